"""Compiled distance queries on an `Index`. Those marked `inner` can be called from compiled code only."""

import math

from optim.arrays import Floats, Ints
from optim.jit import entry, inlined, inner
from problems.floor.index import AX, AY, BX, BY, PIECE_RADIUS, PROBE_X, PROBE_Y, Index


@inner
def slot(offset: float, size: float, count: int) -> int:
    """The column or row of buckets at `offset` from the first, or the nearest one if there is none."""
    position = offset / size
    if position >= count:
        return count - 1
    return int(position) if position > 0 else 0


@inner
def closest_on_segment(x: float, y: float, dx: float, dy: float) -> tuple[float, float]:
    """The point nearest the origin on the segment from (x, y) to (x + dx, y + dy)."""
    share = -(x * dx + y * dy)
    if share <= 0:
        return x, y
    square = dx * dx + dy * dy
    share = share / square if share < square else 1.0
    return x + share * dx, y + share * dy


@inner
def closest_on_piece(pieces: Floats, piece: int, x: float, y: float) -> tuple[float, float]:
    """The vector from (x, y) to the nearest point of an edge, or to a circle's centre."""
    ax, ay = pieces[piece, AX], pieces[piece, AY]
    return closest_on_segment(ax - x, ay - y, pieces[piece, BX] - ax, pieces[piece, BY] - ay)


@inner
def _square_gap(x: float, y: float, dx: float, dy: float) -> float:
    x, y = closest_on_segment(x, y, dx, dy)
    return x * x + y * y


@inner
def crosses(ax: float, ay: float, bx: float, by: float, px: float, py: float, qx: float, qy: float) -> int:
    """+1 if a-b crosses p-q from its right to its left, -1 the other way, 0 if they do not cross.

    A point on the line a-b counts as right of it, so a chain of edges p-q is never crossed twice at a joint.
    """
    p_left = (bx - ax) * (py - ay) > (by - ay) * (px - ax)
    if p_left == ((bx - ax) * (qy - ay) > (by - ay) * (qx - ax)):
        return 0
    a_left = (qx - px) * (ay - py) > (qy - py) * (ax - px)
    if a_left == ((qx - px) * (by - py) > (qy - py) * (bx - px)):
        return 0
    return 1 if p_left else -1


@inner
def in_solid(index: Index, x: float, y: float) -> bool:
    """Whether polygons, boundary or grid block the point, by the edges between it and its bucket's probe."""
    col, row = (x - index.x) / index.size, (y - index.y) / index.size
    if not (0 <= col < index.cols and 0 <= row < index.rows):
        return index.walled
    bucket = int(col) * index.rows + int(row)
    px, py = index.x + (int(col) + PROBE_X) * index.size, index.y + (int(row) + PROBE_Y) * index.size
    cover, pieces = index.cover[bucket], index.pieces
    for member in range(index.starts[bucket], index.starts[bucket + 1]):
        i = index.members[member]
        cover += crosses(px, py, x, y, pieces[i, AX], pieces[i, AY], pieces[i, BX], pieces[i, BY])
    return cover > 0


@inner
def _nearest_piece(index: Index, x: float, y: float, limit: float, circles: bool) -> tuple[float, int]:
    """Search ever wider squares of buckets, until one holds the nearest surface found."""
    pieces, size, rows = index.pieces, index.size, index.rows
    best, nearest = limit, -1
    reach = 0.5 * size
    while True:
        reach = limit if limit < reach else reach
        low, high = slot(y - reach - index.y, size, rows), slot(y + reach - index.y, size, rows)
        left, right = slot(x - reach - index.x, size, index.cols), slot(x + reach - index.x, size, index.cols)
        for col in range(left, right + 1):
            for member in range(index.starts[col * rows + low], index.starts[col * rows + high + 1]):
                piece = index.members[member]
                dx, dy = closest_on_piece(pieces, piece, x, y)
                distance = math.sqrt(dx * dx + dy * dy) - pieces[piece, PIECE_RADIUS]
                if distance < best and (circles or pieces[piece, PIECE_RADIUS] == 0):
                    best, nearest = distance, piece
        if not best > reach:
            return best, nearest
        reach = best if nearest >= 0 else 2 * reach


@inner
def _surface_point(pieces: Floats, piece: int, x: float, y: float) -> tuple[float, float]:
    if piece < 0:
        return math.nan, math.nan
    dx, dy = closest_on_piece(pieces, piece, x, y)
    radius, distance = pieces[piece, PIECE_RADIUS], math.sqrt(dx * dx + dy * dy)
    if distance == 0:
        return x + radius, y
    return x + dx * (1 - radius / distance), y + dy * (1 - radius / distance)


@inner
def point_distance(index: Index, x: float, y: float, limit: float) -> tuple[float, float, float]:
    """The distance to the nearest surface, negative inside an obstacle, and the nearest point on it.

    Surfaces further than `limit` are not seen: the distance is then `limit` or `-limit`, and the point NaN.
    """
    inside = in_solid(index, x, y)
    distance, piece = _nearest_piece(index, x, y, limit, not inside)
    qx, qy = _surface_point(index.pieces, piece, x, y)
    return -distance if inside else distance, qx, qy


