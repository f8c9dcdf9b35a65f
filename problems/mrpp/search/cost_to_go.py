"""The heuristic of Hybrid A*: the way round the obstacles for the robot's inscribed disc, on a grid.

Cells are settled only when asked for, by an A* that runs from the targets and is resumed each time.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optim.arrays import Floats, Ints
from optim.jit import inner
from problems.floor.distances import point_distance
from problems.floor.index import Index
from problems.mrpp.collision.motions import MotionChecker
from problems.mrpp.route.containers import ITEM, pop, push

_MOST_CELLS, _HEAP_ROWS = 2_000_000, 200_000
_CELLS_PER_RADIUS = 2.5  # enough to tell a gap that the disc passes from most that it does not
_MEASURED, _BLOCKED, _NARROW, _REACHED, _SETTLED = 1, 2, 4, 8, 16  # the bits of a cell's state
# A cell is narrow if the disc, pushed off the nearest wall, keeps less than this share of its radius. That is
# no proof that it cannot pass, so such a cell is only this many times as dear.
_NARROW_SHARE, _NARROW_COST = 0.97, 30.0


class CostToGo(NamedTuple):
    """Cell (col, row) is number `col * rows + row`, and cell 0 has its centre at (x, y)."""

    cost: Floats
    state: NDArray[np.uint8]
    heap: Floats
    waiting: Ints  # one number: the rows of the heap in use
    radius: float
    x: float
    y: float
    side: float
    cols: int
    rows: int
    aim_x: float
    aim_y: float


def cost_to_go(checker: MotionChecker, box: Floats, step: float, targets: Floats, aim: Floats) -> CostToGo:
    """Within the corners `box`, to `targets`: rows of x, y and last a cost. It grows towards `aim`."""
    radius, extent = checker.body.inscribed_radius + checker.clearance, box[1] - box[0]
    side = float(np.clip(radius / _CELLS_PER_RADIUS, step / 4, step / 1.5))
    side = max(side, math.sqrt(extent.prod() / _MOST_CELLS))
    cols, rows = (extent // side + 2).astype(int).tolist()
    cost, state = np.zeros(cols * rows), np.zeros(cols * rows, np.uint8)
    targets = targets[np.argsort(-targets[:, -1])]  # where two share a cell, the cheaper is written last
    cells = np.rint((targets[:, :2] - box[0]) / side).astype(int) @ (rows, 1)
    cost[cells], state[cells] = targets[:, -1], _MEASURED | _REACHED
    keys = cost[cells] + np.hypot(*(targets[:, :2] - aim).T)
    heap = np.empty((_HEAP_ROWS + len(cells), 2))
    heap[: len(cells)] = np.column_stack([keys, cells])[np.argsort(keys)]
    (x, y), (aim_x, aim_y) = box[0].tolist(), aim.tolist()
    return CostToGo(cost, state, heap, np.array([len(cells)]), radius, x, y, side, cols, rows, aim_x, aim_y)


@inner
def still_to_go(grid: CostToGo, index: Index, x: float, y: float) -> float:
    """The cost from a point; infinite outside the grid, or where no way leads on."""
    across, up = (x - grid.x) / grid.side, (y - grid.y) / grid.side
    if not (0 <= across < grid.cols - 1 and 0 <= up < grid.rows - 1):
        return math.inf
    own = int(across + 0.5) * grid.rows + int(up + 0.5)
    if not grid.state[own] & _SETTLED:
        _settle(grid, index, own)
    least = math.inf
    for col in range(int(across), int(across) + 2):
        for row in range(int(up), int(up) + 2):
            if grid.state[col * grid.rows + row] & _REACHED:
                away = math.sqrt((col - across) * (col - across) + (row - up) * (row - up))
                least = min(least, grid.cost[col * grid.rows + row] + away * grid.side)
    return least


@inner
def _settle(grid: CostToGo, index: Index, wanted: int) -> None:
    cost, state, heap, waiting = grid.cost, grid.state, grid.heap, grid.waiting[0]
    while 0 < waiting < len(heap) - 9 and not state[wanted] & _SETTLED:
        cell = int(heap[0, ITEM])
        waiting = pop(heap, waiting)
        if state[cell] & _SETTLED:
            continue
        state[cell] |= _SETTLED
        here_col, here_row = cell // grid.rows, cell % grid.rows
        for col in range(max(here_col - 1, 0), min(here_col + 2, grid.cols)):
            for row in range(max(here_row - 1, 0), min(here_row + 2, grid.rows)):
                other, x, y = col * grid.rows + row, grid.x + col * grid.side, grid.y + row * grid.side
                if not state[other]:
                    state[other] = _measured(index, x, y, grid.radius, grid.side)
                if state[other] & (_BLOCKED | _SETTLED):
                    continue
                length = grid.side * (math.sqrt(2) if col != here_col and row != here_row else 1.0)
                total = cost[cell] + length * (_NARROW_COST if state[other] & _NARROW else 1.0)
                if total < cost[other] or not state[other] & _REACHED:
                    cost[other] = total
                    state[other] |= _REACHED
                    dx, dy = x - grid.aim_x, y - grid.aim_y
                    waiting = push(heap, waiting, total + math.sqrt(dx * dx + dy * dy), other)
    grid.waiting[0] = waiting


@inner
def _measured(index: Index, x: float, y: float, radius: float, side: float) -> int:
    """A cell is blocked only if the disc fits nowhere in it."""
    half_diagonal = side / math.sqrt(2)
    distance, wall_x, wall_y = point_distance(index, x, y, max(abs(radius), side - radius))
    if distance >= radius:
        return _MEASURED
    if distance < radius - half_diagonal:
        return _MEASURED | _BLOCKED
    if distance > 0:
        x, y = wall_x + (x - wall_x) * radius / distance, wall_y + (y - wall_y) * radius / distance
        if point_distance(index, x, y, radius)[0] >= _NARROW_SHARE * radius:
            return _MEASURED
    return _MEASURED | _NARROW
