"""The error model of a moving tag's readings, for the smoother and the live tracker alike.

    range = scale * distance + offset + the anchor's bias + the tag's bias + correlated error + white noise

The correlated error depends on the place and on how the antennas face, so it does not average out. A track
absorbs most of it, and most of a wrong calibration. So both are judged only by what no position could absorb,
and a place counts as one reading of each link, however long the tag stays or however often it returns.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optim.arrays import Floats, Mask
from problems.readings.anchors import LARGEST

# A calibration is a vector: the scale less 1, the offset, and then each radio's bias.
SCALE, OFFSET, BIASES = range(3)

# These four lie amid the grid of `benchmarks.tracking_tuning`, over which the results change little.
PLACE = 0.3  # of the typical range: from so far apart the anchors are at other angles, and err otherwise
OFFSET_PRIOR = 6.0  # sigmas of a reading: an antenna delay that nobody calibrated
BIAS_PRIOR = 0.7  # sigmas of the correlated error
SHIFT = 1.5  # sigmas of the correlated error, along each axis: the part of it that leaves no residual

SCALE_PRIOR, CALIBRATED_SCALE_PRIOR = 0.03, 0.005  # the second is what offsets measured on the site leave
HEIGHT_SPREAD = 24**-0.5  # of the gap between height limits, which people set wide: a triangle's sigma
PRIOR_FREEDOM = 30.0  # the priors are Student's t, which gives way to evidence of about 11 standard errors
USUAL_ERROR = 0.01  # of the typical range: a ranging radio's correlated error, until the log shows otherwise,
MOST_OVER_NOISE = 10.0  # but no more than this times the noise, or computed ranges would not count as exact
MOSTLY_BIASES = 3.0  # biases that cut the correlated error by this factor get a prior as wide as they are
FREE_BIASES = 10.0  # times their prior, for that test
ROUNDS = 6  # of reweighting the priors


class Sigmas(NamedTuple):
    """Of what is new at each reading, of what a link keeps, and of the radios' biases."""

    white: float
    correlated: float
    bias: float

    def priors(self, size: int, is_calibrated: bool) -> Floats:
        """The widths for a calibration. Once the anchors are calibrated, the offset is one more bias."""
        scale, offset = SCALE_PRIOR, OFFSET_PRIOR * np.hypot(self.white, self.correlated)
        if is_calibrated:
            scale, offset = CALIBRATED_SCALE_PRIOR, self.bias
        return np.r_[scale, offset, np.full(size - BIASES, self.bias)]


class Evidence(NamedTuple):
    """What no position absorbs, as sums that add up over tags and over time.

    Attributes:
        products: weighted, of the design's columns and then the residuals, with each other.
        white, shown: the squared residuals should sum to `white` plus the correlated variance times `shown`.
        freedom: how many independent readings that sum rests on.
    """

    products: Floats
    white: float
    shown: float
    freedom: float

    def added(self, other: "Evidence", weight: float) -> "Evidence":
        """The sum of both, times `weight`."""
        rest = (weight * (a + b) for a, b in zip(self[1:], other[1:], strict=True))
        return Evidence(weight * (self.products + other.products), *rest)

    def normal_equations(self, noise: Sigmas, is_free: Mask) -> tuple[Floats, Floats]:
        """The information and the gradient of the calibration, which has all but the design's last columns.

        Those move the anchors. An antenna whose delay varies with direction looks like such a move, as large
        as the correlated error, and must not be taken for a bias. The coordinates `is_free` may move any way.
        """
        size = len(self.products) - 1 - len(is_free)
        moves, kept = slice(size, -1), np.r_[:size, -1]
        block = self.products[moves, moves] + np.diag(np.where(is_free, 1e-6, 1) / noise.correlated**2)
        explained = self.products[kept, moves] @ np.linalg.solve(block, self.products[moves, kept])
        products = self.products[np.ix_(kept, kept)] - explained
        return products[:size, :size], products[:size, -1]

    def correlated(self, values: Floats, fitted: float, expected: float) -> float:
        """The sigma that is left by this calibration, whose fit used up `fitted` degrees of freedom."""
        vector = np.r_[values, np.zeros(len(self.products) - 1 - len(values)), -1]
        seen = max(vector @ self.products @ vector - self.white, 0.0) * self.freedom / max(self.shown, 1e-300)
        return float(np.sqrt((seen + expected**2) / (max(self.freedom - fitted, 0.0) + 1)))

    def learnt(
        self, noise: Sigmas, is_free: Mask, is_calibrated: bool, distance: float
    ) -> tuple[Floats, Floats, Sigmas]:
        """The calibration, its covariance, and the noise that it leaves."""
        information, gradient = self.normal_equations(noise, is_free)
        values, covariance = posterior(information, gradient, noise.priors(len(gradient), is_calibrated))
        fitted = float(np.sum(information * covariance))
        expected = expected_correlated(np.hypot(noise.white, noise.correlated), distance)
        most = MOST_OVER_NOISE * np.hypot(noise.white, self.correlated(values, fitted, 0.0))
        correlated = self.correlated(values, fitted, min(expected, most))

        # Large biases pass for a large correlated error, which then hides them. So try them free, too.
        size = len(gradient)
        information, gradient = self.products[:size, :size], self.products[:size, -1]
        wide = noise._replace(bias=FREE_BIASES * noise.bias).priors(size, is_calibrated)
        common = posterior(information[:BIASES, :BIASES], gradient[:BIASES], wide[:BIASES])[0]
        free, doubt = posterior(information, gradient, wide)
        expected = expected_correlated(noise.white, distance)
        before = self.correlated(common, 0.0, expected)
        after = self.correlated(free, float(np.sum(information * doubt)), expected)
        if before > MOSTLY_BIASES * after:
            return values, covariance, Sigmas(noise.white, after, before)
        return values, covariance, Sigmas(noise.white, correlated, BIAS_PRIOR * correlated)


