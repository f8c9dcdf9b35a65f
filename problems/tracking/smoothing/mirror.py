"""Mirror images. While the anchors in range lie in a line, or in 3D a plane, both sides fit the readings.

A track can change sides only where it comes near that line. So it is cut there, and each stretch is weighed
against its image: by the anchors that are off the line, by the height limits, and by the odometry's turns.
"""

from typing import NamedTuple

import numpy as np

from optim.arrays import Floats, Ints, Mask
from problems.estimation.losses import CAUCHY_CODE, loss_and_weight
from problems.readings.mirror import Geometry
from problems.tracking.smoothing.factors import ANCHORS, STATES, in_space
from problems.tracking.smoothing.fit import Fit

ROUNDS = 2  # of readings in a block, which has one line
NEAR = 3.0  # sigmas from the line, within which the track may have crossed it
SAMPLE = 200  # positions that stand for a whole track
BRIEF = 3  # blocks
DECISIVE = 20.0  # in squared sigmas: the least difference in cost that settles a side
SHAPE_WINDOWS = 8  # of the smoother's: long enough to show a turn, and too short for odometry to drift


class Images(NamedTuple):
    """By knot: the mirrored states; where they fit clearly `better`; and where about as well."""

    states: Floats
    better: Mask
    ambiguous: Mask


def mirror_images(fit: Fit, correlated: float) -> Images:
    problem, axes, states = fit.problem, fit.problem.axes, fit.values[STATES]
    series, positions = problem.series, fit.prediction.positions
    starts = np.arange(0, max(len(series) - problem.round, 1), ROUNDS * problem.round)
    counts = np.diff(starts, append=len(series))
    block = np.repeat(np.arange(len(starts)), counts)
    heard = np.zeros((len(starts), len(problem.anchors) + 1), dtype=bool)  # the last column is for no anchor
    heard[block, problem.links.ends[series.link].T] = True
    middles = positions[starts + counts // 2]
    mirror = Geometry(
        middles, fit.values[ANCHORS], heard[:, :-1], axes, np.hypot(fit.sigma, correlated)
    ).mirror
    normals, is_flat, is_loose = mirror.normals, mirror.may_fit, heard[:, :-1].sum(axis=1) < axes
    centres, positions = middles[:, :axes] + mirror.steps / 2, positions[:, :axes]
    nowhere = np.zeros(len(states), dtype=bool)
    if not is_flat.any():
        return Images(states, nowhere, nowhere)

    heights = np.einsum("ij,ij->i", positions - centres[block], normals[block])
    images = positions - 2 * heights[:, None] * normals[block]
    evidence = np.where(is_flat, np.add.reduceat(_cost_of_moving(fit, images, starts, block), starts), np.inf)
    if axes == 3:
        beyond = np.maximum(images[:, 2] - problem.high, problem.low - images[:, 2]).clip(0)
        evidence += np.add.reduceat((beyond / fit.sigma) ** 2, starts) / counts
    if problem.region is not None:
        beyond, now = (
            problem.region.distances(each[starts + counts // 2]) / fit.sigma for each in (images, positions)
        )
        evidence += counts * (np.minimum(beyond**2, DECISIVE) - np.minimum(now**2, DECISIVE))
    block_of_knot = (np.searchsorted(series.times[starts], problem.knots, side="right") - 1).clip(0)
    if problem.odometry is not None and axes == 2:
        evidence += np.bincount(block_of_knot, handedness(fit), len(starts))

    # A step h across the line lengthens a range r by h^2 / 2r, so near it the noise hides a wide band.
    noise = np.sqrt(fit.sigma**2 / counts + correlated**2)
    band = np.sqrt(2 * NEAR * noise * np.minimum.reduceat(np.abs(series.values), starts))
    band += np.linalg.norm(positions[starts + counts - 1] - positions[starts], axis=1) / 2  # it could swerve
    is_near = is_flat & ((np.minimum.reduceat(np.abs(heights), starts) < band) | is_loose)
    stretch = np.cumsum(np.diff(is_near, prepend=False))
    totals = np.bincount(stretch, evidence)
    needed = DECISIVE + np.bincount(stretch, counts) * (correlated / fit.sigma) ** 2 / 2
    of_knot, normal = stretch[block_of_knot], normals[block_of_knot]
    mirrored = states.copy()
    for part, origin in ((mirrored[:, :axes], centres[block_of_knot]), (mirrored[:, axes : 2 * axes], 0)):
        part -= 2 * np.einsum("ij,ij->i", part - origin, normal)[:, None] * normal
    is_open = np.abs(totals) <= needed
    # A brief pass near the line, between two settled stretches, has no time to go anywhere else.
    is_open[1:-1] &= is_open[:-2] | is_open[2:] | (np.bincount(stretch)[1:-1] > BRIEF)
    return Images(mirrored, (totals < -needed)[of_knot], is_open[of_knot])


def handedness(fit: Fit) -> Floats:
    """By knot: how much better the odometry's shape fits the track than its image, in squared sigmas."""
    problem, states = fit.problem, fit.values[STATES]
    window = max(fit.window * len(states) // len(problem.link), 1)
    piece = np.arange(len(states)) // (SHAPE_WINDOWS * window)
    starts, counts = np.flatnonzero(np.diff(piece, prepend=-1)), np.bincount(piece)
    track, driven = (
        path - (np.add.reduceat(path, starts) / counts)[piece]
        for path in (states[:, 0] + 1j * states[:, 1], problem.dead_reckoning[0])
    )
    same, mirrored = (np.abs(np.add.reduceat(track * other, starts)) for other in (driven.conj(), driven))
    return (2 * (same - mirrored) / counts / (window * fit.sigma**2))[piece]


def _cost_of_moving(fit: Fit, images: Floats, starts: Ints, block: Ints) -> Floats:
    """Each reading's rise in cost with the tag at `images`, once each block has shifted to fit best."""
    problem = fit.problem
    values, slopes = problem.series.predict(in_space(images, problem.low), fit.values[ANCHORS])
    changes, slopes = values - fit.prediction.values, slopes[:, : problem.axes]
    normal = np.add.reduceat(slopes[:, :, None] * slopes[:, None, :], starts) + 0.1 * np.eye(problem.axes)
    shifts = np.linalg.solve(normal, np.add.reduceat(slopes * changes[:, None], starts)[:, :, None])[:, :, 0]
    changes -= np.einsum("ij,ij->i", slopes, shifts[block])
    before, after = fit.batch.squares, ((fit.residuals - changes) / fit.batch.sigmas) ** 2
    return loss_and_weight(after, CAUCHY_CODE)[0] - loss_and_weight(before, CAUCHY_CODE)[0]


def could_be_mirrored(fit: Fit, anchors: Ints) -> bool:
    """Whether these anchors alone would leave most of the track a mirror image that fits."""
    tags = fit.prediction.positions[:: 1 + len(fit.problem.link) // SAMPLE]
    heard = np.ones((len(tags), len(anchors)), dtype=bool)
    return bool(
        Geometry(tags, fit.values[ANCHORS][anchors], heard, fit.problem.axes, fit.sigma).mirror.fits.mean()
        > 0.5
    )
