"""A world together with what its file says about it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from optim.arrays import Mask
from optim.messages import composed
from problems.checks import as_point
from problems.floor.grid import Grid
from problems.floor.world import World
from scenarios import limits

if TYPE_CHECKING:
    from scenarios.geography import AffineFrame

Point = tuple[float, float]


class Map(World):
    """A `World` that was read from a file or generated. A `Planner` takes it as it is.

    Attributes:
        name: for titles and reports.
        format: "builtin", "random", "movingai", "ros", "image", "array", "geojson", "wkt" or "json".
        start, goal: the map's own query, or None.
        units: of its coordinates: "m", "cells", or None if the file does not say.
        y_down: whether y grows down the picture.
        unknown: which of the grid's cells the file leaves unknown, or None.
        frame: for a map in longitude and latitude, the projection to the metres that it is planned in.
        crs: the "crs" member of a GeoJSON file, which paths written for this map repeat.
        files: every file that it was read from.
    """

    def __init__(
        self,
        circles: ArrayLike = (),
        polygons: Iterable[Any] = (),
        boundary: Any = None,
        grid: Grid | None = None,
        *,
        name: str,
        format: str,
        start: ArrayLike | None = None,
        goal: ArrayLike | None = None,
        units: str | None = None,
        y_down: bool = False,
        unknown: Mask | None = None,
        frame: AffineFrame | None = None,
        crs: Any = None,
        files: Iterable[Path] = (),
        warnings: Iterable[str] = (),
    ) -> None:
        super().__init__(circles, polygons, boundary, grid)
        self.name = name
        self.format = format
        self.start = _optional_point(start, "the start")
        self.goal = _optional_point(goal, "the goal")
        self.units = units
        self.y_down = y_down
        self.unknown = unknown
        self.frame = frame
        self.crs = crs
        self.files = tuple(files)
        self.warnings[:0] = warnings

    def place(self, point: ArrayLike) -> Point:
        """Where a point in the file's own coordinates lies in this world. Only degrees change."""
        given = as_point(point, "a point")
        x, y = (given if self.frame is None else self.frame.to_metres(given)).tolist()
        if self.frame is not None and not self.frame.covers(given[None]):
            raise ValueError(
                f"({given[0]:.9g}, {given[1]:.9g}) is too far from the map, which lies at longitude "
                f"{self.frame.longitude:.6g} and latitude {self.frame.latitude:.6g}; give the longitude first"
            )
        return (x, y)


def check_cells(where: str | Path, rows: int, columns: int) -> None:
    """Refuse a grid past the size limit, before any of it is allocated."""
    what = f"{where}: the number of cells ({columns} x {rows})"
    limits.check_limit(what, rows * columns, limits.MAX_CELLS, "crop the map or make its cells larger")


def rim(cells: NDArray[Any]) -> NDArray[Any]:
    """The cells along a grid's four edges."""
    return np.concatenate([cells[0], cells[-1], cells[:, 0], cells[:, -1]])


def check_vertices(where: str | Path, count: int) -> None:
    what = f"{where}: the number of vertices and circles"
    limits.check_limit(what, count, limits.MAX_VERTICES, "crop or simplify the map")


@contextmanager
def blaming(where: str | Path) -> Iterator[None]:
    """Put the file's name, or a place in it, before any ValueError raised in the block."""
    try:
        yield
    except ValueError as error:
        raise ValueError(composed(f"{where}: ", error)) from None


def shown(value: object) -> str:
    """A value from a user's file, short enough for a message."""
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def _optional_point(value: ArrayLike | None, name: str) -> Point | None:
    if value is None:
        return None
    x, y = as_point(value, name).tolist()
    return (x, y)
