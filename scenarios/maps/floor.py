"""The floor of a map: where a radio may be, which is more than where a robot may drive.

- With a boundary, or read with `--free-space`, it is the inside, with walls and holes under 2.5 m wide
  filled.
- Of a scan, which has unknown or blocked space round it, it is the free cells and 0.2 m round them. Walls and
  racks under 2.5 m wide, and all enclosed solid blocks, are filled.
- Of a drawing, which has free space round it, it is the same within the outer walls, whose openings may be up
  to 5 m wide. If the walls enclose little, it is the whole grid.
- Of polygons alone, it is what they enclose. If they enclose little, the map has no extent and is refused.

A map with no units is taken to be in metres. A grid is coarsened to 150,000 cells, and its outline may lie up
to two of those further out.
"""

import math
from typing import TypeAlias

import numpy as np
import shapely
from scipy import ndimage

from optim.arrays import Mask
from problems.floor.grid import Grid
from scenarios.maps.model import Map, rim

Area: TypeAlias = shapely.Polygon | shapely.MultiPolygon

# Lengths are in metres, or in the map's own units if it has none.
_FURNITURE = 2.5  # the widest rack or table; a laser sees only its rim, so its inside is unknown
_WALL = 0.2  # how deep in an outer wall a radio may sit
_GATE = 5.0  # the widest opening in an outer wall
_ENCLOSED_SHARE = 0.5  # walls that enclose less of their convex hull are loose obstacles, not a building
_LEAST_SHEET_SHARE = 0.1  # and walls that enclose less of the picture are a shed in a yard
_LETTERING_SHARE = 0.05  # of the picture's side: a smaller mark is lettering or furniture, and no outer wall
_SPECK_SHARE = 0.01  # of the largest part: a smaller one comes from stray laser returns
_MOST_CELLS = 150_000  # larger grids are coarsened; the outline need not be finer than a wall is thick


def floor_region(world: Map) -> Area:
    """The part of a map where a radio may be, for a network's `region`.

    It leaves out unknown space and what is outside the boundary or the outer walls. Inner walls and furniture
    belong to it, as sensors hang and stand on them.

    Raises:
        ValueError: if nothing in the map marks where the site ends.

    Example:
        >>> room = Map(circles=[(2, 2, 1)], boundary=(0, 0, 8, 5), name="room", format="json")
        >>> floor_region(room).area
        40.0
    """
    limits = [] if world.boundary is None else [_closed(world.boundary, _FURNITURE)]
    if world.grid is not None:
        limits.append(_grid_floor(world.grid, world.unknown))
    floor = shapely.intersection_all(limits) if limits else _within_walls(shapely.union_all(world.polygons))
    parts = [part for part in shapely.get_parts(floor) if part.area > 0]
    if parts:
        return shapely.MultiPolygon(parts) if len(parts) > 1 else parts[0]
    if limits:
        raise ValueError(f"{world.name}: it has no free space, so it has no floor; check how it is read")
    raise ValueError(
        f"{world.name}: it has no boundary and no outer wall, so it does not say where the site ends; "
        "add a boundary to it, or use a floor plan"
    )


def _closed(shape: shapely.Geometry, width: float) -> Area:
    """`shape` with every gap and hole narrower than `width` filled."""
    grown = shapely.buffer(shape, width / 2, join_style="mitre")
    return shapely.union(shapely.buffer(grown, -width / 2, join_style="mitre"), shape)


def _within_walls(walls: shapely.Geometry) -> shapely.Geometry:
    """The building that some polygons enclose; empty if they enclose none."""
    grown = shapely.get_parts(shapely.buffer(walls, _GATE / 2, join_style="mitre"))
    filled = shapely.union_all(shapely.polygons(shapely.get_exterior_ring(grown)))
    building = shapely.union(shapely.buffer(filled, -_GATE / 2, join_style="mitre"), walls)
    rooms = building.area - walls.area
    return building if rooms > _ENCLOSED_SHARE * walls.convex_hull.area else shapely.Polygon()


def _grid_floor(grid: Grid, unknown: Mask | None) -> shapely.Geometry:
    factor = math.ceil(math.sqrt(grid.blocked.size / _MOST_CELLS))
    side = factor * grid.resolution
    free, blocked = _coarse(~grid.blocked, factor), _coarse(grid.blocked, factor)
    # A scan ends at unknown space. A drawing has white paper round it, and ends at its outer walls.
    on_paper = rim(grid.blocked).mean() < 0.5
    building = _building(blocked, _GATE / side) if on_paper else np.ones_like(free)
    free &= building
    floor = _grown(_closed_cells(free, _FURNITURE / side), _WALL / side) & building
    # A block that was drawn solid, and has floor all round it, is furniture of any size.
    holes, _ = ndimage.label(ndimage.binary_fill_holes(floor) & ~floor)
    unexplored = [] if unknown is None else holes[_coarse(unknown, factor)]
    floor |= (holes > 0) & ~np.isin(holes, unexplored)

    parts = shapely.get_parts(cell_outline(floor))
    areas = shapely.area(parts)
    outline = shapely.MultiPolygon(list(parts[areas >= _SPECK_SHARE * areas.max(initial=0)]))
    # Grown by as much as simplifying may cut off.
    outline = outline.buffer(1, join_style="mitre", mitre_limit=2).simplify(1)
    placed = shapely.transform(outline, lambda cells: grid.to_world(cells * factor))
    return placed.intersection(shapely.Polygon(grid.corners))


def _building(walls: Mask, gate: float) -> Mask:
    """The cells within the outer walls; all cells if there are no such walls."""
    marks, _ = ndimage.label(walls, np.ones((3, 3)))
    sizes = [max(span.stop - span.start for span in box) for box in ndimage.find_objects(marks)]
    long = np.array([0, *sizes]) > _LETTERING_SHARE * max(walls.shape)
    building = _closed_cells(long[marks], gate, fill=True)
    hull = shapely.multipoints(np.argwhere(building & ~ndimage.binary_erosion(building))).convex_hull
    rooms = np.count_nonzero(building & ~walls)
    enclosed = rooms > max(_ENCLOSED_SHARE * hull.area, _LEAST_SHEET_SHARE * walls.size)
    return building if enclosed else np.ones_like(walls)


def _coarse(cells: Mask, factor: int) -> Mask:
    """Whether any cell is set, in each square of `factor` by `factor`."""
    rows = np.logical_or.reduceat(cells, np.arange(0, cells.shape[0], factor), axis=0)
    return np.logical_or.reduceat(rows, np.arange(0, cells.shape[1], factor), axis=1)


def _grown(cells: Mask, radius: float) -> Mask:
    return ndimage.distance_transform_edt(~cells) <= radius if cells.any() else cells.copy()


def _closed_cells(cells: Mask, width: float, fill: bool = False) -> Mask:
    """`cells` with every gap narrower than `width` closed. With `fill`, also all that is then enclosed."""
    radius = min(width, max(cells.shape)) / 2
    margin = math.ceil(radius) + 1
    grown = _grown(np.pad(cells, margin), radius)
    outside = ~(ndimage.binary_fill_holes(grown) if fill else grown)
    return ~_grown(outside, radius)[margin:-margin, margin:-margin]


def cell_outline(cells: Mask) -> shapely.Geometry:
    """The union of the cells, from a box for each run along a row."""
    changes = np.argwhere(np.diff(cells, axis=1, prepend=False, append=False))
    (row, begin), (_, end) = changes[::2].T, changes[1::2].T
    return shapely.union_all(shapely.box(begin, row, end, row + 1))
