"""Errors that several links share: a radio's own delay or gain, or an anchor that is not where it should be.

Both are random effects. Their spread maximizes the restricted likelihood (Patterson and Thompson, 1971)
of the model linearized at the estimate, so that what moving the sensors could explain is no evidence.
"""

from dataclasses import dataclass, replace

import numpy as np

from optim.arrays import Floats, Ints
from problems.geometry import typical
from problems.snl.ranges.estimate import Estimate
from problems.snl.ranges.factor import BIASES
from problems.snl.ranges.fitter import Fitter

MOST_NODES = 300  # the effects are solved as one dense block
MOST_ANCHORS = 40  # each coordinate costs a solve
EVIDENCE = 10.0  # in -2 log likelihood; by chance, once in a thousand networks
RATIOS = np.geomspace(0.03, 100, 70)  # of an effect to a link's noise
EXACT_FIT = 1e-3  # squared sigmas: no misfit is left to explain
UNSEEN_DIRECTION = 1e-3  # of an anchor's best-seen direction: its links say nothing about a move along it
UNSEEN_PATTERN = 1e-7  # of a link's information: all anchors shifting alike, say, changes no residual
# An anchor is named if moving it leaves under this share of the misfit, and nearly as little as any other.
CULPRIT_LEAVES, NEARLY_AS_LITTLE, LEAST_LEFT = 0.3, 1.5, 0.01


def with_node_biases(fitter: Fitter, estimate: Estimate, always: bool) -> Estimate | None:
    """The estimate with a spread of node biases to fit, or None if the residuals show none."""
    subnet, model = estimate.subnet, estimate.model
    biases = np.zeros(subnet.graph.size) if estimate.biases is None else estimate.biases
    unit = typical(estimate.sigmas / estimate.prediction.bias_slopes)
    probe = Estimate(subnet, estimate.points, replace(model, node_sigma=unit), biases)
    information = (
        np.linalg.inv(fitter.inverse_hessian(probe).covariance_of(BIASES)) - np.eye(len(biases)) / unit**2
    )
    point = probe.linearization
    gradient = point.layout.part(point.negative_gradient, BIASES)[:, 0] + biases / unit**2
    # The sum of squares and the gradient, as they would be with all biases back at 0.
    squares = estimate.weights @ estimate.scores**2 + biases @ (2 * gradient + information @ biases)
    spread, evidence, _ = _likeliest_spread(
        information, gradient + information @ biases, squares, estimate.redundancy, unit
    )
    return probe.under(replace(model, node_sigma=spread)) if always or evidence > EVIDENCE else None


@dataclass(frozen=True, eq=False)
class AnchorDoubt:
    """How far the anchors seem to be from their stated positions."""

    sigma: float  # of each coordinate
    covariance: Floats  # (n, d, d): what that adds to each sensor's
    culprits: Ints  # anchors of which any one, if moved, would explain most of the misfit
    moves: Floats  # and how far each would have to go


def anchor_doubt(fitter: Fitter, estimate: Estimate) -> AnchorDoubt | None:
    """None if the ranges agree with the anchors' positions, or cannot tell."""
    subnet, dim = estimate.subnet, estimate.subnet.dim
    anchors = np.flatnonzero(subnet.is_anchor)
    if (
        not 2 <= len(anchors) <= MOST_ANCHORS
        or subnet.graph.size > MOST_NODES
        or estimate.redundancy < 2 * dim
    ):
        return None
    signs = (subnet.graph.pairs == anchors[:, None, None]) @ np.array([1.0, -1.0])
    slopes = (signs[:, None, :] * (estimate.directions.T * estimate.prediction.slopes)).reshape(
        len(anchors) * dim, -1
    )
    weighted = slopes * (estimate.weights / estimate.sigmas**2)
    coupling = np.array([estimate.links.transposed_product(row) for row in weighted])
    inverse = fitter.inverse_hessian(estimate)
    responses = np.array([inverse.times(row) for row in coupling])
    information = weighted @ slopes.T - coupling @ responses.T
    gradient = (
        weighted @ (estimate.scores * estimate.sigmas)
        - responses @ estimate.with_height_limits().negative_gradient
    )
    squares = float(estimate.weights @ estimate.scores**2) + estimate.bias_cost
    if squares < EXACT_FIT:
        return None
    spread, evidence, noise = _likeliest_spread(
        information, gradient, squares, estimate.redundancy, typical(estimate.length_sigmas)
    )
    if evidence < EVIDENCE:
        return None

    sigma = spread * noise * np.sqrt(squares / estimate.redundancy)
    own = np.einsum("kikj->kij", information.reshape(len(anchors), dim, -1, dim))
    moves = np.einsum("kij,kj->ki", np.linalg.pinv(own, rcond=UNSEEN_DIRECTION), gradient.reshape(-1, dim))
    left_over = np.maximum(1 - (moves * gradient.reshape(-1, dim)).sum(axis=1) / squares, LEAST_LEFT)
    guilty = (left_over < CULPRIT_LEAVES) & (left_over < NEARLY_AS_LITTLE * left_over.min())
    shifts = sigma * responses[:, : estimate.points.size].reshape(-1, *estimate.points.shape)
    added = np.einsum("kni,knj->nij", shifts, shifts)
    return AnchorDoubt(sigma, added, anchors[guilty], np.linalg.norm(moves[guilty], axis=1))


def _likeliest_spread(
    information: Floats, gradient: Floats, squares: float, spare: int, unit: float
) -> tuple[float, float, float]:
    """The effects' spread at the present noise; the fall in -2 log likelihood; the share of noise left."""
    values, vectors = np.linalg.eigh(information)
    real = values > UNSEEN_PATTERN / unit**2
    values, gradients = values[real], vectors[:, real].T @ gradient
    variances = (unit * RATIOS[:, None]) ** 2
    left_over = np.maximum(
        1 - (gradients**2 / (values + 1 / variances)).sum(axis=1) / max(squares, 1e-300), 1e-6
    )
    evidence = -spare * np.log(left_over) - np.log1p(variances * values).sum(axis=1)
    best = np.argmax(evidence)
    return float(unit * RATIOS[best]), float(evidence[best]), float(np.sqrt(left_over[best]))
