"""A few sensors, tried in other places while the rest of the map adjusts a little."""

from collections.abc import Iterator
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np

from optim.arrays import Floats, Ints
from optim.jit import entry
from problems.geometry import mirrored
from problems.snl.initial.stress import THOROUGH, Effort, Stress
from problems.snl.initial.unfolding import SMALL
from problems.snl.search.evidence import Evidence
from problems.snl.search.optimizer import BudgetedOptimizer
from problems.snl.search.pose import Poses

SURROUNDINGS = 60  # sensors around a patch that may shift to make room for it
MOST_OUTLIERS = 2  # among a hinge's supports: every choice of the rest is tried
BOX_MARGIN = 0.75  # the quantile of its links' lengths by which a patch's search box passes its nodes
POSE_SEARCHES = 2  # the first may only find the present pose again
POSE_TIES = 2  # links for each degree of freedom: with more, a second pose hardly ever fits
TABU_RADIUS = 0.25  # of the typical range: about the width of a basin
TABU_COST = 10.0  # squared sigmas a link: more than any placement worth finding costs

# A guess is refined in stages, and dropped as soon as it cannot compete.
LIFT_STEPS = 40
ALONE = Effort(200, 1e-3)  # the patch with all else held: enough to tell basins apart
SCREENING = Effort(500, 1e-2)  # with its surroundings
CONVERGED = Effort(THOROUGH.steps, 1e-5)  # scores must be right to a fraction of a squared sigma
HOPELESS = 0.1  # of the typical range: the surroundings cannot absorb a larger residual,
HOPELESS_SIGMAS = 4  # provided that it is also beyond the noise
CONTENDER_FACTOR = 2  # screening may leave the stress this many times too high,
CONTENDER_SLACK = 200  # and this many squared sigmas more, which non-connectivity could also make up


class Candidate(NamedTuple):
    """A local minimum for a patch and its surroundings. `score` is -2 log likelihood, up to a constant."""

    score: float
    nodes: Ints
    points: Floats


