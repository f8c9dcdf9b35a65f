"""Compiled distances from a polygon footprint to the obstacles, standing and moving.

The distance between two polygons that do not meet is that from a corner of one to an edge of the other. So
a move is measured by following the body's corners past the obstacles' edges, and the obstacles' corners, as
the body sees them, past its edges.
"""

import math
from typing import NamedTuple

import numpy as np

from optim.arrays import Floats
from optim.jit import entry, inlined, inner
from problems.floor.distances import closest_on_segment, in_solid, point_distance, segment_gap, slot
from problems.floor.index import AX, AY, BX, BY, PIECE_RADIUS, Index
from problems.mrpp.robot import Robot

Frame = tuple[float, float, float, float]  # a pose as x, y and the heading's cosine and sine


class Body(NamedTuple):
    """A footprint with its first corner repeated last, its box and its radii. A disc has no corners."""

    corners: Floats
    rear: float = 0.0
    right: float = 0.0
    front: float = 0.0
    left: float = 0.0
    inscribed_radius: float = 0.0
    outer_radius: float = 0.0


def body_of(robot: Robot) -> Body:
    if robot.footprint is None:
        return Body(np.empty((0, 2)))
    corners = np.array([*robot.footprint, robot.footprint[0]])
    (rear, right), (front, left) = corners.min(axis=0).tolist(), corners.max(axis=0).tolist()
    return Body(corners, rear, right, front, left, robot.inscribed_radius, robot.outer_radius)


@inner
def frame_of(x: float, y: float, heading: float) -> Frame:
    return x, y, math.cos(heading), math.sin(heading)


@inlined
def to_body(frame: Frame, x: float, y: float) -> tuple[float, float]:
    dx, dy = x - frame[0], y - frame[1]
    return dx * frame[2] + dy * frame[3], dy * frame[2] - dx * frame[3]


@inlined
def to_world(frame: Frame, x: float, y: float) -> tuple[float, float]:
    return frame[0] + (x * frame[2] - y * frame[3]), frame[1] + (x * frame[3] + y * frame[2])


@inlined
def buckets_near(index: Index, body: Body, a: Frame, b: Frame, reach: float) -> tuple[int, int, int, int]:
    """The first and last column and row of the buckets within `reach` of the body at two poses."""
    middle_x, middle_y = (body.front + body.rear) / 2, (body.left + body.right) / 2
    (ax, ay), (bx, by) = to_world(a, middle_x, middle_y), to_world(b, middle_x, middle_y)
    cos, sin = max(abs(a[2]), abs(b[2])), max(abs(a[3]), abs(b[3]))
    wide = (body.front - middle_x) * cos + (body.left - middle_y) * sin + reach
    high = (body.front - middle_x) * sin + (body.left - middle_y) * cos + reach
    return (
        slot(min(ax, bx) - wide - index.x, index.size, index.cols),
        slot(max(ax, bx) + wide - index.x, index.size, index.cols),
        slot(min(ay, by) - high - index.y, index.size, index.rows),
        slot(max(ay, by) + high - index.y, index.size, index.rows),
    )


@inlined
def outside_box(body: Body, ax: float, ay: float, bx: float, by: float, room: float) -> int:
    """One bit for each side of the body's box that both points lie more than `room` beyond."""
    return (
        (min(ax, bx) > body.front + room)
        + 2 * (max(ax, bx) < body.rear - room)
        + 4 * (min(ay, by) > body.left + room)
        + 8 * (max(ay, by) < body.right - room)
    )


@inner
def holds(corners: Floats, x: float, y: float) -> bool:
    """Whether the point lies in the polygon."""
    inside = False
    for k in range(len(corners) - 1):
        ax, ay, bx, by = corners[k, 0], corners[k, 1], corners[k + 1, 0], corners[k + 1, 1]
        if (ay > y) != (by > y) and x < ax + (y - ay) / (by - ay) * (bx - ax):
            inside = not inside
    return inside


@inner
def from_outline(corners: Floats, x: float, y: float) -> tuple[float, int, float, float]:
    """A point's distance from the polygon, negative inside; the nearest edge; and the vector to that."""
    least, edge, to_x, to_y = math.inf, 0, 0.0, 0.0
    for k in range(len(corners) - 1):
        ax, ay = corners[k, 0], corners[k, 1]
        dx, dy = closest_on_segment(ax - x, ay - y, corners[k + 1, 0] - ax, corners[k + 1, 1] - ay)
        if dx * dx + dy * dy < least:
            least, edge, to_x, to_y = dx * dx + dy * dy, k, dx, dy
    return -math.sqrt(least) if holds(corners, x, y) else math.sqrt(least), edge, to_x, to_y


@inlined
def _gap_within(
    ax: float, ay: float, bx: float, by: float, px: float, py: float, qx: float, qy: float, limit: float
) -> float:
    """The distance between segments a-b and p-q, or infinity if it is plainly over `limit`."""
    across = max(min(ax, bx) - max(px, qx), min(px, qx) - max(ax, bx))
    up = max(min(ay, by) - max(py, qy), min(py, qy) - max(ay, by))
    return math.inf if max(across, up) > limit else segment_gap(ax, ay, bx, by, px, py, qx, qy)


