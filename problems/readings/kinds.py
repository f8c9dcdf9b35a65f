"""The kinds of reading that a tag makes of anchors. Each is a small type round its measurement function."""

import math
from abc import ABC, abstractmethod

import numpy as np

from optim.arrays import Floats, Ints
from optim.jit import compiled, entry


class Kind(ABC):
    """One kind of reading.

    Attributes:
        signs: for each anchor that a reading involves, how an error of that anchor's enters it.
        is_length: whether the reading has the unit of length. Otherwise it has none, like an angle.
        is_range: whether it is a distance: never negative, subject to the radio's offset and scale, and made
            longer by an obstacle.
    """

    signs: tuple[float, ...] = (1.0,)
    is_length = True
    is_range = False

    @abstractmethod
    def measure(self, tags: Floats, anchors: Floats, ends: Ints, values: Floats, slopes: Floats) -> None:
        """Write what each reading should be to `values`, and its gradient by the tag's position to `slopes`.

        `tags` and `ends` have a row for each reading; those of `ends` name a row of `anchors` for each sign.
        `values` comes holding the readings, so that a kind that wraps round can choose the nearest turn.
        """


class Range(Kind):
    """The distance to an anchor."""

    is_range = True

    def measure(self, tags: Floats, anchors: Floats, ends: Ints, values: Floats, slopes: Floats) -> None:
        _measure_ranges(tags, anchors, ends, values, slopes)


class Difference(Kind):
    """The distance to one anchor less that to another (TDOA)."""

    signs = (1.0, -1.0)

    def measure(self, tags: Floats, anchors: Floats, ends: Ints, values: Floats, slopes: Floats) -> None:
        _measure_differences(tags, anchors, ends, values, slopes)


RANGE, DIFFERENCE = Range(), Difference()


def link_geometry(points: Floats, pairs: Ints) -> tuple[Floats, Floats]:
    """For ranges among points: each one's length, and its unit vector towards its first end."""
    lengths, directions = np.empty(len(pairs)), np.empty((len(pairs), points.shape[1]))
    _measure_links(np.ascontiguousarray(points), np.ascontiguousarray(pairs), lengths, directions)
    return lengths, directions


@compiled(inline="always")
def _range(points: Floats, row: int, others: Floats, other: int) -> tuple[float, float, float, float]:
    """The distance between two points, and its gradient by the first: zero if they coincide."""
    a, b = np.uint64(row), np.uint64(other)  # unsigned: no test for a negative index
    x, y = points[a, 0] - others[b, 0], points[a, 1] - others[b, 1]
    z = points[a, 2] - others[b, 2] if points.shape[1] == 3 else 0.0
    length = math.sqrt(x * x + y * y + z * z)
    scale = 1 / length if length > 0 else 0.0
    return length, x * scale, y * scale, z * scale


@entry
def _measure_ranges(tags: Floats, anchors: Floats, ends: Ints, values: Floats, slopes: Floats) -> None:
    for k in range(len(tags)):
        values[k], slopes[k, 0], slopes[k, 1], slopes[k, 2] = _range(tags, k, anchors, ends[k, 0])


@entry
def _measure_differences(tags: Floats, anchors: Floats, ends: Ints, values: Floats, slopes: Floats) -> None:
    for k in range(len(tags)):
        a, b = _range(tags, k, anchors, ends[k, 0]), _range(tags, k, anchors, ends[k, 1])
        values[k], slopes[k, 0], slopes[k, 1], slopes[k, 2] = (
            a[0] - b[0],
            a[1] - b[1],
            a[2] - b[2],
            a[3] - b[3],
        )


@entry
def _measure_links(points: Floats, pairs: Ints, lengths: Floats, directions: Floats) -> None:
    for k in range(len(pairs)):
        lengths[k], directions[k, 0], directions[k, 1], z = _range(points, pairs[k, 0], points, pairs[k, 1])
        if points.shape[1] == 3:
            directions[k, 2] = z
