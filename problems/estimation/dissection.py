"""Nested dissection: an order of elimination that keeps a Cholesky factor sparse.

George, "Nested dissection of a regular finite element mesh", 1973. Rough positions say where to cut.
"""

from dataclasses import dataclass

import numpy as np

from optim.arrays import Floats, Ints, Mask
from optim.jit import entry
from problems.estimation.graph import Graph

LEAF_SIZE = 40  # smaller leaves save arithmetic but cost more in calls
_SEPARATOR, _OUTSIDE = 2, 3  # a node's part, if not one of the halves 0 and 1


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
        self._graph, self._axes = graph, np.ascontiguousarray(points.T)
        self._groups: list[tuple[Ints, list[int]]] = []
        self._work = np.full((2, graph.size), _OUTSIDE)
        self._split(nodes)
        self.order: Ints = np.concatenate([nodes[:0], *(own for own, _ in self._groups)])
        self.fronts: list[Front] = []
        self.spans, self.blocks = np.empty((len(self._groups), 5), dtype=np.int64), 0
        self.members = self._make_fronts(*graph.in_order(self.order))

    def _split(self, nodes: Ints) -> list[int]:
        """Order `nodes` by a median cut along their widest axis. Returns the groups at the top."""
        own = nodes
        children: list[int] = []
        if len(nodes) > LEAF_SIZE:
            axes, half = self._axes.take(nodes, axis=1), len(nodes) // 2
            parts = np.zeros(len(nodes), dtype=np.int64)
            parts[axes[axes.var(axis=1).argmax()].argpartition(half)[half:]] = 1
            _mark_separator(self._graph.starts, self._graph.neighbours, nodes, parts, *self._work)
            own = nodes[parts == _SEPARATOR]
            children = self._split(nodes[parts == 0]) + self._split(nodes[parts == 1])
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


@entry
def _mark_separator(
    starts: Ints, neighbours: Ints, nodes: Ints, parts: Ints, sides: Ints, cuts: Ints
) -> None:
    """Take one end of each link between parts 0 and 1 out of them: the end that has more such links."""
    for k in range(len(nodes)):
        sides[nodes[k]] = parts[k]
    for node in nodes:
        count, across = 0, 1 - sides[node]
        for place in range(np.uint64(starts[node]), np.uint64(starts[node + 1])):
            count += sides[np.uint64(neighbours[place])] == across
        cuts[node] = count
    for k in range(len(nodes)):
        node = nodes[k]
        for place in range(starts[node], starts[node + 1] if cuts[node] else 0):
            if sides[neighbours[place]] == 1 - sides[node] and cuts[node] >= cuts[neighbours[place]]:
                parts[k] = sides[node] = _SEPARATOR
                break
    for node in nodes:
        sides[node] = _OUTSIDE
