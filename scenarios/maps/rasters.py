"""Grids that carry no frame of their own: plain images and NumPy arrays."""

import io
import math
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from optim.messages import Message, composed
from problems.floor.grid import Grid
from scenarios.maps.greys import read_greys
from scenarios.maps.model import Map, check_cells
from scenarios.maps.pixels import OCCUPIED, UNKNOWN, Thresholds, read_pixels
from scenarios.text import read_bytes


def read_image(
    path: Path, resolution: float | None, origin: ArrayLike, unknown_free: bool, given: dict[str, float]
) -> Map:
    """Read an image: dark blocks, near-white is free, and grey or transparent is unknown. y is up."""
    pixels = read_pixels(path, upright=True)
    if resolution is None:
        settings = path.with_suffix(".yaml")
        other = f", or name the ROS map {settings} in its place" if settings.is_file() else ""
        remedy = Message.either("give {}, the side of a pixel in metres", "resolution", "--resolution")
        raise ValueError(composed(f"{path}: an image has no scale; ", remedy, other))
    thresholds = Thresholds().replaced(given)
    occupancy = thresholds.occupancy(pixels)
    blocked, unknown = occupancy == OCCUPIED, occupancy == UNKNOWN
    if blocked.all():
        raise ValueError(
            f"{path}: every pixel is dark (grey {pixels.grey.max()} of 255 at most), and dark blocks; "
            "save it with free space white"
        )
    greys = read_greys(pixels, occupancy, unknown_free, free_is_given="free" in given)
    return Map(
        grid=Grid(blocked if unknown_free else blocked | unknown | greys.unexplored, resolution, origin),
        name=path.name,
        format="image",
        units="m",
        unknown=(unknown & ~greys.walls) | greys.unexplored,
        files=[path],
        warnings=[composed(f"{path}: ", note) for note in greys.notes],
    )


def array_map(
    cells: NDArray[Any], resolution: float | None, origin: ArrayLike, unknown_free: bool, path: Path | None
) -> Map:
    """A map from an array: zero is free, above zero blocks, and negative, NaN or masked is unknown."""
    where = path or "the array"
    _check_array(where, cells.shape, cells.dtype)
    values = np.asarray(cells)
    unknown = ~(values >= 0) | np.ma.getmask(cells)
    blocked = (values > 0) & ~unknown
    notes = []
    levels = values[blocked]
    if levels.size and (levels.min() != levels.max() or levels[0] not in (1, OCCUPIED)):
        notes.append(
            f"{where}: every value above 0 blocks, from {levels.min():g} to {levels.max():g}; if they are "
            "grey levels or probabilities, compare them with a threshold first"
        )
    side = 1.0 if resolution is None else resolution
    return Map(
        grid=Grid(blocked if unknown_free else blocked | unknown, side, origin),
        name=path.name if path else "array",
        format="array",
        units="cells" if resolution is None else "m",
        unknown=unknown,
        files=[path] if path else [],
        warnings=notes,
    )


def read_npy(path: Path) -> NDArray[Any]:
    """Read a .npy file. Its header is checked before its data, and nothing is unpickled."""
    data = read_bytes(path)
    stream = io.BytesIO(data)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            major, _ = np.lib.format.read_magic(stream)
            header = (
                np.lib.format.read_array_header_1_0 if major == 1 else np.lib.format.read_array_header_2_0
            )
            shape, fortran_order, dtype = header(stream)
    except Exception:  # the header is a Python literal, and its parser's errors are of many kinds
        raise ValueError(
            f"{path}: not a .npy file, or its header is damaged; write it with numpy.save"
        ) from None
    _check_array(path, shape, dtype)
    count = math.prod(shape)
    if len(data) - stream.tell() != count * dtype.itemsize:
        raise ValueError(f"{path}: its length does not fit its shape {shape}; copy or save it again")
    return np.frombuffer(data, dtype, count, stream.tell()).reshape(
        shape, order="F" if fortran_order else "C"
    )


def _check_array(where: str | Path, shape: tuple[int, ...], dtype: np.dtype[Any]) -> None:
    if dtype.kind not in "biuf":
        raise ValueError(f"{where}: its cells are of type {dtype}; convert them to booleans or real numbers")
    if len(shape) != 2 or min(shape) < 1:
        raise ValueError(f"{where}: its shape is {shape}, but a map has rows and columns; give a 2-D array")
    check_cells(where, *shape)
