"""Tables of positions and heights.

`id` may also be headed name or node; `x` and `y` easting, northing or pos_x; `z` height, elevation or
altitude. With no z, a left-out column that could be a height is named in a warning. Two positions for one id
are refused. A listed id that no reading names gets a warning, with the id that was probably meant.

The `positions.csv` of a localization can be read as it is. Its unlocated nodes are skipped, and a warning
names the ambiguous ones. Tracking also reads `radius95`, which is how far an anchor may be off.

An anchor's `offset` is what its ranges read too long, as `track --calibrate` measures it. It is taken off
every range to that anchor; an empty cell is no offset. A `scale` beside it, the same in every row, then
divides all ranges.

Latitude and longitude (also lat, lon or lng) are on WGS 84. Write them as `-33.51`, `33.51 S` or
`33°30'36"S`; the hemisphere may have a column of its own. The solver works in metres east and north of the
anchors' middle. Known heights and height limits count from a level plane there, which the earth leaves by 8
cm at 1 km. In 2D, a warning says when the flat map could stretch a link by 5 cm, which takes anchors at least
18 km from their middle. In Python, `network.geography.to_geographic(fix.positions)` converts back.
"""

import re
from collections.abc import Sequence

import numpy as np

from optim.arrays import Floats
from optim.messages import listed
from problems.readings.anchors import LARGEST
from scenarios import limits
from scenarios.networks.measurements import Places
from scenarios.networks.units import UNIT_COLUMN, agreed_unit, row_units
from scenarios.tables import Column, Table, read_table
from scenarios.tables.angles import read_degrees
from scenarios.tables.columns import words_of
from scenarios.tables.units import METRES
from scenarios.text import FilePath

_KINDS = ("node", "anchor", "sensor", "tag", "beacon", "device", "station", "point")
_ID = Column("id", ("name", *_KINDS, "label", "address", "mac"), numeric=False, qualifiers=_KINDS)
_WORDS = (
    "pos", "position", "coord", "coordinate", "loc", "location", "true", "truth", "ground", "gt", "surveyed",
    "known", "anchor", "node", "sensor", "tag", "utm", "gps", "wgs", "84",
)  # fmt: skip
_HEIGHTS = ("height", "altitude", "alt", "elevation", "elev", "up", "h", "pz", "höhe")
_PLACE_COLUMNS = (
    _ID,
    Column("x", ("easting", "east", "px"), qualifiers=_WORDS),
    Column("y", ("northing", "north", "py"), qualifiers=_WORDS),
    Column("z", _HEIGHTS, required=False, qualifiers=_WORDS),
    Column("latitude", ("lat",), required=False, positional=False, qualifiers=_WORDS, replaces="y"),
    Column(
        "longitude", ("lon", "long", "lng"), required=False, positional=False, qualifiers=_WORDS, replaces="x"
    ),
    UNIT_COLUMN,
)
_RADIUS, _OFFSET, _SCALE = (
    Column(name, required=False, positional=False) for name in ("radius95", "offset", "scale")
)
_HEIGHT_COLUMNS = (_ID, Column("z", _HEIGHTS, qualifiers=_WORDS), UNIT_COLUMN)


def read_places(
    path: FilePath,
    encoding: str | None,
    decimal: str | None,
    warnings: list[str],
    *,
    unit: str | None = None,
    default_unit: str | None = None,
    with_radii: bool = False,
) -> Places:
    """Positions by id. `unit` must agree with the header; `default_unit` yields to it."""
    table = read_table(
        path, (*_PLACE_COLUMNS, _OFFSET, _SCALE, *[_RADIUS] * with_radii), encoding=encoding, decimal=decimal
    )
    geographic = "latitude" in table and "longitude" in table
    if not geographic and not ("x" in table and "y" in table):
        raise ValueError(f"{path}: give both x and y, or both latitude and longitude")
    axes = [axis for axis in ("z" if geographic else "xyz") if axis in table]
    # The unit in "x (cm), y, z" holds for all three; that in "x, y, height (cm)" for the height alone.
    if not geographic:
        unit = agreed_unit(table, "x", unit) or agreed_unit(table, "y", unit)
    stated = unit or default_unit
    columns = [read_degrees(table, "latitude"), read_degrees(table, "longitude")] if geographic else []
    units = stated or "m" if geographic else row_units(table, "x", stated)
    columns += [table.lengths(axis, unit=units, allow_missing=True) for axis in axes]
    if len(columns) == 3 and np.isnan(columns[2]).all():
        columns.pop()
    if "z" not in table:
        _note_unused_heights(table)
    _note_ambiguous(table)
    ids, points = _one_row_each(table, np.column_stack(columns))
    radii = _radii(table, ids, units) if "radius95" in table else None
    scale = _scale(table) if "scale" in table and "offset" in table else 1.0
    offsets = (
        {name: x / scale for name, x in _offsets(table, ids, units).items()} if "offset" in table else None
    )
    warnings += table.warnings
    return Places(ids, points, geographic, stated, radii, offsets, scale)


