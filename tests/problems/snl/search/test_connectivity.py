"""What it costs to lie within radio range of a node and have no link to it."""

from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from problems.geometry import lengths
from problems.snl.search.connectivity import NonConnectivity, RadioRange
from problems.snl.search.patch import Candidate, Patch
from problems.snl.search.repair import adopt_best
from tests.problems.snl.initial.layouts import grid, moved, pairs_within, stress_of

POINTS = np.vstack([grid(8, 8), [(30, 30), (31, 30)]])  # the last two are a pair on their own
REACH, SIGMA = 1.8, 0.01
NO_ANCHORS = RadioRange(REACH, np.zeros(0, dtype=int), np.zeros((0, 2)))


def evidence(pairs, anchors=0, radio=NO_ANCHORS):
    return NonConnectivity(stress_of(POINTS, pairs, anchors, SIGMA), POINTS, radio, np.arange(len(POINTS)))


def cost_at(non_connectivity, distance):
    """The penalty on node 0, at this distance from node 65 and out of range of all others."""
    return non_connectivity.penalty(np.array([0]), POINTS[[65]] + (distance, 0))


def test_the_true_map_costs_nothing():
    assert evidence(pairs_within(POINTS, REACH)).penalty(np.arange(20), POINTS[:20]) == 0


def test_a_miss_is_as_likely_as_misses_are_in_the_map():
    pairs = pairs_within(POINTS, REACH)
    found = evidence(pairs[np.arange(len(pairs)) % 4 > 0])
    assert found.unheard_share == pytest.approx(0.25, abs=0.02)
    assert np.exp(-cost_at(found, 1) / 2) == pytest.approx(found.unheard_share)


@pytest.mark.parametrize(("misses", "is_excused"), [(0, True), (2, True), (5, False)])
def test_a_miss_or_two_leave_a_radio_trusted_but_never_blindly(misses, is_excused):
    pairs = pairs_within(POINTS, REACH)
    pairs = pairs[np.argsort(lengths(POINTS, pairs))][misses:]
    odds = np.exp(cost_at(evidence(pairs), 1) / 2)
    assert 500 < odds < 2000 if is_excused else odds < 100


def test_a_miss_at_the_edge_of_radio_range_costs_only_its_depth_in_sigmas():
    found = evidence(pairs_within(POINTS, REACH))
    assert [cost_at(found, REACH + k * SIGMA) for k in (1, -2, -4)] == pytest.approx([0, 1, 4])


def test_an_anchor_that_heard_nobody_is_evidence_only_if_anchors_range_at_all():
    radio = RadioRange(REACH, np.array([99]), np.array([(-20.0, 0.0)]))
    pairs = pairs_within(POINTS, REACH)
    costs = [
        evidence(pairs, anchors, radio).penalty(np.array([9]), np.array([(-20.0, 1.0)])) for anchors in (0, 3)
    ]
    assert costs[0] == 0
    assert costs[1] > 10


def test_a_mirror_image_beside_an_unheard_node_is_given_up():
    points = np.array([(-1, 0), (1, 0), (0, -1.5), (0, 1.0)])
    stress, wrong = stress_of(points, [(0, 3), (1, 3)], 3), moved(points, 3, (0, -1))
    non_connectivity = NonConnectivity(stress, wrong, NO_ANCHORS, np.arange(4))
    patch = Patch(stress, wrong, np.array([3]), non_connectivity)
    patch.try_mirrors()
    assert adopt_best(patch, wrong, non_connectivity)
    assert_allclose(wrong, points, atol=1e-6)


@pytest.mark.parametrize(("heard_up_to", "has_misses"), [(1.62, False), (1.3, True)])
def test_pairs_within_noise_of_the_edge_are_not_counted_as_misses(heard_up_to, has_misses):
    stress = stress_of(POINTS, pairs_within(POINTS, heard_up_to), 0, sigma=0.05)
    found = NonConnectivity(stress, POINTS, NO_ANCHORS, np.arange(len(POINTS)))
    assert (found.unheard_share > 0.002) == has_misses


def test_under_relative_noise_the_edge_is_as_uncertain_as_a_long_link():
    pairs = pairs_within(POINTS, REACH)
    stress = stress_of(POINTS, pairs, 0, sigma=0.01 * lengths(POINTS, pairs))
    found = NonConnectivity(stress, POINTS, NO_ANCHORS, np.arange(len(POINTS)))
    assert cost_at(found, REACH - 2 * stress.sigmas.max()) == pytest.approx(1, abs=0.4)


def test_an_adopted_move_is_seen_by_later_patches():
    found = evidence(pairs_within(POINTS, REACH))
    assert cost_at(found, 1) > 10
    move = Candidate(0.0, np.array([65]), POINTS[[65]] - (0, 5))
    assert adopt_best(SimpleNamespace(others=[move], present=move._replace(score=9.0)), POINTS.copy(), found)
    assert cost_at(found, 1) == 0
