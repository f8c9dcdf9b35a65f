"""The part of a network that is being solved, as plain arrays."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from optim.arrays import Floats, Ints, Mask
from problems.estimation.graph import Graph
from problems.floor.region import Region
from problems.geometry import orthonormal, typical
from problems.snl.data.network import Network

UNUSUAL_SCATTER = 3.0  # times the median: few repeats often disagree by up to this much by chance
FEW_NODES = 8  # with so few, ordering them or limiting threads takes longer than it saves
LEVELLING_HEIGHTS = 3  # known heights that it takes to fix a map's tilt


@dataclass(frozen=True, eq=False)
class Subnet:
    """Links with their readings, and the coordinates that are known (NaN where not).

    `sigmas` are the stated ones, or None. `scatter` is extra noise on links whose repeats disagree far more
    than is usual, and `spreads` is how much they disagree on any link: NaN with no repeats.
    `nodes` and `links` are places in the network it came from, and coordinates are measured
    from `origin`.
    """

    graph: Graph
    readings: Floats
    sigmas: Floats | None
    scatter: Floats
    known: Floats
    is_anchor: Mask
    height_limits: tuple[float, float]
    nodes: Ints
    links: Ints
    origin: Floats
    spreads: Floats | None = None
    region: Region | None = None
    least_noise: float = 0.0  # the usual standard error of a link's mean, if most links are repeated

    @classmethod
    def connected(cls, network: Network) -> Self:
        """The sensors that links lead to from an anchor; with no anchors, the largest group."""
        graph = Graph(len(network.ids), network.pairs)
        # Signal strengths scatter in proportion to the distance.
        units = np.ones(len(network.pairs)) if network.path_loss is None else network.distances
        repeated = (network.scatter / units)[network.counts > 1]
        usual = UNUSUAL_SCATTER * np.median(repeated) if len(repeated) else 0.0
        # Working near the origin keeps map coordinates such as (500000, 5400000) from costing precision.
        origin = (
            network.known[network.is_anchor].mean(axis=0)
            if network.is_anchor.any()
            else np.zeros(network.dim)
        )
        known = network.known - origin
        low, high = (limit - origin[-1] for limit in network.height_limits)
        if low == high:
            known[~network.is_anchor, -1] = low
        spreads = np.where(network.counts > 1, network.scatter / units * np.sqrt(network.counts), np.nan)
        whole = cls(
            graph=graph,
            readings=network.distances,
            sigmas=network.sigmas,
            scatter=np.sqrt(np.maximum(network.scatter**2 - (usual * units) ** 2, 0)),
            spreads=spreads if len(repeated) else None,
            known=known,
            is_anchor=network.is_anchor,
            height_limits=(low, high),
            nodes=np.arange(graph.size),
            links=np.arange(len(network.pairs)),
            origin=origin,
            least_noise=float(np.median(network.scatter)) if len(repeated) else 0.0,
            region=None if network.region is None else Region(network.region, origin),
        )
        groups = graph.groups((graph.degrees > 0) & ~network.is_moving)
        if graph.size <= FEW_NODES and groups and len(groups[0]) == graph.size:
            return whole
        groups = [g for g in groups if len(g) > 1]
        groups = [g for g in groups if network.is_anchor[g].any()] if network.is_anchor.any() else groups[:1]
        kept = np.zeros(graph.size, dtype=bool)
        kept[np.concatenate([np.zeros(0, dtype=np.int64), *groups])] = True
        order = graph.banded_order() if kept.sum() > FEW_NODES else np.flatnonzero(kept)
        return whole.only(order[kept[order]])

    @property
    def dim(self) -> int:
        return self.known.shape[1]

    @cached_property
    def free(self) -> Mask:
        """(n, dim): the coordinates to be found."""
        return np.isnan(self.known)

    @cached_property
    def typical_reading(self) -> float:
        return typical(self.readings)

    @cached_property
    def least_reading(self) -> float:
        return float(self.readings.min(initial=np.inf))

    @cached_property
    def redundancy(self) -> int:
        """How many more links there are than it takes to fix the sensors."""
        open_axes = max(self.dim - int(self.is_anchor.sum()), 0)
        frame_freedom = open_axes * (open_axes + 1) // 2
        return len(self.readings) - int(self.free.sum()) + frame_freedom

    @cached_property
    def frame_dim(self) -> int:
        """The dimensions in which the map could move without anchors: known heights leave only two."""
        if self.dim == 2:
            return 2
        levelled = ~self.free[:, 2]
        return 2 if levelled.sum() >= LEVELLING_HEIGHTS and levelled[~self.is_anchor].any() else 3

    @cached_property
    def ranging_anchors(self) -> Ints:
        """The anchors that have a link to a sensor, in the network's order."""
        ranging = self.is_anchor & (self.graph.sums(self.graph.ends_in(self.is_anchor) == 1) > 0)
        return np.flatnonzero(ranging)[np.argsort(self.nodes[ranging])]

    @cached_property
    def anchor_axes(self) -> Floats:
        """Orthonormal rows that span those anchors, as seen from the first."""
        positions = self.known[self.ranging_anchors, : self.frame_dim]
        return orthonormal(positions[1:] - positions[:1], self.frame_dim)

    @cached_property
    def sensor_links(self) -> Ints:
        """The links that do not join two anchors."""
        return np.flatnonzero(self.graph.ends_in(self.is_anchor) < 2)

    def only(self, nodes: Ints) -> Self:
        """The subnet of these nodes alone, in this order."""
        links, pairs = self.graph.within(nodes)
        return replace(
            self,
            graph=Graph(len(nodes), pairs),
            readings=self.readings[links],
            sigmas=None if self.sigmas is None else self.sigmas[links],
            scatter=self.scatter[links],
            spreads=None if self.spreads is None else self.spreads[links],
            known=self.known[nodes],
            is_anchor=self.is_anchor[nodes],
            nodes=self.nodes[nodes],
            links=self.links[links],
        )

    def held(self, points: Floats) -> Floats:
        """`points`, with every known coordinate put right."""
        return np.where(self.free, points, self.known)
