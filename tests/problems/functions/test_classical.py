import pickle
from itertools import pairwise
from math import cos, e, exp, floor, pi, prod, sin, sqrt

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from problems.functions import SUITES, function, suite

NAMES = sorted({*SUITES["ceo"], *SUITES["aceo"], *SUITES["yao"]})
EXACT = [name for name in NAMES if name != "noisy-quartic"]


def levy_montalvo_1(x):
    y = [1 + (v + 1) / 4 for v in x]
    chain = sum((a - 1) ** 2 * (1 + 10 * sin(pi * b) ** 2) for a, b in pairwise(y))
    return pi / len(x) * (10 * sin(pi * y[0]) ** 2 + chain + (y[-1] - 1) ** 2)


def levy_montalvo_2(x):
    chain = sum((a - 1) ** 2 * (1 + sin(3 * pi * b) ** 2) for a, b in pairwise(x))
    return 0.1 * (sin(3 * pi * x[0]) ** 2 + chain + (x[-1] - 1) ** 2 * (1 + sin(2 * pi * x[-1]) ** 2))


def penalty(x, a):
    return sum(100 * (v - a) ** 4 if v > a else 100 * (-v - a) ** 4 if v < -a else 0 for v in x)


def zakharov(x, weights):
    total = sum(0.5 * w * v for w, v in zip(weights, x, strict=True))
    return sum(v**2 for v in x) + total**2 + total**4


# The papers' formulas, a point and a term at a time.
PRINTED = {
    "sphere": lambda x: sum(v**2 for v in x),
    "sum-of-squares": lambda x: sum(i * v**2 for i, v in enumerate(x, 1)),
    "schwefel-1.2": lambda x: sum(sum(x[: i + 1]) ** 2 for i in range(len(x))),
    "schwefel-2.4": lambda x: sum((v - 1) ** 2 + (x[0] - v**2) ** 2 for v in x),
    "schwefel-2.21": lambda x: max(map(abs, x)),
    "schwefel-2.22": lambda x: sum(map(abs, x)) + prod(map(abs, x)),
    "schwefel-2.26": lambda x: sum(-v * sin(sqrt(abs(v))) for v in x),
    "rosenbrock": optimize.rosen,
    "step": lambda x: sum(floor(v + 0.5) ** 2 for v in x),
    "quartic": lambda x: sum(i * v**4 for i, v in enumerate(x, 1)),
    "sum-of-powers": lambda x: sum(abs(v) ** (i + 1) for i, v in enumerate(x, 1)),
    "elliptic": lambda x: sum(1e6 ** (i / (len(x) - 1)) * v**2 for i, v in enumerate(x)),
    "tablet": lambda x: 1e6 * x[0] ** 2 + sum(v**6 for v in x[1:]),
    "mild-tablet": lambda x: 10 * x[0] ** 2 + sum(v**6 for v in x[1:]),
    "cigar": lambda x: x[0] ** 2 + 1e6 * sum(v**6 for v in x[1:]),
    "zakharov": lambda x: zakharov(x, range(1, len(x) + 1)),
    "unweighted-zakharov": lambda x: zakharov(x, [1] * len(x)),
    "rastrigin": lambda x: 10 * len(x) + sum(v**2 - 10 * cos(2 * pi * v) for v in x),
    "ackley": lambda x: (
        20 + e - 20 * exp(-0.2 * sqrt(np.mean(np.square(x)))) - exp(np.mean([cos(2 * pi * v) for v in x]))
    ),
    "griewank": lambda x: (
        1 + sum(v**2 for v in x) / 4000 - prod(cos(v / sqrt(i)) for i, v in enumerate(x, 1))
    ),
    "levy-montalvo-1": levy_montalvo_1,
    "levy-montalvo-2": levy_montalvo_2,
    "penalized-1": lambda x: levy_montalvo_1(x) + penalty(x, 10),
    "penalized-2": lambda x: levy_montalvo_2(x) + penalty(x, 5),
    "alpine": lambda x: sum(abs(v * sin(v) + 0.1 * v) for v in x),
    "levy": lambda x: (
        sin(pi * x[0]) ** 2
        + sum(v**2 * (1 + 10 * sin(pi * v) ** 2) + (v - 1) ** 2 * sin(2 * pi * v) ** 2 for v in x[:-1])
    ),
    "cosine-mixture": lambda x: 0.1 * len(x) - sum(0.1 * cos(5 * pi * v) - v**2 for v in x),
    "rippled-sphere": lambda x: sum(0.2 * v**2 + 0.1 * v**2 * sin(2 * v) for v in x),
    "schaffer": lambda x: (sum(sqrt(abs(v)) * (sin(50 * abs(v) ** 0.2) + 1) for v in x) / (len(x) - 1)) ** 2,
    "bohachevsky": lambda x: sum(
        a**2 + 2 * b**2 - 0.3 * cos(3 * pi * a) - 0.4 * cos(4 * pi * b) + 0.7 for a, b in pairwise(x)
    ),
    "stretched-sine": lambda x: sum(
        (a**2 + 2 * b**2) ** 0.25 * (sin(50 * (a**2 + b**2) ** 0.1) ** 2 + 1) for a, b in pairwise(x)
    ),
    "csendes": lambda x: sum(v**6 * (2 + sin(1 / v)) for v in x),
}

