"""Obstacle surfaces sorted into square buckets, as plain arrays that compiled code can read."""

import math
from typing import NamedTuple

import numpy as np

from optim.arrays import Floats, Ints
from problems.floor.outline import Outline, expand, split

# Where each bucket's probe point sits in it. Irrational, so that no drawn edge passes through it.
PROBE_X, PROBE_Y = math.sqrt(2) - 1, math.pi / 6

# Columns of a piece: the ends a and b of an edge, or twice the centre of a circle, and the circle's radius.
AX, AY, BX, BY, PIECE_RADIUS = range(5)

Bounds = tuple[float, float, float, float]  # xmin, ymin, xmax, ymax

_LEAST_PIECES = 16  # a nearly empty world is sized as if it had this many
_BUCKET_SPACING = 1.5  # a bucket's side, in mean spacings of the pieces: about two to a bucket
_CROWD = 32  # pieces that share a bucket, on average, before buckets are halved
_MOST_SHRINKING = 4  # any smaller, and crossing empty buckets costs more than the crowd
# Long edges and large circles are listed in many buckets. These bound the entries for each piece.
_EDGE_ENTRIES, _CIRCLE_ENTRIES = 8, 4


class Index(NamedTuple):
    """Bucket (col, row) is number `n = col * rows + row`, and lists `members[starts[n]:starts[n + 1]]`.

    Attributes:
        pieces: rows with the columns above. First come edges, no longer than a bucket, with
            radius 0 and the solid on their left; then circles, with a = b.
        cover: for each bucket, how many of polygons, boundary and grid block its probe point.
        walled: whether everything outside the buckets is blocked.
        x, y, size: the lower left corner of bucket 0, and the side of a bucket.
    """

    pieces: Floats
    starts: Ints
    members: Ints
    cover: Ints
    walled: bool
    x: float
    y: float
    size: float
    cols: int
    rows: int


def build_index(bounds: Bounds, circles: Floats, outline: Outline, margin: float) -> tuple[Index, Ints, Ints]:
    """Index the world. Also returns the first piece of each edge, and the piece after each edge piece."""
    low, high = np.array(bounds[:2]) - margin, np.array(bounds[2:]) + margin
    size = _bucket_size(high - low, outline, circles)
    shape = ((high - low) // size).astype(np.int64) + 1
    short, first = split(outline, size)
    edges = np.column_stack([short.vertices, short.ends, np.zeros(len(short.vertices))])
    pieces = np.ascontiguousarray(np.vstack([edges, np.column_stack([circles[:, :2], circles])]))
    starts, members = _fill_buckets(pieces, low, size, shape)
    walls = outline.walls
    cover = walls + _winding_numbers(short, low, size, shape)
    (x, y), (cols, rows) = low.tolist(), shape.tolist()
    return Index(pieces, starts, members, cover, walls > 0, x, y, size, cols, rows), first, short.following


def _square_numbers(points: Floats, side: float) -> Ints:
    """Sort points into squares. Returns each one's square, counting only those that hold a point."""
    col, row = ((points - points[:1]) // side).T
    return np.unique(col * 2.0**26 + row, return_inverse=True)[1]


def _uncrowded(points: Floats, side: float, least_side: float) -> float:
    """`side`, halved until a point shares its square with at most `_CROWD` on average, or to `least_side`."""
    while side > least_side:
        counts = np.bincount(_square_numbers(points, side))
        if counts @ counts <= _CROWD * len(points):
            break
        side /= 2
    return side


def _bucket_size(extent: Floats, outline: Outline, circles: Floats) -> float:
    """About two pieces a bucket, but never so small that the buckets' lists outgrow the world's own size."""
    points, radii = np.vstack([outline.vertices, circles[:, :2]]), circles[:, 2]
    count = max(len(points), _LEAST_PIECES)
    even = _BUCKET_SPACING * math.sqrt(extent.prod() / count)
    return float(
        max(
            _uncrowded(points, even, even / _MOST_SHRINKING),
            extent.max() / count,
            outline.lengths.sum() / (_EDGE_ENTRIES * count),
            math.sqrt(radii @ radii / (_CIRCLE_ENTRIES * count)),
        )
    )


def _fill_buckets(pieces: Floats, low: Floats, size: float, shape: Ints) -> tuple[Ints, Ints]:
    a, b, radius = pieces[:, [AX, AY]], pieces[:, [BX, BY]], pieces[:, [PIECE_RADIUS]]
    first, last = (
        np.clip(((corner - low) / size).astype(np.int64), 0, shape - 1)
        for corner in (np.minimum(a, b) - radius, np.maximum(a, b) + radius)
    )
    spans = last - first + 1
    piece, position = expand(spans.prod(axis=1))
    col, row = np.divmod(position, spans[piece, 1])
    bucket = (first[piece, 0] + col) * shape[1] + first[piece, 1] + row
    counts = np.bincount(bucket, minlength=int(shape.prod()))
    return np.concatenate([[0], np.cumsum(counts)]), piece[np.argsort(bucket, kind="stable")]


def _winding_numbers(outline: Outline, low: Floats, size: float, shape: Ints) -> Ints:
    """How often the outline winds around each probe point, by counting crossings up each column."""
    a, b = ((points - low) / size - (PROBE_X, PROBE_Y) for points in (outline.vertices, outline.ends))
    first, last = np.sort(np.ceil([a[:, 0], b[:, 0]]).astype(np.int64), axis=0)
    edge, position = expand(last - first)
    col, a, along = first[edge] + position, a[edge], (b - a)[edge]
    row = np.ceil(a[:, 1] + (col - a[:, 0]) / along[:, 0] * along[:, 1]).astype(np.int64)
    crossings = np.zeros((shape[0], shape[1] + 1), dtype=np.int64)
    np.add.at(crossings, (col, row), np.sign(along[:, 0]).astype(np.int64))
    return np.cumsum(crossings[:, :-1], axis=1).ravel()
