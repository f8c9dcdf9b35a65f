"""ROS occupancy maps, a YAML file beside an image, read as Nav2's map server reads them."""

import math
from pathlib import Path, PureWindowsPath

import numpy as np
import yaml
from numpy.typing import NDArray

from problems.floor.grid import Grid
from scenarios import limits
from scenarios.maps.documents import compose_yaml
from scenarios.maps.model import Map, blaming, shown
from scenarios.maps.pixels import FREE, OCCUPIED, UNKNOWN, Pixels, Thresholds, read_pixels
from scenarios.text import is_file, read_text

_EXAMPLES = {
    "image": "map.pgm",
    "resolution": "0.05",
    "origin": "[0.0, 0.0, 0.0]",
    "negate": "0",
    "occupied_thresh": "0.65",
    "free_thresh": "0.196",
}
_MODES = ("trinary", "scale", "raw")
_TRUE, _FALSE = ("true", "yes", "on", "y"), ("false", "no", "off", "n")
_UNEXPLORED_GREY = 205  # what ROS's map saver writes for an unknown cell


def read_ros(path: Path, unknown_free: bool, given: dict[str, float]) -> Map:
    """Read a map's YAML file and its image. Coordinates are metres in the map frame."""
    warnings: list[str] = []
    settings = _Settings(path, read_text(path, limit=limits.MAX_SETTINGS_BYTES, warnings=warnings))
    resolution = settings.resolution()
    x, y, yaw = settings.origin()
    thresholds = settings.thresholds().replaced(given)
    image = _find_image(settings, warnings)
    pixels = read_pixels(image)
    occupancy = thresholds.occupancy(pixels)
    unknown = occupancy == UNKNOWN
    blocked = occupancy == OCCUPIED
    with blaming(path):
        grid = Grid(blocked if unknown_free else blocked | unknown, resolution, (x, y), yaw)
    warnings += [f"{path}: {doubt}" for doubt in _doubts(pixels, occupancy, thresholds, unknown_free)]
    if yaw:
        warnings.append(
            f"{settings.where('origin')}: the map was turned by its yaw of {yaw:g} rad, as RViz shows it; "
            "Nav2's costmaps and AMCL ignore the yaw, so for a robot that uses them, set it to 0"
        )
    return Map(
        grid=grid,
        name=path.name,
        format="ros",
        units="m",
        unknown=unknown,
        files=[path, image],
        warnings=warnings,
    )


class _Settings:
    """The YAML file's keys, with messages that give the line of a bad value."""

    def __init__(self, path: Path, text: str) -> None:
        self.path = path
        root = compose_yaml(path, text)
        if not isinstance(root, yaml.MappingNode):
            raise ValueError(
                f"{path}: not a ROS map, which has 'key: value' lines for {', '.join(_EXAMPLES)}"
            )
        self.nodes: dict[str, yaml.Node] = {}
        for key, node in root.value:
            if isinstance(key, yaml.ScalarNode) and key.value in (*_EXAMPLES, "mode"):
                if key.value in self.nodes:
                    line = key.start_mark.line + 1
                    raise ValueError(f"{path}, line {line}: {key.value} is given twice; keep one")
                self.nodes[key.value] = node
        if missing := [key for key in _EXAMPLES if key not in self.nodes]:
            example = f"{missing[0]}: {_EXAMPLES[missing[0]]}"
            raise ValueError(f"{path}: a ROS map needs {', '.join(missing)}; add a line such as '{example}'")

    def where(self, key: str) -> str:
        return f"{self.path}, line {self.nodes[key].start_mark.line + 1}"

    def text(self, key: str) -> str:
        node = self.nodes[key]
        return node.value.strip() if isinstance(node, yaml.ScalarNode) else ""

    def resolution(self) -> float:
        value = _number(self.text("resolution"))
        if not value > 0:
            raise self.refusal("resolution", "a number above 0, in metres")
        return value

    def origin(self) -> list[float]:
        node = self.nodes["origin"]
        values = [_number(item.value) for item in node.value] if isinstance(node, yaml.SequenceNode) else []
        if len(values) != 3 or any(map(math.isnan, values)):
            raise self.refusal("origin", "three finite numbers: x, y and yaw")
        return values

    def thresholds(self) -> Thresholds:
        mode = self.text("mode").lower() if "mode" in self.nodes else "trinary"
        if mode not in _MODES:
            raise self.refusal("mode", f"one of {', '.join(_MODES)}")
        return Thresholds(self._share("free_thresh"), self._share("occupied_thresh"), self._negate(), mode)

    def refusal(self, key: str, wanted: str) -> ValueError:
        found = f", not {shown(self.text(key))}" if self.text(key) else ""
        example = f"{key}: {_EXAMPLES.get(key, _MODES[0])}"
        return ValueError(f"{self.where(key)}: {key} must be {wanted}{found}; for example '{example}'")

    def _share(self, key: str) -> float:
        value = _number(self.text(key))
        if not 0 <= value <= 1:
            raise self.refusal(key, "a number from 0 to 1")
        return value

    def _negate(self) -> bool:
        word = self.text("negate").lower()
        if word in _TRUE + _FALSE:
            return word in _TRUE
        if not _number(word).is_integer():
            raise self.refusal("negate", "0, 1, true or false")
        return _number(word) != 0


def _number(text: object) -> float:
    """NaN for anything but a finite number."""
    try:
        value = float(text) if isinstance(text, str) else math.nan
    except ValueError:
        return math.nan
    return value if math.isfinite(value) else math.nan


def _find_image(settings: _Settings, warnings: list[str]) -> Path:
    name = settings.text("image")
    if not name:
        raise settings.refusal("image", "the name of an image file")
    folder = settings.path.parent
    for candidate in (folder / name, folder / name.replace("\\", "/")):
        if is_file(candidate):
            return candidate
    # A map saver writes the full path on the robot, which means nothing once the pair is copied.
    beside = folder / PureWindowsPath(name).name
    if is_file(beside):
        warnings.append(f"{settings.where('image')}: there is no {name}, so {beside} was read in its place")
        return beside
    raise ValueError(
        f"{settings.where('image')}: there is no image {shown(name)}; put it beside the YAML file, "
        "or correct the name"
    )


def _doubts(pixels: Pixels, occupancy: NDArray[np.int8], rule: Thresholds, unknown_free: bool) -> list[str]:
    """Ways in which ROS's reading of the map may not be what its maker meant."""
    doubts = []
    if rule.mode != "raw" and rule.free >= rule.occupied:
        doubts.append(
            f"free_thresh {rule.free:g} is not below occupied_thresh {rule.occupied:g}; "
            "cells that meet both are free, as in Nav2"
        )
    if rule.mode == "trinary" and not rule.negate and not unknown_free:
        freed = np.count_nonzero((pixels.grey == _UNEXPLORED_GREY) & (occupancy == FREE))
        if freed:
            doubts.append(
                f"free_thresh {rule.free:g} makes {freed:,} cells of grey 205 free, as in ROS, though "
                "that grey usually marks unknown space; set free_thresh to 0.196 to keep paths out of it"
            )
    if rule.mode != "trinary" and (partial := np.count_nonzero((occupancy > FREE) & (occupancy < OCCUPIED))):
        doubts.append(
            f"in {rule.mode} mode, {partial:,} cells have an occupancy from 1 to 99; only 100 blocks, so "
            "paths may cross them; set 'mode: trinary' to block those above free_thresh"
        )
    return doubts
