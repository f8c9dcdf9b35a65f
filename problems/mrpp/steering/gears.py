"""The ways a robot may move besides forwards, and what each costs."""

from typing import NamedTuple

from optim.arrays import Floats
from optim.jit import entry, inlined
from problems.mrpp.geometry.motions import AT_REST, BACKWARDS, GEAR, LENGTH


class Gears(NamedTuple):
    """By default, forwards only. Costs are lengths.

    Attributes:
        reverse_cost: of each unit of length driven backwards.
        stop_cost: of each change of gear.
        turn_cost: of each radian turned on the spot.
    """

    reverse: bool = False
    turn_in_place: bool = False
    reverse_cost: float = 1.0
    stop_cost: float = 0.0
    turn_cost: float = 0.0


@inlined
def step_cost(gears: Gears, before: float, gear: float, length: float) -> float:
    """The cost of one motion that follows another in gear `before`."""
    stops = before != gear and before != AT_REST and gear != AT_REST
    return length * (gears.reverse_cost if gear == BACKWARDS else 1.0) + (gears.stop_cost if stops else 0.0)


@entry
def motions_cost(gears: Gears, motions: Floats, before: float, after: float) -> float:
    """The cost of `motions`, between others in gears `before` and `after`."""
    cost = 0.0
    for k in range(len(motions)):
        if motions[k, LENGTH] > 0:
            cost += step_cost(gears, before, motions[k, GEAR], motions[k, LENGTH])
            before = motions[k, GEAR]
    return cost + step_cost(gears, before, after, 0.0)
