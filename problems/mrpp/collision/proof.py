"""The clearance of a whole spline or turn on the spot, by branch and bound over its pieces."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from optim.arrays import Floats
from problems.floor.obstacles import Obstacles
from problems.mrpp.collision.body import Body, measure_poses, measure_sweeps
from problems.mrpp.geometry import curves
from problems.mrpp.geometry.bezier import (
    MAX_HALVINGS,
    MAX_PIECES,
    PRECISION,
    bezier_pieces,
    curvature_ranges,
    halved,
)
from problems.mrpp.geometry.curves import norm

if TYPE_CHECKING:
    from scipy.interpolate import BSpline


_BESIDE_STOP = 1e4  # in tolerances: the stretch next to a stop on which the centre may touch
# A footprint's reported gap lies within this share of itself, plus this share of the outer radius, of the
# truth.
_BODY_PRECISION, _BODY_FLOOR = 1e-3, 1e-4
_MOST_TURN = 1.0  # radians on one piece, for the next line to hold
# A curve of length L and curvature k strays from its chord by k L L / 8, and the arc that turns as far
# between the same ends by at most 1.05 times that.
_STRAY = 2.05 / 8


class Clearance(NamedTuple):
    """Whether the robot stays out of every obstacle, and a lower bound on its gap to them."""

    clear: bool
    gap: float


def prove_clear(spline: BSpline, obstacles: Obstacles, robot_radius: float, stops: Floats) -> Clearance:
    """Prove the curve clear, or fail to. For a collision, the gap is the deepest intrusion that was met.

    The centre may touch an obstacle only beside one of `stops`, where the user put it. Elsewhere a touch
    could be a slip between two obstacles that meet in a point.
    """
    tolerance = obstacles.tolerance
    pieces = bezier_pieces(spline)
    least_seen = float(obstacles.distance(pieces[[0, -1], [0, 3]]).min())
    if math.isinf(least_seen):
        return Clearance(True, math.inf)
    proved = math.inf
    for _ in range(MAX_HALVINGS):
        at_start = obstacles.distance(pieces[:, 0], least_seen + tolerance)
        least_seen = min(least_seen, float(at_start.min()))
        if least_seen < robot_radius - tolerance or len(pieces) > MAX_PIECES:
            break
        bound, bulge = _distance_bounds(pieces, at_start, obstacles, least_seen, stops)
        if (np.isneginf(bound) & (at_start <= 0)).any():  # a touch that no halving will remove
            break
        precision = PRECISION * least_seen + tolerance
        settled = (bound >= robot_radius - 2 * tolerance) & (bound >= least_seen - precision)
        settled |= (bound > robot_radius) & (bulge <= precision)
        proved = min(proved, float(bound[settled].min(initial=math.inf)))
        if settled.all():
            return Clearance(True, max(proved - robot_radius, 0.0))
        pieces = halved(pieces[~settled])
    return Clearance(False, min(least_seen - robot_radius, 0.0))


def prove_drive(spline: BSpline, obstacles: Obstacles, body: Body) -> Clearance:
    """Prove that a footprint stays clear while it faces along the curve, or fail to."""

    def error(low: Floats, high: Floats) -> Floats:
        # The heading departs from a steady turn by at most a quarter of length times the curvature's range.
        length, least, most = curvature_ranges(spline, low, high)
        turn = length * np.maximum(most, -least)
        strays = _STRAY * turn * length + body.outer_radius * length * (most - least) / 4
        return np.where(turn <= _MOST_TURN, strays, math.inf)

    return _prove_swept(obstacles, body, curves.breaks(spline), lambda u: curves.poses(spline, u), error)


def prove_turn(pose: Floats, angle: float, obstacles: Obstacles, body: Body) -> Clearance:
    """Prove that a footprint stays clear while it turns on the spot by `angle`, or fail to."""
    breaks = np.linspace(0, 1, int(abs(angle) / _MOST_TURN) + 2)
    return _prove_swept(
        obstacles,
        body,
        breaks,
        lambda u: pose + np.outer(u, (0, 0, angle)),
        lambda low, _: np.zeros(len(low)),
    )


def _prove_swept(
    obstacles: Obstacles,
    body: Body,
    breaks: Floats,
    poses_at: Callable[[Floats], Floats],
    error: Callable[[Floats, Floats], Floats],
) -> Clearance:
    """The body starts clear, and no corner ever reaches an edge.

    Each piece is measured as a steady rotation between its end poses, from which no point of the body is
    further than `error`.
    """
    index, rounding = obstacles.index, obstacles.tolerance
    if len(index.pieces) == 0:
        return Clearance(True, math.inf)
    low, high, fresh = breaks[:-1], breaks[1:], breaks
    least_seen = proved = math.inf
    for _ in range(MAX_HALVINGS):
        gaps, bound = np.empty(len(fresh)), np.empty(len(low))
        measure_poses(index, body, poses_at(fresh), least_seen, gaps)
        least_seen = float(gaps.min())
        if least_seen <= 2 * rounding or len(low) > MAX_PIECES:
            break
        measure_sweeps(index, body, poses_at(low), poses_at(high), 2 * least_seen, bound)
        bound -= error(low, high) + rounding
        precision = _BODY_PRECISION * least_seen + _BODY_FLOOR * body.outer_radius + 2 * rounding
        settled = bound > max(least_seen - precision, 0)
        proved = min(proved, float(bound[settled].min(initial=least_seen)))
        if settled.all():
            return Clearance(True, proved)
        low, high = low[~settled], high[~settled]
        fresh = (low + high) / 2
        low, high = np.append(low, fresh), np.append(fresh, high)
    return Clearance(False, min(least_seen, 0.0))


def _distance_bounds(
    pieces: Floats, at_start: Floats, obstacles: Obstacles, least_seen: float, stops: Floats
) -> tuple[Floats, Floats]:
    """A lower bound on each piece's distance from the obstacles, and how far it strays from its chord."""
    start, end = pieces[:, 0], pieces[:, 3]
    bulge = np.maximum(_from_segment(pieces[:, 1], start, end), _from_segment(pieces[:, 2], start, end))
    reach = max(least_seen, 0) + bulge.max() + obstacles.tolerance
    bound = obstacles.segment_distance(start, end, reach) - bulge
    touching = np.flatnonzero(bound <= 0)
    beside_stop = norm(start[touching, None] - stops).min(axis=1) < _BESIDE_STOP * obstacles.tolerance
    size = norm(pieces[touching] - start[touching, None]).max(axis=1)
    bound[touching] = np.where(beside_stop, at_start[touching] - size, -math.inf)
    return bound, bulge


def _from_segment(points: Floats, start: Floats, end: Floats) -> Floats:
    chord, offset = end - start, points - start
    along = (offset * chord).sum(axis=1) / np.maximum((chord * chord).sum(axis=1), 1e-300)
    return norm(offset - np.clip(along, 0, 1)[:, None] * chord)
