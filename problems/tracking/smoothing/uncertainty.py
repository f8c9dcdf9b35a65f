"""How far to trust a fit: the errors of `problems.readings.errors`, carried through it to the positions.

No reading shrinks the correlated errors. They are *consider* parameters, as in Schmidt's Kalman filter.
"""

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from optim.arrays import Floats
from problems.readings import errors
from problems.readings.errors import BIASES
from problems.readings.radius import anchor_variances
from problems.tracking.smoothing.factors import ANCHORS, STATES
from problems.tracking.smoothing.fit import Fit

MOTION_SHARE = 0.25  # of a cubic smoother's variance comes from the motion, and the rest from the readings
GROUPS = 24  # anchors beyond this many share a solve
CLIP = 6.0  # sigmas: a blocked link counts as no more in the local level
LOST = 3.0  # sigmas: where most readings are farther off, the fit has lost the tag
LOCAL_READINGS = 40  # the fewest that show a local level


def covariances(fit: Fit, doubt: Floats, anchor_radii: Floats) -> tuple[Floats, Floats]:
    """Of the position at each knot, and of each free anchor.

    `doubt` is the calibration's covariance, and `anchor_radii` say how far the fixed anchors may be off.
    """
    fit = fit.unlimited()
    problem, layout, axes = fit.problem, fit.point.layout, fit.problem.axes
    surveyed = _local_mean(fit, anchor_variances(anchor_radii, problem.dim))
    correlated = np.maximum(_local_variance(fit), max(fit.model.correlated**2, fit.sigma**2 - fit.white**2))
    groups = min(len(problem.heard), GROUPS)
    by_group = problem.signs[:, problem.heard] @ np.eye(groups)[np.arange(len(problem.heard)) % groups]
    is_range, noisier = problem.series.is_range, fit.model.sigmas[problem.link] / fit.sigma
    responses = [
        _response(fit, is_range * (fit.prediction.values - problem.is_calibrated)),
        _response(fit, is_range.astype(float)),
    ]
    responses += [_response(fit, signs[problem.link] * noisier) for signs in by_group.T]
    # The tag's bias acts as the offset does.
    folding = np.eye(BIASES + groups, len(doubt))
    folding[errors.OFFSET, -1] = 1
    doubt = folding @ doubt @ folding.T

    def moves(name: str, size: int) -> Floats:
        return np.stack([layout.part(response, name)[:, :size] for response in responses], axis=2)

    shared = fit.inverse.responses[:, :, :axes]
    # The readings' weights also stand for correlated errors, which must not count twice.
    white = MOTION_SHARE + (1 - MOTION_SHARE) * (fit.white / fit.sigma) ** 2 / fit.model.inflation
    track = white * fit.factorization.inverse_blocks()[:, :axes, :axes] + errors.carried(
        moves(STATES, axes), doubt, correlated, surveyed
    )
    track += np.einsum("kni,knj->nij", shared, np.tensordot(fit.inverse.shared_covariance, shared, 1))
    if problem.height_spread:  # the fit takes the heights' prior as new at each knot, but it is off for good
        prior = fit.point.batches[-1]
        drift = layout.part(fit.inverse.times(prior.transposed_product(prior.precisions)), STATES)[:, :axes]
        track += problem.height_spread**2 * drift[:, :, None] * drift[:, None, :]
    track += _unexplained(fit)[:, None, None] ** 2 * np.eye(axes)
    count = len(problem.anchors)
    anchors = np.zeros((count, 3, 3))
    if ANCHORS in layout.variables:
        anchors += np.einsum("iaib->iab", fit.inverse.covariance_of(ANCHORS).reshape(count, 3, count, 3))
        anchors += errors.carried(moves(ANCHORS, 3), doubt, np.median(correlated)[None], surveyed.max()[None])
    return track, anchors


def _response(fit: Fit, excess: Floats) -> Floats:
    """How the variables move when the readings are too long by these."""
    return fit.inverse.times(fit.batch.transposed_product(fit.batch.precisions[:, 0] * excess))


def _unexplained(fit: Fit) -> Floats:
    """By knot: the typical residual where most readings are wild. The fit has then lost the tag."""
    sizes = median_filter(np.abs(fit.residuals), LOCAL_READINGS + 1, mode="mirror")
    sizes *= sizes > LOST * fit.sigma
    return np.interp(fit.problem.knots, fit.problem.series.times, sizes)


def _local_mean(fit: Fit, by_anchor: Floats) -> Floats:
    """By knot: the mean over the anchors of the readings around it."""
    problem, span = fit.problem, max(fit.window, LOCAL_READINGS)
    means = uniform_filter1d(by_anchor[problem.series.readings.anchor], span).clip(0)
    return np.interp(problem.knots, problem.series.times, means)


def _local_variance(fit: Fit) -> Floats:
    """By knot: the variance that links keep from one reading to the next, as when some are blocked."""
    problem = fit.problem
    scores, products = fit.batch.scores.clip(-CLIP, CLIP), np.zeros(len(problem.link))
    for rows in problem.series.rows_by_link:
        products[rows[1:]] = scores[rows[1:]] * scores[rows[:-1]]
    span = max(fit.window, LOCAL_READINGS)
    levels = uniform_filter1d(products, span) - 3 / np.sqrt(span) * (fit.white / fit.sigma) ** 2
    visible = max(1 - problem.axes / problem.round, 0.25)
    return np.interp(problem.knots, problem.series.times, levels.clip(0)) * fit.sigma**2 / visible
