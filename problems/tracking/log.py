"""What was recorded: anchors, and time-stamped ranges, range differences and odometry."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from optim.arrays import Floats, Ints, Mask
from optim.messages import listed
from problems.floor.region import checked_region
from problems.readings.anchors import (
    LARGEST,
    Limits,
    checked_anchors,
    checked_limits,
    checked_offsets,
    checked_radii,
    id_order,
)
from problems.readings.calibration import doubts_of_offsets
from problems.readings.errors import completed_sigmas
from problems.readings.kinds import DIFFERENCE, RANGE, Kind
from problems.tracking.series import Link, Links, Readings, Series

LEAST_OVERLAP = 0.5  # of the shorter of two recordings; with less, they are taken to be on different clocks


class Rows(NamedTuple):
    """A table in columns, for large logs: `ids` is (rows, k) indices into `names`; `values` is (rows, m).

    A reading's value may be followed by its sigma.
    It may hold another `kind` of reading than the argument that it is passed as, with as many anchors.
    """

    times: Floats
    names: Sequence[str]
    ids: Ints
    values: Floats
    kind: Kind | None = None


class Log:
    """Readings of tags that move. Rows may come in any order, and share time stamps.

    >>> Log({"A": (0, 0), "B": (8, 0)}, [(0, "tag", "A", 3.6), (1, "B", "tag", 5.4), (2, "tag", "C", 2)])
    <2D Log: 1 tags, 3 anchors (1 unknown), 3 readings>

    Args:
        anchors: id to (x, y) or (x, y, z). Those that the tags range with and that are not here are surveyed.
        ranges: rows (time, a, b, distance) or (time, a, b, distance, sigma), with the tag at either end.
        odometry: rows (time, id, distance, turn): driven, and radians turned left, since the row before.
        tdoa: rows (time, tag, a, b, difference): the distance to anchor b less that to anchor a.
        height_limits: (lowest, highest) z of the tags; either may be None. Equal limits are a known height.
        dim: 2 or 3. By default that of the anchors; without anchors 2, or 3 if there are height limits.
        anchor_radius95: id to how far that anchor may be off, as after a survey. Others are taken as exact.
        anchor_offsets: id to what that anchor's ranges read too long, as a calibration measured it.
        region: a Shapely polygon or multipolygon that the tags stay in, seen from above.

    Attributes:
        anchor_ids: the given anchors, then the unknown ones.
        known: (anchors, dim) their positions; NaN if unknown.
        anchor_radius95: (anchors,); 0 if exact, NaN if unknown.
        anchor_offsets: (anchors,); NaN where none was given. `readings` are rid of them.
        odometry: for the tags that have it, rows of time, distance and turn.
        warnings: what was skipped or assumed.
    """

    def __init__(
        self,
        anchors: Mapping[Any, ArrayLike] | None = None,
        ranges: Iterable[Sequence[Any]] | Rows | None = None,
        odometry: Iterable[Sequence[Any]] | Rows | None = None,
        tdoa: Iterable[Sequence[Any]] | Rows | None = None,
        *,
        height_limits: Limits | None = None,
        dim: int | None = None,
        anchor_radius95: Mapping[Any, float] | None = None,
        anchor_offsets: Mapping[Any, float] | None = None,
        region: Any = None,
    ) -> None:
        self.warnings: list[str] = []
        self.region = checked_region(region)
        given, positions = checked_anchors(anchors or {}, dim or (3 if height_limits else 2))
        if dim not in (None, positions.shape[1]) or positions.shape[1] not in (2, 3):
            raise ValueError(f"dim must be 2 or 3, and that of the anchors; not {dim!r}")
        self.dim = positions.shape[1]
        self.height_limits = checked_limits(height_limits, self.dim)
        index = {name: k for k, name in enumerate(given)}
        ranges = self._table(ranges, "ranges", "time, a, b, distance", 2, index, RANGE)
        tdoa = self._table(tdoa, "tdoa", "time, tag, a, b, difference", 3, index, DIFFERENCE)
        odometry = self._table(odometry, "odometry", "time, id, distance, turn", 1, index)
        names = list(index)
        if len(strangers := np.unique(tdoa.ids[:, 1:][tdoa.ids[:, 1:] >= len(given)])):
            raise ValueError(
                f"the TDOA readings name unknown anchors: {listed([names[k] for k in strangers])}. "
                "Give their positions; only anchors with ranges can be surveyed"
            )
        is_tag, is_anchor = _roles(names, len(given), ranges.ids, np.r_[tdoa.ids[:, 0], odometry.ids[:, 0]])
        self.anchor_ids = tuple(names[k] for k in np.flatnonzero(is_anchor))
        self.known = np.full((len(self.anchor_ids), self.dim), np.nan)
        self.known[: len(given)] = positions
        self.anchor_radius95 = np.full(len(self.known), np.nan)
        self.anchor_radius95[: len(given)] = checked_radii(anchor_radius95, given)
        self.anchor_offsets = np.full(len(self.known), np.nan)
        self.anchor_offsets[: len(given)] = checked_offsets(anchor_offsets, given)
        self._series = self._by_tag(names, is_tag, is_anchor, ranges, tdoa)
        self.odometry = {
            names[tag]: np.c_[odometry.times[rows], odometry.values[rows]]
            for tag, rows in _groups(odometry.ids[:, 0], odometry.times, *odometry.values.T)
        }
        self._check_odometry()

    @cached_property
    def readings(self) -> dict[str, Readings]:
        """Each tag's readings, in order of time."""
        return {tag: series.readings for tag, series in self._series.items()}

    @property
    def count(self) -> int:
        """How many ranges and differences there are."""
        return sum(map(len, self._series.values()))

    def __repr__(self) -> str:
        anchors = f"{len(self.known)} anchors ({np.isnan(self.known[:, 0]).sum()} unknown)"
        return f"<{self.dim}D Log: {len(self.readings)} tags, {anchors}, {self.count} readings>"

    def _table(
        self,
        rows: Any,
        what: str,
        layout: str,
        id_count: int,
        index: dict[str, int],
        kind: Kind | None = None,
    ) -> Rows:
        """The usable rows, with their ids as places in `index`, which grows."""
        if not isinstance(rows, Rows):
            rows = _in_columns([] if rows is None else rows, what, layout, id_count)
        usable = np.isfinite(rows.times) & (np.abs(rows.values[:, : 1 if kind else 2]) < LARGEST).all(axis=1)
        kind = rows.kind or kind
        if is_range := kind is not None and kind.is_range:
            usable &= rows.values[:, 0] >= 0
        if not usable.all():
            cause = "missing or negative" if is_range else "missing"
            self.warnings.append(f"{what}: skipped {(~usable).sum()} rows with a {cause} number")
        places = np.zeros(len(rows.names), dtype=np.int64)
        for used in np.unique(rows.ids[usable]):
            places[used] = index.setdefault(rows.names[used], len(index))
        return Rows(rows.times[usable], (), places[rows.ids[usable]], rows.values[usable], kind)

    def _by_tag(
        self, names: list[str], is_tag: Mask, is_anchor: Mask, ranges: Rows, tdoa: Rows
    ) -> dict[str, Series]:
        """Links are numbered, and readings of one time ordered, by their ids and not by their rows."""
        by_id = sorted(range(len(names)), key=lambda k: id_order(names[k]))
        rank, place = np.argsort(by_id), (np.cumsum(is_anchor) - 1)[by_id]
        tag_first = np.where(is_tag[ranges.ids[:, :1]], ranges.ids, ranges.ids[:, ::-1])
        links: list[Link] = []
        parts = []
        for rows, ids in ((ranges, tag_first), (tdoa, tdoa.ids[:, [0, 2, 1]])):
            assert rows.kind
            usable = is_tag[ids[:, 0]] & is_anchor[ids[:, 1:]].all(axis=1) & np.diff(ids).all(axis=1)
            shape = (len(names),) * len(rows.kind.signs)
            codes, link = np.unique(
                np.ravel_multi_index(tuple(rank[ids[usable, 1:]].T), shape), return_inverse=True
            )
            stated = rows.values[usable, 1] if rows.values.shape[1] > 1 else np.full(len(link), np.nan)
            parts.append(
                (ids[usable, 0], rows.times[usable], len(links) + link, rows.values[usable, 0], stated)
            )
            links += [
                Link(rows.kind, tuple(ends))
                for ends in place[np.transpose(np.unravel_index(codes, shape))].tolist()
            ]
        tag, times, link, values, sigmas = map(np.concatenate, zip(*parts, strict=True))
        if not len(tag):
            raise ValueError("the log has no reading between a tag and an anchor")
        if skipped := len(ranges.times) + len(tdoa.times) - len(tag):
            self.warnings.append(f"skipped {skipped} readings between two anchors or two tags")
        table, offsets = Links(links), np.nan_to_num(self.anchor_offsets)
        values -= (table.is_length * (table.signs(len(self.known)) @ offsets))[link]
        self.warnings += doubts_of_offsets(offsets, values[table.is_range[link]])
        series = Series(times, link, values, table, completed_sigmas(sigmas, self.warnings))
        return {names[k]: series.take(rows) for k, rows in _groups(tag, times, link, values, sigmas)}

    def _check_odometry(self) -> None:
        idle, tags = [tag for tag in self.odometry if tag not in self._series], listed(list(self._series))
        if idle and len(idle) == len(self.odometry):
            raise ValueError(f"the odometry is of {idle[0]!r}, which has no readings; the tags are {tags}")
        if idle:
            self.warnings.append(
                f"{listed(idle)} cannot be tracked: there is odometry, but no reading of an anchor"
            )
            self.odometry = {tag: rows for tag, rows in self.odometry.items() if tag not in idle}
        for tag, rows in self.odometry.items():
            (start, end), (first, last) = rows[[0, -1], 0], self._series[tag].times[[0, -1]]
            if min(end, last) - max(start, first) < LEAST_OVERLAP * min(end - start, last - first):
                raise ValueError(
                    f"the odometry of {tag!r} is on another clock: it runs from {start:.3f} to {end:.3f}, "
                    f"and the readings from {first:.3f} to {last:.3f}. "
                    "Give both the same zero and unit of time"
                )


