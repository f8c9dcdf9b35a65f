"""Covariances and error radii of a fitted map."""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtri, fdtri

from optim.arrays import Floats
from problems.estimation.factor_graph import FactorGraph
from problems.estimation.factors import Prior
from problems.estimation.information import Elimination, Information
from problems.estimation.marginals import marginal_covariances
from problems.estimation.solver import LevenbergMarquardt
from problems.geometry import eigenvalues, typical
from problems.readings.radius import COVERAGE
from problems.snl.data.gauge import Gauge
from problems.snl.ranges.calibration import EXACT, Choices, least_sigma
from problems.snl.ranges.estimate import Estimate
from problems.snl.ranges.factor import POSITIONS
from problems.snl.ranges.noise_tests import outliers

# Of a link's variance: what its ends' surroundings add. Set with two measured networks at hand.
SHADOWING = 0.5
SHADOWING_DRAWS = 200  # give a radius to about 5%
THINNEST = 0.2  # of its width: the least that a map is taken to extend along any axis
ROUNDING = 1e-13  # of a node's information: the least ridge that keeps the matrix definite
PIN_STIFFNESS = 1e4  # of a node's information: the frame holds it to a hundredth of its error


class NoiseLevel(NamedTuple):
    """Variances, as multiples of the model's sigma squared."""

    measured: float
    cautious: float  # widened, because few spare links measure the noise poorly
    is_as_stated: bool = False  # the user gave the noise, and the residuals bear it out


def noise_level(estimate: Estimate, choices: Choices) -> NoiseLevel:
    """The noise on the links that are not outliers."""
    ignored = outliers(estimate)
    spare, dim = estimate.redundancy - int(ignored.sum()), estimate.subnet.dim
    if spare < 1:
        return NoiseLevel(1.0, 1.0)
    measured = float((estimate.squares[~ignored].sum() + estimate.bias_cost) / spare)
    stated = (least_sigma(estimate, choices) / estimate.model.sigma) ** 2
    if stated and measured < stated * chdtri(spare, 1 - COVERAGE) / spare:
        return NoiseLevel(stated, stated, is_as_stated=True)
    measured = max(measured, (EXACT * typical(estimate.lengths) / typical(estimate.length_sigmas)) ** 2)
    return NoiseLevel(measured, measured * dim * fdtri(dim, spare, COVERAGE) / chdtri(dim, 1 - COVERAGE))


def covariances(estimate: Estimate, elimination: Elimination, gauge: Gauge, variance: float) -> Floats:
    """Each node's marginal covariance, so the errors of its neighbours and of the calibration count too."""
    information = Information(estimate.linearization)
    own = information.diagonal
    added = _second_order(estimate, own, variance)
    # No error exceeds the size of the map, however soft the framework is.
    extent = np.ptp(estimate.points, axis=0).max() + typical(estimate.lengths)
    ridge = np.maximum(variance / extent**2, ROUNDING * np.einsum("nii->n", own + added))
    added += ridge[:, None, None] * np.eye(estimate.subnet.dim)
    for node, projection in gauge.pins():
        added[node, : gauge.dim, : gauge.dim] += (
            PIN_STIFFNESS * np.trace(own[node] + added[node]) * projection
        )
    return variance * marginal_covariances(information, elimination, added)[POSITIONS]


def shadowing_covariances(estimate: Estimate, elimination: Elimination) -> Floats:
    """What the nodes' surroundings add to each one's error, with signal strengths.

    A wall or a body near a node weakens all its links on that side. The fit takes that for a move, so no
    residual shows it. Each node gets a random gain that varies with the cosine of a link's direction, and the
    fit's response to those gains is averaged.
    """
    point, model, links, points = estimate.linearization, estimate.model, estimate.links, estimate.points
    levels = estimate.prediction.bias_slopes
    spread = np.sqrt(SHADOWING * (typical(estimate.sigmas / levels) ** 2 + 2 * model.node_sigma**2))
    # However loosely its links hold a sensor, it stays within the map.
    extent = np.maximum(points.std(axis=0), THINNEST * points.std(axis=0).max())
    within = Prior(POSITIONS, np.arange(len(points)), points, extent)
    graph = FactorGraph(list(point.layout.variables.values()), [*point.graph.factors, within])
    inverse = LevenbergMarquardt(elimination).inverse_hessian(graph.at(point.values))
    (first, second), rng = estimate.subnet.graph.columns, np.random.default_rng(0)
    total = np.zeros((*points.shape, points.shape[1]))
    for _ in range(SHADOWING_DRAWS):
        gains = rng.normal(0, spread, points.shape)
        errors = levels * np.einsum("mi,mi->m", gains[first] - gains[second], estimate.directions)
        moves = point.layout.part(
            inverse.times(links.transposed_product(links.precisions[:, 0] * errors)), POSITIONS
        )
        total += moves[:, :, None] * moves[:, None, :]
    return total / SHADOWING_DRAWS


def _second_order(estimate: Estimate, information: Floats, variance: float) -> Floats:
    """Information for a node that lies in line, or in plane, with all its neighbours.

    To first order its ranges say nothing across that line, but a step t across lengthens each by t^2 / 2d.
    """
    weights = estimate.weights / estimate.length_sigmas**2
    lengths = np.maximum(estimate.lengths, estimate.length_sigmas)
    across = np.sqrt(variance * estimate.subnet.graph.sums(weights / lengths**2)) / 2
    added = np.zeros(information.shape)
    if (weak := (eigenvalues(information)[0] < across) & ~estimate.subnet.is_anchor).any():
        values, vectors = np.linalg.eigh(information[weak])
        added[weak] = np.einsum(
            "nik,nk,njk->nij", vectors, np.maximum(across[weak, None] - values, 0), vectors
        )
    return added
