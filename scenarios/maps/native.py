"""The project's own map format: JSON with circles, polygons, a boundary, a grid, a start and a goal.

Every key is optional. An unknown key is refused, so that a misspelling cannot drop obstacles.

| key | value |
|---|---|
| `format_version` | 1 |
| `circles` | a list of `[x, y, radius]` |
| `polygons` | a list; each is a list of `[x, y]`, of rings (the outline, then holes), or a GeoJSON geometry |
| `boundary` | `[xmin, ymin, xmax, ymax]`, or a polygon as above |
| `grid` | `rows`: strings of `.` and `#`, top row first; optionally `resolution`, `origin` and `yaw` |
| `start`, `goal` | `[x, y]` |
| `name`, `units`, `comment` | text; `units` only labels the output |
| `y_down` | `true` to draw y downwards |

When a map is saved, unknown cells become blocked or free, as they were read, and degrees become metres.
"""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from problems.floor.grid import Grid
from problems.floor.world import World
from scenarios.maps.geojson import geometry_from
from scenarios.maps.model import Map, blaming, check_cells, check_vertices, shown
from scenarios.output import atomic
from scenarios.text import FilePath

FORMAT_VERSION = 1

_CONTENT = ("circles", "polygons", "boundary", "grid", "start", "goal")
_KEYS = (*_CONTENT, "name", "units", "y_down", "comment", "format_version")
_GRID_KEYS = ("rows", "resolution", "origin", "yaw")
_ROW = re.compile(r"[.#]+")


def native_map(path: Path, document: Any, warnings: list[str]) -> Map:
    """The map in a parsed JSON document."""
    with blaming(path):
        _check_document(document)
        y_down = document.get("y_down", False)
        circles = [_circle(circle) for circle in _list(document, "circles")]
        polygons = []
        for number, polygon in enumerate(_list(document, "polygons"), start=1):
            with blaming(f"polygon {number}"):
                polygons.append(_area(polygon))
        with blaming("boundary"):
            boundary = _boundary(document.get("boundary"))
        check_vertices(
            "the map", len(circles) + int(shapely.get_num_coordinates([*polygons, boundary]).sum())
        )
        return Map(
            circles,
            polygons,
            boundary,
            None if document.get("grid") is None else _grid(document["grid"], y_down),
            name=_label(document, "name") or path.name,
            format="json",
            start=document.get("start"),
            goal=document.get("goal"),
            units=_label(document, "units"),
            y_down=y_down,
            files=[path],
            warnings=warnings,
        )


def save_map(world: World, path: FilePath) -> None:
    """Write a world or a map as JSON that `load_map` reads back with the same obstacles, start and goal."""
    members: dict[str, Any] = {"format_version": FORMAT_VERSION}
    y_down = isinstance(world, Map) and world.y_down
    if isinstance(world, Map):
        members |= {"name": world.name, "units": world.units, "start": world.start, "goal": world.goal}
    members |= {
        "y_down": y_down or None,
        "boundary": None if world.boundary is None else _area_member(world.boundary),
        "circles": world.circles.tolist(),
        "polygons": [_area_member(polygon) for polygon in world.polygons],
        "grid": None if world.grid is None else _grid_member(world.grid, y_down),
    }
    with atomic(Path(path)) as scratch:
        scratch.write_text(_layout(members, "") + "\n", encoding="utf-8")


def _check_document(document: Any) -> None:
    if not isinstance(document, dict):
        raise ValueError('a JSON map is an object, such as {"circles": [[2, 3, 0.5]]}, or GeoJSON')
    version = document.get("format_version", FORMAT_VERSION)
    if version not in (FORMAT_VERSION, str(FORMAT_VERSION)):
        raise ValueError(
            f"its format_version is {shown(version)}, and only {FORMAT_VERSION} is read; upgrade chaosnav"
        )
    _check_keys(document, _KEYS)
    if not any(key in document for key in _CONTENT):
        raise ValueError(f"it holds no map; give at least one of {', '.join(_CONTENT)}")
    if not isinstance(document.get("y_down", False), bool):
        raise ValueError("y_down must be true or false")


