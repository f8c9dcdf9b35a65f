"""A world's obstacles, on axes that a start and a goal can be read from."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path as Outline
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Affine2D
from numpy.typing import ArrayLike

from figures.panels import shared_legend
from figures.style import BLACK, GREEN, PURPLE, RED, new_figure, plain, styled
from optim.arrays import Floats, Mask
from problems.floor.grid import Grid
from problems.floor.world import World

OBSTACLE, UNKNOWN = "#4A4F57", "#D5D8DD"
_CELL_COLOURS = (to_rgba_array(["white", UNKNOWN, OBSTACLE]) * 255).round().astype(np.uint8)
_MOST_CELLS_ACROSS = 1500  # more than a picture has pixels
_MANY_POINTS = 30  # so many are drawn smaller
_MARGIN = 0.03
_OUTWARDS = np.array([[-1.0], [1.0]])  # from the middle of a view to its lower and its upper corner


@styled
def draw_world(
    world: World, start: ArrayLike | None = None, goal: ArrayLike | None = None, via: ArrayLike = ()
) -> Figure:
    """The map with a fine coordinate grid, and the start, goal and via points if they are given."""
    ends = np.reshape([point for point in (start, goal) if point is not None], (-1, 2))
    view = whole_view(world, np.vstack([ends, np.reshape(via, (-1, 2))]))
    width, height = map_inches(view, 8.0, 7.5)
    figure = new_figure(max(width + 1.2, 6), height + 1.3)
    ax = figure.add_subplot()
    plot_world(ax, world, view)
    plot_ends(ax, start, goal, via)
    label_axes(ax, world)
    add_title(figure, world)
    ax.locator_params(axis="x", nbins=max(2, round(1.5 * width)))
    ax.locator_params(axis="y", nbins=max(2, round(1.5 * height)))
    ax.grid(color="#56B4E9", alpha=0.45, linewidth=0.6)
    ax.set_axisbelow(False)
    if (frame := getattr(world, "frame", None)) is not None:
        _mark_degrees(ax, frame, view, (width, height))
    shared_legend(figure)
    return figure


def plot_world(ax: Axes, world: World, view: Floats | None = None) -> None:
    """Draw the obstacles. `view` is the lower and the upper corner to show; by default, the whole map."""
    view = whole_view(world) if view is None else view
    if world.grid is not None:
        _plot_grid(ax, world.grid, getattr(world, "unknown", None), view)
    if world.boundary is not None:
        outside = shapely.box(*_padded(view, 1.0).ravel()).difference(world.boundary)
        plot_areas(ax, [outside], facecolor=UNKNOWN, edgecolor=OBSTACLE, linewidth=1.0)
    # The outline keeps a wall visible, however thin it is.
    zones = getattr(world, "keep_out", ())
    things = world.polygons[: len(world.polygons) - len(zones)]
    plot_areas(ax, things, facecolor=OBSTACLE, edgecolor=OBSTACLE, linewidth=0.5)
    plot_areas(ax, zones, facecolor=(RED, 0.15), edgecolor=RED, hatch="///", linewidth=0.5, label="keep out")
    if len(world.circles):
        diameters = 2 * world.circles[:, 2]
        discs = EllipseCollection(
            diameters, diameters, 0, units="xy", offsets=world.circles[:, :2], offset_transform=ax.transData
        )
        discs.set(facecolor=OBSTACLE, linewidth=0)
        ax.add_collection(discs, autolim=False)
    (left, low), (right, high) = view
    ax.set(xlim=(left, right), ylim=(high, low) if getattr(world, "y_down", False) else (low, high))
    ax.set_aspect("equal")
    ax.ticklabel_format(useOffset=False, scilimits=(-4, 9))
    ax.spines[:].set_visible(True)


def plot_areas(ax: Axes, areas: Iterable[shapely.Geometry], **style: Any) -> None:
    """Fill polygons, less their holes, as one patch."""
    rings = shapely.get_rings(shapely.orient_polygons(shapely.get_parts(list(areas))))
    vertices, ring = shapely.get_coordinates(rings, return_index=True)
    if len(vertices):
        codes = np.where(np.diff(ring, prepend=-1), Outline.MOVETO, Outline.LINETO)
        ax.add_artist(PathPatch(Outline(vertices, codes), **style))


def plot_ends(ax: Axes, start: ArrayLike | None, goal: ArrayLike | None, via: ArrayLike = ()) -> None:
    marks = ((start, "start", "o", 7, GREEN), (goal, "goal", "*", 12, RED), (via, "via", "D", 5, PURPLE))
    for points, label, marker, size, colour in marks:
        if points is not None and np.size(points):
            x, y = np.reshape(points, (-1, 2)).T
            ax.plot(
                x,
                y,
                marker,
                color=colour,
                ms=size if len(x) < _MANY_POINTS else size / 2.5,
                mec=BLACK,
                mew=0.5,
                label=label,
                zorder=5,
            )


def label_axes(ax: Axes, world: World) -> None:
    ax.set(xlabel=with_units("x", world), ylabel=with_units("y", world))


def with_units(label: str, world: World, prefix: str = "") -> str:
    units = getattr(world, "units", None)
    return plain(f"{label} ({prefix}{units})") if units else label


def add_title(figure: Figure, world: World, remark: str = "") -> None:
    """On the figure: the layout can push the title of axes with a fixed aspect off the page."""
    name = plain(getattr(world, "name", "map"))
    figure.suptitle(f"{name}: {remark}" if remark else name, fontsize=10, wrap=True)


def whole_view(world: World, points: ArrayLike = ()) -> Floats:
    """The corners of a view of the map and `points`. A robot's map is cut down to its explored part."""
    corners = np.reshape(world.bounds, (2, 2))
    unknown = getattr(world, "unknown", None)
    if world.grid is not None and unknown is not None and not unknown.all():
        columns, rows = (np.flatnonzero(~unknown.all(axis=axis))[[0, -1]] + [0, 1] for axis in (0, 1))
        corners = world.grid.to_world([(column, row) for column in columns for row in rows])
    return _padded(_box(np.vstack([corners, np.reshape(points, (-1, 2))])), _MARGIN)


