"""Levenberg-Marquardt, with quasi-Newton steps between factorizations."""

from collections.abc import Callable
from enum import Enum
from typing import NamedTuple

import numpy as np

from problems.estimation import lbfgs
from problems.estimation.factor_graph import Linearization
from problems.estimation.information import RIDGE, Elimination, Factorization, Information, InverseHessian
from problems.estimation.variables import Values

STEPS_PER_FACTORIZATION = 12  # a factorization costs about as much as this many steps
STEP_LENGTHS = (1.0, 0.3, 0.1, 0.02)  # tried in turn; if none descends, damping does better than less
USEFUL_STEPS = 3  # a factorization that gave more than these was only out of date, and needs no more damping
LIGHT_DAMPING = 1e-5  # up to here a small step shows a minimum, and not just the damping
MOST_DAMPING = 1e3  # steps are then too short to matter
DAMPING_RISE, DAMPING_FALL = 100.0, 30.0  # bold, because each change costs a factorization


class Termination(Enum):
    """Why a solve ended. The value says what to do about it."""

    CONVERGED = "the cost is at a minimum"
    ITERATION_LIMIT = "the cost was still falling; allow more factorizations, or start closer"
    NO_DESCENT = "no step lowers the cost, though the gradient says one should; check the Jacobians"


class Solution(NamedTuple):
    """The best values found, whether or not they are a minimum."""

    linearization: Linearization
    termination: Termination

    @property
    def values(self) -> Values:
        return self.linearization.values

    @property
    def converged(self) -> bool:
        return self.termination is Termination.CONVERGED


class LevenbergMarquardt:
    """Solves factor graphs that share their edges. A factorization is kept from solve to solve."""

    def __init__(
        self, elimination: Elimination | None = None, on_round: Callable[[], None] = lambda: None
    ) -> None:
        self._elimination, self._on_round = elimination, on_round
        self._factorization: Factorization | None = None
        self._scaling = 1.0

    def solve(self, point: Linearization, tolerance: float = 1e-9, max_factorizations: int = 40) -> Solution:
        """Descend from `point` until a full step would lower the cost by less than `tolerance`."""
        damping = RIDGE
        for _ in range(max_factorizations):
            self._on_round()
            point, termination = _descend(point, self.inverse_hessian(point, damping), tolerance)
            if termination is Termination.CONVERGED and damping <= LIGHT_DAMPING:
                return Solution(point, termination)
            if termination is Termination.NO_DESCENT:
                damping = max(DAMPING_RISE * damping, LIGHT_DAMPING)
            else:
                damping = max(damping / DAMPING_FALL, RIDGE)
            if damping > MOST_DAMPING:
                return Solution(point, Termination.NO_DESCENT)
            self.forget()
        return Solution(point, Termination.ITERATION_LIMIT)

    def inverse_hessian(self, point: Linearization, damping: float = RIDGE) -> InverseHessian:
        """The inverse Hessian near `point`, from the kept factorization if there is one."""
        information = Information(point)
        if self._factorization is None:
            self._elimination = self._elimination or information.elimination()
            sizes = np.einsum("nii->n", information.diagonal) + information.mean_factor_information
            ridge = damping * sizes[:, None, None] * np.eye(point.layout.width)
            self._factorization, self._scaling = information.factor(self._elimination, ridge), 1.0
        return InverseHessian(information, self._factorization, self._scaling)

    def rescale(self, factor: float) -> None:
        """Keep the factorization for a graph whose sigmas are all this many times as large."""
        self._scaling *= factor**2

    def forget(self) -> None:
        """Drop the kept factorization, as is right after variables have jumped."""
        self._factorization = None


def _descend(point: Linearization, inverse: InverseHessian, tolerance: float) -> Solution:
    """L-BFGS steps, with `inverse` as the first guess at the inverse Hessian."""
    history, count = lbfgs.empty_history(STEPS_PER_FACTORIZATION, point.layout.size), 0
    for _ in range(STEPS_PER_FACTORIZATION):
        step = point.negative_gradient.copy()
        lbfgs.first_loop(step, history, count)
        step = inverse.times(step)
        lbfgs.second_loop(step, history, count)
        has_converged = step @ point.negative_gradient < tolerance
        for length in STEP_LENGTHS[: 1 if has_converged else None]:
            trial = point.moved(length * step)
            if trial.cost < point.cost:
                break
        else:
            stuck = Termination.ITERATION_LIMIT if count > USEFUL_STEPS else Termination.NO_DESCENT
            return Solution(point, Termination.CONVERGED if has_converged else stuck)
        if has_converged:
            return Solution(trial, Termination.CONVERGED)
        gradient_change = point.negative_gradient - trial.negative_gradient
        if gradient_change @ step > 0:
            history.steps[count], history.gradient_changes[count] = length * step, gradient_change
            count += 1
        point = trial
    return Solution(point, Termination.ITERATION_LIMIT)
