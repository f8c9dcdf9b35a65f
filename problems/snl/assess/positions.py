"""Each node's position and its uncertainty, from the local fit or from samples of the posterior."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtri

from optim.arrays import Floats, Mask
from problems.estimation.information import Elimination, Information
from problems.readings.radius import COVERAGE, radii
from problems.snl.data.gauge import Gauge
from problems.snl.initial.stress import Stress
from problems.snl.posterior.sampling import Samples
from problems.snl.posterior.summary import APART_RANGES, summarize
from problems.snl.ranges.estimate import Estimate
from problems.snl.ranges.noise_tests import has_wide_noise
from problems.snl.ranges.uncertainty import covariances
from problems.snl.search.patch import Candidate

# Least squares stands if the site is this likely to be clear, and the samples' mean this near, in radii.
MAY_BE_CLEAR, SAME_POSITION = 0.2, 0.15
# The model blocks links one by one, but one wall blocks several. Radii grow by this times the share blocked.
SHARED_WALLS = 0.25
SAMPLING_ERROR = 1.2  # a sampled radius that exceeds the fitted one by less may do so by chance


@dataclass(frozen=True, eq=False)
class Positions:
    """`estimate.points`, in the user's frame. `radius` reaches `alternatives`, which are NaN for most."""

    estimate: Estimate
    covariance: Floats
    radius: Floats
    alternatives: Floats

    @property
    def has_alternative(self) -> Mask:
        return np.isfinite(self.alternatives[:, 0])

    def widened(self, covariance: Floats) -> "Positions":
        """With an independent error on top."""
        own, both = radii(self.covariance), radii(self.covariance + covariance)
        return replace(self, covariance=self.covariance + covariance, radius=self.radius + both - own)


def fitted_positions(
    estimate: Estimate, rivals: Sequence[Candidate], elimination: Elimination, gauge: Gauge, variance: float
) -> Positions:
    """Normal errors about the fit, and the rival placements that the search found."""
    framed = estimate.at(estimate.subnet.held(gauge.applied(estimate.points))) if gauge.nodes else estimate
    covariance = covariances(framed, elimination, gauge, variance)
    others = _alternatives(estimate, rivals, gauge, covariance)
    reach = np.nan_to_num(np.linalg.norm(others - framed.points, axis=1)) if rivals else 0.0
    return Positions(framed, covariance, radii(covariance) + reach, others)


def sampled_positions(
    samples: Samples, fitted: Positions, elimination: Elimination, gauge: Gauge
) -> Positions:
    """What the samples say. Where they bear out a least-squares fit, it stays, and only its doubts grow."""
    estimate, subnet, unit = fitted.estimate, fitted.estimate.subnet, samples.mixture.unit
    clouds = np.array([gauge.applied(points) for points in samples.points]) if gauge.nodes else samples.points
    # Noise as wide as the site leaves one broad cloud, and its lumps are no placements of their own.
    is_one_mode = has_wide_noise(estimate) and not gauge.open_roles
    points, covariance, radius, others = summarize(clouds, estimate.points, unit, is_one_mode)
    points, covariance = subnet.held(points), covariance * subnet.free[:, :, None] * subnet.free[:, None, :]
    moved = np.linalg.norm(points - estimate.points, axis=1)
    if (
        not (estimate.model.loss_function.is_robust or samples.mixture.in_logs)
        and samples.none_blocked > MAY_BE_CLEAR
        and (moved <= SAME_POSITION * radius + 1e-9 * unit).all()
    ):
        is_wider = ~fitted.has_alternative & (
            (radius > SAMPLING_ERROR * fitted.radius) | np.isfinite(others[:, 0])
        )
        return Positions(
            estimate,
            np.where(is_wider[:, None, None], covariance, fitted.covariance),
            np.where(is_wider, radius, fitted.radius),
            np.where(is_wider[:, None], others, fitted.alternatives),
        )

    estimate = samples.mixture.estimate(points, samples.states)
    allowance = 1 + SHARED_WALLS * estimate.model.blocked_share
    sampled = Positions(estimate, covariance * allowance**2, radius * allowance, others)
    if not samples.is_thorough:
        sampled = sampled.widened(_through_neighbours(sampled.estimate, elimination, gauge))
    return sampled if samples.is_tempered else _with_group_rivals(sampled, fitted, unit)


def _through_neighbours(estimate: Estimate, elimination: Elimination, gauge: Gauge) -> Floats:
    """What its neighbours' errors add to each node's first-order covariance. A short run misses that."""
    whole = covariances(estimate, elimination, gauge, 1.0)
    own = np.linalg.pinv(Information(estimate.linearization).diagonal, hermitian=True)
    values, vectors = np.linalg.eigh(whole - own * (whole != 0))
    return np.einsum("nik,nk,njk->nij", vectors, np.maximum(values, 0), vectors)


def _with_group_rivals(sampled: Positions, fitted: Positions, unit: float) -> Positions:
    """One cold chain flips single sensors but not groups, so for those the search's rivals stand."""
    graph, points = sampled.estimate.subnet.graph, sampled.estimate.points
    places = np.array([fitted.alternatives, fitted.estimate.points])
    gaps = np.nan_to_num(np.linalg.norm(places - points, axis=2))
    is_apart = fitted.has_alternative & (
        gaps.max(axis=0) > np.maximum(2 * sampled.radius, APART_RANGES * unit)
    )
    taken = is_apart & (graph.sums(graph.ends_in(is_apart) == 2) > 0) & ~sampled.has_alternative
    return replace(
        sampled,
        radius=sampled.radius + taken * gaps.max(axis=0),
        alternatives=np.where(
            taken[:, None], places[gaps.argmax(axis=0), np.arange(len(points))], sampled.alternatives
        ),
    )


def _alternatives(
    estimate: Estimate, rivals: Sequence[Candidate], gauge: Gauge, covariance: Floats
) -> Floats:
    """For each node, its place in the best rival placement that puts it outside its own ellipse."""
    points, others = gauge.applied(estimate.points), np.full(estimate.points.shape, np.nan)
    if not rivals:
        return others
    least = Stress.like(estimate).resolution
    rim = chdtri(points.shape[1], 1 - COVERAGE)
    for rival in rivals:
        nodes, places = rival.nodes, rival.points
        if gauge.nodes:
            whole = estimate.points.copy()
            whole[nodes] = places
            nodes, places = np.arange(len(points)), gauge.applied(whole)
        steps = places - points[nodes]
        new = np.isnan(others[nodes, 0]) & (np.linalg.norm(steps, axis=1) > least)
        spread = covariance[nodes[new]] + (least / 10) ** 2 * np.eye(points.shape[1])
        new[new] = np.einsum("ni,nij,nj->n", steps[new], np.linalg.inv(spread), steps[new]) > rim
        others[nodes[new]] = places[new]
    others[estimate.subnet.is_anchor] = np.nan
    return others
