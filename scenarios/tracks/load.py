"""A tracking log from files: ranges, range differences, odometry, anchors and the true track.

All files must share one clock. The tag's column may be left out if there is one tag. A range difference needs
both of its anchors to be given.

Whatever ranges with a given anchor is a tag, and whatever else ranges with a tag is an unknown anchor. With
no anchors and no odometry, the tag is the node that is in every reading; if none is, the tags are in column
`a`.

Odometry is the distance driven, negative in reverse, and the angle turned to the left, since the row before.
It is refused if its times barely overlap the readings'. If it overlaps but makes the fit worse, as when it is
a second late, it is left out with a warning.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path

import numpy as np

from optim.arrays import Floats, Ints
from optim.messages import listed
from problems.readings.anchors import Limits
from problems.tracking.log import Rows
from scenarios.geography import LocalFrame
from scenarios.networks import agreement
from scenarios.networks.measurements import Places
from scenarios.networks.places import read_places
from scenarios.networks.ranges import read_ranges
from scenarios.tables import TIME, Column, Table, read_table, read_times
from scenarios.tables.choice import Choice
from scenarios.tables.units import length_unit
from scenarios.text import FilePath
from scenarios.tracks.recording import Recording

_TAG = Column(
    "id", ("tag", "robot", "node", "name", "device"), required=False, numeric=False, qualifiers=("id",)
)
_WORDS = ("pos", "position", "true", "truth", "gt")
_X, _Y = Column("x", ("east", "px"), qualifiers=_WORDS), Column("y", ("north", "py"), qualifiers=_WORDS)
TDOA_COLUMNS = (
    TIME,
    replace(_TAG, name="tag", synonyms=("id", *_TAG.synonyms)),
    Column("a", ("ida", "anchor1", "reference", "ref"), numeric=False, qualifiers=("anchor", "id")),
    Column("b", ("idb", "anchor2"), numeric=False, qualifiers=("anchor", "id")),
    Column("difference", ("tdoa", "diff"), qualifiers=("range", "distance", "meas", "measured")),
)
_ODOMETRY_COLUMNS = (
    TIME,
    _TAG,
    Column("distance", ("dist", "ds", "forward"), qualifiers=("delta",)),
    Column("turn", ("dtheta", "dyaw", "delta heading", "delta yaw", "delta theta")),
)
_TRUTH_COLUMNS = (
    replace(TIME, required=False),
    _TAG,
    _X,
    _Y,
    Column("z", ("height", "altitude", "alt", "pz"), required=False, qualifiers=_WORDS),
    Column("latitude", ("lat",), required=False, positional=False, replaces="y"),
    Column("longitude", ("lon", "lng"), required=False, positional=False, replaces="x"),
)
_TRAJECTORY_COLUMNS = (
    TIME,
    _X,
    _Y,
    Column("heading", ("yaw",), required=False),
    Column("speed", required=False),
)
_IN_FOLDER = ("ranges", "tdoa", "anchors", "odometry", "truth")


def load_log(
    ranges: FilePath | Sequence[FilePath] = (),
    anchors: FilePath | None = None,
    *,
    tdoa: FilePath | None = None,
    odometry: FilePath | None = None,
    truth: FilePath | None = None,
    height_limits: Limits | None = None,
    dim: int | None = None,
    columns: Choice = None,
    no_reading: float | Sequence[float] = (),
    range_unit: str | None = None,
    anchor_unit: str | None = None,
    time_unit: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    flip_tdoa: bool = False,
) -> Recording:
    """Read a log, in metres and seconds. `ranges` may be a folder with ranges.csv, anchors.csv and so on.

    The options are those of `load_network`. `columns` is for the ranges or, if there are none, the TDOA.
    `flip_tdoa` is for differences that are the distance to a less that to b.
    """
    logs = [ranges] if isinstance(ranges, str | PathLike) else list(ranges)
    if len(logs) == 1 and (folder := Path(logs[0])).is_dir():
        found = {name: file for name in _IN_FOLDER if (file := folder / f"{name}.csv").is_file()}
        logs, tdoa = [found["ranges"]] if "ranges" in found else [], tdoa or found.get("tdoa")
        if not (logs or tdoa):
            raise ValueError(f"{folder}: this folder has no ranges.csv or tdoa.csv; name the log itself")
        anchors, truth = anchors or found.get("anchors"), truth or found.get("truth")
        odometry = odometry or found.get("odometry")
    reader = Reader(encoding, decimal, time_unit)
    places, frame = reader.anchors(anchors, anchor_unit) if anchors else (Places([], np.zeros((0, 2))), None)
    range_rows = tdoa_rows = odometry_rows = None
    if logs:
        read = read_ranges(
            logs, columns=columns, no_reading=no_reading, range_unit=range_unit, time_unit=time_unit,
            encoding=encoding, decimal=decimal, anchor_ids=places.ids, need_times=True,
        )  # fmt: skip
        if read.are_strengths or read.times is None:
            raise ValueError(f"{logs[0]}: tracking needs distances, and these are signal strengths")
        reader.warnings += read.warnings
        if anchors and not tdoa:
            reader.warnings += agreement.check_ids(anchors, places.ids, read.ids)
            reader.warnings += agreement.check_units(anchors, places, read)
        values = read.values[:, None] if read.sigmas is None else np.column_stack([read.values, read.sigmas])
        range_rows = Rows(read.times, read.ids, read.pairs, values / places.scale)
    if tdoa:
        tdoa_rows = reader.tdoa(tdoa, None if logs else columns, range_unit, no_reading)
        tdoa_rows = tdoa_rows._replace(values=-tdoa_rows.values) if flip_tdoa else tdoa_rows
    given = places.by_id()
    if dim == 2:
        given = {name: position[:2] for name, position in given.items()}
    if odometry:
        others = [
            name for rows in (range_rows, tdoa_rows) if rows for name in rows.names if name not in given
        ]
        odometry_rows = reader.odometry(odometry, list(dict.fromkeys(others)))
    log = Recording(
        given,
        range_rows,
        odometry_rows,
        tdoa_rows,
        height_limits=height_limits,
        dim=dim,
        anchor_radius95=places.radii,
        anchor_offsets=places.offsets,
    )
    log.scale = places.scale
    if truth:
        log.truth = reader.truth(truth, log, places.unit, frame)
    log.frame, log.sources = (
        frame,
        tuple(Path(file) for file in (*logs, tdoa, anchors, odometry, truth) if file),
    )
    log.warnings[:0] = reader.warnings
    return log


@dataclass
class Reader:
    """Reads the tables beside a log of ranges, all in one way, and gathers their warnings."""

    encoding: str | None = None
    decimal: str | None = None
    time_unit: str | None = None
    warnings: list[str] = field(default_factory=list)

    def anchors(self, path: FilePath, unit: str | None) -> tuple[Places, LocalFrame | None]:
        """In metres; with the frame that took them there, if they were latitudes and longitudes."""
        places = read_places(
            path, self.encoding, self.decimal, self.warnings, unit=unit and length_unit(unit), with_radii=True
        )
        if not places.geographic:
            return places, None
        frame = LocalFrame.around(places.points)
        return replace(places, points=frame.to_local(places.points), geographic=False, unit=None), frame

    def tdoa(
        self, path: FilePath, columns: Choice, unit: str | None, no_reading: float | Sequence[float]
    ) -> Rows:
        table, times = self._timed(path, TDOA_COLUMNS, columns)
        names, ids = table.labels(*(name for name in ("tag", "a", "b") if name in table))
        if "tag" not in table:
            names, ids = [*names, "tag"], np.column_stack([np.full(len(ids), len(names)), ids])
        values = table.lengths("difference", unit=length_unit(unit or "m"), allow_missing=True)
        values = np.where(np.isin(table.as_written("difference"), no_reading), np.nan, values)
        self.warnings += table.warnings
        return Rows(times, names, ids, values[:, None])

    def odometry(self, path: FilePath, tags: list[str]) -> Rows:
        table, times = self._timed(path, _ODOMETRY_COLUMNS)
        values = np.column_stack([table.lengths("distance", allow_missing=True), _radians(table, "turn")])
        self.warnings += table.warnings
        return Rows(times, *_whose(table, tags), values)

    def truth(
        self, path: FilePath, log: Recording, unit: str | None, frame: LocalFrame | None
    ) -> dict[str, Floats]:
        """With no times, each tag stood at its one position throughout."""
        table = read_table(path, _TRUTH_COLUMNS, encoding=self.encoding, decimal=self.decimal, log=True)
        times = read_times(table, self.time_unit) if "time" in table else np.zeros(len(table))
        if (frame is not None) != ("latitude" in table) or (frame is not None) != ("longitude" in table):
            raise ValueError(
                f"{path}: give the truth as the anchors are: both in latitude and longitude, or neither"
            )
        unit = (table.unit("x") if "x" in table else None) or unit or "m"
        axes = [axis for axis in ("z" if frame else "xyz") if axis in table and (axis != "z" or log.dim == 3)]
        points = np.column_stack(
            [table.numbers(angle, allow_missing=True) for angle in ("latitude", "longitude") if frame]
            + [table.lengths(axis, unit=unit, allow_missing=True) for axis in axes]
        )
        rows = np.column_stack([times, frame.to_local(points) if frame else points])
        names, ids = _whose(table, list(log.readings))
        truth = {}
        for tag, readings in log.readings.items():
            own = (
                rows[(ids[:, 0] == names.index(tag)) & np.isfinite(rows).all(axis=1)]
                if tag in names
                else rows[:0]
            )
            if "time" not in table and len(np.unique(own, axis=0)) > 1:
                raise ValueError(
                    f"{path}: {tag!r} has several positions; add a column headed time, or keep one"
                )
            if len(own) and "time" not in table:
                own = np.column_stack([readings.times[[0, -1]], own[[0, 0], 1:]])
            if len(own) and own[:, 0].min() <= readings.times[-1] and own[:, 0].max() >= readings.times[0]:
                truth[tag] = own[np.argsort(own[:, 0], kind="stable")]
        if not truth:
            raise ValueError(
                f"{path}: no row is of a tag ({listed(list(log.readings))}) during its readings, "
                "with all its coordinates; give it the log's ids and clock"
            )
        self.warnings += table.warnings
        return truth

    def trajectory(self, path: FilePath) -> Floats:
        """Rows of time, x, y and, if the file has it, heading."""
        table, times = self._timed(path, _TRAJECTORY_COLUMNS, log=False)
        headings = [_radians(table, "heading")] if "heading" in table else []
        self.warnings += table.warnings
        return np.column_stack([times, table.lengths("x"), table.lengths("y"), *headings])

    def _timed(
        self, path: FilePath, columns: Sequence[Column], choice: Choice = None, log: bool = True
    ) -> tuple[Table, Floats]:
        table = read_table(
            path, columns, encoding=self.encoding, decimal=self.decimal, choice=choice, log=log
        )
        return table, read_times(table, self.time_unit)


def _whose(table: Table, tags: list[str]) -> tuple[list[str], Ints]:
    if "id" in table:
        return table.labels("id")
    if len(tags) != 1:
        raise ValueError(
            f"{table.path}: add a column headed id, to say which of {listed(tags)} each row is of"
        )
    return tags, np.zeros((len(table), 1), dtype=np.int64)


def _radians(table: Table, name: str) -> Floats:
    if table.unit(name) not in (None, "rad", "deg"):
        raise ValueError(f"{table.path}: {name} must be in rad or deg, not {table.unit(name)!r}")
    angles = table.numbers(name, allow_missing=True)
    return np.radians(angles) if table.unit(name) == "deg" else angles
