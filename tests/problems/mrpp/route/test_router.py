import math
import pickle
import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import shapely
from shapely import box

from problems.floor.grid import Grid
from problems.floor.world import World
from problems.mrpp.errors import NoPath
from problems.mrpp.planner import Planner
from problems.mrpp.route import Router

ROOM = (0, 0, 10, 10)
FAR = np.array([500_000, 5_400_000])
SQUARE = [(2, -1), (4, -1), (4, 2), (2, 2)]
PAST_SQUARE = 2 + 2 * math.sqrt(5)  # from (0, 0) to (6, 0)


def length(world, start, goal, robot_radius=0.0):
    return Router(world, robot_radius).shortest(start, goal).length


def yard(*rows):
    """Cells drawn from (0, 1) on, with open ground around them."""
    return Grid(np.pad([[cell == "#" for cell in row] for row in rows], 3), origin=(-3, -2))


def noise(seed=0):
    blocked = np.random.default_rng(seed).random((60, 60)) < 0.15
    blocked[:3, :3] = blocked[-3:, -3:] = False
    return blocked


def test_route_around_a_circle_is_two_tangents_and_an_arc():
    route = Router(World(circles=[(0, 0.5, 1)]), 0.5).shortest((-3, 0.5), (3, 0.5 - 1e-12))
    assert route.length == route.lower_bound == pytest.approx(2 * math.sqrt(6.75) + 1.5 * math.pi / 3)
    assert route.wraps.tolist() == [[0, 0.5, 1.5]]
    assert route.angles == pytest.approx([math.pi / 3])
    assert route.headings == pytest.approx(route.turns * np.array([-1, 1]) * math.pi / 6)
    assert np.hypot(*np.diff(route.points(0.01), axis=0).T).max() <= 0.01


def test_route_can_go_nearly_all_the_way_round_a_circle():
    world = World(circles=[(0, 0, 1)], polygons=[box(0, -1e-5, 50, 1e-5)])
    start = (math.cos(0.001), math.sin(0.001))
    assert length(world, start, (start[0], -start[1])) == pytest.approx(math.tau - 0.002)


def test_corners_that_are_only_grazed_are_not_bends():
    world = World(polygons=[box(x, -1, x + 1, 1) for x in (1, 3, 5)])
    route = Router(world).shortest((0, 0.5), (7, 0.5))
    assert route.points().tolist() == [[0, 0.5], [1, 1], [6, 1], [7, 0.5]]
    assert route.turns.tolist() == [-1, -1]


@pytest.mark.parametrize(
    ("start", "goal", "robot_radius", "expected"),
    [
        ((2, 0), (4, 0), 0, 4),
        ((2, -1), (4, 2), 0, 5),
        ((2, -1), (4, -1), 0, 2),
        ((2, -1), (2, -1), 0, 0),
        ((7, 7), (7, 7), 1, 0),
        ((1.5, -1), (4.5, -1), 0.5, 2 + math.pi / 2),
        ((10, 0), (12, 0), 0, math.pi),
    ],
)
def test_ends_may_touch_an_obstacle_or_each_other(start, goal, robot_radius, expected):
    world = World(circles=[(11, 0, 1)], polygons=[SQUARE])
    assert length(world, start, goal, robot_radius) == pytest.approx(expected, abs=1e-12)


def test_start_may_be_in_a_sharp_corner_of_the_boundary():
    assert length(World(boundary=[(0, 0), (10, 0), (10, 0.5)]), (0, 0), (9, 0)) == 9


def test_start_where_two_cells_meet_may_leave_to_either_side_but_is_no_way_through():
    world = World(grid=Grid([[0, 1], [1, 0]]))
    assert length(world, (1, 1), (0, 1)) == length(world, (1, 1), (2, 1)) == 1
    with pytest.raises(NoPath):
        length(world, (0, 1), (2, 1))


@pytest.mark.parametrize(
    ("start", "robot_radius", "cause", "nearest"),
    [
        ((2.25, 0), 0, "is inside an obstacle", (2, 0)),
        ((1.9, 0), 0.5, "is 0.1 from an obstacle, less than the robot radius 0.5", (1.5, 0)),
        ((1.9, -1.1), 0.5, "less than the robot radius", (2 - 0.125**0.5, -1 - 0.125**0.5)),
        ((-20, 1), 0.5, "is outside the map", (-8.5, 1)),
        ((3, 2.5 + 1e-12), 0.5, "is in a gap no wider than the robot", None),
    ],
)
def test_a_start_that_does_not_fit_is_refused_with_a_point_that_does(start, robot_radius, cause, nearest):
    router = Router(World(polygons=[SQUARE], boundary=(-9, -9, 9, 3)), robot_radius)
    with pytest.raises(ValueError, match=f"the start .*{cause}") as refusal:
        router.shortest(start, (6, 0))
    named = re.search(r"nearest free point is \((.*), (.*)\)", str(refusal.value)).groups()
    point = [float(number) for number in named]
    assert point == pytest.approx(nearest or (3 + math.copysign(1, point[0] - 3), 2.5), abs=0.01)
    assert router.shortest(point, (6, 0)).length > 0


