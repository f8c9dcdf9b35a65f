"""The error model of `problems.readings.errors`, learnt from one tag's past in bounded memory."""

import numpy as np

from optim.arrays import Floats
from problems.geometry import normalized
from problems.readings import errors
from problems.readings.blocked import blocked_loss
from problems.readings.errors import BIASES, OFFSET, SCALE, Blocks, Evidence, Sigmas
from problems.tracking.series import Link, Series

MOST_BIASES = 12  # anchors. Among more, a tag meets new ones as it goes, and their biases average out
MOST_PLACES = 12.0  # older evidence fades beyond this: a tag that goes on is mostly coming back
STEP = 0.3  # of a place: a tag that has moved less has little new to show


class Learner:
    """`values` is the calibration. Its scale turns about `pivot`: 0, or a typical range if calibrated."""

    def __init__(self, anchors: Floats, is_calibrated: bool) -> None:
        self._anchors, self._is_calibrated = anchors, is_calibrated
        self._biased = len(anchors) * (len(anchors) <= MOST_BIASES)
        self.values, self._pivot = np.zeros(BIASES + self._biased), 0.0
        self._corrections: dict[Link, tuple[float, float]] = {}  # a shift and a scale
        self._evidence: Evidence | None = None
        self._places, self._last = 0.0, np.full(3, np.inf)
        self.noise, self._doubt = Sigmas(0.0, 0.0, 0.0), np.zeros((len(self.values),) * 2)

    def corrected(self, link: Link, value: float) -> float:
        """The reading as a perfect radio would have given it."""
        if (known := self._corrections.get(link)) is None:
            values, (kind, ends) = self.values.tolist(), link
            shift = kind.is_range * (values[OFFSET] - values[SCALE] * self._pivot)
            if self._biased:
                shift += sum(sign * values[BIASES + end] for sign, end in zip(kind.signs, ends, strict=True))
            known = self._corrections[link] = shift, 1 + kind.is_range * values[SCALE]
        return (value - known[0]) / known[1]

    def learn(
        self, recent: Series, corrected: Floats, path: Floats, limits: tuple[float, float], white: float
    ) -> None:
        """Take in the raw `recent` readings, made along `path`, if the tag has moved since the last."""
        offsets = path[-1] - self._anchors
        distance = float(np.linalg.norm(offsets[recent.links.anchors], axis=1).mean()) + white
        share = min(float(np.linalg.norm(path[-1] - self._last)) / (errors.PLACE * distance), 1.0)
        if share < STEP:
            return
        if self._evidence is None:
            expected = errors.expected_correlated(white, distance)
            self.noise, self._pivot = (
                Sigmas(white, expected, errors.BIAS_PRIOR * expected),
                self._is_calibrated * distance,
            )
        predicted, slopes = recent.predict(path, self._anchors)
        weights = blocked_loss(
            (corrected - predicted) / np.hypot(white, self.noise.correlated), recent.is_range
        )[1]
        members = (recent.link == np.arange(len(recent.links))[:, None]) * weights + 1e-300
        counts, totals = np.bincount(recent.link), members.sum(axis=1)
        means = members @ np.column_stack([recent.values - predicted, predicted, slopes]) / totals[:, None]
        design = self._design(recent, means[:, 1])[:, : len(self.values)]
        moves = design[:, BIASES:, None] * normalized(offsets[: self._biased])
        axes, (low, high) = 2 + (limits[0] < limits[1]), limits
        likeliest, shifts = np.zeros(3), np.full(3, distance**2)
        if np.isfinite(high - low):
            likeliest[2], shifts[2] = (
                (low + high) / 2 - path[-1, 2],
                (errors.HEIGHT_SPREAD * (high - low)) ** 2,
            )
        self._places, self._last = self._places + share, path[-1]
        block = Blocks(
            means[None, :, 0],
            (totals / counts)[None],
            counts[None].astype(float),
            means[None, :, 2 : 2 + axes],
            np.hstack([design, moves.reshape(len(design), -1)])[None],
            np.array([[1 / share]]),
            likeliest[None, :axes],
            shifts[:axes] * self._places / share,
        )
        noise = self.noise._replace(white=white)
        evidence, kept = block.evidence(noise), min(MOST_PLACES / self._places, 1.0)
        if self._evidence is not None:
            evidence = evidence.added(self._evidence, kept)
        self._evidence, self._places, is_free = (
            evidence,
            kept * self._places,
            np.zeros(3 * self._biased, dtype=bool),
        )
        self.values, self._doubt, self.noise = evidence.learnt(noise, is_free, self._is_calibrated, distance)
        self.values[SCALE] = max(self.values[SCALE], -0.9)  # a scale of 0 would divide by it
        self._corrections.clear()

    def covariance(
        self, each: Series, position: Floats, axes: int, correlated: float, surveyed: float
    ) -> Floats:
        """What no averaging removes from a position, with a reading on `each` link and these variances."""
        predicted, slopes = each.predict(np.tile(position, (len(each), 1)), self._anchors)
        slopes, variance = slopes[:, :axes], max(correlated, self.noise.correlated**2)
        # In line with its anchors, a step t across lengthens a range r by t^2 / 2r, which bounds the error.
        ridge = np.sqrt(variance) / (
            np.linalg.norm(position - self._anchors[each.links.anchors], axis=1).mean() + 1e-100
        )
        gains = np.linalg.solve(slopes.T @ slopes + (ridge + 1e-9) * np.eye(axes), slopes.T)
        heard = np.r_[:BIASES, BIASES + each.links.anchors]
        doubt = np.diag(np.full(len(heard), self.noise.bias**2))
        learnt = heard[: None if self._biased else BIASES]
        doubt[: len(learnt), : len(learnt)] = self._doubt[np.ix_(learnt, learnt)]
        moves = gains @ self._design(each, predicted)[:, heard]
        return errors.carried(moves[None], doubt, np.array([variance]), np.array([surveyed]))[0]

    def _design(self, series: Series, distances: Floats) -> Floats:
        """(links, calibration), with a bias for every anchor."""
        is_range = series.links.is_range
        return np.column_stack(
            [is_range * (distances - self._pivot), is_range, series.links.signs(len(self._anchors))]
        )
