"""Compiled kernels for `Stress`: its value, its gradient and an L-BFGS descent, in any dimension."""

from typing import NamedTuple

import numpy as np

from optim.arrays import Floats, Ints
from optim.jit import compiled, inner, plain_int, vectorized
from problems.estimation.lbfgs import History, add_scaled, dot, empty_history, first_loop, second_loop
from problems.estimation.losses import CAUCHY_CODE, SOFT_L1_CODE, SQUARED_CODE, loss_and_weight

MEMORY = 6  # steps that L-BFGS remembers; each adds two passes over the coordinates
PATIENCE = 10  # steps over which progress is judged
BACKTRACK = 4  # a step that fails is divided by this, as most failures overshoot by far
SHORTEST_STEP = 1e-6  # of the full step: if even this gains nothing, the descent has converged
TINY_SQUARE = 1e-200  # keeps coincident nodes from dividing by zero

_loss_and_weight = compiled(inline="always")(loss_and_weight)
_empty_history = compiled(inline="always")(empty_history)


class LinkTerms(NamedTuple):
    """A link's residual is (length - target) / (base sigma + sigma slope * length)."""

    pairs: Ints
    targets: Floats
    base_sigmas: Floats
    sigma_slopes: Floats
    loss_code: int


class Penalties(NamedTuple):
    """Quadratic penalties on the coordinates past the `dim` real ones, and on heights out of bounds."""

    dim: int
    extra_weight: float
    lowest: float
    highest: float
    bound_weight: float


@inner
def _link_losses(points: Floats, links: LinkTerms, work: Floats) -> float:
    """The total loss of the links. `work[0]` gets its derivative by each link's length, over that length."""
    pairs, slopes, losses = links.pairs, work[0], work[1]
    for link in range(len(pairs)):
        a, b = np.uint64(pairs[link, 0]), np.uint64(pairs[link, 1])  # unsigned: no test for a negative index
        slopes[link] = TINY_SQUARE + (points[a, 0] - points[b, 0]) ** 2 + (points[a, 1] - points[b, 1]) ** 2
    for axis in range(2, points.shape[1]):
        for link in range(len(pairs)):
            slopes[link] += (
                points[np.uint64(pairs[link, 0]), axis] - points[np.uint64(pairs[link, 1]), axis]
            ) ** 2
    # A loop apart for the arithmetic, and one for each loss, so that the compiler can vectorize it.
    if links.loss_code == SQUARED_CODE:
        _losses_of_squares(links, SQUARED_CODE, slopes, losses)
    elif links.loss_code == SOFT_L1_CODE:
        _losses_of_squares(links, SOFT_L1_CODE, slopes, losses)
    else:
        _losses_of_squares(links, CAUCHY_CODE, slopes, losses)
    return _total(losses)


@vectorized
def _total(values: Floats) -> float:
    total = 0.0
    for k in range(len(values)):
        total += values[k]
    return total


@compiled(inline="always")
def _losses_of_squares(links: LinkTerms, loss: int, slopes: Floats, losses: Floats) -> None:
    """`slopes` holds the squared lengths on entry."""
    targets, base_sigmas, sigma_slopes = links.targets, links.base_sigmas, links.sigma_slopes
    for link in range(len(slopes)):
        length = np.sqrt(slopes[link])
        # One division serves both the residual and its slope.
        inverse = 1 / ((base_sigmas[link] + sigma_slopes[link] * length) * length)
        residual = (length - targets[link]) * length * inverse
        losses[link], weight = _loss_and_weight(residual**2, loss)
        slopes[link] = 2 * weight * residual * (1 - residual * sigma_slopes[link]) * inverse


@compiled
def batch_stress(batch: Floats, points: Floats, links: LinkTerms, slots: Ints) -> Floats:
    """The total loss with each row of `batch` in turn written into these flat `slots` of `points`."""
    totals, work, flat = np.empty(len(batch)), np.empty((2, len(links.pairs))), points.reshape(points.size)
    for row in range(len(batch)):
        for k in range(len(slots)):
            flat[slots[k]] = batch[row, k]
        totals[row] = _link_losses(points, links, work)
    return totals


