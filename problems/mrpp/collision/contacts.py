"""The obstacles that hem in a curve from the left and from the right."""

import math
from typing import NamedTuple

import numpy as np

from optim.arrays import Floats, Ints, Mask
from optim.jit import entry
from problems.floor.distances import closest_on_piece, pieces_near
from problems.floor.index import AX, AY, PIECE_RADIUS, Index

# For each chord, kind and side (left first), the scan keeps the nearest contact, in these columns.
_COLUMNS = 5
_DISTANCE, _SHARE, _CENTRE_X, _CENTRE_Y, _RADIUS = range(_COLUMNS)
_SURFACE, _ABREAST = range(2)  # the kinds
_FIRST_CAPACITY = 4096  # pieces near one chord; it grows if they do not fit


class Contacts(NamedTuple):
    """Up to four contacts for each chord of a curve.

    On either side there is the surface nearest the chord's start, and the nearest corner or circle abreast
    of the chord, which is what could poke through between two samples.
    """

    chord: Ints
    share: Floats  # how far along the chord it lies
    abreast: Mask
    side: Ints  # -1 on the left, +1 on the right
    centre: Floats
    radius: Floats


def find_contacts(index: Index, points: Floats, reach: Floats) -> tuple[Contacts, Floats]:
    """Contacts within `reach[i]` of the chord from `points[i]` to `points[i + 1]`.

    Also returns half the width of the passage at each chord, as far as it is within reach.
    """
    nearest = np.zeros((len(reach), 2, 2, _COLUMNS))
    distance = nearest[..., _DISTANCE]
    distance[:] = reach[:, None, None]
    capacity = _FIRST_CAPACITY
    while (needed := _scan(index, points, reach, np.empty(capacity, np.int64), nearest)) > capacity:
        capacity = 2 * needed
    chord, kind, side = np.nonzero(distance < reach[:, None, None])
    found = nearest[chord, kind, side]
    centre = found[:, _CENTRE_X : _CENTRE_Y + 1]
    contacts = Contacts(chord, found[:, _SHARE], kind == _ABREAST, 2 * side - 1, centre, found[:, _RADIUS])
    return contacts, distance.min(axis=1).mean(axis=1)


@entry
def _scan(index: Index, points: Floats, reach: Floats, near: Ints, found: Floats) -> int:
    """Fill `found`. Returns the room that `near` lacked, or zero."""
    pieces = index.pieces
    for i in range(len(reach)):
        ax, ay, bx, by = points[i, 0], points[i, 1], points[i + 1, 0], points[i + 1, 1]
        count = pieces_near(index, ax, ay, bx, by, reach[i], near)
        if count > len(near):
            return count
        dx, dy = bx - ax, by - ay
        square = dx * dx + dy * dy
        for k in range(count):
            piece = near[k]
            for kind in range(2):
                if kind == _SURFACE:
                    x, y = closest_on_piece(pieces, piece, ax, ay)
                    share, distance = 0.0, math.sqrt(x * x + y * y)
                else:  # outlines are closed, so every corner starts a piece
                    x, y = pieces[piece, AX] - ax, pieces[piece, AY] - ay
                    share, distance = (x * dx + y * dy) / square, abs(dx * y - dy * x) / math.sqrt(square)
                side = 0 if dx * y > dy * x else 1
                distance -= pieces[piece, PIECE_RADIUS]
                if 0 <= share <= 1 and distance < found[i, kind, side, _DISTANCE]:
                    slot = found[i, kind, side]
                    slot[_DISTANCE], slot[_SHARE], slot[_RADIUS] = (
                        distance,
                        share,
                        pieces[piece, PIECE_RADIUS],
                    )
                    slot[_CENTRE_X], slot[_CENTRE_Y] = ax + x, ay + y
    return 0
