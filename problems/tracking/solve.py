"""`track`: every tag of a log, smoothed, and what the user should know about the result."""

from dataclasses import dataclass, field
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline
from threadpoolctl import threadpool_limits

from optim.arrays import Floats, Ints, Mask, Progress
from optim.messages import listed
from problems.readings import radius
from problems.readings.anchors import id_order
from problems.tracking import warnings
from problems.tracking.log import Log, series_of
from problems.tracking.series import Readings
from problems.tracking.smoothing import survey
from problems.tracking.smoothing.calibration import site_calibrations
from problems.tracking.smoothing.factors import ANCHORS, STATES, Interpolation
from problems.tracking.smoothing.fit import Fit
from problems.tracking.smoothing.mirror import could_be_mirrored
from problems.tracking.smoothing.problem import Problem
from problems.tracking.smoothing.smoother import Smoothed, recalibrated, smooth_readings
from problems.tracking.smoothing.uncertainty import covariances

OUTLIER_SIGMAS = 4.0  # the loss gives such a reading a quarter of the weight
USABLE = ("given", "surveyed", "ambiguous")  # the anchors that a later tag goes by


@dataclass(frozen=True, eq=False, repr=False)
class Track:
    """One tag's path: a row for each time that has a reading, and some through each gap.

    Attributes:
        positions, velocities: (rows, dim).
        covariance: (rows, dim, dim) of the position, correlated errors included.
        radius95: of the circle or sphere that holds the tag with 95% probability.
        ambiguous: rows whose mirror image fits about as well. Their radius reaches it.
        readings: those that were used. `residuals` and `outliers` follow them.
        sigma: the readings' noise. `lasting` is their correlated error, which does not average out.
        offset, scale: a range reads scale * distance + offset.
        acceleration: the typical change in velocity over one unit of time, as the readings alone show it.
        bad_anchors: those that disagree with the rest, and count for little.
    """

    times: Floats
    positions: Floats
    velocities: Floats
    covariance: Floats
    radius95: Floats
    ambiguous: Mask
    readings: Readings
    residuals: Floats
    outliers: Mask
    sigma: float
    lasting: float
    offset: float
    scale: float
    acceleration: float
    used_odometry: bool
    bad_anchors: tuple[str, ...]

    def __repr__(self) -> str:
        return f"<Track: {len(self.times)} positions, median radius {np.median(self.radius95):.3g}>"


@dataclass(eq=False)
class Tracks:
    """The result of `track`. `tracks["tag"]` is that tag's `Track`.

    Attributes:
        tags: the tags that could be tracked.
        anchors: (anchors, dim), in the order of `anchor_ids`; NaN if unlocated.
        anchor_status: "given", "surveyed", "ambiguous" (it could be mirrored) or "unlocated".
        anchor_radius95: for a given anchor, as in the log.
        relative: whether the given anchors leave the map free to turn or to be mirrored.
    """

    anchor_ids: tuple[str, ...]
    anchors: Floats = field(repr=False)
    anchor_status: NDArray[np.str_] = field(repr=False)
    anchor_radius95: Floats = field(repr=False)
    tags: dict[str, Track] = field(default_factory=dict)
    relative: bool = False
    warnings: list[str] = field(default_factory=list)

    def __getitem__(self, tag: object) -> Track:
        return self.tags[str(tag)]


