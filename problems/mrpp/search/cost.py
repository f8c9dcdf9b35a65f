"""The cost that the hybrid strategy minimizes: length, reversing and stops, and margin not kept."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from optim.arrays import Floats
from problems.mrpp.collision.checker import CollisionChecker
from problems.mrpp.geometry import curves
from problems.mrpp.geometry.motions import AT_REST
from problems.mrpp.steering.dubins_path import DubinsPath
from problems.mrpp.steering.gears import Gears, motions_cost
from problems.mrpp.trajectory.segment import Segment

SAMPLES = 64  # of the clearance along a short path
_MORE_SAMPLES = (
    4  # for each radius plus margin of length, so that no doorway is missed; and in a knot interval
)
_MOST_SAMPLES = 20_000  # bounds the time on long paths with a small margin
_SHORTFALL_WEIGHT = 4.0  # a unit of length with none of the margin kept costs this much more


class MarginCost:
    """Weighs the motions and the segments of one request."""

    def __init__(self, checker: CollisionChecker, margin: float, gears: Gears | None = None) -> None:
        self.checker, self.margin, self.gears = checker, margin, gears or Gears()

    def of_dubins(self, path: DubinsPath, before: float = AT_REST, after: float = AT_REST) -> float:
        cost = motions_cost(self.gears, path.motions, before, after)
        if not self.margin:
            return cost
        more = int(_MORE_SAMPLES * path.length / (self.checker.inscribed_radius + self.margin))
        count = min(more, _MOST_SAMPLES) + SAMPLES
        poses = path.poses((np.arange(count) + 0.5) * path.length / count)
        return cost + path.length * float(self.penalty_at(poses).mean())

    def of_segments(self, segments: Sequence[Segment]) -> float:
        gears = self.gears
        cost = gears.stop_cost * (len(segments) - 1)
        for segment in segments:
            cost += segment.length * (gears.reverse_cost if segment.direction < 0 else 1)
            cost += abs(segment.turn) * gears.turn_cost
            if self.margin and segment.spline is not None:
                u = curves.breaks(segment.spline, _MORE_SAMPLES)
                poses = curves.poses(segment.spline, (u[:-1] + u[1:]) / 2)
                checker = self.checker.backwards if segment.direction < 0 else self.checker
                cost += float(
                    np.diff(curves.arc_lengths(segment.spline, u)) @ self._penalty(checker.clearance(poses))
                )
        return cost

    def penalty_at(self, poses: Floats) -> Floats:
        """The penalty per unit of length that is left once smoothing has moved these poses off the walls."""
        return self._penalty(self.checker.attainable_clearance(poses, self.margin))

    def _penalty(self, clearances: Floats) -> Floats:
        return _SHORTFALL_WEIGHT * np.clip(1 - clearances / self.margin, 0, 1)
