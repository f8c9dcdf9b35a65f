"""Finds the clear tangents that leave an arc, by looking outward from it until walls hide everything.

The rays that leave an arc differ only in direction, so what a wall hides is an interval of directions.
Buckets, walls and the arcs to aim at are met in order of distance, through one priority queue. That only
proposes tangents: each is then checked against the index.

A node is an arc with a way round it: `2 * arc` turning left, `2 * arc + 1` turning right. A signed radius is
how far left of the ray a disc's centre lies.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optim.arrays import Floats, Ints
from optim.jit import entry, inlined, inner, plain_int
from problems.floor.distances import closest_on_segment, segment_distance, slot
from problems.floor.index import AX, AY, BX, BY, PIECE_RADIUS, Index
from problems.mrpp.route.arcs import ANGLE_SLACK, HALF, MIDDLE, RADIUS, X, Y
from problems.mrpp.route.containers import HIGH, ITEM, KEY, LOW, overlaps, pop, push, subtract

# Columns of a tangent: the places where it leaves one arc and meets the next, its length, and its end point.
LEAVE, ARRIVE, LENGTH, END_X, END_Y = range(5)
FIRST, STOP = range(2)  # columns of a node's span of tangents
_MIDDLE_X, _MIDDLE_Y, _LEAST_COSINE = range(3)  # columns of `Scene.facing`

_HALF_DIAGONAL = 0.7072  # of a bucket, rounded up
_NEAR_BUCKET = 1.5  # in half diagonals; a bucket this near may lie in any direction
_SAME_DIRECTION = 1e-12  # closer directions differ by rounding alone
_JUST_BEHIND = 1e4  # in tolerances: where a node starts to hide what is in line with it
_SECTOR_HALF = 0.8  # radians, just over 45 degrees: all of a sector lies well ahead of the eye
# The quick test of whether a tangent meets an arc errs on the safe side by this angle, and passes everything
# on an arc whose half angle is nearly pi.
_FACING_SLACK, _NEARLY_WHOLE = 1e-3, 3

Nodes = NDArray[np.uint32]  # unsigned, so that indexing with them needs no test for a negative index


class Scene(NamedTuple):
    """What a sweep reads, and the room it works in.

    Attributes:
        first_arc: piece `i` owns `arcs[first_arc[i]:first_arc[i + 1]]`.
        facing: for each arc, the unit vector to its middle, and a cosine that anything on the arc exceeds.
        seen: the last sweep to meet each bucket, then each piece; the final entry counts sweeps.
        events: the interval of directions of each thing queued. The queue's items number the buckets, then
            the pieces, then the nodes, then the nodes again for what lies straight behind them.
        visible: the directions not yet hidden.
    """

    arcs: Floats
    first_arc: Ints
    facing: Floats
    robot_radius: float
    tolerance: float
    seen: Ints
    heap: Floats
    events: Floats
    visible: Floats


class Table(NamedTuple):
    """The tangents found so far.

    Attributes:
        spans: node `n`'s tangents are rows `spans[n, FIRST]:spans[n, STOP]`; -1 until it is swept.
            Unless its arc is a whole circle, those that leave it last come first.
        targets, tangents: the node that each row leads to, and its geometry.
        used: how many rows are in use. An array, so that Ctrl-C cannot come between a sweep and its count.
    """

    spans: Ints
    targets: Nodes
    tangents: Floats
    used: Ints


class Eye(NamedTuple):
    """The disc that rays leave, and the direction at the middle of the sector being swept."""

    x: float
    y: float
    signed_radius: float
    cos: float
    sin: float


def new_scene(index: Index, arcs: Floats, owners: Ints, robot_radius: float, tolerance: float) -> Scene:
    """Set up for sweeps. Arcs beyond those in `owners` can be swept from, but are never aimed at."""
    first_arc = np.searchsorted(owners, np.arange(len(index.pieces) + 1))
    least = np.where(arcs[:, HALF] < _NEARLY_WHOLE, np.cos(arcs[:, HALF] + _FACING_SLACK), -2)
    facing = np.column_stack([np.cos(arcs[:, MIDDLE]), np.sin(arcs[:, MIDDLE]), least])
    seen = np.zeros(len(index.cover) + len(index.pieces) + 1, dtype=np.int64)
    heap, events, visible = (np.empty((len(seen) + 4 * len(arcs), 2)) for _ in range(3))
    return Scene(arcs, first_arc, facing, robot_radius, tolerance, seen, heap, events, visible)


@inner
def _seen_from(eye: Eye, x: float, y: float) -> tuple[float, float]:
    x, y = x - eye.x, y - eye.y
    return x * eye.cos + y * eye.sin, y * eye.cos - x * eye.sin


@inlined
def _direction(x: float, y: float, offset: float) -> float:
    """The direction that has (x, y) `offset` to its left, or as nearly as can be.

    It is given as a number from -2 to 2 that grows with the angle, which is cheaper than the angle itself.
    """
    square = x * x + y * y - offset * offset
    along = math.sqrt(square) if square > 0 else 0.0
    ux, uy = x * along + y * offset, y * along - x * offset
    slope = uy / (abs(ux) + abs(uy))
    if ux >= 0:
        return slope
    return (2 if uy > 0 else -2) - slope


@inlined
def _queue_bucket(index: Index, scene: Scene, eye: Eye, col: int, row: int, queued: int, views: int) -> int:
    """Queue a bucket if a ray in view passes within the robot's radius of it."""
    bucket = col * index.rows + row
    if not (0 <= col < index.cols and 0 <= row < index.rows) or scene.seen[bucket] == scene.seen[-1]:
        return queued
    scene.seen[bucket] = scene.seen[-1]
    x, y = _seen_from(eye, index.x + (col + 0.5) * index.size, index.y + (row + 0.5) * index.size)
    growth, half = scene.robot_radius + scene.tolerance, _HALF_DIAGONAL * index.size
    away, aside = math.sqrt(x * x + y * y), abs(eye.signed_radius) + growth
    low, high = -2.0, 2.0
    if away > aside + _NEAR_BUCKET * half:
        low = _direction(x, y, growth + half - eye.signed_radius)
        high = _direction(x, y, -growth - half - eye.signed_radius)
        if low > high:  # it spans the direction straight behind, so only one of its ends can be in view
            low, high = (low, 2.0) if low < -high else (-2.0, high)
        if not overlaps(scene.visible, views, low, high):
            return queued
    scene.events[bucket, LOW], scene.events[bucket, HIGH] = low, high
    soonest = math.sqrt((away - half) ** 2 - aside * aside) if away - half > aside else 0.0
    return push(scene.heap, queued, soonest, bucket)


