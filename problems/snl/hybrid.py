"""The hybrid strategy: geometry starts, lifting and the chaotic optimizer search, a local fit finishes."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from optim.arrays import Floats, Progress
from problems.estimation.losses import SQUARED
from problems.geometry import typical
from problems.snl.assess.result import Stage
from problems.snl.assess.status import SearchResult, least_squares_cost
from problems.snl.data.gauge import Gauge
from problems.snl.data.subnet import Subnet
from problems.snl.initial.mds import multilateration_start
from problems.snl.initial.rough_fit import path_ratio, with_likeliest_offset
from problems.snl.initial.stress import Stress
from problems.snl.initial.unfolding import first_map, unfold
from problems.snl.posterior.chains import can_temper
from problems.snl.posterior.model import Mixture
from problems.snl.posterior.quadrature import can_integrate, integrate_posterior
from problems.snl.posterior.sampling import Samples, needs_sampling, sample_posterior
from problems.snl.ranges.calibration import Choices, calibrate
from problems.snl.ranges.estimate import Estimate
from problems.snl.ranges.fitter import Fitter
from problems.snl.ranges.model import RangeModel
from problems.snl.ranges.noise_tests import FEWEST_SPARE, crowded_outliers, is_exact
from problems.snl.ranges.uncertainty import noise_level
from problems.snl.rigidity.local_rigidity import loose_nodes
from problems.snl.search.ambiguity import AS_GOOD, search_weak_patches
from problems.snl.search.connectivity import NonConnectivity, RadioRange
from problems.snl.search.evidence import Evidence, InRegion
from problems.snl.search.optimizer import BudgetedOptimizer
from problems.snl.search.repair import repair

STAGES = (
    "MDS start",
    "lifting",
    "local fit",
    "chaotic search",
    "second placements",
    "sampling",
    "error radii",
)
ROUNDS = 4  # of each patch search; it ends as soon as one moves nothing
RECALIBRATED = 1.25  # ranges that the fit changes by this factor may have folded the first map
POSITION_SIGMAS = 2.0  # a position is about this many times less sure than a range
OPENED = 1.5  # least squares within this factor of the robust fit's sigma has no fold left to pay for
PROGRESS = 0.95  # a round that leaves more of the sigma shows true outliers, not a fold
MANY_STEPS = 100  # a stage with fewer is too quick to need a progress bar of its own


class Tools:
    """What the stages work with, apart from the result so far."""

    def __init__(
        self, optimizer: BudgetedOptimizer, radio: RadioRange | None, progress: Progress | None
    ) -> None:
        self.optimizer, self.rng, self.radio = optimizer, optimizer.rng, radio
        self._progress, self._stage = progress or (lambda stage, done, total: None), STAGES[0]

    def announce(self, stage: str | None = None) -> None:
        """Report that a stage, by default the last, is under way, and how many came before it."""
        self._stage = stage or self._stage
        self._progress(self._stage, STAGES.index(self._stage), len(STAGES))

    def reporter(self, stage: str) -> Callable[[int, int], None]:
        """Counts through a stage's own work if there is much of it."""
        self.announce(stage)
        return lambda done, total: (
            self._progress(stage, done, total) if total >= MANY_STEPS else self.announce(stage)
        )


def solve_hybrid(subnet: Subnet, model: RangeModel, choices: Choices, tools: Tools) -> SearchResult | None:
    """Each stage takes the result so far, and returns the next. None if the links hold no sensor still."""
    tools.announce("MDS start")
    model = _first_calibration(subnet, model, choices, tools.rng)
    stress = Stress.rough(subnet, model)
    direct = multilateration_start(subnet, stress)
    found = adopted(subnet, first_map(subnet, stress, tools.rng, direct), model, choices, tools)
    if found is None:
        return None
    found = recorded(found, "MDS start")
    if direct is None:  # one sensor has no fold to lift
        found = recorded(_unfolded(found, tools), "lifting")
    found = recorded(_fitted(found, tools), "local fit")
    if needs_sampling(found.estimate, choices) and can_integrate(found.estimate):
        integrated = _with_samples(found, tools, integrate_posterior)
        if integrated.samples is not None:
            return integrated
    # Tempering does the patch searches' work, and under the right likelihood.
    is_rough = found.estimate.model.loss_function.is_robust and needs_sampling(found.estimate, choices)
    if not (is_rough and can_temper(found.estimate.subnet)):
        if tools.optimizer.method is not None:
            found = recorded(_repaired(found, tools), "chaotic search")
        found = recorded(with_rivals(found, tools, adopt=True), "second placements")
    if needs_sampling(found.estimate, choices):
        sample = partial(
            sample_posterior,
            fitter=found.fitter,
            rng=tools.rng,
            report=tools.reporter("sampling"),
        )
        found = _with_samples(found, tools, sample)
    return found


def adopted(
    subnet: Subnet, points: Floats, model: RangeModel, choices: Choices, tools: Tools
) -> SearchResult | None:
    """These points as a first result, less the sensors that are free to slide. None if all are."""
    loose = loose_nodes(subnet, points, tools.rng)
    if loose.any():
        kept = subnet.graph.sums(subnet.graph.ends_in(loose) == 0) > 0
        subnet, points = subnet.only(np.flatnonzero(kept)), points[kept]
    gauge = Gauge(subnet)
    # A lone sensor that swings around its anchors is no map, in any frame.
    if subnet.is_anchor.all() or (
        gauge.can_turn and gauge.filled and np.count_nonzero(~subnet.is_anchor) == 1
    ):
        return None
    return SearchResult(Estimate(subnet, points, model), Fitter(subnet, points, tools.announce), choices)


