"""The arcs that a route can bend around.

Grown by the robot's radius, each convex corner and each circle becomes a disc. A shortest route bends only on
the parts of those discs' rims that no other grown obstacle covers.

Discs are grown by one tolerance more than the robot needs, and block at half a tolerance more. So obstacles
that touch overlap, even for a point robot, and a leg that grazes a disc is not blocked by rounding.
"""

import math
from typing import NamedTuple

import numpy as np

from optim.arrays import Floats, Ints
from optim.jit import entry, inner, plain_int
from problems.floor.distances import closest_on_piece, closest_on_segment, slot
from problems.floor.index import AX, AY, BX, BY, PIECE_RADIUS, Index
from problems.floor.obstacles import Obstacles
from problems.mrpp.route.containers import HIGH, LOW, overlaps, subtract

# Columns of an arc: its disc, the direction from the centre to its middle, and half the angle it spans.
# A place on an arc is an angle from its middle, anticlockwise.
X, Y, RADIUS, MIDDLE, HALF = range(5)

# How far, in radians, a tangent may miss an arc or turn the wrong way on it, and still count.
ANGLE_SLACK = 1e-7

_MOST_CUTS = 10  # a rim's two ends, and two crossings of each end and each side of a grown piece
_RIM, _PART_LOW, _PART_HIGH = range(3)  # columns of a free part of a rim

Cone = tuple[float, float, float, float]  # the cosine and sine of an arc's MIDDLE, then of its HALF


class FreeArcs(NamedTuple):
    """Where a route can bend, and where the robot cannot pass.

    Attributes:
        arcs: (n, 5), in the columns named above.
        owners: the piece of the index that each arc belongs to, ascending.
        contacts: (m, 2) pairs of pieces. The robot does not fit between the first one's start and the second.
    """

    arcs: Floats
    owners: Ints
    contacts: Ints


def free_arcs(obstacles: Obstacles, robot_radius: float) -> FreeArcs:
    """Find the uncovered arcs of every convex corner and circle."""
    rims, owners = _rims(obstacles, robot_radius + obstacles.tolerance)
    blocking = robot_radius + obstacles.tolerance / 2
    intervals, cuts = np.empty((4 * len(obstacles.index.pieces) + 2, 2)), np.empty(_MOST_CUTS)
    room = 4 * len(rims)
    while True:
        parts, contacts = np.empty((room, 3)), np.empty((room, 2), dtype=np.int64)
        found, touching = _clip(obstacles.index, rims, blocking, intervals, cuts, parts, contacts)
        if max(found, touching) <= room:
            break
        room = max(found, touching)
    rim, low, high = _join_across_seam(parts[:found]).T
    arcs = rims[rim.astype(np.int64)]
    arcs[:, MIDDLE] += (low + high) / 2
    arcs[:, HALF] = (high - low) / 2
    pairs = np.column_stack([owners[contacts[:touching, 0]], contacts[:touching, 1]])
    return FreeArcs(arcs, owners[rim.astype(np.int64)], pairs)


def _rims(obstacles: Obstacles, growth: float) -> tuple[Floats, Ints]:
    """The arc between the edges' normals at each convex corner, and all of each circle; and their pieces."""
    outline, pieces = obstacles.outline, obstacles.index.pieces
    leaving = outline.ends - outline.vertices
    arriving = np.empty_like(leaving)
    arriving[outline.following] = leaving
    cross = arriving[:, 0] * leaving[:, 1] - arriving[:, 1] * leaving[:, 0]
    dot = (arriving * leaving).sum(axis=1)
    convex = (cross > 0) | (dot < 0) & (cross > -ANGLE_SLACK * np.abs(dot))  # a needle's tip may round to 0
    half = np.arctan2(np.abs(cross[convex]), dot[convex]) / 2
    middle = np.arctan2(-arriving[convex, 0], arriving[convex, 1]) + half

    circles = np.arange(len(obstacles.next_piece), len(pieces))
    owners = np.concatenate([obstacles.first_piece[convex], circles])
    rims = np.zeros((len(owners), 5))
    rims[:, [X, Y]], rims[:, RADIUS], rims[:, HALF] = (
        pieces[owners, AX : AY + 1],
        pieces[owners, PIECE_RADIUS] + growth,
        math.pi,
    )
    rims[: len(half), MIDDLE], rims[: len(half), HALF] = middle, half
    return rims, owners


def _join_across_seam(parts: Floats) -> Floats:
    """Rows are (rim, low, high). On a circle, a part that ends at pi continues in one that begins at -pi."""
    rim, low, high = parts.T
    begins, ends = np.flatnonzero(low == -math.pi), np.flatnonzero(high == math.pi)
    _, first, last = np.intersect1d(rim[begins], rim[ends], assume_unique=True, return_indices=True)
    apart = begins[first] != ends[last]
    first, last = begins[first[apart]], ends[last[apart]]
    high[last] = high[first] + math.tau
    return np.delete(parts, first, axis=0)


