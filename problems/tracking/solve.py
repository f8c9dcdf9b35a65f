"""`track`: every tag of a log, smoothed, and what the user should know about the result."""

from dataclasses import dataclass, field
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline
from threadpoolctl import threadpool_limits

from optim.arrays import Floats, Ints, Mask, Progress
from optim.messages import Message, composed, listed
from problems.readings.anchors import id_order
from problems.readings.radius import radii
from problems.tracking.log import Log, series_of
from problems.tracking.series import Readings
from problems.tracking.smoothing import survey
from problems.tracking.smoothing.factors import ANCHORS, STATES, Interpolation
from problems.tracking.smoothing.fit import Fit
from problems.tracking.smoothing.mirror import could_be_mirrored
from problems.tracking.smoothing.problem import Problem
from problems.tracking.smoothing.smoother import Smoothed, smooth_readings
from problems.tracking.smoothing.uncertainty import Uncertainty

OUTLIER_SIGMAS = 4.0  # the loss gives such a reading a quarter of the weight
BAD_NOISE = 3.0  # times the others' noise: an anchor that is worse gets named
BAD_LEAST_READINGS = 10
POOR_FIT = 0.25  # of a typical range: with more noise than this, the input is more likely wrong than noisy


@dataclass(frozen=True, eq=False, repr=False)
class Track:
    """One tag's path: a row for each time that has a reading, and some through each gap.

    Attributes:
        positions, velocities: (rows, dim).
        covariance: (rows, dim, dim) of the position, lasting errors included.
        radius95: of the circle or sphere that holds the tag with 95% probability.
        ambiguous: rows whose mirror image fits about as well. Their radius reaches it.
        readings: those that were used. `residuals` and `outliers` follow them.
        sigma: the readings' noise. `lasting` is the part of it that smoothing cannot average away.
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
    with threadpool_limits(1, user_api="blas"):
        for done, tag in enumerate(
            sorted(log.readings, key=lambda tag: (-len(log.readings[tag].times), id_order(tag)))
        ):
            if progress:
                progress("tracking", done, len(log.readings))
            _add_tag(result, log, tag)
    result.tags = {tag: result.tags[tag] for tag in log.readings if tag in result.tags}
    for state, trouble in (
        ("ambiguous", "could be mirrored across the track"),
        ("unlocated", "cannot be fixed by this motion"),
    ):
        if names := [log.anchor_ids[k] for k in np.flatnonzero(result.anchor_status == state)]:
            result.warnings.append(
                f"anchor{'s' * (len(names) > 1)} {listed(names)} {trouble}: drive a wide loop within range"
            )
    return result


def _add_tag(result: Tracks, log: Log, tag: str) -> None:
    series, odometry = series_of(log)[tag].compact(), log.odometry.get(tag)
    heard = np.isin(np.arange(len(log.known)), series.links.anchors)
    is_fixed = np.isin(result.anchor_status, ["given", "surveyed"])
    anchors, free = np.where(is_fixed[:, None], result.anchors, np.nan), None
    if (heard & ~is_fixed).any():
        if result.tags and (heard & is_fixed).sum() < log.dim:
            series = series.take(is_fixed[series.readings.anchor])  # its survey would have another frame
        else:
            anchors = survey.first_map(series, anchors, log.height_limits)
            series = series.take(np.isfinite(anchors[series.readings.anchor, 0]))
    if len(series) < log.dim:
        result.warnings.append(f"{tag} cannot be tracked: it has too few readings of located anchors")
        return
    unknown = heard & ~is_fixed & np.isfinite(anchors[:, 0])
    if unknown.any():
        is_level = odometry is not None or log.height_limits[0] == log.height_limits[1]
        free = survey.free_coordinates(anchors, unknown, heard & is_fixed, is_level)
    problem_of = partial(
        Problem, odometry=odometry, anchors=np.nan_to_num(anchors), height_limits=log.height_limits, free=free
    )
    smoothed = smooth_readings(series, problem_of, is_fixed)
    problem = smoothed.fit.problem
    errors = Uncertainty(smoothed.fit)
    covariance, anchor_covariance = errors.covariances(is_fixed * result.anchor_radius95 / problem.length)
    if unknown.any():
        _add_anchors(result, smoothed, unknown, covariance, anchor_covariance)
        if (heard & np.isin(result.anchor_status, ["given", "surveyed", "ambiguous"])).sum() < 2:
            result.warnings.append(f"{tag} cannot be tracked: too few of its anchors could be located")
            return
        if not _fixes_frame(np.flatnonzero(heard & is_fixed), smoothed.fit, log):
            result.relative = True
            result.warnings.append(
                "no given anchors fix the frame, so the map is relative: it may be turned or mirrored"
            )
    result.tags[tag] = found = _track(smoothed, covariance, errors.lasting, series.readings, log)
    result.warnings += _warnings(tag, found, smoothed, log)


def _fixes_frame(given: Ints, fit: Fit, log: Log) -> bool:
    """Anchors in a line, or a plane, leave a mirror image: unless odometry or height limits rule it out."""
    axes = fit.problem.axes
    is_one_sided = fit.model.odometry is not None if axes == 2 else np.isfinite(log.height_limits).any()
    return bool(
        len(given) >= axes and (is_one_sided or (len(given) > axes and not could_be_mirrored(fit, given)))
    )


def _add_anchors(result: Tracks, smoothed: Smoothed, unknown: Mask, track: Floats, anchors: Floats) -> None:
    fit, problem = smoothed.fit, smoothed.fit.problem
    own = fit.factorization.inverse_blocks()[:, : problem.axes, : problem.axes]
    track_error = float(np.sqrt(np.median(np.linalg.eigvalsh(own)[:, -1])))
    for k in np.flatnonzero(unknown).tolist():
        status, reach = survey.anchor_status(fit, k, anchors[k], track_error)
        if status != "unlocated":
            result.anchor_status[k] = status
            result.anchors[k] = (problem.origin + problem.length * fit.values[ANCHORS][k])[: problem.dim]
            result.anchor_radius95[k] = problem.length * (radii(anchors[k : k + 1])[0] + reach)


def _track(smoothed: Smoothed, covariance: Floats, lasting: float, readings: Readings, log: Log) -> Track:
    """In the user's units, at the readings' own times."""
    fit, problem = smoothed.fit, smoothed.fit.problem
    length, knots, axes = problem.length, problem.knots, problem.axes
    stamps = problem.series.times
    later = np.searchsorted(stamps, knots).clip(1, len(stamps) - 1)
    in_gap = (knots - stamps[later - 1] > 0.5) & (stamps[later] - knots > 0.5)
    times = np.union1d(readings.times, problem.start + problem.spacing * knots[in_gap])
    at = (times - problem.start) / problem.spacing
    between, states = Interpolation.at(knots, at), fit.values[STATES].copy()
    if fit.model.odometry is not None:  # the loosened motion model left the velocities to the readings' noise
        states[:, axes : axes + 2] = CubicSpline(knots, states[:, :2], bc_type="natural")(knots, 1)
    positions, velocities = np.full((len(at), problem.dim), problem.low), np.zeros((len(at), problem.dim))
    positions[:, :axes] = between.of(states)
    positions = problem.origin[: problem.dim] + length * positions
    if problem.dim == 3:
        positions[:, 2] = positions[:, 2].clip(*log.height_limits)
    velocities[:, :axes] = Interpolation.at(knots, at, derivative=True).of(states)
    share, spread = between.weights[:, 2, None, None], np.zeros((len(at), problem.dim, problem.dim))
    spread[:, :axes, :axes] = (1 - share) * covariance[between.knot] + share * covariance[between.knot + 1]
    ambiguous, reach = smoothed.ambiguous, smoothed.reach * smoothed.ambiguous
    if len(problem.heard) < axes:  # the track can swing right round its anchors
        ambiguous, reach = (
            np.ones_like(ambiguous),
            2 * np.interp(knots, stamps, np.abs(problem.series.values)),
        )
    least = 2 * fit.sigma if fit.sigma > POOR_FIT else 0.0
    offset, scale, _ = fit.prediction.calibration
    return Track(
        times,
        positions,
        velocities * length / problem.spacing,
        spread * length**2,
        radius95=length * np.interp(at, knots, radii(covariance).clip(least) + reach),
        ambiguous=ambiguous[between.knot] | ambiguous[between.knot + 1],
        readings=readings,
        residuals=length * fit.residuals,
        outliers=np.abs(fit.residuals) > OUTLIER_SIGMAS * fit.sigma,
        sigma=length * fit.sigma,
        lasting=length * lasting,
        offset=float(length * offset),
        scale=scale,
        acceleration=float(length * np.sqrt(smoothed.density / problem.spacing**3)),
        used_odometry=fit.model.odometry is not None,
        bad_anchors=tuple(log.anchor_ids[k] for k in problem.heard if _is_bad(smoothed, k)),
    )


def _is_bad(smoothed: Smoothed, anchor: int) -> bool:
    """Whether all its links are far noisier than the rest. One bad pair of a TDOA ring names neither end."""
    fit, problem = smoothed.fit, smoothed.fit.problem
    links = problem.signs[:, anchor] != 0
    links &= np.array([len(rows) for rows in problem.series.rows_by_link]) >= BAD_LEAST_READINGS
    return bool(links.any() and fit.link_noise[links].min() > BAD_NOISE * fit.sigma)


def _warnings(tag: str, found: Track, smoothed: Smoothed, log: Log) -> list[str]:
    warnings: list[str] = []
    for name in found.bad_anchors:
        k = log.anchor_ids.index(name)
        errors = found.residuals[(found.readings.anchor == k) | (found.readings.reference == k)]
        warnings.append(
            f"anchor {name} disagrees with the rest for {tag}: its readings are typically "
            f"{np.median(np.abs(errors)):.3g} off, against a noise of {found.sigma:.3g}. "
            "They count for little; check its position and what stands in front of it"
        )
    if found.ambiguous.any():
        text = f"{found.ambiguous.mean():.0%} of the track of {tag} could be mirrored: its anchors lie in "
        in_plane = Message.either("one plane; give {}, or move an anchor", "height_limits", "--height-limits")
        warnings.append(
            composed(text, in_plane if smoothed.fit.problem.axes == 3 else "one line; add one off it")
        )
    if tag in log.odometry and not found.used_odometry and smoothed.fit.model.moves:
        warnings.append(
            f"the odometry of {tag} does not fit its readings, and is not used. Check that it is on the "
            "same clock, in the same unit of length, and in radians to the left since the row before"
        )
    if smoothed.fit.sigma > POOR_FIT:
        warnings.append(
            f"no track fits the readings of {tag}: check the anchors' ids and places, and the units"
        )
    elif not smoothed.fit.converged:
        warnings.append(f"the fit of {tag} had not converged, so its radii may be too small")
    return warnings
