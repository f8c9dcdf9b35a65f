"""What every map becomes: circles, polygons and grid cells that a robot must stay out of."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from optim.arrays import Floats
from problems.checks import as_numbers
from problems.floor.grid import Grid
from problems.floor.obstacles import Obstacles
from problems.floor.outline import trace


class World:
    """Obstacles in the plane. They may overlap, and a path may touch them but not enter.

    Args:
        circles: rows of (x, y, radius).
        polygons: Shapely polygons or multipolygons, with or without holes, or lists of (x, y) vertices.
            An outline that crosses itself is repaired, and `warnings` says so.
        boundary: the area to stay within: a polygon as above, or (xmin, ymin, xmax, ymax).
        grid: blocked cells. The robot stays within the grid too.

    Example:
        >>> World(circles=[(2, 2, 1)], polygons=[[(4, 0), (5, 0), (5, 3)]]).bounds
        (1.0, 0.0, 5.0, 3.0)
    """

    def __init__(
        self,
        circles: ArrayLike = (),
        polygons: Iterable[Any] = (),
        boundary: Any = None,
        grid: Grid | None = None,
    ) -> None:
        if grid is not None and not isinstance(grid, Grid):
            raise ValueError("grid must be a Grid; wrap an array of blocked cells as Grid(array, resolution)")
        if isinstance(polygons, shapely.Geometry):
            polygons = [polygons]
        if not isinstance(polygons, Iterable):
            raise ValueError(f"polygons must be a list of polygons, not {polygons!r}")
        self.warnings: list[str] = []
        self.circles = _circles(circles)
        self.polygons: tuple[shapely.Polygon, ...] = tuple(
            part
            for number, polygon in enumerate(polygons, start=1)
            for part in _valid_parts(polygon, f"polygon {number}", self.warnings)
        )
        self.boundary = None if boundary is None else _boundary(boundary, self.warnings)
        self.grid = grid

    @cached_property
    def bounds(self) -> tuple[float, float, float, float]:
        """(xmin, ymin, xmax, ymax) around everything in the world; the unit square if it is empty."""
        centres, radii = self.circles[:, :2], self.circles[:, 2:]
        outlines = shapely.get_coordinates([*self.polygons, self.boundary])
        corners = np.empty((0, 2)) if self.grid is None else self.grid.corners
        points = np.vstack([centres - radii, centres + radii, outlines, corners])
        if len(points) == 0:
            return (0.0, 0.0, 1.0, 1.0)
        (xmin, ymin), (xmax, ymax) = points.min(axis=0).tolist(), points.max(axis=0).tolist()
        return (xmin, ymin, xmax, ymax)

    @cached_property
    def obstacles(self) -> Obstacles:
        """The index that answers distance queries; built on first use and shared by every robot radius."""
        return Obstacles(self.bounds, self.circles, trace(self.polygons, self.boundary, self.grid))


def _circles(circles: ArrayLike) -> Floats:
    rows = as_numbers(circles, "circles")
    if rows.size == 0:
        rows = np.empty((0, 3))
    if rows.ndim != 2 or rows.shape[1] != 3:
        raise ValueError("circles must be a list of (x, y, radius), such as [(2, 3, 0.5)]")
    if (flat := np.flatnonzero(rows[:, 2] <= 0)).size:
        raise ValueError(f"circle {flat[0] + 1} has radius {rows[flat[0], 2]:g}; it must be more than zero")
    rows.flags.writeable = False
    return rows


def _boundary(boundary: Any, warnings: list[str]) -> shapely.Polygon | shapely.MultiPolygon:
    name = "the boundary"
    if not isinstance(boundary, shapely.Geometry) and (box := as_numbers(boundary, name)).shape == (4,):
        if not (box[:2] < box[2:]).all():
            raise ValueError(f"{name} as four numbers is (xmin, ymin, xmax, ymax), not {box.tolist()}")
        boundary = shapely.box(*box)
    parts = _valid_parts(boundary, name, warnings)
    if not parts:
        raise ValueError(f"{name} is empty; leave it out for a world with no outer wall")
    return shapely.union_all(parts) if len(parts) > 1 else parts[0]


def _valid_parts(shape: Any, name: str, warnings: list[str]) -> list[shapely.Polygon]:
    """The valid, flat polygons that cover `shape`."""
    if not isinstance(shape, shapely.Geometry):
        vertices = as_numbers(shape, name)
        if vertices.ndim != 2 or vertices.shape[1] != 2 or len(vertices) < 3:
            raise ValueError(f"{name} must be a Shapely polygon or a list of three or more (x, y) vertices")
        shape = shapely.Polygon(vertices)
    if shape.is_empty:
        return []
    if isinstance(shape, shapely.MultiPolygon | shapely.GeometryCollection):
        return [polygon for part in shape.geoms for polygon in _valid_parts(part, name, warnings)]
    if not isinstance(shape, shapely.Polygon):
        raise ValueError(f"{name} is a {shape.geom_type}, which has no area; give it a width with buffer()")
    as_numbers(shapely.get_coordinates(shape), name)
    if shape.has_z:
        shape = shapely.force_2d(shape)
    return [shape] if shape.is_valid else _repaired(shape, name, warnings)


def _repaired(polygon: shapely.Polygon, name: str, warnings: list[str]) -> list[shapely.Polygon]:
    # "structure" keeps whatever the outline winds around; the even-odd rule would open holes in an obstacle.
    repaired = shapely.make_valid(polygon, method="structure", keep_collapsed=False)
    if repaired.area == 0:
        raise ValueError(f"{name} has no area; give a wall some thickness, however small")
    warnings.append(
        f"{name} has an invalid outline ({shapely.is_valid_reason(polygon)}); "
        "it was repaired to the area that the outline encloses"
    )
    return list(shapely.get_parts(repaired))
