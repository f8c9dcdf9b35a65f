"""SciPy's constraints, for algorithms that know only a box and one value a point."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from optim.arrays import Floats, Mask
from optim.differences import slopes
from optim.objective import Variables

EQUALITY_TOLERANCE = 1e-8  # of the bound, or of 1 if that is larger
# Of that tolerance. A point at its edge gains 1e-8 in value, and so beats the optimum from 1e-4 away.
_AIM = 1e-5
REDUNDANT = 1e-6  # finite differences are good to 1e-8, so slopes that agree to this say one thing twice
_NEWTON_STEPS = (
    12  # a simple root takes about 6 from anywhere in a box; each bound that is met takes one more
)
_MOST_NUMBERS = 2**22  # of displaced points held at once, for the Jacobians
# Algorithms compare new values with stored ones, so a penalty must not change during a run. Infeasible points
# get a range above any sensible objective, in which violations of 1e-30 to 1e20 keep their order.
_INFEASIBLE, _PER_VIOLATION, _MOST_VIOLATION = 1e100, 1e130, 1e20


class Constraints:
    """All of a problem's constraints. Points are rows of the user's variables."""

    def __init__(self, given: Any, variables: Variables) -> None:
        listed = isinstance(given, list | tuple)
        self._variables = variables
        self._all = [
            _Constraint(each, f"constraints[{i}]" if listed else "constraints", len(variables.free))
            for i, each in enumerate(given if listed else [given])
        ]
        self.with_equalities = [each for each in self._all if each.has_equality]
        self.keep_feasible = any(each.keep_feasible for each in self._all)

    def residuals(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        """The inequalities' slacks (at least 0 if met), the equalities' misses, and the misses allowed."""
        return _residuals(self._all, points)

    def violations(self, points: Floats) -> Floats:
        """The sum of each point's violations: 0 if it is feasible, and infinite if a constraint is NaN."""
        slacks, misses, allowed = self.residuals(points)
        with np.errstate(over="ignore"):
            total = np.maximum(np.hstack([-slacks, np.abs(misses) - allowed]), 0).sum(axis=1)
        return np.where(np.isnan(total), np.inf, total)

    def largest_violation(self, point: Floats) -> float:
        if np.isnan(point).any():
            return np.inf
        slacks, misses, _ = self.residuals(point[None])
        return float(np.hstack([-slacks, np.abs(misses)]).max(initial=0)) + 0.0

    @staticmethod
    def ranked(values: Floats, violations: Floats) -> Floats:
        """A value for each point, given those of the feasible ones, that orders them by Deb's rules."""
        ranked = _INFEASIBLE + _PER_VIOLATION * np.minimum(violations, _MOST_VIOLATION)
        ranked[np.isinf(violations)] = np.inf
        ranked[violations == 0] = values
        return ranked

    def project(self, points: Floats) -> Floats:
        """Move the real variables of `points`, in place, onto the equalities, which no sample would hit."""
        if self.with_equalities and self._variables.real.any():
            rows = max(1, _MOST_NUMBERS // points.shape[1] ** 2)
            for first in range(0, len(points), rows):
                self._gauss_newton(points[first : first + rows])
        return points

    def _gauss_newton(self, points: Floats) -> None:
        real = np.flatnonzero(self._variables.real)
        low, high = self._variables.all_low[real], self._variables.all_high[real]
        rows = np.arange(len(points))
        for _ in range(_NEWTON_STEPS):
            _, misses, allowed = _residuals(self.with_equalities, points[rows])
            off = (np.abs(misses) > _AIM * allowed).any(axis=1) & np.isfinite(misses).all(axis=1)
            rows, misses = rows[off], misses[off]
            if not len(rows):
                return
            jacobians = slopes(
                lambda near: _residuals(self.with_equalities, near)[1], points[rows], misses, self._variables
            )
            x = points[np.ix_(rows, real)]
            steps = _least_steps(np.where(np.isfinite(jacobians), jacobians, 0), misses, x <= low, x >= high)
            moved = (x + steps.clip(-1, 1) * (high - low)).clip(low, high)
            points[np.ix_(rows, real)] = moved
            rows = rows[(moved != x).any(axis=1)]
            if not len(rows):
                return


def _least_steps(jacobians: Floats, misses: Floats, at_low: Mask, at_high: Mask) -> Floats:
    """The shortest steps that cancel the misses to first order, and push no variable through its bound."""
    scales = np.abs(jacobians).max(axis=2, keepdims=True)
    scales[scales == 0] = 1
    held = np.zeros(at_low.shape, dtype=bool)
    while True:
        inverses = np.linalg.pinv(jacobians / scales * ~held[:, None], rcond=REDUNDANT)
        with np.errstate(all="ignore"):
            steps = np.nan_to_num(-(inverses @ (misses[..., None] / scales))[..., 0]) * ~held
        blocked = (at_low & (steps < 0)) | (at_high & (steps > 0))
        if not blocked.any():
            return steps
        held |= blocked


class _Constraint:
    """low <= values(points) <= high, from any of SciPy's forms."""

    def __init__(self, given: Any, name: str, dim: int) -> None:
        self._name, self._count = name, -1
        self.keep_feasible = bool(np.any(getattr(given, "keep_feasible", False)))
        self._values: Callable[[Floats], Floats]
        if isinstance(given, Mapping):
            kind = str(given.get("type")).lower()
            if kind not in ("eq", "ineq"):
                raise ValueError(f"{name} needs a 'type' of 'eq' or 'ineq', not {given.get('type')!r}")
            low, high = 0, 0 if kind == "eq" else np.inf
            self._values = self._by_rows(given.get("fun"), given.get("args", ()))
        elif hasattr(given, "lb") and hasattr(given, "ub"):
            low, high = given.lb, given.ub
            if hasattr(given, "fun"):
                self._values = self._by_rows(given.fun, ())
            elif hasattr(given, "A"):
                self._values = self._linear(given.A, dim)
            else:
                self._values = np.copy
        else:
            raise ValueError(
                f"{name} must be a LinearConstraint, a NonlinearConstraint, Bounds or a dict such as "
                f"{{'type': 'ineq', 'fun': g}}, not {type(given).__name__}"
            )
        try:
            self._low, self._high = np.array(np.broadcast_arrays(low, high), dtype=np.float64).reshape(2, -1)
        except (TypeError, ValueError):
            raise ValueError(f"{name} must have numbers for lb and ub, as many of each or one") from None
        if not ((self._low <= self._high) & (self._low < np.inf) & (self._high > -np.inf)).all():
            raise ValueError(f"{name} can never be met: it needs lb <= ub, with np.inf for an open side")
        self.has_equality = bool((self._low == self._high).any())

    def _linear(self, given: Any, dim: int) -> Callable[[Floats], Floats]:
        matrix = given if hasattr(given, "tocsr") else np.atleast_2d(np.asarray(given, dtype=np.float64))
        if matrix.shape[1] != dim:
            raise ValueError(f"{self._name} has {matrix.shape[1]} columns in A, for {dim} variables")
        if hasattr(matrix, "tocsr"):
            return lambda points: np.asarray(matrix @ points.T).T
        # Row by row, so that rounding, which decides on the boundary, is the same in any batch.
        return lambda points: (matrix @ points[..., None])[..., 0]

    def _by_rows(self, fun: Any, args: Any) -> Callable[[Floats], Floats]:
        if not callable(fun):
            raise ValueError(f"{self._name} needs a function as its 'fun', not {fun!r}")

        def values(points: Floats) -> Floats:
            returned = [fun(point, *args) for point in points.copy()]
            try:
                if not any(each is None for each in returned):
                    return np.array(returned, dtype=np.float64).reshape(len(points), -1)
            except (TypeError, ValueError):
                pass
            raise ValueError(f"{self._name} must return a number, or equally many at every point")

        return values

    def residuals(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        values = self._values(points)
        if values.shape[1] != self._count:
            self._sort_columns(values.shape[1])
        low, high, above, below, equal = self._low, self._high, self._above, self._below, self._equal
        slacks = np.hstack([values[:, above] - low[above], high[below] - values[:, below]])
        return slacks, values[:, equal] - low[equal], EQUALITY_TOLERANCE * np.maximum(1, np.abs(low[equal]))

    def _sort_columns(self, count: int) -> None:
        """A function's first call shows how many values it has."""
        if self._count >= 0 or len(self._low) not in (1, count):
            raise ValueError(f"{self._name} gave {count} values, where {len(self._low)} were expected")
        self._count = count
        self._low, self._high = np.broadcast_to(self._low, count), np.broadcast_to(self._high, count)
        self._equal = self._low == self._high
        self._above, self._below = (
            np.isfinite(self._low) & ~self._equal,
            np.isfinite(self._high) & ~self._equal,
        )


def _residuals(constraints: list[_Constraint], points: Floats) -> tuple[Floats, Floats, Floats]:
    slacks, misses, allowed = zip(*(each.residuals(points) for each in constraints), strict=True)
    return np.hstack(slacks), np.hstack(misses), np.hstack(allowed)
