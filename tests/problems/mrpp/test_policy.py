import math

import numpy as np
import pytest
import shapely

from problems.mrpp import Robot, World
from problems.mrpp.collision.checker import CollisionChecker
from problems.mrpp.hybrid.policy import SHORTCUTS, attempts, worth_smoothing
from problems.mrpp.limits import Limits
from problems.mrpp.route import Router
from problems.mrpp.search.guide import Guides

WORLD = World(polygons=[shapely.box(2, -1, 4, 1)])
STOPS = np.array([(0.0, 0), (6, 0.1)])


def tried(robot, **limits):
    route, checker = Router(WORLD, robot.radius).shortest(*STOPS), CollisionChecker(WORLD.obstacles, robot)
    guides = Guides(WORLD, [route], checker, lambda radius: Router(WORLD, radius))
    return list(attempts(guides, Limits(STOPS, robot, **limits)))


def test_a_turn_radius_is_tried_wider_then_much_wider_then_hardly_wider():
    first, second, third = tried(Robot(radius=0.2, min_turn_radius=1))
    assert 1 < third.turn_radius < first.turn_radius < second.turn_radius
    assert [(each.bridges, each.decisive) for each in (first, second)] == [(True, True), (True, False)]


def test_free_turns_tighten_and_the_slow_search_runs_once():
    made = tried(Robot(radius=0.2), start_heading=1.0)
    assert [each.turn_radius for each in made[:5]] == pytest.approx(0.2 / np.array([1, 4, 16, 64, 64]))
    assert (np.diff([each.knot_angle for each in made]) <= 0).all()
    assert sum(each.bridges for each in made) == 1


def test_the_way_with_room_for_the_margin_comes_first():
    first, second, *_ = tried(Robot(radius=0.2), margin=0.5)
    assert 1 / first.guides[0].max_curvature == pytest.approx(0.7)
    assert 1 / second.guides[0].max_curvature == pytest.approx(0.2)


def test_a_shortcut_that_must_be_widened_has_to_gain_more():
    assert worth_smoothing(SHORTCUTS[0], 19, 20, math.inf, turn_radius=1)
    assert not worth_smoothing(SHORTCUTS[-1], 19, 20, math.inf, turn_radius=1)
    assert worth_smoothing(SHORTCUTS[-1], 19, math.inf, math.inf, turn_radius=1)
