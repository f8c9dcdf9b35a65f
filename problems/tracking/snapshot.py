"""Positions from a few readings at a time, as if the tag stood still. They need no starting guess.

The smoother starts from them, and the live tracker finds its tag with them. Each is a row of x, y, z and the
mean misfit of its window of readings.
"""

import math

import numpy as np

from optim.arrays import Floats, Ints
from optim.jit import compiled, entry
from problems.geometry import typical
from problems.tracking.series import Series

ITERATIONS = 25  # of reweighted least squares; a start need not be exact
EXACT = 1e-4  # of the readings' size: misfits below this are equal
ABOVE = 0.25  # the cost of a place above z = 0, where a typical reading costs 1: anchors usually hang
BATCH = 2000  # windows solved at once, whose readings then stay in the cache
# Starts round the anchors, in ranges: a tetrahedron, askew to any wall and lowest first.
_TURNS = 0.4 + np.pi * np.array([0, 1, 0.5, 1.5])
CORNERS = np.column_stack([0.7 * np.cos(_TURNS), 0.7 * np.sin(_TURNS), [-0.3, -0.3, 0.3, 0.3]])


def snapshots(
    series: Series, starts: Ints, size: int, anchors: Floats, limits: tuple[float, float]
) -> Floats:
    """One for the `size` readings from each of `starts`.

    Each window has several minima. The chain of them is taken that best combines fit with short steps.
    """
    batches = np.array_split(starts[:, None] + np.arange(size), 1 + len(starts) // BATCH)
    found = np.concatenate([minima(series, windows, anchors, limits) for windows in batches])
    best = found[np.arange(len(starts)), found[:, :, 3].argmin(axis=1)]
    noise = float(np.median(best[:, 3]))
    steps = np.linalg.norm(found[1:, :, :3] - best[:-1, None, :3], axis=2).min(axis=1)
    spans = np.diff(series.times[starts], prepend=series.times[0])
    strides = max(typical(steps) if steps.any() else 0.0, noise) * np.maximum(spans / typical(spans), 1)
    # Windows overlap by half, so each reading is counted twice.
    costs = size / 2 * found[:, :, 3] / noise + ABOVE * (found[:, :, 2] > 0)
    return found[np.arange(len(starts)), _best_chain(found, costs, strides)]


def minima(
    series: Series, windows: Ints, anchors: Floats, limits: tuple[float, float], guess: Floats | None = None
) -> Floats:
    """(windows, starts, 4): for each row of readings, from any `guess` and then from the `CORNERS`.

    They minimize the sum of absolute errors, which a few wild readings do not pull far.
    """
    links = series.link[windows]
    reaches = np.where(series.links.is_length[links], np.abs(series.values[windows]), 1).mean(axis=1) + 1e-100
    trials = anchors[series.links.ends[links, 0]].mean(axis=1)[:, None] + reaches[:, None, None] * CORNERS
    if guess is not None:
        trials = np.concatenate([guess[:, None], trials], axis=1)
    count, size = trials.shape[1], windows.shape[1]
    trials, reaches = trials.reshape(-1, 3), reaches.repeat(count)
    trials[:, 2] = trials[:, 2].clip(*limits)
    best, steps, active = np.full((len(trials), 4), np.inf), np.zeros(trials.shape), np.arange(len(trials))
    for _ in range(ITERATIONS):
        taken = series.take(windows.take(active // count, axis=0).ravel())
        predicted, slopes = taken.predict(trials.take(active, axis=0).repeat(size, axis=0), anchors)
        errors = (taken.values - predicted).reshape(-1, size)
        active = active[: _descend(active, errors, slopes, reaches, *limits, trials, steps, best)]
        if not len(active):
            break
    return best.reshape(len(windows), count, 4)


@compiled
def _best_chain(found: Floats, costs: Floats, strides: Floats) -> Ints:
    """Viterbi's algorithm. `costs` become those of the best chain that ends in each minimum."""
    sources, chain = np.zeros(costs.shape, dtype=np.int64), np.zeros(len(costs), dtype=np.int64)
    for k in range(1, len(costs)):
        for row in range(costs.shape[1]):
            least = math.inf
            for source in range(costs.shape[1]):
                a, b = found[k, row], found[k - 1, source]
                step = math.sqrt((a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2 + (a[2] - b[2]) ** 2)
                if costs[k - 1, source] + step / strides[k] < least:
                    least, sources[k, row] = costs[k - 1, source] + step / strides[k], source
            costs[k, row] += least
    chain[-1] = np.argmin(costs[-1])
    for k in range(len(costs) - 1, 0, -1):
        chain[k - 1] = sources[k, chain[k]]
    return chain


@entry
def _descend(
    active: Ints,
    errors: Floats,
    slopes: Floats,
    reaches: Floats,
    low: float,
    high: float,
    trials: Floats,
    steps: Floats,
    best: Floats,
) -> int:
    """Judge the active trials and make the next. Those that go on move up in `active`; returns how many."""
    going, size = 0, errors.shape[1]
    for row in range(len(active)):
        k = active[row]
        z, knee = trials[k, 2], min(best[k, 3] / 2, reaches[k])
        xx = xy = xz = yy = yz = zz = gx = gy = gz = 0.0
        misfit = EXACT * reaches[k]
        for column in range(size):
            at, error = row * size + column, errors[row, column]
            ux, uy, uz = slopes[at, 0], slopes[at, 1], slopes[at, 2]
            if z <= low or z >= high:
                uz *= low < high and (uz * error > 0) == (z <= low)
            misfit += abs(error) / size
            weight = 1 / max(abs(error), knee)
            xx, xy, xz = xx + weight * ux * ux, xy + weight * ux * uy, xz + weight * ux * uz
            yy, yz, zz = yy + weight * uy * uy, yz + weight * uy * uz, zz + weight * uz * uz
            gx, gy, gz = gx + weight * error * ux, gy + weight * error * uy, gz + weight * error * uz
        sx, sy, sz, scale = steps[k, 0], steps[k, 1], steps[k, 2], 0.3
        if misfit < best[k, 3]:
            has_converged = misfit > 0.99 * best[k, 3]
            best[k, 0], best[k, 1], best[k, 2], best[k, 3] = trials[k, 0], trials[k, 1], z, misfit
            if has_converged:
                continue
            ridge = 1e-4 * (xx + yy + zz) + 1e-100
            xx, yy, zz = xx + ridge, yy + ridge, zz + ridge
            a, b, c = yy * zz - yz * yz, xz * yz - xy * zz, xy * yz - xz * yy
            d, e, f = xx * zz - xz * xz, xy * xz - xx * yz, xx * yy - xy * xy
            sx, sy, sz = a * gx + b * gy + c * gz, b * gx + d * gy + e * gz, c * gx + e * gy + f * gz
            length = math.sqrt(sx * sx + sy * sy + sz * sz)
            scale = 1 / max(xx * a + xy * b + xz * c, length / reaches[k], 1e-300)
        sx, sy, sz = scale * sx, scale * sy, scale * sz
        if abs(sx) + abs(sy) + abs(sz) >= 0.05 * best[k, 3]:
            steps[k, 0], steps[k, 1], steps[k, 2] = sx, sy, sz
            trials[k, 0], trials[k, 1] = best[k, 0] + sx, best[k, 1] + sy
            trials[k, 2] = min(max(best[k, 2] + sz, low), high)
            active[going], going = k, going + 1
    return going
