"""A network in the order of its ids, so that the order of its rows cannot change a result."""

import copy
from collections.abc import Iterable
from typing import Any

import numpy as np

from problems.readings.anchors import id_order
from problems.snl.data.network import Network


class Order:
    """`network` has the anchors first, and both kinds by id; with `keeps_anchors`, those as listed."""

    def __init__(self, network: Network, keeps_anchors: bool) -> None:
        self.network, self._ids = network, network.ids
        anchors, sensors = (np.flatnonzero(mask).tolist() for mask in (network.is_anchor, ~network.is_anchor))
        keys = list(map(id_order, network.ids))
        nodes = (anchors if keeps_anchors else sorted(anchors, key=keys.__getitem__)) + sorted(
            sensors, key=keys.__getitem__
        )
        if nodes == list(range(len(nodes))):
            return
        self._node_places = np.argsort(nodes)
        pairs = np.sort(self._node_places[network.pairs], axis=1)
        links = np.lexsort(pairs.T[::-1])
        self._link_places = np.argsort(links)
        self.network = ordered = copy.copy(network)
        vars(ordered).pop("index", None)
        ordered.ids, ordered.pairs = tuple(network.ids[k] for k in nodes), pairs[links]
        for names, rows in (("is_anchor is_moving known", nodes), ("distances counts scatter sigmas", links)):
            for name in names.split():
                if (values := getattr(network, name)) is not None:
                    setattr(ordered, name, values[rows])

    def restored(self, result: Any, by_node: Iterable[str], by_link: Iterable[str]) -> dict[str, Any]:
        """These arrays of a result for `network`, and the ids, in the order that the user gave."""
        if self.network.ids is self._ids:
            return {}
        nodes = {name: getattr(result, name)[self._node_places] for name in by_node}
        return {
            "ids": self._ids,
            **nodes,
            **{name: getattr(result, name)[self._link_places] for name in by_link},
        }
