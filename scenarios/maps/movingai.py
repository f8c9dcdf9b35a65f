"""Moving AI's .map format: movingai.com/benchmarks/formats.html."""

import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from problems.floor.grid import Grid
from scenarios.maps.model import Map, check_cells, shown
from scenarios.text import read_text

_PASSABLE = ".GS"
_BLOCKED = "@OTW"
_NOT_TERRAIN = re.compile(f"[^{_PASSABLE}{_BLOCKED}]")
_BLOCKS = np.isin(np.arange(256), list(_BLOCKED.encode()))
_HEADER = "a Moving AI map begins with the lines 'type octile', 'height H', 'width W' and 'map'"


def read_movingai(path: Path) -> Map:
    """Read a .map file. Cell (x, y) covers [x, x + 1] x [y, y + 1], with y down."""
    lines = read_text(path).rstrip().split("\n")
    height, width, header_lines = _header(path, lines)
    check_cells(path, height, width)
    terrain = _terrain(path, lines, header_lines, height, width)
    warnings = []
    if water := int(np.count_nonzero(terrain == ord("W"))):
        warnings.append(f"{path}: its {water:,} water cells (W) block, as they cannot be entered from land")
    grid = Grid(_BLOCKS[terrain])
    return Map(
        grid=grid,
        name=path.name,
        format="movingai",
        units="cells",
        y_down=True,
        files=[path],
        warnings=warnings,
    )


def _header(path: Path, lines: list[str]) -> tuple[int, int, int]:
    """The height, the width and the number of lines before the first row."""
    sizes = {}
    for number, line in enumerate(lines, start=1):
        match line.lower().split(maxsplit=2):
            case [] | ["type", *_]:
                pass
            case [word, *_] if word.startswith("#"):
                pass
            case [("height" | "width") as name, size]:
                if not re.fullmatch(r"0*[1-9][0-9]{0,17}", size):
                    raise ValueError(
                        f"{path}, line {number}: the {name} must be a whole number above 0, not {shown(size)}"
                    )
                sizes[name] = int(size.lstrip("0"))
            case ["map"] if len(sizes) == 2:
                return sizes["height"], sizes["width"], number
            case _:
                raise ValueError(f"{path}, line {number}: did not expect {shown(line)}; {_HEADER}")
    raise ValueError(f"{path}: the file ends within its header; {_HEADER}")


def _terrain(path: Path, lines: list[str], header_lines: int, height: int, width: int) -> NDArray[np.uint8]:
    rows = []
    for number, line in enumerate(lines[header_lines:], start=header_lines + 1):
        if not (row := line.strip()):
            continue
        if stray := _NOT_TERRAIN.search(row):
            raise ValueError(
                f"{path}, line {number}: {stray[0]!r} in column {stray.start() + 1} is not a terrain; "
                f"use one of {_PASSABLE} for a free cell and one of {_BLOCKED} for a blocked one"
            )
        if len(row) != width:
            raise ValueError(
                f"{path}, line {number}: {len(row):,} cells, but the header's width is {width:,}; "
                "correct the header, or copy the file again if it was cut short"
            )
        rows.append(row)
    if len(rows) != height:
        raise ValueError(
            f"{path}, line {len(lines)}: the map ends after {len(rows):,} rows, but the header's height is "
            f"{height:,}; correct the header, or copy the file again if it was cut short"
        )
    return np.frombuffer("".join(rows).encode(), dtype=np.uint8).reshape(height, width)
