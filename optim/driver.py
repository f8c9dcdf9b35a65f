"""The one loop that runs every algorithm."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Generator, Iterable, Mapping
from contextlib import ExitStack, closing
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from optim.arrays import Floats
from optim.checks import whole_number
from optim.methods import resolve
from optim.objective import Variables, evaluate
from optim.space import Algorithm, Proposals, Space

if TYPE_CHECKING:
    from scipy.optimize import Bounds, OptimizeResult

    from optim.constraints import Constraints

_REACHED, _STOPPED = "Reached the target.", "Stopped by the callback."
# A polish is kept a quarter of the budget, but no more than this many gradients take.
_POLISH_SHARE, _POLISH_GRADIENTS = 0.25, 100


def minimize(
    fun: Callable[[Floats], Any],
    bounds: ArrayLike | Bounds,
    method: str | Algorithm = "ceo",
    max_evals: int = 10_000,
    seed: int | np.random.Generator | None = 0,
    batch: bool = False,
    x0: ArrayLike | None = None,
    target: float | None = None,
    callback: Callable[[OptimizeResult], Any] | None = None,
    options: Mapping[str, Any] | None = None,
    constraints: Any = (),
    integrality: ArrayLike | None = None,
    workers: int | Callable[..., Iterable[Any]] = 1,
    polish: bool = False,
) -> OptimizeResult:
    """Minimize `fun` over a box.

    Args:
        fun: maps a point to a number. NaN and infinite values count as the worst. It may change its argument.
        bounds: a finite (low, high) pair for each variable, or SciPy's `Bounds`. low = high fixes it.
            No point outside them is evaluated.
        method: a name in `METHODS`, or your own algorithm (see `Space`).
        max_evals: the most points to try, the polish's included. All are tried, unless `target` or
            `callback` ends the run, or the polish needs fewer than were kept for it.
        seed: the same seed gives the same run on the same machine. No global random state is used.
        batch: if true, `fun` maps an (n, d) array to n values, which is much faster for a cheap function.
        x0: a point, or several, to put into the first population.
        target: stop after the batch that holds a value at or below this.
        callback: called after each batch with the result so far; a true return stops the run.
        options: the algorithm's keyword arguments. An unknown or bad one is refused before any evaluation.
        constraints: SciPy's `LinearConstraint`, `NonlinearConstraint`, `Bounds` or dict, or a list of them.
            Their functions take one point, whatever `batch` is. A feasible point beats any other, and of
            two others the one with the smaller sum of violations wins. Those others count against
            `max_evals`, but only the polish calls `fun` on them. Inequalities must hold exactly. Equalities
            must hold to 1e-8 (of the bound, if that exceeds 1), so each point is first moved onto them by
            Newton steps, which call the equalities' functions several times for each variable.
        integrality: for each variable, or for all, whether it takes only whole numbers.
        workers: the number of processes that call `fun` (-1 for one a core), or a function like `map`,
            such as a pool's. With `batch`, each gets a part of the rows. The result is the same as with
            one worker, provided that a point's value depends on that point alone.
        polish: finish from the best point with SciPy's L-BFGS-B, or SLSQP if there are constraints, on
            finite differences. Integers stay as they are. It is kept a quarter of `max_evals`, or 100
            gradients if that is less, and cannot make the result worse than the search left it.

    Returns:
        SciPy's `OptimizeResult` with `x`, `fun`, `nfev` (the points given to `fun`), `success`, `message`,
        and `history`: a row (evaluations, best value) for each batch that improved the best. With
        constraints it has `maxcv` (also as `constr_violation`), the largest violation at `x`. If no point
        was feasible, `success` is false, `fun` is infinite, and `x` is the point that violates them least.

    Example:
        >>> result = minimize(lambda x: ((x - 1) ** 2).sum(), [(-5, 5)] * 3)
        >>> result.x.round(4)
        array([1., 1., 1.])
    """
    max_evals = whole_number("max_evals", max_evals)
    variables = Variables(bounds, integrality)
    reserve = _polish_reserve(polish, variables, max_evals)
    search = Search(variables, method, max_evals - reserve, seed, x0, target, options, constraints)
    with closing(search), ExitStack() as stack:
        if polish and search.constraints is not None and search.constraints.keep_feasible:
            raise ValueError("the polish cannot keep to keep_feasible=True; leave out one of the two")
        values_at: Callable[[Floats], Floats] = partial(evaluate, fun, batch)
        if type(workers) is not int or workers != 1:
            from optim.processes import shared_evaluation

            values_at = stack.enter_context(shared_evaluation(fun, batch, workers))
        search.run(values_at, callback)
        if reserve and search.ending not in (_REACHED, _STOPPED):
            _polish(search, values_at, max_evals - search.space.evals, callback)
    return search.result()


def best_of_batches(
    fun: Callable[[Floats], Any],
    bounds: Floats,
    method: str | Algorithm,
    max_evals: int,
    rng: np.random.Generator,
) -> tuple[Floats, int]:
    """`minimize`'s point and evaluations, for a solver's inner search. It spares importing scipy.optimize."""
    with closing(Search(Variables(bounds), method, max_evals, rng)) as search:
        search.run(partial(evaluate, fun, True))
    return search.best_point, search.count


class Search:
    """One run of an algorithm, a batch at a time: `propose`, then `accept`, until `ending` says why not.

    It owns the budget, the bounds, the constraints and the best so far. The arguments are `minimize`'s.
    """

    def __init__(
        self,
        variables: Variables,
        method: str | Algorithm,
        max_evals: int,
        seed: int | np.random.Generator | None,
        x0: ArrayLike | None = None,
        target: float | None = None,
        options: Mapping[str, Any] | None = None,
        constraints: Any = (),
    ) -> None:
        algorithm = resolve(method)
        if target is not None and math.isnan(target):
            raise ValueError("target must be a number, not NaN")
        self.variables, self._target = variables, target
        self.space = Space(variables.low, variables.high, _generator(seed), max_evals)
        self.constraints = _constraints(constraints, variables)
        self.count, self.ending = 0, ""
        self.best_value, self.best_point = math.inf, np.full(len(variables.free), np.nan)
        self._least_violation = math.inf
        self._improvements: list[tuple[int, float]] = []
        self._starts = None if x0 is None else variables.free_part(x0)
        self._proposals = start_search(algorithm, self.space, options)
        self._reply: Any = None

    def run(
        self, values_at: Callable[[Floats], Floats], callback: Callable[[OptimizeResult], Any] | None = None
    ) -> None:
        while not self.ending and (points := self.propose()) is not None:
            self.accept(values_at(points) if len(points) else np.empty(0))
            if callback is not None and self.ending != _REACHED and callback(self.snapshot()):
                self.ending = _STOPPED

    def propose(self) -> Floats | None:
        """The feasible points of the next batch, which may be none of them; None if the algorithm ended."""
        space = self.space
        try:
            points = _confine(self._proposals.send(self._reply), space) if space.dim else np.empty((1, 0))
        except StopIteration:
            self.ending = "The algorithm ended before the budget."
            return None
        if self._starts is not None:
            points[: len(self._starts)] = self._starts[: len(points)]
            self._starts = None
        self._points = points = points[: space.max_evals - space.evals]
        whole = self.variables.whole(points)
        if self.constraints is None:
            return whole
        real = self.variables.real
        points[:, real[self.variables.free]] = self.constraints.project(whole)[:, real]
        self._violations = self.check(whole)
        self._points = points[self._violations == 0]
        return whole[self._violations == 0]

    def accept(self, values: Floats) -> None:
        """Take the values of the proposed points. The array becomes the algorithm's."""
        self.record(self._points, values)
        self._reply = (
            values if self.constraints is None else self.constraints.ranked(values, self._violations)
        )
        self.space.evals += len(self._reply)
        if not self.space.dim:
            self.ending = "All variables are fixed."
        elif self.space.evals == self.space.max_evals and not self.ending:
            self.ending = "Spent the budget."

    def check(self, whole: Floats) -> Floats:
        """Each point's violation of the constraints. Until a value is known, the least counts as the best."""
        if self.constraints is None:
            return np.zeros(len(whole))
        violations = self.constraints.violations(whole)
        least = int(violations.argmin())
        if violations[least] < self._least_violation:
            self._least_violation, self.best_point = float(violations[least]), whole[least].copy()
        return violations

    def record(self, points: Floats, values: Floats) -> None:
        """Count evaluations at these values of the free variables, and keep the best."""
        if not len(values):
            return
        best = int(values.argmin())
        if not math.isfinite(values[best]):  # argmin finds any NaN or -inf
            values[~np.isfinite(values)] = np.inf
            best = int(values.argmin())
        if values[best] < self.best_value:
            self.best_value = float(values[best])
            self.best_point = self.variables.whole(points[best : best + 1])[0]
            self._improvements.append((self.count + best + 1, self.best_value))
            if self._target is not None and self.best_value <= self._target:
                self.ending = _REACHED
        self.count += len(values)

    def close(self) -> None:
        self._proposals.close()

    def snapshot(self) -> OptimizeResult:
        from scipy.optimize import OptimizeResult

        result = OptimizeResult(x=self.best_point.copy(), fun=self.best_value, nfev=self.count)
        if self.constraints is not None:
            result.maxcv = result.constr_violation = self.constraints.largest_violation(self.best_point)
        return result

    def result(self) -> OptimizeResult:
        result, success, message = self.snapshot(), False, self.ending
        if self.constraints is not None and self._least_violation > 0:
            message = "No point met the constraints"
            if math.isfinite(self._least_violation):
                message += (
                    f"; x misses them by {result.maxcv:.3g}. Check that they can be met in the bounds, "
                )
                message += "or raise max_evals."
            else:
                message += ": they were NaN or infinite everywhere."
        elif not self._improvements:
            message = "Every value was NaN or infinite. Check the objective and the bounds."
        elif self._target is not None and self.best_value > self._target:
            message += " The target was not reached: raise max_evals or try another method."
        else:
            success = True
        history = np.array(self._improvements, dtype=np.float64).reshape(-1, 2)
        result.update(success=success, message=message, history=history)
        return result


