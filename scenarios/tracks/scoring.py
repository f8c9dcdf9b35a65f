"""Tracks against their truth. No solver imports this."""

from collections.abc import Mapping

import numpy as np

from optim.arrays import Floats
from problems.geometry import superpose, typical
from problems.tracking import Log, Tracks

LONGEST_GAP = 10  # times the truth's usual interval: it is not interpolated across more


def true_positions(truth: Floats, times: Floats) -> Floats:
    """Rows of time, x, y and perhaps z, interpolated; NaN where they do not reach."""
    stamps = truth[:, 0]
    positions = np.column_stack([np.interp(times, stamps, axis, np.nan, np.nan) for axis in truth.T[1:]])
    gaps = np.diff(stamps, prepend=stamps[0], append=stamps[-1])[np.searchsorted(stamps, times)]
    positions[(gaps > LONGEST_GAP * typical(np.diff(stamps))) & ~np.isin(times, stamps)] = np.nan
    return positions


def truth_in_frame(log: Log, result: Tracks, truth: Mapping[str, Floats]) -> dict[str, Floats]:
    """Each tag's true position at its track's times, in the axes that were estimated.

    For a relative map the truth is turned, mirrored and shifted onto the tracks.
    """
    tags = [tag for tag in result.tags if tag in truth]
    is_level = log.height_limits[0] == log.height_limits[1]
    axes = min([2 if is_level else log.dim, *(truth[tag].shape[1] - 1 for tag in tags)])
    true = {tag: true_positions(truth[tag], result[tag].times)[:, :axes] for tag in tags}
    if result.relative and tags:
        source, target = np.vstack(list(true.values())), np.vstack([result[tag].positions for tag in tags])
        if (known := np.isfinite(source[:, 0])).any():
            true = {tag: superpose(true[tag], source[known], target[known, :axes]) for tag in tags}
    return true


def errors(positions: Floats, true: Floats) -> Floats:
    return np.linalg.norm(positions[:, : true.shape[1]] - true, axis=1)
