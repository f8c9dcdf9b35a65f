"""Seeded random maps, each with a start and a goal near opposite corners."""

import math

import numpy as np
import shapely

from problems.floor.grid import Grid
from scenarios.maps.model import Map, check_cells, check_vertices

_SMALLEST_RADIUS, _LARGEST_RADIUS = 0.4, 1.2
_END_MARGIN = 1.0  # free space around a field's start and goal


def random_field(size: float = 20, *, density: float = 0.2, seed: int = 0) -> Map:
    """A walled square with circles and turned rectangles, which may overlap.

    The obstacles cover about `density` of it. In a dense field they may cut the goal off from the start.
    """
    _check(size, 4, density)
    rng = np.random.default_rng(seed)
    mean_area = (
        math.pi * (_LARGEST_RADIUS**3 - _SMALLEST_RADIUS**3) / (3 * (_LARGEST_RADIUS - _SMALLEST_RADIUS))
    )
    count = round(-math.log1p(-density) * size * size / mean_area)  # allowing for overlaps
    check_vertices(f"a field of size {size:g}", 3 * count)
    centres = rng.uniform(0, size, (count, 2))
    radii = rng.uniform(_SMALLEST_RADIUS, _LARGEST_RADIUS, count)
    ends = np.array([[_END_MARGIN] * 2, [size - _END_MARGIN] * 2])

    # Every other disc becomes a rectangle of the same area.
    stretch = rng.uniform(1, 2, count)
    half_sides = radii * math.sqrt(math.pi) / 2 * np.array([stretch, 1 / stretch])
    corners = np.outer(half_sides[0], [1, -1, -1, 1]) + 1j * np.outer(half_sides[1], [1, 1, -1, -1])
    corners *= np.exp(1j * rng.uniform(0, math.pi, (count, 1)))
    boxes = shapely.polygons((centres[:, None] + np.stack([corners.real, corners.imag], axis=-1))[1::2])
    circles = np.column_stack([centres, radii])[::2]

    both_ends = shapely.MultiPoint(ends)
    circles = circles[
        shapely.distance(shapely.points(circles[:, :2]), both_ends) > circles[:, 2] + _END_MARGIN
    ]
    boxes = boxes[shapely.distance(boxes, both_ends) > _END_MARGIN]
    name = f"random field, seed {seed}"
    return Map(circles, boxes, (0, 0, size, size), name=name, format="random", start=ends[0], goal=ends[1])


def random_grid(size: int = 64, *, density: float = 0.2, seed: int = 0) -> Map:
    """A square grid in which each cell is blocked with probability `density`.

    The start and the goal are cell centres in its largest open region, so a point robot has a path.
    """
    from scipy import ndimage

    _check(size, 2, density)
    if size != int(size):
        raise ValueError(f"a random grid's size is a whole number of cells, not {size}")
    size = int(size)
    check_cells("a random grid", size, size)
    blocked = np.random.default_rng(seed).random((size, size), dtype=np.float32) < density
    if blocked.all():
        blocked[0, 0] = False
    regions, _ = ndimage.label(~blocked)
    rows, columns = np.nonzero(regions == np.bincount(regions.ravel())[1:].argmax() + 1)
    diagonal = rows + columns
    start, goal = ((columns[cell] + 0.5, rows[cell] + 0.5) for cell in (diagonal.argmin(), diagonal.argmax()))
    name = f"random grid, seed {seed}"
    return Map(grid=Grid(blocked), name=name, format="random", start=start, goal=goal, units="cells")


def _check(size: float, smallest: int, density: float) -> None:
    if not smallest <= size <= 1e6:
        raise ValueError(f"this random map's size must be from {smallest} to 1,000,000, not {size:g}")
    if not 0 <= density < 1:
        raise ValueError(f"the density is the share that is blocked, at least 0 and below 1, not {density:g}")
