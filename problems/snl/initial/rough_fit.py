"""Rough fits, to try a calibration or a change of the input before the real solve."""

from dataclasses import replace

import numpy as np
from scipy.sparse.csgraph import dijkstra

from optim.arrays import Floats
from problems.estimation.losses import SOFT_L1
from problems.geometry import typical
from problems.snl.data.subnet import Subnet
from problems.snl.initial.mds import NEGLIGIBLE, multilateration_start
from problems.snl.initial.stress import Stress
from problems.snl.initial.unfolding import SMALL, first_map
from problems.snl.ranges.calibration import Choices, settle
from problems.snl.ranges.estimate import Estimate
from problems.snl.ranges.fitter import Fitter
from problems.snl.ranges.model import RangeModel

SOURCE_ANCHORS = 5  # each costs a search of the whole graph
STRAIGHT_PATHS = 0.25  # the quantile of paths that are taken to have no detour
READING_QUANTILES = (0.02, 0.9)  # stand for the shortest and longest reading, clear of outliers
BUNCHED = (0.4, 0.999)  # shortest over longest: true distances spread more, unless all are the same
USUAL_SHORTEST = 0.3  # of the spread of the true distances
LARGE_OFFSET = 0.2  # of the typical reading: a local fit from 0 finds any smaller one
CLEARLY_BETTER = 1.5  # the factor by which a guessed offset must cut the misfit
LIFTED_TRIES = 2  # a fold left in a rough fit would be blamed on the calibration


def path_ratio(subnet: Subnet, readings: Floats) -> float | None:
    """About how much longer the shortest chains of readings between anchors are than the true distances."""
    anchors = np.flatnonzero(subnet.is_anchor)
    sources = anchors[:: 1 + len(anchors) // SOURCE_ANCHORS]
    paths = dijkstra(
        subnet.graph.matrix(np.maximum(readings, 0) + NEGLIGIBLE * typical(readings)), indices=sources
    )[:, anchors]
    distances = np.linalg.norm(subnet.known[sources, None] - subnet.known[anchors], axis=2)
    usable = np.isfinite(paths) & (distances > 0)
    return float(np.quantile(paths[usable] / distances[usable], STRAIGHT_PATHS)) if usable.any() else None


def with_likeliest_offset(subnet: Subnet, model: RangeModel, rng: np.random.Generator) -> RangeModel:
    """Allow for an offset as large as the ranges, which no local fit from 0 would find."""
    shortest, longest = np.quantile(subnet.readings, READING_QUANTILES)
    guesses = (
        [shortest - USUAL_SHORTEST * (longest - shortest)]
        if BUNCHED[0] * longest < shortest < BUNCHED[1] * longest
        else []
    )
    between_anchors = subnet.is_anchor[subnet.graph.pairs].all(axis=1)
    if between_anchors.any():
        seen = np.median(Estimate(subnet, np.nan_to_num(subnet.known), model).residuals[between_anchors])
        guesses += [seen] if abs(seen) > LARGE_OFFSET * subnet.typical_reading else []
    if not guesses:
        return model
    free = replace(model, estimated=tuple(sorted({*model.estimated, "offset"})))
    fits = [rough_fit(subnet, replace(free, offset=float(guess)), rng) for guess in guesses]
    best = min(fits, key=mean_misfit)
    is_better = CLEARLY_BETTER * mean_misfit(best) < mean_misfit(rough_fit(subnet, model, rng))
    return replace(model, offset=best.model.offset) if is_better else model


def rough_fit(subnet: Subnet, model: RangeModel, rng: np.random.Generator) -> Estimate:
    stress = Stress.rough(subnet, model)
    points = first_map(subnet, stress, rng, multilateration_start(subnet, stress))
    if len(subnet.readings) <= SMALL:
        guesses = [points, *(stress.lifted(points, rng) for _ in range(LIFTED_TRIES))]
        points = min((stress.relaxed(guess) for guess in guesses), key=lambda result: result[0])[1]
    estimate = Estimate(subnet, points, replace(model, loss=SOFT_L1.name, sigma=1.0))
    return settle(Fitter(subnet, points), estimate, Choices())


def mean_misfit(estimate: Estimate) -> float:
    """The mean size of the residuals, per spare link."""
    sizes = np.abs(estimate.residuals)
    # Where repeats disagree, a residual up to their scatter is no mystery.
    return float(np.maximum(sizes - estimate.subnet.scatter, 0).sum() / max(estimate.redundancy, 1))
