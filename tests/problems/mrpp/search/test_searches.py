import itertools
import math

import numpy as np
import pytest
import shapely

from optim.methods import resolve
from problems.mrpp import Planner, Robot, World
from problems.mrpp.collision.checker import CollisionChecker
from problems.mrpp.geometry import curves
from problems.mrpp.geometry.motions import AT_REST, HEADING, XY
from problems.mrpp.limits import Limits
from problems.mrpp.search.cost import MarginCost
from problems.mrpp.search.follow import follow, is_trapped
from problems.mrpp.search.guide import along
from problems.mrpp.search.hybrid_astar import HybridAStar
from problems.mrpp.search.roadmap import Roadmap
from problems.mrpp.search.vehicle import Vehicle
from problems.mrpp.search.windows import OptimizerSettings, WindowOptimizer
from problems.mrpp.steering.dubins_path import DubinsPath
from problems.mrpp.trajectory.segment import Segment

CAR = Robot(radius=0.2, min_turn_radius=1)
ROOM = shapely.box(0, 0, 12, 8) - shapely.box(5.5, 0, 6.5, 5)
DEAD_END = shapely.box(0, -0.4, 10, 0.4) | shapely.box(10, -3, 16, 3)


def vehicle(free=None):
    return Vehicle(1.0, CollisionChecker(World(boundary=free).obstacles, CAR).for_motions())


def guides(free, *stops):
    planner = Planner(World(boundary=free), CAR.radius)
    return [along(planner.shortest(*leg)) for leg in itertools.pairwise(stops)]


def assert_drivable(path, start, goal, free=None):
    poses = path.poses(np.linspace(0, path.length, 2000))
    assert path.unbroken
    assert path.max_curvature <= 1 + 1e-9
    for pose, wanted in ((poses[0], start), (poses[-1], goal)):
        assert pose[XY] == pytest.approx(wanted[:2], abs=1e-5)
        assert len(wanted) == 2 or abs(math.remainder(pose[HEADING] - wanted[2], math.tau)) < 1e-5
    assert free is None or free.buffer(1e-3 - CAR.radius).contains(shapely.LineString(poses[:, XY]))


def searched(free, sources, targets, budget):
    """Sources and targets are rows of (x, y, heading, cost)."""
    ends = (np.insert(np.array(rows, float), 3, AT_REST, axis=1) for rows in (sources, targets))
    search = HybridAStar(vehicle(free), *ends, levels=2, budget=budget)
    while search.grow(100):
        pass
    return search.bridge(), search.exhausted[0]


def test_hybrid_astar_goes_round_a_wall():
    start, goal = (2, 2, 0), (10, 2, 0)
    found, _ = searched(ROOM, [[*start, 0]], [[*goal, 0]], 20_000)
    path = DubinsPath(found.motions)
    assert_drivable(path, start, goal, ROOM)
    assert 1 < path.length / guides(ROOM, start[:2], goal[:2])[0].length < 1.3


def test_hybrid_astar_counts_the_costs_behind_and_ahead():
    sources, targets = np.array([[0.0, 0, 0, 50], [-3, 0, 0, 0]]), np.array([[4.0, 0, 0, 50], [9, 0, 0, 0]])
    found, _ = searched(None, sources, targets, 2000)
    assert (found.source, found.target) == (1, 1)
    assert DubinsPath(found.motions).length == pytest.approx(12)


def test_hybrid_astar_tells_a_dead_end_from_a_spent_budget():
    facing_the_end, out = np.array([[5, 0, math.pi, 0]]), np.array([[14.0, 0, 0, 0]])
    assert searched(DEAD_END, facing_the_end, out, 20_000) == (None, True)
    assert searched(DEAD_END, facing_the_end, out, 5) == (None, False)
    assert is_trapped(vehicle(DEAD_END), np.array([1, 0]), math.pi, leaving=True)
    assert not is_trapped(vehicle(DEAD_END), np.array([1, 0]), 0, leaving=True)
    assert is_trapped(vehicle(DEAD_END), np.array([1, 0]), 0, leaving=False)


def test_the_roadmap_finds_the_dubins_length_in_open_space():
    limits = Limits(np.array([(0.0, 0), (0, 9)]), CAR, 0.0, math.pi)
    path = Roadmap(guides(None, *limits.stops), limits, vehicle()).shortest()
    assert_drivable(path, (0, 0, 0), (0, 9, math.pi))
    assert path.length == pytest.approx(math.pi + 7)


def test_via_points_lie_at_their_arc_lengths():
    limits = Limits(np.array([(2.0, 2), (3, 6), (10, 6), (9, 2)]), CAR)
    path = follow(guides(ROOM, *limits.stops), limits, vehicle(ROOM), bridges=False)
    assert_drivable(path, (2, 2), (9, 2), ROOM)
    np.testing.assert_allclose(path.poses(path.vias)[:, XY], limits.stops[1:-1], atol=1e-5)


def test_only_a_bridge_leaves_the_route_to_turn_round():
    limits = Limits(np.array([(5.0, 0), (1, 0)]), CAR, start_heading=0.0)
    legs = guides(DEAD_END, *limits.stops)
    assert follow(legs, limits, vehicle(DEAD_END), bridges=False) is None
    assert_drivable(follow(legs, limits, vehicle(DEAD_END), bridges=True), (5, 0, 0), (1, 0), DEAD_END)


def test_the_optimizer_removes_a_loop_and_keeps_clear():
    free = shapely.box(-2, -3, 12, 4) - shapely.box(6, -0.3, 7, 3)
    poses = np.array([(0, 0, 0), (1, 2, math.pi), (6.5, -1, 0), (10, 0, 0)])
    links = [DubinsPath.shortest(a, b, 1.0).motions for a, b in itertools.pairwise(poses)]
    loop, limits = DubinsPath(np.vstack(links)), Limits(poses[[0, -1], XY], CAR, 0.0, 0.0)
    cost = MarginCost(CollisionChecker(World(boundary=free).obstacles, CAR), 0.0)
    settings = OptimizerSettings(resolve("ceo"), "ceo", np.random.default_rng(0), 3000, None)
    found = WindowOptimizer(limits, vehicle(free), cost).optimize(loop, settings)
    assert_drivable(found.path, poses[0], poses[-1], free)
    assert found.path.length < 11 < 16 < loop.length
    assert found.history[[0, -1], 1].tolist() == [loop.length, found.path.length]
    assert found.evaluations == 3000


def test_half_of_the_margin_costs_twice_the_length_more():
    cost = MarginCost(CollisionChecker(World(boundary=(-9, -0.5, 19, 0.5)).obstacles, CAR), 0.6)
    assert cost.of_dubins(DubinsPath(np.array([[0.0, 0, 0, 0, 10, 1]]))) == pytest.approx(30)
    assert cost.of_segments(
        [Segment.driven(curves.straight(np.zeros(2), np.array([10.0, 0])))]
    ) == pytest.approx(30)
