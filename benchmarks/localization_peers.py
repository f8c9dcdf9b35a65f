"""Localization beside GTSAM and SciPy from an MDS start, and beside an SDP relaxation. Needs the bench extra.

python -m benchmarks.localization_peers [--effort F]

The local solvers get chaosnav's own landmark MDS start, whose time counts as theirs. They return positions
only, unless the row says otherwise; chaosnav's time also covers statuses and covariances. Nobody is told the
radio range.
"""

import argparse
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import cvxpy
import gtsam
import numpy as np
from scipy.optimize import least_squares
from scipy.sparse import csr_array
from threadpoolctl import threadpool_limits

from benchmarks.localization_scoring import fits_to_the_noise, instance, large_setting, true_positions
from benchmarks.report import print_table
from optim.arrays import Floats
from problems.readings.kinds import link_geometry
from problems.snl import Network, localize
from problems.snl.data.subnet import Subnet
from problems.snl.initial.mds import landmark_start
from problems.snl.initial.stress import Stress
from problems.snl.ranges.model import RangeModel
from scenarios.networks import Survey

Method = Callable[[Network], Floats]


def mds(network: Network) -> Floats:
    subnet = Subnet.connected(network)
    points = np.nan_to_num(network.known)
    start = landmark_start(subnet, Stress.rough(subnet, RangeModel()), np.random.default_rng(0))
    points[subnet.nodes] = start + subnet.origin
    return points


def with_gtsam(network: Network, covariances: bool = False) -> Floats:
    graph, values = gtsam.NonlinearFactorGraph(), gtsam.Values()
    unit, firm = gtsam.noiseModel.Isotropic.Sigma(1, 1e-3), gtsam.noiseModel.Isotropic.Sigma(2, 1e-6)
    vague = gtsam.noiseModel.Isotropic.Sigma(2, 0.3)
    for (a, b), distance in zip(network.pairs.tolist(), network.distances.tolist(), strict=True):
        graph.add(gtsam.RangeFactor2(a, b, distance, unit))
    points = mds(network)
    nodes = np.unique(network.pairs).tolist()
    for node in nodes:
        values.insert(node, points[node])
        if network.is_anchor[node]:
            graph.add(gtsam.PriorFactorPoint2(node, points[node], firm))
        elif covariances:  # without it, one sensor that can slide makes the marginals fail
            graph.add(gtsam.PriorFactorPoint2(node, points[node], vague))
    result = gtsam.LevenbergMarquardtOptimizer(graph, values).optimize()
    if covariances:
        marginals = gtsam.Marginals(graph, result)
        for node in nodes:
            marginals.marginalCovariance(node)
    points[nodes] = [result.atPoint2(node) for node in nodes]
    return points


def with_scipy(network: Network, start: Floats | None = None) -> Floats:
    """Trust-region least squares with an exact sparse Jacobian."""
    points = mds(network) if start is None else start
    free, links = np.isnan(network.known), len(network.pairs)
    columns = (2 * network.pairs[:, :, None] + np.arange(2)).ravel()

    def geometry(x: Floats) -> tuple[Floats, Floats]:
        points[free] = x
        return link_geometry(points, network.pairs)

    def jacobian(x: Floats) -> Any:
        directions = geometry(x)[1]
        entries = np.hstack([directions, -directions]).ravel()
        matrix = csr_array((entries, columns, 4 * np.arange(links + 1)), shape=(links, points.size))
        return matrix[:, free.ravel()]

    result = least_squares(lambda x: geometry(x)[0] - network.distances, points[free], jacobian, max_nfev=100)
    points[free] = result.x
    return points


