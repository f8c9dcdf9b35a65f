"""A path with stops: a spline for each stretch between them, and a proof for each turn on the spot."""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from problems.mrpp.collision.checker import CollisionChecker
from problems.mrpp.geometry.motions import (
    BACKWARDS,
    CURVATURE,
    FORWARDS,
    GEAR,
    HEADING,
    LENGTH,
    ON_THE_SPOT,
    XY,
)
from problems.mrpp.limits import Limits
from problems.mrpp.smooth.polish import Proved
from problems.mrpp.steering.dubins_path import DubinsPath
from problems.mrpp.trajectory.segment import Segment

Smooth = Callable[[DubinsPath, CollisionChecker, Limits], Proved | None]

_AT_A_STOP = 1e-9  # of the path's length: a via point this near a stop is that stop


class Drive(NamedTuple):
    """Segments that keep every limit, with the bounds that show it."""

    segments: tuple[Segment, ...]
    clearance: float
    max_curvature: float

    @classmethod
    def forwards(cls, proved: Proved) -> "Drive":
        return cls((Segment.driven(proved.spline),), proved.clearance, proved.max_curvature)

    @property
    def length(self) -> float:
        return sum(segment.length for segment in self.segments)


def smooth_stretches(
    path: DubinsPath, checker: CollisionChecker, limits: Limits, smooth: Smooth
) -> Drive | None:
    """`smooth` lays a spline on motions that are driven forwards. The poses of the stops stay as they are."""
    joints = np.concatenate([[0], path.stops, [path.length]])
    poses = path.poses(joints)
    poses[0, XY] = limits.stops[0]
    if not limits.tolerances[-1]:
        poses[-1, XY] = limits.stops[-1]
    for end, heading in ((0, limits.start_heading), (-1, limits.goal_heading)):
        if heading is not None:
            poses[end, HEADING] += math.remainder(heading - poses[end, HEADING], math.tau)
    stretches = [path.between(*ends) for ends in pairwise(joints)]
    for number, motions in enumerate(stretches):
        if motions[0, GEAR] == ON_THE_SPOT:  # its two poses share their place to the last digit
            poses[number : number + 2, XY] = poses[number + (0 < number == len(stretches) - 1), XY]
    segments, clearance, curvature = [], math.inf, 0.0
    for number, motions in enumerate(stretches):
        ends, gear = poses[number : number + 2].copy(), motions[0, GEAR]
        if gear == ON_THE_SPOT:
            turn = float(motions[:, CURVATURE] @ motions[:, LENGTH])
            turn += math.remainder(ends[1, HEADING] - ends[0, HEADING] - turn, math.tau)
            clear, gap = checker.prove_turn(ends[0], turn)
            if not clear:
                return None
            segments.append(Segment.turned(ends[0], turn))
        else:
            # A reverse drive is a forward drive of the body turned about.
            about = math.pi if gear == BACKWARDS else 0.0
            motions[:, HEADING], motions[:, GEAR] = motions[:, HEADING] + about, FORWARDS
            ends[:, HEADING] += about
            low, high, near = *joints[number : number + 2], _AT_A_STOP * path.length
            vias = np.flatnonzero((path.vias > low + near) & (path.vias < high - near))
            part = limits.between(ends, (vias + 1).tolist(), number == 0, number == len(stretches) - 1)
            part = replace(
                part, via_headings={k: heading + about for k, heading in part.via_headings.items()}
            )
            proved = smooth(
                DubinsPath(motions, path.vias[vias] - low), checker.backwards if about else checker, part
            )
            if proved is None:
                return None
            gap, curvature = proved.clearance, max(curvature, proved.max_curvature)
            segments.append(Segment.driven(proved.spline, int(gear)))
        clearance = min(clearance, gap)
    return Drive(tuple(segments), clearance, curvature)
