"""One tag's estimation problem: its knots in time, its factor graph for a given model, and a first track.

Lengths are in units of the typical range and times in knot spacings, so nothing depends on the user's units.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter

from optim.arrays import Floats, Ints, Mask
from problems.estimation.factor_graph import FactorGraph
from problems.estimation.factors import Factors, Interval, Prior
from problems.estimation.information import BandedElimination
from problems.estimation.losses import SOFT_L1
from problems.estimation.variables import Values, Variables
from problems.floor.region import Region
from problems.geometry import typical
from problems.readings import errors
from problems.readings.blocked import BlockedLoss
from problems.readings.calibration import Calibration
from problems.readings.errors import OFFSET, SCALE, Sigmas
from problems.tracking.series import Series
from problems.tracking.smoothing.factors import (
    ANCHORS,
    STATES,
    WHEELS,
    InsideFactors,
    Interpolation,
    MotionFactors,
    OdometryFactors,
    ReadingFactors,
    Steps,
)
from problems.tracking.snapshot import minima, snapshots

ROUND_SAMPLE = 32  # readings in a row; the links among them make one round
GAP_KNOTS = 4  # either side: a shorter silence is a few lost readings
KNOTS_IN_A_GAP = 32  # enough to show the radius swell
ODOMETRY_KNOTS = 8  # the most that odometry adds to one round of readings
ODOMETRY_GAP = 5  # times its usual interval: the shape of a longer step is unknown
WHEELS_PRIOR = (0.015, 0.1, 0.05, 0.1, 0.1)  # shares, radians a knot, and typical ranges
SPOILED, SPOILED_SPAN = 5, 31  # a snapshot with this many times the misfit of so many around it is dropped
COARSEST = 0.02  # of a typical range: a larger step between readings is not rounding
STANDING_NOISE = 0.05  # of the odometry's variance when driving


@dataclass(frozen=True, eq=False)
class Model:
    """What is chosen from the data.

    Attributes:
        sigmas: each link's noise. All but a bad anchor's share one, or a few that agree by chance would win.
        densities: (intervals, axes) power of the acceleration.
        calibration: as in `problems.readings.errors`, with a bias for each anchor heard, and for the tag.
        noise: what that calibration leaves; None until it has been estimated.
        odometry: its noise ahead, to the left and in the turn, for a typical step; None to leave it out.
        inflation: how many readings are worth one independent reading, since errors persist.
        moves: whether the tag does.
        is_confined: whether the region holds the track in, as it may once the track is on the right side.
    """

    sigmas: Floats
    densities: Floats
    calibration: Floats
    noise: Sigmas | None = None
    odometry: Floats | None = None
    inflation: float = 1.0
    moves: bool = True
    is_confined: bool = False

    @property
    def correlated(self) -> float:
        return self.noise.correlated if self.noise else 0.0


class Problem:
    """`anchors` is (anchors, dim), with first guesses for the coordinates that are `free`.

    `axes` counts the tag's unknown coordinates.
    """

    def __init__(
        self,
        series: Series,
        odometry: Floats | None,
        anchors: Floats,
        height_limits: tuple[float, float],
        free: Mask | None = None,
        rounds_per_knot: int = 1,
        region: Any = None,
        offsets: Floats | None = None,
    ) -> None:
        self.dim = anchors.shape[1]
        low, high = height_limits if self.dim == 3 else (0.0, 0.0)
        self.axes = 2 if low == high else 3
        series = series.compact()
        self.link, self.links, self.heard = series.link, series.links, series.links.anchors
        self.signs = self.links.signs(len(anchors))
        # How each link grows with the offset, the heard anchors' biases and the tag's.
        is_range, is_length = self.links.is_range[:, None], self.links.is_length[:, None]
        self.design = np.hstack([is_range, is_length * self.signs[:, self.heard], is_range])

        padding = ((0, 0), (0, 3 - self.dim))
        self.origin = np.pad(anchors, padding)[self.heard].mean(axis=0)
        is_length = is_length[self.link, 0]
        spans = series.values[is_length] if is_length.any() else np.ptp(anchors[self.heard], axis=0)
        self.length = typical(np.abs(spans))
        self.anchors = (np.pad(anchors, padding) - self.origin) / self.length
        self.free = np.zeros(self.anchors.shape, dtype=bool) if free is None else np.pad(free, padding)
        self.low, self.high = (low - self.origin[2]) / self.length, (high - self.origin[2]) / self.length

        gap = float(np.nan_to_num(self.high - self.low, posinf=0.0))  # 0 if not limited
        self.height_spread = gap * errors.HEIGHT_SPREAD
        self.region = None if region is None else Region(region, self.origin, self.length)
        # Measured offsets hold at the typical range, so a scale then turns about that.
        self.is_calibrated = offsets is not None and bool(np.isfinite(offsets[self.heard]).all())

        self.round = _round_size(self.link, self.axes)
        self.start = series.times[0]
        self.spacing = _knot_spacing(series.times, self.round, odometry) * rounds_per_knot
        times = (series.times - self.start) / self.spacing
        self.series = replace(series, times=times, values=series.values / np.where(is_length, self.length, 1))
        self.scale = 1.0  # of the ranges, that has already been taken out of `series`
        stated = 0.0 if series.sigmas is None else typical(series.sigmas)
        self.shares = 1.0 if series.sigmas is None else series.sigmas / stated  # of the usual noise
        self.least_sigma = max(_rounding(self.series), stated / self.length)
        self.odometry = None
        if odometry is not None:
            self.odometry = (odometry - [self.start, 0, 0]) / [self.spacing, self.length, 1]
            driven = self.odometry[:, 0]
            times = np.r_[times, driven[(driven > 0) & (driven < times[-1])]]
        self.knots = _knots(times)
        self.between = Interpolation.at(self.knots, self.series.times)

    @cached_property
    def dead_reckoning(self) -> tuple[NDArray[np.complex128], Floats]:
        """The odometry's own position, as x + iy, and heading at each knot."""
        assert self.odometry is not None
        times, distances, turns = self.odometry.T
        headings = turns.cumsum()
        path = (distances * np.sinc(turns / (2 * np.pi)) * np.exp(1j * (headings - turns / 2))).cumsum()
        return np.interp(self.knots, times, path), np.interp(self.knots, times, headings)

    @cached_property
    def steps(self) -> Steps:
        assert self.odometry is not None
        (times, distances, _), (path, headings) = self.odometry.T, self.dead_reckoning
        is_gap = np.diff(times, prepend=times[0]) > max(ODOMETRY_GAP * typical(np.diff(times)), 1)
        unknown = np.diff(np.interp(self.knots, times, (is_gap & (distances != 0)).cumsum())) > 0
        knot = np.flatnonzero((self.knots[:-1] >= times[0]) & (self.knots[1:] <= times[-1]) & ~unknown)
        moves = (np.diff(path) * np.exp(-0.5j * (headings[1:] + headings[:-1])))[knot]
        return Steps(knot, np.diff(self.knots)[knot], np.c_[moves.real, moves.imag], np.diff(headings)[knot])

    @cached_property
    def in_gap(self) -> Mask:
        """The intervals round which, for several rounds, too few links are heard to fix the tag."""
        heard, middles = np.zeros(len(self.knots) - 1), (self.knots[1:] + self.knots[:-1]) / 2
        for rows in self.series.rows_by_link:
            before, after = np.searchsorted(
                self.series.times[rows], [middles - GAP_KNOTS, middles + GAP_KNOTS]
            )
            heard += after > before
        return heard < self.axes

    @property
    def mean_step(self) -> float:
        return float(np.hypot(*self.steps.moves.T).mean())

    @cached_property
    def _step_sizes(self) -> Floats:
        """Each step's noise, relative to a typical step's: variance grows with the distance and the turn."""
        moved, turned = np.hypot(*self.steps.moves.T), np.abs(self.steps.turns)
        moved, turned = moved / (moved.mean() or 1), turned / (turned.mean() or 1)
        return np.sqrt(STANDING_NOISE * self.steps.spans + (moved + turned) / 2)[:, None]

    def corrected(self, calibration: Floats) -> Series:
        """The readings as a perfect radio would have given them."""
        values = self.series.values - (self.design @ calibration[OFFSET:])[self.link]
        ranges = Calibration(scale=1 + calibration[SCALE]).distance(
            values + self.is_calibrated * calibration[SCALE]
        )
        return replace(self.series, values=np.where(self.series.is_range, ranges, values))

    def graph(self, model: Model, with_limits: bool = True) -> FactorGraph:
        """Its batches are the readings, the motion, then the odometry if the model has it, then priors."""
        width, first = 2 * self.axes + (model.odometry is not None), np.zeros(1, dtype=np.int64)
        variables = [Variables(STATES, (len(self.knots), width))]
        loss = BlockedLoss(self.series.is_range, 1 / model.inflation)
        factors: list[Factors] = [
            ReadingFactors(
                self.corrected(model.calibration),
                self.between,
                self.low,
                model.sigmas[self.link] * self.shares,
                loss,
            ),
            MotionFactors(self.knots, model.densities, width),
        ]
        if model.odometry is not None:
            factors.append(OdometryFactors(self.steps, model.odometry * self._step_sizes, SOFT_L1))
            factors.append(Prior(WHEELS, first, np.zeros((1, 5)), np.array([WHEELS_PRIOR])))
            variables.append(Variables(WHEELS, (1, 5), shared=True))
        if self.free.any():
            factors.append(Prior(ANCHORS, self.heard, self.anchors[self.heard], 1.0))
            variables.append(Variables(ANCHORS, (len(self.anchors), 3), self.free, shared=True))
        if with_limits and model.is_confined and self.region:
            factors.append(InsideFactors(self.region, len(self.knots), model.sigmas.min() / 3))
        if with_limits and self.axes == 3 and np.isfinite([self.low, self.high]).any():
            index = np.arange(len(self.knots))
            factors.append(Interval(STATES, index, 2, (self.low, self.high), model.sigmas.min() / 3))
        if self.height_spread and model.noise:
            # The limits also say that the tag is likelier midway than flat anchors can show. At each place
            # that counts once, beside one correlated error of each link.
            knots = len(self.knots)
            readings = model.sigmas.min() * np.sqrt(model.inflation * knots * self.round / len(self.link))
            middle = np.full((knots, 1), (self.low + self.high) / 2)
            sigma = self.height_spread * readings / model.correlated
            factors.append(Prior(STATES, np.arange(knots), middle, sigma, first=2))
        return FactorGraph(variables, factors)

    def elimination(self, model: Model) -> BandedElimination:
        """For the edges of `graph`, in its order."""
        earlier = [self.between.knot, np.arange(len(self.knots) - 1)]
        return BandedElimination(
            np.concatenate(earlier if model.odometry is None else [*earlier, self.steps.knot])
        )

    def first_track(self) -> tuple[Values, float]:
        """Snapshots joined up, and their typical misfit."""
        times = self.series.times
        size = min(2 * self.round, len(times))
        starts = np.unique(np.r_[np.arange(0, len(times) - size, size // 2 or 1), len(times) - size])
        windows, limits = starts[:, None] + np.arange(size), (self.low, self.high)
        middles = (times[starts + size // 2] + times[starts + (size - 1) // 2]) / 2
        # A window with no spare link fits along a curve, or in two places: it goes where the others lead.
        links = 1 + np.count_nonzero(np.diff(np.sort(self.link[windows]), axis=1), axis=1)
        is_firm, found = links >= min(self.axes + 1, np.median(links)), np.empty((len(starts), 4))
        found[is_firm] = snapshots(self.series, starts[is_firm], size, self.anchors, limits)
        if not is_firm.all():
            guesses = _interpolated(middles[~is_firm], middles[is_firm], found[is_firm, :3])
            found[~is_firm] = minima(self.series, windows[~is_firm], self.anchors, limits, guesses)[:, 0]
        misfits = found[is_firm, 3]
        is_sound = ~is_firm
        is_sound[is_firm] = misfits <= SPOILED * median_filter(misfits, SPOILED_SPAN, mode="mirror")
        points = median_filter(found[is_sound, : self.axes], size=(5, 1), mode="mirror")
        positions = _interpolated(self.knots, middles[is_sound], points)
        states = np.hstack([positions, np.gradient(positions, self.knots, axis=0)])
        values = {
            STATES: states,
            ANCHORS: self.anchors,
            WHEELS: np.zeros((1, 5)),
        }
        return values, float(np.median(misfits))


def _interpolated(times: Floats, known: Floats, points: Floats) -> Floats:
    return np.column_stack([np.interp(times, known, axis) for axis in points.T])


def _rounding(series: Series) -> float:
    """The noise that rounding adds, if readings often repeat: those of a still tag may show no other."""
    steps = np.abs(np.concatenate([np.diff(series.values[rows]) for rows in series.rows_by_link]))
    if not 0 < np.count_nonzero(steps) < 0.8 * len(steps):
        return 0.0
    return min(float(steps[steps > 0].min()), COARSEST) / np.sqrt(12)


def _round_size(link: Ints, axes: int) -> int:
    """How many readings it usually takes to hear each link in range once."""
    size = min(ROUND_SAMPLE, len(link))
    samples = np.sort(link[: len(link) // size * size].reshape(-1, size), axis=1)
    return max(int(np.median(1 + (np.diff(samples, axis=1) > 0).sum(axis=1))), axes + 1)


def _knot_spacing(times: Floats, round_size: int, odometry: Floats | None) -> float:
    """The time of one round; less where odometry shows the path within a round."""
    intervals = np.sort(np.diff(times))
    if not intervals.any():
        return 1.0
    usual = np.minimum(intervals, max(intervals[int(0.98 * (len(intervals) - 1))], typical(intervals)))
    spacing = max(round_size * float(usual.mean()), typical(intervals))
    if odometry is not None:
        spacing = min(spacing, max(2 * typical(np.diff(odometry[:, 0])), spacing / ODOMETRY_KNOTS))
    return spacing


def _knots(times: Floats) -> Floats:
    """The whole numbers on either side of each time, and some across each gap."""
    cells = np.unique(np.floor(times))
    knots = np.union1d(cells, cells + 1)
    gaps = np.flatnonzero(np.diff(knots) > 1)
    return np.union1d(knots, np.linspace(knots[gaps], knots[gaps + 1], KNOTS_IN_A_GAP + 1).round())
