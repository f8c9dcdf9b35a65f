"""Run the optimizers of a comparison, and tabulate them beside the hybrid answer."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from optim import Problem, Run, run_study
from optim.arrays import Floats, Progress
from scenarios.study_tables import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from numpy.typing import ArrayLike

    from problems.mrpp import Path, Planner
    from problems.placement import Placement, Site
    from problems.snl import Fix, Network

Answer = TypeVar("Answer")

HYBRID = "hybrid"
LOCALIZATION_METHODS = ("clpso", "gl25", "sma", "de", "lshade", "ceo")
PLANNING_METHODS = ("aceo", "fa", "abc", "gwo", "ssa", "pso", "ceo")
PLACEMENT_METHODS = ("pso", "gwo", "de", "lshade", "ceo")


@dataclass(frozen=True)
class Rivals:
    """The optimizers to compare, and their budget. What is left out takes the job's default."""

    methods: Sequence[str] = ()
    runs: int | None = None
    max_evals: int | None = None
    seed: int = 0


@dataclass(frozen=True)
class Trial:
    """The runs of a comparison."""

    runs: list[Run]
    count: int
    max_evals: int

    @property
    def budget(self) -> str:
        return f"{self.count} x {self.max_evals:,} evaluations"

    def by_method(self) -> dict[str, list[Run]]:
        """The runs that finished, lowest cost first."""
        finished = [run for run in self.runs if run.failure is None]
        methods: dict[str, list[Run]] = {run.method: [] for run in finished}
        for run in sorted(finished, key=lambda run: run.fun):
            methods[run.method].append(run)
        return methods


@dataclass(frozen=True)
class Comparison:
    """A table with a row for each method. `draw_answers` draws each one's best answer."""

    trial: Trial
    table: Table
    hybrid_cost: float
    draw_answers: Callable[[], Figure]
    quantity: str

    @property
    def report(self) -> dict[str, Any]:
        trial = self.trial
        failures = [f"{run.method}, seed {run.seed}: {run.failure}" for run in trial.runs if run.failure]
        return {
            "runs": trial.count,
            "max_evals": trial.max_evals,
            "methods": self.table.rows,
            "failures": failures,
        }


def compare_localization(
    network: Network,
    truth: Mapping[str, Floats] | None,
    solve: Callable[[], Fix],
    rivals: Rivals,
    progress: Progress | None = None,
) -> Comparison:
    from problems.geometry import placement_cost
    from problems.snl.direct import SensorCost

    cost = SensorCost(network)
    # The paper's 10,000 evaluations a variable, less on a network so large that they would take long.
    affordable = int(4e8 / (len(network.pairs) + len(cost.bounds)))
    budget = max(200, min(10_000 * len(cost.bounds), float(f"{affordable:.1g}")))
    trial = _run(
        Problem("network", cost, cost.bounds), LOCALIZATION_METHODS, 3, int(budget), rivals, progress
    )

    fix, hybrid_seconds = _timed(solve)
    rows, panels = [], {}

    def add(method: str, costs: list[float], positions: Floats, seconds: float) -> None:
        positions, error = _against_truth(network, fix, positions, truth or {})
        rows.append(
            _row(method, {"runs": len(costs), **_spread(costs)}, seconds) | ({"rmse": error} if truth else {})
        )
        panels[method] = positions, f"cost {costs[0]:.3g}" + (f", RMSE {error:.2g}" if truth else "")

    for method, runs in trial.by_method().items():
        add(method, [run.fun for run in runs], cost.positions(runs[0].x), fmean(run.seconds for run in runs))
    to_sensors = ~network.is_anchor[network.pairs].all(axis=1)
    hybrid_cost = placement_cost(fix.positions, network.pairs[to_sensors], network.distances[to_sensors])
    add(HYBRID, [hybrid_cost], fix.positions, hybrid_seconds)

    def draw() -> Figure:
        from figures.comparison import draw_sensor_panels

        title = f"Each optimizer's best of {trial.budget}"
        return draw_sensor_panels(network, panels, truth, title)

    caption = f"The paper's cost after {trial.budget}" + ("; rmse is the best run's." if truth else ".")
    caption += "\nThe hybrid fits its own model of the readings, so its cost here need not be the lowest:"
    return Comparison(trial, Table(caption, rows), hybrid_cost, draw, "the paper's cost")


def _against_truth(
    network: Network, fix: Fix, positions: Floats, truth: Mapping[str, Floats]
) -> tuple[Floats, float]:
    """`positions` and their RMSE, by the rules for the hybrid answer `fix`.

    Nodes that the ranges cannot place are left out, and a relative map is laid over the truth.
    """
    from problems.snl.accuracy import in_order, laid_on, rmse

    positions = np.where(np.isnan(fix.positions), np.nan, positions)
    if truth and fix.relative:
        positions = laid_on(positions, in_order(network.ids, {**truth, **network.anchors}, network.dim))
    return positions, rmse(network.ids, positions, truth, skip=network.is_anchor)


