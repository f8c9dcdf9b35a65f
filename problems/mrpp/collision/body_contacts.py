"""The obstacles that hem in a polygon footprint as it moves along a curve."""

import math
from typing import NamedTuple

import numpy as np

from optim.arrays import Floats, Ints
from optim.jit import entry, inner
from problems.floor.distances import closest_on_segment, point_distance
from problems.floor.index import AX, AY, PIECE_RADIUS, Index
from problems.mrpp.collision.body import (
    Body,
    buckets_near,
    frame_of,
    from_outline,
    outside_box,
    to_body,
    to_world,
)
from problems.mrpp.geometry.curves import cross, direction
from problems.mrpp.geometry.motions import HEADING

# For each chord, the scan keeps the nearest contact of each half of an edge and of each corner of the body.
_SLOTS, _COLUMNS = 3, 9
_GAP, _SHARE, _RADIUS, _ON_BODY, _OUTWARD, _CENTRE = 0, 1, 2, 3, 5, 7  # the last three are pairs


class BodyContacts(NamedTuple):
    """Pairs of a point of the body, in its own frame, and a point or circle of an obstacle."""

    chord: Ints
    share: Floats  # how far along the chord the two are nearest
    on_body: Floats
    outward: Floats  # the direction in which that point of the body gets away
    centre: Floats
    radius: Floats


def find_body_contacts(index: Index, body: Body, poses: Floats, reach: Floats) -> tuple[BodyContacts, Floats]:
    """Contacts within `reach[i]` of the body between `poses[i]` and `poses[i + 1]`.

    Also returns the mean of the gaps to the left and to the right at each chord, as far as within reach.
    """
    nearest = np.empty((len(reach), _SLOTS * (len(body.corners) - 1), _COLUMNS))
    nearest[..., _GAP] = reach[:, None]
    _scan(index, body, poses, reach, nearest)
    chord, slot = np.nonzero(nearest[..., _GAP] < reach[:, None])
    found = nearest[chord, slot]
    on_body, outward, centre = (found[:, pair : pair + 2] for pair in (_ON_BODY, _OUTWARD, _CENTRE))
    sides = np.tile(reach, (2, 1))
    on_right = cross(direction(poses[chord, HEADING]), outward) > 0
    np.minimum.at(sides, (on_right.astype(int), chord), found[:, _GAP])
    return BodyContacts(chord, found[:, _SHARE], on_body, outward, centre, found[:, _RADIUS]), sides.mean(
        axis=0
    )


@entry
def _scan(index: Index, body: Body, poses: Floats, reach: Floats, found: Floats) -> None:
    pieces, corners = index.pieces, body.corners
    for n in range(len(reach)):
        a = frame_of(poses[n, 0], poses[n, 1], poses[n, 2])
        b = frame_of(poses[n + 1, 0], poses[n + 1, 1], poses[n + 1, 2])
        at_end = n == len(reach) - 1  # no later chord starts from the last pose
        for k in range(len(corners) - 1):
            for end in range(1 + at_end):
                x, y = to_world(b if end else a, corners[k, 0], corners[k, 1])
                gap, sx, sy = point_distance(index, x, y, reach[n])
                if 0 < abs(gap) < reach[n]:
                    pairs = (corners[k, 0], corners[k, 1], (x - sx) / gap, (y - sy) / gap, sx, sy)
                    _keep(found[n, _SLOTS * k], gap, float(end), 0.0, pairs)
        first, last, low, high = buckets_near(index, body, a, b, reach[n])
        for col in range(first, last + 1):
            for member in range(
                index.starts[col * index.rows + low], index.starts[col * index.rows + high + 1]
            ):
                i = index.members[member]
                sx, sy, radius = pieces[i, AX], pieces[i, AY], pieces[i, PIECE_RADIUS]
                (px, py), (qx, qy) = to_body(a, sx, sy), to_body(b, sx, sy)
                if outside_box(body, px, py, qx, qy, reach[n] + radius):
                    continue
                for share in (0.0, 1.0 if at_end else 0.0, _passing(corners, px, py, qx - px, qy - py)):
                    x, y = px + share * (qx - px), py + share * (qy - py)
                    gap, k, dx, dy = from_outline(corners, x, y)
                    if gap == 0:
                        continue
                    x, y = x + dx, y + dy
                    from_first = abs(x - corners[k, 0]) + abs(y - corners[k, 1])
                    half = from_first > abs(x - corners[k + 1, 0]) + abs(y - corners[k + 1, 1])
                    turned = (0.0, 0.0, a[2] + share * (b[2] - a[2]), a[3] + share * (b[3] - a[3]))
                    dx, dy = to_world(turned, dx / gap, dy / gap)
                    _keep(
                        found[n, _SLOTS * k + 1 + half], gap - radius, share, radius, (x, y, dx, dy, sx, sy)
                    )


@inner
def _passing(corners: Floats, x: float, y: float, dx: float, dy: float) -> float:
    """How far along its chord an obstacle's corner comes nearest to a corner of the body."""
    least, share = math.inf, 0.0
    for k in range(len(corners) - 1):
        ax, ay = x - corners[k, 0], y - corners[k, 1]
        cx, cy = closest_on_segment(ax, ay, dx, dy)
        if cx * cx + cy * cy < least:
            least, share = cx * cx + cy * cy, ((cx - ax) * dx + (cy - ay) * dy) / (dx * dx + dy * dy + 1e-300)
    return share


@inner
def _keep(row: Floats, gap: float, share: float, radius: float, pairs: tuple[float, ...]) -> None:
    if gap < row[_GAP]:
        row[_GAP], row[_SHARE], row[_RADIUS] = gap, share, radius
        for k in range(len(pairs)):
            row[_ON_BODY + k] = pairs[k]
