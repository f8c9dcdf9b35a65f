"""The cheapest way between two poses, for any robot."""

import math

from optim.arrays import Floats
from optim.jit import entry, inner
from problems.mrpp.geometry.motions import (
    BACKWARDS,
    CURVATURE,
    FORWARDS,
    GEAR,
    HEADING,
    LENGTH,
    ON_THE_SPOT,
    X,
    Y,
    chain,
)
from problems.mrpp.steering.dubins import shortest_dubins
from problems.mrpp.steering.gears import Gears, motions_cost, step_cost
from problems.mrpp.steering.reeds_shepp import WORD, reeds_shepp

__all__ = ["WORD", "cheapest_word", "steer"]

_ROUNDING = 1e-7  # of an angle, or of a length in turning radii


@entry
def steer(
    start: Floats, end: Floats, radius: float, gears: Gears, before: float, after: float, motions: Floats
) -> float:
    """Write the `WORD` motions from `start` to `end`, and return their cost between these gears."""
    return cheapest_word(start, end, radius, gears, before, after, motions)


@inner
def cheapest_word(
    start: Floats,
    end: Floats,
    radius: float,
    gears: Gears | None,
    before: float,
    after: float,
    motions: Floats,
) -> float:
    """`steer`, for compiled code. With no `gears`, numba compiles only the way forwards."""
    if gears is None:
        return shortest_dubins(start, end, radius, motions)
    if gears.reverse:
        best = reeds_shepp(start, end, radius, gears, before, after, motions)
    else:
        best = shortest_dubins(start, end, radius, motions)
    if not gears.turn_in_place:
        return best
    best = motions_cost(gears, motions, before, after)
    dx, dy = end[X] - start[X], end[Y] - start[Y]
    length = math.sqrt(dx * dx + dy * dy)
    length = length if length > _ROUNDING * radius else 0.0
    for way in range(2 if gears.reverse else 1):  # turn, drive straight, and turn again
        gear = BACKWARDS if way else FORWARDS
        heading = math.atan2(gear * dy, gear * dx) if length else start[HEADING]
        first, last = _turn(start[HEADING], heading), _turn(heading, end[HEADING])
        word = (abs(first) * gears.turn_cost, length, abs(last) * gears.turn_cost)
        order = (ON_THE_SPOT, gear, ON_THE_SPOT)
        cost, present = 0.0, before
        for k in range(3):
            if word[k] > 0:
                cost, present = cost + step_cost(gears, present, order[k], word[k]), order[k]
        cost += step_cost(gears, present, after, 0.0)
        if cost < best:
            best = cost
            for k in range(WORD):
                motions[k, LENGTH], motions[k, GEAR] = (word[k], order[k]) if k < 3 else (0.0, gear)
            motions[0, CURVATURE] = math.copysign(1 / gears.turn_cost, first)
            motions[1, CURVATURE], motions[2, CURVATURE] = 0.0, math.copysign(1 / gears.turn_cost, last)
            chain(start, motions)
    return best


@inner
def _turn(heading: float, wanted: float) -> float:
    angle = (wanted - heading + math.pi) % math.tau - math.pi
    return angle if abs(angle) > _ROUNDING else 0.0
