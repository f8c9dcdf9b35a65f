"""A* over the tangent graph, which sweeps a node for its tangents when it first expands it.

A label is one way of arriving at a node. An arc may need several, since they meet it at different places.
"""

import math
from typing import NamedTuple

import numpy as np

from optim.arrays import Floats, Ints
from optim.jit import entry, inlined, inner, plain_int
from problems.floor.distances import segment_distance
from problems.floor.index import Index
from problems.mrpp.route.arcs import ANGLE_SLACK, HALF, MIDDLE, RADIUS, X, Y
from problems.mrpp.route.containers import ITEM, pop, push
from problems.mrpp.route.enclosure import Enclosures
from problems.mrpp.route.graph import SWEEPS_AT_ONCE, TangentGraph, doubled
from problems.mrpp.route.sweep import (
    ARRIVE,
    END_X,
    END_Y,
    FIRST,
    LEAVE,
    LENGTH,
    STOP,
    Scene,
    Table,
    may_meet,
    sweep,
)

# Columns of a label: its node, the place and cost of arrival, the label it came from and how far it turned
# there, and the label settled before it at the same node.
_NODE, _PLACE, _COST, _PARENT, _TURNED, _EARLIER = range(6)
_START = 0  # the first label
_GOAL = -1  # the node of a label that has arrived
_EXHAUSTED, _PAUSED, _TABLE_FULL, _LABELS_FULL = range(-4, 0)  # why a search stops short of the goal
_LEAST_COST, _LEAST_PLACE = range(2)  # columns of an arc's cheapest arrival
_MADE, _QUEUED = range(2)  # the counts of labels
_FIRST_LABELS = 64  # the arrays double as needed
_TIES_PER_TOLERANCE = 1000  # so that the ties along a long route add up to little


class _State(NamedTuple):
    """A search's progress, kept so that it can pause while the graph or its own arrays grow."""

    labels: Floats
    heap: Floats
    counts: Ints  # of labels and of queued ones
    cheapest: Floats  # the cost and place of each arc's cheapest arrival
    settled: Ints  # each node's latest settled label
    goal: Floats
    blocking: float  # how near an obstacle a tangent may not come
    tie: float  # costs closer than this are equal


