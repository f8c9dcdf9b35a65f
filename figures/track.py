"""Tracks with their uncertainty, their residuals and errors over time, and an animation."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import EllipseCollection
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from PIL import Image

from figures.style import (
    BLACK,
    BLUE,
    GREEN,
    GREY,
    INDIGO,
    ORANGE,
    PALETTE,
    PURPLE,
    RED,
    WINE,
    new_figure,
    plain,
    styled,
)
from figures.world import map_inches, plot_world
from optim.arrays import Floats

if TYPE_CHECKING:
    from problems.floor.world import World
    from problems.tracking import Tracks

FRAME_MILLISECONDS, _FRAMES = 80, 120
_TAG_COLOURS = (BLUE, GREEN, PURPLE, INDIGO, WINE)
_MOST_POINTS, _MOST_DISCS, _MOST_LABELS = 20_000, 3000, 30  # more cannot be told apart, and take long to draw
_ANCHOR_FILLS = {"given": BLACK, "surveyed": "white", "ambiguous": ORANGE}


@styled
def draw_track(
    result: Tracks, world: World | None = None, true: Mapping[str, Floats] | None = None
) -> Figure:
    """The tracks from above, and beside them the residuals, the radius and in 3D the height over time.

    `true` holds true positions at each track's own times.
    """
    if not result.tags:
        raise ValueError("there is no track to draw")
    true, view = true or {}, _view(result)
    has_height = result.anchors.shape[1] == 3 and any(
        np.ptp(each.positions[:, 2]) for each in result.tags.values()
    )
    width, height = map_inches(view, 6.5, 5.6)
    figure = new_figure(max(width, 4) + 6.2, max(height + 1.1, 5))
    grid = figure.add_gridspec(1, 2, width_ratios=[max(width, 4) + 0.7, 5.5])
    left, right = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
    ax = left.add_subplot()
    _plot_site(ax, result, world, view, true)
    _plot_tracks(ax, result)
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1.0), ncols=4, fontsize=8)
    panels = right.subplots(2 + has_height, sharex=True)
    start = min(found.times[0] for found in result.tags.values())
    _plot_residuals(panels[0], result, start)
    for k, (tag, found) in enumerate(result.tags.items()):
        rows, colour = _thinned(len(found.times), _MOST_POINTS), _TAG_COLOURS[k % len(_TAG_COLOURS)]
        times, radii, positions = found.times[rows] - start, found.radius95[rows], found.positions[rows]
        panels[1].fill_between(
            times, radii, color=colour, alpha=0.25, lw=0, label=None if k else "95% radius"
        )
        if tag in true:
            errors = np.linalg.norm(positions[:, : true[tag].shape[1]] - true[tag][rows], axis=1)
            panels[1].plot(times, errors, color=colour, lw=0.7, label=None if k else "error")
        if has_height:
            panels[2].plot(times, positions[:, 2], color=colour, lw=1)
            if tag in true and true[tag].shape[1] == 3:
                panels[2].plot(times, true[tag][rows, 2], color=BLACK, lw=0.6, ls="--")
            panels[2].set_ylabel("z (m)")
    panels[1].set(ylabel="distance (m)", ylim=(0, None))
    panels[1].legend(loc="lower center", bbox_to_anchor=(0.5, 0.97), ncols=2, fontsize=8)
    panels[-1].set_xlabel("time from the first reading (s)")
    return figure


@styled
def track_frames(
    result: Tracks, world: World | None = None, true: Mapping[str, Floats] | None = None
) -> list[Image.Image]:
    """Frames of the tags, their radii and their trails, evenly spaced in time. They share one palette."""
    view = _view(result)
    width, height = map_inches(view, 6.4, 5.6)
    figure = new_figure(max(width + 0.9, 4), height + 0.9, dpi=100)
    canvas, ax = FigureCanvasAgg(figure), figure.add_subplot()
    _plot_site(ax, result, world, view, true or {})
    clock = ax.set_title(" ")
    canvas.draw()
    background = canvas.copy_from_bbox(figure.bbox)  # the map is drawn once, however large it is
    artists = []
    for k, found in enumerate(result.tags.values()):
        colour = _TAG_COLOURS[k % len(_TAG_COLOURS)]
        (trail,) = ax.plot([], [], "-o", color=colour, markevery=[-1], ms=4)
        artists.append((found, trail, ax.add_artist(Circle((0, 0), 0, fc=to_rgba(colour, 0.25), ec=colour))))
    start, end = (pick(found.times[k] for found in result.tags.values()) for pick, k in ((min, 0), (max, -1)))

    def frame(time: float) -> Image.Image:
        canvas.restore_region(background)
        clock.set_text(f"{time - start:.1f} s")
        ax.draw_artist(clock)
        for found, trail, disc in artists:
            if count := int(np.searchsorted(found.times, time, side="right")):
                trail.set_data(*found.positions[_thinned(count, _MOST_DISCS), :2].T)
                disc.set(center=found.positions[count - 1, :2], radius=found.radius95[count - 1])
                disc.set(edgecolor=ORANGE if found.ambiguous[count - 1] else trail.get_color())
                ax.draw_artist(disc)
                ax.draw_artist(trail)
        return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")

    palette = frame(end).quantize(255, Image.Quantize.FASTOCTREE)
    return [
        frame(time).quantize(palette=palette, dither=Image.Dither.NONE)
        for time in np.linspace(start, end, _FRAMES)
    ]


def _plot_site(
    ax: Axes, result: Tracks, world: World | None, view: Floats, true: Mapping[str, Floats]
) -> None:
    if world is not None:
        plot_world(ax, world, view)
    for k, points in enumerate(true.values()):
        x, y = points[_thinned(len(points), _MOST_POINTS), :2].T
        ax.plot(x, y, color=BLACK, lw=0.6, ls="--", zorder=4, label=None if k else "truth")
    for status, fill in _ANCHOR_FILLS.items():
        if (chosen := result.anchor_status == status).any():
            x, y = result.anchors[chosen, :2].T
            ax.plot(x, y, "^", mfc=fill, mec=BLACK, ms=7, zorder=5, label=f"{status} anchor")
    bad = {name for found in result.tags.values() for name in found.bad_anchors}
    for name, position in zip(result.anchor_ids, result.anchors, strict=True):
        if np.isfinite(position[0]) and (len(result.anchors) <= _MOST_LABELS or name in bad):
            text, colour = plain(name[:20]) + " (bad)" * (name in bad), RED if name in bad else GREY
            ax.annotate(text, position[:2], (4, 5), textcoords="offset points", fontsize=8, color=colour)
    ax.set(xlim=view[:, 0], ylim=view[:, 1], aspect="equal", xlabel="x (m)", ylabel="y (m)")


def _plot_tracks(ax: Axes, result: Tracks) -> None:
    for k, (tag, found) in enumerate(result.tags.items()):
        colour, rows = _TAG_COLOURS[k % len(_TAG_COLOURS)], _thinned(len(found.times), _MOST_DISCS)
        rows = rows[~found.ambiguous[rows]]  # a radius that reaches a mirror image would cover the map
        sizes = 2 * found.radius95[rows]
        # Opaque and beneath the map: overlaps then make one even band, and hide no wall.
        pale = 0.75 + 0.25 * np.array(to_rgba(colour))
        discs = EllipseCollection(
            sizes, sizes, 0, units="xy", offsets=found.positions[rows, :2], offset_transform=ax.transData
        )
        discs.set(facecolor=pale, zorder=0.5)
        ax.add_collection(discs, autolim=False)
        rows = _thinned(len(found.times), _MOST_POINTS)
        x, y = found.positions[rows, :2].T
        label = plain(tag[:20]) if len(result.tags) <= len(_TAG_COLOURS) else None
        ax.plot(x, y, "-o", color=colour, lw=1.1, markevery=[0], ms=5, zorder=3, label=label)
        if found.ambiguous.any():
            ax.plot(np.where(found.ambiguous[rows], x, np.nan), y, color=ORANGE, lw=1.6, zorder=3)
    ax.fill([], [], color=BLUE, alpha=0.25, lw=0, label="95% radius")
    if any(found.ambiguous.any() for found in result.tags.values()):
        ax.plot([], [], color=ORANGE, label="could be mirrored")


def _plot_residuals(ax: Axes, result: Tracks, start: float) -> None:
    """Those beyond the axis sit on its edge."""
    tables = [
        np.c_[found.readings.times, found.readings.anchor, found.residuals] for found in result.tags.values()
    ]
    table = np.vstack(tables)
    # At random: a fixed stride could hit the same anchor each round, and the last drawn would hide the rest.
    times, anchors, residuals = table[np.random.default_rng(0).permutation(len(table))[:_MOST_POINTS]].T
    limit = max(
        1.2 * np.percentile(np.abs(residuals), 97), 5 * max(found.sigma for found in result.tags.values())
    )
    colours = np.array([to_rgba(colour) for colour in PALETTE])[anchors.astype(int) % len(PALETTE)]
    size = np.clip(8000 / len(times), 1, 8)
    ax.scatter(times - start, residuals.clip(-limit, limit), size, colours, linewidths=0)
    ax.set(ylabel="residual (m)", ylim=(-1.04 * limit, 1.04 * limit))
    if len(result.anchor_ids) <= len(PALETTE):
        for k in np.unique(anchors).astype(int):
            ax.plot([], [], "o", ms=4, color=PALETTE[k], label=plain(result.anchor_ids[k][:12]))
        ax.legend(
            loc="lower center",
            bbox_to_anchor=(0.5, 1),
            ncols=8,
            fontsize=8,
            handletextpad=0,
            columnspacing=0.6,
        )


def _view(result: Tracks) -> Floats:
    points = np.vstack([result.anchors, *(found.positions for found in result.tags.values())])[:, :2]
    corners = np.array([np.nanmin(points, axis=0), np.nanmax(points, axis=0)])
    return corners + np.array([[-0.08], [0.08]]) * (np.ptp(corners, axis=0).max() or 1.0)


def _thinned(count: int, most: int) -> np.ndarray:
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)
