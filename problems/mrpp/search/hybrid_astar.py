"""Hybrid A*: trees of short motions grow from sources and from targets, until steering joins them.

Dolgov, Thrun, Montemerlo and Diebel, "Path planning for autonomous vehicles in unknown semi-structured
environments", International Journal of Robotics Research 29 (2010).

A tight spot is easier to leave than to hit, which is why there are two trees. A pose from which a step is
blocked is tried again with shorter steps on finer cells, so only tight spots pay for a fine search.
"""

import math
from typing import NamedTuple

import numpy as np

from optim.arrays import Floats, Ints, Mask
from optim.jit import entry, inner, plain_int
from problems.mrpp.collision.motions import blocked_part
from problems.mrpp.geometry.motions import (
    AT_REST,
    BACKWARDS,
    COLUMNS,
    CURVATURE,
    FORWARDS,
    GEAR,
    HEADING,
    LENGTH,
    ON_THE_SPOT,
    POSE,
    XY,
    X,
    Y,
    advance,
)
from problems.mrpp.route.containers import ITEM, KEY, pop, push
from problems.mrpp.search.cost_to_go import CostToGo, cost_to_go, still_to_go
from problems.mrpp.search.vehicle import Vehicle
from problems.mrpp.steering.gears import step_cost
from problems.mrpp.steering.steer import WORD, cheapest_word, steer

# A node is a pose and the motion between it and its parent, as the robot drives it, and then these columns.
_COST, _TO_GO, _PARENT, _LEVEL = range(COLUMNS, COLUMNS + 4)
_NODES, _EXPANDED, _WAITING = range(3)  # a tree's counts; the last is followed by one for each finer level

_GREED = 1.3  # the weight of the cost still to go; later stages shorten the way, so speed counts more
_STEP, _REFINEMENT = 0.4, 3.0  # the longest step in the vehicle's size, and each level's ratio to the next
_MOST_CHILDREN = 8
_SLOTS_PER_NODE = 8  # in the table of visited cells, so that two cells seldom share one
_CELLS_PER_STEP = 1.5  # over the square root of 2, so that each step leaves its cell
_SECTORS_PER_STEP = 2  # in the angle of one hard turn, so that each steering ends in its own
# Each tree keeps its cheapest node in cells of this share of the size, for the other tree to steer to.
_MEETING_STEP, _MEETING_SLOTS = 0.9, 1 << 15
_IN_SIGHT = 1.15  # a root is steered to only if the way round the obstacles is at most this times the line
_ROOM = 4  # in sizes: how far the search may stray beyond the obstacles of a world without walls


class _Tree(NamedTuple):
    """`time` is 1 for the tree of the sources, and -1 for that which grows back from the targets."""

    nodes: Floats
    heaps: Floats  # one for each level
    counts: Ints
    seen: Mask
    meeting: Ints
    grid: CostToGo
    roots: int
    time: float


class Bridge(NamedTuple):
    """`motions` lead from one of the sources to one of the targets."""

    source: int
    target: int
    motions: Floats


class HybridAStar:
    """A search for a way from any source to any target, which runs for as long as `grow` is called.

    Sources and targets are rows of (x, y, heading, gear, cost): the cost so far, and the cost still to come.
    Each tree holds up to `budget` poses on this many `levels`, within `reach` of the box round them.
    """

    def __init__(
        self,
        vehicle: Vehicle,
        sources: Floats,
        targets: Floats,
        levels: int,
        budget: int,
        reach: float = math.inf,
    ) -> None:
        self._vehicle, self._scratch = vehicle, np.empty((WORD, COLUMNS))
        box = _box(vehicle, np.vstack([sources, targets])[:, XY], reach)
        self._trees = [
            _planted(vehicle, roots, aims, box, levels, budget, time)
            for roots, aims, time in ((sources, targets, 1.0), (targets, sources, -1.0))
        ]
        self._best = np.array([math.inf, -1, -1])  # the cost, and the node of each tree

    @property
    def cost(self) -> float:
        """Of the cheapest way so far; infinite until one is found."""
        return float(self._best[0])

    @property
    def exhausted(self) -> list[bool]:
        """For the sources and for the targets: whether every pose within their reach has been tried."""
        return [not tree.counts[_WAITING:].any() for tree in self._trees]

    def grow(self, expansions: int) -> bool:
        """Expand this many poses of each tree. Returns whether either can go on."""
        ahead, behind = self._trees
        size = self._vehicle.size
        first = _grow(self._vehicle, size, ahead, behind, expansions, self._best, self._scratch)
        return _grow(self._vehicle, size, behind, ahead, expansions, self._best, self._scratch) or first

    def furthest(self, side: int) -> float:
        """The dearest drive from the sources (0) or to the targets (1); infinite beyond the budget."""
        tree, nothing = self._trees[side], self._trees[1 - side]._replace(roots=0)
        _grow(self._vehicle, self._vehicle.size, tree, nothing, len(tree.nodes), self._best, self._scratch)
        return float(tree.nodes[: tree.counts[_NODES], _COST].max()) if self.exhausted[side] else math.inf

    def bridge(self) -> Bridge | None:
        """The cheapest way found so far."""
        if self.cost == math.inf:
            return None
        (out, first), (back, last) = (
            _branch(tree.nodes, int(node)) for tree, node in zip(self._trees, self._best[1:], strict=True)
        )
        radius, _, gears = self._vehicle
        steer(out[0], back[0], radius, gears, out[0, GEAR], back[0, GEAR], self._scratch)
        leaving = np.column_stack([out[1:, POSE], out[:-1, CURVATURE:COLUMNS]])[::-1]
        return Bridge(first, last, np.vstack([leaving, self._scratch, back[:-1, :COLUMNS]]))