def view_around(world: World, points: Floats, reach: float) -> Floats:
    """A view of the whole map, or of a square detail if `points` would be lost in that."""
    around = _box(points) + reach * _OUTWARDS
    whole = whole_view(world, around)
    side = max(2.5 * np.ptp(around, axis=0).max(), 30 * world.grid.resolution if world.grid else 0)
    if not 0 < side < 0.4 * np.ptp(whole, axis=0).max():
        return whole
    return np.clip(around.mean(axis=0) + side / 2 * _OUTWARDS, whole[0], whole[1])


def map_inches(view: Floats, widest: float, tallest: float) -> tuple[float, float]:
    """The largest size in the view's proportions, but no sliver."""
    width, height = np.ptp(view, axis=0)
    scale = min(widest / width, tallest / height)
    return max(width * scale, 1.5), max(height * scale, 1.0)


def _box(points: Floats) -> Floats:
    return np.array([points.min(axis=0), points.max(axis=0)])


def _padded(view: Floats, share: float) -> Floats:
    return view + _OUTWARDS * share * (np.ptp(view, axis=0).max() or 1.0)


def _plot_grid(ax: Axes, grid: Grid, unknown: Mask | None, view: Floats) -> None:
    ax.set_facecolor(UNKNOWN)  # what lies outside the grid blocks too
    seen = _box(grid.to_cells([(x, y) for x in view[:, 0] for y in view[:, 1]]))
    left, low = np.clip(np.floor(seen[0]), 0, grid.blocked.shape[::-1]).astype(int)
    right, high = np.clip(np.ceil(seen[1]), 0, grid.blocked.shape[::-1]).astype(int)
    blocked = grid.blocked[low:high, left:right]
    if blocked.size == 0:
        return
    shades = blocked * np.uint8(2)
    if unknown is not None:
        shades -= blocked & unknown[low:high, left:right]
    # Each block of cells takes its darkest, so that a wall one cell thick survives.
    block = math.ceil(max(shades.shape) / _MOST_CELLS_ACROSS)
    for axis in (0, 1) if block > 1 else ():
        shades = np.maximum.reduceat(shades, np.arange(0, shades.shape[axis], block), axis=axis)
    ax.imshow(
        _CELL_COLOURS[shades],
        origin="lower",
        extent=(left, right, low, high),
        interpolation="nearest" if max(shades.shape) < 400 else "hanning",
        transform=Affine2D().scale(grid.resolution).rotate(grid.yaw).translate(*grid.origin) + ax.transData,
    )


def _mark_degrees(ax: Axes, frame: Any, view: Floats, inches: tuple[float, float]) -> None:
    """Tick the axes in longitude and latitude, since points on such a map are given in those."""
    for index, (axis, label) in enumerate(((ax.xaxis, "longitude"), (ax.yaxis, "latitude"))):
        centre, metres = (frame.longitude, frame.latitude)[index], frame.metres_a_degree[index]
        low, high = centre + view[:, index] / metres
        ticks = np.array(MaxNLocator(round(inches[index]), steps=[1, 2, 5, 10]).tick_values(low, high))
        ticks = ticks[(low <= ticks) & (ticks <= high)]
        axis.set_ticks((ticks - centre) * metres, [f"{round(tick, 9):.10g}" for tick in ticks])
        axis.set_label_text(label)
