"""A local finish by SciPy's gradient methods."""

from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.linalg import qr
from scipy.optimize import minimize

from optim.arrays import Floats, Mask
from optim.constraints import REDUNDANT, Constraints
from optim.differences import slopes
from optim.objective import Variables

# SLSQP ends a rounding error to either side of an inequality, so it aims this share of the box inside.
_INSIDE = 1e-11
_ACCURACY = 1e-15  # in effect, go on until a step fails or the budget ends
_UNLIMITED = 2**30


class Halt(Exception):
    """Ends a polish from within its objective."""


def descend(
    fun: Callable[[Floats, bool], Floats],
    start: Floats,
    variables: Variables,
    constraints: Constraints | None,
) -> None:
    """Descend from `start` in its real variables.

    `fun` takes rows, and whether they may be kept as the best. It may raise `Halt`.
    """
    view = _View(start, variables)
    with suppress(Halt):
        # A finite difference's step leaves an equality by about its tolerance, and would gain by that.
        keeps_steps = constraints is None or not constraints.with_equalities
        objective = _Scaled(
            lambda points: fun(points, True)[:, None], view, lambda points: fun(points, keeps_steps)[:, None]
        )
        problem = {
            "fun": lambda u: objective.values(u)[0],
            "jac": lambda u: objective.jacobian(u)[0],
            "x0": view.origin,
            "bounds": view.bounds,
        }
        if constraints is None:
            options = {"ftol": 0.0, "gtol": 0, "maxfun": _UNLIMITED, "maxiter": _UNLIMITED}
            minimize(**problem, method="L-BFGS-B", options=options)
            return
        options = {"ftol": _ACCURACY, "maxiter": _UNLIMITED}
        end = minimize(
            **problem, method="SLSQP", constraints=_for_slsqp(constraints, view), options=options
        ).x
        fun(constraints.project(view.point(end)), True)


class _View:
    """The real variables as offsets from the start, in widths of the box, so that units do not matter."""

    def __init__(self, start: Floats, variables: Variables) -> None:
        self.variables, self._start, real = variables, start, variables.real
        self._low, self._high = variables.all_low[real], variables.all_high[real]
        self.origin = np.zeros(len(self._low))
        self.bounds = ((np.array([self._low, self._high]) - start[real]) / (self._high - self._low)).T

    def point(self, offsets: Floats) -> Floats:
        """One row of the user's variables."""
        if not np.isfinite(offsets).all():
            raise Halt
        point, real = self._start.copy(), self.variables.real
        point[real] = (point[real] + offsets * (self._high - self._low)).clip(self._low, self._high)
        return point[None]


class _Scaled:
    """A function of the offsets, with each of its values scaled to a steepest slope of 1 at the start."""

    def __init__(
        self, fun: Callable[[Floats], Floats], view: _View, at_steps: Callable[[Floats], Floats] | None = None
    ) -> None:
        # SciPy asks for a value and its derivatives apart, and evaluations are the budget.
        self._values = lru_cache(2)(lambda key: fun(view.point(np.frombuffer(key))))
        self._jacobian = lru_cache(2)(
            lambda key: slopes(
                at_steps or fun, view.point(np.frombuffer(key)), self._values(key), view.variables
            )[0]
        )
        self.scales = np.ones(1)
        steepest = np.abs(self.jacobian(view.origin)).max(axis=1)
        self.scales = np.where(steepest > 0, steepest, 1.0)

    def values(self, offsets: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return self._values(offsets.tobytes())[0] / self.scales

    def jacobian(self, offsets: Floats) -> Floats:
        jacobian = self._jacobian(offsets.tobytes())
        if not np.isfinite(jacobian).all():
            raise Halt
        return jacobian / self.scales[:, None]


def _for_slsqp(constraints: Constraints, view: _View) -> list[dict[str, Any]]:
    slack_count = constraints.residuals(view.point(view.origin))[0].shape[1]
    both = _Scaled(lambda points: np.hstack(constraints.residuals(points)[:2]), view)
    jacobian = both.jacobian(view.origin)
    is_slack = np.arange(len(jacobian)) < slack_count
    inside = _INSIDE * jacobian.any(axis=1)  # one on integers alone cannot be aimed inside

    def part(kind: str, rows: Any, margin: Any) -> dict[str, Any]:
        return {
            "type": kind,
            "fun": lambda u: (both.values(u) - margin)[rows],
            "jac": lambda u: both.jacobian(u)[rows],
        }

    kinds = [("ineq", is_slack, inside), ("eq", _independent(jacobian, ~is_slack), 0.0)]
    return [part(*kind) for kind in kinds if kind[1].any()]


def _independent(jacobian: Floats, among: Mask) -> Mask:
    """As many of these rows as say something new. An equality that others imply makes SLSQP singular."""
    rows, kept = np.flatnonzero(among), np.zeros(len(among), dtype=bool)
    if len(rows):
        triangle, order = qr(jacobian[rows].T, mode="r", pivoting=True)
        kept[rows[order[: np.count_nonzero(np.abs(triangle.diagonal()) > REDUNDANT)]]] = True
    return kept
