"""Positions from a few readings at a time, as if the tag stood still. They need no starting guess.

The smoother starts from them, and the live tracker finds its tag with them.
"""

import numpy as np

from optim.arrays import Floats, Ints
from optim.jit import compiled
from problems.geometry import typical
from problems.tracking.factors import measure_one
from problems.tracking.log import Readings

ITERATIONS = 25  # of reweighted least squares; a start need not be exact
CLEARLY_BETTER = 0.6  # a jump must cut the misfit to this share, so that mirror images do not alternate
EXACT = 1e-4  # of the readings' size: misfits below this are equal
CORNERS = 4  # starts around the anchors
ABOVE = 0.25  # the cost of a place above z = 0, where a typical reading costs 1: anchors usually hang


def snapshots(
    readings: Readings, starts: Ints, size: int, anchors: Floats, low: float, high: float
) -> Floats:
    """Rows of x, y, z and mean misfit, for the `size` readings from each of `starts`.

    Each window has several minima. The chain of them is taken that best combines fit with short steps.
    """
    found = _minima(readings, starts, size, anchors, low, high)
    best = found[np.arange(len(starts)), found[:, :CORNERS, 3].argmin(axis=1)]
    noise = float(np.median(best[:, 3]))
    steps = np.linalg.norm(found[1:, :CORNERS, :3] - best[:-1, None, :3], axis=2).min(axis=1)
    spans = np.diff(readings.times[starts], prepend=readings.times[0])
    strides = max(typical(steps) if steps.any() else 0.0, noise) * np.maximum(spans / typical(spans), 1)
    return found[
        np.arange(len(starts)), _best_chain(found, readings, starts, size, anchors, low, high, noise, strides)
    ]


def search(best: Floats, readings: Readings, anchors: Floats, low: float, high: float) -> None:
    """Put these readings' best minimum in `best`, if it clearly beats that; in a tie, the lowest."""
    found = _minima(readings, np.zeros(1, dtype=np.int64), len(readings.times), anchors, low, high)[
        0, :CORNERS
    ]
    choice = found[(found[:, 3] <= 1.1 * found[:, 3].min()).argmax()]
    if choice[3] < CLEARLY_BETTER * best[3]:
        best[:] = choice


@compiled
def _minima(readings: Readings, starts: Ints, size: int, anchors: Floats, low: float, high: float) -> Floats:
    """From the corners of a tetrahedron, askew to any wall and lowest first. One more row is left free."""
    found = np.zeros((len(starts), CORNERS + 1, 4))
    for window, first in enumerate(starts):
        x = y = z = reach = 0.0
        for k in range(first, first + size):
            reach += abs(readings.values[k]) / size
            at = anchors[readings.anchor[k]]
            x, y, z = x + at[0] / size, y + at[1] / size, z + at[2] / size
        for corner in range(CORNERS):
            point, angle = found[window, corner], 0.4 + np.pi * corner + np.pi / 2 * (corner // 2)
            point[0], point[1] = x + 0.7 * reach * np.cos(angle), y + 0.7 * reach * np.sin(angle)
            point[2] = z + reach * (0.3 if corner // 2 else -0.3)
            refine(point, readings, first, first + size, anchors, low, high)
    return found


@compiled
def _best_chain(
    found: Floats,
    readings: Readings,
    starts: Ints,
    size: int,
    anchors: Floats,
    low: float,
    high: float,
    noise: float,
    strides: Floats,
) -> Ints:
    """Viterbi's algorithm. Each window's free row gets the minimum nearest the best chain so far."""
    costs, sources = np.zeros(found.shape[:2]), np.zeros(found.shape[:2], dtype=np.int64)
    chain = np.zeros(len(starts), dtype=np.int64)
    for k, first in enumerate(starts):
        before = max(k - 1, 0)
        for axis in range(3):
            found[k, CORNERS, axis] = found[before, chain[before], axis]
        refine(found[k, CORNERS], readings, first, first + size, anchors, low, high)
        for row in range(CORNERS + 1):
            point, least = found[k, row], 1e300 if k else 0.0
            for source in range(CORNERS + 1 if k else 0):
                last = found[before, source]
                step = np.sqrt(
                    (point[0] - last[0]) ** 2 + (point[1] - last[1]) ** 2 + (point[2] - last[2]) ** 2
                )
                if costs[before, source] + step / strides[k] < least:
                    least, sources[k, row] = costs[before, source] + step / strides[k], source
            # Windows overlap by half, so each reading is counted twice.
            costs[k, row] = least + size / 2 * point[3] / noise + ABOVE * (point[2] > 0)
            if costs[k, row] < costs[k, chain[k]]:
                chain[k] = row
    for k in range(len(starts) - 1, 0, -1):
        chain[k - 1] = sources[k, chain[k]]
    return chain


@compiled(fastmath=True)
def refine(
    point: Floats, readings: Readings, first: int, end: int, anchors: Floats, low: float, high: float
) -> None:
    """Descend on the sum of absolute errors, which a few wild readings do not pull far."""
    x, y, z = point[0], point[1], min(max(point[2], low), high)
    reach = 1e-100
    for k in range(first, end):
        reach += abs(readings.values[k]) / (end - first)
    best, knee, sx, sy, sz = 1e300, reach, 0.0, 0.0, 0.0
    for _ in range(ITERATIONS):
        xx = xy = xz = yy = yz = zz = gx = gy = gz = misfit = 0.0
        for k in range(first, end):
            length, ux, uy, uz = measure_one(x, y, z, anchors, readings.anchor[k], readings.reference[k])
            error = readings.values[k] - length
            if z <= low or z >= high:
                uz *= low < high and (uz * error > 0) == (z <= low)
            misfit += abs(error) / (end - first)
            weight = 1 / max(abs(error), knee)
            xx, xy, xz = xx + weight * ux * ux, xy + weight * ux * uy, xz + weight * ux * uz
            yy, yz, zz = yy + weight * uy * uy, yz + weight * uy * uz, zz + weight * uz * uz
            gx, gy, gz = gx + weight * error * ux, gy + weight * error * uy, gz + weight * error * uz
        misfit += EXACT * reach
        if misfit < best:
            has_converged, best, knee = misfit > 0.99 * best and knee < best, misfit, misfit / 2
            point[0], point[1], point[2], point[3] = x, y, z, misfit
            if has_converged:
                return
            ridge = 1e-4 * (xx + yy + zz) + 1e-100
            xx, yy, zz = xx + ridge, yy + ridge, zz + ridge
            a, b, c = yy * zz - yz * yz, xz * yz - xy * zz, xy * yz - xz * yy
            d, e, f = xx * zz - xz * xz, xy * xz - xx * yz, xx * yy - xy * xy
            sx, sy, sz = a * gx + b * gy + c * gz, b * gx + d * gy + e * gz, c * gx + e * gy + f * gz
            scale = 1 / max(xx * a + xy * b + xz * c, np.sqrt(sx * sx + sy * sy + sz * sz) / reach, 1e-300)
        else:
            scale = 0.3
        sx, sy, sz = scale * sx, scale * sy, scale * sz
        if abs(sx) + abs(sy) + abs(sz) < 0.05 * best:
            return
        x, y, z = point[0] + sx, point[1] + sy, min(max(point[2] + sz, low), high)