@dataclass(frozen=True, eq=False)
class Blocks:
    """Runs of readings so short that the track's error is one shift in each, as (blocks, links) means.

    Attributes:
        residuals: with no calibration applied.
        weights: how far the loss trusts the link, over its squared share of the usual noise. 0 for padding.
        counts: of readings in each mean.
        slopes: (blocks, links, axes) by the tag's position.
        design: (blocks, links, columns) by the calibration, and then by the anchors' coordinates.
        repeats: (blocks, 1) how many blocks share the place.
        likeliest, shifts: the mean (blocks, axes) and the variance (axes,) of the shift, before any reading.
    """

    residuals: Floats
    weights: Floats
    counts: Floats
    slopes: Floats
    design: Floats
    repeats: Floats
    likeliest: Floats
    shifts: Floats

    def evidence(self, noise: Sigmas) -> Evidence:
        variances = self.repeats * noise.correlated**2 + noise.white**2 / self.counts
        precisions = (self.weights / variances)[:, :, None]
        weighted = (precisions * self.slopes).transpose(0, 2, 1)
        covariances = np.linalg.inv(weighted @ self.slopes + np.diag(1 / self.shifts))
        gains = covariances @ weighted
        columns = np.concatenate([self.design, self.residuals[:, :, None]], axis=2)
        absorbed = gains @ columns
        absorbed[:, :, -1:] += covariances @ (self.likeliest / self.shifts)[:, :, None]
        left = precisions * (columns - self.slopes @ absorbed)
        shares = (self.weights > 0) * (1 - np.einsum("bli,bil->bl", self.slopes, gains))
        return Evidence(
            columns.reshape(-1, columns.shape[2]).T @ left.reshape(-1, columns.shape[2]),
            noise.white**2 * float((shares / variances / self.counts).sum()),
            float((shares / variances).sum()),
            float((shares / self.repeats).sum()),
        )


def expected_correlated(sigma: float, distance: float) -> float:
    """What a log is taken to have, with the weight of one reading. `sigma` is its whole noise."""
    return min(max(USUAL_ERROR * distance, sigma), MOST_OVER_NOISE * sigma)


def posterior(information: Floats, gradient: Floats, widths: Floats) -> tuple[Floats, Floats]:
    """A calibration and its covariance, under priors of these widths."""
    variances = widths**2
    for _ in range(ROUNDS):
        roots = np.sqrt(np.outer(variances, variances))
        covariance = roots * np.linalg.inv(roots * information + np.eye(len(widths)))
        values = covariance @ gradient
        variances = (PRIOR_FREEDOM * widths**2 + values**2 + covariance.diagonal()) / (PRIOR_FREEDOM + 1)
    return values, covariance


def carried(moves: Floats, doubt: Floats, correlated: Floats, surveyed: Floats) -> Floats:
    """The (n, axes, axes) covariance that no averaging removes from n positions.

    `moves` (n, axes, calibration) is how each answers to the calibration, whose covariance is `doubt`. The
    variances `correlated` and `surveyed` (n,) are of the links' errors and of the anchors' coordinates.

    Only a link's own error shows. One that varies with direction just as a shift of the tag would leaves no
    residual. Likewise a survey's errors may be each anchor's own or one shift of all: a radius does not say.
    """
    correlated, surveyed, own = correlated[:, None, None], surveyed[:, None, None], moves[:, :, BIASES:]
    return (
        moves @ doubt @ moves.transpose(0, 2, 1)
        + np.maximum(correlated, surveyed) * (own @ own.transpose(0, 2, 1))
        + (SHIFT**2 * correlated + surveyed) * np.eye(moves.shape[1])
    )


def completed_sigmas(sigmas: Floats, warnings: list[str]) -> Floats | None:
    """Stated sigmas, with the median for those that are missing; None if all are."""
    if (sigmas < 0).any():
        raise ValueError(
            f"a sigma is a standard deviation and cannot be negative, but one is {np.nanmin(sigmas)}"
        )
    stated = (sigmas > 0) & (sigmas < LARGEST)
    if not stated.any():
        return None
    if not stated.all():
        warnings.append(f"{(~stated).sum()} readings have no sigma, or 0; they get the median sigma")
    return np.where(stated, sigmas, np.median(sigmas[stated]))
