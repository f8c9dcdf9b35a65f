"""Small networks built from true positions, and SciPy's fit of them as a reference."""

import numpy as np
from scipy.optimize import least_squares
from scipy.spatial import KDTree

from problems.estimation.graph import Graph
from problems.estimation.losses import SQUARED
from problems.geometry import lengths, typical
from problems.snl.data.subnet import Subnet
from problems.snl.initial.stress import Stress


def subnet_of(points, pairs, anchors, errors=0.0):
    """The first `anchors` points are known. Readings are the true lengths plus `errors`."""
    pairs, nodes = np.sort(np.array(pairs, dtype=np.int64), axis=1), np.arange(len(points))
    return Subnet(
        graph=Graph(len(points), pairs),
        readings=lengths(points, pairs) + errors,
        sigmas=None,
        scatter=np.zeros(len(pairs)),
        known=np.where(nodes[:, None] < anchors, points, np.nan),
        is_anchor=nodes < anchors,
        height_limits=(-np.inf, np.inf),
        nodes=nodes,
        links=np.arange(len(pairs)),
        origin=np.zeros(points.shape[1]),
    )


def stress_of(points, pairs, anchors, sigma=0.01, loss=SQUARED, errors=0.0):
    subnet = subnet_of(points, pairs, anchors, errors)
    ranges, zeros = subnet.readings, subnet.scatter
    return Stress(
        subnet.graph, ranges, zeros + sigma, zeros, loss, subnet.free, subnet.height_limits, typical(ranges)
    )


def lone_sensor(anchors, place, **options):
    """A sensor, the last node, that ranges to every anchor: the stress and the true points."""
    points = np.array([*anchors, place], dtype=float)
    return stress_of(
        points, [(k, len(anchors)) for k in range(len(anchors))], len(anchors), **options
    ), points


def grid(columns, rows):
    """Points about 1 apart, column by column."""
    points = np.mgrid[:columns, :rows].reshape(2, -1).T
    return points + np.random.default_rng(0).uniform(-0.15, 0.15, points.shape)


def pairs_within(points, reach):
    return KDTree(points).query_pairs(reach, output_type="ndarray")


def moved(points, nodes, places):
    points = points.copy()
    points[nodes] = places
    return points


def scipy_minimum(stress, start):
    """The least-squares minimum nearest to `start`: its chi-square and its points."""

    def residuals(values):
        return (
            lengths(moved(start, stress.free, values), stress.graph.pairs) - stress.targets
        ) / stress.sigmas

    fit = least_squares(residuals, start[stress.free], method="lm")
    return 2 * fit.cost, moved(start, stress.free, fit.x)