@inlined
def _queue_wall(index: Index, scene: Scene, eye: Eye, piece: int, queued: int, views: int) -> int:
    """Queue the directions that a piece hides, to take effect beyond its far end. Skipping one is safe."""
    pieces, front = index.pieces, scene.tolerance
    ax, ay = _seen_from(eye, pieces[piece, AX], pieces[piece, AY])
    bx, by = _seen_from(eye, pieces[piece, BX], pieces[piece, BY])
    if ax * by > ay * bx or (ax <= front and bx <= front):  # it faces away, or lies behind
        return queued
    if ax < front:
        ax, ay = front, ay + (by - ay) * (front - ax) / (bx - ax)
    if bx < front:
        bx, by = front, by + (ay - by) * (front - bx) / (ax - bx)
    reach = scene.robot_radius + scene.tolerance / 2 + pieces[piece, PIECE_RADIUS]
    x, y = closest_on_segment(ax, ay, bx - ax, by - ay)
    if math.sqrt(x * x + y * y) <= abs(eye.signed_radius) - reach + scene.tolerance:
        return queued
    low = _direction(bx, by, reach - eye.signed_radius)
    high = _direction(ax, ay, -reach - eye.signed_radius)
    if not (low < high and overlaps(scene.visible, views, low, high)):
        return queued
    event = len(index.cover) + piece
    scene.events[event, LOW], scene.events[event, HIGH] = low, high
    a_square, b_square = ax * ax + ay * ay, bx * bx + by * by
    return push(scene.heap, queued, math.sqrt(a_square if a_square > b_square else b_square), event)


