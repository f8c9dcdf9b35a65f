"""A taut route: straight legs joined by arcs around discs."""

import math
from dataclasses import dataclass

import numpy as np

from optim.arrays import Floats, Ints
from optim.jit import entry

WRAP_CENTRE, WRAP_RADIUS = slice(0, 2), 2  # columns of `Route.wraps`

_DRAWING_ANGLE = math.radians(3)  # chords this short look like an arc
_LEAST_BEND = 1e-12  # radians; less is rounding


@dataclass(frozen=True, eq=False)
class Route:
    """The shortest way from `start` to `goal`, as a string pulled tight around the obstacles.

    Attributes:
        wraps: (k, 3), the centre and radius of each disc that the route bends around, in order. The radius
            includes the robot's, so it is zero where a point robot turns on a corner.
        turns: (k,), +1 where the route turns left (anticlockwise) and -1 where it turns right.
        angles: (k,), how far it turns at each disc, in radians; always positive.
        headings: (k + 1,), the direction of each straight leg, in radians.
        length: of legs and arcs together.
    """

    start: Floats
    goal: Floats
    wraps: Floats
    turns: Ints
    angles: Floats
    headings: Floats
    length: float

    @property
    def lower_bound(self) -> float:
        """No collision-free path is shorter than this. The route is exact, so it is the route's length."""
        return self.length

    def points(self, step: float | None = None) -> Floats:
        """Points (n, 2) on the route from start to goal, at most `step` apart, and 3 degrees on arcs."""
        if step is not None and not step > 0:
            raise ValueError(f"step must be more than zero, not {step}")
        arcs = [self._arc(number, step) for number in range(len(self.wraps))]
        points = np.vstack([self.start, *arcs, self.goal])
        return points if step is None else _subdivided(points, step)

    def _arc(self, number: int, step: float | None) -> Floats:
        centre, radius = self.wraps[number, WRAP_CENTRE], self.wraps[number, WRAP_RADIUS]
        if radius == 0:
            return centre
        turn, angle = self.turns[number], self.angles[number]
        chords = math.ceil(angle / min(_DRAWING_ANGLE, (step or math.inf) / radius))
        headings = self.headings[number] + turn * np.linspace(0, angle, chords + 1)
        return centre + turn * radius * np.column_stack([np.sin(headings), -np.cos(headings)])


def taut_route(start: Floats, goal: Floats, wraps: Floats, turns: Ints, angles: Floats) -> Route:
    """Pull a string tight around `wraps`, leaving out those that it only grazes.

    `angles` says roughly how far it turns at each: that tells a slight turn the wrong way from a full circle.
    """
    wraps, turns, angles = wraps.copy(), turns.copy(), angles.copy()
    turned, headings = np.empty(len(wraps)), np.empty(len(wraps) + 1)
    count, length = _pull_tight(start, goal, wraps, turns, angles, turned, headings)
    return Route(start, goal, wraps[:count], turns[:count], turned[:count], headings[: count + 1], length)


@entry
def _pull_tight(
    start: Floats, goal: Floats, wraps: Floats, turns: Ints, angles: Floats, turned: Floats, headings: Floats
) -> tuple[int, float]:
    """Move the real bends to the front, fill `turned` and `headings`, and return the count and length."""
    count = len(wraps)
    while True:
        x, y, left, length, coincident = start[0], start[1], 0.0, 0.0, False
        for k in range(count + 1):
            to_x, to_y, to_left = goal[0], goal[1], 0.0
            if k < count:
                to_x, to_y, to_left = wraps[k, 0], wraps[k, 1], wraps[k, WRAP_RADIUS] * turns[k]
            dx, dy, offset = to_x - x, to_y - y, to_left - left
            square = dx * dx + dy * dy - offset * offset
            leg = math.sqrt(square) if square > 0 else 0.0
            headings[k] = math.atan2(dy * leg - dx * offset, dx * leg + dy * offset)
            if count and dx == 0 and dy == 0:
                headings[k], coincident = math.nan, True
            x, y, left, length = to_x, to_y, to_left, length + leg
        kept = 0
        for k in range(count):
            angle = turns[k] * (headings[k + 1] - headings[k])
            turned[k] = angle - math.tau * np.rint((angle - angles[k]) / math.tau)
            length += wraps[k, WRAP_RADIUS] * turned[k]
            # A leg between coincident points has no heading, so such wraps go before any others.
            repeated = math.isnan(headings[k]) or (k == count - 1 and math.isnan(headings[count]))
            if not repeated and (coincident or turned[k] > _LEAST_BEND):
                for column in range(wraps.shape[1]):
                    wraps[kept, column] = wraps[k, column]
                turns[kept], angles[kept] = turns[k], angles[k]
                kept += 1
        if kept == count:
            return count, length
        count = kept


def _subdivided(points: Floats, step: float) -> Floats:
    pieces = np.maximum(np.ceil(np.hypot(*np.diff(points, axis=0).T) / step), 1)
    knots = np.concatenate([[0], np.cumsum(pieces)])
    every = np.arange(knots[-1] + 1)
    return np.column_stack([np.interp(every, knots, column) for column in points.T])
