"""The radius that says how far to trust a position."""

import numpy as np
from scipy.special import chdtri

from optim.arrays import Floats
from problems.geometry import eigenvalues

COVERAGE = 0.95
_FREEDOMS = np.linspace(1, 3, 41)
_QUANTILES = chdtri(_FREEDOMS, 1 - COVERAGE)
_POWERS = np.arange(1.0, 4.0)[:, None, None]


def radii(covariance: Floats) -> Floats:
    """The radius that holds 95% of each normal distribution, by Pearson's three-moment fit (within 2%)."""
    values = np.maximum(eigenvalues(covariance), 0)
    largest = values[-1]
    shape = np.divide(values, largest, out=np.ones(values.shape), where=largest > 0)
    first, second, third = (shape**_POWERS).sum(axis=1)
    freedom = second**3 / third**2
    quantile = np.interp(freedom, _FREEDOMS, _QUANTILES)
    return np.sqrt(largest * (first + (quantile - freedom) * np.sqrt(second / freedom)))


def anchor_variances(radii: Floats, dim: int) -> Floats:
    """Along one axis, of anchors with these 95% radii.

    A survey's errors may be each anchor's own, which act as correlated errors of its links. Or they may be
    shared, and then move the track with no residual. A radius does not say which, so both are allowed for.
    """
    return np.nan_to_num(radii) ** 2 / chdtri(dim, 1 - COVERAGE)


def reaching_radii(covariance: Floats, steps: Floats, headroom: Floats) -> Floats:
    """Radii that reach a second place `steps` away too. A height is off by no more than its `headroom`."""
    whole = radii(covariance) + np.linalg.norm(steps, axis=1)
    if covariance.shape[1] == 2:
        return whole
    return np.minimum(
        whole, np.hypot(radii(covariance[:, :2, :2]) + np.linalg.norm(steps[:, :2], axis=1), headroom)
    )
