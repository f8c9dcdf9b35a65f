"""The shortest way between two poses for a vehicle with a least turning radius.

L. E. Dubins, "On curves of minimal length with a constraint on average curvature, and with prescribed
initial and terminal positions and tangents", American Journal of Mathematics 79 (1957).
"""

import math

from optim.arrays import Floats
from optim.jit import inner
from problems.mrpp.geometry.motions import CURVATURE, FORWARDS, GEAR, HEADING, LENGTH, X, Y, chain

WORD = 3  # motions in a shortest path: a turn, a line or a turn, and a turn
_ROUNDING = 1e-6  # of an angle, or of a length in turning radii


@inner
def shortest_dubins(start: Floats, end: Floats, radius: float, motions: Floats) -> float:
    """Write the three `motions` from pose `start` to `end`, and empty any more; return their length."""
    dx, dy = (end[X] - start[X]) / radius, (end[Y] - start[Y]) / radius
    sin0, cos0, sin1, cos1 = (
        math.sin(start[HEADING]),
        math.cos(start[HEADING]),
        math.sin(end[HEADING]),
        math.cos(end[HEADING]),
    )
    shortest = math.inf
    for word in range(6):  # LSL, RSR, LSR, RSL, LRL, RLR
        first = 1.0 - 2.0 * (word % 2)
        last = -first if word // 2 == 1 else first
        across, up = dx - last * sin1 + first * sin0, dy + last * cos1 - first * cos0
        apart = math.sqrt(across * across + up * up)  # between the centres of the first and last turns
        heading = math.atan2(up, across) if apart > _ROUNDING else start[HEADING]
        middle, bend = apart, 0.0
        if word // 2 == 1:
            if apart < 2 - _ROUNDING:
                continue
            middle = math.sqrt(max(apart * apart - 4, 0.0))
            heading += first * math.atan2(2.0, middle)
        elif word // 2 == 2:
            if apart >= 4:
                continue
            middle, bend = math.pi + 2 * math.acos(apart / 4), -first
            heading += first * middle / 2
        enter = (first * (heading - start[HEADING]) + _ROUNDING) % math.tau - _ROUNDING
        leave = (last * (end[HEADING] - heading - bend * middle) + _ROUNDING) % math.tau - _ROUNDING
        if enter + middle + leave < shortest:
            shortest = enter + middle + leave
            motions[0, CURVATURE], motions[1, CURVATURE], motions[2, CURVATURE] = (
                first / radius,
                bend / radius,
                last / radius,
            )
            motions[0, LENGTH], motions[1, LENGTH], motions[2, LENGTH] = (
                enter * radius,
                middle * radius,
                leave * radius,
            )
    for k in range(len(motions)):
        motions[k, LENGTH], motions[k, GEAR] = max(motions[k, LENGTH], 0.0) if k < WORD else 0.0, FORWARDS
        motions[k, CURVATURE] = motions[k, CURVATURE] if k < WORD else 0.0
    chain(start, motions)
    return shortest * radius