@inlined
def _tangent(arcs: Floats, eye: Eye, node: int) -> tuple[float, float, float, float]:
    """The unit direction and length of the tangent to a node, NaN if there is none, and its signed radius."""
    arc = node >> 1
    signed_radius = -arcs[arc, RADIUS] if node & 1 else arcs[arc, RADIUS]
    x, y, offset = arcs[arc, X] - eye.x, arcs[arc, Y] - eye.y, signed_radius - eye.signed_radius
    square = x * x + y * y
    length = math.sqrt(square - offset * offset)
    return (x * length + y * offset) / square, (y * length - x * offset) / square, length, signed_radius


@inlined
def may_meet(scene: Scene, arc: int, x: float, y: float, length: float) -> bool:
    """False if the vector (x, y) of this length, from the arc's centre, plainly misses the arc."""
    facing = scene.facing
    return x * facing[arc, _MIDDLE_X] + y * facing[arc, _MIDDLE_Y] > facing[arc, _LEAST_COSINE] * length


@inlined
def _queue_targets(scene: Scene, eye: Eye, piece: int, queued: int, views: int) -> int:
    """Queue each node of a piece whose tangent is in view and seems to meet its arc."""
    for node in range(2 * scene.first_arc[piece], 2 * scene.first_arc[piece + 1]):
        ux, uy, length, _ = _tangent(scene.arcs, eye, node)
        turn = 1 - 2 * (node & 1)
        ahead, left = ux * eye.cos + uy * eye.sin, uy * eye.cos - ux * eye.sin
        if ahead > 0 and may_meet(scene, node >> 1, turn * uy, -turn * ux, 1.0):
            direction, event = left / (ahead + abs(left)), len(scene.seen) + node
            if overlaps(scene.visible, views, direction, direction):
                scene.events[event, LOW], scene.events[event, HIGH] = direction, direction
                queued = push(scene.heap, queued, length, event)
    return queued


@inner
def _confirm(index: Index, scene: Scene, eye: Eye, node: int, tangents: Floats, row: int) -> bool:
    """Write the tangent to a node, leaving relative to the sector. Say if it meets the arc and is clear."""
    ux, uy, length, signed_radius = _tangent(scene.arcs, eye, node)
    arc = node >> 1
    nx, ny = (-uy, ux) if node & 1 else (uy, -ux)
    mx, my = scene.facing[arc, _MIDDLE_X], scene.facing[arc, _MIDDLE_Y]
    arrive = math.atan2(mx * ny - my * nx, mx * nx + my * ny)
    if abs(arrive) > scene.arcs[arc, HALF] + ANGLE_SLACK:
        return False
    tangents[row, LEAVE] = math.atan2(uy * eye.cos - ux * eye.sin, ux * eye.cos + uy * eye.sin)
    tangents[row, ARRIVE], tangents[row, LENGTH] = arrive, length
    ax, ay = eye.x + eye.signed_radius * uy, eye.y - eye.signed_radius * ux
    bx, by = scene.arcs[arc, X] + signed_radius * uy, scene.arcs[arc, Y] - signed_radius * ux
    tangents[row, END_X], tangents[row, END_Y] = bx, by
    blocking = scene.robot_radius + scene.tolerance / 2
    return segment_distance(index, ax, ay, bx, by, blocking) >= blocking


@inner
def _queue_first_buckets(index: Index, scene: Scene, eye: Eye, views: int) -> int:
    """The eye's own bucket, and those on the border if rays can come in from outside."""
    x, y, size, cols, rows = eye.x - index.x, eye.y - index.y, index.size, index.cols, index.rows
    queued = _queue_bucket(index, scene, eye, slot(x, size, cols), slot(y, size, rows), plain_int(0), views)
    aside = abs(eye.signed_radius) + scene.robot_radius + scene.tolerance
    if not (index.walled or (aside < x < cols * size - aside and aside < y < rows * size - aside)):
        for col in range(cols):
            for row in range(0, rows, rows - 1 if 0 < col < cols - 1 and rows > 1 else 1):
                queued = _queue_bucket(index, scene, eye, col, row, queued, views)
    return queued