def track(log: Log, *, progress: Progress | None = None) -> Tracks:
    """Smooth each tag's whole log. No starting guess, noise level or calibration is needed.

    >>> from math import dist
    >>> anchors = {"A": (0, 0), "B": (8, 0), "C": (0, 6)}
    >>> ranges = [(t, "tag", id, dist(at, (1 + t / 4, 2))) for t in range(9) for id, at in anchors.items()]
    >>> track(Log(anchors, ranges))["tag"].positions[-1].round(2)
    array([3., 2.])

    Tags go in order of their number of readings. The first to fix an unknown anchor surveys it for the rest.
    A tag that cannot be tracked is no error: it is left out, with a warning.
    """
    is_given = np.isfinite(log.known[:, 0])
    status = np.where(is_given, "given", "unlocated")
    result = Tracks(log.anchor_ids, log.known.copy(), status, log.anchor_radius95.copy())
    result.warnings += log.warnings
    radii, smoothed = log.anchor_radius95.copy(), {}
    with threadpool_limits(1, user_api="blas"):
        order = sorted(log.readings, key=lambda tag: (-len(log.readings[tag].times), id_order(tag)))
        for done, tag in enumerate(order):
            if progress:
                progress("tracking", done, len(order))
            if found := _smoothed(result, radii, log, tag):
                smoothed[tag] = found
        calibrations = dict(
            zip(smoothed, site_calibrations([each.fit for each in smoothed.values()]), strict=True)
        )
        for tag in filter(smoothed.__contains__, log.readings):
            found, (values, doubt) = smoothed.pop(tag), calibrations[tag]
            found = recalibrated(found, values) if len(calibrations) > 1 else found
            wrong = warnings.mistake(found.fit)
            result.tags[tag] = _track(found, doubt, radii, log, tag, is_wrong=wrong is not None)
            result.warnings += (
                [wrong] if wrong else warnings.on_track(tag, found.fit, result[tag].ambiguous, log)
            )
    result.warnings = list(dict.fromkeys(result.warnings))
    for state, trouble in (
        ("ambiguous", "could be mirrored across the track"),
        ("unlocated", "cannot be fixed by this motion"),
    ):
        if names := [log.anchor_ids[k] for k in np.flatnonzero(result.anchor_status == state)]:
            result.warnings.append(
                f"anchor{'s' * (len(names) > 1)} {listed(names)} {trouble}: drive a wide loop within range"
            )
    return result


def _smoothed(result: Tracks, radii: Floats, log: Log, tag: str) -> Smoothed | None:
    """One tag's fit. The anchors that it surveys go into `result`, and their own errors into `radii`."""
    series = series_of(log)[tag].compact()
    heard = np.isin(np.arange(len(log.known)), series.links.anchors)
    is_fixed = np.isin(result.anchor_status, USABLE)
    anchors = np.where(is_fixed[:, None], result.anchors, np.nan)
    # Later tags survey only in the frame of the first.
    is_first = not np.isin(result.anchor_status, USABLE[1:]).any()
    if (heard & ~is_fixed).any() and (is_first or (heard & is_fixed).sum() >= log.dim):
        anchors = survey.first_map(series, anchors, log.height_limits)
    unknown = heard & ~is_fixed & np.isfinite(anchors[:, 0])
    if unknown.any() and (found := _smoothed_among(anchors, unknown, result.relative, log, tag)):
        _add_anchors(result, radii, found.fit, unknown)
        located = heard & np.isin(result.anchor_status, USABLE)
        if located.sum() < 2:
            result.warnings.append(f"{tag} cannot be tracked: too few of its anchors could be located")
            return None
        if (located & unknown).any():
            if not _fixes_frame(np.flatnonzero(heard & is_fixed), found.fit, log):
                result.relative = True
                result.warnings.append(
                    "no given anchors fix the frame, so the map is relative: it may be turned or mirrored"
                )
            return found
    anchors[~is_fixed] = np.nan
    if not (found := _smoothed_among(anchors, unknown & False, result.relative, log, tag)):
        result.warnings.append(f"{tag} cannot be tracked: it has too few readings of located anchors")
    return found


def _smoothed_among(anchors: Floats, unknown: Mask, is_relative: bool, log: Log, tag: str) -> Smoothed | None:
    """From the readings of those anchors that have a position; the `unknown` ones' is a first guess."""
    series, odometry = series_of(log)[tag], log.odometry.get(tag)
    series = series.take(np.isfinite(anchors[series.readings.anchor, 0])).compact()
    if len(series) < log.dim:
        return None
    fixed, free = np.isin(np.arange(len(anchors)), series.links.anchors) & ~unknown, None
    if unknown.any():
        is_level = odometry is not None or log.height_limits[0] == log.height_limits[1]
        free = survey.free_coordinates(anchors, unknown, fixed, is_level)
    problem_of = partial(
        Problem,
        odometry=odometry,
        anchors=np.nan_to_num(anchors),
        height_limits=log.height_limits,
        free=free,
        region=None if is_relative or (unknown.any() and fixed.sum() <= log.dim) else log.region,
        offsets=log.anchor_offsets,
    )
    return smooth_readings(series, problem_of, fixed)


def _fixes_frame(given: Ints, fit: Fit, log: Log) -> bool:
    """Anchors in a line, or a plane, leave a mirror image: unless odometry or height limits rule it out."""
    axes = fit.problem.axes
    is_one_sided = fit.model.odometry is not None if axes == 2 else np.isfinite(log.height_limits).any()
    return bool(
        len(given) >= axes and (is_one_sided or (len(given) > axes and not could_be_mirrored(fit, given)))
    )


