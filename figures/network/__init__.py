"""A located network: the map, and how well it fits the readings and the truth."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from figures.network.maps import FROM_ABOVE, FROM_THE_SIDE, plot_bare_map, plot_map
from figures.network.marks import extent
from figures.network.panels import plot_errors, plot_residuals
from figures.style import new_figure, styled
from optim.arrays import Floats
from problems.geometry import superpose
from problems.snl import Fix, Network
from problems.snl.accuracy import in_order

if TYPE_CHECKING:
    from problems.floor.world import World

__all__ = ["draw_network", "plot_network"]

Truth = Mapping[str, ArrayLike]


@styled
def plot_network(ax: Axes, network: Network, positions: Floats, truth: Truth | None = None) -> None:
    """Draw found against true positions on `ax`, seen from above."""
    plot_bare_map(ax, network, positions[:, :2], _true_positions(network, truth or {})[:, :2])


@styled
def draw_network(
    network: Network, fix: Fix, truth: Truth | None = None, world: "World | None" = None
) -> Figure:
    """The map with each node's status and 95% ellipse, beside the residuals and the errors.

    A 3D network is shown from above and from the side. The truth is laid over a relative map to fit it.
    `world` is a floor plan to draw underneath; without one, the network's region is outlined.
    """
    true = _true_positions(network, truth or {})
    reference = np.where(network.is_anchor[:, None], network.known, true)
    both = np.isfinite(reference + fix.positions).all(axis=1)
    if fix.relative and both.any():
        true = superpose(true, reference[both], fix.positions[both])
    figure, maps, residual_axes, error_axes = _arrange(np.vstack([fix.positions, true, fix.alternatives]))
    for ax, view in zip(maps, (FROM_ABOVE, FROM_THE_SIDE), strict=False):
        plot_map(ax, network, fix, true, view)
    if (world or network.region) and not fix.relative:
        from figures.network.site import plot_site  # loads the planner's geometry, which few runs need

        plot_site(maps[0], network.region, world)
    plot_residuals(residual_axes, network, fix)
    plot_errors(error_axes, fix, np.linalg.norm(fix.positions - true, axis=1))
    counts = (f"{count:,} {status}" for status, count in fix.counts.items() if count and status != "anchor")
    maps[0].set_title(", ".join(counts) + ("; relative map" if fix.relative else ""), loc="left")
    _legend(figure, maps[0])
    return figure


def _true_positions(network: Network, truth: Truth) -> Floats:
    true = in_order(network.ids, truth, network.dim)
    true[network.is_anchor] = np.nan
    return true


def _arrange(points: Floats) -> tuple[Figure, list[Axes], Axes, Axes]:
    """The two small panels go beside the maps, or below them if those are long or side by side."""
    width, *depths = extent(points)
    shares = [float(np.clip(depth / width, 0.22, 1.0)) for depth in depths]
    if 0.55 <= sum(shares) <= 1.0:
        figure = new_figure(10.5, 1.5 + 6.0 * sum(shares))
        halves = figure.add_gridspec(1, 2, width_ratios=[2.3, 1])
        maps = halves[0].subgridspec(len(shares), 1, height_ratios=shares)
        panels = halves[1].subgridspec(2, 1)
    else:
        abreast = sum(shares) > 1.0
        height = 4.6 * max(shares) if abreast else 9.5 * sum(shares)
        figure = new_figure(10.5, height + 3.8)
        halves = figure.add_gridspec(2, 1, height_ratios=[height, 2.3])
        if abreast:
            maps = halves[0].subgridspec(1, 2)
        else:
            maps = halves[0].subgridspec(len(shares), 1, height_ratios=shares)
        panels = halves[1].subgridspec(1, 2)
    map_axes = list(maps.subplots(squeeze=False).flat)
    residual_axes, error_axes = panels.subplots(squeeze=False).flat
    return figure, map_axes, residual_axes, error_axes


def _legend(figure: Figure, ax: Axes) -> None:
    handles, labels = ax.get_legend_handles_labels()
    if not handles:
        return
    legend = figure.legend(handles, labels, loc="outside lower center", ncols=7 if len(labels) <= 7 else 5)
    for handle in legend.legend_handles:
        if isinstance(handle, Line2D):  # a large network's marks are too small for a key
            handle.set(markersize=6, markeredgewidth=1, linewidth=1.2, alpha=1)