@inner
def _stress(
    points: Floats,
    preconditioner: Floats,
    links: LinkTerms,
    penalties: Penalties,
    work: Floats,
    gradient: Floats,
) -> float:
    """The links' loss plus the penalties. Fills `gradient`; `work` is room to work in."""
    pairs, dim, slopes = links.pairs, penalties.dim, work[0]
    total = _link_losses(points, links, work)
    for node in range(len(points)):
        for axis in range(points.shape[1]):
            excess, weight = points[node, axis], penalties.extra_weight if axis >= dim else 0.0
            if axis == dim - 1 and preconditioner[node, axis] > 0:
                excess -= min(max(excess, penalties.lowest), penalties.highest)
                weight = penalties.bound_weight
            total += weight * excess**2
            gradient[node, axis] = 2 * weight * excess
    for link in range(len(pairs)):
        a, b = np.uint64(pairs[link, 0]), np.uint64(pairs[link, 1])
        x, y = slopes[link] * (points[a, 0] - points[b, 0]), slopes[link] * (points[a, 1] - points[b, 1])
        gradient[a, 0], gradient[a, 1] = gradient[a, 0] + x, gradient[a, 1] + y
        gradient[b, 0], gradient[b, 1] = gradient[b, 0] - x, gradient[b, 1] - y
    for axis in range(2, points.shape[1]):
        for link in range(len(pairs)):
            a, b = np.uint64(pairs[link, 0]), np.uint64(pairs[link, 1])
            term = slopes[link] * (points[a, axis] - points[b, axis])
            gradient[a, axis] += term
            gradient[b, axis] -= term
    return total


@inner
def _direction(step: Floats, gradient: Floats, preconditioner: Floats, history: History, count: int) -> None:
    """The L-BFGS step, with `preconditioner` as the initial inverse Hessian, up to scale."""
    gain = 1.0
    for k in range(len(step)):
        step[k] = -gradient[k]
    first_loop(step, history, count)
    if count:
        newest, weighted = (count - 1) % MEMORY, 0.0
        for k in range(len(step)):
            weighted += preconditioner[k] * history.gradient_changes[newest, k] ** 2
        gain = history.curvatures[newest] / weighted
    for k in range(len(step)):
        step[k] *= gain * preconditioner[k]
    second_loop(step, history, count)


@compiled(no_cfunc_wrapper=True)
def descend(
    points: Floats,
    preconditioner: Floats,
    links: LinkTerms,
    penalties: Penalties,
    steps: int,
    tolerance: float,
) -> float:
    """Lower the stress in place, and return it. Coordinates whose preconditioner is 0 stay put."""
    size = points.size
    trial, shaped_gradient = np.empty(points.shape), np.empty(points.shape)
    x, trial_x, trial_gradient = points.reshape(size), trial.reshape(size), shaped_gradient.reshape(size)
    gradient, step, history = np.empty(size), np.empty(size), _empty_history(MEMORY, size)
    moves, gradient_changes, work = history.steps, history.gradient_changes, np.empty((2, len(links.pairs)))
    value = checkpoint = _stress(points, preconditioner, links, penalties, work, shaped_gradient)
    add_scaled(gradient, trial_gradient, 0.0, trial_gradient)
    count = plain_int(0)
    for number in range(1, steps + 1):
        _direction(step, gradient, preconditioner.reshape(size), history, count)
        length, trial_value = 1.0, value
        while length > SHORTEST_STEP:
            add_scaled(trial_x, x, length, step)
            trial_value = _stress(trial, preconditioner, links, penalties, work, shaped_gradient)
            if trial_value < value:
                break
            length /= BACKTRACK
        if not trial_value < value:
            break
        add_scaled(moves[count % MEMORY], trial_x, -1.0, x)
        add_scaled(gradient_changes[count % MEMORY], trial_gradient, -1.0, gradient)
        count = (
            count + 1 if dot(moves[count % MEMORY], gradient_changes[count % MEMORY]) > 0 else plain_int(0)
        )
        add_scaled(x, trial_x, 0.0, trial_x)
        add_scaled(gradient, trial_gradient, 0.0, trial_gradient)
        value = trial_value
        if number % PATIENCE == 0:
            if checkpoint - value < tolerance * value:
                break
            checkpoint = value
    return value
