"""A map as plain values, for the page to draw."""

import base64
import hashlib
import io
import json
import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from PIL import Image
from scipy import ndimage

from problems.floor.grid import Grid
from scenarios.maps import Map

_MOST_CELLS_ACROSS = 4096  # every browser can draw an image of this size
_CELL_COLOURS = [(255, 255, 255, 0), (213, 216, 221, 255), (74, 79, 87, 255)]  # free, unknown, blocked
_SAMPLES_ACROSS = 150  # in the search for a start and a goal


def describe_map(world: Map) -> dict[str, Any]:
    zones, frame = getattr(world, "keep_out", ()), world.frame
    scene = {
        "name": world.name,
        "units": "m" if frame else world.units,
        "bounds": world.bounds,
        "known": _known_bounds(world),
        "yDown": world.y_down,
        "degrees": frame
        and {"origin": [frame.longitude, frame.latitude], "metres": frame.metres_a_degree.tolist()},
        "grid": world.grid and _grid(world.grid, world.unknown),
        "circles": world.circles.tolist(),
        "polygons": rings(world.polygons[: len(world.polygons) - len(zones)]),
        "boundary": rings([world.boundary]),
        "keepOut": rings(zones),
    }
    return scene | {"key": hashlib.sha256(json.dumps(scene).encode()).hexdigest()}


def rings(areas: Iterable[shapely.Geometry | None]) -> list[list[list[float]]]:
    """Holes run the other way round, so that the non-zero rule fills areas that overlap."""
    parts = shapely.get_parts(np.array(list(areas), dtype=object))
    return [
        shapely.get_coordinates(ring).tolist() for ring in shapely.get_rings(shapely.orient_polygons(parts))
    ]


def image(shades: NDArray[np.uint8], colours: Any, cells: Grid, step: int = 1) -> dict[str, Any]:
    """A PNG that lies on `cells`, with `step` of them to a pixel's side. `shades` index RGBA `colours`."""
    picture = Image.fromarray(shades)
    picture.putpalette(np.asarray(colours, dtype=np.uint8).tobytes(), "RGBA")
    picture.save(png := io.BytesIO(), "PNG", compress_level=1)
    return {
        "png": base64.b64encode(png.getvalue()).decode(),
        "origin": cells.origin,
        "side": cells.resolution * step,
        "yaw": cells.yaw,
    }


def open_ends(world: Map) -> list[Any]:
    """The map's own start and goal. For want of them, two points far apart in its largest open space."""
    if world.start is not None and world.goal is not None:
        return [world.start, world.goal]
    low, high = np.reshape(world.bounds, (2, 2))
    spacing = (high - low).max() / _SAMPLES_ACROSS
    shape = np.ceil((high - low) / spacing).astype(int)
    points = low + (np.moveaxis(np.indices(tuple(shape)), 0, -1) + 0.5) * spacing
    room = world.obstacles.distance(points, 10 * spacing)
    # Neighbours with more than half a spacing of room see each other. Narrow passages are a last resort.
    is_open = next((room > least for least in (1.5 * spacing, spacing / 2, 0) if (room > least).any()), None)
    if is_open is None:
        return [world.start or low.tolist(), world.goal or high.tolist()]
    labels = ndimage.label(is_open)[0]
    largest = labels == np.bincount(labels[is_open]).argmax()
    roomy = points[largest & (room >= np.median(room[largest]))]
    along = roomy.sum(axis=1)
    ends = roomy[[along.argmin(), along.argmax()]].round(1 - math.floor(math.log10(spacing))).tolist()
    return [world.start or ends[0], world.goal or ends[1]]


def _known_bounds(world: Map) -> list[float]:
    """What is worth framing: a robot's map may be nearly all unknown."""
    if (
        world.grid is None
        or world.unknown is None
        or not (known := ~(world.unknown & world.grid.blocked)).any()
    ):
        return list(world.bounds)
    columns, rows = (np.flatnonzero(known.any(axis=axis))[[0, -1]] + [0, 1] for axis in (0, 1))
    corners = world.grid.to_world([(column, row) for column in columns for row in rows])
    return [*corners.min(axis=0).tolist(), *corners.max(axis=0).tolist()]


def _grid(grid: Grid, unknown: NDArray[np.bool_] | None) -> dict[str, Any]:
    shades = grid.blocked * np.uint8(2)
    if unknown is not None:
        shades[unknown & grid.blocked] = 1
    step = math.ceil(max(shades.shape) / _MOST_CELLS_ACROSS)
    for axis in (0, 1) if step > 1 else ():  # the darkest of each block, so that no thin wall is lost
        shades = np.maximum.reduceat(shades, np.arange(0, shades.shape[axis], step), axis=axis)
    return image(shades, _CELL_COLOURS, grid, step)