def _box(vehicle: Vehicle, points: Floats, reach: float) -> Floats:
    index = vehicle.checker.obstacles
    world = np.array([index.x, index.y]) + np.array([(0, 0), (index.cols, index.rows)]) * index.size
    both = np.vstack([world, points])
    room = vehicle.size * (1 if index.walled else _ROOM)
    low = np.maximum(both.min(axis=0) - room, points.min(axis=0) - reach)
    return np.array([low, np.minimum(both.max(axis=0) + room, points.max(axis=0) + reach)])


def _planted(
    vehicle: Vehicle, roots: Floats, aims: Floats, box: Floats, levels: int, budget: int, time: float
) -> _Tree:
    count, size = len(roots), len(roots) + budget + _MOST_CHILDREN
    nodes, heaps = np.empty((size, _LEVEL + 1)), np.empty((levels, size, 2))
    nodes[:count] = 0
    nodes[:count, [X, Y, HEADING, GEAR, _COST]], nodes[:count, _PARENT] = roots, -1
    heaps[0, :count, KEY], heaps[0, :count, ITEM] = 0, np.arange(count)
    counts = np.zeros(_WAITING + levels, np.int64)
    counts[[_NODES, _WAITING]] = count
    seen = np.zeros(1 << (_SLOTS_PER_NODE * size).bit_length(), np.bool_)
    grid = cost_to_go(vehicle.checker, box, _STEP * vehicle.size, aims, roots[:, XY].mean(axis=0))
    return _Tree(nodes, heaps, counts, seen, np.zeros(_MEETING_SLOTS, np.int64), grid, count, time)


def _branch(nodes: Floats, node: int) -> tuple[Floats, int]:
    """The nodes from this one to its root, and that root."""
    numbers = [node]
    while (parent := int(nodes[numbers[-1], _PARENT])) >= 0:
        numbers.append(parent)
    return nodes[numbers], numbers[-1]


@entry
def _grow(
    vehicle: Vehicle, size: float, tree: _Tree, other: _Tree, expansions: int, best: Floats, scratch: Floats
) -> bool:
    nodes, counts = tree.nodes, tree.counts
    last = counts[_EXPANDED] + expansions
    while counts[_EXPANDED] < last:
        level = _next_level(counts)
        if level < 0 or counts[_NODES] > len(nodes) - _MOST_CHILDREN:
            return False
        heap = tree.heaps[level]
        number = int(heap[0, ITEM])
        counts[_WAITING + level] = pop(heap, counts[_WAITING + level])
        node = nodes[number]
        if node[_COST] + node[_TO_GO] >= best[0]:
            continue
        cell = _visit(tree, node, size, level)
        if tree.seen[cell] and node[_PARENT] >= 0:
            if level < node[_LEVEL]:
                _queue(tree, number, level + 1)
            continue
        tree.seen[cell] = True
        counts[_EXPANDED] += 1
        if other.roots and level <= node[_LEVEL]:  # its first expansion, as a rule
            _join(vehicle, size, tree, other, number, best, scratch)
        if _expand(vehicle, size, tree, number, level, scratch) and level + 1 < len(tree.heaps):
            _queue(tree, number, level + 1)
    return True