def series_of(log: Log) -> dict[str, Series]:
    """Each tag's readings as the solver takes them, with their kinds."""
    return log._series


def _in_columns(rows: Iterable[Sequence[Any]], what: str, layout: str, id_count: int) -> Rows:
    index: dict[str, int] = {}
    ids: list[int] = []
    numbers: list[float] = []
    has_sigma = what == "ranges"
    size = layout.count(",") + 1 + has_sigma
    for number, row in enumerate(rows, start=1):
        try:
            time, *rest = row
            rest += [None] * (has_sigma and len(rest) == size - 2)
            if len(rest) != size - 1:
                raise ValueError
            numbers += [np.nan if value is None else float(value) for value in (time, *rest[id_count:])]
        except (TypeError, ValueError):
            raise ValueError(f"{what} row {number} must be ({layout}), not {row!r}") from None
        ids += [index.setdefault(str(name), len(index)) for name in rest[:id_count]]
    table = np.array(numbers).reshape(-1, size - id_count)
    return Rows(table[:, 0], list(index), np.array(ids, dtype=np.int64).reshape(-1, id_count), table[:, 1:])


def _roles(names: list[str], given: int, pairs: Ints, stated_tags: Ints) -> tuple[Mask, Mask]:
    """Which nodes are tags, and which anchors: each ranges with the other kind."""
    is_anchor, is_tag = np.arange(len(names)) < given, np.zeros(len(names), dtype=bool)
    is_tag[stated_tags] = True
    if (both := is_tag & is_anchor).any():
        raise ValueError(f"{names[both.argmax()]!r} is an anchor, but the odometry or TDOA has it as a tag")
    if given and len(pairs) and not is_anchor[pairs].any():
        raise ValueError(
            f"the ranges name none of the anchors ({listed(names[:given])}), only the unknown "
            f"{listed(names[given:])}. Make the ids agree, or give no anchors to have them surveyed"
        )
    a, b = np.divmod(np.unique(pairs[:, 0] * len(names) + pairs[:, 1]), max(len(names), 1))
    a, b = np.r_[a, b], np.r_[b, a]
    if not given and not is_tag.any() and len(pairs):
        # A node that is in every reading is the tag; failing that, the first column has the tags.
        is_everywhere = np.bincount(pairs.ravel(), minlength=len(names)) >= len(pairs)
        is_tag[
            np.argmax(np.bincount(pairs[:, 0], minlength=len(names)) + (len(pairs) + 1) * is_everywhere)
        ] = True
    while (undecided := ~(is_tag | is_anchor))[b[~undecided[a]]].any():
        is_tag[b[is_anchor[a] & undecided[b]]] = True
        is_anchor[b[is_tag[a] & ~is_tag[b]]] = True
    return is_tag, is_anchor


def _groups(keys: Ints, times: Floats, *ties: Ints | Floats) -> list[tuple[int, Ints]]:
    """Each key with its rows, in order of time and then of the `ties`."""
    order = np.lexsort((times, keys))
    if not np.diff(times[order]).all():
        order = np.lexsort((*ties[::-1], times, keys))
    unique, starts = np.unique(keys[order], return_index=True)
    return list(zip(unique.tolist(), np.split(order, starts[1:]), strict=False))