def recorded(found: SearchResult, stage: str) -> SearchResult:
    """With the cost of its estimate noted, as that after this stage."""
    return replace(found, stages=(*found.stages, Stage(stage, least_squares_cost(found.estimate))))


def with_rivals(found: SearchResult, tools: Tools, adopt: bool) -> SearchResult:
    """With the other placements that fit about as well. With `adopt`, it moves to any that is better."""
    for _ in range(ROUNDS):
        stress = Stress.like(found.estimate)
        margin = AS_GOOD * max(noise_level(found.estimate, found.choices).cautious, 1.0)
        unheard, report = (
            _non_connectivity(found.estimate, stress, tools),
            tools.reporter("second placements"),
        )
        better, rivals = search_weak_patches(
            stress,
            found.estimate.points,
            _evidence(found.estimate, stress, unheard),
            tools.optimizer,
            margin,
            report,
        )
        found = replace(found, rivals=rivals, unheard_share=unheard.unheard_share if unheard else 0.0)
        if better is None or not adopt:
            break
        found = _refitted(found, better)
    return found


def _first_calibration(
    subnet: Subnet, model: RangeModel, choices: Choices, rng: np.random.Generator
) -> RangeModel:
    """Scale and offset near enough for a first map."""
    if "scale" in model.estimated:
        model = replace(model, scale=path_ratio(subnet, np.maximum(subnet.readings - model.offset, 0)) or 1.0)
    if choices.offset == "estimate" or (choices.offset == "auto" and subnet.redundancy >= FEWEST_SPARE):
        model = with_likeliest_offset(subnet, model, rng)
    return model


def _unfolded(found: SearchResult, tools: Tools) -> SearchResult:
    estimate, subnet = found.estimate, found.estimate.subnet
    stress = Stress.rough(replace(subnet, readings=estimate.readings), estimate.model)
    points = unfold(subnet, stress, estimate.points, tools.rng, tools.reporter("lifting"))
    return replace(found, estimate=estimate.at(Gauge(subnet).on_usual_side(subnet, points)))


def _refitted(found: SearchResult, points: Floats | None = None) -> SearchResult:
    found.fitter.forget()
    start = found.estimate.at(found.estimate.points if points is None else points)
    return replace(found, estimate=calibrate(found.fitter, start, found.choices), is_fitted=True)


def _fitted(rough: SearchResult, tools: Tools) -> SearchResult:
    tools.announce("local fit")
    found, readings = _refitted(rough), rough.estimate.subnet.readings
    before, after = (typical(each.estimate.model.distance(readings)) for each in (rough, found))
    if not 1 / RECALIBRATED < after / before < RECALIBRATED:  # the search ran on ranges that were far off
        found = _refitted(_unfolded(found, tools))
    return _with_folds_opened(found, tools) if _shows_a_fold(found) else found


def _without_biases(estimate: Estimate) -> Estimate:
    return Estimate(estimate.subnet, estimate.points, replace(estimate.model, node_sigma=0.0))


def _shows_a_fold(found: SearchResult) -> bool:
    estimate = found.estimate
    if estimate.model.node_sigma and not estimate.model.loss_function.is_robust:  # biases can hide one
        choices = replace(found.choices, loss="auto", node_bias="none")
        estimate = calibrate(found.fitter, _without_biases(estimate), choices)
    return len(crowded_outliers(estimate)) > 0


def _with_folds_opened(folded: SearchResult, tools: Tools) -> SearchResult:
    """Try least squares, which pulls a fold open where a robust loss lets go of the links across it."""
    clean_sigma = typical(folded.estimate.sigmas) if folded.estimate.model.loss_function.is_robust else 0.0
    plain = replace(folded.choices, loss=SQUARED.name, node_bias="none")
    found = _refitted(replace(folded, estimate=_without_biases(folded.estimate), choices=plain))
    for _ in range(ROUNDS):
        before = typical(found.estimate.sigmas)
        found = with_rivals(found, tools, adopt=True)
        if is_exact(found.estimate) or typical(found.estimate.sigmas) < OPENED * clean_sigma:
            break
        found = _refitted(_unfolded(found, tools))
        if typical(found.estimate.sigmas) > PROGRESS * before:
            break
    found = _refitted(replace(found, choices=folded.choices))
    if np.abs(found.estimate.residuals).sum() <= np.abs(folded.estimate.residuals).sum():
        return found
    folded.fitter.forget()
    return folded


def _repaired(found: SearchResult, tools: Tools) -> SearchResult:
    for _ in range(ROUNDS):
        tools.announce("chaotic search")
        stress = Stress.like(found.estimate)
        evidence = _evidence(found.estimate, stress, _non_connectivity(found.estimate, stress, tools))
        if (better := repair(stress, found.estimate.points, evidence, tools.optimizer)) is None:
            break
        found = _refitted(found, better)
    return found


def _with_samples(
    found: SearchResult, tools: Tools, draw: Callable[[Mixture], Samples | None]
) -> SearchResult:
    unheard = _non_connectivity(found.estimate, Stress.like(found.estimate), tools) if tools.radio else None
    samples = draw(Mixture(found.estimate, found.choices, unheard))
    return replace(found, samples=samples, unheard_share=unheard.unheard_share if unheard else 0.0)


def _evidence(estimate: Estimate, stress: Stress, unheard: NonConnectivity | None) -> Evidence | None:
    region = estimate.subnet.region
    return unheard if region is None else InRegion(region, POSITION_SIGMAS * stress.sigma, unheard)


def _non_connectivity(estimate: Estimate, stress: Stress, tools: Tools) -> NonConnectivity | None:
    return (
        NonConnectivity(stress, estimate.points, tools.radio, estimate.subnet.nodes) if tools.radio else None
    )
