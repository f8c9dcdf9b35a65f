"""MDS starts, unfolding and rough calibration, on layouts with a known map."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from problems.geometry import superpose
from problems.snl.initial.mds import _aligned, landmark_start, stitched_start
from problems.snl.initial.rough_fit import path_ratio, with_likeliest_offset
from problems.snl.initial.stress import Stress
from problems.snl.initial.unfolding import _looks_unfolded, badly_fitting, unfold
from problems.snl.ranges.model import RangeModel
from tests.problems.snl.initial.layouts import grid, moved, pairs_within, subnet_of


def rough(points, reach, anchors=0, errors=0.0):
    subnet = subnet_of(points, pairs_within(points, reach), anchors, errors)
    return subnet, Stress.rough(subnet, RangeModel())


def shape_error(found, points):
    return np.linalg.norm(superpose(found, found, points) - points, axis=1).max()


def horseshoe():
    points = grid(16, 16)
    return points[(points[:, 0] < 3.5) | (np.abs(points[:, 1] - 7.5) > 4)]


def unfolded(subnet, stress, points):
    """The map, and the number of restarts."""
    attempts = []
    found = unfold(subnet, stress, points, np.random.default_rng(0), lambda done, _: attempts.append(done))
    return found, len(attempts)


@pytest.mark.parametrize("dim", [2, 3])
def test_mds_of_all_distances_is_the_map(dim):
    points = np.random.default_rng(0).random((30, dim))
    found = landmark_start(*rough(points, 9, anchors=4), np.random.default_rng(0))
    assert_allclose(found, points, atol=0.03)


def test_mds_leaves_the_line_of_its_anchors():
    points = np.array([(0, 0), (1, 0), (3, 0), (1.5, 0.0)])
    assert landmark_start(*rough(points, 9, anchors=3), np.random.default_rng(0))[3, 1] != 0


def test_anchors_cut_across_the_detours_of_a_bent_field():
    points = np.random.default_rng(0).permutation(horseshoe())
    free, anchored = (
        landmark_start(*rough(points, 2.3, count), np.random.default_rng(0)) for count in (0, 20)
    )
    assert shape_error(anchored, points) < shape_error(free, points) / 2


def test_stitching_maps_a_bent_field_that_one_mds_straightens():
    points = horseshoe()
    subnet, stress = rough(points, 2.3)
    assert shape_error(landmark_start(subnet, stress, np.random.default_rng(0)), points) > 3
    assert shape_error(stitched_start(subnet, stress, np.random.default_rng(0)), points) < 0.1


def test_a_misplaced_sensor_fits_badly_but_noise_and_one_outlier_do_not():
    points = grid(9, 9)
    links = len(pairs_within(points, 2.3))
    errors = np.random.default_rng(0).normal(0, 0.03, links) + (np.arange(links) == 7)
    _, stress = rough(points, 2.3, errors=errors)
    assert np.flatnonzero(badly_fitting(stress, moved(points, 40, points[40] + 0.15))).tolist() == [40]


@pytest.mark.parametrize(("shift", "is_bad"), [(0.025, False), (0.07, True)])
def test_with_exact_ranges_an_unfinished_descent_is_no_misfit(shift, is_bad):
    points = grid(9, 9)
    assert badly_fitting(rough(points, 2.3)[1], moved(points, 40, points[40] + (shift, 0))).any() == is_bad


@pytest.mark.parametrize(("columns", "rows"), [(12, 3), (50, 9)])
def test_a_folded_strip_is_opened(columns, rows):
    points = grid(columns, rows)
    subnet, stress = rough(points, 2.3)
    _, folded = stress.relaxed(np.abs(points - (columns // 2, -1)))
    assert shape_error(folded, points) > 1
    assert shape_error(unfolded(subnet, stress, folded)[0], points) < 0.01


def test_a_folded_corner_of_a_large_map_is_opened_without_a_restart():
    points = grid(21, 21)
    subnet, stress = rough(points, 2.3)
    _, folded = stress.relaxed(points + np.maximum(5.5 - points.sum(axis=1, keepdims=True), 0))
    assert shape_error(folded, points) > 1
    found, restarts = unfolded(subnet, stress, folded)
    assert shape_error(found, points) < 0.01
    assert restarts == 0


def test_a_large_map_that_lies_on_itself_is_restarted_even_if_noise_hides_the_misfit():
    points = grid(50, 9)
    subnet, stress = rough(
        points, 2.3, errors=np.random.default_rng(0).normal(0, 0.15, len(pairs_within(points, 2.3)))
    )
    _, folded = stress.relaxed(np.abs(points - (25, -1)))
    assert shape_error(unfolded(subnet, stress, folded)[0], points) < 1


def test_a_sparse_map_needs_more_confirmations_than_a_dense_one():
    points = grid(4, 4)
    sparse, dense = (unfolded(*rough(points, reach), points)[1] for reach in (1.8, 9))
    assert sparse > 2 * dense > 2


def test_chains_of_readings_between_anchors_give_the_scale():
    points = np.random.default_rng(0).permutation(horseshoe())
    subnet, _ = rough(points, 2.3, anchors=12)
    assert path_ratio(subnet, 3 * subnet.readings) == pytest.approx(3, rel=0.03)


@pytest.mark.parametrize(("offset", "anchors"), [(0, 6), (0.8, 6), (5, 0), (100, 0)])
def test_an_offset_as_large_as_the_ranges_is_found(offset, anchors):
    subnet, _ = rough(grid(5, 5), 3.3, anchors, errors=offset)
    model = with_likeliest_offset(subnet, RangeModel(), np.random.default_rng(0))
    assert model.offset == pytest.approx(offset, abs=0.01)


def test_a_map_is_aligned_without_the_node_that_disagrees():
    points = grid(4, 4)
    found = _aligned(moved(points, 0, (-1, -1))[:, ::-1] + 7, np.ones(16, dtype=bool), points)
    assert_allclose(found[1:], points[1:], atol=1e-9)


def test_a_map_without_anchors_starts_at_its_known_heights():
    points = np.random.default_rng(0).random((12, 3)) + np.array([0, 0, 50])
    subnet = subnet_of(points, pairs_within(points, 9), 0)
    subnet.known[:4, 2] = points[:4, 2]
    found = landmark_start(subnet, Stress.rough(subnet, RangeModel()), np.random.default_rng(0))
    assert_allclose(found[:, 2], points[:, 2], atol=2)


def test_ranges_between_anchors_show_an_offset_that_the_spread_of_readings_does_not():
    subnet, _ = rough(grid(5, 5), 9, anchors=6, errors=0.9)
    model = with_likeliest_offset(subnet, RangeModel(), np.random.default_rng(0))
    assert model.offset == pytest.approx(0.9, abs=0.01)


def test_readings_that_are_truly_alike_get_no_offset():
    points = grid(5, 5)
    subnet, _ = rough(
        points, 1.7, errors=np.random.default_rng(0).normal(0, 0.02, len(pairs_within(points, 1.7)))
    )
    assert with_likeliest_offset(subnet, RangeModel(), np.random.default_rng(0)).offset == 0


def test_a_large_map_with_a_badly_fitting_group_does_not_pass_for_unfolded():
    points = grid(9, 9)
    _, stress = rough(points, 2.3)
    assert _looks_unfolded(stress, moved(points, [40, 41], points[[40, 41]] + 0.15))  # as one outlier can do
    assert not _looks_unfolded(stress, moved(points, [39, 40, 41], points[[39, 40, 41]] + 0.15))
