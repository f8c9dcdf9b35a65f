"""Unknown anchors: a first map of them from moments of the track, and what the motion has fixed."""

import numpy as np
from scipy.linalg import qr
from scipy.ndimage import median_filter

from optim.arrays import Floats, Mask
from problems.geometry import mirrored, principal_axes, typical
from problems.snl import Network, localize
from problems.tracking.series import Series
from problems.tracking.smoothing.factors import ANCHORS
from problems.tracking.smoothing.fit import Fit

MOMENTS, MOMENTS_PER_ANCHOR = 60, 8  # of the track, which stand in for still sensors
LONGEST_SILENCE = 3.5  # times a link's usual interval: a range is not interpolated across more
EVALUATIONS = 20_000  # of the optimizer; the smoother does the rest
CLEAR_SPREAD = 3.0  # times the positions' own error: a track must be wider to count as more than noise
FITTING = 0.5  # of its readings: if fewer fit one place, it is no anchor but another thing that moves
VAGUE = 0.3  # of its typical range: an anchor with a larger error is not located


def first_map(series: Series, known: Floats, height_limits: tuple[float, float]) -> Floats:
    """`known` with guesses filled in. Anchors that the ranges do not reach stay NaN."""
    ranges = series.take(series.is_range).compact()
    heard = ranges.links.anchors
    curves = [
        (ranges.times[rows], median_filter(ranges.values[rows], 5, mode="nearest"))
        for rows in ranges.rows_by_link
    ]
    moments = _moments(curves, MOMENTS + MOMENTS_PER_ANCHOR * len(heard))
    rows = []
    for link, (times, values) in enumerate(curves):
        after = np.searchsorted(times, moments).clip(1, len(times) - 1)
        is_near = (times[after] - times[after - 1] <= LONGEST_SILENCE * typical(np.diff(times))) & (
            (times[0] <= moments) & (moments <= times[-1])
        )
        rows += [(link, f"t{k}", np.interp(moments[k], times, values)) for k in np.flatnonzero(is_near)]
    given = {link: known[anchor] for link, anchor in enumerate(heard) if np.isfinite(known[anchor, 0])}
    if not rows:
        return known
    low, high = height_limits
    heights = {row[1]: (low + high) / 2 for row in rows} if np.isfinite(low + high) else None
    network = Network(given, rows, dim=known.shape[1], heights=heights)
    fix = localize(network, max_evals=EVALUATIONS, node_bias="none", offset=0.0, noise="additive")
    guesses = known.copy()
    for link, anchor in enumerate(heard):
        if link not in given and str(link) in network.index:
            guesses[anchor] = fix.positions[network.index[str(link)]]
            if low == high:  # above and below the tag's plane are alike, and anchors usually hang
                guesses[anchor, 2] = low + max(abs(guesses[anchor, 2] - low), 0.05 * typical(ranges.values))
    return guesses


def free_coordinates(guesses: Floats, unknown: Mask, fixed: Mask, is_level: bool) -> Mask:
    """Those of the `unknown` anchors, less enough to stop the rigid motions that the `fixed` ones allow."""
    dim, centre = guesses.shape[1], guesses[unknown | fixed].mean(axis=0)
    points = np.nan_to_num(guesses - centre) / (np.abs(guesses[unknown | fixed] - centre).max() or 1)
    axes = 2 if is_level else dim
    motions = [np.broadcast_to(np.eye(dim)[axis], points.shape) for axis in range(axes)]
    for a, b in [(0, 1), (0, 2), (1, 2)][: 1 if axes == 2 else 3]:
        motions.append(np.outer(points[:, a], np.eye(dim)[b]) - np.outer(points[:, b], np.eye(dim)[a]))
    basis = np.stack(motions, axis=-1)
    on_fixed = basis[fixed].reshape(-1, len(motions))
    resistance, combinations = np.linalg.eigh(on_fixed.T @ on_fixed)
    allowed = (basis * unknown[:, None, None]).reshape(-1, len(motions)) @ combinations[:, resistance < 1e-9]
    free = np.repeat(unknown, dim)
    if allowed.size:
        free[qr(allowed.T, pivoting=True)[2][: allowed.shape[1]]] = False
    return free.reshape(-1, dim)


def anchor_status(fit: Fit, anchor: int, covariance: Floats, track_error: float) -> tuple[str, float]:
    """Whether the places it was heard from fix it; and if not, how far off its mirror image lies."""
    problem, axes = fit.problem, fit.problem.axes
    rows = (problem.series.readings.anchor == anchor) & (fit.batch.squares < 9)
    if rows.sum() <= max(2 * axes, FITTING * np.count_nonzero(problem.series.readings.anchor == anchor)):
        return "unlocated", np.nan
    places, position = fit.prediction.positions[rows, :axes], fit.values[ANCHORS][anchor, :axes]
    spreads, least = principal_axes(places)[1], max(CLEAR_SPREAD * track_error, fit.sigma)
    error = np.sqrt(np.trace(covariance[:axes, :axes]))
    if spreads[-2] < least or error > VAGUE * typical(problem.series.values[rows]):
        return "unlocated", np.nan
    if spreads[-1] < least:
        return "ambiguous", float(np.linalg.norm(mirrored(position[None], places) - position))
    return "surveyed", 0.0


def _moments(curves: list[tuple[Floats, Floats]], count: int) -> Floats:
    """Times spread evenly over the change in the ranges, so that a long stop takes up few."""
    grid = np.quantile(np.concatenate([times for times, _ in curves]), np.linspace(0, 1, 4 * count))
    change = sum(np.abs(np.diff(np.interp(grid, times, values))) for times, values in curves)
    progress = np.r_[0, np.cumsum(change + 1e-12)]
    return np.unique(np.interp(np.linspace(0, progress[-1], count), progress, grid))
