"""What no path can beat."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from problems.mrpp.collision.checker import CollisionChecker
from problems.mrpp.geometry.curves import norm
from problems.mrpp.geometry.motions import AT_REST, COLUMNS
from problems.mrpp.limits import Limits
from problems.mrpp.route import Route
from problems.mrpp.steering.gears import Gears
from problems.mrpp.steering.steer import WORD, steer


def lower_bound(limits: Limits, routes: Sequence[Route], checker: CollisionChecker) -> float:
    """The longer of the inscribed disc's routes and the Dubins or Reeds-Shepp path between the ends."""
    round_obstacles = _by_routes(limits, [route.length for route in routes], checker)
    first, last, robot = limits.start_heading, limits.goal_heading, limits.robot
    if (
        first is None
        or last is None
        or not limits.turn_radius
        or limits.tolerances[-1]
        or robot.turn_in_place
    ):
        return round_obstacles
    start, goal = np.column_stack([limits.stops[[0, -1]], [first, last]])
    free_gears, motions = Gears(reverse=robot.reverse), np.empty((WORD, COLUMNS))
    return max(round_obstacles, steer(start, goal, limits.turn_radius, free_gears, AT_REST, AT_REST, motions))


def _by_routes(limits: Limits, lengths: list[float], checker: CollisionChecker) -> float:
    """A lower bound on any path, from the `lengths` of the shortest routes between the stops themselves."""
    slack = limits.tolerances
    if not slack.any():
        return sum(lengths)
    # Within its tolerance a stop may lie beyond a wall, and then the route says nothing.
    in_the_open = (checker.obstacles.distance(limits.stops) - checker.inscribed_radius >= slack) | (
        slack == 0
    )
    lines = norm(np.diff(limits.stops, axis=0))
    legs = np.where(in_the_open[:-1] & in_the_open[1:], lengths, lines) - slack[:-1] - slack[1:]
    # Each via point gives its tolerance away twice, so a few of many crowded ones may bound better.
    bounds = [float(np.maximum(legs, 0).sum())]
    for power in range(1, len(slack).bit_length() + 1):
        some = pairwise([*range(0, len(slack) - 1, 2**power), len(slack) - 1])
        bounds.append(sum(max(math.dist(*limits.stops[[a, b]]) - slack[a] - slack[b], 0) for a, b in some))
    return float(max(bounds))
