"""The hybrid strategy: geometry starts, lifting and the chaotic optimizer search, a local fit finishes."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from optim.arrays import Floats, Progress
from problems.estimation.losses import SQUARED
from problems.geometry import typical
from problems.snl.assess.result import Stage
from problems.snl.assess.status import SearchResult, least_squares_cost
from problems.snl.data.gauge import Gauge
from problems.snl.data.subnet import Subnet
from problems.snl.initial.rough_fit import path_ratio, with_likeliest_offset
from problems.snl.initial.stress import Stress
from problems.snl.initial.unfolding import first_map, unfold
from problems.snl.lone_sensor import lone_fix
from problems.snl.posterior.chains import can_temper
from problems.snl.posterior.model import Mixture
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
from problems.snl.search.patch import Placement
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


class HybridSolver:
    """The steps of a solve. Each leaves its result in `estimate`, and its cost in `stages`."""

    def __init__(
        self,
        choices: Choices,
        optimizer: BudgetedOptimizer,
        radio: RadioRange | None,
        progress: Progress | None,
    ) -> None:
        self.choices, self.optimizer, self.radio = choices, optimizer, radio
        self._progress = progress or (lambda stage, done, total: None)
        self.stages: list[Stage] = []
        self.rivals: list[Placement] = []
        self._stage = STAGES[0]
        self.samples: Samples | None = None
        self.is_fitted = False
        self.unheard_share = 0.0
        self.estimate: Estimate
        self.fitter: Fitter

    def solve(self, subnet: Subnet, model: RangeModel) -> bool:
        """Run the hybrid strategy. False if the links hold no sensor still."""
        self.announce("MDS start")
        if fix := lone_fix(subnet, model, self.choices):
            self.estimate, self.fitter, self.is_fitted = fix, Fitter(subnet, fix.points), True
            self.record("MDS start", "lifting", "local fit")
            return True
        model = self._first_calibration(subnet, model)
        if not self.adopt(subnet, first_map(subnet, Stress.rough(subnet, model), self.optimizer.rng), model):
            return False
        self.record("MDS start")
        self._unfold()
        self.record("lifting")
        self.announce("local fit")
        self._refit(self.estimate.points)
        before, after = (typical(m.distance(subnet.readings)) for m in (model, self.estimate.model))
        if not 1 / RECALIBRATED < after / before < RECALIBRATED:  # the search ran on ranges that were far off
            self._unfold()
            self._refit(self.estimate.points)
        if self._shows_a_fold():
            self._open_folds()
        self.record("local fit")
        # Tempering does the patch searches' work, and under the right likelihood.
        is_rough = self.estimate.model.loss_function.is_robust and needs_sampling(self.estimate, self.choices)
        if not (is_rough and can_temper(self.estimate.subnet)):
            if self.optimizer.method is not None:
                self._search_strained_patches()
                self.record("chaotic search")
            self.search_second_placements(adopt=True)
            self.record("second placements")
        if needs_sampling(self.estimate, self.choices):
            mixture = Mixture(self.estimate, self.choices, self._non_connectivity(Stress.like(self.estimate)))
            self.samples = sample_posterior(mixture, self.fitter, self.optimizer, self._reporter("sampling"))
        return True

    def adopt(self, subnet: Subnet, points: Floats, model: RangeModel) -> bool:
        """Take these points as the estimate, less the sensors that are free to slide. False if all are."""
        loose = loose_nodes(subnet, points, self.optimizer.rng)
        if loose.any():
            kept = subnet.graph.sums(subnet.graph.ends_in(loose) == 0) > 0
            subnet, points = subnet.only(np.flatnonzero(kept)), points[kept]
        gauge = Gauge(subnet)
        # A lone sensor that swings around its anchors is no map, in any frame.
        if subnet.is_anchor.all() or (
            gauge.can_turn and gauge.filled and np.count_nonzero(~subnet.is_anchor) == 1
        ):
            return False
        self.estimate = Estimate(subnet, points, model)
        self.fitter = Fitter(subnet, points, lambda: self.announce(self._stage))
        return True

    def result(self) -> SearchResult:
        """What the steps so far have found."""
        return SearchResult(
            estimate=self.estimate,
            fitter=self.fitter,
            choices=self.choices,
            rivals=self.rivals,
            samples=self.samples,
            stages=tuple(self.stages),
            evaluations=self.optimizer.spent,
            is_fitted=self.is_fitted,
            unheard_share=self.unheard_share,
        )

    def search_second_placements(self, adopt: bool) -> None:
        """Fill `rivals`; with `adopt`, also move to any placement that is better."""
        for _ in range(ROUNDS):
            stress = Stress.like(self.estimate)
            margin = AS_GOOD * max(noise_level(self.estimate, self.choices).cautious, 1.0)
            report = self._reporter("second placements")
            better, self.rivals = search_weak_patches(
                stress, self.estimate.points, self._evidence(stress), self.optimizer, margin, report
            )
            if better is None or not adopt:
                return
            self._refit(better)

    def _unfold(self) -> None:
        subnet, model = self.estimate.subnet, self.estimate.model
        stress = Stress.rough(replace(subnet, readings=self.estimate.readings), model)
        points = unfold(subnet, stress, self.estimate.points, self.optimizer.rng, self._reporter("lifting"))
        self.estimate = self.estimate.at(Gauge(subnet).on_usual_side(subnet, points))

    def _shows_a_fold(self) -> bool:
        estimate = self.estimate
        if estimate.model.node_sigma and not estimate.model.loss_function.is_robust:  # biases can hide one
            bare = Estimate(estimate.subnet, estimate.points, replace(estimate.model, node_sigma=0.0))
            estimate = calibrate(self.fitter, bare, replace(self.choices, loss="auto", node_bias="none"))
        return len(crowded_outliers(estimate)) > 0

    def _open_folds(self) -> None:
        """Try least squares, which pulls a fold open where a robust loss lets go of the links across it."""
        folded, choices = self.estimate, self.choices
        clean_sigma = typical(folded.sigmas) if folded.model.loss_function.is_robust else 0.0
        self.choices = replace(choices, loss=SQUARED.name, node_bias="none")
        self.estimate = Estimate(folded.subnet, folded.points, replace(folded.model, node_sigma=0.0))
        self._refit(folded.points)
        for _ in range(ROUNDS):
            before = typical(self.estimate.sigmas)
            self.search_second_placements(adopt=True)
            if is_exact(self.estimate) or typical(self.estimate.sigmas) < OPENED * clean_sigma:
                break
            self._unfold()
            self._refit(self.estimate.points)
            if typical(self.estimate.sigmas) > PROGRESS * before:
                break
        self.choices = choices
        self._refit(self.estimate.points)
        if np.abs(self.estimate.residuals).sum() > np.abs(folded.residuals).sum():
            self.estimate = folded
            self.fitter.forget()

    def _search_strained_patches(self) -> None:
        for _ in range(ROUNDS):
            self.announce("chaotic search")
            stress = Stress.like(self.estimate)
            better = repair(stress, self.estimate.points, self._evidence(stress), self.optimizer)
            if better is None:
                return
            self._refit(better)

    def _first_calibration(self, subnet: Subnet, model: RangeModel) -> RangeModel:
        """Scale and offset near enough for a first map."""
        if "scale" in model.estimated:
            model = replace(
                model, scale=path_ratio(subnet, np.maximum(subnet.readings - model.offset, 0)) or 1.0
            )
        if self.choices.offset == "estimate" or (
            self.choices.offset == "auto" and subnet.redundancy >= FEWEST_SPARE
        ):
            model = with_likeliest_offset(subnet, model, self.optimizer.rng)
        return model

    def _refit(self, points: Floats) -> None:
        self.fitter.forget()
        self.estimate = calibrate(self.fitter, self.estimate.at(points), self.choices)
        self.is_fitted = True

    def _evidence(self, stress: Stress) -> Evidence | None:
        region, unheard = self.estimate.subnet.region, self._non_connectivity(stress)
        return unheard if region is None else InRegion(region, POSITION_SIGMAS * stress.sigma, unheard)

    def _non_connectivity(self, stress: Stress) -> NonConnectivity | None:
        if self.radio is None:
            return None
        non_connectivity = NonConnectivity(
            stress, self.estimate.points, self.radio, self.estimate.subnet.nodes
        )
        self.unheard_share = non_connectivity.unheard_share
        return non_connectivity

    def _reporter(self, stage: str) -> Callable[[int, int], None]:
        """Counts through a stage's own work if there is much of it."""
        self.announce(stage)
        return lambda done, total: (
            self._progress(stage, done, total) if total >= MANY_STEPS else self.announce(stage)
        )

    def announce(self, stage: str) -> None:
        """Report that a stage is under way, and how many came before it."""
        self._stage = stage
        self._progress(stage, STAGES.index(stage), len(STAGES))

    def record(self, *names: str) -> None:
        """Note the cost of the present estimate, as that after these stages."""
        cost = least_squares_cost(self.estimate)
        self.stages += [Stage(name, cost) for name in names]
