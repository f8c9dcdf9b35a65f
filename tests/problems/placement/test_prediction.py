"""The prediction for a given layout, against exact answers, Shapely and `localize`."""

import math

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import least_squares

from benchmarks.placement_checks import (
    largest_region,
    localize_errors,
    random_points,
    ray_cast_dilutions,
    ray_cast_score,
)
from problems.mrpp import Grid, World
from problems.placement import Site, evaluate_anchors
from problems.placement.candidates import Candidates
from problems.placement.dilution import Loss
from problems.readings.mirror import Geometry
from scenarios import load_map, random_field

HALL = World(boundary=(-20, -20, 20, 20))
LAYOUT = [
    (1, 1),
    (10, 1),
    (1, 9),
    (10, 15),
    (5, 15),
    (14, 9),
    (18, 7),
    (21, 1),
    (12, 1),
    (27, 8),
    (23, 9),
    (27, 15),
]


@pytest.fixture(autouse=True)
def small_sample(monkeypatch):
    monkeypatch.setattr("problems.placement.result.POINTS", 15_000)


def evaluated(world, anchors, **options):
    return evaluate_anchors(Site(world, fixed={f"a{k}": at for k, at in enumerate(anchors)}, **options))


def turned_grid():
    blocked = np.random.default_rng(0).random((20, 30)) < 0.04
    blocked[:, 25] = True
    return World(grid=Grid(blocked, 0.7, (500_000, 5_400_000), yaw=0.4))


@pytest.mark.parametrize(("count", "height"), [(3, 0), (4, 0), (7, 0), (4, 3)])
def test_the_centre_of_a_ring_has_its_known_dilution(count, height):
    ring = [(4 * math.cos(t), 4 * math.sin(t), 1 + height) for t in np.arange(count) * math.tau / count]
    prediction = evaluated(HALL, ring, sigma=0.2, tag_height=1).predict([(0, 0)])
    assert prediction.error[0] == pytest.approx(0.2 * 2 / math.sqrt(count) * math.hypot(4, height) / 4)


@pytest.mark.parametrize("world", [load_map("office"), random_field(seed=1, density=0.1), turned_grid()])
def test_both_forms_of_the_score_agree_with_a_shapely_ray_cast(world):
    rng, region = np.random.default_rng(0), largest_region(world)
    anchors = np.pad(random_points(region, 20, rng)[:12], ((0, 0), (0, 1)), constant_values=2)
    site = Site(world, fixed=dict(enumerate(anchors)), radio_range=14, tag_height=0)
    placement, points = evaluate_anchors(site), random_points(region, 500, rng)
    expected = ray_cast_dilutions(region, points, anchors, 14)
    assert np.isclose(np.minimum(placement.predict(points).dilution, 5), expected).mean() > 0.995
    assert placement.score == pytest.approx(ray_cast_score(world, anchors, 14, count=6000), rel=0.03)
    assert site.floor.area == pytest.approx(region.area, rel=0.01)
    quick = Candidates(site, np.zeros((0, 3)), site.wanted.sample(10_000, rng))
    assert quick.loss(np.zeros(0, int), Loss()) == pytest.approx(placement.score, rel=0.01)


@pytest.mark.parametrize("heights", [{}, {"anchor_height": 3, "tag_height": 0.5}])
def test_localize_makes_the_predicted_error(heights):
    error, predicted = localize_errors(evaluated(load_map("office"), LAYOUT, **heights), 500)
    assert error == pytest.approx(predicted, rel=0.15)


@given(st.floats(0, 3), st.floats(-3, 12), st.floats(2, 9))
def test_a_mirror_image_is_marked_where_a_solver_finds_one_that_fits(offset, x, y):
    anchors, point, sigma = np.array([(0, 0), (4, offset), (10, 0)]), np.array([x, y + offset]), 0.1
    ranges = np.hypot(*(anchors - point).T)
    other = least_squares(lambda at: (np.hypot(*(anchors - at).T) - ranges) / sigma, point * (1, -1))
    misfit = math.sqrt(2 * other.cost) if math.dist(other.x, point) > 1 else math.inf
    places = np.pad([point, *anchors], ((0, 0), (0, 1)))
    marked = Geometry(places[:1], places[1:], np.ones((1, 3), bool), 2, sigma).mirror.fits[0]
    if not 5 < misfit < 7.5:
        assert marked == (misfit < 6)


def test_anchors_in_a_line_cover_nothing_although_their_score_is_fair():
    placement = evaluated(World(boundary=(0, -5, 10, 5)), [(0.5, 0), (5, 0), (9.5, 0)])
    assert placement.score < 2
    assert not placement.predict([(3, 3), (7, -2)]).covered.any()
    assert placement.coverage < 0.05


def test_the_loss_of_each_anchor_is_that_of_the_layout_without_it():
    office = load_map("office")
    name, (score, coverage) = next(iter((whole := evaluated(office, LAYOUT)).without.items()))
    rest = evaluated(office, np.delete(LAYOUT, int(name[1:]), axis=0))
    assert (score, coverage) == pytest.approx((rest.score, rest.coverage))
    assert score == max(each for each, _ in whole.without.values()) > whole.score


def test_an_anchor_in_a_wall_sees_from_its_face_and_a_buried_one_is_named():
    ring = shapely.box(-0.2, -0.2, 10.2, 10.2).difference(shapely.box(0, 0, 10, 10))
    world = World(polygons=[ring, shapely.box(7, 6, 9, 8)], boundary=(-1, -1, 11, 11))
    placement = evaluated(world, [(0, 0), (10.15, 2), (2, 10), (8, 7)])
    assert placement.predict([(3, 3)]).heard.tolist() == [[True, True, True, False]]
    assert "a3: deep in an obstacle" in placement.warnings[-1]


def test_a_map_with_no_outer_wall_says_so_takes_an_area_and_gets_a_closed_mask():
    world, anchors = World(circles=[(2, 2, 1), (8, 8, 1)]), [(1, 9), (9, 1), (9, 5)]
    assert "no outer wall" in evaluated(world, anchors).warnings[0]
    placement = evaluated(world, anchors, area=(0, 0, 12, 10))
    assert placement.site.wanted.area == pytest.approx(120 - 2 * math.pi, rel=0.01)
    blocked = placement.error_map.dead_zones.blocked
    assert blocked[[0, -1]].all() and blocked[:, [0, -1]].all() and blocked.mean() < 0.5
