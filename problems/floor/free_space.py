"""A world's free space: its connected regions, and even samples of them."""

import math
from dataclasses import dataclass

import numpy as np
import shapely
from scipy import ndimage

from optim.arrays import Floats, Ints, Mask
from problems.floor.world import World

_SURVEY_POINTS = 100_000  # measure the regions' areas to a fraction of a percent
_MOST_CELLS = 2_000_000  # of a lattice; a thin, slanting floor fills little of its box


class Regions:
    """The connected parts of a world's free space.

    A world with neither a boundary nor a grid ends at the box round its obstacles and `area`.
    """

    def __init__(self, world: World, area: shapely.Geometry | None = None) -> None:
        self._grid, self._parts = world.grid, None
        self.box = np.reshape(world.bounds, (2, 2))
        self._endless = world.grid is None and world.boundary is None
        if self._endless and area is not None:
            self.box = _box(np.reshape([world.bounds, area.bounds], (4, 2)))
        if world.grid is not None:
            self._labels = np.pad(ndimage.label(~world.grid.blocked)[0], 1)
            if not world.grid.blocked.all():  # a robot's map may be nearly all unknown
                free = ~world.grid.blocked
                columns, rows = (np.flatnonzero(free.any(axis=axis))[[0, -1]] + [0, 1] for axis in (0, 1))
                self.box = _box(world.grid.to_world([(column, row) for column in columns for row in rows]))
        if world.grid is None or world.polygons or len(world.circles) or world.boundary is not None:
            discs = shapely.buffer(shapely.points(world.circles[:, :2]), world.circles[:, 2], quad_segs=16)
            outer = shapely.box(*self.box.ravel()) if world.boundary is None else world.boundary
            self._parts = shapely.get_parts(outer.difference(shapely.union_all([*world.polygons, *discs])))
            shapely.prepare(self._parts)

    def are_open(self, numbers: Ints) -> bool:
        """Whether any of these regions ends at the box, and at no wall."""
        rim = shapely.box(*self.box.ravel()).buffer(-1e-6 * np.ptp(self.box, axis=0).min()).exterior
        points = shapely.get_coordinates(shapely.line_interpolate_point(rim, np.linspace(0, rim.length, 400)))
        return self._endless and bool(np.isin(self.at(points), numbers).any())

    def at(self, points: Floats) -> Ints:
        """The number of each point's region; 0 in an obstacle."""
        numbers = np.ones(len(points), dtype=np.int64)
        if self._grid is not None:
            cells = np.clip(self._grid.to_cells(points) + 1, 0, np.array(self._labels.shape[::-1]) - 1)
            numbers *= self._labels[cells[:, 1].astype(int), cells[:, 0].astype(int)]
        if self._parts is None:
            return numbers
        order, parts = np.argsort(points[:, 0]), np.zeros_like(numbers)
        x, y = points[order].T
        for number, part in enumerate(self._parts, start=1):
            span = slice(*np.searchsorted(x, part.bounds[::2]))
            parts[order[span][shapely.contains_xy(part, x[span], y[span])]] = number
        return np.where((numbers > 0) & (parts > 0), numbers * (len(self._parts) + 1) + parts, 0)


@dataclass(frozen=True)
class Lattice:
    """Square cells over a box. `origin` is the lower left corner, and `shape` is (rows, columns)."""

    origin: Floats
    spacing: float
    shape: tuple[int, int]

    @classmethod
    def over(cls, box: Floats, spacing: float) -> "Lattice":
        sides = box[1] - box[0]
        spacing = max(spacing, math.sqrt(sides.prod() / _MOST_CELLS), sides.max() / _MOST_CELLS)
        columns, rows = np.maximum(np.ceil(sides / spacing), 1).astype(int).tolist()
        return cls(box[0], spacing, (rows, columns))

    def points(self, rng: np.random.Generator | None = None) -> Floats:
        """A point in each cell, row by row: its centre, or with `rng` a random one."""
        cells = np.indices(self.shape).reshape(2, -1).T[:, ::-1]
        return self.origin + (cells + (0.5 if rng is None else rng.random(cells.shape))) * self.spacing


class Floor:
    """Some regions of free space, cut down to a polygon if one is given.

    By default it is the largest region, or all that lie in the polygon.

    Attributes:
        area: 0 if there is no such space.
        share: of the free space, in the polygon if there is one.
    """

    def __init__(self, regions: Regions, within: shapely.Geometry | None = None, chosen: Ints | None = None):
        self._regions, self._within, box = regions, within, regions.box
        if within is not None:
            shapely.prepare(within)
            box = np.clip(np.reshape(within.bounds, (2, 2)), *box)
        self.box, self.area, self.share, self.chosen = box, 0.0, 0.0, np.zeros(0, dtype=np.int64)
        if not (box[1] > box[0]).all():
            return
        lattice = Lattice.over(box, math.sqrt((box[1] - box[0]).prod() / _SURVEY_POINTS))
        points = lattice.points(np.random.default_rng(0))  # jittered, lest it fall in step with a grid
        numbers = self._numbers(points)
        present, sizes = np.unique(numbers[numbers > 0], return_counts=True)
        if len(present):
            largest = present[[sizes.argmax()]]
            self.chosen = chosen if chosen is not None else largest if within is None else present
            inside = points[np.isin(numbers, self.chosen)]
            self.area, self.share = len(inside) * lattice.spacing**2, len(inside) / sizes.sum()
        if self.area:
            self.box = np.clip(_box(inside) + np.array([[-2], [2]]) * lattice.spacing, *box)

    def contains(self, points: Floats) -> Mask:
        return np.isin(self._numbers(points), self.chosen)

    def lattice(self, count: int) -> Lattice:
        """A lattice with about `count` cells on the floor."""
        return Lattice.over(self.box, math.sqrt(self.area / count))

    def sample(self, count: int, rng: np.random.Generator | None = None) -> Floats:
        """About `count` points, spread evenly."""
        points = self.lattice(count).points(rng)
        return points[self.contains(points)]

    def _numbers(self, points: Floats) -> Ints:
        numbers = self._regions.at(points)
        return numbers if self._within is None else numbers * shapely.contains_xy(self._within, *points.T)


def _box(points: Floats) -> Floats:
    return np.array([points.min(axis=0), points.max(axis=0)])
