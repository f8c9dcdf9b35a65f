"""Places where anchors could hang, and what any choice of them is worth on a sample of the floor."""

import math
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from optim.arrays import Floats, Ints
from optim.checks import whole_number
from problems.floor.sight import WORD, sight_table
from problems.placement.dilution import Loss, empty_sums, mean_losses, packed
from problems.placement.site import Site

MOST_ANCHORS = 500  # beyond this, the sample has too few points for each anchor
_EACH_ANCHOR = 200  # sample points, and places to choose from
_LEAST, _MOST = 3000, 20_000  # of each
_POINTS_IN_RANGE = 50  # a short range needs a denser sample: at least this many points in its disc


class Candidates:
    """A layout is an array of indices into `places`. The site's fixed anchors are part of every layout.

    Attributes:
        evaluations: how many layouts were scored.
    """

    def __init__(self, site: Site, places: Floats, points: Floats) -> None:
        self.site, self.places, self.evaluations = site, places, 0
        self._fixed = len(places) + np.arange(len(site.fixed))
        antennas = site.antennas(np.vstack([places, site.fixed]))
        points = _in_words(points)
        self._table = sight_table(site.world, points, antennas[:, :2], site.reach(antennas)).T.copy()
        centre = site.wanted.box.mean(axis=0)  # single precision cannot hold a national grid's coordinates
        self._anchors = packed((antennas - (*centre, site.tag_height)) / site.sigma)
        self._empty = empty_sums((points - centre) / site.sigma)

    @classmethod
    def spread(
        cls, site: Site, count: int, rng: np.random.Generator, first: Floats | None = None
    ) -> "Candidates":
        """Enough places and points for `count` anchors. The places begin with `first`."""
        size = sample_size(site, count)
        places = site.mounts if site.has_mounts else _spread_places(site, size, rng)
        if first is not None:
            taken = set(map(tuple, first.tolist()))
            places = np.vstack([first, places[[tuple(row) not in taken for row in places.tolist()]]])
        return cls(site, places, site.wanted.sample(size, rng))

    def check_room(self, count: int) -> None:
        if len(self.places) < count:
            places = "free mounts" if self.site.has_mounts else "places on this floor"
            raise ValueError(f"{count} anchors need as many {places}, and there are {len(self.places)}")

    def losses(self, kept: Ints, choices: Ints, loss: Loss) -> Floats:
        """The mean loss with each row of `choices` beside the `kept` anchors."""
        self.evaluations += len(choices)
        kept, choices = np.concatenate([self._fixed, kept]), np.ascontiguousarray(choices)
        return mean_losses(self._empty, self._anchors, self._table, kept, choices, np.array(loss, np.float32))

    def loss(self, layout: Ints, loss: Loss) -> float:
        return float(self.losses(layout, np.zeros((1, 0), dtype=np.int64), loss)[0])

    def nearest(self, points: ArrayLike, count: int) -> Ints:
        """The `count` places nearest to each point (..., 2), along a last axis."""
        found = self._tree.query(points, min(count, len(self.places)))[1]
        return np.reshape(found, (*np.shape(points)[:-1], -1)).astype(np.int64)

    def snapped(self, x: Floats, kept: Ints) -> Ints:
        """For each row of x1, y1, x2, y2, ...: the nearest places, none of them twice and none in `kept`."""
        points = x.reshape(len(x), -1, 2)
        choices = self.nearest(points, 1)[..., 0]
        whole = np.sort(np.hstack([choices, np.broadcast_to(kept, (len(x), len(kept)))]), axis=1)
        for row in np.flatnonzero((whole[:, 1:] == whole[:, :-1]).any(axis=1)):
            taken = set(kept.tolist())
            for column, place in enumerate(choices[row].tolist()):
                if place in taken:
                    near = self.nearest(points[row, column], len(taken) + 1).tolist()
                    choices[row, column] = place = next(place for place in near if place not in taken)
                taken.add(place)
        return choices

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self.places[:, :2])

    @cached_property
    def box(self) -> Floats:
        return np.array([self.places[:, :2].min(axis=0), self.places[:, :2].max(axis=0)])


def checked_count(name: str, value: int | None, minimum: int) -> int:
    if (count := whole_number(name, value, minimum=minimum)) > MOST_ANCHORS:
        raise ValueError(f"at most {MOST_ANCHORS} anchors are placed at once, not {count:,}; split the site")
    return count


def sample_size(site: Site, count: int) -> int:
    for_range = _POINTS_IN_RANGE * site.wanted.area / math.pi / site.radio_range / site.radio_range
    return int(np.clip(max(_EACH_ANCHOR * (count + len(site.fixed)), for_range), _LEAST, _MOST))


def _spread_places(site: Site, size: int, rng: np.random.Generator) -> Floats:
    """Places all over the floor, and as many on walls, whose corners see into two aisles at once."""
    points = np.vstack([floor.sample(size // 4, rng) for floor in (site.floor, site.wanted)])
    sources = np.vstack([floor.sample(size, rng) for floor in (site.floor, site.wanted)])
    distance, surface = site.world.obstacles.nearest(sources)
    walls = surface + (sources - surface) * 1e-3  # just off the wall, which is the side that `hang` keeps
    walls = site.hang(walls[np.isfinite(distance)])
    # Of those that crowd together, one is kept.
    cell = math.sqrt(site.wanted.area / size) / 2
    walls = rng.permutation(walls[np.unique(walls[:, :2] // cell, axis=0, return_index=True)[1]])
    return np.unique(
        np.vstack([walls[:size]] if site.walls_only else [walls[: size // 2], site.hang(points)]), axis=0
    )


def _in_words(points: Floats) -> Floats:
    """Points in whole words of near neighbours, so that a search can skip the words that an anchor misses."""
    points = points[np.linspace(0, len(points) - 1, max(len(points) // WORD, 1) * WORD).round().astype(int)]

    def halved(part: Floats) -> list[Floats]:
        if len(part) == WORD:
            return [part]
        part = part[np.argsort(part[:, np.ptp(part, axis=0).argmax()])]
        middle = len(part) // WORD // 2 * WORD
        return halved(part[:middle]) + halved(part[middle:])

    return np.vstack(halved(points))