def _add_anchors(result: Tracks, radii: Floats, fit: Fit, unknown: Mask) -> None:
    problem = fit.problem
    anchors = covariances(fit, site_calibrations([fit])[0][1], radii / problem.length)[1]
    own = fit.factorization.inverse_blocks()[:, : problem.axes, : problem.axes]
    track_error = float(np.sqrt(np.median(np.linalg.eigvalsh(own)[:, -1])))
    for k in np.flatnonzero(unknown).tolist():
        status, reach = survey.anchor_status(fit, k, anchors[k], track_error)
        if status != "unlocated":
            result.anchor_status[k] = status
            result.anchors[k] = (problem.origin + problem.length * fit.values[ANCHORS][k])[: problem.dim]
            radii[k] = problem.length * radius.radii(anchors[k : k + 1])[0]
            result.anchor_radius95[k] = radii[k] + problem.length * reach


def _track(smoothed: Smoothed, doubt: Floats, radii: Floats, log: Log, tag: str, is_wrong: bool) -> Track:
    """In the user's units, at the readings' own times."""
    fit, problem = smoothed.fit, smoothed.fit.problem
    length, knots, axes = problem.length, problem.knots, problem.axes
    stamps, readings = problem.series.times, series_of(log)[tag].readings
    readings = readings.take(np.isin(readings.anchor, problem.heard))
    covariance = covariances(fit, doubt, radii * ~problem.free.any(axis=1) / length)[0]
    later = np.searchsorted(stamps, knots).clip(1, len(stamps) - 1)
    in_gap = (knots - stamps[later - 1] > 0.5) & (stamps[later] - knots > 0.5)
    times = np.union1d(readings.times, problem.start + problem.spacing * knots[in_gap])
    at = (times - problem.start) / problem.spacing
    between, states = Interpolation.at(knots, at), fit.values[STATES].copy()
    if fit.model.odometry is not None:  # the loosened motion model left the velocities to the readings' noise
        states[:, axes : axes + 2] = CubicSpline(knots, states[:, :2], bc_type="natural")(knots, 1)
    positions, velocities = np.full((len(at), problem.dim), problem.low), np.zeros((len(at), problem.dim))
    positions[:, :axes] = between.of(states)
    if fit.model.is_confined and problem.region:
        positions = problem.region.nearest(positions)
    positions = problem.origin[: problem.dim] + length * positions
    if problem.dim == 3:
        positions[:, 2] = positions[:, 2].clip(*log.height_limits)
    velocities[:, :axes] = Interpolation.at(knots, at, derivative=True).of(states)
    share, spread = between.weights[:, 2, None, None], np.zeros((len(at), problem.dim, problem.dim))
    spread[:, :axes, :axes] = (1 - share) * covariance[between.knot] + share * covariance[between.knot + 1]
    ambiguous = smoothed.ambiguous
    headroom = np.abs(states[:, axes - 1, None] - (problem.low, problem.high)).max(axis=1)
    reach = np.maximum(
        radius.reaching_radii(covariance, smoothed.steps, headroom), 2 * fit.sigma * warnings.is_lost(fit)
    )
    if is_wrong or len(problem.heard) < axes:  # with so few, the track can swing right round its anchors
        ambiguous = np.ones_like(ambiguous)
        reach += 2 * np.maximum(
            np.interp(knots, stamps, np.abs(problem.series.values)), is_wrong * fit.distance
        )
    offset, scale = warnings.offset_and_scale(fit)
    return Track(
        times,
        positions,
        velocities * length / problem.spacing,
        spread * length**2,
        radius95=length * np.interp(at, knots, reach),
        ambiguous=ambiguous[between.knot] | ambiguous[between.knot + 1],
        readings=readings,
        residuals=length * fit.residuals,
        outliers=np.abs(fit.residuals) > OUTLIER_SIGMAS * fit.sigma * problem.shares,
        sigma=length * fit.sigma,
        lasting=length * fit.model.correlated,
        offset=offset,
        scale=scale,
        acceleration=float(length * np.sqrt(smoothed.density / problem.spacing**3)),
        used_odometry=fit.model.odometry is not None,
        bad_anchors=tuple(log.anchor_ids[k] for k in sorted(warnings.bad_anchors(fit))),
    )
