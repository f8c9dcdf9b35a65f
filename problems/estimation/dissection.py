"""Nested dissection: an order of elimination that keeps a Cholesky factor sparse.

George, "Nested dissection of a regular finite element mesh", 1973. Rough positions say where to cut.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from optim.arrays import Floats, Ints, Mask
from problems.estimation.graph import Graph, stable_order

LEAF_SIZE = 64  # smaller leaves save arithmetic but cost more in calls


@dataclass(frozen=True, eq=False)
class Front:
    """Nodes that are eliminated together, as one dense block. Nodes are named by their rank in the order."""

    first: int
    end: int
    border: Ints  # later nodes that the elimination couples
    children: list[tuple[int, Ints]]  # earlier fronts, each with the rows of its border in this front
    links: Ints  # links whose earlier end is eliminated here
    rows: Ints  # the row of each link's later end
    columns: Ints  # and of its earlier end
    transposed: Mask  # links whose first end is the earlier
    first_block: int  # the blocks, one for each pair of nodes, in the columns of all earlier fronts

    @property
    def size(self) -> int:
        return self.end - self.first + len(self.border)


class Dissection:
    """`order` lists the chosen nodes as they are eliminated; `fronts` come children first.

    Attributes:
        blocks: how many the factor has.
        members: each front's own nodes and then its border, end to end.
        spans: for compiled code, each front's `first`, `end`, two ends in `members`, and `first_block`.
    """

    def __init__(self, graph: Graph, chosen: Mask, points: Floats) -> None:
        nodes = np.flatnonzero(chosen)
        links, ends = graph.within(nodes)
        self._groups: list[tuple[Ints, list[int]]] = []
        self._axes = np.ascontiguousarray(points.T)
        self._split(nodes, ends[:, 0].copy(), ends[:, 1].copy())
        self.order: Ints = np.concatenate([nodes[:0], *(own for own, _ in self._groups)])
        self.rank: Ints = np.full(graph.size, -1)
        self.rank[self.order] = np.arange(len(self.order))
        ranks = self.rank[graph.columns.take(links, axis=1)]
        earlier, later = np.minimum(*ranks), np.maximum(*ranks)
        by_earlier = stable_order(earlier)
        self.fronts: list[Front] = []
        self.spans, self.blocks = np.empty((len(self._groups), 5), dtype=np.int64), 0
        transposed = ranks[0] == earlier
        self.members = self._make_fronts(
            links[by_earlier], earlier[by_earlier], later[by_earlier], transposed[by_earlier]
        )

    def _split(self, nodes: Ints, a: Ints, b: Ints) -> list[int]:
        """Order `nodes`, linked at places a and b, and return the groups at the top of their trees."""
        own = nodes
        children: list[int] = []
        if len(nodes) > LEAF_SIZE:
            part = _halves_and_separator(self._axes.take(nodes, axis=1), a, b)
            own = nodes[part == 2]
            for inside in (part == 0, part == 1):
                place, kept = inside.cumsum() - 1, np.flatnonzero(inside[a] & inside[b])
                children += self._split(nodes[inside], place[a[kept]], place[b[kept]])
        if not len(own):
            return children
        self._groups.append((own, children))
        return [len(self._groups) - 1]

    def _make_fronts(self, links: Ints, earlier: Ints, later: Ints, transposed: Mask) -> Ints:
        end, done, row_of = 0, 0, np.empty(len(self.order), dtype=np.int64)
        all_members = [np.zeros(0, dtype=np.int64)]
        for number, (own, children) in enumerate(self._groups):
            first, end = end, end + len(own)
            mine = slice(*earlier.searchsorted((first, end)))
            borders = [self.fronts[child].border for child in children]
            reached = np.concatenate([np.arange(first, end), later[mine], *borders])
            row_of[reached] = places = np.arange(len(reached))  # one of each node's places remains
            members = np.sort(reached[row_of[reached] == places])
            row_of[members] = places[: len(members)]
            placed = [(child, row_of[border]) for child, border in zip(children, borders, strict=True)]
            rows = row_of[later[mine]]
            self.fronts.append(
                Front(
                    first,
                    end,
                    members[len(own) :],
                    placed,
                    links[mine],
                    rows,
                    earlier[mine] - first,
                    transposed[mine],
                    self.blocks,
                )
            )
            self.spans[number] = first, end, done, done + len(members), self.blocks
            done, self.blocks = done + len(members), self.blocks + len(members) * len(own)
            all_members.append(members)
        return np.concatenate(all_members)


def _halves_and_separator(axes: Floats, a: Ints, b: Ints) -> NDArray[np.int8]:
    """Label nodes 0 or 1 by their side of a median cut, and 2 if they are needed to cover the cut links."""
    across = axes[axes.var(axis=1).argmax()]
    part = np.zeros(len(across), dtype=np.int8)
    part[across.argpartition(len(across) // 2)[len(across) // 2 :]] = 1
    cut = np.flatnonzero(part[a] != part[b])
    a, b = a[cut], b[cut]
    crossings = np.bincount(np.concatenate([a, b]), minlength=len(across))
    part[np.where(crossings[a] >= crossings[b], a, b)] = 2
    return part
