"""Who is linked to whom."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import reverse_cuthill_mckee

from optim.arrays import Floats, Ints, Mask
from optim.jit import entry


@dataclass(frozen=True, eq=False)
class Graph:
    """Nodes 0 to size - 1 and the links between them. Queries on a few nodes stay cheap in a large graph."""

    size: int
    pairs: Ints

    @cached_property
    def degrees(self) -> Ints:
        return np.bincount(self.pairs.ravel(), minlength=self.size)

    @cached_property
    def columns(self) -> Ints:
        """(2, links): the first ends, and the second."""
        return np.ascontiguousarray(self.pairs.T)

    @cached_property
    def starts(self) -> Ints:
        """Node k's entries in `neighbours` run from starts[k] to starts[k + 1]."""
        return np.concatenate([[0], np.cumsum(self.degrees)])

    @cached_property
    def neighbours(self) -> Ints:
        return self.pairs.ravel()[self._ends ^ 1]

    @property
    def neighbour_links(self) -> Ints:
        """The link to each of `neighbours`."""
        return self._ends // 2

    @cached_property
    def _ends(self) -> Ints:
        """Places in the flattened `pairs`, node by node. Half of a place is its link."""
        return stable_order(self.pairs.ravel())

    def matrix(self, link_values: Floats) -> csr_array:
        """The symmetric matrix that holds a value for each link."""
        layout = (self.neighbours.astype(np.int32), self.starts.astype(np.int32))
        return csr_array((link_values[self.neighbour_links], *layout), shape=(self.size, self.size))

    def sums(self, link_values: Floats | Mask) -> Floats:
        """For each node, the sum over its links."""
        return np.bincount(self.pairs.ravel(), link_values.repeat(2), self.size).astype(float, copy=False)

    def ends_in(self, among: Mask) -> Ints:
        """For each link, how many of its ends are among the chosen nodes."""
        return among[self.pairs[:, 0]].astype(np.int64) + among[self.pairs[:, 1]]

    def around(self, nodes: Ints) -> Ints:
        """The nodes that are linked to `nodes` but not among them."""
        reached = self._mask(self.neighbours[self._entries(nodes)])
        reached[nodes] = False
        return np.flatnonzero(reached)

    def grown(self, nodes: Ints, size: int, among: Mask | None = None) -> Ints:
        """`nodes`, then their neighbours hop by hop until there are `size`; the first hop is taken whole."""
        taken, hops = self._mask(nodes), [nodes]
        room = size - len(nodes)
        while room > 0 and len(hops[-1]):
            reached = self.neighbours[self._entries(hops[-1])]
            reached = reached[~taken[reached] & (True if among is None else among[reached])]
            new, ties = np.unique(reached, return_counts=True)
            hops.append(new[np.argsort(-ties, kind="stable")][: room if len(hops) > 1 else None])
            taken[hops[-1]] = True
            room -= len(hops[-1])
        return np.concatenate(hops)

    def touching(self, nodes: Ints) -> Ints:
        """The links with an end among `nodes`."""
        entries = self._entries(nodes)
        ends = self._ends[entries]
        return ends[(ends % 2 == 0) | ~self._mask(nodes)[self.neighbours[entries]]] // 2

    def within(self, nodes: Ints) -> tuple[Ints, Ints]:
        """The links with both ends among `nodes`, and those ends as places in `nodes`."""
        entries = self._entries(nodes)
        ends = self._ends[entries]
        links = ends[(ends % 2 == 0) & self._mask(nodes)[self.neighbours[entries]]] // 2
        return links, self.renumbered(links, nodes)

    def in_order(self, nodes: Ints) -> tuple[Ints, Ints, Ints, Mask]:
        """The links within `nodes`, sorted by their earlier end there.

        Also that end's place in `nodes`, the later end's, and whether the earlier is the link's first.
        """
        place, entries = np.full(self.size, -1), self._entries(nodes)
        place[nodes] = np.arange(len(nodes))
        earlier, later = place[nodes].repeat(self.degrees[nodes]), place[self.neighbours[entries]]
        kept = np.flatnonzero(later > earlier)
        ends = self._ends[entries[kept]]
        return ends >> 1, earlier[kept], later[kept], ends & 1 == 0

    def renumbered(self, links: Ints, nodes: Ints) -> Ints:
        """The ends of these links as places in `nodes`, which must hold them all."""
        place = np.empty(self.size, dtype=np.int64)
        place[nodes] = np.arange(len(nodes))
        return place[self.pairs.take(links, axis=0)]

    def groups(self, among: Mask) -> list[Ints]:
        """The connected groups that the chosen nodes form on their own, largest first."""
        nodes = np.flatnonzero(among)
        if len(nodes) < 2:
            return [nodes] * len(nodes)
        waiting, (labels, queue) = (
            np.zeros(self.size, dtype=np.int64),
            np.empty((2, len(nodes)), dtype=np.int64),
        )
        waiting[nodes] = 1 + np.arange(len(nodes))
        _label_groups(self.starts, self.neighbours, nodes, waiting, queue, labels)
        return split_by_label(nodes, labels) if labels.any() else [nodes]

    def adjacency(self, rows: Ints, columns: Ints) -> Mask:
        """Which of `rows` is linked to which of `columns`; the columns may name nodes past the graph's."""
        place = np.zeros(max(self.size, columns.max() + 1), dtype=np.int32)
        place[columns] = 1 + np.arange(len(columns))
        linked = np.zeros((len(rows), 1 + len(columns)), dtype=bool)
        linked[
            np.arange(len(rows)).repeat(self.degrees[rows]), place[self.neighbours[self._entries(rows)]]
        ] = True
        return linked[:, 1:]

    def links_each(self, nodes: Ints, others: Ints) -> Mask:
        """Whether each of `nodes` is linked to the matching one of `others`."""
        places = np.arange(len(nodes)).repeat(self.degrees[nodes])
        return np.bincount(places, self.neighbours[self._entries(nodes)] == others[places], len(nodes)) > 0

    def banded_order(self) -> Ints:
        """An order of the nodes that keeps neighbours close together in memory."""
        return reverse_cuthill_mckee(self.matrix(np.ones(len(self.pairs))), symmetric_mode=True).astype(
            np.int64
        )

    def _mask(self, nodes: Ints) -> Mask:
        mask = np.zeros(self.size, dtype=bool)
        mask[nodes] = True
        return mask

    def _entries(self, nodes: Ints) -> Ints:
        counts = self.degrees[nodes]
        skips = (self.starts[nodes] - counts.cumsum() + counts).repeat(counts)
        return skips + np.arange(len(skips))