@pytest.mark.parametrize(
    "obstacles",
    [
        {"polygons": [box(4, 0, 6, 6), box(5, 4, 7, 10)]},
        {"polygons": [box(4, 0, 6, 5), box(4, 5, 6, 10)]},
        {"polygons": [box(3, 0, 5, 5), box(5, 5, 7, 10)]},
        {"polygons": [box(4, 0, 6, 5), [(5, 5), (6, 10), (4, 10)]]},
        {"polygons": [box(5, 0, 5 + 1e-12, 10)]},
        {"circles": [(5, 2.5, 2.5), (5, 7.5, 2.5)]},
        {"circles": [(5, 2.5, 2.5)], "polygons": [box(4, 5, 6, 10)]},
        {"grid": Grid(np.eye(10))},
        {"grid": Grid(np.diag([1] * 5 + [0] * 5)), "polygons": [box(5, 5, 6, 10)]},
    ],
    ids=["overlap", "edge", "corner", "tip", "film", "circles", "circle-edge", "cells", "cell-polygon"],
)
@pytest.mark.parametrize("eager", [True, False])
def test_obstacles_that_touch_leave_no_way_through(obstacles, eager):
    with pytest.raises(NoPath, match="no path exists") as refusal:
        Router(World(boundary=ROOM, **obstacles), eager=eager).shortest((1, 5), (9, 5))
    assert refusal.value.proved


@pytest.mark.parametrize(
    "outline",
    [
        SQUARE[::-1],
        [(2, -1), (3, -1), (3, -1), (4, -1), (4, 0), (4, 2), (2, 2), (2, -1), (2, -1)],
        shapely.Polygon(SQUARE, [[(2.5, 0), (3.5, 0), (3, 1)]]),
    ],
)
def test_untidy_outlines_act_as_the_clean_polygon(outline):
    world = World(polygons=[outline])
    assert length(world, (0, 0), (6, 0)) == pytest.approx(PAST_SQUARE)
    assert world.warnings == []


def test_no_route_slips_through_the_waist_of_a_repaired_bow_tie():
    world = World(polygons=[[(2, -1), (4, 2), (2, 2), (4, -1)]])
    assert length(world, (0, 0), (6, 0)) == pytest.approx(PAST_SQUARE)
    assert len(world.warnings) == 1


def test_a_wall_of_no_measurable_thickness_is_gone_round():
    assert length(World(polygons=[box(3, -4, 3 + 1e-13, 9)]), (0, 0), (6, 0)) == pytest.approx(10)


def test_routes_stay_within_a_hole():
    hole = [(1, 1), (9, 1), (9, 2), (2, 2), (2, 9), (1, 9)]
    world = World(polygons=[shapely.Polygon(box(*ROOM).exterior, [hole])])
    assert length(world, (1.5, 8), (8, 1.5)) == pytest.approx(2 * math.hypot(6, 0.5))


@pytest.mark.parametrize("shift", [np.zeros(2), FAR])
@pytest.mark.parametrize(("width", "passable"), [(0.404, True), (0.4, False), (0.396, False)])
def test_a_corridor_must_be_wider_than_the_robot(width, passable, shift):
    def moved(*bounds):
        return box(*np.tile(shift, 2) + bounds)

    world = World(polygons=[moved(3, 0, 7, 5), moved(3, 5 + width, 7, 10)], boundary=moved(*ROOM))
    start, goal = shift + np.array([(1, 1), (9, 9)])
    if passable:
        assert len(Router(world, 0.2).shortest(start, goal).wraps) == 2
    else:
        with pytest.raises(NoPath, match=r"robot of radius 0\.2"):
            length(world, start, goal, 0.2)


