"""The cheapest way between two poses for a car that may reverse.

J. A. Reeds and L. A. Shepp, "Optimal paths for a car that goes both forwards and backwards", Pacific Journal
of Mathematics 145 (1990). Each of their words is a turn, a middle part and a turn. The distance between the
centres of the two turns fixes the middle part, and the direction between them fixes the turns.
"""

import math

from optim.arrays import Floats
from optim.jit import inner
from problems.mrpp.geometry.motions import CURVATURE, GEAR, HEADING, LENGTH, X, Y, chain
from problems.mrpp.steering.gears import Gears, step_cost

WORD = 5  # motions in the longest word
_QUARTER = math.pi / 2
_ROUNDING = 1e-6  # of an angle, or of a length in turning radii

# The families that begin with a left turn, by the side of each motion: 1 is left, -1 right and 0 straight.
_SIDES = (
    (1.0, 0.0, 0.0, 0.0, 1.0),
    (1.0, 0.0, 0.0, 0.0, -1.0),
    (1.0, -1.0, 0.0, 0.0, 1.0),
    (1.0, -1.0, 1.0, 0.0, -1.0),
    (1.0, -1.0, 1.0, 0.0, -1.0),
    (1.0, -1.0, 0.0, 1.0, -1.0),
    (1.0, -1.0, 0.0, 0.0, 1.0),
    (1.0, -1.0, 0.0, 0.0, -1.0),
)
_LSL, _LSR, _LRL, _LRLR_CUSP, _LRLR, _LRSLR, _LRSL, _LRSR = range(8)  # the last two also read backwards


@inner
def reeds_shepp(
    start: Floats, end: Floats, radius: float, gears: Gears, before: float, after: float, motions: Floats
) -> float:
    """Write the five `motions` of the cheapest word, and return its cost between gears `before` and `after`.

    If reversing and stopping cost nothing extra, no path is shorter.
    """
    best = math.inf
    for variant in range(4):
        mirror, backwards = 1.0 - 2.0 * (variant % 2), variant >= 2
        a, b = (end, start) if backwards else (start, end)
        dx, dy, turn = (b[X] - a[X]) / radius, (b[Y] - a[Y]) / radius, mirror * (b[HEADING] - a[HEADING])
        sin, cos = math.sin(a[HEADING]), math.cos(a[HEADING])
        x, y = dx * cos + dy * sin, mirror * (dy * cos - dx * sin)
        sin, cos = math.sin(turn), math.cos(turn)
        to_left, to_right = _polar(x - sin, y - 1 + cos), _polar(x + sin, y - 1 - cos)
        for family in range(_LRSL if backwards else 0, len(_SIDES)):
            sides = _SIDES[family]
            apart, bearing = to_left if sides[4] > 0 else to_right
            p, q, r, across, up = _middle(family, apart)
            if not (abs(p) + abs(q) + abs(r)) * radius < best:  # also NaN, where the family has no word
                continue
            offset, bend = math.atan2(up, across), sides[1] * p + sides[2] * q + sides[3] * r
            # Where stops are dear, a turn of over half a circle may be worth it to stay in one gear.
            for way in range(4 if family <= _LSR else 2):
                sign = 1.0 - 2.0 * (way % 2)
                first = bearing - (offset if sign > 0 else math.pi - offset)
                last = sides[4] * (turn - first - sign * bend)
                least = -math.pi if way < 2 else -_ROUNDING if sign > 0 else _ROUNDING - math.tau
                first, last = _wrapped(first, least), _wrapped(last, least)
                word = (first, sign * p, sign * q, sign * r, last)
                if backwards:
                    word = (-last, -sign * r, -sign * q, -sign * p, -first)
                cost, gear = 0.0, before
                for length in word:
                    if abs(length) > _ROUNDING:
                        cost += step_cost(gears, gear, math.copysign(1.0, length), abs(length) * radius)
                        gear = math.copysign(1.0, length)
                cost += step_cost(gears, gear, after, 0.0)
                if cost < best:
                    best = cost
                    for k in range(WORD):
                        gear = motions[k, GEAR] = math.copysign(1.0, word[k])
                        motions[k, CURVATURE] = (
                            gear * mirror * sides[WORD - 1 - k if backwards else k] / radius
                        )
                        motions[k, LENGTH] = abs(word[k]) * radius if abs(word[k]) > _ROUNDING else 0.0
    chain(start, motions)
    return best


@inner
def _middle(family: int, apart: float) -> tuple[float, float, float, float, float]:
    """The signed lengths of the three middle motions, and the vector by which they move the turn's centre."""
    if family == _LSL:
        return apart, 0.0, 0.0, apart, 0.0
    if family == _LRSR:
        return _QUARTER, apart - 2, 0.0, 0.0, -apart
    if family == _LRL:
        u = math.acos(1 - apart * apart / 8)
        return u, 0.0, 0.0, 2 * math.sin(u), 2 * math.cos(u) - 2
    if family == _LRLR_CUSP:
        u = math.acos((2 + apart) / 4)
        return u, -u, 0.0, -apart * math.sin(u), -apart * math.cos(u)
    if family == _LRLR:
        u = math.acos((20 - apart * apart) / 16)
        return u, u, 0.0, 2 * math.sin(u), 2 * math.cos(u) - 4
    tangent = math.sqrt(max(apart * apart - 4, 0.0)) if apart > 2 - _ROUNDING else math.nan
    if family == _LSR:
        return tangent, 0.0, 0.0, tangent, -2.0
    if family == _LRSL:
        return _QUARTER, tangent - 2, 0.0, 2.0, -tangent
    return _QUARTER, tangent - 4, _QUARTER, 2.0, -tangent


@inner
def _polar(x: float, y: float) -> tuple[float, float]:
    length = math.sqrt(x * x + y * y)
    return (length, math.atan2(y, x)) if length > _ROUNDING else (0.0, 0.0)


@inner
def _wrapped(angle: float, least: float) -> float:
    return angle - math.tau * math.floor((angle - least) / math.tau)
