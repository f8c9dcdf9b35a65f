"""Motions: lines, arcs and turns on the spot, as rows of an array. Each has its own starting pose."""

import math

import numpy as np

from optim.arrays import Floats
from optim.jit import inner
from problems.mrpp.geometry.curves import direction

# Columns of a motion. A pose has the first three. The heading is the body's, and grows by curvature times
# length in every gear. So a turn on the spot has a length too, which is its cost and moves nothing.
COLUMNS = 6
X, Y, HEADING, CURVATURE, LENGTH, GEAR = range(COLUMNS)
XY, POSE = slice(X, Y + 1), slice(X, HEADING + 1)

FORWARDS, BACKWARDS, ON_THE_SPOT = 1.0, -1.0, 0.0
AT_REST = 2.0  # in place of a gear, before the first motion and after the last


@inner
def advance(
    x: float, y: float, heading: float, curvature: float, length: float, gear: float
) -> tuple[float, float, float]:
    """The pose at the end of one motion, for compiled code."""
    if length == 0:
        return x, y, heading
    half = curvature * length / 2
    chord = gear * (length if half == 0 else length * math.sin(half) / half)
    return x + chord * math.cos(heading + half), y + chord * math.sin(heading + half), heading + 2 * half


@inner
def chain(start: Floats, motions: Floats) -> None:
    """Give each motion its pose, so that they follow one another from `start`."""
    x, y, heading = start[X], start[Y], start[HEADING]
    for k in range(len(motions)):
        motions[k, X], motions[k, Y], motions[k, HEADING] = x, y, heading
        x, y, heading = advance(x, y, heading, motions[k, CURVATURE], motions[k, LENGTH], motions[k, GEAR])


def reversed_motions(motions: Floats) -> Floats:
    """The same poses, passed from the other end in the opposite gears."""
    poses = poses_along(motions, motions[:, LENGTH])
    return np.column_stack([poses, motions[:, CURVATURE:] * (-1, 1, -1)])[::-1]


def poses_along(motions: Floats, distance: Floats) -> Floats:
    """The pose at `distance` along each motion."""
    turn = motions[:, CURVATURE] * distance
    chord = motions[:, GEAR] * distance * np.sinc(turn / math.tau)
    points = motions[:, XY] + chord[:, None] * direction(motions[:, HEADING] + turn / 2)
    return np.column_stack([points, motions[:, HEADING] + turn])


def placed(corners: Floats, poses: Floats) -> Floats:
    """Points (k, 2) of the body's frame in the world's, at each pose (n, 3); the shape is (n, k, 2)."""
    ahead, left = direction(poses[:, None, HEADING]), direction(poses[:, None, HEADING] + math.pi / 2)
    return poses[:, None, XY] + (corners[:, :1] * ahead + corners[:, 1:] * left)
