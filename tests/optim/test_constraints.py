"""`minimize`'s constraints, integrality and polish, against known optima and SciPy."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, rosen

from optim import METHODS, minimize

pytestmark = pytest.mark.filterwarnings("error")
SQUARE = [(-2, 2)] * 2


def bowl(x):
    return ((x - 1) ** 2).sum(axis=-1)


class Recorder:
    def __init__(self, fun=bowl):
        self.fun, self.points = fun, []

    def __call__(self, x):
        self.points.append(x.copy())
        return self.fun(x)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_takes_everything_at_once(method):
    fun = Recorder(lambda x: bowl(x[:, :3]) + (x[:, 3] - 2.4) ** 2)
    result = minimize(
        fun,
        [(-2, 2), (-2, 2), (-2, 2), (-0.5, 3.7), (5, 5)],
        method,
        max_evals=500,
        batch=True,
        constraints=[LinearConstraint([1, 1, 0, 0, 0], ub=1), LinearConstraint([0, 1, -1, 0, 0], 0, 0)],
        integrality=[0, 0, 0, 1, 0],
        workers=map,
        polish=True,
    )
    points = np.concatenate(fun.points)
    assert result.success
    assert result.nfev == len(points) <= 500
    assert set(points[:, 3]) <= {0, 1, 2, 3}
    assert result.x[:3] == pytest.approx([1 / 3, 2 / 3, 2 / 3], abs=1e-5)
    assert result.x[0] + result.x[1] <= 1
    assert result.fun == pytest.approx(2 / 3 + (result.x[3] - 2.4) ** 2, abs=1e-7)


@pytest.mark.parametrize(
    ("constraints", "optimum"),
    [
        (LinearConstraint([[1, 1]], -np.inf, 1), [0.5, 0.5]),
        (LinearConstraint(sparse.csr_array([[1.0, 1.0]]), -np.inf, 1), [0.5, 0.5]),
        (NonlinearConstraint(lambda x: x @ x, 0, 0.5), [0.5, 0.5]),
        (NonlinearConstraint(lambda x: [x[0], x @ x], [-np.inf, 1], [0.6, 1]), [0.6, 0.8]),
        (Bounds([-1, 1.5], [0, 9]), [0, 1.5]),
        ({"type": "ineq", "fun": lambda x, most: most - x.sum(), "args": (1,)}, [0.5, 0.5]),
        (({"type": "eq", "fun": lambda x: x[0] - x[1] - 3},), [2, -1]),
        ([LinearConstraint([1, 1], 1, 1), LinearConstraint([2, 2], 2, 2)], [0.5, 0.5]),
    ],
)
@pytest.mark.parametrize("polish", [False, True])
def test_each_of_scipys_forms(constraints, optimum, polish):
    budget = 200 if polish else 600
    result = minimize(bowl, SQUARE, "cmaes", budget, constraints=constraints, polish=polish)
    assert result.success
    assert result.maxcv == result.constr_violation <= 3e-8
    assert result.x == pytest.approx(optimum, abs=1e-6 if polish else 1e-2)


@given(st.integers(0, 10**6), st.integers(1, 3), st.integers(1, 4))
@settings(max_examples=25)
def test_the_polish_finds_the_projection_however_often_the_equalities_are_repeated(seed, rank, repeats):
    rng = np.random.default_rng(seed)
    rows = np.linalg.qr(rng.normal(size=(4, rank)))[0].T
    matrix = np.vstack([rows, rng.normal(size=(repeats, rank)) @ rows])
    inside = rng.uniform(0.5, 1.5, 4)
    equalities = LinearConstraint(matrix, matrix @ inside, matrix @ inside)
    result = minimize(bowl, [(-3, 3)] * 4, "de", 300, seed, constraints=equalities, polish=True)
    assert result.x == pytest.approx(1 + (inside - 1) @ rows.T @ rows, abs=1e-5)


def test_hock_and_schittkowskis_problem_71():
    result = minimize(
        lambda x: x[0] * x[3] * x[:3].sum() + x[2],
        [(1, 5)] * 4,
        max_evals=600,
        constraints=[NonlinearConstraint(np.prod, 25, np.inf), NonlinearConstraint(lambda x: x @ x, 40, 40)],
        polish=True,
    )
    assert result.fun == pytest.approx(17.0140173, abs=1e-6)
    assert np.prod(result.x) >= 25


def test_agrees_with_scipys_differential_evolution():
    problem = {"constraints": LinearConstraint([[1, 1]], -np.inf, 1.9), "polish": False}
    theirs = optimize.differential_evolution(rosen, [(0, 2)] * 2, seed=1, tol=1e-4, popsize=8, **problem)
    ours = minimize(rosen, [(0, 2)] * 2, "jso", 3000, **problem)
    assert ours.fun == pytest.approx(theirs.fun, rel=1e-3)


def test_a_knapsack_agrees_with_scipys_exact_solver():
    worth, weights = np.random.default_rng(0).integers(1, 30, (2, 8))
    problem = {"constraints": LinearConstraint(weights, ub=90), "integrality": np.ones(8)}
    exact = optimize.milp(-worth, bounds=Bounds(0, 2), **problem)
    ours = minimize(lambda x: -x @ worth, [(0, 2)] * 8, batch=True, max_evals=4000, **problem)
    assert ours.fun == pytest.approx(exact.fun)


@settings(max_examples=15)
@given(seed=st.integers(0, 999))
def test_linear_programs_agree_with_scipy(seed):
    rng = np.random.default_rng(seed)
    cost, rows, limits = rng.normal(size=3), rng.normal(size=(4, 3)), rng.normal(size=4)
    exact = optimize.linprog(cost, rows, limits, bounds=(-1, 1))
    constraint = LinearConstraint(rows, ub=limits)
    ours = minimize(lambda x: x @ cost, [(-1, 1)] * 3, "de", 300, constraints=constraint, polish=True)
    assert ours.success == exact.success
    if ours.success:
        assert ours.fun == pytest.approx(exact.fun, abs=1e-7)
        assert (rows @ ours.x <= limits).all()


def test_the_search_never_evaluates_an_infeasible_point():
    fun = Recorder(lambda x: math.sqrt(x[0] - x[1]) + x[1] ** 2)
    result = minimize(fun, SQUARE, max_evals=500, constraints=LinearConstraint([1, -1], 0))
    assert 100 < result.nfev == len(fun.points) < 500
    assert fun.fun(fun.points[int(result.history[-1, 0]) - 1]) == result.fun


@pytest.mark.parametrize("polish", [False, True])
@pytest.mark.parametrize("high", [5, np.inf])
def test_infeasible_is_said(polish, high):
    constraint = LinearConstraint([1, 1], 5, high)
    result = minimize(bowl, SQUARE, "de", 600, constraints=constraint, polish=polish, target=100)
    assert (result.success, result.fun) == (False, np.inf)
    assert "No point met the constraints" in result.message
    assert result.maxcv == pytest.approx(5 - result.x.sum()) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("kind", ["eq", "ineq"])
def test_a_constraint_that_is_nan_is_not_met(kind):
    never = minimize(
        bowl, SQUARE, max_evals=99, constraints={"type": kind, "fun": lambda x: np.nan}, polish=True
    )
    assert not never.success
    assert "NaN" in never.message
    left = {"type": kind, "fun": lambda x: np.nan if x[0] > 0 else 0.0}
    assert minimize(bowl, SQUARE, max_evals=300, constraints=left, polish=True).x[0] <= 0


def test_a_callback_can_stop_a_search_that_finds_nothing_feasible():
    seen = []
    minimize(
        bowl, SQUARE, constraints=Bounds(3, 4), callback=lambda result: seen.append(result.maxcv) or True
    )
    assert len(seen) == 1
    assert seen[0] >= 1


def test_each_integer_has_an_equal_share_and_a_single_one_is_fixed():
    def blind(space):
        yield space.uniform(3000)

    fun = Recorder()
    minimize(fun, [(-1.9, 1), (0.5, 1.5)], blind, batch=True, integrality=True)
    values, counts = np.unique(fun.points[0], axis=0, return_counts=True)
    assert values.tolist() == [[-1, 1], [0, 1], [1, 1]]
    assert counts == pytest.approx([1000] * 3, rel=0.1)


@pytest.mark.parametrize(("unit", "scale"), [(1, 1), (1e-9, 1e-20), (1e6, 1e12)])
def test_polish_finishes_rosenbrock_in_any_units(unit, scale):
    result = minimize(lambda x: scale * rosen(x / unit), np.array(SQUARE) * unit, max_evals=1000, polish=True)
    assert result.x / unit == pytest.approx([1, 1], abs=1e-4)
    assert "improved" in result.message


@settings(max_examples=30)
@given(budget=st.integers(1, 200), kind=st.sampled_from(["smooth", "steps", "holes"]), bounded=st.booleans())
def test_polish_keeps_the_budget_the_bounds_and_the_best(budget, kind, bounded):
    functions = {
        "smooth": lambda x: rosen(x - 2),
        "steps": lambda x: np.floor(bowl(x)),
        "holes": lambda x: np.nan if x[0] > 0.5 else bowl(x),
    }
    fun = Recorder(functions[kind])
    constraints = Bounds(-9, 9) if bounded else ()
    result = minimize(fun, SQUARE, "de", budget, polish=True, constraints=constraints)
    assert result.nfev == len(fun.points) <= budget
    assert np.abs(fun.points).max() <= 2
    assert result.fun == np.nanmin([np.inf, *map(fun.fun, fun.points)])


def test_target_and_callback_stop_the_polish():
    full = minimize(rosen, SQUARE, max_evals=1000, polish=True)
    reached = minimize(rosen, SQUARE, max_evals=1000, polish=True, target=1e-6)
    assert 750 < reached.nfev < full.nfev
    assert reached.message == "Reached the target."
    assert minimize(rosen, SQUARE, max_evals=1000, polish=True, callback=lambda r: r.nfev > 750).nfev == 751


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"constraints": lambda x: x[0]}, "LinearConstraint"),
        ({"constraints": [Bounds(0, 1), {"fun": sum}]}, r"constraints\[1\] needs a 'type'"),
        ({"constraints": {"type": "eq"}}, "'fun'"),
        ({"constraints": {"type": "eq", "fun": lambda x: None}}, "must return a number"),
        ({"constraints": LinearConstraint([1, 1, 1], 0, 1)}, "3 columns"),
        ({"constraints": NonlinearConstraint(sum, 1, 0)}, "never be met"),
        ({"constraints": NonlinearConstraint(sum, None, 0)}, "np.inf for an open side"),
        ({"constraints": NonlinearConstraint(sum, [0, 0], 1)}, "gave 1 values"),
        ({"constraints": Bounds(0, 1, keep_feasible=True), "polish": True}, "keep_feasible"),
        ({"integrality": [True] * 3}, "each of the 2"),
        ({"integrality": [0, 2]}, "True or False"),
        ({"integrality": True, "bounds": [(0, 1), (0.2, 0.8)]}, r"bounds\[1\].*no integer"),
        ({"polish": "yes"}, "polish"),
    ],
)
def test_bad_arguments_are_refused_before_any_evaluation(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        minimize(**{"fun": lambda x: pytest.fail("evaluated"), "bounds": SQUARE, **arguments})
