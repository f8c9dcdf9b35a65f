"""Which nodes the links hold still."""

import numpy as np

from optim.arrays import Floats, Mask
from problems.estimation.graph import Graph
from problems.estimation.information import Information, SparseElimination
from problems.snl.data.gauge import Gauge
from problems.snl.data.subnet import Subnet
from problems.snl.ranges.factor import framework
from problems.snl.rigidity.trilateration import bodies

SHIFT = 1e-11  # far above rounding; a rigid framework with an eigenvalue near it is taken for loose
INVERSE_ITERATIONS = 3  # each keeps the null space, and shrinks the rest by SHIFT over its eigenvalue
LEAST_MOTION = 1e-6  # what is left of a unit motion: a free node keeps far more, a held one far less


def loose_nodes(subnet: Subnet, rough: Floats, rng: np.random.Generator) -> Mask:
    """The sensors that can slide with no range changing. `rough` positions only speed the test up.

    That depends on the links alone, for almost all positions (Asimow and Roth, 1978). So take random ones,
    and project a random motion onto the null space of the rigidity matrix.
    """
    free = subnet.free & ~_plainly_held(subnet, rough)[:, None]
    if not free.any():
        return np.zeros(len(free), dtype=bool)
    gauge = Gauge(subnet)
    for role, node in enumerate(_gauge_nodes(subnet, gauge), start=gauge.filled):
        free[node, role : gauge.dim] = False
    movable = free.sum(axis=1) > 0
    if not movable.any():
        return movable
    graph = Graph(subnet.graph.size, subnet.graph.pairs[subnet.graph.touching(np.flatnonzero(movable))])
    information = Information(framework(graph, rng.normal(size=free.shape), free))
    cholesky = information.factor(SparseElimination(graph, movable, rough), SHIFT * np.eye(subnet.dim))
    motion = rng.normal(size=free.shape) * free
    for _ in range(INVERSE_ITERATIONS):
        motion = SHIFT * cholesky.solve(motion)
    return np.abs(motion).max(axis=1) > LEAST_MOTION


def _plainly_held(subnet: Subnet, rough: Floats) -> Mask:
    """The anchors' rigid body; and the largest, if enough anchors are tied to it rigidly."""
    labels = bodies(subnet.graph, subnet.free, rough)
    held = (labels == np.argmax(np.bincount(labels))) & ~subnet.is_anchor
    ties = subnet.graph.sums(subnet.graph.ends_in(held) > 0)
    return (labels == 0) | held & (np.count_nonzero(ties[subnet.is_anchor] >= subnet.dim) >= subnet.dim)


def _gauge_nodes(subnet: Subnet, gauge: Gauge) -> list[int]:
    """Sensors to hold a map that is free to turn: well linked, to the anchors and to each other."""
    if not gauge.can_turn:
        return []
    graph, chosen = subnet.graph, list(gauge.anchors)
    # Links to other well-linked nodes count most: those are least likely to hang loose.
    merit = graph.sums(graph.degrees[graph.pairs].min(axis=1).astype(float))
    for _ in range(min(gauge.dim - gauge.filled, int((~subnet.is_anchor).sum()))):
        ties = graph.sums(np.isin(graph.pairs, chosen).any(axis=1).astype(float))
        score = np.where(subnet.is_anchor, -1, ties + merit / (1 + merit.max()))
        score[chosen] = -1
        chosen.append(np.argmax(score))
    return chosen[len(gauge.anchors) :]