def compare_planning(
    planner: Planner,
    start: ArrayLike,
    goal: ArrayLike,
    solve: Callable[[], Path],
    rivals: Rivals,
    progress: Progress | None = None,
) -> Comparison:
    from problems.mrpp.direct import PathCost

    cost = PathCost(planner, start, goal, strict=True)
    trial = _run(Problem("map", cost, cost.bounds), PLANNING_METHODS, 10, 15_000, rivals, progress)

    rows, panels = [], {}

    def add(method: str, paths: list[Path], seconds: float, lowest_cost: float) -> None:
        rows.append(_row(method, path_figures(paths) | {"lowest_cost": lowest_cost}, seconds))
        clear = (path for path in paths if path.collision_free)
        panels[method] = min(clear, key=lambda path: path.length, default=paths[0])

    for method, runs in trial.by_method().items():
        add(method, [cost.path(run.x) for run in runs], fmean(run.seconds for run in runs), runs[0].fun)
    hybrid, seconds = _timed(solve)
    add(HYBRID, [hybrid], seconds, math.nan)

    def draw() -> Figure:
        from figures.comparison import draw_path_panels

        title = f"Each optimizer's shortest clear path in {trial.budget}, and its gap to the optimum"
        return draw_path_panels(planner.world, panels, title)

    caption = (
        f"Lengths of the paths proved clear, in {trial.budget}. gap is the best one's, to the optimum;\n"
        "lowest cost is the length with a penalty for obstacles, colliding runs included:"
    )
    return Comparison(
        trial, Table(caption, rows), hybrid.length, draw, "length, with a penalty for obstacles"
    )


def compare_placement(
    site: Site, count: int, solve: Callable[[], Placement], rivals: Rivals, progress: Progress | None = None
) -> Comparison:
    from problems.placement.direct import LayoutCost
    from problems.placement.result import placed

    cost = LayoutCost(site, count, rivals.seed)
    trial = _run(Problem("placement", cost, cost.bounds), PLACEMENT_METHODS, 3, 10_000, rivals, progress)

    rows, panels = [], {}

    def add(method: str, placements: list[Placement], seconds: float) -> None:
        best = panels[method] = min(placements, key=lambda placement: placement.score)
        scores = _spread([placement.score for placement in placements])
        rows.append(_row(method, {"runs": len(placements), **scores, "coverage": best.coverage}, seconds))

    for method, runs in trial.by_method().items():
        add(method, [placed(site, cost.positions(run.x)) for run in runs], fmean(run.seconds for run in runs))
    hybrid, seconds = _timed(solve)
    add(HYBRID, [hybrid], seconds)

    def draw() -> Figure:
        from figures.placement import draw_placement_panels

        return draw_placement_panels(panels, f"Each optimizer's best of {trial.budget}")

    caption = f"The score on fresh points after {trial.budget}; coverage is the best run's:"
    return Comparison(trial, Table(caption, rows), hybrid.score, draw, "score on the search's points")


def _timed(solve: Callable[[], Answer]) -> tuple[Answer, float]:
    """The hybrid answer once more. Its first time included loading compiled code; the rivals' do not."""
    began = time.perf_counter()
    return solve(), time.perf_counter() - began


def _run(
    problem: Problem,
    methods: Sequence[str],
    count: int,
    max_evals: int,
    rivals: Rivals,
    progress: Progress | None,
) -> Trial:
    """Run the comparison; what `rivals` gives replaces the job's defaults."""
    methods = list(dict.fromkeys(rivals.methods or methods))
    count, max_evals = rivals.runs or count, rivals.max_evals or max_evals
    runs = run_study([problem], methods, runs=count, max_evals=max_evals, seed=rivals.seed, progress=progress)
    return Trial(runs, count, max_evals)


def path_figures(paths: Sequence[Path]) -> dict[str, Any]:
    """A table's figures for one method's paths. One that collides is counted, and never measured."""
    clear = [path for path in paths if path.collision_free]
    return {
        "runs": len(paths),
        **_spread([path.length for path in clear]),
        "collisions": len(paths) - len(clear),
        "gap": min((path.gap for path in clear), default=math.nan),
    }


def _spread(values: Sequence[float]) -> dict[str, float]:
    values = values or [math.nan]
    return {"best": min(values), "mean": fmean(values), "worst": max(values)}


def _row(method: str, figures: Mapping[str, Any], seconds: float) -> dict[str, Any]:
    return {
        "method": method,
        "strategy": HYBRID if method == HYBRID else "direct",
        **figures,
        "seconds": seconds,
    }
