"""The area that every sensor lies in, seen from above."""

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
    """A Shapely polygon or multipolygon, in coordinates measured from `origin`.

    Solvers hold sensors to it within a cell of its raster; `nearest` then puts them exactly inside.
    """

    def __init__(self, shape: Any, origin: Floats) -> None:
        import shapely

        self._shape = shapely.transform(shape, lambda points: points - origin[:2])
        shapely.prepare(self._shape)

    @cached_property
    def raster(self) -> Raster:
        return _rasterized(self._shape, 0.0)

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

    hull = shapely.convex_hull(shapely.multipoints(points[:, :2]))
    return _rasterized(hull, cell) if hull.area > 0 else None


def _rasterized(shape: Any, least_cell: float) -> Raster:
    import shapely
    from scipy.ndimage import distance_transform_edt

    low, high = np.reshape(shape.bounds, (2, 2))
    cell = float(max(least_cell, np.sqrt(np.prod(high - low) / CELLS), (high - low).max() / MOST_ACROSS))
    x, y = (np.arange(a - cell, b + 2 * cell, cell) for a, b in zip(low, high, strict=True))
    inside = shapely.intersects_xy(shape, x[:, None], y[None, :])
    # The outline counts too: a sensor may hang on a wall, and a passage may be narrower than a cell.
    outline = shapely.get_coordinates(shapely.segmentize(shape, cell))
    inside[*np.rint((outline - (x[0], y[0])) / cell).astype(int).T] = True
    return Raster(distance_transform_edt(~inside), low - cell, cell)