def read_heights(
    path: FilePath, encoding: str | None, decimal: str | None, warnings: list[str], default_unit: str | None
) -> dict[str, float]:
    """Known heights by id, in metres."""
    table = read_table(path, _HEIGHT_COLUMNS, encoding=encoding, decimal=decimal)
    heights = table.lengths(
        "z", unit=row_units(table, "z", table.unit("z") or default_unit), allow_missing=True
    )
    ids, points = _one_row_each(table, heights[:, None])
    warnings += table.warnings
    return dict(zip(ids, points[:, 0].tolist(), strict=True))


def _radii(table: Table, ids: list[str], unit: str | Sequence[str]) -> dict[str, float]:
    """An empty cell is an exact position."""
    radii = np.nan_to_num(table.lengths("radius95", unit=unit, allow_missing=True))
    if (is_bad := (radii < 0) | (radii >= LARGEST)).any():
        raise table.error(int(is_bad.argmax()), "radius95 is negative or absurdly large; correct it")
    found = dict.fromkeys(ids, 0.0)
    for name, radius in zip(table.text("id"), radii.tolist(), strict=True):
        if name in found:
            found[name] = max(found[name], radius)
    return found


def _scale(table: Table) -> float:
    scales = table.numbers("scale", allow_missing=True)
    stated = np.unique(scales[~np.isnan(scales)])
    if len(stated) > 1 or not ((stated > 0.5) & (stated < 2)).all():
        raise ValueError(
            f"{table.path}: scale must be one number near 1 for all anchors, "
            f"not {listed(list(map(str, stated)))}"
        )
    return float(stated[0]) if len(stated) else 1.0


def _offsets(table: Table, ids: list[str], unit: str | Sequence[str]) -> dict[str, float]:
    offsets, found = table.lengths("offset", unit=unit, allow_missing=True).tolist(), dict[str, float]()
    for row, (name, offset) in enumerate(zip(table.text("id"), offsets, strict=True)):
        if abs(offset) >= LARGEST or (not np.isnan(offset) and found.setdefault(name, offset) != offset):
            raise table.error(row, f"the offset of {name!r} is absurdly large, or given twice; correct it")
    return {name: found[name] for name in ids if name in found}


def _note_unused_heights(table: Table) -> None:
    """Slant ranges solved in 2D give a wrong answer that looks right."""
    names = [
        repr(heading.text)
        for key, heading in table.left_out.items()
        if table.holds_numbers(key)
        and heading.text != "radius95"  # of our own positions.csv
        and (
            heading.unit in METRES
            or {*words_of(heading.text)} & {"z", *_HEIGHTS}
            or _has_fractions(table, key)
        )
    ]
    if names:
        table.warnings.append(
            f"{table.path}: {listed(names, 4)} was left out, so the positions are 2D; "
            "if it is the height, head it z"
        )


def _note_ambiguous(table: Table) -> None:
    """A localization's best guess must not pass for a known position unnoticed."""
    for key, heading in table.left_out.items():
        if heading.text == "status":
            rows = zip(table.text("id", allow_missing=True), table.cells(key), strict=True)
            if names := [name for name, status in rows if status.strip() == "ambiguous"]:
                table.warnings.append(
                    f"{table.path}: marked ambiguous, but taken as known: {listed(names, 4)}; "
                    "measure these positions, or delete their rows"
                )


def _has_fractions(table: Table, key: str) -> bool:
    return any(re.fullmatch(r"\d{1,3}[.,]\d*[1-9]\d*", cell.strip()) for cell in table.cells(key))


def _one_row_each(table: Table, points: Floats) -> tuple[list[str], Floats]:
    """Leave out rows with no coordinates and exact repeats; refuse half a position, or two of them."""
    limits.check_limit(f"{table.path}: rows", len(table), limits.MAX_NODES, "split the network")
    blank = np.asarray(np.isnan(points).all(axis=1))
    if blank.all():
        raise table.error(0, "no row has coordinates; fill them in")
    if (broken := ~blank & ~(np.abs(points) < LARGEST).all(axis=1)).any():
        raise table.error(int(broken.argmax()), "a coordinate is empty or absurdly large; correct it")
    if blank.any():
        first = table.where(int(blank.argmax()))
        table.warnings.append(f"{first}: skipped {np.count_nonzero(blank)} row(s) with no coordinates")
    row_of: dict[str, int] = {}
    for row, name in enumerate(table.text("id")):
        if blank[row]:
            continue
        earlier = row_of.setdefault(name, row)
        if earlier != row and (points[earlier] != points[row]).any():
            raise table.error(row, f"{name!r} is somewhere else on line {table.lines[earlier]}; keep one row")
    return list(row_of), points[list(row_of.values())]
