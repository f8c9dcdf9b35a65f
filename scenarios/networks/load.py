"""From files to a network: find them, read them, and check that they belong together."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from optim.arrays import Floats, Ints
from optim.messages import Message
from problems.readings.calibration import doubts_of_offsets
from problems.snl import PathLoss
from problems.snl.data.screening import false_readings
from scenarios.geography import LocalFrame
from scenarios.networks import agreement
from scenarios.networks.measurements import Places, Readings
from scenarios.networks.places import read_heights, read_places
from scenarios.networks.ranges import read_ranges
from scenarios.networks.sfsdp import read_sfsdp
from scenarios.networks.survey import Survey
from scenarios.tables.choice import Choice
from scenarios.tables.units import length_unit
from scenarios.tables.workbook import split_sheet_name
from scenarios.text import FilePath

Heights = FilePath | Mapping[str, float] | None


def load_network(
    path: FilePath | Sequence[FilePath],
    anchors: FilePath | None = None,
    truth: FilePath | None = None,
    *,
    heights: Heights = None,
    height_limits: tuple[float | None, float | None] | None = None,
    radio_range: float | None = None,
    dim: int | None = None,
    path_loss: PathLoss | None = None,
    range_unit: str | None = None,
    anchor_unit: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    columns: Choice = None,
    no_reading: float | Sequence[float] = (),
    time_unit: str | None = None,
    region: Any = None,
) -> Survey:
    """Read a network. Lengths with a stated unit become metres; those with none are taken as they are.

        network = load_network("ranges.csv", anchors="anchors.csv")

    Args:
        path: a table of ranges or signal strengths, a distance matrix, an SFSDP .mat file, or a folder with
            ranges.csv and, if there are any, anchors.csv, truth.csv and heights.csv. Or a list of tables.
        anchors, truth: tables of id, x, y[, z], or of id, latitude, longitude[, altitude].
        heights: a table of id and z, or a mapping in metres.
        height_limits, radio_range, path_loss, region: as for `Network`, in metres.
        dim: 2 ignores the anchors' heights; 3 makes a map without anchors three-dimensional.
        range_unit, anchor_unit: such as "mm" or "ft", for headers that name none.
        encoding, decimal: the code page and the decimal mark, for files that leave them open.
        columns: where the columns of the ranges are, as in "a=src,b=peer,distance=4", or as a mapping.
        no_reading: values that stand for no reading, as they are written in the file.
        time_unit: "s", "ms", "us" or "ns", for times that show none. Times only put the readings in order.
    """
    logs = [path] if isinstance(path, str | PathLike) else list(path)
    if not logs:
        raise ValueError("the list of files with ranges is empty")
    if len(logs) == 1 and Path(logs[0]).is_dir():
        logs[0], anchors, truth, heights = _files_in(Path(logs[0]), anchors, truth, heights)
    path = logs[0]
    anchor_unit = anchor_unit and length_unit(anchor_unit)
    files = [file for file in (*logs, anchors, truth, heights) if isinstance(file, str | PathLike)]
    if [os.fspath(file) for file in files].count("-") > 1:
        raise ValueError("standard input (-) can stand for only one file")
    sources = tuple(Path(split_sheet_name(file)[0]) for file in files)
    warnings: list[str] = []
    fixed = true = None
    listed = None if anchors is None else read_places(anchors, encoding, decimal, warnings, unit=anchor_unit)
    if len(logs) == 1 and Path(path).suffix.lower() == ".mat":
        if columns or np.size(no_reading):
            raise ValueError(f"{path}: a .mat file has no columns to choose, and 0 is its mark of no reading")
        if range_unit or (anchor_unit and anchors is None):
            raise ValueError(f"{path}: a .mat file has one unit throughout, so none can be given for it")
        readings, fixed, true = read_sfsdp(path)
    else:
        readings = read_ranges(
            logs,
            columns=columns,
            no_reading=no_reading,
            range_unit=range_unit,
            time_unit=time_unit,
            encoding=encoding,
            decimal=decimal,
            anchor_ids=listed.ids if listed else (),
        )
        warnings[:0] = readings.warnings + agreement.check_spelling(path, readings.ids)
    if anchors is not None and listed is not None:
        fixed = listed
        warnings += agreement.check_ids(anchors, fixed.ids, readings.ids)
        warnings += agreement.check_units(anchors, fixed, readings)
        readings = _calibrated(readings, fixed, warnings) if fixed.offsets else readings
    unit = fixed.unit if fixed else anchor_unit
    if truth is not None:
        true = read_places(truth, encoding, decimal, warnings, default_unit=unit)
    if isinstance(heights, str | PathLike):
        heights = read_heights(heights, encoding, decimal, warnings, unit)
    if path_loss is not None and not readings.are_strengths:
        raise ValueError(f"{path}: a path-loss model needs a column headed rss_dbm, and no distance column")

    fixed = fixed and _in_dimension(fixed, dim, heights or {}, warnings)
    geography = LocalFrame.around(fixed.points) if fixed and fixed.geographic else None
    if fixed and geography:
        fixed = Places(fixed.ids, geography.to_local(fixed.points))
    known = fixed.by_id() if fixed else {}
    ids, pairs = _anchors_first(readings, list(known)) if anchors else (readings.ids, readings.pairs)
    network = Survey.from_arrays(
        ids,
        known,
        pairs,
        readings.values,
        readings.sigmas,
        radio_range=radio_range,
        dim=dim or (fixed.points.shape[1] if fixed and not fixed.ids else None),  # a .mat with no anchors
        heights=heights,
        height_limits=height_limits,
        path_loss=(path_loss or PathLoss()) if readings.are_strengths else None,
        region=region,
    )
    network.geography, network.sources, network.columns = geography, sources, tuple(readings.columns)
    if true is not None:
        warnings += agreement.check_ids(truth or path, true.ids, ids)
        network.truth = _truth(truth or path, true, network)
    if geography:
        warnings += agreement.check_projection(network)
    if geography and (heights or height_limits):
        warnings += agreement.check_curvature(network)
    if not (dim or heights or height_limits):
        warnings += agreement.check_dimension(network, true)
    network.warnings[:0] = warnings
    return network


def _calibrated(readings: Readings, anchors: Places, warnings: list[str]) -> Readings:
    if readings.are_strengths:
        warnings.append("the anchors' offsets are lengths, and are not used with signal strengths")
        return readings
    by_node = np.array([(anchors.offsets or {}).get(name, 0.0) for name in readings.ids])
    is_reading = ~false_readings(readings.pairs, readings.values)  # a code such as -1 must stay one
    values = readings.values / anchors.scale - by_node[readings.pairs].sum(axis=1)
    warnings += doubts_of_offsets(by_node, values[is_reading])
    return replace(readings, values=np.where(is_reading, values, readings.values))


def _files_in(
    folder: Path, anchors: FilePath | None, truth: FilePath | None, heights: Heights
) -> tuple[Path, FilePath | None, FilePath | None, Heights]:
    files = {file.name.lower(): file for file in sorted(folder.glob("*.[cC][sS][vV]"))}
    if "ranges.csv" not in files:
        raise ValueError(f"{folder}: this folder has no ranges.csv; name the file of ranges itself")
    return (
        files["ranges.csv"],
        anchors or files.get("anchors.csv"),
        truth or files.get("truth.csv"),
        heights or files.get("heights.csv"),
    )


def _in_dimension(
    anchors: Places, dim: int | None, heights: Mapping[str, float], warnings: list[str]
) -> Places:
    points = anchors.points
    if dim == 2 and points.shape[1] == 3:
        if points[:, 2].any():
            warnings.append(_slant_warning(points[:, 2]))
        points = points[:, :2]
    elif points.shape[1] == 2 and anchors.ids and all(name in heights for name in anchors.ids):
        points = np.column_stack([points, [heights[name] for name in anchors.ids]])
    return replace(anchors, points=points)


def _slant_warning(heights: Floats) -> Message:
    spread = np.ptp(heights)
    level = f"heights differ by {spread:.3g}" if spread else f"height is {heights[0]:.4g}"
    return Message.either(
        f"the anchors' {level}, which a 2D solution ignores. Unless the tags are at the anchors' height, "
        "the ranges are slant, and the positions and radii wrong; solve in 3D, and bound the tags with {}",
        "height_limits",
        "--height-limits LOW HIGH",
    )


def _anchors_first(readings: Readings, anchors: list[str]) -> tuple[list[str], Ints]:
    index = {name: place for place, name in enumerate(dict.fromkeys(anchors + readings.ids))}
    return list(index), np.array([index[name] for name in readings.ids])[readings.pairs]


def _truth(path: FilePath, true: Places, network: Survey) -> dict[str, Floats]:
    if true.points.shape[1] < network.dim:
        raise ValueError(f"{path}: the network is 3D, so the true positions need a z; add that column")
    true = replace(true, points=true.points[:, : network.dim])
    if true.geographic and not network.geography and network.is_anchor.any():
        raise ValueError(f"{path}: these are latitudes and longitudes, but the anchors are not; use one kind")
    if true.geographic:
        frame = network.geography or LocalFrame.around(true.points)
        true = Places(true.ids, frame.to_local(true.points))
    elif network.geography:
        raise ValueError(f"{path}: the anchors are latitudes and longitudes, but these are not; use one kind")
    return {name: point for name, point in true.by_id().items() if name in network.index}
