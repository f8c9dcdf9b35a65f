"""A fitted track, and the noise levels that its residuals show."""

from dataclasses import replace
from functools import cached_property
from typing import Any, cast

import numpy as np
from scipy.ndimage import uniform_filter1d

from optim.arrays import Floats
from problems.estimation.cholesky import BandedCholesky
from problems.estimation.factor_graph import Linearization, Residuals
from problems.estimation.information import Information, InverseHessian
from problems.estimation.solver import LevenbergMarquardt
from problems.estimation.variables import Values
from problems.geometry import MAD_TO_SIGMA, TYPICAL_SAMPLE, typical
from problems.readings import errors
from problems.tracking.smoothing.factors import ANCHORS, STATES, ReadingPrediction
from problems.tracking.smoothing.problem import Model, Problem

LEAST_SIGMA = 1e-4  # of a typical range: exact readings must not make the matrix singular
STIFFEST = 1e-8  # the least acceleration density, in reading variances: it averages some hundred knots
LEAST_ODOMETRY = 0.01  # of a typical step or of the readings' noise: wheels do no better
TOLERANCE = 1e-3  # of the cost, for each knot: a small share of the estimate's own error
SETTLED = 0.05  # the change in a log sigma at which the noise levels count as found
MOST_ROUNDS = 15
OVERSHOOT = 1.5  # the plain update of a variance covers about two thirds of the way
LOCAL_FREEDOM, COMMON_FREEDOM = 40, 10  # behind a stretch's density: its own, and the whole track's
LEAST_VERTICAL = 0.03  # of the horizontal density: ranges show height too poorly to prove it steadier
MOST_LEVERAGE = 0.8  # a track that absorbs more of the errors leaves too little to show that they are small
SITE_SIZE = 10  # typical ranges: no error is larger, however little the readings say


