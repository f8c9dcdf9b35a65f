"""The area that every sensor lies in, seen from above."""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from optim.arrays import Floats

CELLS = 160_000  # in the raster: a 20 m hall gets 5 cm cells, and it takes a few hundredths of a second
MOST_ACROSS = 10_000  # cells along a very thin region


class Raster(NamedTuple):
    """How many cells outside the region each point of a grid lies. Point [i, j] is corner + cell (i, j)."""

    outside: Floats
    corner: Floats
    cell: float


def checked_region(shape: Any) -> Any:
    """None, or a valid Shapely polygon or multipolygon with some area."""
    if shape is None:
        return None
    import shapely

    if not isinstance(shape, shapely.Polygon | shapely.MultiPolygon):
        raise ValueError(
            f"the region must be a Shapely polygon, such as shapely.box(0, 0, 20, 15), not {shape!r:.60}"
        )
    if not shape.is_valid or not shape.area > 0:
        reason = "it has no area" if shape.is_valid else shapely.is_valid_reason(shape)
        raise ValueError(f"the region is not a valid polygon: {reason}")
    return shapely.force_2d(shape)


class Region:
    """A Shapely polygon or multipolygon, in coordinates measured from `origin`, in `unit`s.

    Solvers hold sensors to it within a cell of its raster; `nearest` then puts them exactly inside.
    """

    def __init__(self, shape: Any, origin: Floats, unit: float = 1.0) -> None:
        import shapely

        self._shape = shapely.transform(shape, lambda points: (points - origin[:2]) / unit)
        shapely.prepare(self._shape)

    @cached_property
    def raster(self) -> Raster:
        return _rasterized(self._shape)

    def distances(self, points: Floats) -> Floats:
        """How far outside each point lies."""
        return np.linalg.norm(self.nearest(points) - points, axis=1)

    def nearest(self, points: Floats) -> Floats:
        """The points, with those outside moved onto the outline."""
        import shapely

        outside = ~shapely.intersects_xy(self._shape, *points[:, :2].T)
        moved = points.copy()
        lines = shapely.shortest_line(self._shape, shapely.points(points[outside, :2]))
        moved[outside, :2] = shapely.get_coordinates(lines)[::2]
        return moved


def hull_raster(points: Floats, cell: float) -> Raster | None:
    """The points' convex hull, with cells of at least this size; None if it has no area."""
    import shapely

    hull = shapely.normalize(shapely.convex_hull(shapely.multipoints(points[:, :2])))
    if not hull.area > 0:
        return None
    x, y, cell = _lattice(hull, cell)
    corners, outside = shapely.get_coordinates(hull), np.zeros((len(x), len(y)))  # clockwise
    for (ax, ay), (dx, dy) in zip(corners.tolist(), np.diff(corners, axis=0).tolist(), strict=False):
        scale = 1 / (cell * math.hypot(dx, dy))
        np.maximum(outside, scale * dx * (y - ay) - scale * dy * (x[:, None] - ax), out=outside)
    return Raster(outside, np.array([x[0], y[0]]), cell)


def _lattice(shape: Any, least_cell: float) -> tuple[Floats, Floats, float]:
    left, bottom, right, top = shape.bounds
    width, height = right - left, top - bottom
    cell = max(least_cell, math.sqrt(width * height / CELLS), max(width, height) / MOST_ACROSS)
    return (
        np.arange(left - cell, right + 2 * cell, cell),
        np.arange(bottom - cell, top + 2 * cell, cell),
        cell,
    )


def _rasterized(shape: Any) -> Raster:
    import shapely
    from scipy.ndimage import distance_transform_edt

    x, y, cell = _lattice(shape, 0.0)
    inside = shapely.intersects_xy(shape, x[:, None], y[None, :])
    # The outline counts too: a sensor may hang on a wall, and a passage may be narrower than a cell.
    outline = shapely.get_coordinates(shapely.segmentize(shape, cell))
    inside[*np.rint((outline - (x[0], y[0])) / cell).astype(int).T] = True
    return Raster(distance_transform_edt(~inside), np.array([x[0], y[0]]), cell)
