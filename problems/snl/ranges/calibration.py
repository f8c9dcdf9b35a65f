"""Choosing the noise, the loss and the offset from the data."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from optim.arrays import Floats
from optim.messages import Message
from problems.estimation.losses import CAUCHY, LOSSES, SOFT_L1, SQUARED
from problems.geometry import typical
from problems.snl.ranges import noise_tests
from problems.snl.ranges.estimate import Estimate
from problems.snl.ranges.fitter import Fitter
from problems.snl.ranges.model import MIXTURE
from problems.snl.ranges.noise import ADDITIVE, LOG, NOISE_KINDS, RELATIVE
from problems.snl.ranges.noise_tests import FEWEST_SPARE, robust_spread
from problems.snl.ranges.random_effects import MOST_NODES, with_node_biases

PLENTY = 5000  # links: enough to show the kind of noise before any careful fit
EXACT = 1e-7  # of the typical range: the least noise that is ever assumed
UNCHECKED = 0.02  # of the typical range: the noise assumed when no spare link can show it
SETTLED = 0.1  # a sigma that changes by less than this share would hardly move the fit
SETTLED_SQUARES = 0.5  # the same where sigma only sets how closely the fit converges
ABSURD = 1e6  # times the readings: more than any mix-up of km and mm
MOST_SETTLING_FITS = 20


@dataclass(frozen=True)
class Choices:
    """What the user fixed about the model; "auto" leaves it to the data. See `localize`."""

    loss: str = "auto"
    noise: str = "auto"
    sigma: float | None = None
    offset: float | str = "auto"
    scale: float | str = 1.0
    node_bias: str = "auto"

    def __post_init__(self) -> None:
        for name, value, allowed in (
            ("loss", self.loss, (*LOSSES, MIXTURE)),
            ("noise model", self.noise, NOISE_KINDS),
            ("node bias", self.node_bias, ("estimate", "none")),
        ):
            if value not in ("auto", *allowed):
                raise ValueError(f"unknown {name} {value!r}; choose from auto, {', '.join(allowed)}")
        if self.sigma is not None and not 0 < self.sigma < np.inf:
            raise ValueError(f"sigma must be a positive number, not {self.sigma!r}")
        if not (
            self.offset in ("auto", "estimate") if isinstance(self.offset, str) else np.isfinite(self.offset)
        ):
            raise ValueError(f"the offset must be auto, estimate or a number, not {self.offset!r}")
        if not (self.scale == "estimate" if isinstance(self.scale, str) else 0 < self.scale < np.inf):
            raise ValueError(f"the scale must be estimate or a positive number, not {self.scale!r}")

    def check_sizes(self, readings: Floats) -> None:
        """Refuse numbers so far from the readings that they must be mistakes, and would break the algebra."""
        longest = float(readings.max(initial=0.0)) or 1.0
        unit = longest if self.noise in ("auto", ADDITIVE.name) else 1.0
        for name, value, low, high in (
            ("scale", self.scale, 1 / ABSURD, ABSURD),
            ("sigma", self.sigma, unit / ABSURD**2, unit * ABSURD),
            ("offset", self.offset, -longest * ABSURD, longest),
        ):
            if not (value is None or isinstance(value, str) or low <= value <= high):
                allowed = f"with readings up to {longest:g} it must lie between {low:g} and {high:g}"
                text = f"{{}} is {value:g}, but {allowed}; check its unit"
                raise ValueError(Message.either(text, name, f"--{name}"))


def calibrate(fitter: Fitter, estimate: Estimate, choices: Choices) -> Estimate:
    """Fit with the most general model that the data can carry, then drop what it does not need."""
    start, can_choose = estimate, estimate.subnet.redundancy >= FEWEST_SPARE
    try_offset = can_choose and str(choices.offset) == "auto"
    estimated = tuple(sorted({*estimate.model.estimated, *["offset"] * try_offset}))
    loss, chooses_loss = choices.loss, choices.loss in ("auto", MIXTURE)
    if chooses_loss:
        # Robust fits are slow to converge, so a large network gets one only when it shows the need.
        looks_clean = len(estimate.lengths) >= PLENTY and not noise_tests.has_gross_errors(estimate)
        loss = (CAUCHY if can_choose and not looks_clean else SQUARED).name

    # Soft L1 is convex in the residuals: it finds the outliers before the Cauchy loss lets go of them.
    first_loss = SOFT_L1.name if loss == CAUCHY.name != estimate.model.loss else loss
    estimate = _fit_noise(
        fitter, estimate.under(replace(estimate.model, loss=first_loss, estimated=estimated)), choices
    )
    if try_offset and estimate.model.offset < -estimate.subnet.typical_reading:
        fitter.forget()
        # No radio reads so short. A wild range has sent the sensors far off, where only differences count.
        estimated = tuple(name for name in estimated if name != "offset")
        plain = start.under(replace(start.model, offset=0.0, estimated=estimated))
        return calibrate(fitter, plain, replace(choices, offset=0.0))
    if loss != first_loss:
        estimate = _refit(fitter, estimate, choices, loss=loss)
    estimate = _fit_node_biases(fitter, estimate, choices)
    if chooses_loss and can_choose:
        needed = (CAUCHY if noise_tests.has_heavy_tails(estimate) else SQUARED).name
        estimate = estimate if needed == loss else _refit(fitter, estimate, choices, loss=needed)
    if try_offset and not noise_tests.has_offset(fitter, estimate):
        others = tuple(name for name in estimated if name != "offset")
        estimate = _refit(fitter, estimate, choices, offset=0.0, estimated=others)
    return estimate


def _refit(fitter: Fitter, estimate: Estimate, choices: Choices, **changes: Any) -> Estimate:
    return settle(fitter, estimate.under(replace(estimate.model, **changes)), choices)


def _fit_noise(fitter: Fitter, estimate: Estimate, choices: Choices) -> Estimate:
    if choices.noise != "auto" or estimate.model.node_sigma:
        return settle(fitter, estimate, choices)
    if (
        estimate.model.noise_kind.is_proportional
        or len(estimate.lengths) < PLENTY
        or not noise_tests.grows_with_distance(estimate)
    ):
        estimate = settle(fitter, estimate, choices)
    if noise_tests.is_exact(estimate):
        return estimate
    if estimate.model.noise_kind is ADDITIVE and noise_tests.grows_with_distance(estimate):
        estimate = _refit(fitter, estimate, choices, noise=RELATIVE.name)
    if estimate.model.noise_kind is RELATIVE and noise_tests.is_log_normal(estimate):
        estimate = _refit(fitter, estimate, choices, noise=LOG.name)
    return estimate


def _fit_node_biases(fitter: Fitter, estimate: Estimate, choices: Choices) -> Estimate:
    nodes, wanted = estimate.subnet.graph.size, choices.node_bias == "estimate"
    can_tell = nodes <= MOST_NODES and estimate.redundancy >= nodes + FEWEST_SPARE
    if wanted or (choices.node_bias == "auto" and can_tell and not noise_tests.is_exact(estimate)):
        for _ in range(2):  # the second look at their spread is from the better positions
            biased = with_node_biases(fitter, estimate, always=wanted or estimate.model.node_sigma > 0)
            if biased is None:
                break
            estimate = settle(fitter, biased, choices)
    return estimate


def settle(fitter: Fitter, estimate: Estimate, choices: Choices) -> Estimate:
    """Fit, and measure the noise, in turn until they agree."""
    estimate = with_sigma(estimate, choices)
    for _ in range(MOST_SETTLING_FITS):
        fitted = fitter.fit(estimate)
        estimate = with_sigma(fitted, choices)
        change = abs(estimate.model.sigma / fitted.model.sigma - 1)
        if change < (SETTLED_SQUARES if _is_scale_free(estimate) else SETTLED):
            break
    return estimate


def _is_scale_free(estimate: Estimate) -> bool:
    """Whether sigma only scales the cost, and so cannot move its minimum."""
    return not (estimate.model.loss_function.is_robust or estimate.subnet.scatter.any())


def least_sigma(estimate: Estimate, choices: Choices) -> float:
    """The model's sigma where it is known from outside the fit, and otherwise 0."""
    return choices.sigma or float(estimate.subnet.sigmas is not None)


def with_sigma(estimate: Estimate, choices: Choices) -> Estimate:
    """The same estimate, with the sigma that its residuals show."""
    model, spare = estimate.model, estimate.redundancy
    whole_range = model.sigma * estimate.span / typical(estimate.sigmas)
    if choices.sigma or spare < 1:
        sigma = least_sigma(estimate, choices) or UNCHECKED * whole_range
    elif not model.loss_function.is_robust:
        sigma = model.sigma * np.sqrt((estimate.squares.sum() + estimate.bias_cost) / spare)
    else:
        sigma = model.sigma * min(robust_spread(estimate), robust_spread(estimate, short_only=True))
    sigma = max(sigma, least_sigma(estimate, choices), EXACT * whole_range)
    return estimate.under(model.rescaled(sigma / model.sigma))
