"""Every kind of factor in the project, against finite differences. A new kind must add an example."""

import importlib
import pkgutil

import numpy as np
import pytest
from shapely import box

import problems
from problems.estimation.factor_graph import FactorGraph
from problems.estimation.factors import Factors, Interval, Prior
from problems.estimation.losses import CAUCHY, LOSSES
from problems.estimation.variables import Variables
from problems.readings.errors import Sigmas
from problems.snl import Network
from problems.snl.data.subnet import Subnet
from problems.snl.ranges.estimate import Estimate
from problems.snl.ranges.model import RangeModel
from problems.snl.ranges.noise import NOISE_KINDS
from problems.tracking import Log
from problems.tracking.log import series_of
from problems.tracking.smoothing.problem import Model, Problem


def priors(rng):
    factors = [
        Prior("p", np.array([0, 2, 2]), rng.normal(size=(3, 2)), rng.uniform(1, 2, (3, 2)), CAUCHY, first=1),
        Interval("p", np.arange(4), 0, (-0.1, 0.2), 0.5),
    ]
    yield FactorGraph([Variables("p", (4, 3))], factors).at({"p": rng.normal(size=(4, 3))})


def ranges(rng):
    pairs = np.transpose(np.triu_indices(6, 1))
    anchors = {0: (0, 0, 0), 1: (4, 0, 1)}
    network = Network.from_arrays(range(6), anchors, pairs, rng.uniform(2, 6, 15), rng.uniform(0.5, 1, 15))
    subnet = Subnet.connected(network)
    for noise, loss in zip(NOISE_KINDS, LOSSES, strict=True):
        model = RangeModel(noise, loss, 0.7, 0.3, 1.2, 0.9, 0.2, ("offset", "power", "scale"))
        points = subnet.held(rng.uniform(0, 5, (6, 3)))
        yield Estimate(subnet, points, model, rng.normal(0, 0.2, 6)).linearization
        yield Estimate(subnet, points, RangeModel(noise)).linearization


def tracks(rng):
    anchors = {name: rng.uniform(0, 5, 3) for name in "ABC"}
    times = np.sort(rng.uniform(0, 5, 12))
    readings = [(time, "tag", "ABC"[k % 3], rng.uniform(2, 4)) for k, time in enumerate(times)]
    odometry = [(time, "tag", *rng.uniform(0, 1, 2)) for time in range(6)]
    log = Log(anchors, readings, odometry, [(2.0, "tag", "A", "B", 0.5)])
    for limits in ((1.0, 1.0), (0.0, 9.0)):
        free = np.array([[False], [False], [True]]).repeat(3, axis=1)
        problem = Problem(
            series_of(log)["tag"], log.odometry["tag"], log.known, limits, free, region=box(2, 2, 3, 3)
        )
        densities = rng.uniform(1, 2, (len(problem.knots) - 1, problem.axes))
        calibration, noise = rng.normal(0, 0.1, 6), Sigmas(0.1, 0.1, 0.1)
        model = Model(
            rng.uniform(0.5, 1, 4), densities, calibration, noise, np.ones(3), 2.0, is_confined=True
        )
        graph = problem.graph(model)
        yield graph.at(
            {name: rng.normal(0, 0.3, each.shape) for name, each in graph.layout.variables.items()}
        )


EXAMPLES = [priors, ranges, tracks]


def test_every_kind_of_factor_has_an_example():
    for module in pkgutil.walk_packages(problems.__path__, "problems."):
        importlib.import_module(module.name)
    kinds = {kind for kind in Factors.__subclasses__() if kind.__module__.startswith("problems.")}
    points = [point for example in EXAMPLES for point in example(np.random.default_rng(0))]
    assert kinds == {type(factors) for point in points for factors in point.graph.factors}


@pytest.mark.parametrize("example", EXAMPLES)
def test_jacobians_and_gradient_match_finite_differences(example):
    rng, step = np.random.default_rng(0), 1e-6
    for point in example(rng):
        probes = [rng.normal(size=batch.scores.shape) for batch in point.batches]
        products = [
            batch.transposed_product(probe) for batch, probe in zip(point.batches, probes, strict=True)
        ]
        for column in np.flatnonzero(point.layout.free):
            ahead, behind = (point.moved(sign * step * np.eye(point.layout.size)[column]) for sign in (1, -1))
            slope = (behind.cost - ahead.cost) / (4 * step)
            assert point.negative_gradient[column] == pytest.approx(slope, rel=1e-5, abs=1e-5)
            for a, b, probe, product in zip(ahead.batches, behind.batches, probes, products, strict=True):
                change = (a.prediction.values - b.prediction.values) / (2 * step)
                assert product[column] == pytest.approx((probe * change).sum(), rel=1e-5, abs=1e-6)
