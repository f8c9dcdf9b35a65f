"""Proves that two points are walled off from each other, without a search.

Edges, and the gaps too narrow for the robot, form a network that no path crosses. If a cycle in it crosses
the straight line between the points an odd number of times, one point is inside that cycle and one outside.
"""

import numpy as np

from optim.arrays import Floats, Ints
from optim.jit import entry, inner
from problems.floor.distances import closest_on_piece, crosses
from problems.floor.index import AX, AY
from problems.floor.obstacles import Obstacles


class Enclosures:
    """The network for one robot radius. Its vertices are the points at which the index's pieces start."""

    def __init__(self, obstacles: Obstacles, contacts: Ints) -> None:
        self._pieces = obstacles.index.pieces
        edges = np.column_stack([np.arange(len(obstacles.next_piece)), obstacles.next_piece])
        self._links, self._edges = np.vstack([edges, contacts]), len(edges)

    def separate(self, start: Floats, goal: Floats) -> bool:
        """True proves that no path joins two free points. False proves nothing."""
        forest = np.arange(0, 2 * len(self._pieces), 2)
        return _has_odd_cycle(self._pieces, self._links, self._edges, np.concatenate([start, goal]), forest)


@inner
def _root(forest: Ints, vertex: int) -> int:
    """Union-find. An entry, like the answer, is twice a vertex plus the parity of crossings on the way."""
    parity = 0
    while forest[vertex] >> 1 != vertex:
        forest[vertex] = forest[forest[vertex] >> 1] ^ (forest[vertex] & 1)
        parity ^= forest[vertex] & 1
        vertex = forest[vertex] >> 1
    return 2 * vertex + parity


@entry
def _has_odd_cycle(pieces: Floats, links: Ints, edges: int, line: Floats, forest: Ints) -> bool:
    sx, sy, gx, gy = line[0], line[1], line[2], line[3]
    for link in range(len(links)):
        a, b = links[link, 0], links[link, 1]
        ax, ay, bx, by = pieces[a, AX], pieces[a, AY], pieces[b, AX], pieces[b, AY]
        x, y = bx, by
        if link >= edges:  # across the gap, and then along the piece to its start
            dx, dy = closest_on_piece(pieces, b, ax, ay)
            x, y = ax + dx, ay + dy
        odd = (crosses(sx, sy, gx, gy, ax, ay, x, y) + crosses(sx, sy, gx, gy, x, y, bx, by)) & 1
        from_a, from_b = _root(forest, a) ^ odd, _root(forest, b)
        if from_a == from_b ^ 1:
            return True
        forest[from_b >> 1] = from_a ^ (from_b & 1)
    return False
