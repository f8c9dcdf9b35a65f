"""An occupancy grid and its frame."""

import math

import numpy as np
from numpy.typing import ArrayLike

from optim.arrays import Floats, Mask
from problems.checks import as_length, as_numbers, as_point

_LEAST_CELL = 1e4  # in steps of a float at the grid's corners, so that the tolerance stays far below a cell


class Grid:
    """Square cells, each blocked or free. Everything outside the grid is blocked.

    In the grid's frame, cell `blocked[row, col]` is the closed square [col, col + 1] x [row, row + 1].
    That frame is scaled by `resolution`, turned by `yaw` (radians, anticlockwise) and moved to `origin`.
    """

    def __init__(
        self, blocked: ArrayLike, resolution: float = 1.0, origin: ArrayLike = (0.0, 0.0), yaw: float = 0.0
    ) -> None:
        cells = np.asarray(blocked)
        if cells.ndim != 2 or cells.size == 0:
            raise ValueError(f"a grid needs rows and columns of cells, but its shape is {cells.shape}")
        if cells.dtype != bool and not ((cells == 0) | (cells == 1)).all():
            raise ValueError(
                "a grid's cells must be True or 1 (blocked) and False or 0 (free); "
                "compare other values with a threshold first"
            )
        self.blocked: Mask = np.array(cells, dtype=bool, order="C")
        self.blocked.flags.writeable = False
        self.resolution = as_length(resolution, "the grid's resolution")
        if self.resolution == 0:
            raise ValueError("the grid's resolution is the side of a cell, and must be more than zero")
        x, y = as_point(origin, "the grid's origin")
        self.origin = (float(x), float(y))
        if (angle := as_numbers(yaw, "the grid's yaw")).shape != ():
            raise ValueError(f"the grid's yaw must be one number, in radians, not {yaw!r}")
        self.yaw = float(angle)
        if self.resolution < _LEAST_CELL * math.ulp(
            np.abs(as_numbers(self.corners, "the grid's corners")).max()
        ):
            raise ValueError(
                f"cells of side {self.resolution:g} are too small to tell apart at origin {self.origin}; "
                "check the resolution, or move the origin nearer to zero"
            )

    def to_world(self, points: ArrayLike) -> Floats:
        """Take points (..., 2) from the grid's frame, as (col, row), to the world's."""
        return (np.asarray(points, dtype=float) * self.resolution) @ self._rotation().T + self.origin

    def to_cells(self, points: ArrayLike) -> Floats:
        """Take points (..., 2) from the world's frame to the grid's, as fractional (col, row)."""
        return (np.asarray(points, dtype=float) - self.origin) @ self._rotation() / self.resolution

    @property
    def corners(self) -> Floats:
        """The grid's four outer corners in the world, anticlockwise from the origin."""
        rows, cols = self.blocked.shape
        return self.to_world([(0, 0), (cols, 0), (cols, rows), (0, rows)])

    def _rotation(self) -> Floats:
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        return np.array([[cos, -sin], [sin, cos]])
