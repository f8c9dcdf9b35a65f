import math

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from problems.floor.grid import Grid
from problems.floor.world import World

seeds = st.integers(0, 2**32)


def mixed_world(rng):
    """A world with every kind of obstacle, and all but its circles as one Shapely shape."""
    grid = Grid(rng.random((9, 12)) < 0.15, 0.9, rng.uniform(-1, 0, 2), rng.uniform(-0.2, 0.2))
    centre = shapely.Point(rng.uniform(2, 8, 2))
    polygons = [
        centre.buffer(2, quad_segs=2) - centre.buffer(1.5, quad_segs=2),
        shapely.Polygon(rng.uniform(0, 10, (3, 2))),
    ]
    world = World(np.c_[rng.uniform(0, 10, (3, 2)), rng.uniform(0.1, 1, 3)], polygons, (0, 0, 10, 7), grid)
    square = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
    cells = shapely.polygons(grid.to_world(np.argwhere(grid.blocked)[:, None, ::-1] + square))
    outside = shapely.box(-99, -99, 99, 99) - (world.boundary & shapely.Polygon(grid.corners))
    return world, shapely.union_all([*polygons, *cells, outside])


def shapely_distance(world, solid, shapes):
    gaps = [shapely.distance(shapes, shapely.Point(x, y)) - radius for x, y, radius in world.circles]
    return np.min([shapely.distance(shapes, solid), *gaps], axis=0).clip(0)


@settings(max_examples=20)
@given(seeds, st.sampled_from([0.2, math.inf]))
def test_distances_equal_shapelys(seed, limit):
    rng = np.random.default_rng(seed)
    world, solid = mixed_world(rng)
    a = rng.uniform(-2, 12, (300, 2))
    b = a + rng.normal(size=a.shape) * rng.choice([0, 0.3, 3], size=a.shape)

    expected = shapely_distance(world, solid, shapely.points(a)).clip(max=limit)
    distance, surface = world.obstacles.nearest(a, limit)
    assert distance.clip(0) == pytest.approx(expected, abs=1e-12)
    assert np.array_equal(distance < 0, expected == 0)
    seen = np.abs(distance) < limit
    assert np.hypot(*(a - surface)[seen].T) == pytest.approx(np.abs(distance[seen]), abs=1e-12)

    expected = shapely_distance(world, solid, shapely.linestrings(np.stack([a, b], axis=1))).clip(max=limit)
    assert world.obstacles.segment_distance(a, b, limit).clip(0) == pytest.approx(expected, abs=1e-12)


def test_depth_is_measured_to_the_outside_of_polygons_that_share_an_edge():
    world = World(circles=[(9, 0, 2)], polygons=[shapely.box(0, 0, 2, 2), shapely.box(2, 0, 4, 2)])
    assert world.obstacles.distance([(2, 1), (9, 0), (9, 1.5), (5, 1)]) == pytest.approx([-1, -2, -0.5, 1])


def test_nothing_is_near_in_an_empty_world():
    obstacles = World().obstacles
    assert obstacles.distance((3, 4)) == obstacles.segment_distance((0, 0), (3, 4)) == math.inf


@settings(max_examples=15)
@given(seeds, st.sampled_from([0.0, 0.2]))
def test_no_free_point_is_nearer_than_the_nearest(seed, radius):
    rng = np.random.default_rng(seed)
    world, solid = mixed_world(rng)
    point = rng.uniform(-1, 11, 2)
    found = world.obstacles.nearest_free(point, radius)
    assert shapely_distance(world, solid, shapely.Point(found)) > radius
    nearer = point + rng.uniform(-1, 1, (2000, 2)) * math.dist(point, found)
    nearer = nearer[np.hypot(*(nearer - point).T) < math.dist(point, found) - 1e-6]
    assert (shapely_distance(world, solid, shapely.points(nearer)) <= radius).all()


def test_nearest_free_point_between_two_circles_is_where_they_cross():
    obstacles = World(circles=[(-3, 0, 4), (3, 0, 4)]).obstacles
    assert obstacles.nearest_free((0, 1), 1) == pytest.approx([0, 4], abs=1e-6)


def test_a_robot_that_fits_nowhere_is_told_so():
    with pytest.raises(ValueError, match="fits nowhere"):
        World(boundary=(0, 0, 10, 1)).obstacles.nearest_free((3, 0.2), 0.5)


def test_segments_see_posts_several_buckets_away():
    rng = np.random.default_rng(0)
    posts = np.vstack([rng.uniform(0, 30, (40, 2)), rng.uniform(0, 1, (3000, 2))])  # a crowd shrinks buckets
    obstacles = World(np.c_[posts, np.full(len(posts), 1e-3)]).obstacles
    ends = rng.uniform(2, 30, (300, 2, 2))
    expected = shapely.distance(shapely.linestrings(ends), shapely.MultiPoint(posts)) - 1e-3
    assert obstacles.segment_distance(ends[:, 0], ends[:, 1]) == pytest.approx(expected, abs=1e-12)


def test_a_segment_in_line_with_an_edge_does_not_cross_it():
    for angle in np.linspace(0.1, 1.5, 15):
        along = np.array([math.cos(angle), math.sin(angle)])
        obstacles = World(polygons=[[0.1 * along, 1.3 * along, (0, 1)]]).obstacles
        near, far = np.sort(np.random.default_rng(0).uniform(1.4, 4, (2, 200)), axis=0)
        distance = obstacles.segment_distance(far[:, None] * along, near[:, None] * along)
        assert distance == pytest.approx(near - 1.3)
