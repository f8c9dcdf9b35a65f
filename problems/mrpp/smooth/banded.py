"""A convex quadratic program whose every row touches four neighbouring variables."""

from typing import NamedTuple

import numpy as np

from optim.arrays import Floats, Ints, Mask
from optim.jit import (
    entry,  # not the planner's: numba's own pipeline unrolls and vectorizes these loops
    inner,
)

BAND = 4  # the control points that act on one piece of a cubic spline

_FIRST_SLACK, _FIRST_GAP = 0.1, 0.01  # well inside the feasible cone, for moves of the order of one
_MAX_ITERATIONS = 60  # a few dozen is usual; the caller checks the move whether or not it converged
_SOLVED_GAP, _FULL_STEP = 1e-8, 0.9  # a small gap ends the solve only after a nearly full step
# Each step aims at this share of the present gap: less after a long step, more after a short one.
_FIRST_CENTRING, _LEAST_CENTRING, _MOST_CENTRING = 0.2, 0.05, 0.5
_TO_BOUNDARY = 0.99  # the share of the way to zero that a slack or multiplier may go


class Constraints(NamedTuple):
    """Row j stands for the sum over k of `coefficients[j, k] * x[first[j] + k]`.

    It should equal its target, or as an inequality be no less. `weight` is that of the penalty for a miss.
    """

    first: Ints
    coefficients: Floats
    target: Floats
    weight: Floats

    def chosen(self, rows: Mask) -> "Constraints":
        return Constraints(self.first[rows], self.coefficients[rows], self.target[rows], self.weight[rows])

    @staticmethod
    def joined(parts: "list[Constraints]") -> "Constraints":
        return Constraints(*(np.concatenate(column) for column in zip(*parts, strict=True)))


class _Iterate(NamedTuple):
    """The variables, and a slack and a multiplier for each inequality."""

    x: Floats
    slack: Floats
    multipliers: Floats


def solve(gradient: Floats, equalities: Constraints, inequalities: Constraints) -> Floats:
    """Minimize gradient . x + sum(weight * (row - target) ** 2) / 2, over all `equalities` and over those
    `inequalities` that fall below their target. There must be at least one inequality.

    Heavy rows act as hard constraints, yet conflicting ones still have a solution. This is a primal-dual
    interior-point method: it needs a few dozen banded solves however many inequalities are active.
    """
    band, right = np.zeros((len(gradient), BAND)), -gradient
    first, coefficients, target, weight = equalities
    _add_rows(band, right, first, coefficients, weight, weight * target)
    slack = np.maximum(-inequalities.target, 0) + _FIRST_SLACK
    iterate = _Iterate(np.zeros(len(gradient)), slack, _FIRST_GAP / slack)
    work = np.empty((2, len(slack)))
    centring = _FIRST_CENTRING
    for _ in range(_MAX_ITERATIONS):
        gap = float(slack @ iterate.multipliers) / len(slack)
        step = _newton_step(band.copy(), right.copy(), inequalities, iterate, centring * gap, work)
        if gap < _SOLVED_GAP and step > _FULL_STEP:
            break
        centring = min(max((1 - step) ** 2, _LEAST_CENTRING), _MOST_CENTRING)
    return iterate.x


@entry
def _newton_step(
    band: Floats, solution: Floats, inequalities: Constraints, iterate: _Iterate, gap: float, work: Floats
) -> float:
    """Move the iterate towards slack * multiplier = gap, and return the fraction of the step taken.

    `band` and `solution` come as the normal equations of the equalities, and are overwritten.
    """
    first, coefficients, target, weight = inequalities
    x, slack, multipliers = iterate
    barrier_weight, load = work[0], work[1]
    for j in range(len(first)):
        barrier_weight[j] = 1 / (slack[j] / multipliers[j] + 1 / weight[j])
        load[j] = multipliers[j] + barrier_weight[j] * (
            target[j] - multipliers[j] / weight[j] + gap / multipliers[j]
        )
    _add_rows(band, solution, first, coefficients, barrier_weight, load)
    _solve_in_place(band, solution)
    multiplier_change, slack_change = load, barrier_weight
    steepest = _TO_BOUNDARY
    for j in range(len(first)):
        row = 0.0
        for k in range(BAND):
            row += coefficients[j, k] * solution[first[j] + k]
        multiplier_change[j] = load[j] - barrier_weight[j] * row - multipliers[j]
        slack_change[j] = (gap - slack[j] * multiplier_change[j]) / multipliers[j] - slack[j]
        steepest = max(steepest, max(-multiplier_change[j] / multipliers[j], -slack_change[j] / slack[j]))
    step = _TO_BOUNDARY / steepest
    for j in range(len(first)):
        multipliers[j] += step * multiplier_change[j]
        slack[j] += step * slack_change[j]
    for i in range(len(x)):
        x[i] += step * (solution[i] - x[i])
    return step


@entry
def _add_rows(
    band: Floats, right: Floats, first: Ints, coefficients: Floats, weight: Floats, load: Floats
) -> None:
    """Add rows to the normal equations; band[i, d] is the matrix entry (i, i + d)."""
    for j in range(len(first)):
        for k in range(BAND):
            right[first[j] + k] += load[j] * coefficients[j, k]
            for other in range(k, BAND):
                band[first[j] + k, other - k] += weight[j] * coefficients[j, k] * coefficients[j, other]


@inner
def _solve_in_place(band: Floats, right: Floats) -> None:
    size = len(right)
    for i in range(size):
        for d in range(1, min(BAND, size - i)):
            factor = band[i, d] / band[i, 0]
            right[i + d] -= factor * right[i]
            for e in range(d, BAND):
                band[i + d, e - d] -= factor * band[i, e]
    for i in range(size - 1, -1, -1):
        for d in range(1, min(BAND, size - i)):
            right[i] -= band[i, d] * right[i + d]
        right[i] /= band[i, 0]
