"""Zones that no part of the robot may enter: Nav2's keepout masks, and polygons.

A mask is a `.yaml` file and its image, with its own origin and resolution. Only its occupied cells block.
Cells of 1 to 99, which Nav2 only makes dearer, are passable, with a warning.

Polygons come from GeoJSON, WKT or a JSON map, and are in the map's coordinates: degrees if it is in degrees.
"""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import shapely

from problems.floor.grid import Grid
from scenarios.maps import Map, load_map
from scenarios.maps.model import check_vertices
from scenarios.text import FilePath

_SIDES = 16  # for each quarter of a round zone, which is drawn round the circle


class ZonedMap(Map):
    """A map whose last polygons, `keep_out`, are zones rather than things."""

    def __init__(self, world: Map, zones: list[shapely.Polygon]) -> None:
        about = (
            "name",
            "format",
            "start",
            "goal",
            "units",
            "y_down",
            "unknown",
            "frame",
            "crs",
            "files",
            "warnings",
        )
        polygons = [*world.polygons, *zones]
        super().__init__(
            world.circles,
            polygons,
            world.boundary,
            world.grid,
            **{name: getattr(world, name) for name in about},
        )
        self.keep_out: tuple[shapely.Polygon, ...] = (*getattr(world, "keep_out", ()), *zones)


def with_keep_out(world: Map, paths: FilePath | Iterable[FilePath]) -> Map:
    """The map with the zones of each file blocked: a mask's YAML file, GeoJSON, WKT or a JSON map.

    As in Nav2's filter, a mask has its own origin and resolution, only its occupied cells block, and its
    unknown cells and all that lies beyond it change nothing.
    """
    for path in map(Path, [paths] if isinstance(paths, str | Path) else paths):  # type: ignore[arg-type]
        source, zones = _read(path, world)
        check_vertices(path, int(shapely.get_num_coordinates(zones).sum()))
        meets = shapely.intersects(zones, shapely.box(*world.bounds)).any()
        walled = world.grid is not None or world.boundary is not None
        world = ZonedMap(world, zones)
        world.files += source.files
        world.warnings += source.warnings
        if not zones or (walled and not meets):
            cause = (
                "its zones lie off the map; check their origin and units"
                if zones
                else "it has no occupied cell"
            )
            world.warnings.append(f"{path}: nothing is kept out, as {cause}")
    return world


def _read(path: Path, world: Map) -> tuple[Map, list[shapely.Polygon]]:
    suffix = path.suffix.lower()
    if suffix in (".yaml", ".yml"):
        if world.frame is not None:
            raise ValueError(f"{path}: a mask has no place on a map in degrees; give the zones as GeoJSON")
        mask = load_map(path, unknown_free=True)
        return mask, _occupied(mask.grid) if mask.grid else []
    if suffix not in (".geojson", ".wkt", ".json", ".txt"):
        raise ValueError(
            f"{path}: keep-out zones are a mask's .yaml file, or polygons in .geojson, .wkt or .json"
        )
    source = load_map(path) if suffix == ".json" else None
    if source is None or source.format != "json":
        source = load_map(path, coordinates="planar" if world.frame is None else "lonlat")
    if source.boundary is not None or source.grid is not None:
        raise ValueError(f"{path}: it has a boundary or a grid, like a map; keep only the zones' polygons")
    radii = source.circles[:, 2] / np.cos(np.pi / (4 * _SIDES))
    zones = [
        *source.polygons,
        *shapely.buffer(shapely.points(source.circles[:, :2]), radii, quad_segs=_SIDES),
    ]
    if (ours := world.frame) is not None and (theirs := source.frame) is not None:
        zones = list(shapely.transform(zones, lambda points: ours.to_metres(theirs.to_degrees(points))))
    return source, zones


def _occupied(grid: Grid) -> list[shapely.Polygon]:
    changes = np.diff(grid.blocked, axis=1, prepend=False, append=False)
    (row, first), (_, last) = np.argwhere(changes).reshape(-1, 2, 2).transpose(1, 2, 0)
    cells = shapely.simplify(shapely.union_all(shapely.box(first, row, last, row + 1)), 0)
    return list(shapely.get_parts(shapely.transform(cells, grid.to_world)))