def start_search(algorithm: Algorithm, space: Space, options: Mapping[str, Any] | None) -> Proposals:
    """Call `algorithm`, with clear errors for an unknown option or a function that is no generator."""
    name = getattr(algorithm, "__name__", "the algorithm")
    if options:
        signature = inspect.signature(algorithm)
        try:
            signature.bind(space, **options)
        except TypeError as error:
            known = ", ".join(list(signature.parameters)[1:]) or "none"
            raise ValueError(f"{name} {error}; its options are: {known}") from None
    search = algorithm(space, **(options or {}))
    if not isinstance(search, Generator):
        raise ValueError(f"{name} must be a generator function that does `values = yield points`")
    return search


def _constraints(given: Any, variables: Variables) -> Constraints | None:
    if given is None or (isinstance(given, tuple | list) and not given):
        return None
    from optim.constraints import Constraints

    return Constraints(given, variables)


def _polish_reserve(polish: bool, variables: Variables, max_evals: int) -> int:
    """The evaluations kept for the polish: none if they would not pay for a gradient and a step."""
    if not isinstance(polish, bool | np.bool_ | int):
        raise ValueError(f"polish must be True or False, not {polish!r}")
    if not polish or not variables.real.any():
        return 0
    gradient = int(variables.real.sum()) + 1
    reserve = min(int(_POLISH_SHARE * max_evals), _POLISH_GRADIENTS * gradient)
    return reserve if reserve > gradient else 0