@inlined
def _members_near(
    index: Index, col: int, ax: float, ay: float, bx: float, by: float, reach: float
) -> tuple[int, int]:
    """The range of `members` in a column's buckets that lie within `reach` of a segment with ax <= bx."""
    left = index.x + col * index.size - reach - ax
    right = left + index.size + 2 * reach
    y0 = ay + (by - ay) * (left / (bx - ax)) if 0 < left < bx - ax else ay
    y1 = ay + (by - ay) * (right / (bx - ax)) if 0 < right < bx - ax else by
    if y0 > y1:
        y0, y1 = y1, y0
    low = slot(y0 - reach - index.y, index.size, index.rows)
    high = slot(y1 + reach - index.y, index.size, index.rows)
    return index.starts[col * index.rows + low], index.starts[col * index.rows + high + 1]


@inner
def segment_gap(
    ax: float, ay: float, bx: float, by: float, px: float, py: float, qx: float, qy: float
) -> float:
    """The distance between the segments a-b and p-q."""
    dx, dy, ex, ey = bx - ax, by - ay, qx - px, qy - py
    if crosses(ax, ay, bx, by, px, py, qx, qy):
        # Rounding can make segments along one line seem to cross although they lie far apart.
        p_along, q_along = (px - ax) * dx + (py - ay) * dy, (qx - ax) * dx + (qy - ay) * dy
        if (p_along >= 0 or q_along >= 0) and (p_along <= dx * dx + dy * dy or q_along <= dx * dx + dy * dy):
            return 0.0
    square = math.inf
    for candidate in (
        _square_gap(ax - px, ay - py, dx, dy),
        _square_gap(ax - qx, ay - qy, dx, dy),
        _square_gap(px - ax, py - ay, ex, ey),
        _square_gap(px - bx, py - by, ex, ey),
    ):
        square = candidate if candidate < square else square
    return math.sqrt(square)


@inner
def _gap(pieces: Floats, piece: int, ax: float, ay: float, bx: float, by: float) -> float:
    """The distance between the segment a-b and one piece."""
    px, py, qx, qy = pieces[piece, AX], pieces[piece, AY], pieces[piece, BX], pieces[piece, BY]
    return segment_gap(ax, ay, bx, by, px, py, qx, qy) - pieces[piece, PIECE_RADIUS]


@inlined
def _both_outside(first: float, second: float, low: float, high: float) -> bool:
    return (first > high) & (second > high) | (first < low) & (second < low)


@inner
def segment_distance(index: Index, ax: float, ay: float, bx: float, by: float, limit: float) -> float:
    """The distance from a segment to the nearest surface, or `limit` if that is less.

    It is zero or less if the segment meets an edge or a circle. Whether it lies wholly inside a polygon or
    a cell is not tested.
    """
    if ax > bx:
        ax, ay, bx, by = bx, by, ax, ay
    pieces, dx, dy = index.pieces, bx - ax, by - ay
    length, best = math.sqrt(dx * dx + dy * dy), limit
    last = slot(bx + limit - index.x, index.size, index.cols)
    for col in range(slot(ax - limit - index.x, index.size, index.cols), last + 1):
        first, stop = _members_near(index, col, ax, ay, bx, by, best)
        for member in range(first, stop):
            i = index.members[member]
            band = (best + pieces[i, PIECE_RADIUS]) * length
            px, py, qx, qy = pieces[i, AX] - ax, pieces[i, AY] - ay, pieces[i, BX] - ax, pieces[i, BY] - ay
            if _both_outside(dx * py - dy * px, dx * qy - dy * qx, -band, band):  # to one side
                continue
            if _both_outside(
                dx * px + dy * py, dx * qx + dy * qy, -band, length * length + band
            ):  # past an end
                continue
            gap = _gap(pieces, i, ax, ay, bx, by)
            if gap <= 0:
                return gap
            best = gap if gap < best else best
    return best


@inner
def pieces_near(index: Index, ax: float, ay: float, bx: float, by: float, reach: float, out: Ints) -> int:
    """Put the pieces within `reach` of a segment in `out`, and return how many there are.

    A piece may be listed more than once. The count exceeds `len(out)` if they did not all fit.
    """
    if ax > bx:
        ax, ay, bx, by = bx, by, ax, ay
    count = 0
    last = slot(bx + reach - index.x, index.size, index.cols)
    for col in range(slot(ax - reach - index.x, index.size, index.cols), last + 1):
        first, stop = _members_near(index, col, ax, ay, bx, by, reach)
        for member in range(first, stop):
            if _gap(index.pieces, index.members[member], ax, ay, bx, by) <= reach:
                if count < len(out):
                    out[count] = index.members[member]
                count += 1
    return count


@entry
def measure_points(index: Index, points: Floats, limit: float, out: Floats) -> None:
    """Fill `out` (n, 3) with each point's `point_distance`."""
    for i in range(len(points)):
        out[i, 0], out[i, 1], out[i, 2] = point_distance(index, points[i, 0], points[i, 1], limit)


@entry
def measure_segments(index: Index, segments: Floats, out: Floats) -> None:
    """Lower each positive `out[i]` to the `segment_distance` of row i, which is (ax, ay, bx, by)."""
    for i in range(len(segments)):
        if out[i] > 0:
            ax, ay, bx, by = segments[i, 0], segments[i, 1], segments[i, 2], segments[i, 3]
            out[i] = segment_distance(index, ax, ay, bx, by, out[i])
