"""Statistical tests on a fit's residuals: which links are outliers, and what the model needs."""

import numpy as np
from scipy.special import ndtri, stdtrit

from optim.arrays import Ints, Mask
from problems.geometry import MAD_TO_SIGMA, typical
from problems.snl.ranges.estimate import Estimate
from problems.snl.ranges.fitter import Fitter
from problems.snl.ranges.model import OUTLIER_SIGMAS

FALSE_ALARM = 0.01  # the chance that clean data is given an offset, or a robust loss
FEWEST_SPARE = 3  # links beyond the bare minimum that it takes to choose anything
CLEAR = 3.0  # standard deviations: beyond chance
FALSE_OUTLIERS = 0.5  # clean links in a whole network that are expected to be called outliers
UNSTEADY = 0.7  # a link's steady sigma is below this share of its sigma when half its variance is scatter
# Additive noise has an elasticity of 0. Relative noise has 1, less what the fit has smeared between links.
LEAST_ELASTICITY = 0.35
LEAST_LOG_SIGMA = 0.1  # with less noise, the normal and log-normal laws give the same positions
LOG_NORMAL_EVIDENCE = 5.0  # in log likelihood: odds of 150 to 1
LEAST_RATIO = 0.01  # of reading to prediction, so that its logarithm exists
LEAST_SKEWNESS = 0.3  # with less, a one-sided model gains nothing over least squares
WIDE_NOISE = 0.15  # of a range: more than timing gives
# A fold shows as this many sensors together, with this share of outliers and this many times the usual.
FOLD_SENSORS, FOLD_SHARE, FOLD_EXCESS = 5, 0.3, 4.0
EXACT_NOISE = 1e-6  # of the typical range: such ranges were computed, not measured
GROSS_SIGMAS = 10.0  # a rough fit's residuals are not normal, so only one this large counts
CHANCE_TAIL = (2, 0.01)  # this many links, and this share, may lie beyond CLEAR: four times the normal share


def outliers(estimate: Estimate) -> Mask:
    """Links that a robust loss has all but let go: further out than normal noise reaches among so many."""
    if not estimate.model.loss_function.is_robust:
        return np.zeros(len(estimate.squares), dtype=bool)
    reach = max(OUTLIER_SIGMAS, -ndtri(FALSE_OUTLIERS / 2 / len(estimate.squares)))
    return estimate.squares > reach**2


def ignored_links(estimate: Estimate) -> Mask:
    """The outliers, and the links that are as far off but count for little because their repeats disagree."""
    if not estimate.subnet.scatter.any():
        return outliers(estimate)
    steady = estimate.steady_sigmas
    is_far = np.abs(estimate.residuals) > OUTLIER_SIGMAS * steady
    return outliers(estimate) | ((steady < UNSTEADY * estimate.sigmas) & is_far)


def crowded_outliers(estimate: Estimate) -> Ints:
    """The largest group of sensors with far more than their share of outliers, if it is a sign of a fold."""
    graph, bad = estimate.subnet.graph, outliers(estimate)
    if not bad.any():
        return np.zeros(0, dtype=np.int64)
    crowded = graph.sums(bad) > max(FOLD_SHARE, FOLD_EXCESS * bad.mean()) * graph.degrees
    groups = graph.groups(crowded & ~estimate.subnet.is_anchor)
    return groups[0] if groups and len(groups[0]) >= FOLD_SENSORS else np.zeros(0, dtype=np.int64)


def robust_spread(estimate: Estimate, short_only: bool = False) -> float:
    """The residuals' spread in present sigmas, by their median size.

    A blocked path only ever lengthens a range, so the readings that fall short show the clean noise.
    """
    # A robust fit can pass exactly through as many links as it has unknowns, so those do not count.
    spare = int(np.clip(estimate.redundancy, 1, len(estimate.squares)))
    counted = np.argpartition(estimate.squares, -spare)[-spare:]
    short = counted[estimate.scores[counted] < 0]
    chosen = short if short_only and len(short) >= 2 * FEWEST_SPARE else counted
    return MAD_TO_SIGMA * float(np.median(np.sqrt(estimate.squares[chosen])))


