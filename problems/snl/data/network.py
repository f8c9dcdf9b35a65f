"""What was measured: anchors, ranges and what else is known before solving."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from numbers import Real
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from optim.arrays import Floats, Ints, Mask
from optim.messages import listed
from problems.floor.region import checked_region
from problems.readings.anchors import LARGEST
from problems.readings.errors import completed_sigmas
from problems.readings.strength import PathLoss
from problems.snl.data.links import link_numbers, pool, pool_strengths
from problems.snl.data.screening import Repeats, false_readings


class Network:
    """Anchors at known positions, and ranges measured between nodes.

    >>> network = Network({"A": (0, 0), "B": (8, 0)}, [("A", "s", 3.6), ("s", "B", 5.4, 0.1)])
    >>> network.ids
    ('A', 'B', 's')

    Args:
        anchors: id to (x, y) or (x, y, z). With none, the result is a relative map.
        ranges: rows (a, b, distance) or (a, b, distance, sigma). A pair may come any number of times, either
            way round, in the order of time. Missing readings, and codes for them such as -1, are skipped
            with a warning; a short link may truly read below 0.
        radio_range: give it only if nodes this close normally hear each other: "not heard" becomes evidence.
        dim: 2 or 3. By default that of the anchors; without anchors 2, or 3 if heights are given.
        heights: id to known z.
        height_limits: (lowest, highest) z of any sensor; either may be None.
        path_loss: with it, the readings (and sigmas) are signal strengths in dBm, not distances.
        region: a Shapely polygon or multipolygon that every sensor lies in, seen from above.

    Attributes:
        ids: every node, as text. Node arrays follow this order.
        is_anchor: (n,) mask.
        is_moving: (n,) sensors whose readings drift along the log. They are not located.
        known: (n, dim) anchor positions and known heights; NaN elsewhere.
        pairs: (m, 2) node indices of each link.
        distances: (m,) robust mean of each link's readings.
        counts: (m,) number of readings of each link.
        scatter: (m,) standard error of that mean, judging by the repeats alone.
        sigmas: (m,) stated standard deviations, or None.
        warnings: what was skipped or assumed.
    """

    def __init__(
        self,
        anchors: Mapping[Any, ArrayLike] | None = None,
        ranges: Iterable[Sequence[Any]] = (),
        radio_range: float | None = None,
        *,
        dim: int | None = None,
        heights: Mapping[Any, float] | None = None,
        height_limits: tuple[float | None, float | None] | None = None,
        path_loss: PathLoss | None = None,
        region: Any = None,
    ) -> None:
        index = {name: k for k, name in enumerate(dict.fromkeys(map(str, anchors or {})))}
        ends, values = [], []
        for number, row in enumerate(ranges, start=1):
            values.append(_reading_and_sigma(row, number))
            ends.append([index.setdefault(str(name), len(index)) for name in row[:2]])
        readings, sigmas = np.array(values).reshape(-1, 2).T
        self._set_nodes(list(index), anchors or {}, dim, heights or {}, height_limits)
        self._set_links(ends, readings, sigmas, radio_range, path_loss)
        self.region = checked_region(region)

    @classmethod
    def from_arrays(
        cls,
        ids: Sequence[Any],
        anchors: Mapping[Any, ArrayLike] | None,
        pairs: ArrayLike,
        distances: ArrayLike,
        sigmas: ArrayLike | None = None,
        *,
        radio_range: float | None = None,
        dim: int | None = None,
        heights: Mapping[Any, float] | None = None,
        height_limits: tuple[float | None, float | None] | None = None,
        path_loss: PathLoss | None = None,
        region: Any = None,
    ) -> Self:
        """The same for large inputs: `ids` lists every node, and `pairs` is (m, 2) indices into it."""
        network = cls.__new__(cls)
        network._set_nodes(ids, anchors or {}, dim, heights or {}, height_limits)
        network._set_links(pairs, distances, sigmas, radio_range, path_loss)
        network.region = checked_region(region)
        return network

    @cached_property
    def index(self) -> dict[str, int]:
        """Each id's place in `ids`."""
        return {name: k for k, name in enumerate(self.ids)}

    @property
    def anchors(self) -> dict[str, Floats]:
        """Each anchor's position."""
        return {self.ids[k]: self.known[k] for k in np.flatnonzero(self.is_anchor)}

    def __repr__(self) -> str:
        anchors = int(self.is_anchor.sum())
        counts = f"{len(self.ids) - anchors} sensors, {anchors} anchors, {len(self.pairs)} links"
        return f"<{self.dim}D Network: {counts}>"

    def _set_nodes(
        self,
        ids: Sequence[Any],
        anchors: Mapping[Any, ArrayLike],
        dim: int | None,
        heights: Mapping[Any, float],
        height_limits: tuple[float | None, float | None] | None,
    ) -> None:
        self.warnings: list[str] = []
        self.ids: tuple[str, ...] = tuple(map(str, ids))
        positions = {str(name): _anchor_position(name, place) for name, place in anchors.items()}
        if len(self.index) < len(self.ids) or len(positions) < len(anchors):
            raise ValueError("two nodes have the same id; ids are compared as text")
        for name, z in heights.items():
            if not (isinstance(z, Real) and abs(float(z)) < LARGEST):
                raise ValueError(f"the height of {name!r} must be a finite number, not {z!r}")
            if len(positions.get(str(name), ())) == 2:
                positions[str(name)] = _anchor_position(name, (*positions[str(name)], z))
        self.dim: int = _dimension(positions, dim, bool(heights) or height_limits is not None)
        self.height_limits: tuple[float, float] = _height_limits(height_limits)
        self.is_anchor: Mask = np.zeros(len(self.ids), dtype=bool)
        self.known: Floats = np.full((len(self.ids), self.dim), np.nan)
        self._set_heights(heights)
        for name, position in positions.items():
            if name not in self.index:
                raise ValueError(f"anchor {name!r} is not among the ids")
            self.is_anchor[self.index[name]] = True
            self.known[self.index[name]] = position

    def _set_heights(self, heights: Mapping[Any, float]) -> None:
        for name, z in heights.items():
            if str(name) in self.index:
                self.known[self.index[str(name)], 2] = z
            else:
                self.warnings.append(f"a height is given for {name!r}, which has no range; it is ignored")

    def _set_links(
        self,
        pairs: ArrayLike,
        values: ArrayLike,
        sigmas: ArrayLike | None,
        radio_range: float | None,
        path_loss: PathLoss | None,
    ) -> None:
        if radio_range is not None and not 0 < radio_range < LARGEST:
            raise ValueError(f"the radio range must be a positive number, not {radio_range}")
        self.radio_range: float | None = radio_range
        self.path_loss: PathLoss | None = path_loss
        ends = np.asarray(pairs, dtype=np.int64).reshape(-1, 2)
        readings = np.asarray(values, dtype=float).ravel()
        stated = np.full(len(ends), np.nan) if sigmas is None else np.asarray(sigmas, dtype=float).ravel()
        if not len(ends) == len(readings) == len(stated):
            raise ValueError("pairs, distances and sigmas must have the same length")
        if len(ends) and not 0 <= ends.min() <= ends.max() < len(self.ids):
            raise ValueError(f"pairs must hold indices into the {len(self.ids)} ids")
        if path_loss is not None:
            readings = path_loss.distance(readings)
            stated = stated * readings * np.log(10) / (10 * path_loss.assumed[1])
        usable = self._usable(ends, readings)
        self.is_moving: Mask = np.zeros(len(self.ids), dtype=bool)
        if path_loss is None:
            usable[usable] = self._steady(ends[usable], readings[usable])
        links = (pool if path_loss is None else pool_strengths)(
            ends[usable], readings[usable], completed_sigmas(stated[usable], self.warnings)
        )
        self.pairs: Ints = links.pairs
        self.distances: Floats = links.distances
        self.counts: Ints = links.counts
        self.scatter: Floats = links.scatter
        self.sigmas: Floats | None = links.sigmas

    def _usable(self, ends: Ints, readings: Floats) -> Mask:
        is_number = np.abs(readings) < LARGEST
        loops = is_number & (ends[:, 0] == ends[:, 1])
        is_false = np.zeros(len(readings), dtype=bool)
        is_false[is_number & ~loops] = false_readings(ends[is_number & ~loops], readings[is_number & ~loops])
        zeros = is_false & (readings == 0)
        for skipped, reason in (
            (~is_number | (is_false & ~zeros), "negative, empty or not a number"),
            (zeros, f"0, where other readings show a longer link ({self._named(ends[zeros])})"),
            (loops, "from a node to itself"),
        ):
            if skipped.any():
                self.warnings.append(f"skipped {skipped.sum()} of {len(readings)} readings: {reason}")
        return is_number & ~is_false & ~loops & ((readings > 0) | (self.path_loss is None))

    def _steady(self, ends: Ints, readings: Floats) -> Mask:
        """Find the sensors that move, and the readings that are no garbage."""
        repeats = Repeats(ends, readings)
        self.is_moving = repeats.moving(len(self.ids)) & ~self.is_anchor
        garbage = repeats.garbage() & ~self.is_moving[ends].any(axis=1)
        if garbage.any():
            self.warnings.append(
                f"skipped {garbage.sum()} readings that lie far from the others of their link "
                f"({self._named(ends[garbage])}); check those radios"
            )
        return ~garbage

    def _named(self, ends: Ints) -> str:
        return listed([f"{self.ids[a]} to {self.ids[b]}" for a, b in link_numbers(ends)[0][:100]])


