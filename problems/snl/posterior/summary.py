"""What a cloud of samples says of each node: a position, how far to trust it, and any second placement."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from optim.arrays import Floats, Mask
from problems.readings.radius import COVERAGE, radii

CHUNK = 500  # nodes summarized at a time, which bounds the memory
CANDIDATES = 40  # samples that are tried as the centre of a mode
CORE = 0.25  # a mode is grown from this share of the samples: it may hold less than half of them
MODE_RIM = 1e-3  # the share of a normal mode that lies outside the ellipse that it is grown to
ROUNDS, SETTLED = 6, 0.01  # of growing a mode; it ends sooner if under this share of the samples change
MEDIAN_ROUNDS = 3  # each halves the way from the mean to the median
MEDIAN_SMOOTHING = 0.05  # of the mean distance: keeps the median from sticking to one sample
APART_RADII = 2.0  # a second placement lies this many of the first one's radii away,
APART_RANGES = 0.1  # and this share of the typical range; a nearer one only widens the radius
DOUBT = 0.03  # the probability elsewhere that makes a node ambiguous
PREFERENCE = 1.5  # how much tighter than the starting estimate's mode another must be, to replace it


class Summary(NamedTuple):
    """One entry a node. `covariance` is that of the main mode, stretched to cover as its ellipses claim."""

    points: Floats
    covariance: Floats
    radius: Floats
    alternatives: Floats  # NaN where the node is not ambiguous


def summarize(samples: Floats, preferred: Floats, unit: float, is_one_mode: bool = False) -> Summary:
    """`samples` is (count, nodes, dim). Of equally likely modes, that at `preferred` is the main one."""
    summary = Summary(
        samples[0].copy(),
        np.zeros((*preferred.shape, preferred.shape[1])),
        np.zeros(len(preferred)),
        np.nan * preferred,
    )
    moving = np.flatnonzero((samples[:: 1 + len(samples) // CANDIDATES] != samples[0]).any(axis=(0, 2)))
    for first in range(0, len(moving), CHUNK):
        nodes = moving[first : first + CHUNK]
        # The samples lie along the last axis, as NumPy sums slowly along one as short as the coordinates'.
        clouds = np.ascontiguousarray(samples[:, nodes].transpose(1, 2, 0))
        for whole, part in zip(
            summary, _summarized(clouds, preferred[nodes], unit, is_one_mode), strict=True
        ):
            whole[nodes] = part
    return summary


def _summarized(clouds: Floats, preferred: Floats, unit: float, is_one_mode: bool) -> Summary:
    everywhere = np.ones(clouds[:, 0].shape, dtype=bool)
    points, covariance = (
        _moments(clouds, everywhere) if is_one_mode else _mode(clouds, _centres(clouds, preferred))
    )
    distances = _distances(clouds, points)
    apart = distances > np.maximum(APART_RADII * radii(covariance), APART_RANGES * unit)[:, None]
    is_ambiguous = apart.mean(axis=1) > DOUBT

    alternatives = np.full(points.shape, np.nan)
    for node in np.flatnonzero(is_ambiguous):
        others = clouds[node][None, :, apart[node]]
        alternatives[node] = _mode(others, _centres(others, others[:, :, 0]))[0][0]
    counted = ~(apart & is_ambiguous[:, None])
    stretch = _quantile(_mahalanobis(clouds, points, covariance), counted) / chdtri(
        clouds.shape[1], 1 - COVERAGE
    )
    reach = np.linalg.norm(alternatives - points, axis=1) + _quantile(distances, counted)
    radius = np.fmax(_quantile(distances, everywhere), reach)
    return Summary(points, covariance * np.maximum(stretch, 1)[:, None, None], radius, alternatives)


def _centres(clouds: Floats, preferred: Floats) -> Floats:
    """For each node, a sample in its likeliest mode."""
    candidates = np.concatenate(
        [preferred[:, :, None], clouds[:, :, :: 1 + clouds.shape[2] // CANDIDATES]], axis=2
    )
    gaps = np.sqrt(((candidates[..., None] - candidates[:, :, None, 1:]) ** 2).sum(axis=1))
    reach = 3 * _core(gaps).min(axis=1)
    support = (gaps <= reach[:, None]).sum(axis=2).astype(float)
    support[:, 0] *= PREFERENCE
    return candidates[np.arange(len(clouds)), :, np.argmax(support, axis=1)]


def _mode(clouds: Floats, centres: Floats) -> tuple[Floats, Floats]:
    """The median and covariance of the samples that hang together with those nearest to each centre.

    The geometric median, by Weiszfeld's iteration: a cloud's long tail towards a mirror would pull its mean.
    """
    distances, rim = _distances(clouds, centres), chdtri(clouds.shape[1], MODE_RIM)
    inside = distances <= _core(distances)
    for _ in range(ROUNDS):
        centres, covariance = _moments(clouds, inside)
        before, inside = inside, _mahalanobis(clouds, centres, covariance) <= rim
        if np.count_nonzero(before != inside) < SETTLED * inside.shape[1]:
            break
    smoothing = MEDIAN_SMOOTHING * _distances(clouds, centres).mean(axis=1, keepdims=True) + 1e-100
    for _ in range(MEDIAN_ROUNDS):
        centres = _mean(clouds, inside / (_distances(clouds, centres) + smoothing))
    return centres, covariance


def _distances(clouds: Floats, centres: Floats) -> Floats:
    return np.sqrt(((clouds - centres[:, :, None]) ** 2).sum(axis=1))


def _core(distances: Floats) -> Floats:
    """The distance that `CORE` of them are within, along the last axis, which is kept."""
    rank = math.ceil(CORE * (distances.shape[-1] - 1))
    return np.partition(distances, rank)[..., rank, None]


def _mean(clouds: Floats, weights: Floats) -> Floats:
    return (clouds @ weights[:, :, None])[:, :, 0] / weights.sum(axis=1, keepdims=True)


def _moments(clouds: Floats, counted: Mask) -> tuple[Floats, Floats]:
    weights = counted / counted.sum(axis=1, keepdims=True)
    means = clouds @ weights[:, :, None]
    offsets = clouds - means
    return means[:, :, 0], (offsets * weights[:, None]) @ offsets.transpose(0, 2, 1)


def _mahalanobis(clouds: Floats, centres: Floats, covariance: Floats) -> Floats:
    """Squared. A known coordinate has no variance, so a ridge keeps its rounding from counting."""
    offsets = clouds - centres[:, :, None]
    ridge = (1e-10 * covariance.trace(0, 1, 2) + 1e-200)[:, None, None] * np.eye(clouds.shape[1])
    return ((np.linalg.inv(covariance + ridge) @ offsets) * offsets).sum(axis=1)


def _quantile(values: Floats, counted: Mask) -> Floats:
    """In each row, the counted value that `COVERAGE` of them do not exceed."""
    ordered = np.sort(np.where(counted, values, np.inf), axis=1)
    return ordered[np.arange(len(values)), (COVERAGE * counted.sum(axis=1)).astype(int)]
