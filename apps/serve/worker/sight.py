"""Lines of sight take most of the time of an error map. When one anchor is dragged, the others' stay."""

import hashlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from optim.arrays import Floats, Mask
from problems.floor.world import World
from problems.placement import Site

_MOST_COLUMNS = 1000  # of about 8 kB each


class SightCache(dict[tuple[bytes, float, float, float], NDArray[np.uint8]]):
    """On one map: which of some points hear an antenna at (x, y) with some reach, as bits. Oldest first."""


class RememberingSite(Site):
    """A `Site` that gives the same answers sooner."""

    def __init__(self, world: World, cache: SightCache, **options: Any) -> None:
        self._cache = cache
        super().__init__(world, **options)

    def hears(self, points: Floats, antennas: Floats) -> Mask:
        digest, cache = hashlib.blake2b(points.tobytes()).digest(), self._cache
        heard = np.empty((len(points), len(antennas)), dtype=bool)
        for column, (antenna, reach) in enumerate(zip(antennas, self.reach(antennas), strict=True)):
            key = digest, antenna[0], antenna[1], reach
            if (bits := cache.pop(key, None)) is None:
                bits = np.packbits(super().hears(points, antenna[None]))
            cache[key], heard[:, column] = bits, np.unpackbits(bits, count=len(points))
            if len(cache) > _MOST_COLUMNS:
                del cache[next(iter(cache))]
        return heard
