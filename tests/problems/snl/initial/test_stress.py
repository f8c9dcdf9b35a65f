"""The compiled stress and its descent, against SciPy."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import least_squares

from problems.estimation.losses import CAUCHY, CAUCHY_KNEE, SOFT_L1, SOFT_L1_KNEE, SQUARED
from problems.geometry import lengths
from problems.snl.initial.stress import Stress
from problems.snl.ranges.estimate import Estimate
from problems.snl.ranges.model import RangeModel
from tests.problems.snl.initial.layouts import (
    grid,
    lone_sensor,
    moved,
    pairs_within,
    stress_of,
    subnet_of,
)


@pytest.mark.parametrize(("loss", "knee"), [(SQUARED, 1), (SOFT_L1, SOFT_L1_KNEE), (CAUCHY, CAUCHY_KNEE)])
@pytest.mark.parametrize("slope", [0, 0.02])
def test_the_descent_ends_where_scipy_does(loss, knee, slope):
    points = grid(3, 4)
    pairs = pairs_within(points, 2.4)
    stress = stress_of(points, pairs, 5, 0.02, loss, np.random.default_rng(0).normal(0, 0.04, len(pairs)))
    stress = replace(stress, sigma_slopes=np.full(len(pairs), float(slope)))

    def residuals(values):
        spans = lengths(moved(points, stress.free, values), pairs)
        return (spans - stress.targets) / (0.02 + slope * spans)

    name = loss.name.replace("squared", "linear")
    fit = least_squares(residuals, points[stress.free], loss=name, f_scale=knee, ftol=1e-12)
    value, found = stress.relaxed(points)
    assert value == pytest.approx(2 * fit.cost, rel=1e-5)
    assert_allclose(found, moved(points, stress.free, fit.x), atol=1e-3)
    assert_allclose(stress.of_batch(fit.x[None], points), 2 * fit.cost)


def test_a_height_limit_picks_the_side_of_a_plane_of_anchors():
    stress, points = lone_sensor([(0, 0, 0), (2, 0, 0), (0, 2, 0)], (0.5, 0.5, 1))
    _, found = replace(stress, height_limits=(0.5, 3)).relaxed(points * (1, 1, -1))
    assert_allclose(found, points, atol=1e-4)


def test_lifting_frees_a_sensor_that_descent_leaves_on_the_wrong_side():
    stress, points = lone_sensor([(-1, 0), (1, 0), (0, 0.3)], (0.2, 1))
    _, trap = stress.relaxed(moved(points, 3, (0.2, -1)))
    assert trap[3, 1] < 0
    assert_allclose(stress.lifted(trap, np.random.default_rng(0)), points, atol=0.01)


def test_an_outlier_costs_the_odds_of_a_uniform_reading_against_a_normal_one():
    points = grid(6, 6)
    pairs = pairs_within(points, 1.7)[:98]
    subnet = subnet_of(points, pairs, 3, errors=0.5 * (np.arange(98) < 9))
    stress = Stress.like(Estimate(subnet, points, RangeModel(loss="cauchy", sigma=0.001)))
    uniform, normal = 0.1 / (2 * np.median(subnet.readings)), 0.9 / (0.001 * np.sqrt(2 * np.pi))
    assert stress.outlier_cost == pytest.approx(2 * np.log(normal / uniform), abs=0.05)


def test_relative_noise_is_the_log_of_a_ratio():
    points = grid(3, 3)
    subnet = subnet_of(points, pairs_within(points, 1.3), 3)
    stress = Stress.like(Estimate(subnet, points, RangeModel(noise="log", sigma=0.1)))
    assert_allclose(stress.residuals(1.5 * points), -stress.residuals(points / 1.5), rtol=0.03)
    assert_allclose(stress.residuals(1.5 * points), np.log(1.5) / 0.1, rtol=0.07)


@pytest.mark.parametrize(
    ("sigma", "height", "are_two"),
    [(0.01, 0.005, False), (0.01, 0.02, True), (1e-4, 3e-4, False), (1e-4, 1e-3, True)],
)
def test_mirror_images_are_one_place_when_close_by_both_range_and_noise(sigma, height, are_two):
    stress, _ = lone_sensor([(-1, 0), (1, 0)], (0, height), sigma=sigma)
    assert (2 * height > stress.resolution) == are_two
