"""The stages that take one tag from its readings to a fitted track and its model."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from optim.arrays import Floats, Mask
from problems.geometry import MAD_TO_SIGMA, mirrored
from problems.tracking.series import Series
from problems.tracking.smoothing.calibration import calibrated
from problems.tracking.smoothing.factors import ANCHORS, STATES, WHEELS
from problems.tracking.smoothing.fit import LEAST_SIGMA, Fit
from problems.tracking.smoothing.mirror import could_be_mirrored, handedness, mirror_images
from problems.tracking.smoothing.problem import Model, Problem

LONG_LOG, SAMPLE = 200_000, 10_000  # readings
KNOTS_PER_WINDOW, MOST_ROUNDS_PER_KNOT = 3, 4  # finer knots than the first would not change the track
LEAST_TRAVEL = 0.1  # of a typical range: a tag that stays within this may as well stand still
FAR_OUTSIDE = 0.1  # of the typical range: a region that most of the track misses by more is in another frame
SUSPECTS = 4  # the noisiest anchors, each of which the fit is tried without
CURED = 0.5  # leaving an anchor out must cut the noise to this share
HEADING_WINDOWS = 10  # of the smoother's: the stretch over which the odometry is laid on the track
LOOSENING = 10.0  # the least density, in reading variances: a firm one on top of odometry shrinks the path
WHEELS_ERROR = 0.03  # of the distance driven: a larger mismatch with the ranges is theirs
ODOMETRY_HARM = 1.5  # odometry that makes the readings this much noisier contradicts them


class Smoothed(NamedTuple):
    """`ambiguous` marks the knots whose mirror image, `steps` away, fits about as well."""

    fit: Fit
    ambiguous: Mask
    steps: Floats
    density: float  # of the acceleration, before odometry loosened it


def smooth_readings(series: Series, problem_of: Callable[..., Problem], given: Mask) -> Smoothed:
    """A long log is first sampled, to learn how few knots will do and to start near its noise levels."""
    if len(series) < LONG_LOG or not given[series.readings.anchor].all():
        return smooth(problem_of(series), given)
    middle = len(series) // 2
    sample = smooth(problem_of(series.take(slice(middle, middle + SAMPLE)), odometry=None), given).fit
    if not sample.model.moves:  # it says nothing of the rest
        return smooth(problem_of(series), given)
    rounds = int(np.clip(sample.window / sample.problem.round / KNOTS_PER_WINDOW, 1, MOST_ROUNDS_PER_KNOT))
    problem = problem_of(series, rounds_per_knot=rounds)
    agility = sample.model.densities.mean(axis=0) / sample.sigma**2
    return smooth(problem, given, agility * (problem.spacing / sample.problem.spacing) ** 3)


def smooth(problem: Problem, given: Mask, agility: Floats | float = 1.0) -> Smoothed:
    """`given` marks the anchors that are fixed. `agility` is a first density, in reading variances."""
    fit = _first_fit(problem, agility)
    fit = _without_bad_anchor(calibrated(fit))
    fit = _right_handed(fit, given)
    fit, ambiguous, steps = _on_the_better_side(fit)
    density = float(fit.model.densities[:, 0].mean())
    fit = _sized_by_odometry(_with_odometry(_confined(fit)), given)
    return Smoothed(_reweighted(fit), ambiguous, steps, density)


def recalibrated(smoothed: Smoothed, calibration: Floats) -> Smoothed:
    """With the calibration that all the site's tags show together."""
    fit = smoothed.fit.but(calibration=calibration).solved()
    if fit.model.odometry is not None:
        return smoothed._replace(fit=fit)
    return Smoothed(*_on_the_better_side(fit), smoothed.density)


def _first_fit(problem: Problem, agility: Floats | float) -> Fit:
    values, misfit = problem.first_track()
    sigma = max(MAD_TO_SIGMA * misfit, LEAST_SIGMA)
    densities = np.full((len(problem.knots) - 1, problem.axes), agility * sigma**2)
    calibration, moves = np.zeros(1 + problem.design.shape[1]), _moves(problem, values[STATES], sigma)
    return Fit(
        problem, Model(np.full(len(problem.links), sigma), densities, calibration, moves=moves), values
    ).tuned(1)


def _on_the_better_side(fit: Fit) -> tuple[Fit, Mask, Floats]:
    states = fit.values[STATES]
    images = mirror_images(fit, fit.model.correlated)
    if images.better.any():
        fit = fit.but({STATES: np.where(images.better[:, None], images.states, states)})
        fit = fit.tuned()
    return (
        fit,
        images.ambiguous,
        (images.states - fit.values[STATES])[:, : fit.problem.axes] * images.ambiguous[:, None],
    )


def _confined(fit: Fit) -> Fit:
    """Held to the region, unless the readings put most of the track far outside it."""
    if (region := fit.problem.region) is None:
        return fit
    outside = region.distances(fit.values[STATES][:, :2])
    if np.median(outside) > max(FAR_OUTSIDE * fit.distance, 3 * fit.sigma):
        return fit
    return fit.but(is_confined=True).solved() if outside.any() else fit.but(is_confined=True)


def _with_odometry(fit: Fit) -> Fit:
    if fit.problem.odometry is None or not len(fit.problem.steps.knot):
        return fit
    driven = _with_headings(fit).tuned()
    return calibrated(driven) if _helps(driven, fit) else fit