def grows_with_distance(estimate: Estimate) -> bool:
    """Whether long links fit clearly worse than short ones: beyond chance, and by enough to matter."""
    sizes, lengths = np.abs(estimate.scores), estimate.lengths
    if len(sizes) <= CLEAR**2:  # among so few, not even a perfect correlation is clear
        return False
    sizes = np.minimum(sizes, CLEAR * MAD_TO_SIGMA * typical(sizes))
    if estimate.subnet.sigmas is not None or not sizes.std() * lengths.std() > 0:
        return False
    correlation = np.corrcoef(sizes, lengths)[0, 1]
    elasticity = correlation * (sizes.std() / sizes.mean()) / (lengths.std() / lengths.mean())
    return bool(correlation * np.sqrt(len(sizes)) > CLEAR and elasticity > LEAST_ELASTICITY)


def is_log_normal(estimate: Estimate) -> bool:
    """Whether the ratios of reading to prediction are clearly likelier as log-normal than as normal."""
    level = estimate.prediction.unbiased - estimate.zero
    ratios = np.maximum(1 + estimate.residuals / level, LEAST_RATIO)[estimate.squares < OUTLIER_SIGMAS**2]
    logs = np.log(ratios)
    return bool(
        logs.std() > LEAST_LOG_SIGMA
        and len(logs) * np.log(ratios.std() / logs.std()) - logs.sum() > LOG_NORMAL_EVIDENCE
    )


def has_gross_errors(estimate: Estimate) -> bool:
    """Whether a rough fit leaves a residual that neither additive nor relative noise would."""
    sizes = np.abs(estimate.residuals) / np.maximum(estimate.lengths / typical(estimate.lengths), 1)
    return bool(sizes.max() > GROSS_SIGMAS * MAD_TO_SIGMA * typical(sizes))


def has_heavy_tails(estimate: Estimate) -> bool:
    """Whether a residual is too large for normal noise, or too many are large."""
    sizes = np.sqrt(estimate.squares) / max(robust_spread(estimate), 1.0)
    too_large, (count, share) = -ndtri(FALSE_ALARM / 2 / len(sizes)), CHANCE_TAIL
    return bool(sizes.max() > too_large or np.count_nonzero(sizes > CLEAR) > count + share * len(sizes))


def is_exact(estimate: Estimate) -> bool:
    """Whether the residuals are only rounding, from which nothing can be learnt."""
    return typical(estimate.sigmas) < EXACT_NOISE * estimate.span


def is_skewed(estimate: Estimate) -> bool:
    """Whether the residuals have a longer tail on the long side, as blocked links give them."""
    scores = estimate.scores - estimate.scores.mean()
    skewness = np.mean(scores**2 * scores) / max(np.mean(scores**2) ** 1.5, 1e-300)
    return bool(skewness > max(CLEAR * np.sqrt(6 / len(scores)), LEAST_SKEWNESS))


def has_wide_noise(estimate: Estimate) -> bool:
    """Whether the noise is like that of signal strengths: a share of the distance, and a large one."""
    shares = estimate.length_sigmas / estimate.lengths.clip(1e-300)
    return estimate.model.noise_kind.is_proportional and typical(shares) > WIDE_NOISE


def has_offset(fitter: Fitter, estimate: Estimate) -> bool:
    """Student's t test on the fitted offset, which must also exceed the bias that noise alone gives."""
    # Errors across a link lengthen it, by about sigma squared over its length.
    if abs(estimate.model.offset) < CLEAR * typical(estimate.sigmas) ** 2 / estimate.subnet.typical_reading:
        return False
    error = np.sqrt(fitter.inverse_hessian(estimate).covariance_of("offset").item())
    return bool(
        abs(estimate.model.offset) > error * stdtrit(max(estimate.redundancy, 1), 1 - FALSE_ALARM / 2)
    )
