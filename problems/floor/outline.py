"""Polygons, boundary and grid as one list of directed edges, each with the solid on its left."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from optim.arrays import Floats, Ints
from problems.floor.grid import Grid

# The first is many times faster where most polygons stand apart.
_union = shapely.disjoint_subset_union_all if shapely.geos_version >= (3, 12) else shapely.union_all


class Outline(NamedTuple):
    """Closed rings: edge `i` runs from `vertices[i]` to `vertices[following[i]]`.

    `walls` counts the boundary and the grid, each of which blocks everything outside it.
    """

    vertices: Floats
    following: Ints
    walls: int = 0

    @property
    def ends(self) -> Floats:
        return self.vertices[self.following]

    @property
    def lengths(self) -> Floats:
        return np.hypot(*(self.ends - self.vertices).T)


def trace(
    polygons: Sequence[shapely.Polygon], boundary: shapely.Geometry | None, grid: Grid | None
) -> Outline:
    """Every edge of the world. Polygons are merged first, so that no edge lies between two of them."""
    parts = [_rings(_union(polygons), solid_inside=True)]
    if boundary is not None:
        parts.append(_rings(boundary, solid_inside=False))
    if grid is not None:
        parts.append(_cell_borders(grid))
    offsets = np.cumsum([0] + [len(part.vertices) for part in parts])
    following = [part.following + offset for part, offset in zip(parts, offsets, strict=False)]
    return Outline(np.vstack([part.vertices for part in parts]), np.concatenate(following), len(parts) - 1)


def split(outline: Outline, longest: float) -> tuple[Outline, Ints]:
    """Cut edges into pieces no longer than `longest`. Also returns the first piece of each edge."""
    counts = np.maximum(np.ceil(outline.lengths / longest), 1).astype(np.int64)
    edge, position = expand(counts)
    share = (position / counts[edge])[:, None]
    vertices = outline.vertices[edge] + share * (outline.ends - outline.vertices)[edge]
    first = np.cumsum(counts) - counts
    following = np.arange(1, len(edge) + 1)
    following[first + counts - 1] = first[outline.following]
    return Outline(vertices, following, outline.walls), first


def expand(counts: Ints) -> tuple[Ints, Ints]:
    """The pairs (i, j) of `for i, count in enumerate(counts) for j in range(count)`, as two arrays."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]


def _rings(shape: shapely.Geometry, solid_inside: bool) -> Outline:
    oriented = shapely.orient_polygons(shape, exterior_cw=not solid_inside)
    points, ring = shapely.get_coordinates(shapely.get_rings(shapely.get_parts(oriented)), return_index=True)
    starts_edge = (ring[:-1] == ring[1:]) & (points[:-1] != points[1:]).any(axis=1)
    vertices, ring = points[:-1][starts_edge], ring[:-1][starts_edge]
    following = np.arange(1, len(ring) + 1)
    following[np.diff(ring, append=-1) != 0] = np.flatnonzero(np.diff(ring, prepend=-1))
    return Outline(vertices, following)


def _cell_borders(grid: Grid) -> Outline:
    """Maximal straight runs of the border between blocked and free cells."""
    solid = np.pad(grid.blocked, 1, constant_values=True).view(np.int8)
    turned = np.ascontiguousarray(solid.T)
    # A border runs east where the solid is above it, and north where the solid is on its left.
    (east, east_end), (west_end, west) = (run[..., ::-1] for run in _runs(solid[1:] - solid[:-1]))
    (north, north_end), (south_end, south) = _runs(turned[:-1] - turned[1:])
    starts = np.vstack([east, north, west, south])
    ends = np.vstack([east_end, north_end, west_end, south_end])
    heading = np.repeat(np.arange(4), [len(east), len(north), len(west), len(south)])

    place = 4 * np.array([1, solid.shape[1]])
    keys = starts @ place + heading
    order = np.argsort(keys)
    right, left = (ends @ place + (heading + turn) % 4 for turn in (-1, 1))
    to_right, to_left = (order[np.searchsorted(keys[order], key) % len(keys)] for key in (right, left))
    # Where two cells meet diagonally both turns exist. Turning right joins the cells, leaving no corner.
    return Outline(grid.to_world(starts), np.where(keys[to_right] == right, to_right, to_left))


def _runs(signs: Ints) -> list[Ints]:
    """For +1 and for -1, (2, n, 2): the (line, position) at which each run along a line begins, and ends.

    Each line has an extra zero at both ends, so all are scanned as one.
    """
    flat = signs.ravel()
    changes = np.flatnonzero(flat[1:] != flat[:-1])
    places = np.column_stack(np.divmod(changes, signs.shape[1]))
    return [np.stack([places[flat[changes + 1] == sign], places[flat[changes] == sign]]) for sign in (1, -1)]
