"""Sensors whose links could not fix one position even if they were exact.

A search finds second placements one patch at a time, and misses those that take two flips at once. This test
needs no search. Every placement that fits lies in the kernel of any self-stress of the framework, so a node
on which a random stress's kernel vanishes has only one (Connelly 2005; Gortler, Healy and Thurston 2010).
"""

import numpy as np

from optim.arrays import Floats, Ints, Mask
from problems.estimation.graph import Graph
from problems.readings.kinds import link_geometry
from problems.snl.data.subnet import Subnet
from problems.snl.rigidity.trilateration import bodies

LARGEST_GROUP = 200  # the test is dense
ZERO_EIGENVALUE = 1e-9  # the random stress is of order 1, so this is rounding
IN_KERNEL = 1e-5  # a node's part in the unit kernel vectors, above what rounding leaks into them


def not_globally_rigid(subnet: Subnet, points: Floats, has_own_frame: bool, rng: np.random.Generator) -> Mask:
    """The sensors that fail the test. Groups that are too large, or have known heights, pass untested."""
    labels = bodies(subnet.graph, subnet.free, points)
    settled = labels == 0
    if settled.all():
        return ~settled
    if has_own_frame or subnet.graph.size > LARGEST_GROUP:
        settled |= labels == np.argmax(np.bincount(labels, ~settled))
    failed = np.zeros(len(points), dtype=bool)
    sensors = np.flatnonzero(~subnet.is_anchor)
    if (
        has_own_frame
        and settled.sum() <= subnet.dim < len(points) <= LARGEST_GROUP
        and subnet.free[sensors].all()
    ):
        # No triangle to build on, as when tags range to beacons only: the best-linked sensors hold the frame.
        sensors = sensors[np.argsort(-subnet.graph.degrees[sensors], kind="stable")]
        held = subnet.dim + 1 - int(subnet.is_anchor.sum())
        failed[sensors[held:]] = _in_stress_kernel(subnet.graph, sensors, subnet.dim, rng, held)
        failed[sensors[:held]] = failed[sensors[held:]].all()
        return failed
    for group in subnet.graph.groups(~settled):
        is_held = len(subnet.graph.around(group)) > 0
        if 1 < len(group) <= LARGEST_GROUP and is_held and subnet.free[group].all():
            failed[group] = _in_stress_kernel(subnet.graph, group, subnet.dim, rng)
    return failed


def _in_stress_kernel(graph: Graph, group: Ints, dim: int, rng: np.random.Generator, held: int = 0) -> Mask:
    """For the group's nodes after the first `held`, which balance like the rest but stay in place."""
    nodes = np.concatenate([group, graph.around(group)])
    pairs = graph.renumbered(graph.touching(group), nodes)
    lengths, directions = link_geometry(rng.normal(size=(len(nodes), dim)), pairs)
    incidence = (pairs[:, None] == np.arange(len(group))[:, None]) @ np.array([1.0, -1.0])
    rigidity = (incidence[:, :, None] * directions[:, None, :]).reshape(len(pairs), -1)
    stresses = rng.normal(size=len(pairs))
    stresses -= rigidity @ np.linalg.lstsq(rigidity, stresses)[0]  # what is left balances at every node
    values, vectors = np.linalg.eigh(incidence[:, held:].T * (stresses / lengths) @ incidence[:, held:])
    return np.linalg.norm(vectors[:, np.abs(values) < ZERO_EIGENVALUE], axis=1) > IN_KERNEL