@entry
def _label_groups(
    starts: Ints, neighbours: Ints, nodes: Ints, waiting: Ints, queue: Ints, labels: Ints
) -> None:
    """Label each of `nodes` with the place of the first in its group. SciPy's set-up takes longer than this.

    `waiting` holds 1 + a node's place, until it is reached.
    """
    for first in range(len(nodes)):
        if not waiting[nodes[first]]:
            continue
        queue[0], waiting[nodes[first]], done, end = first, 0, 0, 1
        while done < end:
            node, labels[queue[done]], done = nodes[queue[done]], first, done + 1
            for k in range(starts[node], starts[node + 1]):
                if waiting[neighbours[k]]:
                    queue[end], waiting[neighbours[k]], end = waiting[neighbours[k]] - 1, 0, end + 1


def stable_order(keys: Ints) -> Ints:
    """A stable argsort of small whole numbers. Counting them is several times as fast as NumPy's sort."""
    order = np.empty(len(keys), dtype=np.int64)
    _fill_from_the_back(np.ascontiguousarray(keys), np.bincount(keys).cumsum(), order)
    return order


@entry
def _fill_from_the_back(keys: Ints, ends: Ints, order: Ints) -> None:
    for place in range(len(keys) - 1, -1, -1):
        ends[keys[place]] -= 1
        order[ends[keys[place]]] = place


def split_by_label(nodes: Ints, labels: Ints) -> list[Ints]:
    """One array of nodes for each label in use, largest first."""
    order = np.argsort(labels, kind="stable")
    parts = np.split(nodes[order], np.flatnonzero(np.diff(labels[order])) + 1)
    return sorted((part for part in parts if len(part)), key=len, reverse=True)