class TangentAStar:
    """Finds shortest paths in one graph, reusing its arrays from query to query."""

    def __init__(self, graph: TangentGraph, enclosures: Enclosures) -> None:
        self._graph, self._enclosures = graph, enclosures
        nodes, scene = len(graph.table.spans), graph.scene
        counts, settled = np.zeros(2, dtype=np.int64), np.empty(nodes, dtype=np.int64)
        labels, heap, cheapest = (
            np.empty((_FIRST_LABELS, 6)),
            np.empty((_FIRST_LABELS, 2)),
            np.empty((nodes // 2, 2)),
        )
        blocking, tie = scene.robot_radius + scene.tolerance / 2, scene.tolerance / _TIES_PER_TOLERANCE
        self._state = _State(labels, heap, counts, cheapest, settled, np.empty(2), blocking, tie)

    def run(self, start: Floats, goal: Floats) -> tuple[Ints, Floats] | None:
        """The nodes on the shortest path and the angle it turns at each, or None if there is no path."""
        graph, pauses = self._graph, 0
        graph.move_start(start)
        self._state.counts[:], self._state.goal[:] = 0, goal
        while (outcome := _advance(graph.index, graph.scene, graph.table, state := self._state)) < 0:
            if outcome == _TABLE_FULL:
                graph.make_room()
            elif outcome == _LABELS_FULL:
                self._state = state._replace(labels=doubled(state.labels), heap=doubled(state.heap))
            # A search for a way that does not exist would sweep all it can reach. Short ones need no test.
            elif outcome == _EXHAUSTED or (
                (pauses := pauses + 1) == 1 and self._enclosures.separate(start, goal)
            ):
                return None
        return _trace(state.labels, outcome)


def _trace(labels: Floats, label: int) -> tuple[Ints, Floats]:
    chain = []
    while label != _START:
        chain.append(label)
        label = int(labels.item(label, _PARENT))
    rows = labels.take(chain[::-1], axis=0)
    return rows[:-1, _NODE].astype(np.int64), rows[1:, _TURNED]


@inlined
def _turn(arcs: Floats, node: int, arrive: float, leave: float) -> float:
    """The angle from one place to another, going the node's way; infinite if that would mean going back."""
    angle = arrive - leave if node & 1 else leave - arrive
    right_round = math.tau if arcs[node >> 1, HALF] >= math.pi else math.inf
    return abs(angle) if angle >= -ANGLE_SLACK else angle + right_round


@inlined
def _beaten(arcs: Floats, state: _State, arc: int, place: float, cost: float) -> bool:
    """Whether the arc's cheapest arrival, followed along the arc in either sense, gets here for less."""
    detour = arcs[arc, RADIUS] * abs(place - state.cheapest[arc, _LEAST_PLACE])
    return cost > state.cheapest[arc, _LEAST_COST] + detour + state.tie


@inlined
def _redundant(arcs: Floats, state: _State, node: int, place: float, cost: float) -> bool:
    """Whether a settled label passes this place, in the same sense, for no more."""
    label = state.settled[node]
    while label >= 0:
        angle = _turn(arcs, node, state.labels[label, _PLACE], place)
        if state.labels[label, _COST] + arcs[node >> 1, RADIUS] * angle <= cost + state.tie:
            return True
        label = int(state.labels[label, _EARLIER])
    return False


@inlined
def _queue(
    state: _State, node: int, place: float, cost: float, parent: int, turn: float, rest: float
) -> None:
    label, labels = state.counts[_MADE], state.labels
    labels[label, _NODE], labels[label, _PLACE], labels[label, _COST] = node, place, cost
    labels[label, _PARENT], labels[label, _TURNED] = parent, turn
    state.counts[_MADE] += 1
    state.counts[_QUEUED] = push(state.heap, state.counts[_QUEUED], cost + rest, label)


@inner
def _follow_tangents(arcs: Floats, table: Table, state: _State, label: int) -> None:
    """Queue an arrival for each tangent that leaves further along the label's arc."""
    labels, (spans, targets, tangents, _) = state.labels, table
    node, place, cost = int(labels[label, _NODE]), labels[label, _PLACE], labels[label, _COST]
    for row in range(spans[node, FIRST], spans[node, STOP]):
        turn = _turn(arcs, node, place, tangents[row, LEAVE])
        if turn == math.inf:  # so are the rest, by the order of the rows
            break
        target = plain_int(targets[row])
        arc, arrive = target >> 1, tangents[row, ARRIVE]
        total = cost + arcs[node >> 1, RADIUS] * turn + tangents[row, LENGTH]
        if _beaten(arcs, state, arc, arrive, total):
            continue
        if total < state.cheapest[arc, _LEAST_COST]:
            state.cheapest[arc, _LEAST_COST], state.cheapest[arc, _LEAST_PLACE] = total, arrive
        x, y = tangents[row, END_X] - state.goal[0], tangents[row, END_Y] - state.goal[1]
        _queue(state, target, arrive, total, label, turn, math.sqrt(x * x + y * y))


@inlined
def _try_goal(index: Index, scene: Scene, state: _State, label: int) -> None:
    """Queue an arrival at the goal, if the tangent to it leaves further along the arc and is clear."""
    arcs, labels = scene.arcs, state.labels
    node, place, cost = int(labels[label, _NODE]), labels[label, _PLACE], labels[label, _COST]
    arc, side, gx, gy = node >> 1, 1 - 2 * (node & 1), state.goal[0], state.goal[1]
    x, y, radius = gx - arcs[arc, X], gy - arcs[arc, Y], arcs[arc, RADIUS]
    length = math.sqrt(x * x + y * y - radius * radius)
    across, up = x * radius + side * y * length, y * radius - side * x * length
    if not may_meet(scene, arc, across, up, x * x + y * y):
        return
    angle = math.atan2(up, across)
    leave = angle - arcs[arc, MIDDLE]
    leave -= math.tau * math.floor(leave / math.tau + 0.5)
    turn = _turn(arcs, node, place, leave)
    if turn < math.inf and abs(leave) <= arcs[arc, HALF] + ANGLE_SLACK:
        x, y = arcs[arc, X] + radius * math.cos(angle), arcs[arc, Y] + radius * math.sin(angle)
        if segment_distance(index, x, y, gx, gy, state.blocking) >= state.blocking:
            _queue(state, plain_int(_GOAL), 0.0, cost + radius * turn + length, label, turn, 0.0)


@entry
def _advance(index: Index, scene: Scene, table: Table, state: _State) -> int:
    """Search until done or held up. Returns the goal's label, or else why it stopped."""
    arcs, spans, labels, heap, counts = scene.arcs, table.spans, state.labels, state.heap, state.counts
    sweeps = 0
    if counts[_MADE] == 0:
        x, y = arcs[-1, X], arcs[-1, Y]
        if segment_distance(index, x, y, state.goal[0], state.goal[1], state.blocking) >= state.blocking:
            return _START
        for node in range(len(spans)):
            state.settled[node] = -1
            state.cheapest[node >> 1, _LEAST_COST], state.cheapest[node >> 1, _LEAST_PLACE] = math.inf, 0.0
        _queue(state, len(spans) - 2, 0.0, 0.0, counts[_MADE], 0.0, 0.0)
    while counts[_QUEUED]:
        label = int(heap[0, ITEM])
        node, place, cost = int(labels[label, _NODE]), labels[label, _PLACE], labels[label, _COST]
        if node == _GOAL:
            return label
        if _beaten(arcs, state, node >> 1, place, cost) or _redundant(arcs, state, node, place, cost):
            counts[_QUEUED] = pop(heap, counts[_QUEUED])
            continue
        if spans[node, FIRST] < 0:
            if sweeps == SWEEPS_AT_ONCE:
                return _PAUSED
            if not sweep(index, scene, table, node):
                return _TABLE_FULL
            sweeps += 1
        if counts[_MADE] + spans[node, STOP] - spans[node, FIRST] >= len(labels):
            return _LABELS_FULL
        counts[_QUEUED] = pop(heap, counts[_QUEUED])
        labels[label, _EARLIER], state.settled[node] = state.settled[node], label
        _follow_tangents(arcs, table, state, label)
        _try_goal(index, scene, state, label)
    return _EXHAUSTED
