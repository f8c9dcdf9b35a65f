"""The tables that tracking writes."""

import csv
import io

import numpy as np

from optim.arrays import Floats
from problems.tracking import Tracks
from scenarios.output import OutputFolder, guard_formula
from scenarios.tracks.recording import Recording

DECIMALS = 6  # microns and microseconds
_BLOCK = 10_000  # rows that become Python objects at once


def write_tracks(out: OutputFolder, log: Recording, result: Tracks) -> None:
    """One format a row: `write_csv` takes several times as long over a million of them."""
    axes = "xyz"[: log.dim]
    degrees = ["latitude", "longitude", "altitude"][: log.dim] if log.frame else []
    header = ["time", "id", *axes, "radius95", *(f"v{axis}" for axis in axes), "ambiguous", *degrees]
    numbers = f",%.{DECIMALS}f" * (2 * log.dim + 1) + ",%d" + ",%.9f" * len(degrees) + "\r\n"
    with out.file("track.csv") as path, path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerow(header)
        for tag, found in result.tags.items():
            csv.writer(cell := io.StringIO()).writerow([guard_formula(tag)])
            row = "%r," + cell.getvalue().removesuffix("\r\n").replace("%", "%%") + numbers
            places = [log.frame.to_geographic(found.positions)] if log.frame else []
            columns = found.times, found.positions, found.radius95, found.velocities, found.ambiguous
            table = np.column_stack([*columns, *places])
            for start in range(0, len(table), _BLOCK):
                file.writelines(row % tuple(values) for values in table[start : start + _BLOCK].tolist())


def write_anchors(out: OutputFolder, log: Recording, result: Tracks) -> None:
    """Those that a later run may rely on."""
    usable = np.isin(result.anchor_status, ["given", "surveyed"])
    write_places(
        out,
        log,
        np.where(usable[:, None], result.anchors, np.nan),
        result.anchor_radius95,
        log.anchor_offsets * log.scale,
        log.scale,
    )


def write_places(
    out: OutputFolder, log: Recording, places: Floats, radii: Floats, offsets: Floats, scale: float
) -> None:
    """The anchors that have a place, in the form that the given ones had, with any offsets."""
    usable, header = np.flatnonzero(np.isfinite(places[:, 0])), list("xyz")
    if log.frame:
        header = ["latitude", "longitude", "altitude"]
    places = log.frame.to_geographic(places[usable]) if log.frame else places[usable].round(DECIMALS)
    columns = {"radius95": radii, **({"offset": offsets} if np.isfinite(offsets).any() else {})}
    columns |= {"scale": np.full(len(radii), scale)} if scale != 1 else {}
    rows = (
        [
            log.anchor_ids[k],
            *place,
            *("" if np.isnan(each[k]) else round(float(each[k]), DECIMALS) for each in columns.values()),
        ]
        for k, place in zip(usable, places.tolist(), strict=True)
    )
    out.write_csv("anchors.csv", ["id", *header[: log.dim], *columns], rows)


def write_simulation(out: OutputFolder, log: Recording) -> None:
    """A simulated log as files that a later run can read."""
    ranges = (
        (time, tag, log.anchor_ids[anchor], round(value, DECIMALS))
        for tag, readings in log.readings.items()
        for time, anchor, _, value in zip(*(column.tolist() for column in readings), strict=True)
    )
    out.write_csv("ranges.csv", ["time", "a", "b", "distance"], ranges)
    for name, tables, header in (
        ("truth", log.truth, "xyz"[: log.dim]),
        ("odometry", log.odometry, ("distance", "turn")),
    ):
        if tables:
            rows = ([time, tag, *rest] for tag, table in tables.items() for time, *rest in table.tolist())
            out.write_csv(f"{name}.csv", ["time", "id", *header], rows)
