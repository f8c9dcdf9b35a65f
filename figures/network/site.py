"""The floor plan, or the region's outline, under a network."""

from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes

from figures.style import GREY
from figures.world import plot_areas, plot_world
from problems.floor.world import World

MARGIN = 0.08  # of the view
WHOLE_REGION = 3.0  # a region up to this many times the network's size is shown whole
PLAN_OPACITY = 0.45  # leaves the marks on top readable


def plot_site(ax: Axes, region: Any, world: World | None) -> None:
    """Call it after drawing the nodes. A plan in degrees has its own frame, so only its floor is shown."""
    view = ax.dataLim.get_points()
    if region is not None:
        both = np.vstack([view, np.reshape(region.bounds, (2, 2))])
        if np.ptp(both, axis=0).max() < WHOLE_REGION * np.ptp(view, axis=0).max():
            view = np.array([both.min(axis=0), both.max(axis=0)])
    view = view + MARGIN * np.ptp(view, axis=0).max() * np.array([[-1], [1]])
    if world is None or getattr(world, "frame", None):
        plot_areas(ax, shapely.get_parts(region), facecolor="none", edgecolor=GREY, linewidth=1.2, zorder=0)
        ax.set(xlim=view[:, 0], ylim=view[:, 1])
    else:
        marks = set(ax.get_children())
        plot_world(ax, world, view)
        for artist in set(ax.get_children()) - marks:
            artist.set(zorder=0, alpha=PLAN_OPACITY)
    ax.set_adjustable("box")
