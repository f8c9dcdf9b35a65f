import math

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.interpolate import BSpline

from problems.mrpp import Grid, Robot, World
from problems.mrpp.collision.checker import CollisionChecker
from problems.mrpp.collision.motions import blocked_length
from problems.mrpp.geometry import curves
from problems.mrpp.steering.dubins_path import DubinsPath

FORK = Robot(
    footprint=[(-0.4, -0.4), (1, -0.4), (1, -0.3), (0.2, -0.3), (0.2, 0.3), (1, 0.3), (1, 0.4), (-0.4, 0.4)]
)
BOX = Robot(footprint=[(-1, -0.5), (1, -0.5), (1, 0.5), (-1, 0.5)])
seeds = st.integers(0, 2**32)


def clutter(rng):
    circles = np.c_[rng.uniform(-4, 4, (2, 2)), rng.uniform(0.01, 0.6, 2)]
    triangles = rng.uniform(-4, 4, (2, 1, 2)) + rng.normal(0, 0.4, (2, 3, 2))
    return World(circles, triangles, grid=Grid(rng.random((30, 30)) < 0.004, 0.4, (-4, -7.5), 0.3))


@settings(max_examples=25)
@given(seeds)
def test_a_standing_footprint_is_measured_as_shapely_does(shapely_gaps, seed):
    rng = np.random.default_rng(seed)
    world, poses = clutter(rng), rng.uniform(-5, 5, (100, 3))
    found = CollisionChecker(world.obstacles, FORK).clearance(poses)
    np.testing.assert_allclose(
        np.maximum(found, 0), np.maximum(shapely_gaps(world, FORK, poses), 0), atol=1e-9
    )


@settings(max_examples=40)
@given(seeds, st.sampled_from([-1, 0, 1]))
def test_motions_and_splines_are_judged_as_dense_poses_are(shapely_gaps, seed, gear):
    rng = np.random.default_rng(seed)
    world = clutter(rng)
    checker = CollisionChecker(world.obstacles, FORK)
    path = DubinsPath(np.array([[0, 0, rng.uniform(-3, 3), rng.choice([-2, 0, 0.5]), 2, gear]]))
    gaps = shapely_gaps(world, FORK, path.poses(np.linspace(0, 2, 400)))
    if gaps[0] > 0.01 and not 0.01 < gaps.min() < 0.03:
        assert (blocked_length(checker.for_motions(0.01), path.motions) > 0) == (gaps.min() <= 0.01)

    spline = BSpline([0, 0, 0, 0, 0.5, 1, 1, 1, 1], np.c_[np.linspace(-1, 1, 5), rng.normal(0, 0.2, 5)], 3)
    least = shapely_gaps(world, FORK, curves.poses(spline, np.linspace(0, 1, 400))).min()
    clear, gap = checker.prove(spline, np.empty((0, 2)))
    assert (clear and least - 0.02 < gap <= least) or (not clear and least < 0.02)


@pytest.mark.parametrize("gap", [1e-4, -1e-4])
def test_a_needle_that_only_a_swinging_corner_meets_is_found(gap):
    tip = (math.hypot(1, 0.5) + gap) * np.array([math.cos(1), math.sin(1)])
    checker = CollisionChecker(World(polygons=[[tip, 3 * tip, 3 * tip + 1e-3]]).obstacles, BOX)
    clear, proved = checker.prove_turn(np.zeros(3), 0.777)
    assert clear == (gap > 0)
    assert proved <= max(gap, 0)
    assert checker.prove_turn(np.zeros(3), -0.777).clear


def test_overlaps_with_no_corner_in_an_obstacle_are_seen():
    for world in (World([(0, 0, 0.1)]), World(polygons=[shapely.box(0, -9, 0.01, 9)]), World([(0, 0, 9)])):
        assert CollisionChecker(world.obstacles, BOX).clearance([0, 0, 0]) <= 0
    assert CollisionChecker(World([(0.7, 0, 0.1)]).obstacles, FORK).clearance([0, 0, 0]) == pytest.approx(0.2)
