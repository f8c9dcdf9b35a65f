"""Lines of sight through a world's obstacles, seen from above: exactly, and quickly for a search."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from optim.arrays import Floats, Mask
from optim.jit import compiled
from problems.floor.world import World

WORD = 32  # points that share a word of a sight table
_RAYS = 4096  # round an anchor; a shadow's edge is then off by at most a thousandth of its distance
_CIRCLE_SIDES = 24


def in_sight(world: World, points: ArrayLike, anchors: ArrayLike, mounting: float = 0.0) -> Mask:
    """Whether nothing lies between each point and its anchor. Both are (..., 2), and broadcast.

    The last `mounting` of each line is not tested, since anchors hang on walls.

    >>> in_sight(World(circles=[(2, 0, 1)]), (0, 0), [(4, 0), (4, 4), (1.1, 0)], mounting=0.2).tolist()
    [False, True, True]
    """
    points = np.asarray(points, dtype=float)
    lines = np.asarray(anchors, dtype=float) - points
    lengths = np.linalg.norm(lines, axis=-1, keepdims=True)
    ends = points + lines * (1 - mounting / np.maximum(lengths, max(mounting, 1e-300)))
    obstacles = world.obstacles
    return obstacles.segment_distance(points, ends, limit=2 * obstacles.tolerance) > obstacles.tolerance


def sight_table(world: World, points: Floats, anchors: Floats, reach: Floats) -> NDArray[np.uint32]:
    """Which points each anchor sees within its `reach`, as a row of bits for each anchor.

    It casts a fan of rays from each anchor once, and compares every point with the nearest ray. That is many
    times faster than `in_sight`, and differs from it only at the very edge of a shadow.
    """
    outline = world.obstacles.outline
    turns = np.exp(2j * np.pi * np.arange(_CIRCLE_SIDES + 1) / _CIRCLE_SIDES)
    rims = world.circles[:, None, :2] + world.circles[:, None, 2:] * np.column_stack([turns.real, turns.imag])
    sides = np.concatenate([rims[:, :-1], rims[:, 1:]], axis=2).reshape(-1, 4)
    edges = np.vstack([np.hstack([outline.vertices, outline.ends]), sides])
    quarter, along = np.divmod((np.arange(2 * _RAYS) + 0.5) * 4 / _RAYS, 1)  # twice round, to spare a modulo
    rays = (1 - along + 1j * along) * 1j ** (quarter % 4)
    table = np.zeros((len(anchors), math.ceil(len(points) / WORD)), dtype=np.uint32)
    _cast(edges, rays.real.copy(), rays.imag.copy(), points.copy(), anchors.copy(), reach, table)
    return table


@compiled(inline="always")
def _bearing(x: float, y: float) -> float:
    """A direction's place among the rays. They are spaced evenly round a diamond, which needs no arctan."""
    slope = x / (abs(x) + abs(y) + 1e-300)
    return (1 - slope if y >= 0 else 3 + slope) * (_RAYS / 4)


@compiled
def _cast(
    edges: Floats,
    ray_x: Floats,
    ray_y: Floats,
    points: Floats,
    anchors: Floats,
    reach: Floats,
    table: NDArray[np.uint32],
) -> None:
    nearness = np.empty(2 * _RAYS)  # one over the distance to each ray's first wall, in |x| + |y|
    for anchor in range(len(anchors)):
        x, y, limit = anchors[anchor, 0], anchors[anchor, 1], reach[anchor]
        for ray in range(2 * _RAYS):
            nearness[ray] = 0.0
        for edge in range(len(edges)):
            ax, ay, bx, by = edges[edge, 0] - x, edges[edge, 1] - y, edges[edge, 2] - x, edges[edge, 3] - y
            turn = ax * by - ay * bx  # negative if the edge faces the anchor
            if turn >= 0 or max(min(ax, bx), min(ay, by), -max(ax, bx), -max(ay, by)) > limit:
                continue
            first = int(_bearing(bx, by) + 0.5)
            count = (int(_bearing(ax, ay) + 0.5) - first) % _RAYS
            if 0 < count <= _RAYS // 2 + 1:  # more can only come from rounding, on an edge seen end on
                with_x, with_y = (by - ay) / turn, (ax - bx) / turn
                for step in range(count):
                    at = np.uint64(first + step)  # unsigned, so that the loop is vectorized
                    nearness[at] = max(nearness[at], ray_x[at] * with_x + ray_y[at] * with_y)
        for point in range(len(points)):
            dx, dy = points[point, 0] - x, points[point, 1] - y
            if dx * dx + dy * dy <= limit * limit:
                ray = int(_bearing(dx, dy)) % _RAYS
                seen = (abs(dx) + abs(dy)) * max(nearness[ray], nearness[ray + _RAYS]) < 1
                table[anchor, point // WORD] |= np.uint32(seen) << (point % WORD)