@inner
def sweep_gap(
    index: Index, body: Body, a: Frame, b: Frame, turn: float, limit: float, enough: float
) -> float:
    """A lower bound, up to `limit`, on the gap while the body moves from a clear pose `a` to `b`.

    The move is a rotation by `turn`, under half a circle, about a fixed centre, or else a straight line. Each
    point then strays from its chord by a known share of it. The scan ends at a bound of `enough` or less, and
    gives minus infinity if it sees that the body collides at `b`.
    """
    pieces, corners, best = index.pieces, body.corners, limit
    sag = math.tan(abs(turn) / 4) / 2
    longest = abs(b[0] - a[0]) + abs(b[1] - a[1]) + body.outer_radius * abs(turn)
    x, y = to_body(a, b[0], b[1])
    moved = (x, y, a[2] * b[2] + a[3] * b[3], a[2] * b[3] - a[3] * b[2])  # b, as seen from a
    first, last, low, high = buckets_near(index, body, a, b, limit + sag * longest)
    for col in range(first, last + 1):
        for member in range(index.starts[col * index.rows + low], index.starts[col * index.rows + high + 1]):
            i = index.members[member]
            (px, py), (ux, uy) = (
                to_body(a, pieces[i, AX], pieces[i, AY]),
                to_body(b, pieces[i, AX], pieces[i, AY]),
            )
            (qx, qy), (vx, vy) = (
                to_body(a, pieces[i, BX], pieces[i, BY]),
                to_body(b, pieces[i, BX], pieces[i, BY]),
            )
            radius = pieces[i, PIECE_RADIUS]
            room = best + radius + sag * max(abs(ux - px) + abs(uy - py), abs(vx - qx) + abs(vy - qy))
            beyond = outside_box(body, px, py, ux, uy, room)
            if beyond & outside_box(body, qx, qy, vx, vy, room):
                continue
            if not beyond:  # outlines are closed, so every corner starts a piece
                if holds(corners, ux, uy):
                    return -math.inf
                less = radius + sag * math.sqrt((ux - px) * (ux - px) + (uy - py) * (uy - py))
                for k in range(len(corners) - 1):
                    cx, cy, dx, dy = corners[k, 0], corners[k, 1], corners[k + 1, 0], corners[k + 1, 1]
                    best = min(best, _gap_within(px, py, ux, uy, cx, cy, dx, dy, best + less) - less)
            for k in range(len(corners) - 1 if radius == 0 else 0):
                cx, cy = corners[k, 0], corners[k, 1]
                dx, dy = to_world(moved, cx, cy)
                gap = _gap_within(cx, cy, dx, dy, px, py, qx, qy, best + sag * longest)
                if gap == 0:
                    x, y = to_world(b, cx, cy)
                    if in_solid(index, x, y):
                        return -math.inf
                if gap < math.inf:
                    best = min(best, gap - sag * math.sqrt((dx - cx) * (dx - cx) + (dy - cy) * (dy - cy)))
            if best <= enough:
                return best
    return best


@entry
def measure_sweeps(index: Index, body: Body, starts: Floats, ends: Floats, limit: float, out: Floats) -> None:
    """Fill `out` with the `sweep_gap` between each pair of poses, by the shorter turn."""
    for i in range(len(out)):
        a, b = (
            frame_of(starts[i, 0], starts[i, 1], starts[i, 2]),
            frame_of(ends[i, 0], ends[i, 1], ends[i, 2]),
        )
        turn = (ends[i, 2] - starts[i, 2] + math.pi) % math.tau - math.pi
        out[i] = sweep_gap(index, body, a, b, turn, limit, 0.0)


@entry
def measure_poses(index: Index, body: Body, poses: Floats, limit: float, out: Floats) -> None:
    """Fill `out` with the gap at each pose, up to `limit`. In a collision it is zero or less."""
    pieces, corners = index.pieces, body.corners
    for n in range(len(out)):
        a = frame_of(poses[n, 0], poses[n, 1], poses[n, 2])
        best = limit
        for k in range(len(corners) - 1):
            x, y = to_world(a, corners[k, 0], corners[k, 1])
            best = min(best, point_distance(index, x, y, limit)[0])
        first, last, low, high = buckets_near(index, body, a, a, max(best, 0.0))
        for col in range(first, last + 1):
            for member in range(
                index.starts[col * index.rows + low], index.starts[col * index.rows + high + 1]
            ):
                i = index.members[member]
                px, py = to_body(a, pieces[i, AX], pieces[i, AY])
                qx, qy = to_body(a, pieces[i, BX], pieces[i, BY])
                if outside_box(body, px, py, qx, qy, max(best, 0.0) + pieces[i, PIECE_RADIUS]):
                    continue
                best = min(best, from_outline(corners, px, py)[0] - pieces[i, PIECE_RADIUS])
                for k in range(len(corners) - 1):  # a thin wall may cross the body with no corner inside
                    cx, cy, dx, dy = corners[k, 0], corners[k, 1], corners[k + 1, 0], corners[k + 1, 1]
                    best = min(best, segment_gap(cx, cy, dx, dy, px, py, qx, qy))
        out[n] = best
