"""Planned paths on their map, with curvature, clearance and speed along the way."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from figures.body import plot_swept
from figures.panels import shared_legend
from figures.style import BLACK, BLUE, GREEN, GREY, ORANGE, PURPLE, RED, SKY, new_figure, plain, styled
from figures.world import (
    add_title,
    label_axes,
    map_inches,
    plot_areas,
    plot_ends,
    plot_world,
    view_around,
    whole_view,
    with_units,
)
from optim.arrays import Floats
from problems.floor.world import World
from problems.mrpp.collision.checker import CollisionChecker
from problems.mrpp.geometry import curves

if TYPE_CHECKING:
    from scipy.interpolate import BSpline

    from problems.mrpp import Path

_PROFILE_INCHES = 1.15
_SWEEP_STEP, _MOST_SWEEPS = 0.008, 1500  # outlines are joined this many outer radii apart, or up to this many


@styled
def draw_path(path: Path, *, min_turn_radius: float | None = None, clearance: float | None = None) -> Figure:
    """The map, the shortest route, the spline and the robot's swept width, over curvature and clearance.

    The limits that the path was planned with are drawn as dashed lines, if they are given. What is driven
    backwards has its own colour. A robot with a speed limit adds a panel of its speed.
    """
    world = path.world
    panels = 2 if path.robot.max_speed is None else 3
    width, height = map_inches(path_view(path), 7.4, 6.2)
    figure = new_figure(max(width + 1.0, 7.2), height + panels * _PROFILE_INCHES + 2.0)
    figure.set_layout_engine("constrained", w_pad=0.1, h_pad=0.06)
    # Subfigures, so that a narrow map does not narrow the plots under it.
    rows = figure.add_gridspec(2, 1, height_ratios=[height + 0.9, panels * _PROFILE_INCHES + 0.7])
    upper, lower = figure.add_subfigure(rows[0]), figure.add_subfigure(rows[1])
    ax = upper.add_subplot()
    plot_path(ax, world, path)
    label_axes(ax, world)
    add_title(figure, world, _verdict(path))

    turning, room, *speed = lower.subplots(panels, 1)
    turning.sharex(room)
    turning.tick_params(labelbottom=False)
    s, curvature, gaps, backwards = _profiles(path).T
    _plot_curvature(turning, s, curvature, min_turn_radius or path.robot.min_turn_radius)
    _plot_clearance(room, s, gaps, clearance)
    for panel in (turning, room) if backwards.any() else ():
        panel.fill_between(
            s, 0, 1, backwards > 0, color=PURPLE, alpha=0.15, lw=0, transform=panel.get_xaxis_transform()
        )
    if speed:
        _plot_speed(speed[0], path)
    turning.set_ylabel(with_units("curvature", world, "1/").replace(" (", "\n("))
    room.set_ylabel(with_units("clearance", world).replace(" (", "\n("))
    room.set(xlabel=with_units("distance along the path", world), xlim=(0, s[-1] or 1))
    shared_legend(figure)
    return figure


@styled
def draw_paths(world: World, lines: Sequence[Floats], unanswered: Floats) -> Figure:
    """Many paths, as polylines, on one map. `unanswered` holds the starts and goals that have none."""
    view = whole_view(world, np.vstack([unanswered, *lines]))
    width, height = map_inches(view, 8.0, 7.5)
    figure = new_figure(max(width + 1.2, 6), height + 1.3)
    ax = figure.add_subplot()
    plot_world(ax, world, view)
    label_axes(ax, world)
    opacity = float(np.clip(8 / np.sqrt(len(lines) + 1), 0.15, 0.9))
    ax.add_collection(LineCollection(lines, color=BLUE, linewidth=0.9, alpha=opacity, label="path"))
    size = 4 if len(lines) < 100 else 1.5
    for index, label, colour in ((0, "start", GREEN), (-1, "goal", RED)) if lines else ():
        ax.plot(*np.transpose([line[index] for line in lines]), "o", color=colour, ms=size, label=label)
    if len(unanswered):
        ax.plot(*unanswered.T, "x", color=ORANGE, ms=6, label="no answer")
    add_title(figure, world, f"{len(lines):,} of {len(lines) + len(unanswered) // 2:,} queries")
    shared_legend(figure)
    return figure


def plot_path(ax: Axes, world: World, path: Path) -> None:
    """Draw the map, the shortest route, the swept width and the spline. Collisions are marked."""
    points = path.spline(_parameters(path.spline))
    plot_world(ax, world, path_view(path))
    if path.robot.footprint is not None:
        poses = path.poses(max(_SWEEP_STEP * path.robot.outer_radius, path.length / _MOST_SWEEPS))[:, 1:4]
        stops = [poses[0], *(segment.start for segment in path.segments[1:]), poses[-1]]
        plot_swept(ax, path.robot, poses, np.array(stops))
    elif path.robot_radius > 0:
        centre_line = shapely.linestrings(points - points[0]).simplify(path.robot_radius / 100)
        swept = shapely.transform(centre_line.buffer(path.robot_radius), lambda xy: xy + points[0])
        plot_areas(ax, [swept], facecolor=SKY, alpha=0.45, linewidth=0, label="swept by the robot")
    for segment in path.segments:
        if segment.spline is None:
            ax.plot(*segment.start[:2], "o", ms=11, mfc="none", mec=BLACK, label="turn on the spot", zorder=4)
        else:
            colour, label = (BLUE, "spline") if segment.direction > 0 else (PURPLE, "in reverse")
            ax.plot(*segment.spline(_parameters(segment.spline)).T, color=colour, linewidth=1.8, label=label)
    if path.routes:
        route = np.vstack([leg.points() for leg in path.routes])
        ax.plot(*route.T, color=ORANGE, linewidth=1.0, linestyle=(0, (4, 3)), label="shortest route")
    if not path.collision_free:
        gaps = world.obstacles.distance(points) - path.robot_radius
        ax.plot(*np.where(gaps[:, None] < 0, points, np.nan).T, color=RED, linewidth=2.5)
        ax.plot(*points[gaps.argmin()], "X", color=RED, mec="white", ms=9, label="collision", zorder=6)
    plot_ends(ax, points[0], points[-1], [leg.goal for leg in path.routes[:-1]])


def path_view(path: Path) -> Floats:
    """The corners of the part of the map that a picture of this path shows."""
    points = np.vstack([path.spline(_parameters(path.spline)), *(leg.points() for leg in path.routes)])
    return view_around(path.world, points, path.robot.outer_radius)


def _parameters(spline: BSpline) -> Floats:
    """Where to sample the spline: evenly, and within every knot span, so that no tight turn is missed."""
    knots = np.unique(spline.t.clip(0, 1))
    in_spans = np.linspace(knots[:-1], knots[1:], 9)
    return np.union1d(in_spans, np.linspace(0, 1, 1500))


def _profiles(path: Path) -> Floats:
    """Rows of arc length, curvature, clearance, and whether in reverse. Turns on the spot have none."""
    checker, rows, done = CollisionChecker(path.world.obstacles, path.robot), [np.empty((0, 4))], 0.0
    for segment in path.segments:
        if segment.spline is not None:
            u, back = _parameters(segment.spline), segment.direction < 0
            gaps = (checker.backwards if back else checker).clearance(curves.poses(segment.spline, u))
            s = done + curves.arc_lengths(segment.spline, u)
            rows.append(
                np.column_stack([s, curves.curvature(segment.spline, u), gaps, np.full(len(u), back)])
            )
            done += segment.length
    return np.vstack(rows) if path.length else np.array([[0, 0, path.clearance, 0]])


def _plot_speed(ax: Axes, path: Path) -> None:
    time, *_, speed = path.trajectory((path.duration or 1) / 2000).T
    ax.axhline(0, color=GREY, linewidth=0.5)
    ax.plot(time, speed, color=BLUE, linewidth=1.1)
    ax.fill_between(time, np.minimum(speed, 0), color=PURPLE, alpha=0.3, linewidth=0)
    units = getattr(path.world, "units", None)
    ax.set(
        xlabel="time (s)", ylabel=plain(f"speed\n({units}/s)") if units else "speed", xlim=(0, time[-1] or 1)
    )


def _verdict(path: Path) -> str:
    if not path.collision_free:
        return f"length {path.length:.6g}, COLLIDES"
    gap = f" {max(path.gap, 0):.3%} above the lower bound," if path.lower_bound else ""
    return f"length {path.length:.6g},{gap} proved clear"


def _plot_curvature(ax: Axes, s: Floats, curvature: Floats, min_turn_radius: float | None) -> None:
    ax.axhline(0, color=GREY, linewidth=0.5)
    ax.plot(s, curvature, color=BLUE, linewidth=1.1)
    for limit in (-1 / min_turn_radius, 1 / min_turn_radius) if min_turn_radius else ():
        ax.axhline(limit, color=RED, linewidth=0.8, linestyle="--", label="limit asked for")


def _plot_clearance(ax: Axes, s: Floats, gaps: Floats, wanted: float | None) -> None:
    ax.axhline(0, color=GREY, linewidth=0.5)
    if np.isinf(gaps).all():
        ax.text(0.5, 0.6, "no obstacles", transform=ax.transAxes, ha="center", color=GREY)
        return
    ax.plot(s, gaps, color=GREEN, linewidth=1.1)
    ax.fill_between(s, gaps, color=GREEN, alpha=0.15, linewidth=0)
    if wanted:
        ax.axhline(wanted, color=RED, linewidth=0.8, linestyle="--", label="limit asked for")
