"""Scoring positions against surveyed ones. No solver imports this."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from optim.arrays import Floats
from problems.geometry import superpose


def in_order(ids: Sequence[str], truth: Mapping[str, ArrayLike], dim: int) -> Floats:
    """The true positions as (n, dim) rows in the order of `ids`; NaN where the truth has none."""
    missing = np.full(dim, np.nan)
    return np.array([truth.get(name, missing) for name in ids], dtype=float).reshape(len(ids), dim)


def laid_on(positions: Floats, true: Floats) -> Floats:
    """The map turned, mirrored and shifted onto `true`, by the nodes that both have."""
    both = np.isfinite(positions + true).all(axis=1)
    return superpose(positions, positions[both], true[both]) if both.any() else positions


def errors(
    ids: Sequence[str], positions: Floats, truth: Mapping[str, ArrayLike], *, align: bool = False
) -> Floats:
    """Each node's distance from its true position; NaN where either is missing.

    `align` first turns, mirrors and shifts the map onto the truth, as a relative map needs.
    """
    true = in_order(ids, truth, positions.shape[1])
    return np.linalg.norm((laid_on(positions, true) if align else positions) - true, axis=1)


def rmse(
    ids: Sequence[str],
    positions: Floats,
    truth: Mapping[str, ArrayLike],
    *,
    skip: ArrayLike | None = None,
    align: bool = False,
) -> float:
    """Root mean square error over the nodes that have both a position and a truth; NaN if none has.

    `skip` masks nodes to leave out: pass `network.is_anchor` if the truth lists anchors too.
    """
    distances = errors(ids, positions, truth, align=align)
    scored = np.isfinite(distances)
    if skip is not None:
        scored &= ~np.asarray(skip, dtype=bool)
    return float(np.sqrt(np.mean(distances[scored] ** 2))) if scored.any() else float("nan")
