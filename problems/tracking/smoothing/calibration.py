"""The error model of `problems.readings.errors`, estimated from fitted tracks."""

from collections.abc import Sequence

import numpy as np

from optim.arrays import Floats, Mask
from problems.readings import errors
from problems.readings.errors import BIASES, SCALE, Blocks, Sigmas
from problems.tracking.smoothing.factors import ANCHORS
from problems.tracking.smoothing.fit import Fit

BLOCK_ROUNDS = 4  # of readings: their mean has half the white noise, and the track's error has hardly changed
MOST_BLOCKS = 1000  # spread over the log: they visit each place many times over
MOST_ROUNDS = 8  # of fitting and calibrating in turn
SETTLED = 0.2  # correlated sigmas: a smaller change in the readings would hardly move the track
NOISE_ROUNDS = 3  # of estimating the calibration and the noise that it leaves in turn, on one track


def calibrated(fit: Fit) -> Fit:
    """With the calibration and the correlated error that its own readings show."""
    for _ in range(MOST_ROUNDS):
        blocks = _blocks(fit)
        noise = (fit.model.noise or Sigmas(0, fit.sigma, fit.sigma))._replace(white=fit.white)
        for _ in range(NOISE_ROUNDS):
            values, _, noise = blocks.evidence(noise).learnt(
                noise, _is_free(fit), fit.problem.is_calibrated, fit.distance
            )
        changes = blocks.design[blocks.weights > 0][:, : len(values)] @ (values - fit.model.calibration)
        fit = fit.but(calibration=values, noise=noise).tuned(1)
        if np.abs(changes).mean() < SETTLED * noise.correlated:
            break
    return fit.tuned()


def site_calibrations(fits: Sequence[Fit]) -> list[tuple[Floats, Floats]]:
    """Each tag's calibration and its covariance, with all that the tags show of their shared anchors."""
    anchors = len(fits[0].problem.anchors) if fits else 0
    size = BIASES + anchors + len(fits)
    information, gradient, widths, parts = np.zeros((size, size)), np.zeros(size), np.zeros(size), []
    for number, fit in enumerate(fits):
        own = np.r_[:BIASES, BIASES + fit.problem.heard, BIASES + anchors + number]
        units = np.where(own == SCALE, 1, fit.problem.length)  # each fit has a unit of length of its own
        noise = fit.model.noise
        assert noise
        own_information, own_gradient = _blocks(fit).evidence(noise).normal_equations(noise, _is_free(fit))
        information[np.ix_(own, own)] += own_information / np.outer(units, units)
        gradient[own] += own_gradient / units
        priors = units * noise.priors(len(own), fit.problem.is_calibrated)
        widths[own] = np.where(widths[own] > 0, widths[own], priors)  # those of the longest log
        parts.append((own, units))
    values, covariance = errors.posterior(information, gradient, np.where(widths > 0, widths, 1.0))
    return [
        (values[own] / units, covariance[np.ix_(own, own)] / np.outer(units, units)) for own, units in parts
    ]


def _is_free(fit: Fit) -> Mask:
    return fit.problem.free[fit.problem.heard, : fit.problem.dim].ravel()


def _blocks(fit: Fit) -> Blocks:
    problem, prediction, links = fit.problem, fit.prediction, len(fit.problem.links)
    size = min(BLOCK_ROUNDS * problem.round, len(problem.link))
    count = min(len(problem.link) // size, MOST_BLOCKS)
    rows = np.linspace(0, len(problem.link) - size, count).astype(int)[:, None] + np.arange(size)
    keys, cell = np.unique(
        (np.arange(count)[:, None] * links + problem.link[rows]).ravel(), return_inverse=True
    )
    block, link = np.divmod(keys, links)
    slot, rows = np.arange(len(keys)) - np.searchsorted(block, block), rows.ravel()
    weights = fit.batch.precisions[rows, 0] * fit.model.inflation * fit.sigma**2
    counts, totals = np.bincount(cell), np.bincount(cell, weights) + 1e-300

    def padded(values: Floats, padding: float = 0.0) -> Floats:
        table = np.full((count, slot.max() + 1, *values.shape[1:]), padding)
        table[block, slot] = values
        return table

    def means(values: Floats) -> Floats:
        return np.bincount(cell, weights * values[rows]) / totals

    slopes = np.column_stack([means(slope) for slope in prediction.slopes.T])
    offsets = (
        np.column_stack([means(axis) for axis in prediction.positions.T])[:, None]
        - fit.values[ANCHORS][problem.heard]
    )
    by_anchors = (
        problem.design[link, 1:-1, None] * offsets / (np.linalg.norm(offsets, axis=2, keepdims=True) + 1e-100)
    )
    by_anchors = by_anchors[:, :, : problem.dim].reshape(len(link), -1)
    design = np.column_stack(
        [
            problem.links.is_range[link] * (means(prediction.values) - problem.is_calibrated),
            problem.design[link],
            by_anchors,
        ]
    )
    middles = prediction.positions[rows[size // 2 :: size]]
    cells = np.rint((middles - np.median(middles, axis=0)) / (errors.PLACE * fit.distance))
    place = np.unique(cells, axis=0, return_inverse=True)[1].ravel()
    # One shift of the whole log counts once. It may be as large as the site, within the height limits.
    likeliest, shifts = np.zeros(middles.shape), np.full(3, count * fit.distance**2)
    if problem.height_spread:
        likeliest[:, 2], shifts[2] = (
            (problem.low + problem.high) / 2 - middles[:, 2],
            count * problem.height_spread**2,
        )
    return Blocks(
        residuals=padded(means(problem.series.values - prediction.values)),
        weights=padded(totals / counts),
        counts=padded(counts.astype(float), 1.0),
        slopes=padded(slopes[:, : problem.axes]),
        design=padded(design),
        repeats=np.bincount(place)[place, None].astype(float),
        likeliest=likeliest[:, : problem.axes],
        shifts=shifts[: problem.axes],
    )
