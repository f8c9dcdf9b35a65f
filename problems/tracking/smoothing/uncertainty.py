"""How far to trust a fit, given that a link's errors may last.

Smoothing averages away errors that are new at each reading, but not a reflection or a delay that stays for
seconds. Their size is measured from the residuals, and carried to the positions through the fit.
"""

from functools import cached_property

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from optim.arrays import Floats
from problems.readings.radius import anchor_variances, hidden_shift
from problems.tracking.smoothing.factors import ANCHORS, STATES
from problems.tracking.smoothing.fit import Fit, robust_sigma

BIAS_GROUPS = 24  # links beyond this many share a solve
SMOOTHING_SHARE = 0.25  # of a cubic smoother's variance comes from the motion, not from the readings
# The loss weighs normal errors by less than they are worth, and paths are smoother than white acceleration.
OWN_VARIANCE = (0.82, 0.82, 1.1)  # of the fit's own figure, by axis; set by coverage in simulations
LOSS_BIAS = 0.15  # sigmas: a few reflections can feign an offset of this size
CLIP = 3.0  # sigmas: a blocked link counts as no more in the local level
LOCAL_READINGS = 40  # the fewest that show a local level
ODOMETRY_DOUBT = 1.5  # its noise is estimated from few degrees of freedom; set by coverage in simulations
ENOUGH_CELLS = 200  # of one link in one window: a simulation with fewer is repeated