def _check_keys(members: dict[str, Any], known: tuple[str, ...]) -> None:
    """Refuse a stray key: were a misspelt "polygons" passed over, paths would cross every one of them."""
    for key in members:
        if key not in known:
            raise ValueError(f"unknown key {shown(key)}; the keys are {', '.join(known)}")


def _list(document: dict[str, Any], key: str) -> list[Any]:
    value = document.get(key)
    if not isinstance(value, list | None):
        raise ValueError(f"{key} must be a list, not {shown(value)}")
    return value or []


def _label(document: dict[str, Any], key: str) -> str | None:
    value = document.get(key)
    if not isinstance(value, str | None):
        raise ValueError(f"{key} must be text, not {shown(value)}")
    return "".join(filter(str.isprintable, (value or "")[:200])) or None


def _circle(member: Any) -> Any:
    if isinstance(member, dict) and set(member) in ({"x", "y", "radius"}, {"x", "y", "r"}):
        return [member["x"], member["y"], member.get("radius", member.get("r"))]
    if not (isinstance(member, list) and len(member) == 3):
        raise ValueError(f"each of the circles is [x, y, radius], not {shown(member)}")
    return member


def _area(member: Any) -> shapely.Geometry:
    """From a list of vertices, a list of rings (the outline, then its holes) or a GeoJSON geometry."""
    match member:
        case [[[_, *_], *_], *_]:
            return geometry_from({"type": "Polygon", "coordinates": member})
        case [[_, _], *_]:
            return geometry_from({"type": "Polygon", "coordinates": [member]})
        case {"type": _}:
            return geometry_from(member)
    raise ValueError(f"expected a list of [x, y] vertices, or a list of such rings, not {shown(member)}")


def _boundary(member: Any) -> shapely.Geometry | None:
    match member:
        case None:
            return None
        case [int() | float(), _, _, _]:
            return World(boundary=member).boundary
    return _area(member)


def _grid(member: Any, y_down: bool) -> Grid:
    rows = member.get("rows") if isinstance(member, dict) else None
    if not (isinstance(rows, list) and rows):
        raise ValueError('grid must be an object with "rows", such as {"rows": ["..#", "..."]}')
    _check_keys(member, _GRID_KEYS)
    for number, row in enumerate(rows, start=1):
        if not (isinstance(row, str) and _ROW.fullmatch(row) and len(row) == len(rows[0])):
            raise ValueError(
                f"grid row {number} must be text as long as the first, of . (free) and # (blocked)"
            )
    check_cells("grid", len(rows), len(rows[0]))
    if not isinstance(yaw := member.get("yaw", 0.0), int | float):
        raise ValueError(f"the grid's yaw must be one number, in radians, not {shown(yaw)}")
    blocked = np.frombuffer("".join(rows).encode(), dtype=np.uint8).reshape(len(rows), -1) == ord("#")
    resolution, origin = member.get("resolution", 1.0), member.get("origin", (0, 0))
    return Grid(blocked if y_down else blocked[::-1], resolution, origin, yaw)


def _area_member(area: shapely.Polygon | shapely.MultiPolygon) -> Any:
    if isinstance(area, shapely.MultiPolygon):
        return shapely.geometry.mapping(area)
    rings = [shapely.get_coordinates(ring)[:-1].tolist() for ring in shapely.get_rings(area)]
    return rings if len(rings) > 1 else rings[0]


def _grid_member(grid: Grid, y_down: bool) -> dict[str, Any]:
    letters = np.where(grid.blocked if y_down else grid.blocked[::-1], b"#", b".")
    rows = [row.tobytes().decode() for row in letters]
    return {"resolution": grid.resolution, "origin": grid.origin, "yaw": grid.yaw, "rows": rows}


def _layout(value: Any, indent: str) -> str:
    """JSON with a line for each key, circle, polygon and row, so that a person can edit it."""
    inner = indent + "  "
    if isinstance(value, dict):
        lines = [f'{inner}"{key}": {_layout(item, inner)}' for key, item in value.items() if item is not None]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(value, list) and value:
        return "[\n" + ",\n".join(inner + json.dumps(item) for item in value) + f"\n{indent}]"
    return json.dumps(value)