def _sized_by_odometry(fit: Fit, given: Mask) -> Fit:
    """Without two given anchors, a scale of the ranges shows only against the odometry, which errs less."""
    problem, wheels = fit.problem, fit.values[WHEELS]
    fixed, size = problem.heard[given[problem.heard]], 1 + wheels[0, 0]
    if fit.model.odometry is None or len(fixed) > 1 or abs(size - 1) < WHEELS_ERROR:
        return fit
    pivot = np.r_[problem.anchors[np.r_[fixed, problem.heard][0], :2], 0]
    stretch, states = np.array([size, size, 1]), fit.values[STATES].copy()
    states[:, :2] = pivot[:2] + size * (states[:, :2] - pivot[:2])
    states[:, problem.axes : problem.axes + 2] *= size
    problem.anchors = pivot + stretch * (fit.values[ANCHORS] - pivot)
    problem.series, problem.scale = replace(problem.series, values=size * problem.series.values), 1 / size
    return calibrated(
        fit.but({STATES: states, ANCHORS: problem.anchors, WHEELS: wheels * [0, 1, 1, 1, 1]}).solved()
    )


def _reweighted(fit: Fit) -> Fit:
    """Readings whose errors are correlated are worth less: as much as their mean over the window shows."""
    inflation = (fit.white**2 + fit.window / fit.problem.round * fit.model.correlated**2) / fit.sigma**2
    if inflation > 1.1:
        fit = fit.but(inflation=inflation).tuned()
    return fit if fit.converged else fit.solved()


def _moves(problem: Problem, states: Floats, sigma: float) -> bool:
    extent = np.ptp(np.percentile(states[:, : problem.axes], [5, 95], axis=0), axis=0).max()
    return bool(extent > min(LEAST_TRAVEL, 20 * sigma))


def _without_bad_anchor(fit: Fit) -> Fit:
    """Among few anchors, one's error spreads over all. Leaving out the right one makes the rest agree."""
    problem = fit.problem
    can_tell = fit.model.moves and len(problem.heard) >= problem.axes + 2 and not problem.free.any()
    if not can_tell or CURED * fit.sigma < fit.white:
        return fit
    on_anchor = [problem.signs[:, anchor] != 0 for anchor in problem.heard]
    on_anchor.sort(key=lambda links: -fit.link_noise[links].mean())
    trials = (fit.but(sigmas=np.where(links, 30, 1) * fit.sigma).solved(3) for links in on_anchor[:SUSPECTS])
    sigma, best = min(((trial.sigma, trial.but()) for trial in trials), key=lambda pair: pair[0])
    return calibrated(best) if sigma < CURED * fit.sigma else fit


def _right_handed(fit: Fit, given: Mask) -> Fit:
    """Mirror a surveyed map if the given anchors allow that and the odometry's turns ask for it."""
    problem, anchors = fit.problem, fit.values[ANCHORS]
    if problem.odometry is None or not problem.free.any():
        return fit
    fixed = problem.heard[given[problem.heard]]
    pivot = anchors[fixed[0] if len(fixed) else problem.heard[0], :2]
    hinge = anchors[fixed, :2] if len(fixed) > 1 else np.array([pivot, pivot + np.eye(2)[0]])
    if (len(fixed) > 2 and not could_be_mirrored(fit, fixed)) or handedness(fit).sum() >= 0:
        return fit
    states, axes = fit.values[STATES].copy(), problem.axes
    states[:, :axes] = mirrored(states[:, :axes], hinge)
    states[:, axes:] = mirrored(states[:, axes:], hinge - hinge.mean(axis=0))
    problem.anchors = np.where(given[:, None], anchors, mirrored(anchors, hinge))
    return fit.but({STATES: states, ANCHORS: problem.anchors})


def _with_headings(fit: Fit) -> Fit:
    """Add the odometry. The first headings are its own, turned stretch by stretch to follow the track."""
    problem, states = fit.problem, fit.values[STATES]
    path, headings = problem.dead_reckoning
    products = np.diff(states[:, 0] + 1j * states[:, 1]) * np.diff(path).conj()
    moving = np.flatnonzero(np.abs(np.diff(path)) > 0.2 * np.abs(np.diff(path)).mean())
    if len(moving):
        span = HEADING_WINDOWS * max(fit.window * len(states) // len(problem.link), 1)
        turned = np.unwrap(np.angle(uniform_filter1d(products[moving], span, mode="constant")))
        headings = headings + np.interp(np.arange(len(states)), moving, turned)
    step = max(problem.mean_step, 0.1 * fit.sigma)
    noise = np.array([0.05 * step, 0.05 * step, 0.03])
    densities = fit.model.densities.copy()
    densities[problem.steps.knot, :2] = np.maximum(
        densities[problem.steps.knot, :2], LOOSENING * fit.sigma**2
    )
    return fit.but({STATES: np.column_stack([states, headings])}, odometry=noise, densities=densities)


def _helps(driven: Fit, plain: Fit) -> bool:
    """Wrong odometry strains the readings, or is found so noisy that the track follows their noise."""
    if plain.leverages.mean() > 0.5:  # too few readings to judge it by
        return True
    return (
        driven.sigma < ODOMETRY_HARM * plain.sigma
        and driven.leverages.mean() < ODOMETRY_HARM * plain.leverages.mean()
    )
