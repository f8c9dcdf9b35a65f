"""The objective of the global search: the links' weighted misfit, cheap to minimize in whole or in part."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from optim.arrays import Floats, Ints, Mask
from problems.estimation.graph import Graph
from problems.estimation.losses import CAUCHY, SOFT_L1, SymmetricLoss, loss_and_weight
from problems.geometry import lengths, typical
from problems.snl.data.subnet import Subnet
from problems.snl.initial import descent
from problems.snl.ranges.estimate import LIMIT_STIFFNESS, Estimate
from problems.snl.ranges.model import NEAR_FIELD, OUTLIER_SIGMAS, RangeModel
from problems.snl.rigidity.uniqueness import uniquely_placed

ROUGH_SIGMA = 0.1  # of the typical range: wide enough that only gross errors count as outliers
FINEST_SIGMA = 1e-4  # of the typical range: placements that differ by less are not told apart
OPTIMIZER_SIGMA = 0.03  # of the typical range: basins wide enough for a population to find
SAME_PLACE = 0.02  # of the typical range: a smaller move is not another placement,
SAME_PLACE_SIGMAS = 10  # unless the ranges are so precise that it is this many sigmas
OUTLIER_SPAN = 2  # typical ranges, over which an outlier's reading is taken to be uniform

EXTRA_DIMENSIONS = 2  # of lifting: one lets a fold open, and a second lets folds pass each other
LIFT_SPREAD = (0.3, 2.0)  # typical ranges; drawn anew each time, as folds come in all sizes
PENALTY_WEIGHTS = (1e-3, 1e-2, 1e-1, 1.0)  # on the extra dimensions, in units of one link's weight


class Effort(NamedTuple):
    """A descent stops after `steps`, or once it gains less than `tolerance` times the stress."""

    steps: int
    tolerance: float


THOROUGH = Effort(1000, 1e-4)  # to compare whole maps
LIFTING = Effort(100, 1e-3)  # for each penalty weight: only the basin matters


@dataclass(frozen=True, eq=False)
class Stress:
    """The model's loss with the calibration held, in squared sigmas.

    A link's sigma is its base sigma plus its sigma slope times its length.
    """

    graph: Graph
    targets: Floats
    base_sigmas: Floats
    sigma_slopes: Floats
    loss: SymmetricLoss
    free: Mask
    height_limits: tuple[float, float]
    unit: float  # the typical range
    outlier_cost: float = np.inf  # the most that one link can count against a placement

    @classmethod
    def rough(cls, subnet: Subnet, model: RangeModel) -> Self:
        """A forgiving stress, for use before the noise is known."""
        targets = model.distance(subnet.readings)
        unit = typical(targets)
        base = np.maximum(ROUGH_SIGMA * unit, subnet.scatter / model.scale)
        if subnet.sigmas is not None:
            base = np.maximum(base, subnet.sigmas / model.scale)
        slope = np.zeros(len(targets))
        return cls(subnet.graph, targets, base, slope, SOFT_L1, subnet.free, subnet.height_limits, unit)

    @classmethod
    def like(cls, estimate: Estimate) -> Self:
        """The stress that mimics an estimate's model."""
        subnet, model = estimate.subnet, estimate.model
        targets = model.distance(estimate.readings)
        unit = typical(targets)
        base, slope = estimate.length_sigmas, np.zeros(len(targets))
        if model.noise_kind.is_proportional:
            # Dividing by the mean of length and target matches a log ratio to third order, with no pole.
            slope = base / (estimate.lengths + NEAR_FIELD * unit) / 2
            base = slope * (targets + 2 * NEAR_FIELD * unit)
        base = np.maximum(base, FINEST_SIGMA * unit)
        stress = cls(
            subnet.graph, targets, base, slope, model.loss_function, subnet.free, subnet.height_limits, unit
        )
        if not stress.loss.is_robust:
            return stress
        # -2 log of the odds that a reading is an outlier, with their share by Laplace's rule.
        share = (np.count_nonzero(estimate.squares > OUTLIER_SIGMAS**2) + 1) / (len(targets) + 2)
        odds = share / (1 - share) * np.sqrt(2 * np.pi) * stress.sigma / (OUTLIER_SPAN * unit)
        return replace(stress, outlier_cost=max(-2 * float(np.log(odds)), OUTLIER_SIGMAS**2))

    @cached_property
    def sigmas(self) -> Floats:
        return self.base_sigmas + self.sigma_slopes * self.targets

    @cached_property
    def sigma(self) -> float:
        return typical(self.sigmas)

    @property
    def resolution(self) -> float:
        """Placements that differ by less than this are the same."""
        return min(SAME_PLACE * self.unit, SAME_PLACE_SIGMAS * self.sigma)

    @cached_property
    def movable(self) -> Mask:
        return self.free.sum(axis=1) > 0

    def widened(self, share: float, loss: SymmetricLoss) -> Self:
        """A smoother landscape: no sigma is below the typical one, or below this share of a range."""
        base = np.maximum(self.sigmas, max(self.sigma, share * self.unit))
        return replace(self, base_sigmas=base, sigma_slopes=np.zeros(len(base)), loss=loss)

    @cached_property
    def softened(self) -> Self:
        """The same links with no outlier let go."""
        return self.widened(ROUGH_SIGMA, SOFT_L1)

    def for_optimizer(self) -> Self:
        """Wide enough for a population to find its minima from afar."""
        return self.widened(OPTIMIZER_SIGMA, CAUCHY if self.loss.is_robust else SOFT_L1)

    def residuals(self, points: Floats) -> Floats:
        """Each link's length less its target, in sigmas."""
        spans = lengths(points, self.graph.pairs)
        return (spans - self.targets) / (self.base_sigmas + self.sigma_slopes * spans)

    def uniquely_placed(self, points: Floats, doubt: float = 0.0) -> Mask:
        """The sensors that fit nowhere else. `doubt` is a residual that would pass for noise, in sigmas."""
        worst = np.abs(lengths(points, self.graph.pairs) - self.targets).max()
        return uniquely_placed(self.graph, self.free, points, max(worst, doubt * self.sigma), self.unit)

    def value(self, points: Floats) -> float:
        """The stress of these points as they are."""
        return self.relaxed(points, 0)[0]

    def excess_loss(self, points: Floats) -> float:
        """What the loss charges beyond `outlier_cost`. It needs that slope to descend, but not to judge."""
        losses = loss_and_weight(self.residuals(points) ** 2, self.loss.code)[0]
        return float(np.maximum(losses - self.outlier_cost, 0).sum())

    def part(self, moving: Ints) -> tuple[Ints, Self]:
        """The nodes `moving` and then their neighbours; and their stress, with the neighbours held."""
        nodes = np.concatenate([moving, self.graph.around(moving)])
        links = self.graph.touching(moving)
        pairs = self.graph.renumbered(links, nodes)
        free = self.free[nodes]
        free[len(moving) :] = False
        return nodes, self.of_links(links, pairs, free)

    def of_links(self, links: Ints, pairs: Ints, free: Mask) -> Self:
        """The stress of these links alone. `pairs` are their ends, as rows of `free`."""
        return replace(
            self,
            graph=Graph(len(free), pairs),
            targets=self.targets[links],
            base_sigmas=self.base_sigmas[links],
            sigma_slopes=self.sigma_slopes[links],
            free=free,
        )

    def relaxed(
        self, points: Floats, steps: int = THOROUGH.steps, tolerance: float = THOROUGH.tolerance
    ) -> tuple[float, Floats]:
        """The nearest minimum: its stress and its points."""
        points = np.array(points, order="C")
        return self._descend(points, 0.0, steps, tolerance), points

    def lifted(self, points: Floats, rng: np.random.Generator, steps: int = LIFTING.steps) -> Floats:
        """Relax with extra dimensions, in which a fold can open; then remove them by a rising penalty."""
        height = rng.uniform(*LIFT_SPREAD) * self.unit
        extra = rng.normal(0, height, (len(points), EXTRA_DIMENSIONS)) * self.movable[:, None]
        raised = np.hstack([points, extra])
        for extra_weight in PENALTY_WEIGHTS:
            self._descend(raised, extra_weight / self.sigma**2, steps, LIFTING.tolerance)
        return raised[:, : points.shape[1]]

    def of_batch(self, batch: Floats, points: Floats) -> Floats:
        """The links' stress for each row of values for the free coordinates."""
        return descent.batch_stress(np.ascontiguousarray(batch), points.copy(), self._terms, self._slots)

    @cached_property
    def _slots(self) -> Ints:
        return np.flatnonzero(self.free)

    @cached_property
    def _terms(self) -> descent.LinkTerms:
        return descent.LinkTerms(
            self.graph.pairs, self.targets, self.base_sigmas, self.sigma_slopes, self.loss.code
        )

    @cached_property
    def _hessian_diagonal(self) -> Floats:
        """Up to a factor, and with one link more so that it is never 0."""
        return self.graph.sums(self.sigmas**-2)[:, None] + self.sigma**-2

    def _descend(self, points: Floats, extra_weight: float, steps: int, tolerance: float) -> float:
        dim = self.free.shape[1]
        preconditioner = np.empty(points.shape)
        preconditioner[:, :dim] = self.free / self._hessian_diagonal
        preconditioner[:, dim:] = self.movable[:, None] / (self._hessian_diagonal + 2 * extra_weight)
        lowest, highest = map(float, self.height_limits)
        penalties = descent.Penalties(dim, extra_weight, lowest, highest, LIMIT_STIFFNESS / self.sigma**2)
        return descent.descend(points, preconditioner, self._terms, penalties, steps, tolerance)
