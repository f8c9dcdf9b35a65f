import math

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from problems.mrpp import Robot, World
from problems.mrpp.collision.checker import CollisionChecker
from problems.mrpp.collision.motions import blocked_length

BOX = shapely.box(2, -1, 4, 1)


def checker(radius, *circles, polygons=()):
    return CollisionChecker(World(circles, polygons).obstacles, Robot(radius=radius))


def test_clearance_is_measured_from_the_robots_edge():
    disc = checker(0.25, (9, 0, 1), polygons=[BOX])
    assert disc.clearance([(0, 0), (1.75, 0), (3, 0), (9, 2)]) == pytest.approx([1.75, 0, -1.25, 0.75])
    assert disc.line_clearance(np.array([0, 3]), np.array([6, 3])) == pytest.approx(1.75)
    assert disc.nearest_free((2.1, 0)) == pytest.approx([1.75, 0], abs=1e-6)


def test_a_margin_can_be_had_beside_one_wall_but_not_between_two():
    corridor = checker(0.2, polygons=[shapely.box(0, -2, 9, -0.5), shapely.box(5, 0.5, 9, 2)])
    assert corridor.attainable_clearance(np.array([(2, -0.2), (7, -0.2)]), 0.6) == pytest.approx([0.6, 0.3])


def test_a_touched_wall_lies_on_the_left_of_its_heading():
    disc = checker(0.25, polygons=[BOX])
    assert disc.wall_heading(np.array([3, -1.25])) == pytest.approx(0, abs=1e-6)
    assert disc.wall_heading(np.array([4.25, 0])) == pytest.approx(math.pi / 2)
    assert disc.wall_heading(np.array([4.26, 0])) is None


def test_contacts_find_a_needle_between_samples_and_both_sides_of_a_passage():
    disc = checker(0.2, (0.25, -1, 0.4), polygons=[[(0.5, 0.3), (0.51, 5), (0.49, 5)]])
    contacts, passage = disc.contacts(np.array([(0.0, 0), (1, 0)]), np.array([1.0]), np.zeros(1))
    feet = np.c_[contacts.share, np.zeros(4)]
    gaps, outward, _ = disc.linearized(contacts, feet, np.tile([0.0, 1], (4, 1)))
    assert contacts.share[contacts.abreast] == pytest.approx([0.5, 0.25])
    assert gaps == pytest.approx([math.hypot(0.5, 0.3) - 0.2, math.hypot(0.25, 1) - 0.6, 0.1, 0.4])
    assert outward[contacts.abreast].tolist() == [[0, -1], [0, 1]]
    assert passage == pytest.approx([0.25])


@settings(max_examples=60)
@given(st.integers(0, 10**6), st.sampled_from([0, 0.3]), st.sampled_from([0, 0.2]))
def test_an_arc_is_blocked_where_shapely_first_finds_it_too_near(seed, radius, margin):
    rng = np.random.default_rng(seed)
    curvature, length = rng.choice([-1, -0.3, 1e-9, 0.5]), rng.uniform(3, 6)
    s = np.linspace(0, length, 2000)
    points = np.c_[np.sin(curvature * s), 1 - np.cos(curvature * s)] / curvature
    wall = shapely.MultiPoint(rng.choice(points[1000:]) + rng.normal(0, 0.5, (3, 2))).convex_hull
    gaps = shapely.distance(shapely.linestrings(np.stack([points[:-1], points[1:]], 1)), wall)
    motions = np.array([[0, 0, 0, curvature, length, 1], [99, 99, 0, 0, 1, 1]])
    blocked = blocked_length(checker(radius, polygons=[wall]).for_motions(margin), motions)
    if gaps.min() > radius + margin + 1e-3:
        assert blocked == 0
    elif (hit := gaps <= max(radius + margin - 1e-3, 0)).any():
        assert length + 1 - s[hit.argmax() + 1] <= blocked <= length + 1


@pytest.mark.parametrize("gap", [2e-3, -2e-3])
@pytest.mark.parametrize("outside", [1, -1])
def test_an_arc_is_told_from_its_chords(gap, outside):
    half_circle = np.array([[0.0, -1, 0, 1, math.pi, 1]])
    for angle in np.linspace(-1.4, 1.4, 15):
        post = (1 + outside * (0.11 + gap)) * np.array([math.cos(angle), math.sin(angle)])
        assert (blocked_length(checker(0.1, (*post, 0.01)).for_motions(), half_circle) > 0) == (gap < 0)


def test_a_point_on_a_wall_may_leave_it_but_not_enter():
    point = checker(0, polygons=[BOX]).for_motions()
    assert blocked_length(point, np.array([[2.0, 0, math.pi, 0, 1, 1]])) == 0
    assert blocked_length(point, np.array([[2.0, 0, 0, 0, 1, 1]])) == 1


def test_a_disc_may_slide_along_a_wall_unless_touching_is_barred():
    disc, slide = checker(0.25, polygons=[BOX]), np.array([[0.0, 1.25, 0, 0, 6, 1]])
    assert blocked_length(disc.for_motions(), slide) == 0
    assert blocked_length(disc.for_motions(may_touch=False), slide) > 0


@pytest.mark.parametrize(("y", "count"), [(1.29, 2), (1.31, 0)])
def test_contacts_reach_as_far_as_radius_margin_and_travel(y, count):
    chord = np.array([(0.0, 0), (1, 0)])
    contacts, _ = checker(0.2, (0.05, y, 0.1)).contacts(chord, np.array([0.6]), np.array([0.4]))
    assert len(contacts.chord) == count