def with_sdp(network: Network) -> Floats:
    """Biswas and Ye's relaxation with an L1 misfit, then the local polish that its authors advise."""
    sensors = np.flatnonzero(~network.is_anchor)
    lifted = np.zeros((len(network.ids), 2 + len(sensors)))
    lifted[network.is_anchor, :2] = network.known[network.is_anchor]
    lifted[sensors, 2 + np.arange(len(sensors))] = 1
    steps = lifted[network.pairs[:, 0]] - lifted[network.pairs[:, 1]]
    gram = cvxpy.Variable((lifted.shape[1],) * 2, PSD=True)
    squares = csr_array(np.einsum("mi,mj->mij", steps, steps).reshape(len(steps), -1)) @ gram.flatten("C")
    misfit = cvxpy.norm1(squares - network.distances**2)
    with warnings.catch_warnings(action="ignore"):  # a loosely solved relaxation still serves as a start
        cvxpy.Problem(cvxpy.Minimize(misfit), [gram[:2, :2] == np.eye(2)]).solve(solver="SCS", eps=1e-4)
    return with_scipy(network, lifted @ np.asarray(gram.value)[:, :2])


LOCAL: dict[str, Method] = {
    "chaosnav": lambda network: localize(network).positions,
    "MDS + GTSAM": with_gtsam,
    "MDS + SciPy": with_scipy,
}
# At 10,000 sensors, GTSAM's marginals take minutes.
MARGINALS: dict[str, Method] = {"MDS + GTSAM, with covariances": partial(with_gtsam, covariances=True)}
C_FIELD = {"field": "c", "anchor_layout": "bunched", "noise": 0.01}
CASES: list[tuple[str, int, dict[str, Any], int, dict[str, Method]]] = [
    ("one tag, four anchors, 1% noise", 1, {"radio_range": 2.0, "noise": 0.01}, 200, LOCAL),
    ("50, the paper's", 50, {}, 50, LOCAL | {"SDP (CVXPY) + SciPy": with_sdp}),
    ("50, 1% noise", 50, {"noise": 0.01}, 20, LOCAL),
    ("1,000, 1% anchors", 1000, large_setting(1000), 10, LOCAL | MARGINALS),
    ("1,000, C field, bunched anchors", 1000, C_FIELD, 4, LOCAL),
    ("10,000, 1% anchors", 10_000, large_setting(10_000), 10, LOCAL),
]


def rows(effort: float) -> Iterator[list[object]]:
    for method in CASES[1][-1].values():  # compile and load outside the timings
        method(instance(20, 0))
    localize(instance(300, 0))
    for label, sensors, setting, count, methods in CASES:
        networks = [instance(sensors, seed, **setting) for seed in range(max(round(effort * count), 1))]
        # The methods take turns on each network, so that a machine whose speed drifts slows them alike.
        trials = np.array([[trial(method, network) for method in methods.values()] for network in networks])
        found, (error, seconds) = trials[:, :, 0].sum(axis=0), np.median(trials[:, :, 1:], axis=0).T
        for k, name in enumerate(methods):
            ratio = f"{seconds[k] / seconds[0]:.2f}x"
            yield [
                label,
                name,
                f"{found[k]:.0f} of {len(networks)}",
                error[k],
                seconds[k],
                trials[:, k, 2].mean(),
                ratio,
            ]


def trial(method: Method, network: Survey) -> tuple[bool, float, float]:
    """Whether the method fits to the noise, its RMSE, and its CPU seconds."""
    started = time.process_time()
    positions = method(network)
    seconds = time.process_time() - started
    squares = ((positions - true_positions(network))[~network.is_anchor] ** 2).sum(axis=1)
    return fits_to_the_noise(network, positions), float(np.sqrt(np.nanmean(squares))), seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--effort", type=float, default=1.0, help="a factor on the number of instances")
    header = [
        "sensors",
        "method",
        "fit to the noise",
        "median RMSE",
        "median CPU seconds",
        "mean",
        "time against chaosnav",
    ]
    with threadpool_limits(1):  # for all, or idle BLAS threads would count as the peers' CPU time
        print_table(header, rows(parser.parse_args().effort))


if __name__ == "__main__":
    main()
