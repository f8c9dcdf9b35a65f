"""A world's obstacles, ready to be measured against."""

import math

import numpy as np
from numpy.typing import ArrayLike

from optim.arrays import Floats
from problems.checks import as_length, as_point
from problems.floor.distances import measure_points, measure_segments
from problems.floor.index import Bounds, build_index
from problems.floor.outline import Outline

_QUARTERS = np.array([(-1.0, -1.0), (1.0, -1.0), (-1.0, 1.0), (1.0, 1.0)])
# The search for a free place keeps this many squares, and few once they are this small beside its distance.
_MOST_SQUARES, _FEW_SQUARES, _SMALL_SQUARE = 20_000, 300, 1e-4
# The tolerance: this share of the world's size, or this many steps of a float if that is more.
_RELATIVE_TOLERANCE, _FLOAT_STEPS = 1e-9, 32


class Obstacles:
    """Distances to everything that blocks in a world. Get it as `world.obstacles`.

    Attributes:
        index: the arrays to pass to compiled queries.
        tolerance: lengths below this are rounding: a billionth of the world's size, or more where the
            coordinates are so large that floats are coarser.
        outline: the edges of polygons, boundary and grid, before they are cut into the index's pieces.
        first_piece, next_piece: the piece that each edge begins with, and the piece after each edge piece.
    """

    def __init__(self, bounds: Bounds, circles: Floats, outline: Outline) -> None:
        xmin, ymin, xmax, ymax = self._bounds = bounds
        rounding = math.ulp(max(map(abs, bounds)))
        self.tolerance = max(_RELATIVE_TOLERANCE * max(xmax - xmin, ymax - ymin), _FLOAT_STEPS * rounding)
        self.outline = outline
        self.index, self.first_piece, self.next_piece = build_index(bounds, circles, outline, self.tolerance)

    def distance(self, points: ArrayLike, limit: float = math.inf) -> Floats:
        """The distance from each point (..., 2) to the nearest surface, negative inside an obstacle.

        Where that is beyond `limit`, the answer is `limit` or `-limit`; a small limit is faster.
        """
        return self.nearest(points, limit)[0]

    def nearest(self, points: ArrayLike, limit: float = math.inf) -> tuple[Floats, Floats]:
        """As `distance`, and the nearest point of that surface, which is NaN if it is beyond `limit`."""
        points = np.array(points, dtype=float, order="C")
        found = np.empty((*points.shape[:-1], 3))
        measure_points(self.index, points.reshape(-1, 2), float(limit), found.reshape(-1, 3))
        return found[..., 0], found[..., 1:]

    def segment_distance(self, a: ArrayLike, b: ArrayLike, limit: float = math.inf) -> Floats:
        """The distance from each segment a-b to the obstacles, up to `limit`; zero or less if they meet."""
        segments = np.concatenate(np.broadcast_arrays(a, b), axis=-1, dtype=float)
        rows = np.ascontiguousarray(segments.reshape(-1, 4))
        distance = self.distance(rows[:, :2], limit).copy()
        measure_segments(self.index, rows, distance)
        return distance.reshape(segments.shape[:-1])

    def nearest_free(self, point: ArrayLike, radius: float = 0.0) -> Floats:
        """The nearest place to `point` where a robot of this radius fits, with a few tolerances to spare."""
        point = as_point(point, "the point")
        needed = as_length(radius, "the robot radius") + 2 * self.tolerance
        distance, surface = self.nearest(point)
        if distance >= needed:
            return point
        if abs(distance) > self.tolerance:
            straight_out = surface + (point - surface) * (needed + self.tolerance) / distance
            if self.distance(straight_out) >= needed:
                return straight_out
        found = self._search_free(point, needed)
        if found is None:
            raise ValueError(f"a robot of radius {radius:g} fits nowhere on this map")
        return found

    def _search_free(self, point: Floats, needed: float) -> Floats | None:
        """Branch and bound over squares: clearance changes no faster than position, which rules most out."""
        half = float(np.abs(np.reshape(self._bounds, (2, 2)) - point).max()) + 2 * needed
        centres, best, best_away = point[None], None, math.inf
        while len(centres) and half > self.tolerance / 8:
            half /= 2
            centres = (centres[:, None] + half * _QUARTERS).reshape(-1, 2)
            diagonal = half * math.sqrt(2)
            clearance = self.distance(centres, needed + diagonal)
            away = np.hypot(*(centres - point).T)
            nearest = np.where(clearance >= needed, away, math.inf).argmin()
            if clearance[nearest] >= needed and away[nearest] < best_away:
                best, best_away = centres[nearest], away[nearest]
            hopeful = (clearance + diagonal >= needed) & (away - diagonal < best_away)
            # A corridor of just the robot's width can never be ruled out, so the squares kept are limited.
            rank = -clearance if best is None else np.hypot(*(centres - best).T)
            refining = best is not None and half < _SMALL_SQUARE * best_away  # no other place is much nearer
            most = _FEW_SQUARES if refining else _MOST_SQUARES
            centres = centres[hopeful][np.argsort(rank[hopeful])[:most]]
        return best
