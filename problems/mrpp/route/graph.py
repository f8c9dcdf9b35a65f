"""The tangent graph, filled in as far as it is needed."""

import math
import time

import numpy as np

from optim.arrays import Floats
from problems.floor.obstacles import Obstacles
from problems.mrpp.route.arcs import FreeArcs, X, Y
from problems.mrpp.route.sweep import FIRST, Table, new_scene, sweep_range

SWEEPS_AT_ONCE = 64  # in one compiled call, during which neither the clock nor Ctrl-C is heeded
_FIRST_ROWS = 16  # of the table, for each arc; it doubles as needed


class TangentGraph:
    """The clear tangents between free arcs. The last arc is a query's start, of radius zero."""

    def __init__(self, obstacles: Obstacles, free: FreeArcs, robot_radius: float) -> None:
        self.index = obstacles.index
        arcs = np.vstack([free.arcs, (0, 0, 0, 0, math.pi)])
        self.scene = new_scene(self.index, arcs, free.owners, robot_radius, obstacles.tolerance)
        spans, targets = np.full((2 * len(arcs), 2), -1), np.empty(_FIRST_ROWS * len(arcs), dtype=np.uint32)
        self.table = Table(spans, targets, np.empty((len(targets), 5)), np.zeros(1, dtype=np.int64))

    @property
    def unswept(self) -> int:
        """How many of the obstacles' nodes have yet to be swept."""
        return int((self.table.spans[:-2, FIRST] < 0).sum())

    def sweep_all(self, seconds: float = math.inf) -> None:
        """Find every tangent now, or as many as there is time for."""
        sweep_range(self.index, self.scene, self.table, 0, 0)  # compiling is not on the clock
        deadline, nodes = time.perf_counter() + seconds, len(self.table.spans) - 2
        for first in range(0, nodes, SWEEPS_AT_ONCE):
            if time.perf_counter() > deadline:
                return
            while not sweep_range(
                self.index, self.scene, self.table, first, min(first + SWEEPS_AT_ONCE, nodes)
            ):
                self.make_room()

    def move_start(self, start: Floats) -> None:
        """Move the last arc to a query's start, and forget its tangents."""
        spans, _, _, used = self.table
        first, stop = spans[-2].tolist()
        spans[-2] = -1
        if stop == used[0]:  # the previous start's rows are on top: use them again
            used[0] = first
        self.scene.arcs[-1, X : Y + 1] = start

    def make_room(self) -> None:
        spans, targets, tangents, used = self.table
        self.table = Table(spans, doubled(targets), doubled(tangents), used)


def doubled(array: np.ndarray) -> np.ndarray:
    """A copy with room for as many rows again."""
    larger = np.empty((2 * len(array), *array.shape[1:]), dtype=array.dtype)
    larger[: len(array)] = array
    return larger
