"""The search's loss, compiled: `problems.readings.mirror` in the plane, and in single precision.

It follows from seven sums over the anchors that a point hears. With (dx, dy) to an anchor and r its squared
distance, they are the count, dx²/r, dx dy/r, dy²/r, dx/r, dy/r and 1/r.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from optim.arrays import Floats, Ints
from optim.jit import compiled, vectorized
from problems.floor.sight import WORD
from problems.readings.mirror import NEAR, image_fits

Singles = NDArray[np.float32]

FEWEST = 3  # anchors that locate a point in the plane
CAP = 5.0  # the dilution that a point counts for in the score, at most

# In single precision, since a plain literal would make the search's loops double, and half as fast.
_ZERO, _HALF, _ONE, _TINY, _FEWEST, _CAP = map(np.float32, (0, 0.5, 1, 1e-12, FEWEST, CAP))
_image_fits = compiled(inline="always")(image_fits)


class Loss(NamedTuple):
    """What a point costs in a search: its capped dilution, and these on top.

    Attributes:
        limit: the largest dilution of a covered point.
        uncovered: for a point that is not covered. One that is just over the limit pays half.
        missing: for each anchor that a point lacks of three. It leads a search into dark rooms.
    """

    limit: float = CAP
    uncovered: float = 0.0
    missing: float = 0.0


@compiled(inline="always")
def _dilution(xx: Any, xy: Any, yy: Any) -> Any:
    return math.sqrt((xx + yy + _TINY) / max(xx * yy - xy * xy, _TINY * _TINY))


@compiled(inline="always")
def _mirrored(xx: Any, xy: Any, yy: Any, x: Any, y: Any, weight: Any, dilution: Any) -> Any:
    scale = _ONE / (weight + _TINY * _TINY)
    cx, cy = x * scale, y * scale
    xx, xy, yy = xx - x * cx, xy - x * cy, yy - y * cy
    mean, half = _HALF * (xx + yy), _HALF * (xx - yy)
    root = math.sqrt(half * half + xy * xy) + _TINY
    spread = mean - root
    h2 = _HALF * (cx * cx + cy * cy) - (_HALF * half * (cx * cx - cy * cy) + xy * cx * cy) / root
    return _image_fits(weight, spread, h2, dilution)


# The search works on a word of points at a time. Its sums lie in one flat array, each WORD long, so
# that the compiler sees that they do not overlap, and vectorizes the loops.
_COUNT, _XX, _XY, _YY, _X, _Y, _WEIGHT, _POINT_X, _POINT_Y, _SIZE = range(0, 10 * WORD, WORD)


@vectorized
def _add(sums: Singles, bits: int, x: float, y: float, height2: float) -> None:
    for k in range(WORD):
        heard = np.float32(np.int32((bits >> k) & 1))
        dx, dy = x - sums[_POINT_X + k], y - sums[_POINT_Y + k]
        w = heard / (dx * dx + dy * dy + height2)
        sums[_COUNT + k] += heard
        sums[_XX + k] += w * dx * dx
        sums[_XY + k] += w * dx * dy
        sums[_YY + k] += w * dy * dy
        sums[_X + k] += w * dx
        sums[_Y + k] += w * dy
        sums[_WEIGHT + k] += w


@vectorized
def _loss(sums: Singles, limit: Any, uncovered: Any, missing: Any) -> Any:
    total = _ZERO
    for k in range(WORD):
        xx, xy, yy = sums[_XX + k], sums[_XY + k], sums[_YY + k]
        lacking, dilution = max(_FEWEST - sums[_COUNT + k], _ZERO), _dilution(xx, xy, yy)
        mirrored = _mirrored(xx, xy, yy, sums[_X + k], sums[_Y + k], sums[_WEIGHT + k], dilution)
        over = min(dilution / limit - _HALF, _ONE) if dilution > limit else _ZERO
        over = _ONE if mirrored | (lacking > _ZERO) else over
        total += (_CAP if lacking > _ZERO else min(dilution, _CAP)) + uncovered * over + missing * lacking
    return total


def empty_sums(points: Floats) -> Singles:
    """The sums of points that hear nothing, a row for each word of them. Lengths are in sigmas."""
    sums = np.zeros((len(points) // WORD, _SIZE), dtype=np.float32)
    sums[:, _POINT_X:] = points.reshape(-1, WORD, 2).transpose(0, 2, 1).reshape(-1, 2 * WORD)
    return sums


def packed(anchors: Floats) -> Singles:
    """For `mean_losses`. Lengths are in sigmas, and an anchor's z is its height over the points."""
    return np.column_stack([anchors[:, :2], anchors[:, 2] ** 2 + NEAR**2]).astype(np.float32)


@compiled
def mean_losses(
    empty: Singles, anchors: Singles, table: NDArray[np.uint32], kept: Ints, choices: Ints, loss: Singles
) -> Floats:
    """The points' mean loss for each row of `choices`, with those anchors added to the `kept` ones.

    `table` is the sight table with a column for each anchor, and `loss` the fields of a `Loss`.
    """
    base, trial = np.empty(_SIZE, dtype=np.float32), np.empty(_SIZE, dtype=np.float32)
    totals = np.zeros(len(choices))
    for word in range(len(empty)):
        for k in range(_SIZE):
            base[k] = empty[word, k]
        for a in kept:
            if table[word, a]:
                _add(base, table[word, a], anchors[a, 0], anchors[a, 1], anchors[a, 2])
        unchanged = _loss(base, loss[0], loss[1], loss[2])
        for row in range(len(choices)):
            changed = False
            for column in range(choices.shape[1]):
                a = choices[row, column]
                if table[word, a]:
                    if not changed:
                        changed = True
                        for k in range(_SIZE):
                            trial[k] = base[k]
                    _add(trial, table[word, a], anchors[a, 0], anchors[a, 1], anchors[a, 2])
            totals[row] += _loss(trial, loss[0], loss[1], loss[2]) if changed else unchanged
    for row in range(len(choices)):
        totals[row] /= len(empty) * WORD
    return totals
