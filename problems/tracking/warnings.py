"""What the user should know about a track: anchors that disagree, mirror images, and likely mistakes."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from optim.arrays import Floats, Mask
from optim.messages import Message, composed
from problems.geometry import typical
from problems.readings.calibration import PLAUSIBLE_OFFSET, UNITS, unit_mix_up
from problems.readings.errors import BIASES, OFFSET, SCALE
from problems.readings.kinds import DIFFERENCE
from problems.tracking.log import Log
from problems.tracking.smoothing.factors import ANCHORS
from problems.tracking.smoothing.fit import Fit
from problems.tracking.snapshot import minima

BAD_NOISE = 3.0  # times the others' noise, or their bias: an anchor that is worse gets named
BAD_LEAST_READINGS = 10
POOR_FIT = 0.25  # of a typical range: with more noise than this, the input is more likely wrong than noisy
# Shares of a range. No radio's clock is so far off, and more noise needs explaining.
PLAUSIBLE_SCALE, PLAUSIBLE_NOISE = 0.15, 0.03
WINDOWS = 24  # of readings, on which another reading of the input is tried
CONVINCING = 3.0  # an explanation must cut their misfit by this factor


def mistake(fit: Fit) -> str | None:
    """A wrong unit or sign, if the readings fit far better without it. No position can then be right."""
    problem = fit.problem
    if problem.free.any() or len(problem.links) <= problem.axes:
        return None
    guesses: dict[str, Floats] = {}
    if not _is_plausible(fit) or fit.sigma > PLAUSIBLE_NOISE * fit.distance:
        for factor in (*UNITS, *(1 / unit for unit in UNITS)):
            guesses[unit_mix_up(factor)] = np.where(problem.links.is_length, 1 / factor, 1)
        guesses["the ranges fit far better halved; check that they are not round trips"] = np.where(
            problem.links.is_range, 0.5, 1
        )
    if DIFFERENCE in problem.links.kinds:
        text = (
            "the differences fit far better with the other sign; "
            "if they are the distance to a less that to b, {}"
        )
        is_difference = problem.links.kind == problem.links.kinds.index(DIFFERENCE)
        guesses[Message.either(text, "swap a and b", "give --flip-tdoa")] = np.where(is_difference, -1, 1)
    size = min(2 * problem.round, len(problem.link))
    windows = np.linspace(0, len(problem.link) - size, WINDOWS).astype(int)[:, None] + np.arange(size)
    series = problem.series.take(windows.ravel())

    def misfit(factors: Floats) -> float:
        guess = replace(series, values=series.values * factors[series.link])
        rows = np.arange(len(series)).reshape(windows.shape)
        found = minima(guess, rows, fit.values[ANCHORS], (problem.low, problem.high))
        return float(np.median(found[:, :, 3].min(axis=1))) / typical(np.abs(guess.values))

    misfits = {text: misfit(factors) for text, factors in guesses.items()}
    if not misfits or CONVINCING * min(misfits.values()) > misfit(np.ones(len(problem.links))):
        return None
    return min(misfits, key=misfits.__getitem__)


def is_lost(fit: Fit) -> bool:
    return fit.sigma > POOR_FIT * max(fit.distance, 1)


def bad_anchors(fit: Fit) -> dict[int, str]:
    """Each anchor that is far noisier than the rest, or alone in reading far off; and what is the matter."""
    problem, found = fit.problem, {}
    counts = np.bincount(problem.link)
    biases = fit.model.calibration[BIASES:-1] - np.median(fit.model.calibration[BIASES:-1])
    usual = max(np.sort(np.abs(biases))[-2:][0], fit.sigma, fit.model.correlated)
    for anchor, bias in zip(problem.heard.tolist(), biases, strict=True):
        links: Mask = (problem.signs[:, anchor] != 0) & (counts >= BAD_LEAST_READINGS)
        # One bad pair of a ring of differences names neither end.
        if links.any() and (noise := fit.link_noise[links].min()) > BAD_NOISE * fit.sigma:
            found[anchor] = (
                f"its readings are typically {problem.length * noise:.3g} off, and count for little"
            )
        elif abs(bias) > BAD_NOISE * usual:
            way = "long" if bias > 0 else "short"
            found[anchor] = f"it reads {problem.length * abs(bias):.3g} too {way}, which is taken out"
    return found


def on_track(tag: str, fit: Fit, ambiguous: Mask, log: Log) -> Iterator[str]:
    problem = fit.problem
    for anchor, trouble in bad_anchors(fit).items():
        yield (
            f"anchor {log.anchor_ids[anchor]} disagrees with the rest for {tag}: against a noise of "
            f"{problem.length * fit.sigma:.3g}, {trouble}. "
            "Check that it has not been moved, and what stands in front of it"
        )
    if ambiguous.any():
        remedy: str = "one line; add one off it"
        if problem.axes == 3 and np.isfinite(log.height_limits).any():
            remedy = "one plane, which the height limits allow both sides of; move an anchor off it"
        elif problem.axes == 3:
            remedy = Message.either(
                "one plane; give {}, or move an anchor", "height_limits", "--height-limits"
            )
        yield composed(
            f"{max(ambiguous.mean(), 0.01):.0%} of the track of {tag} could be mirrored: its anchors lie in ",
            remedy,
        )
    if tag in log.odometry and fit.model.odometry is None and fit.model.moves:
        yield (
            f"the odometry of {tag} does not fit its readings, and is not used. Check that it is on the "
            "same clock, in the same unit of length, and in radians to the left since the row before"
        )
    if problem.region is not None and not fit.model.is_confined:
        yield (
            f"the readings put {tag} outside the region, which is ignored; "
            "check that it has the anchors' frame and unit"
        )
    if not _is_plausible(fit):
        offset, scale = offset_and_scale(fit)
        yield (
            f"the ranges of {tag} were taken to read {scale:.3g} times the distance plus {offset:.3g}, "
            "which is more than a radio should err; "
            "check its antenna delay, the units, and that no anchor was moved"
        )
    if is_lost(fit):
        yield f"no track fits the readings of {tag}: check the anchors' ids and places, and the units"
    elif not fit.converged:
        yield f"the fit of {tag} had not converged, so its radii may be too small"


def offset_and_scale(fit: Fit) -> tuple[float, float]:
    """In the user's unit. The offset includes the tag's own bias."""
    calibration = fit.model.calibration
    offset = calibration[OFFSET] + calibration[-1] - fit.problem.is_calibrated * calibration[SCALE]
    return float(fit.problem.length * offset), float(fit.problem.scale * (1 + calibration[SCALE]))


def _is_plausible(fit: Fit) -> bool:
    offset, scale = offset_and_scale(fit)
    return (
        abs(scale - 1) < PLAUSIBLE_SCALE
        and abs(offset) < PLAUSIBLE_OFFSET * fit.distance * fit.problem.length
    )