@inner
def _sweep_sector(
    index: Index, scene: Scene, eye: Eye, half: float, targets: Nodes, tangents: Floats, count: int
) -> int:
    """Append the clear tangents within `half` radians, at most about 45 degrees, of the eye's direction."""
    heap, events, visible, seen = scene.heap, scene.events, scene.visible, scene.seen
    buckets, nodes = len(index.cover), 2 * len(scene.arcs)
    seen[-1] += 1
    visible[0, HIGH] = math.sin(half) / (math.sin(half) + math.cos(half))
    visible[0, LOW], views = -visible[0, HIGH], plain_int(1)
    queued = _queue_first_buckets(index, scene, eye, views)
    while queued and views:
        distance, event = heap[0, KEY], int(heap[0, ITEM])
        queued = pop(heap, queued)
        low, high = events[event, LOW], events[event, HIGH]
        if not overlaps(visible, views, low, high):
            continue
        if event < buckets:
            for member in range(index.starts[event], index.starts[event + 1]):
                piece = index.members[member]
                if seen[buckets + piece] != seen[-1]:
                    seen[buckets + piece] = seen[-1]
                    queued = _queue_wall(index, scene, eye, piece, queued, views)
                    queued = _queue_targets(scene, eye, piece, queued, views)
            col, row = event // index.rows, event % index.rows
            for next_col, next_row in ((col - 1, row), (col + 1, row), (col, row - 1), (col, row + 1)):
                queued = _queue_bucket(index, scene, eye, next_col, next_row, queued, views)
        elif not 0 <= event - len(seen) < nodes:
            views = subtract(visible, views, low, high)
        elif _confirm(index, scene, eye, event - len(seen), tangents, count):
            targets[count] = event - len(seen)
            count += 1
            # What lies straight behind is reached through this node, so a row of n corners has n tangents.
            events[event + nodes, LOW], events[event + nodes, HIGH] = (
                low - _SAME_DIRECTION,
                low + _SAME_DIRECTION,
            )
            if distance > scene.tolerance:  # discs that touch the ray at one point must not hide each other
                queued = push(heap, queued, distance + _JUST_BEHIND * scene.tolerance, event + nodes)
    return count


@inner
def _sort_rows(targets: Nodes, tangents: Floats, first: int, stop: int, turn: int) -> None:
    """Order these rows by where they leave, last first. Shell's sort, which needs no room."""
    gap = stop - first
    while gap > 1:
        gap = gap // 3 + 1
        for start in range(first + gap, stop):
            row = start
            while row >= first + gap and turn * (tangents[row, LEAVE] - tangents[row - gap, LEAVE]) > 0:
                other = row - gap
                targets[row], targets[other] = targets[other], targets[row]
                for column in range(tangents.shape[1]):
                    tangents[row, column], tangents[other, column] = (
                        tangents[other, column],
                        tangents[row, column],
                    )
                row = other


@inner
def sweep(index: Index, scene: Scene, table: Table, node: int) -> bool:
    """Add a node's tangents to the table. False, and nothing added, if room ran short."""
    arcs, (spans, targets, tangents, used) = scene.arcs, table
    arc, turn, count = node >> 1, 1 - 2 * (node & 1), used[0]
    sectors = int(arcs[arc, HALF] / _SECTOR_HALF) + 1
    half = arcs[arc, HALF] / sectors
    for sector in range(sectors):
        if count + 2 * len(arcs) > len(targets):
            return False
        place, before = (2 * sector + 1 - sectors) * half, count
        ahead = arcs[arc, MIDDLE] + place + turn * math.pi / 2
        eye = Eye(arcs[arc, X], arcs[arc, Y], turn * arcs[arc, RADIUS], math.cos(ahead), math.sin(ahead))
        count = _sweep_sector(index, scene, eye, half + ANGLE_SLACK, targets, tangents, count)
        for row in range(before, count):
            tangents[row, LEAVE] += place
    if arcs[arc, HALF] < math.pi:
        _sort_rows(targets, tangents, used[0], count, turn)
    spans[node, FIRST], spans[node, STOP], used[0] = used[0], count, count
    return True


@entry
def sweep_range(index: Index, scene: Scene, table: Table, first: int, stop: int) -> bool:
    """Sweep those of these nodes that are not swept yet. False if room ran short."""
    while first < stop and (table.spans[first, FIRST] >= 0 or sweep(index, scene, table, first)):
        first += 1
    return first >= stop
