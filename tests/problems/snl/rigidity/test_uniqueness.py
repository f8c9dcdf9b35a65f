"""Searches are skipped only for sensors that have one place. SciPy's solver, restarted, is the judge."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import least_squares
from scipy.spatial import KDTree

from problems.estimation.graph import Graph
from problems.snl import Network, localize
from problems.snl.rigidity.uniqueness import uniquely_placed

CORNERS = [(0, 0), (10, 0), (10, 8), (0, 8)]


def unique(points, pairs, anchors, misfit=1e-3):
    points, pairs = np.array(points, float), np.array(pairs)
    free = np.repeat(np.arange(len(points))[:, None] >= anchors, points.shape[1], axis=1)
    unit = np.median(np.linalg.norm(points[pairs[:, 0]] - points[pairs[:, 1]], axis=1))
    return uniquely_placed(Graph(len(points), pairs), free, points, misfit * unit, unit)


def tied_body(anchors, ends):
    """Eight sensors that all range to each other, and a link for each (anchor, sensor) in `ends`."""
    sensors = np.random.default_rng(0).uniform((2, 2), (8, 6), (8, 2))
    count = len(anchors)
    inner = [(count + a, count + b) for a in range(8) for b in range(a)]
    return np.vstack([anchors, sensors]), inner + [(a, count + s) for a, s in ends], count


@settings(max_examples=12, deadline=None, derandomize=True)
@given(st.integers(0, 10_000), st.sampled_from([2, 3]))
def test_no_restart_finds_another_place_for_a_unique_sensor(seed, dim):
    rng = np.random.default_rng(seed)
    points = rng.random((13, dim))
    pairs = KDTree(points).query_pairs(0.55 if dim == 2 else 0.8, output_type="ndarray")
    is_unique = unique(points, pairs, 4)[4:]

    def lengths(x):
        placed = np.vstack([points[:4], x.reshape(-1, dim)])
        return np.linalg.norm(placed[pairs[:, 0]] - placed[pairs[:, 1]], axis=1)

    ranges = lengths(points[4:])
    for _ in range(8 * is_unique.any()):
        fit = least_squares(lambda x: lengths(x) - ranges, rng.uniform(-0.5, 1.5, 9 * dim), max_nfev=40)
        if np.abs(fit.fun).max() < 5e-4:
            assert np.abs(fit.x.reshape(-1, dim) - points[4:])[is_unique].max() < 0.05


def test_a_body_is_unique_though_no_sensor_hears_two_anchors():
    assert unique(*tied_body(CORNERS, [(k % 4, k) for k in range(8)]))[4:].all()


@pytest.mark.parametrize(
    ("anchors", "ends"),
    [
        pytest.param([(0, 0), (3, 0), (7, 0), (10, 0)], [(k % 4, k) for k in range(8)], id="anchors in line"),
        pytest.param(CORNERS, [(k % 2, k) for k in range(8)], id="two anchors"),
        pytest.param(CORNERS, [(k % 4, k // 4) for k in range(8)], id="two sensors hold it"),
        pytest.param(CORNERS, [(k % 2, k) for k in range(7)] + [(2, 7)], id="one link tells the side"),
        pytest.param(CORNERS, [(k, k) for k in range(4)], id="few links"),
    ],
)
def test_a_body_that_may_flip_is_not_unique(anchors, ends):
    assert unique(*tied_body(anchors, ends)).sum() <= 2  # two sensors may hear all the anchors


def test_a_looser_fit_proves_less():
    flat = [(0, 0), (5, 0.5), (10, 0), (4, 3)], [(0, 3), (1, 3), (2, 3)], 3
    assert [unique(*flat, misfit)[3] for misfit in (0.002, 0.02)] == [True, False]


def tag_fix(anchors, errors):
    ranges = np.linalg.norm(np.subtract(anchors, (4, 3)), axis=1) + errors
    return localize(
        Network(dict(zip("ABCD", anchors, strict=True)), list(zip("ABCD", "tttt", ranges, strict=True)))
    )


def test_a_clean_tag_keeps_least_squares_and_needs_no_search():
    errors = np.array([0.04, -0.03, 0.05, 0.02])
    fix = tag_fix(CORNERS, errors)
    ranges = np.linalg.norm(np.subtract(CORNERS, (4, 3)), axis=1) + errors
    expected = least_squares(lambda x: np.linalg.norm(x - CORNERS, axis=1) - ranges, (5, 5)).x
    np.testing.assert_allclose(fix.positions[-1], expected, atol=1e-5)
    assert (fix.status[-1], fix.evaluations) == ("located", 0)


@pytest.mark.parametrize(
    ("anchors", "errors"),
    [
        pytest.param(CORNERS, [0.04, -0.03, 1.0, 0.02], id="a blocked link"),
        pytest.param([(0, 0), (5, 0), (10, 0), (5, 8)], [0.04, -0.03, 0.05, 0.02], id="three in line"),
    ],
)
def test_a_doubtful_tag_is_still_sampled(anchors, errors):
    assert tag_fix(anchors, errors).stages[-1].name == "sampling"