@inner
def _next_level(counts: Ints) -> int:
    """The coarsest level has every second turn, and the finer ones share the rest. -1 if all are empty."""
    levels, turn = len(counts) - _WAITING, counts[_EXPANDED]
    first = 1 + (turn // 2) % (levels - 1) if turn % 2 and levels > 1 else 0
    for k in range(levels):
        if counts[_WAITING + (first + k) % levels]:
            return (first + k) % levels
    return -1


@inner
def _queue(tree: _Tree, number: int, level: int) -> None:
    key = tree.nodes[number, _COST] + _GREED * tree.nodes[number, _TO_GO]
    tree.counts[_WAITING + level] = push(tree.heaps[level], tree.counts[_WAITING + level], key, number)


@inner
def _expand(vehicle: Vehicle, size: float, tree: _Tree, number: int, level: int, scratch: Floats) -> bool:
    """Add the node's children, and return whether any was blocked."""
    radius, checker, gears = vehicle
    node, time, angle, blocked = tree.nodes[number], tree.time, _STEP / _REFINEMENT**level, False
    for move in range(_MOST_CHILDREN):
        # Left, straight and right forwards; the same backwards; and then left and right on the spot. A robot
        # that can do neither of those steers half left and half right instead.
        gear, curvature = FORWARDS, (move % 3 - 1) / radius
        length = angle * (radius if curvature else size)
        if move >= 6 and gears.turn_in_place:
            gear, curvature, length = ON_THE_SPOT, (2 * move - 13) / gears.turn_cost, angle * gears.turn_cost
        elif move >= 6 and not gears.reverse:
            curvature, length = (move - 6.5) / radius, angle * radius
        elif 3 <= move < 6 and gears.reverse:
            gear = BACKWARDS
        elif move >= 3:
            continue
        child = tree.nodes[tree.counts[_NODES]]
        child[X], child[Y], child[HEADING] = advance(
            node[X], node[Y], node[HEADING], time * curvature, length, time * gear
        )
        child[CURVATURE], child[LENGTH], child[GEAR] = curvature, length, gear
        coarsest = plain_int(0)
        while coarsest <= level and tree.seen[_visit(tree, child, size, coarsest)]:
            coarsest += 1
        if coarsest > level:
            continue
        scratch[0, X], scratch[0, Y], scratch[0, HEADING] = node[X], node[Y], node[HEADING]
        scratch[0, CURVATURE], scratch[0, LENGTH], scratch[0, GEAR] = time * curvature, length, time * gear
        if blocked_part(checker, checker.body, scratch[:1]) > 0:
            blocked = True
            continue
        child[_COST] = node[_COST] + step_cost(gears, node[GEAR], gear, length)
        child[_TO_GO] = still_to_go(tree.grid, checker.obstacles, child[X], child[Y])
        child[_PARENT], child[_LEVEL] = number, level
        if child[_TO_GO] < math.inf:
            _queue(tree, tree.counts[_NODES], coarsest)
            tree.counts[_NODES] += 1
    return blocked


@inner
def _join(
    vehicle: Vehicle, size: float, tree: _Tree, other: _Tree, number: int, best: Floats, scratch: Floats
) -> None:
    """Steer from the node to a root of the other tree, and to one of its nodes that lies a little ahead."""
    radius, checker, gears = vehicle
    node, turn = tree.nodes[number], tree.counts[_EXPANDED]
    slot = _cell(tree.grid, node[X], node[Y], node[HEADING], size, _MEETING_STEP) % _MEETING_SLOTS
    if tree.meeting[slot] == 0 or node[_COST] < tree.nodes[tree.meeting[slot], _COST]:
        tree.meeting[slot] = number
    gear = tree.time * (BACKWARDS if node[GEAR] == BACKWARDS else FORWARDS)
    x, y, _ = advance(node[X], node[Y], node[HEADING], 0.0, (0.5 + turn % 3) * size, gear)
    near = other.meeting[_cell(tree.grid, x, y, node[HEADING], size, _MEETING_STEP) % _MEETING_SLOTS]
    for k in range(2 if near else 1):
        met = near if k else turn % other.roots
        aim = other.nodes[met]
        line = math.sqrt((aim[X] - node[X]) ** 2 + (aim[Y] - node[Y]) ** 2)
        if node[_COST] + line + aim[_COST] >= best[0] or node[_TO_GO] > _IN_SIGHT * line + size + aim[_COST]:
            continue
        a, b = (node, aim) if tree.time > 0 else (aim, node)
        cost = a[_COST] + cheapest_word(a, b, radius, gears, a[GEAR], b[GEAR], scratch) + b[_COST]
        if cost < best[0] and blocked_part(checker, checker.body, scratch) == 0:
            best[0] = cost
            best[1], best[2] = (number, met) if tree.time > 0 else (met, number)


@inner
def _visit(tree: _Tree, node: Floats, size: float, level: int) -> int:
    """The node's place in the table of visited cells."""
    cell = _cell(tree.grid, node[X], node[Y], node[HEADING], size, _STEP / _REFINEMENT**level)
    gear = FORWARDS if node[GEAR] == AT_REST else node[GEAR]
    return (cell + (3 * level + int(gear)) * 2654435761) & (len(tree.seen) - 1)


@inner
def _cell(grid: CostToGo, x: float, y: float, heading: float, size: float, step: float) -> int:
    """A hash of the pose's cell. Two cells that share one lose a branch of the search, never its safety."""
    col = math.floor((x - grid.x) * _CELLS_PER_STEP / (step * size))
    row = math.floor((y - grid.y) * _CELLS_PER_STEP / (step * size))
    sector = math.floor(heading % math.tau * _SECTORS_PER_STEP / step)
    return col * 73856093 + row * 19349663 + sector * 83492791  # large primes spread neighbours
