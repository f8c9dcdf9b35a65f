"""The live tracker's inner loop: Kalman filters that differ only in how agile they take the tag to be.

Each is a robust constant-velocity filter. Covariances are in units of the readings' variance, and the
agilities in units of their interval. Both are learnt on the way, so no length or time has to be given.
"""

import numpy as np

from optim.arrays import Floats
from optim.jit import compiled
from problems.readings.blocked import blocked_loss

AGILITIES = 10.0 ** np.arange(-10, 2)  # acceleration densities, from averaging a thousand readings to none
MEMORY = 300  # readings, over which the filters are compared and the noise is measured
WILD = 3.0  # sigmas
WORST_COST = 16.0  # a wild reading costs all filters alike, or the agile ones would gain by chasing it
WILD_MEMORY = 12  # readings

# A filter is 8 x 6: its covariance, its state (x, y, z and their rates), then these two.
STATE, RECORD = 6, 7
SCORE, WILD_SHARE = range(2)
# What the filters share. `CORRELATION` is that of a link's errors from one reading to the next.
COUNT, VARIANCE, CORRELATION, LOST = range(4)

_blocked_loss = compiled(inline="always")(blocked_loss)


def restart(filters: Floats, position: Floats, axes: int, spread: float, speed: float) -> None:
    """Put every filter at rest at `position`. Their scores stay."""
    filters[:, :RECORD], filters[:, RECORD, WILD_SHARE] = 0.0, 0.0
    filters[:, STATE, :3] = position
    for axis in range(axes):
        filters[:, axis, axis], filters[:, 3 + axis, 3 + axis] = spread**2, speed**2


@compiled
def advance(filters: Floats, elapsed: float, interval: float, axes: int, positions: Floats) -> None:
    """Move every filter on in time. `positions` gets where each then has the tag."""
    for k in range(len(filters)):
        if elapsed > 0:
            _predict(filters[k], elapsed, AGILITIES[k] / interval**3, axes)
        for axis in range(3):
            positions[k, axis] = filters[k, STATE, axis]


@compiled(fastmath=True)
def update(
    filters: Floats,
    shared: Floats,
    last_errors: Floats,
    anchor: int,
    is_range: bool,
    value: float,
    share: float,
    predicted: Floats,
    slopes: Floats,
    low: float,
    high: float,
    out: Floats,
) -> None:
    """Take in one reading, which has this `share` of the usual noise.

    `out` gets the state, then the 3 x 3 covariance of the position.
    """
    shared[COUNT] += 1
    rate, best = 1 / min(shared[COUNT] + 3, MEMORY), np.argmin(filters[:, RECORD, SCORE])
    variance, gain, error, spread = shared[VARIANCE], np.empty(6), 0.0, 1.0
    for k in range(len(filters)):
        own, state = filters[k], filters[k, STATE]
        length, ux, uy, uz = predicted[k], slopes[k, 0], slopes[k, 1], slopes[k, 2]
        for i in range(6):
            gain[i] = own[i, 0] * ux + own[i, 1] * uy + own[i, 2] * uz
        innovation, prior = value - length, max(gain[0] * ux + gain[1] * uy + gain[2] * uz, 0.0)
        square = innovation**2 / (variance * (share**2 + prior))
        loss, weight = _blocked_loss(innovation / np.sqrt(variance * (share**2 + prior)), is_range)
        total = prior + share**2 / weight + max(square / WILD**2 - 1, 0.0) * prior
        for i in range(6):
            state[i] += gain[i] * innovation / total
            for j in range(6):
                own[i, j] -= gain[i] * gain[j] / total
        state[2] = min(max(state[2], low), high)
        cost = np.log1p(prior / share**2) + loss
        own[RECORD, SCORE] = own[RECORD, SCORE] * (1 - 1 / MEMORY) + min(cost, WORST_COST)
        own[RECORD, WILD_SHARE] += ((square > WILD**2) - own[RECORD, WILD_SHARE]) / WILD_MEMORY
        if k == best:
            error, spread = innovation, share**2 + prior

    sigma = np.sqrt(variance)
    score = min(max(error / (sigma * np.sqrt(spread)), -WILD), WILD)
    # Steps by the sign alone settle on the median, which wild readings do not move.
    shared[VARIANCE] = max(
        variance * np.exp(6 * rate * np.sign(abs(score) - 0.6745)), 1e-10 * value**2, 1e-100
    )
    if abs(score) < WILD:
        shared[CORRELATION] += rate * (score * last_errors[anchor] - shared[CORRELATION])
        last_errors[anchor] = score
    shared[LOST] = filters[best, RECORD, WILD_SHARE]
    for k in range(len(filters)):
        if filters[k, RECORD, WILD_SHARE] > shared[LOST] + 0.3:  # too stiff for a turn: let it try again
            filters[k, RECORD, WILD_SHARE] = shared[LOST]
            for i in range(RECORD):
                for j in range(6):
                    filters[k, i, j] = filters[best, i, j]
    _blend(filters, shared, out)


@compiled(inline="always")
def _predict(own: Floats, elapsed: float, density: float, axes: int) -> None:
    for i in range(RECORD):
        for j in range(3):
            own[i, j] += elapsed * own[i, 3 + j]
    for i in range(3):
        for j in range(6):
            own[i, j] += elapsed * own[3 + i, j]
    for axis in range(axes):
        own[axis, axis] += density * elapsed**3 / 3
        own[axis, 3 + axis] += density * elapsed**2 / 2
        own[3 + axis, axis] += density * elapsed**2 / 2
        own[3 + axis, 3 + axis] += density * elapsed


@compiled(inline="always")
def _blend(filters: Floats, shared: Floats, out: Floats) -> None:
    """Weigh the filters by their scores, which count for less where errors are correlated."""
    correlation = min(max(shared[CORRELATION], 0.0), 0.9)
    scores = filters[:, RECORD, SCORE]
    least, total = scores.min(), 0.0
    out[:] = 0.0
    for k in range(len(filters)):
        weight = np.exp((least - scores[k]) / 2 * (1 - correlation) / (1 + correlation))
        total += weight
        for i in range(6):
            out[i] += weight * filters[k, STATE, i]
        for i in range(9):
            out[6 + i] += weight * filters[k, i // 3, i % 3] * shared[VARIANCE]
    for i in range(15):
        out[i] /= total


@compiled
def radius(out: Floats, added: Floats, mirror: Floats, low: float, high: float) -> tuple[float, bool]:
    """The 95% radius with the covariance `added`, and whether it reaches a mirror image within the limits.

    `mirror` is a plane's normal and its level along that; all 0 for none.
    """
    total = squares = 0.0
    for i in range(9):
        total += (out[6 + i] + added[i]) * (i % 4 == 0)
        squares += (out[6 + i] + added[i]) ** 2
    # From 1.96 sigmas for an error along one line to 1.63 for a round one in 3D.
    reach = np.sqrt(max(total, 0.0)) * (1.47 + 0.49 * squares / (total * total + 1e-300))
    height = mirror[0] * out[0] + mirror[1] * out[1] + mirror[2] * out[2] - mirror[3]
    is_mirrored = height != 0 and low - reach <= out[2] - 2 * height * mirror[2] <= high + reach
    return reach + 2 * abs(height) * is_mirrored, is_mirrored