class Fit:
    """A problem at given values, under a given model."""

    def __init__(self, problem: Problem, model: Model, values: Values) -> None:
        self.problem, self.model, self.values, self.converged = problem, model, values, False

    @cached_property
    def point(self) -> Linearization:
        return self.problem.graph(self.model).at(self.values)

    @property
    def batch(self) -> Residuals:
        """That of the readings."""
        return self.point.batches[0]

    @property
    def prediction(self) -> ReadingPrediction:
        return cast(ReadingPrediction, self.batch.prediction)

    @property
    def residuals(self) -> Floats:
        return self.batch.scores * self.batch.sigmas

    def but(self, values: Values | None = None, **changes: Any) -> "Fit":
        """The same with some values, or some of the model, changed."""
        self._release()
        return Fit(self.problem, replace(self.model, **changes), {**self.values, **(values or {})})

    def solved(self, factorizations: int = 10) -> "Fit":
        self._release()
        solver = LevenbergMarquardt(self.problem.elimination(self.model))
        tolerance = TOLERANCE * len(self.problem.knots)
        solution = solver.solve(self.problem.graph(self.model).at(self.values), tolerance, factorizations)
        fit = Fit(self.problem, self.model, solution.values)
        fit.point, fit.converged = solution.linearization, solution.converged
        return fit

    def unlimited(self) -> "Fit":
        """For covariances: a track that leans on a wall or a height limit is no surer for that."""
        fit = self.but()
        fit.point = self.problem.graph(self.model, with_limits=False).at(self.values)
        return fit

    def tuned(self, rounds: int = MOST_ROUNDS) -> "Fit":
        """Solve, and estimate the noise levels again, until they settle."""
        fit = self.solved(3)
        for _ in range(rounds):
            model, change = fit._reestimated()
            if change < SETTLED and fit.converged:
                break
            fit = fit.but(**vars(model)).solved(1)
        return fit

    @cached_property
    def factorization(self) -> BandedCholesky:
        information = Information(self.point)
        ridge = np.eye(self.point.layout.width) * (1 / SITE_SIZE**2 + 1e-14 * information.diagonal)
        return cast(BandedCholesky, information.factor(self.problem.elimination(self.model), ridge))

    @cached_property
    def inverse(self) -> InverseHessian:
        return InverseHessian(Information(self.point), self.factorization)

    @cached_property
    def leverages(self) -> Floats:
        return self._leverages(self.batch)[:, 0].clip(0, 0.99)

    @cached_property
    def link_noise(self) -> Floats:
        """Each link's robust noise level, allowing for the part that the track absorbs."""
        sizes = np.abs(self.residuals) / self.problem.shares / np.sqrt(1 - self.leverages)
        return np.array([robust_sigma(sizes[rows]) for rows in self.problem.series.rows_by_link])

    @cached_property
    def sigma(self) -> float:
        """The noise of the link that the median reading is on."""
        least = self.model.sigmas.min() if self.leverages.mean() > MOST_LEVERAGE else LEAST_SIGMA
        return max(float(np.median(self.link_noise[self.problem.link])), self.problem.least_sigma, least)

    @cached_property
    def white(self) -> float:
        """The part of `sigma` that is new at each reading, from the changes along each link."""
        residuals = self.residuals / self.problem.shares
        changes = np.concatenate([np.diff(residuals[rows]) for rows in self.problem.series.rows_by_link])
        measured = robust_sigma(np.abs(changes)) / np.sqrt(2) if len(changes) else np.inf
        least = max(self.problem.least_sigma, LEAST_SIGMA)
        return float(np.clip(measured / np.sqrt(1 - self.leverages.mean()), least, self.sigma))

    @cached_property
    def distance(self) -> float:
        """The typical distance from the tag to an anchor that it hears."""
        rows = slice(None, None, 1 + len(self.problem.link) // TYPICAL_SAMPLE)
        anchors = self.values[ANCHORS][self.problem.series.readings.anchor[rows]]
        return typical(np.linalg.norm(self.prediction.positions[rows] - anchors, axis=1))

    @cached_property
    def window(self) -> int:
        """How many readings the smoother averages into one position."""
        averaged = min(self.problem.axes / max(self.leverages.mean(), 1e-9), len(self.leverages))
        return int(max(averaged, 2 * self.problem.round))

    def _leverages(self, batch: Residuals) -> Floats:
        """(factors, rows): the share of each measurement's error that the track absorbs."""
        earlier, later = (jacobian for jacobian in batch.jacobians if jacobian.variables == STATES)
        rows = np.concatenate([earlier.blocks, later.blocks], axis=2)
        return batch.precisions * self.factorization.variances(earlier.which, rows)

    def _squared_speeds(self) -> Floats:
        """By interval and axis; x and y both have the horizontal one."""
        speeds = self.values[STATES][1:, self.problem.axes : 2 * self.problem.axes] ** 2
        speeds[:, :2] = speeds[:, :2].sum(axis=1, keepdims=True)
        return speeds

    def _release(self) -> None:
        """A fit with a successor is seldom asked again, and its Jacobians take most of the memory."""
        for name in ("point", "factorization", "inverse"):
            vars(self).pop(name, None)

    def _reestimated(self) -> tuple[Model, float]:
        """Variance components: each kind of factor's squared residuals over its share of the redundancy."""
        old = self.model
        is_bad = old.sigmas > old.sigmas.min()
        new = replace(old, sigmas=np.maximum(is_bad * self.link_noise, self.sigma))
        if old.odometry is None:
            new = replace(new, densities=self._densities())
            changes = np.log(new.densities / old.densities).mean(axis=0) / 4
        else:
            batch = self.point.batches[2]
            freedom = (1 - self._leverages(batch)).sum(axis=0).clip(0)
            ratios = (batch.weights @ batch.scores**2 + 1e-3) / (freedom + 1e-3)
            least = LEAST_ODOMETRY * np.array([*2 * [max(self.problem.mean_step, self.sigma)], self.sigma])
            odometry = np.maximum(old.odometry * ratios ** (OVERSHOOT / 2), least)
            new, changes = replace(new, odometry=odometry), np.log(odometry / old.odometry) / 3
        changes = np.append(changes, np.log(new.sigmas / old.sigmas).mean())
        return new, float(np.abs(changes).max())

    def _densities(self) -> Floats:
        """Stretch by stretch, since tags stop and go. The horizontal axes share one.

        Ranges show height poorly, so z's is no larger than that unless the tag moves faster up than across.
        """
        motion, old = self.point.batches[1], self.model.densities
        parts = motion.scores**2, (1 - self._leverages(motion)).clip(1e-12)
        squares, freedom = (part.reshape(len(old), 2, -1).sum(axis=1) for part in parts)
        for part in (squares, freedom):
            part[:, :2] = part[:, :2].mean(axis=1, keepdims=True)
        squares *= old * (squares.sum(axis=0) / freedom.sum(axis=0)).clip(0.1, 10) ** (OVERSHOOT - 1)
        common = squares.sum(axis=0) / freedom.sum(axis=0)
        span = int(min(LOCAL_FREEDOM / freedom[:, 0].mean(), 2 * len(old))) | 1
        squares, freedom = (
            span * uniform_filter1d(part, span, axis=0, mode="constant") for part in (squares, freedom)
        )
        new = (squares + COMMON_FREEDOM * common) / (freedom + COMMON_FREEDOM)
        if self.problem.axes == 3:
            across, up = uniform_filter1d(self._squared_speeds()[:, 1:], span, axis=0).T
            new[:, 2] = new[:, 2].clip(LEAST_VERTICAL * new[:, 0], np.where(up > across, np.inf, new[:, 0]))
        # Where too little is heard, the tag may turn within a place, however steadily it went before.
        if 0 < (gaps := self.problem.in_gap).mean() < 1:
            turning = self._squared_speeds()[~gaps].mean(axis=0) ** 1.5 / (errors.PLACE * self.distance)
            new[gaps] = np.maximum(new[gaps], turning)
        return np.maximum(new, STIFFEST * self.sigma**2)


def robust_sigma(sizes: Floats) -> float:
    """The normal noise that gives errors of these sizes, by the median of those that are not wild."""
    sizes = np.sort(sizes)
    tame = np.searchsorted(sizes, 3 * MAD_TO_SIGMA * sizes[len(sizes) // 2], side="right")
    return float(MAD_TO_SIGMA * (sizes[tame // 2] + sizes[(tame - 1) // 2]) / 2)