def _reading_and_sigma(row: Sequence[Any], number: int) -> list[float]:
    try:
        if len(row) in (3, 4) and not isinstance(row, str):
            return [np.nan if cell is None or cell == "" else float(cell) for cell in (*row[2:], None)[:2]]
    except (TypeError, ValueError):
        pass
    raise ValueError(f"range {number} is {row!r}; expected (a, b, distance) or (a, b, distance, sigma)")


def _anchor_position(name: Any, place: ArrayLike) -> Floats:
    try:
        position = np.asarray(place, dtype=float)
        if position.shape in ((2,), (3,)) and (np.abs(position) < LARGEST).all():
            return position
    except (TypeError, ValueError):
        pass
    raise ValueError(f"anchor {name!r} is at {place!r}; expected two or three finite numbers")


def _dimension(positions: Mapping[str, Floats], dim: int | None, has_heights: bool) -> int:
    if dim is None:
        dim = max(map(len, positions.values()), default=3 if has_heights else 2)
    if dim not in (2, 3):
        raise ValueError(f"dim must be 2 or 3, not {dim}")
    for name, position in positions.items():
        if len(position) != dim:
            raise ValueError(f"anchor {name!r} has {len(position)} coordinates, but the network is {dim}D")
    if has_heights and dim == 2:
        raise ValueError("heights and height limits need a 3D network; give each anchor a z")
    return int(dim)


def _height_limits(limits: tuple[float | None, float | None] | None) -> tuple[float, float]:
    low, high = limits or (None, None)
    low, high = -np.inf if low is None else float(low), np.inf if high is None else float(high)
    if not low <= high or low == np.inf or high == -np.inf:
        raise ValueError(f"height limits must be (lowest, highest), not {limits}")
    return low, high
