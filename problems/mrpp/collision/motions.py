"""Whether motions are clear, for the searches' compiled loops."""

import math
from typing import NamedTuple

from optim.arrays import Floats
from optim.jit import entry, inlined, inner
from problems.floor.distances import point_distance, segment_distance
from problems.floor.index import Index
from problems.mrpp.collision.body import Body, frame_of, sweep_gap
from problems.mrpp.geometry.motions import CURVATURE, GEAR, HEADING, LENGTH, X, Y, advance

_ROUNDING = 1e-6  # of a length
_STEP_GROWTH = 1.5  # after a clear chord; less than the halving after a doubtful one, so that steps settle
# An arc is not halved once it is this share of its motion, turns by this angle, or strays from its chord by
# this share of the clearance. Finer steps would slow every search, and the spline is proved later.
_FINEST_SHARE, _FINEST_ANGLE, _FINEST_BULGE = 1e-3, 0.01, 2e-4
# A footprint is swept at most this far at once, in radians and in its outer radii: more would meet too many
# pieces. A sweep is not halved once it strays by this share of the clearance, or turns by this angle.
_SWEEP_ANGLE, _SWEEP_LENGTH, _FINEST_SWEEP_BULGE, _FINEST_SWEEP_ANGLE = 0.41, 3, 0.15, 1e-3


class MotionChecker(NamedTuple):
    """The body, or a disc's centre, must stay over `clearance` from the obstacles. See `CollisionChecker`."""

    obstacles: Index
    clearance: float
    body: Body


def blocked_length(checker: MotionChecker, motions: Floats) -> float:
    """The length of `motions` that lies beyond where they first come too near an obstacle.

    A footprint must be clear where they begin.
    """
    return _measure(checker, checker.body if len(checker.body.corners) else None, motions)


@entry
def _measure(checker: MotionChecker, body: Body | None, motions: Floats) -> float:
    return blocked_part(checker, body, motions)


@inner
def blocked_part(checker: MotionChecker, body: Body | None, motions: Floats) -> float:
    """`blocked_length`, for compiled code. `body` is the checker's; with None, numba compiles only a disc."""
    left = 0.0
    for k in range(len(motions)):
        left += motions[k, LENGTH]
    for k in range(len(motions)):
        motion, length = motions[k], motions[k, LENGTH]
        if length == 0:
            continue
        done = (
            _body_run(checker, motion)
            if body is not None and len(body.corners)
            else _disc_run(checker, motion)
        )
        if done < length:
            return max(left - done, _ROUNDING * length)
        left -= length
    return 0.0


@inlined
def _disc_run(checker: MotionChecker, motion: Floats) -> float:
    """How far a disc gets along one motion."""
    index, clearance = checker.obstacles, checker.clearance
    x, y, heading = motion[X], motion[Y], motion[HEADING]
    curvature, length, gear = motion[CURVATURE], motion[LENGTH], motion[GEAR]
    if gear == 0:
        return length
    done = _ROUNDING * length  # the ends may touch: a start or goal can lie on a wall
    end = length - done
    step = length if curvature == 0 else 1 / abs(curvature)
    if clearance == 0:  # from a point on a wall, a motion could set out into the solid
        ax, ay, _ = advance(x, y, heading, curvature, done, gear)
        if point_distance(index, ax, ay, done)[0] < 0:
            return 0.0
    while done < end:
        step = min(step, end - done)
        ax, ay, _ = advance(x, y, heading, curvature, done, gear)
        bx, by, _ = advance(x, y, heading, curvature, done + step, gear)
        bulge = abs(curvature) * step * step / 8
        distance = segment_distance(index, ax, ay, bx, by, clearance + 2 * bulge + _ROUNDING * step)
        # A short arc that hugs an obstacle gets the benefit of the doubt.
        finest = (
            step < _FINEST_SHARE * length
            or step * abs(curvature) < _FINEST_ANGLE
            or bulge < _FINEST_BULGE * clearance
        )
        if distance != 0 and distance + (bulge if finest else -bulge) > clearance:
            done = end if step >= end - done else done + step
            step *= _STEP_GROWTH
        elif distance + bulge <= clearance or finest:
            return done
        else:
            step /= 2
    return length


@inlined
def _body_run(checker: MotionChecker, motion: Floats) -> float:
    """How far a footprint surely gets along one motion."""
    index, clearance, body = checker
    x, y, heading = motion[X], motion[Y], motion[HEADING]
    curvature, length, gear = motion[CURVATURE], motion[LENGTH], motion[GEAR]
    longest = min(_SWEEP_ANGLE / abs(curvature), _SWEEP_LENGTH * body.outer_radius)
    done, step, a = 0.0, longest, frame_of(x, y, heading)
    while done < length:
        step = min(step, longest, length - done)
        bx, by, turned = advance(x, y, heading, curvature, done + step, gear)
        b, turn = frame_of(bx, by, turned), abs(curvature) * step
        gap = sweep_gap(index, body, a, b, turn, 2 * clearance, clearance)
        bulge = (abs(gear) * step + body.outer_radius * turn) * turn / 8
        if gap > clearance:
            done, a = length if step >= length - done else done + step, b
            step *= _STEP_GROWTH
        elif gap == -math.inf or bulge < _FINEST_SWEEP_BULGE * clearance or turn < _FINEST_SWEEP_ANGLE:
            return done
        else:
            step /= 2
    return length