@inner
def _add_cuts(cuts: Floats, count: int, direction: float, cosine: float) -> int:
    """Insert direction +- acos(cosine) into the sorted `cuts`, if between the first and the last."""
    if not -1 < cosine < 1:
        return count
    spread = math.acos(cosine)
    for angle in (direction - spread, direction + spread):
        angle -= math.tau * math.floor(angle / math.tau + 0.5)
        if cuts[0] < angle < cuts[count - 1]:
            hole = count
            while cuts[hole - 1] > angle:
                cuts[hole] = cuts[hole - 1]
                hole -= 1
            cuts[hole] = angle
            count += 1
    return count


@inner
def _cut_rim(rims: Floats, rim: int, pieces: Floats, piece: int, reach: float, cuts: Floats) -> int:
    """List the rim's ends and each place between where it may enter or leave the piece, grown to `reach`."""
    x, y, radius, middle = rims[rim, X], rims[rim, Y], rims[rim, RADIUS], rims[rim, MIDDLE]
    ax, ay, bx, by = (
        pieces[piece, AX] - x,
        pieces[piece, AY] - y,
        pieces[piece, BX] - x,
        pieces[piece, BY] - y,
    )
    cuts[0], cuts[1] = -rims[rim, HALF], rims[rim, HALF]
    count = plain_int(2)
    length = math.hypot(bx - ax, by - ay)
    normal, height = math.atan2(bx - ax, ay - by), (ay * bx - ax * by) / length
    for px, py, side in ((ax, ay, reach), (bx, by, -reach)):
        away = math.hypot(px, py)
        cosine = (away * away + (radius - reach) * (radius + reach)) / (2 * away * radius)
        count = _add_cuts(cuts, count, math.atan2(py, px) - middle, cosine)
        count = _add_cuts(cuts, count, normal - middle, (height + side) / radius)
    return count


@inner
def _covers(rims: Floats, rim: int, place: float, pieces: Floats, piece: int, reach: float) -> bool:
    angle, ax, ay = rims[rim, MIDDLE] + place, pieces[piece, AX], pieces[piece, AY]
    x = ax - rims[rim, X] - rims[rim, RADIUS] * math.cos(angle)
    y = ay - rims[rim, Y] - rims[rim, RADIUS] * math.sin(angle)
    x, y = closest_on_segment(x, y, pieces[piece, BX] - ax, pieces[piece, BY] - ay)
    return x * x + y * y < reach * reach


@inner
def _out_of_reach(rims: Floats, rim: int, pieces: Floats, piece: int, reach: float, cone: Cone) -> bool:
    """A quick test that spares most pieces the full one: too far from the disc, or behind a corner."""
    x, y, radius = rims[rim, X], rims[rim, Y], rims[rim, RADIUS]
    dx, dy = closest_on_piece(pieces, piece, x, y)
    if dx * dx + dy * dy >= (radius + reach) * (radius + reach):
        return True
    cos, sin, cos_half, sin_half = cone
    for end_x, end_y in ((AX, AY), (BX, BY)):
        dx, dy = pieces[piece, end_x] - x, pieces[piece, end_y] - y
        ahead, aside = dx * cos + dy * sin, abs(dy * cos - dx * sin)
        if ahead > radius - reach or ahead * cos_half + aside * sin_half > radius - reach:
            return False
    return cos_half > 0


@entry
def _clip(
    index: Index, rims: Floats, blocking: float, free: Floats, cuts: Floats, parts: Floats, contacts: Ints
) -> tuple[int, int]:
    """Write the free parts of each rim and the pieces that cut it short. The counts may exceed the room."""
    pieces, size, rows = index.pieces, index.size, index.rows
    found = touching = 0
    for rim in range(len(rims)):
        x, y, span = rims[rim, X], rims[rim, Y], rims[rim, RADIUS] + blocking
        middle, half = rims[rim, MIDDLE], rims[rim, HALF]
        cone = (math.cos(middle), math.sin(middle), math.cos(half), math.sin(half))
        free[0, LOW], free[0, HIGH], count = -half, half, plain_int(1)
        low, high = slot(y - span - index.y, size, rows), slot(y + span - index.y, size, rows)
        left, right = slot(x - span - index.x, size, index.cols), slot(x + span - index.x, size, index.cols)
        for col in range(left, right + 1):
            for member in range(index.starts[col * rows + low], index.starts[col * rows + high + 1]):
                if count == 0:
                    break
                piece = index.members[member]
                reach, touches = blocking + pieces[piece, PIECE_RADIUS], False
                if _out_of_reach(rims, rim, pieces, piece, reach, cone):
                    continue
                for cut in range(_cut_rim(rims, rim, pieces, piece, reach, cuts) - 1):
                    begin, end = cuts[cut], cuts[cut + 1]
                    if overlaps(free, count, begin, end) and _covers(
                        rims, rim, (begin + end) / 2, pieces, piece, reach
                    ):
                        count, touches = subtract(free, count, begin, end), True
                if touches and touching < len(contacts):
                    contacts[touching, 0], contacts[touching, 1] = rim, piece
                touching += touches
        for part in range(count):
            if found < len(parts):
                parts[found, _RIM] = rim
                parts[found, _PART_LOW], parts[found, _PART_HIGH] = free[part, LOW], free[part, HIGH]
            found += 1
    return found, touching