class Uncertainty:
    def __init__(self, fit: Fit) -> None:
        self._fit, self._problem = fit, fit.problem

    @cached_property
    def white(self) -> float:
        """The noise that is new at each reading, from the changes along each link."""
        fit = self._fit
        changes = np.concatenate([np.diff(fit.residuals[rows]) for rows in self._problem.series.rows_by_link])
        measured = robust_sigma(np.abs(changes)) / np.sqrt(2) if len(changes) else np.inf
        return float(np.clip(measured / np.sqrt(1 - fit.leverages.mean()), self._problem.rounding, fit.sigma))

    @cached_property
    def lasting(self) -> float:
        """The error that a link keeps throughout the smoother's window.

        The fit absorbs part of it, and correlates even white noise. So the residuals' correlation within a
        window is set against what simulated errors of each kind leave after the same fit.
        """
        fit, problem, rng = self._fit, self._problem, np.random.default_rng(0)
        block = np.arange(len(problem.link)) // fit.window
        _, cell = np.unique(block * len(problem.links) + problem.link, return_inverse=True)
        weights = fit.batch.precisions[:, 0]

        def correlations(residuals: Floats) -> Floats:
            pulls = weights * residuals
            return np.asarray(np.bincount(cell, pulls) ** 2 - np.bincount(cell, pulls**2), dtype=float)

        noise = [rng.normal(size=batch.sigmas.shape) * batch.sigmas for batch in fit.point.batches[:2]]
        by_chance = correlations(self._left_over(noise)) * (self.white / fit.sigma) ** 2
        draws = rng.normal(size=(min(1 + ENOUGH_CELLS // len(by_chance), 20), len(by_chance)))
        by_unit = np.mean(
            [correlations(self._left_over([draw[cell]])).sum() / np.mean(draw**2) for draw in draws]
        )
        # Where the fit would absorb nearly all of it, the little that shows cannot be scaled up with trust.
        by_unit = max(by_unit, 0.1 * correlations(np.ones(len(cell))).sum(), 1e-300)
        excess = correlations(fit.residuals).sum() - by_chance.sum() - 2 * np.linalg.norm(by_chance)
        return float(np.sqrt(max(excess, 0) / by_unit))

    @property
    def inflation(self) -> float:
        """The variance of a link's mean over the window, as a multiple of that for independent errors."""
        repeats = self._fit.window / self._problem.round
        return 1 + (repeats - 1) * self.lasting**2 / (self.lasting**2 + self.white**2 + 1e-300)

    def calibration_scores(self) -> dict[str, float]:
        """The offset and the scale in standard errors, counting each link's lasting error as one sample.

        Errors that depend on the place come back on every lap, so a longer log does not average them away.
        """
        fit, problem = self._fit, self._problem
        repeats, lasting = len(problem.link) / len(problem.links), max(self.lasting / fit.sigma, LOSS_BIAS)
        doubt = 1 + repeats * lasting**2
        return {
            name: abs(fit.values[name].item())
            / np.sqrt(doubt * fit.inverse.covariance_of(name).item() + 1e-300)
            for name in fit.model.calibrated
        }

    def covariances(self, anchor_radii: Floats) -> tuple[Floats, Floats]:
        """Of the position at each knot, and of each free anchor. `anchor_radii` are the fixed ones'."""
        fit, layout, axes = self._fit, self._fit.point.layout, self._problem.axes
        responses = fit.inverse.responses[:, :, :axes]
        track = fit.factorization.inverse_blocks()[:, :axes, :axes]
        # The rest of the weights' variance stands for lasting errors, which are added below.
        track *= SMOOTHING_SHARE + (1 - SMOOTHING_SHARE) / fit.model.inflation
        track *= np.sqrt(np.outer(OWN_VARIANCE[:axes], OWN_VARIANCE[:axes]))
        track *= 1 if fit.model.odometry is None else ODOMETRY_DOUBT
        track += np.einsum(
            "kni,knj->nij", responses, np.tensordot(fit.inverse.shared_covariance, responses, 1)
        )
        count = len(self._problem.anchors)
        anchors = np.zeros((count, 3, 3))
        if ANCHORS in layout.variables:
            anchors += np.einsum("iaib->iab", fit.inverse.covariance_of(ANCHORS).reshape(count, 3, count, 3))
        surveyed = self._local_mean(anchor_variances(anchor_radii, self._problem.dim))
        track += surveyed[:, None, None] * np.eye(axes)
        anchors += surveyed.max() * np.eye(3)
        levels = np.maximum(np.maximum(self._local_lasting(), surveyed), self.lasting**2)
        for group in range(min(len(self._problem.links), BIAS_GROUPS) if levels.any() else 0):
            response = self._response(group)
            moves = layout.part(response, STATES)[:, :axes]
            track += levels[:, None, None] * moves[:, :, None] * moves[:, None, :]
            if ANCHORS in layout.variables:
                moves = layout.part(response, ANCHORS)
                anchors += self.lasting**2 * moves[:, :, None] * moves[:, None, :]
        track += self._unexplained()[:, None, None] ** 2 * np.eye(axes)
        delay = abs(
            fit.prediction.calibration.reading(np.ones(1)).item() - 1
        )  # at the typical range, which is 1
        return track + np.eye(axes) * hidden_shift(self.lasting, delay) ** 2, anchors

    def _unexplained(self) -> Floats:
        """By knot: the typical residual where most readings are wild. The fit has then lost the tag."""
        sizes = median_filter(np.abs(self._fit.residuals), LOCAL_READINGS + 1, mode="mirror")
        sizes *= sizes > CLIP * self._fit.sigma
        return np.interp(self._problem.knots, self._problem.series.times, sizes)

    def _local_mean(self, by_anchor: Floats) -> Floats:
        """By knot: the mean over the anchors of the readings around it."""
        problem, span = self._problem, max(self._fit.window, LOCAL_READINGS)
        means = uniform_filter1d(by_anchor[problem.series.readings.anchor], span).clip(0)
        return np.interp(problem.knots, problem.series.times, means)

    def _local_lasting(self) -> Floats:
        """By knot: the variance that links keep from one reading to the next, as when some are blocked."""
        fit, problem = self._fit, self._problem
        scores, products = fit.batch.scores.clip(-CLIP, CLIP), np.zeros(len(problem.link))
        for rows in problem.series.rows_by_link:
            products[rows[1:]] = scores[rows[1:]] * scores[rows[:-1]]
        span = max(fit.window, LOCAL_READINGS)
        levels = uniform_filter1d(products, span) - 3 / np.sqrt(span) * (self.white / fit.sigma) ** 2
        visible = max(1 - problem.axes / problem.round, 0.25)
        return np.interp(problem.knots, problem.series.times, levels.clip(0)) * fit.sigma**2 / visible

    def _response(self, group: int) -> Floats:
        """How the variables move when these links are too long by one unit; by more if they are noisier."""
        batch = self._fit.batch
        errors = batch.sigmas / self._fit.sigma * (self._problem.link % BIAS_GROUPS == group)
        return self._fit.inverse.times(batch.transposed_product(batch.precisions[:, 0] * errors))

    def _left_over(self, errors: list[Floats]) -> Floats:
        """The readings' residuals, were these the errors of the first batches."""
        fit, layout = self._fit, self._fit.point.layout
        pull = np.zeros(layout.size)
        for batch, error in zip(fit.point.batches, errors, strict=False):
            pull += batch.transposed_product(batch.precisions * error.reshape(batch.precisions.shape))
        step = fit.factorization.solve(pull[: layout.sparse_size].reshape(layout.nodes, layout.width))
        moves = self._problem.between.of(step)
        return errors[0] - np.einsum("ij,ij->i", moves, fit.prediction.slopes[:, : self._problem.axes])