@pytest.mark.parametrize("robot_radius", [0, 0.01, 0.025])
def test_length_is_the_same_far_from_the_origin_and_turned(robot_radius):
    lengths = []
    for frame in ({}, {"origin": FAR}, {"origin": FAR, "yaw": 0.7}):
        cells = Grid(noise(2) & noise(3) | noise(4) & noise(5), 0.05, **frame)
        lengths.append(length(World(grid=cells), *cells.to_world([(1, 1), (59, 59)]), robot_radius))
    assert lengths == pytest.approx([lengths[0]] * 3, abs=1e-7)
    assert lengths[0] > 58 * 0.05 * math.sqrt(2) + 1e-3


@pytest.mark.parametrize(
    ("world", "robot_radius"),
    [
        (World(grid=yard("..###..", ".#...#.", "..###..")), 0),
        (World(grid=yard(".##.##.", ".#...#.", ".#...#.", ".#####.")), 0.5),
        (World(polygons=[box(2, 1, 5, 4) - box(3, 2, 4, 3)]), 0),
        (World(circles=[(3.5 + x, 2.5 + y, 0.6) for x, y in [(1, 0), (0, 1), (-1, 0), (0, -1)]]), 0.2),
    ],
)
def test_a_closed_room_is_proved_closed_without_a_search(world, robot_radius):
    router, ends = Router(world, robot_radius, eager=False), np.array([(0, 0), (3.5, 2.55)])
    assert router._search._enclosures.separate(*ends)
    with pytest.raises(NoPath):
        router.shortest(*ends)


def test_routes_do_not_depend_on_what_a_router_has_done_before():
    world = World(grid=Grid(noise()))
    free = np.argwhere(~noise())[:, ::-1] + 0.5
    queries = np.random.default_rng(0).choice(free, (40, 2))

    def points(router, query):
        try:
            return router.shortest(*query).points().tolist()
        except NoPath:
            return None

    expected = [points(Router(world, 0.2, eager=False), query) for query in queries]
    shared = Router(world, 0.2, eager=False)
    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(lambda query: points(shared, query), queries)) == expected
    copy = pickle.loads(pickle.dumps(shared))
    copy.prepare()
    assert [points(copy, query) for query in queries] == expected


@pytest.mark.parametrize(
    ("robot_radius", "start", "message"),
    [(-1, (0, 0), "robot radius"), (math.nan, (0, 0), "robot radius"), (0, (0, 0, 0), "the start must")],
)
def test_impossible_numbers_are_refused(robot_radius, start, message):
    with pytest.raises(ValueError, match=message):
        length(World(), start, (1, 1), robot_radius)


def test_distant_ends_are_exact_until_floats_give_out_and_then_refused():
    router = Router(World(circles=[(0, 0, 1)]))
    assert router.shortest((-1e6, 0), (1e6, 0)).length - 2e6 == pytest.approx(1e-6, abs=1e-9)
    with pytest.raises(ValueError, match="too far from so small a map"):
        router.shortest((-1e10, 0), (1e10, 0))


def test_a_wall_that_continues_a_circles_rim_can_be_followed():
    world = World(circles=[(1, 0, 1)], polygons=[box(0, 0, 50, 2)])
    assert length(world, (1, -1.25), (0.5, 2.25), 0.25) == pytest.approx(0.75 * math.pi + 2.5)


def test_obstacles_crowded_into_a_vast_boundary_are_swept_only_as_needed():
    circles = np.column_stack([np.random.default_rng(0).uniform(0, 30, (900, 2)), np.full(900, 0.25)])
    tight, vast = (Router(World(circles, boundary=(-far, -far, far, far)), eager=False) for far in (32, 2000))
    assert vast.shortest((-1, -1), (31, 31)).length == pytest.approx(
        tight.shortest((-1, -1), (31, 31)).length
    )
    assert vast._graph.unswept > 900


def test_a_planner_sweeps_only_what_its_query_needs_until_it_is_prepared():
    planner = Planner(World(circles=[(x, y, 0.3) for x in range(12) for y in range(12)]))
    graph, ends = planner._router._graph, [(-1, 0), (0.5, 0)]
    first = planner.shortest(*ends)
    assert graph.unswept >= 2 * 144 - 6
    planner.prepare()
    assert graph.unswept == 0
    assert planner.shortest(*ends).points().tolist() == first.points().tolist()


def test_a_goal_that_is_walled_in_is_refused_without_sweeping_the_map():
    posts = [(x, y, 0.3) for x in range(20) for y in range(20)]
    router = Router(World(posts, [box(30, 0, 33, 3).difference(box(31, 1, 32, 2))]), eager=False)
    with pytest.raises(NoPath):
        router.shortest((-1, -1), (31.5, 1.5))
    assert router._graph.unswept > 600