# The minima that the literature gives for the functions of fixed dimension.
PUBLISHED_MINIMA = {
    "foxholes": 0.998004,
    "kowalik": 3.07486e-4,
    "six-hump-camel": -1.0316285,
    "branin": 0.397887,
    "goldstein-price": 3,
    "hartmann-3": -3.86278,
    "hartmann-6": -3.32237,
    "shekel-5": -10.1532,
    "shekel-7": -10.4029,
    "shekel-10": -10.5364,
}


def random_points(problem, count, seed=0):
    low, high = problem.bounds.T
    return np.random.default_rng(seed).uniform(low, high, (count, len(low)))


def test_suites_have_the_papers_sizes():
    sizes = {name: len(set(members)) for name, members in SUITES.items()}
    assert sizes == {"ceo": 15, "aceo": 23, "yao": 23, "cec2014": 30, "cec2017": 29}
    assert {*PRINTED, *PUBLISHED_MINIMA} == set(EXACT)


@pytest.mark.parametrize("name", PRINTED)
@pytest.mark.parametrize("dim", [2, 7])
def test_batches_match_the_printed_formula(name, dim):
    problem = function(name, dim)
    points = np.vstack([random_points(problem, 5), random_points(problem, 5) / 40])
    np.testing.assert_allclose(problem.fun(points), [PRINTED[name](x) for x in points], rtol=1e-9)


@pytest.mark.parametrize("name", PUBLISHED_MINIMA)
def test_fixed_functions_have_their_published_minimum(name):
    assert function(name, 30).optimum == pytest.approx(PUBLISHED_MINIMA[name], rel=5e-6)


@pytest.mark.parametrize("name", EXACT)
@pytest.mark.parametrize("shift_seed", [None, 3])
def test_the_optimum_is_reached_and_not_undercut_nearby(name, shift_seed):
    problem = function(name, 5, shift_seed)
    best = problem.fun.best_point
    assert problem.fun([best])[0] == pytest.approx(problem.optimum, abs=1e-10)
    steps = np.random.default_rng(0).normal(size=(200, len(best))) * np.logspace(-7, 0, 200)[:, None]
    assert problem.fun(best + steps).min() >= problem.optimum - 1e-12


@given(st.sampled_from(NAMES), st.integers(0, 2**40))
def test_a_shift_keeps_the_optimum_the_lowest_value_in_the_box(name, shift_seed):
    problem = function(name, 2, shift_seed)
    low, high = problem.bounds.T
    assert np.all(np.abs(problem.fun.best_point - (low + high) / 2) <= 0.4 * (high - low))
    assert problem.fun(random_points(problem, 4000)).min() >= problem.optimum - 1e-12


@pytest.mark.parametrize("shift_seed", range(5))
def test_shifted_schwefel_does_not_reach_the_deeper_valleys_outside_its_box(shift_seed):
    problem = function("schwefel-2.26", 2, shift_seed)
    axis = np.linspace(-500, 500, 501)
    lowest = problem.fun(np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)).min()
    assert problem.optimum <= lowest < problem.optimum + 0.3


def test_shifts_differ_by_seed_and_function_and_repeat():
    def best(name, seed):
        return tuple(function(name, 4, seed).fun.best_point)

    assert best("sphere", 0) == best("sphere", 0)
    assert len({best("sphere", None), best("sphere", 0), best("sphere", 1), best("elliptic", 0)}) == 4


def test_noise_is_uniform_even_between_close_points_and_needs_no_state():
    fun = function("noisy-quartic", 3).fun
    points = np.zeros((5000, 3))
    points[:, 1] = 1e-9 * np.arange(5000)
    noise = fun(points)
    assert stats.kstest(noise, "uniform").pvalue > 5e-4
    assert abs(np.corrcoef(noise[:-1], noise[1:])[0, 1]) < 0.05
    np.testing.assert_array_equal(fun(np.asfortranarray(points[::-1])), noise[::-1])


@pytest.mark.parametrize("name", ["ceo", "aceo", "yao"])
def test_problems_pickle_and_leave_their_argument_alone(name):
    for problem in suite(name, 4, shift_seed=1):
        points = random_points(problem, 3)
        points.flags.writeable = False
        np.testing.assert_array_equal(pickle.loads(pickle.dumps(problem)).fun(points), problem.fun(points))


def test_names_tell_dimension_and_shift_apart():
    names = [function("Sphere", dim, seed).name for dim, seed in [(2, None), (30, None), (30, 0)]]
    assert names == ["sphere-2d", "sphere-30d", "sphere-30d-shift0"]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: function("rastrign", 2), "choose from rastrigin"),
        (lambda: suite("cec2005", 10), "choose from ceo, aceo"),
        (lambda: function("sphere", 1), "from 2 to"),
        (lambda: function("sphere", 2.5), "whole number"),
        (lambda: function("sphere", 2, -1), "shift seed"),
        (lambda: function("sphere", 2).fun([1.0, 2.0]), "batch=True"),
    ],
)
def test_bad_requests_are_refused_with_a_remedy(call, message):
    with pytest.raises(ValueError, match=message):
        call()