def _polish(
    search: Search,
    values_at: Callable[[Floats], Floats],
    budget: int,
    callback: Callable[[OptimizeResult], Any] | None,
) -> None:
    from optim.polish import Halt, descend

    before, limit = search.best_value, search.count + budget

    def recorded(whole: Floats, may_be_kept: bool) -> Floats:
        if search.count + len(whole) > limit:
            raise Halt
        values = values_at(whole.copy())
        counts = may_be_kept and search.check(whole) == 0
        search.record(whole[:, search.variables.free], np.where(counts, values, np.inf))
        if search.ending != _REACHED and callback is not None and callback(search.snapshot()):
            search.ending = _STOPPED
        if search.ending in (_REACHED, _STOPPED):
            raise Halt
        return values

    if np.isfinite(search.best_point).all():
        descend(recorded, search.best_point, search.variables, search.constraints)
        if search.ending not in (_REACHED, _STOPPED):
            gain = "improved on it" if search.best_value < before else "found nothing better"
            search.ending = f"The search ended, and the polish {gain}."


def _confine(proposal: ArrayLike, space: Space) -> Floats:
    points = np.asarray(proposal, dtype=np.float64)
    if points.ndim != 2 or points.shape[1] != space.dim or len(points) == 0:
        raise ValueError(f"an algorithm must yield an (n, {space.dim}) array, n >= 1, not {points.shape}")
    # Unlike clip, fmax and fmin also bring NaN into the box.
    np.fmax(points, space.low, out=points)
    return np.fmin(points, space.high, out=points)


def _generator(seed: int | np.random.Generator | None) -> np.random.Generator:
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise ValueError(f"seed must be a whole number of at least 0, not {seed!r}") from None
