"""The least-squares core against dense algebra, SciPy and exact answers."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import least_squares
from scipy.spatial import KDTree

from problems.estimation import lbfgs
from problems.estimation.factor_graph import FactorGraph
from problems.estimation.factors import Factors, Interval, Jacobian, PlainPrediction, Prior
from problems.estimation.graph import Graph, stable_order
from problems.estimation.information import Information
from problems.estimation.losses import CAUCHY, CAUCHY_KNEE, SOFT_L1, SOFT_L1_KNEE, SQUARED
from problems.estimation.marginals import marginal_covariances
from problems.estimation.noise import Normal
from problems.estimation.solver import LevenbergMarquardt, Termination
from problems.estimation.variables import Variables
from problems.snl.ranges.factor import framework


class Linear(Factors):
    def __init__(self, jacobians, measured, sigmas):
        super().__init__(measured, Normal(sigmas))
        self.jacobians = jacobians

    def predict(self, values):
        terms = (
            np.einsum("mrc,mc->mr", blocks, values[name][which, first : first + blocks.shape[2]])
            for name, which, blocks, first in self.jacobians
        )
        return PlainPrediction(sum(terms), self.jacobians)


class Decay(Factors):
    """height * exp(-rate * time). `slip` puts a mistake into the Jacobian."""

    def __init__(self, times, measured, loss=SQUARED, slip=1.0):
        super().__init__(measured, Normal(0.05), loss)
        self.times, self.slip = times, slip

    def predict(self, values):
        height, rate = values["curve"][0]
        shape = np.exp(-rate * self.times)
        blocks = self.slip * np.column_stack([shape, -height * self.times * shape])[:, None]
        return PlainPrediction(height * shape, [Jacobian("curve", np.zeros(len(shape), dtype=int), blocks)])


def decay(shared=False, **options):
    times = np.linspace(0, 4, 40)
    measured = 3 * np.exp(-1.2 * times) + np.random.default_rng(0).normal(0, 0.05, 40)
    measured[[5, 20]] += 2
    graph = FactorGraph([Variables("curve", (1, 2), shared=shared)], [Decay(times, measured, **options)])
    return times, measured, graph.at({"curve": np.array([[1.0, 0.1]])})


@settings(max_examples=15)
@given(st.integers(5, 200), st.integers(0, 99))
def test_variables_of_all_sizes_match_the_dense_solution_and_inverse(count, seed):
    rng = np.random.default_rng(seed)
    shapes = {"gain": (3, 2), "pose": (count, 3), "mark": (7, 2)}
    variables = [Variables(n, s, rng.random(s) < 0.8, shared=n == "gain") for n, s in shapes.items()]
    start = {name: rng.random(shape) for name, shape in shapes.items()}
    pairs = np.array([(0, 1), (1, 0), (0, 1), *KDTree(start["pose"]).query_pairs(0.2)])

    def batch(rows, *parts):
        jacobians = [Jacobian(n, w, rng.normal(size=(len(w), rows, size)), f) for n, w, size, f in parts]
        shape = (len(parts[0][1]), rows)
        return Linear(jacobians, rng.normal(size=shape), rng.uniform(0.5, 2, shape))

    def some(name):
        return rng.integers(shapes[name][0], size=30)

    factors = [
        batch(2, ("pose", pairs[:, 0], 3, 0), ("pose", pairs[:, 1], 2, 1)),
        batch(1, ("pose", some("pose"), 1, 2), ("mark", some("mark"), 2, 0), ("gain", some("gain"), 1, 1)),
        batch(3, ("gain", some("gain"), 2, 0), ("gain", some("gain"), 2, 0), ("mark", some("mark"), 2, 0)),
        *(Prior(name, np.arange(shape[0]), rng.normal(size=shape), 3.0) for name, shape in shapes.items()),
    ]
    solution = LevenbergMarquardt().solve(FactorGraph(variables, factors).at(start))

    def unpack(x):
        parts = np.split(x, np.cumsum([np.prod(shape) for shape in shapes.values()])[:-1])
        return {name: part.reshape(shapes[name]) for name, part in zip(shapes, parts, strict=True)}

    def residuals(x):
        whitened = ((f.predict(unpack(x)).values - f.measured) / f.noise.sigmas for f in factors)
        return np.concatenate([part.ravel() for part in whitened])

    x = np.concatenate([values.ravel() for values in start.values()])
    free = np.concatenate([group.free.ravel() for group in variables])
    at_start = residuals(x)
    jacobian = np.column_stack([residuals(x + step) - at_start for step in np.eye(len(x))[free]])
    x[free] -= np.linalg.lstsq(jacobian, at_start)[0]
    inverse = np.zeros((len(x), len(x)))
    inverse[np.ix_(free, free)] = np.linalg.inv(jacobian.T @ jacobian)

    assert solution.converged
    covariances, places = marginal_covariances(Information(solution.linearization)), unpack(np.arange(len(x)))
    for name, expected in unpack(x).items():
        np.testing.assert_allclose(solution.values[name], expected, atol=1e-6)
        blocks = inverse[places[name][:, :, None], places[name][:, None, :]]
        np.testing.assert_allclose(covariances[name], blocks, atol=1e-8)


@pytest.mark.parametrize("shared", [False, True])
@pytest.mark.parametrize(
    ("loss", "name", "knee"),
    [(SQUARED, "linear", 1), (SOFT_L1, "soft_l1", SOFT_L1_KNEE), (CAUCHY, "cauchy", CAUCHY_KNEE)],
)
def test_a_curved_fit_matches_scipy_under_each_loss(loss, name, knee, shared):
    times, measured, start = decay(shared, loss=loss)
    solution = LevenbergMarquardt().solve(start)
    reference = least_squares(
        lambda x: (x[0] * np.exp(-x[1] * times) - measured) / 0.05,
        [3, 1],
        loss=name,
        f_scale=knee,
        ftol=1e-14,
    )
    assert solution.converged
    np.testing.assert_allclose(solution.values["curve"][0], reference.x, rtol=1e-5)
    assert solution.linearization.cost == pytest.approx(2 * reference.cost)


@pytest.mark.parametrize("loss", [SOFT_L1, CAUCHY])
def test_the_robust_losses_are_95_percent_efficient(loss):
    scores, step = np.linspace(-9, 9, 20_001, retstep=True)
    influence = scores * loss(Normal().misfit(scores, 0 * scores))[1]
    density = np.exp(-(scores**2) / 2) * step / np.sqrt(2 * np.pi)
    assert (density @ (scores * influence)) ** 2 / (density @ influence**2) == pytest.approx(0.95, abs=1e-3)


def test_a_solve_that_has_not_converged_says_why():
    start = decay(loss=CAUCHY)[2]
    hurried = LevenbergMarquardt().solve(start, tolerance=1e-20, max_factorizations=1)
    assert (hurried.converged, hurried.termination) == (False, Termination.ITERATION_LIMIT)
    assert hurried.linearization.cost < start.cost
    assert LevenbergMarquardt().solve(decay(slip=-1.0)[2]).termination is Termination.NO_DESCENT


def test_an_interval_pushes_back_only_outside_its_limits():
    index, means = np.arange(3), np.array([[7.0, -1.0], [7.0, 0.5], [7.0, 3.0]])
    factors = [Prior("p", index, means, 1.0), Interval("p", index, 1, (0, 1), sigma=0.1)]
    solution = LevenbergMarquardt().solve(FactorGraph([Variables("p", (3, 2))], factors).at({"p": 0 * means}))
    np.testing.assert_allclose(solution.values["p"], [(7, -1 / 101), (7, 0.5), (7, 1 + 2 / 101)], atol=1e-6)


def test_steps_obey_their_cap_and_their_bounds():
    group = Variables("p", (1, 3), max_step=1.0, bounds=(0.0, 10.0))
    np.testing.assert_array_equal(
        group.moved(np.array([[5, 0.5, 5]]), np.array([[9, -9, 0.5]])), [[6, 0, 5.5]]
    )


def test_covariances_from_geometry_alone_give_the_dilution_of_precision():
    angles = np.arange(5) * 2 * np.pi / 5
    points = np.vstack([(0, 0), np.column_stack([np.cos(angles), np.sin(angles)]) * np.arange(1, 6)[:, None]])
    graph, free = Graph(6, np.array([(0, k) for k in range(1, 6)])), np.arange(12).reshape(6, 2) < 2
    covariance = marginal_covariances(Information(framework(graph, points, free, 0.1)))["positions"]
    np.testing.assert_allclose(covariance[0], 0.1**2 * 2 / 5 * np.eye(2), atol=1e-12)
    assert not covariance[1:].any()


def test_a_kept_factorization_follows_a_change_of_sigma():
    def graph(sigma):
        prior = Prior("p", np.arange(1), np.ones((1, 1)), sigma)
        return FactorGraph([Variables("p", (1, 1))], [prior]).at({"p": np.zeros((1, 1))})

    solver = LevenbergMarquardt()
    solver.solve(graph(1.0))
    solver.rescale(3.0)
    assert solver.inverse_hessian(graph(3.0)).times(np.ones(1)) == pytest.approx(9.0)


@pytest.mark.parametrize("count", [0, 2, 7])
def test_the_two_loops_match_the_bfgs_formula(count):
    rng, history, inverse = np.random.default_rng(0), lbfgs.empty_history(3, 5), np.eye(5)
    for number in range(count):
        step = rng.normal(size=5)
        change = np.arange(1, 6) * step
        history.steps[number % 3], history.gradient_changes[number % 3] = step, change
        if number >= count - 3:
            turn = np.eye(5) - np.outer(step, change) / (step @ change)
            inverse = turn @ inverse @ turn.T + np.outer(step, step) / (step @ change)
    vector = rng.normal(size=5)
    expected = inverse @ vector
    lbfgs.first_loop(vector, history, count)
    lbfgs.second_loop(vector, history, count)
    np.testing.assert_allclose(vector, expected)


@given(st.lists(st.integers(0, 30)))
def test_stable_order_is_numpys(keys):
    keys = np.array(keys, dtype=np.int64)
    np.testing.assert_array_equal(stable_order(keys), np.argsort(keys, kind="stable"))