class Patch:
    """Tries `nodes` in other places. `others` are the distinct minima found, besides the `present` one."""

    def __init__(self, stress: Stress, points: Floats, nodes: Ints, evidence: Evidence | None) -> None:
        self.size = len(nodes)
        self.others: list[Candidate] = []
        self._stress, self._points, self._evidence = stress, points, evidence
        self._core_nodes, self._core = stress.part(nodes)
        self._start = self._core.relaxed(points[self._core_nodes], *ALONE)[1]
        self._seen = [self._start]

    @cached_property
    def present(self) -> Candidate:
        return self._placement(*self._baseline)

    @cached_property
    def _region(self) -> tuple[Ints, Ints, Stress]:
        """The sensors that may move, the patch first; those and their neighbours; and their stress."""
        stress, nodes = self._stress, self._core_nodes[: self.size]
        moving = stress.graph.grown(nodes, self.size + SURROUNDINGS, among=stress.movable)
        return moving, *stress.part(moving)

    @cached_property
    def _baseline(self) -> tuple[float, Floats]:
        _, nodes, region = self._region
        return region.relaxed(self._points[nodes], *CONVERGED)

    def try_mirrors(self) -> None:
        """Flip the patch over each line or plane on which it might hinge."""
        for hinge in self._hinges():
            guess = self._start.copy()
            guess[: self.size] = mirrored(guess[: self.size], hinge)
            self._try(guess)

    def try_member_mirrors(self) -> None:
        """In each other placement found, also flip each sensor whose own links are too few to hold it."""
        graph, dim = self._core.graph, self._open_dim
        for node in np.flatnonzero(graph.degrees[: self.size] == dim)[:, None]:
            for seen in self._seen[1:]:
                guess = seen.copy()
                guess[node] = mirrored(seen[node], seen[graph.around(node), :dim])
                self._try(guess)

    def try_lifting(self, rng: np.random.Generator, tries: int) -> None:
        """Restart the patch from random points in extra dimensions."""
        for _ in range(tries):
            self._try(self._core.softened.lifted(self._start, rng, LIFT_STEPS))

    def try_optimizer(self, optimizer: BudgetedOptimizer) -> None:
        """Search the patch's whole box for the best place other than the present one."""
        if not optimizer.active or len(self._start) == self.size:
            return
        core = self._core.for_optimizer()
        start = self._start[None, core.free]

        def cost(batch: Floats) -> Floats:
            return core.of_batch(batch, self._start) + _tabu_penalty(batch, start, core)

        guess = self._start.copy()
        guess[core.free] = optimizer.search(cost, self._search_box())
        self._try(guess)

    def try_poses(self, optimizer: BudgetedOptimizer) -> None:
        """Search the rigid motions of a patch that few links tie down: those often fit in several poses."""
        pairs = self._core.graph.pairs
        ties = np.flatnonzero(pairs.max(axis=1) >= self.size)
        if not len(ties):
            return
        edge = np.unique(pairs[ties].min(axis=1))
        poses = Poses(self._start[edge].mean(axis=0), self._open_dim, 2 * self._core.targets[ties].max())
        if len(ties) > POSE_TIES * poses.freedom:
            return
        core = self._core.for_optimizer()
        free = core.free & np.isin(np.arange(len(core.free)), edge)[:, None]
        core = core.of_links(ties, pairs[ties], free)
        found = self._start[None, free]

        def places(batch: Floats) -> Floats:
            return poses.apply(batch, self._start[edge])[:, free[edge]]

        def cost(batch: Floats) -> Floats:
            candidates = places(batch)
            return core.of_batch(candidates, self._start) + _tabu_penalty(candidates, found, core)

        for _ in range(POSE_SEARCHES):
            if optimizer.active:
                pose = optimizer.search(cost, poses.bounds)[None]
                found = np.vstack([found, places(pose)])
                self._try(
                    np.vstack([poses.apply(pose, self._start[: self.size])[0], self._start[self.size :]])
                )

    @property
    def _open_dim(self) -> int:
        """Sensors of known height can only move, or flip, horizontally."""
        return self._start.shape[1] if self._core.free[: self.size, -1].all() else 2

    def _search_box(self) -> Floats:
        """Bounds for each free coordinate: within a long link of the patch or of its supports."""
        margin = np.quantile(self._core.targets, BOX_MARGIN)
        box = np.column_stack([self._start.min(axis=0) - margin, self._start.max(axis=0) + margin])
        box[-1] = box[-1].clip(*self._core.height_limits)
        return box[np.nonzero(self._core.free)[1]]

    def _hinges(self) -> Iterator[Floats]:
        pairs, start = self._core.graph.pairs, self._start
        dim = self._open_dim
        supports = start[self.size :, :dim]
        edge = start[np.unique(pairs[pairs.max(axis=1) >= self.size].min(axis=1)), :dim]
        for hinge in (supports, edge, np.vstack([supports, edge])) if self.size > 1 else (supports,):
            if len(hinge) >= dim:
                yield hinge
        if dim < len(supports) <= dim + MOST_OUTLIERS and self._core.loss.is_robust:
            yield from (supports[list(some)] for some in combinations(range(len(supports)), dim))

    def _try(self, guess: Floats) -> None:
        guess = np.where(self._core.free, guess, self._start)
        self._follow(guess)
        if self._core.loss.is_robust:  # from afar, a robust loss lets go of links that could have been met
            self._follow(self._core.softened.relaxed(guess, *ALONE)[1])

    def _follow(self, guess: Floats) -> None:
        """Relax the patch alone; if that ends somewhere new, let the surroundings adapt."""
        guess = self._core.relaxed(guess, *ALONE)[1]
        if self._is_hopeless(guess) or any(
            np.abs(guess - seen).max() < self._core.resolution for seen in self._seen
        ):
            return
        self._seen.append(guess)
        region, (baseline_value, baseline) = self._region[2], self._baseline
        points = baseline.copy()
        points[: self.size] = guess[: self.size]
        value, points = region.relaxed(points, *SCREENING)
        if value < CONTENDER_FACTOR * baseline_value + CONTENDER_SLACK:
            value, points = region.relaxed(points, *CONVERGED)
        is_new = np.abs(points - baseline).max() >= region.resolution
        if is_new:
            self.others.append(self._placement(value, points))

    def _is_hopeless(self, guess: Floats) -> bool:
        """Whether, in a large network, most links miss by more than the surroundings could absorb."""
        if len(self._stress.targets) <= SMALL:
            return False
        miss = max(HOPELESS * self._core.unit / self._core.sigma, HOPELESS_SIGMAS)
        return bool(np.mean(np.abs(self._core.residuals(guess)) > miss) > 0.5)

    def _placement(self, value: float, points: Floats) -> Candidate:
        moving, _, region = self._region
        unheard = self._evidence.penalty(moving, points[: len(moving)]) if self._evidence else 0.0
        return Candidate(value - region.excess_loss(points) + unheard, moving, points[: len(moving)])


def _tabu_penalty(batch: Floats, known: Floats, stress: Stress) -> Floats:
    """A penalty around each known minimum, so that the optimizer has to find another."""
    penalties = np.zeros(len(batch))
    _fill_cones(
        penalties, np.ascontiguousarray(batch), np.ascontiguousarray(known), TABU_RADIUS * stress.unit
    )
    return TABU_COST * len(stress.targets) * penalties


@entry
def _fill_cones(heights: Floats, batch: Floats, centres: Floats, radius: float) -> None:
    """1 at a centre, falling to 0 where any coordinate is `radius` off."""
    for row in range(len(batch)):
        for centre in range(len(centres)):
            gap = 0.0
            for k in range(batch.shape[1]):
                gap = max(gap, abs(batch[row, k] - centres[centre, k]))
            heights[row] = max(heights[row], 1 - gap / radius)
