"""What "not heard" says about a placement, when the radio range is known."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from optim.arrays import Floats, Ints, Mask
from problems.geometry import lengths
from problems.snl.initial.stress import Stress

RAREST_MISS = 1e-3  # no radio is trusted to miss fewer of its neighbours than this
LARGEST_PATCH = 400  # past this, the links alone decide
NEARBY = 2.0  # radio ranges: a mirror image seldom brings nodes from further apart within range
LONG_LINK = 0.9  # the quantile of the sigmas that stands for a link at the edge of radio range
EDGE_SIGMAS = 2  # pairs this close to that edge may truly lie beyond it, and are not counted as misses
EXCUSED_MISSES = 2  # they may be the very misplacements that this evidence is to expose


@dataclass(frozen=True, eq=False)
class RadioRange:
    """The radio range, and all anchors: one that heard nobody is evidence too."""

    reach: float
    anchors: Ints
    positions: Floats


class NonConnectivity:
    """A penalty on pairs that lie within radio range but have no link, as -2 log of their chance.

    That chance is the share of such pairs in the present map, so a network that drops many links, or never
    ranges from sensor to sensor, gets little or no penalty.
    """

    def __init__(self, stress: Stress, points: Floats, radio: RadioRange, nodes: Ints) -> None:
        unlinked = radio.positions[~np.isin(radio.anchors, nodes)]
        self._graph, self.reach = stress.graph, radio.reach
        self.points = np.vstack([points, unlinked])
        self._is_anchor = np.concatenate([~stress.movable, np.ones(len(unlinked), dtype=bool)])
        self._tree = KDTree(self.points, copy_data=True)
        # Both ends of a pair are off by about a long link's sigma.
        self.distance_sigma = 2 * float(np.quantile(stress.sigmas, LONG_LINK))
        chances, in_use = self._miss_chances(stress)
        self._miss_costs = -2 * np.log(chances) * in_use
        self.unheard_share = float((chances * in_use).max())

    def penalty(self, nodes: Ints, places: Floats) -> float:
        """The penalty on these sensors at these places, with all other nodes where they are."""
        if len(nodes) > LARGEST_PATCH:
            return 0.0
        centre = places.mean(axis=0)
        radius = np.linalg.norm(places - centre, axis=1).max() + self.reach
        others = np.fromiter(set(self._tree.query_ball_point(centre, radius)) - set(nodes.tolist()), np.int64)
        ends = np.concatenate([nodes, others])
        depths = self.reach - cdist(places, np.vstack([places, self.points[others]]))
        rows, columns = np.nonzero((depths > 0) & ~self._graph.adjacency(nodes, ends))
        rows, columns = rows[rows < columns], columns[rows < columns]
        miss_costs = self._miss_costs[self._is_anchor[ends[columns]].astype(int)]
        return float(np.minimum((depths[rows, columns] / self.distance_sigma) ** 2, miss_costs).sum())

    def move(self, nodes: Ints, places: Floats) -> None:
        """Note a move. The tree is left as it is: it only suggests whom to measure."""
        self.points[nodes] = places

    def unheard_pairs(self) -> tuple[Ints, Floats]:
        """The pairs of `points` with no link that a move could bring within range, and each one's penalty."""
        pairs = KDTree(self.points).query_pairs(NEARBY * self.reach, output_type="ndarray").astype(np.int64)
        heard = np.sort(self._graph.pairs, axis=1)
        pairs = pairs[~np.isin((pairs[:, 0] << 32) + pairs[:, 1], (heard[:, 0] << 32) + heard[:, 1])]
        costs = np.append(self._miss_costs, 0.0)[self._is_anchor[pairs].sum(axis=1)]
        return pairs[costs > 0], costs[costs > 0]

    def _miss_chances(self, stress: Stress) -> tuple[Floats, Mask]:
        """Between sensors, and from sensor to anchor: the chance of a miss, and whether any link exists."""
        sure_reach = max(self.reach - EDGE_SIGMAS * self.distance_sigma, self.reach / 2)
        sensors, anchors = (KDTree(self.points[self._is_anchor == kind]) for kind in (False, True))
        in_range = np.array(
            [
                (sensors.count_neighbors(sensors, sure_reach) - sensors.n) / 2,
                sensors.count_neighbors(anchors, sure_reach) if anchors.n else 0,
            ]
        )
        kinds = stress.graph.ends_in(self._is_anchor)
        heard = np.bincount(kinds, lengths(self.points, stress.graph.pairs) <= sure_reach, 3)[:2]
        chance = np.maximum((in_range - heard - EXCUSED_MISSES) / np.maximum(in_range, 1), RAREST_MISS)
        return chance, np.bincount(kinds, minlength=3)[:2] > 0
