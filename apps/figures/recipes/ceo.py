"""Figures of Dong et al., "Chaotic evolution optimization"."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from statistics import fmean
from typing import cast

import numpy as np
from matplotlib.figure import Figure

from apps.compare.job import HYBRID, LOCALIZATION_METHODS
from apps.figures import published
from apps.figures.experiment import Experiment, functions, variants
from apps.figures.presets import Budget, Preset
from apps.figures.recipe import BANDS, Recipe, tabulated
from apps.figures.recipes import watching
from apps.figures.tables import BRACKETS
from figures.comparison import draw_sensor_panels
from figures.convergence import draw_convergence
from figures.papers.performance import SOLVED, draw_effort
from figures.papers.searches import Generation, draw_generations, draw_stages
from figures.papers.sensors import draw_sensor_runs
from figures.papers.table import Cells
from figures.papers.titles import number
from figures.style import method_title
from optim import Problem, Run, Variant
from optim.algorithms.ceo import stages
from optim.arrays import Floats
from optim.space import Space
from optim.studies.statistics import group
from problems.functions import SUITES, function
from problems.geometry import placement_cost
from problems.snl import localize
from problems.snl.accuracy import rmse
from problems.snl.direct import SensorCost
from scenarios.networks import random_network
from scenarios.study_problems import generated_network_problem
from scenarios.study_tables import Table

RIVALS = {
    "recent": ("gwo", "hho", "sma", "run"),
    "classic": ("abc", "rcga", "pso", "de"),
    "adaptive": ("clpso", "gl25", "sade", "lshade"),
}
_SAMPLES = {"ackley": 5, "rastrigin": 20}  # the paper's N; 1 elsewhere
_OWN_POPULATION = ("gl25", "lshade")  # a changing population is part of these methods
_SAMPLES_NOTE = "As in the paper, CEO takes 5 samples on Ackley and 20 on Rastrigin."
_SETTING = "50 sensors, 4 corner anchors, radio range 0.3 and noise 0.001."
_FOUND = 10  # times the least cost; a single misplaced sensor costs more
_LONGER = "CEO longer"
NETWORKS = 100


def _as_in_paper(methods: Sequence[str]) -> list[Variant]:
    return [Variant(name, name, {} if name in _OWN_POPULATION else {"population": 50}) for name in methods]


_WATCHED = Variant("ceo", "ceo", {"population": 10, "samples": 5})
_WATCHED_NOTE = (
    f"The run with the median result, with {_WATCHED.options['population']} individuals and "
    f"{_WATCHED.options['samples']} samples, as in the paper."
)


def generations(problem: Problem, seed: int, max_evals: int) -> Iterator[Generation]:
    """Each generation of the watched CEO's run with that seed, with its inner stages."""
    population, samples = _WATCHED.options["population"], _WATCHED.options["samples"]
    low, high = np.transpose(problem.bounds).copy()
    space = Space(low, high, np.random.default_rng(seed), max_evals)
    x, everyone = space.uniform(population), np.arange(population)
    f = np.asarray(problem.fun(x))
    for count in range(1, (max_evals // population - 1) // samples + 1):
        chaotic, mutants, trials = stages(space, x, f, samples)
        values = np.reshape(problem.fun(trials.reshape(-1, space.dim)), (population, samples))
        best = values.argmin(axis=1)
        survivors = np.where((values[everyone, best] < f)[:, None], trials[everyone, best], x)
        f = np.minimum(f, values[everyone, best])
        chaotic = (2 * chaotic.clip(low, high) - chaotic).clip(low, high)  # reflected, as CEO uses them
        yield Generation(count, x, chaotic, mutants, trials, survivors, float(f.min()))
        x = survivors


def _watched(preset: Preset, caption: str, draw: Callable[[Problem, list[Generation]], Figure]) -> Recipe:
    problem, budget = function("rastrigin", 2), preset["ceo-search"]
    return Recipe(
        f"{caption} {_WATCHED_NOTE}",
        lambda runs: draw(problem, list(generations(problem, watching.median_seed(runs), budget.evals))),
        preset.size("ceo-search"),
        [Experiment([problem], [_WATCHED], budget)],
    )


def search(preset: Preset) -> Recipe:
    def draw(problem: Problem, steps: list[Generation]) -> Figure:
        shown = [step for step in steps if step.number in (1, 3, 6, len(steps))]
        return draw_generations(watching.landscape(problem, np.zeros(2)), shown)

    caption = (
        "Each individual makes trials along chaotic directions, and the best of them replaces it if better."
    )
    return _watched(preset, caption, draw)


def generation_stages(preset: Preset) -> Recipe:
    def draw(problem: Problem, steps: list[Generation]) -> Figure:
        rows = []
        for step in (steps[0], steps[-1]):
            seen = np.vstack([step.parents, np.zeros(2)])  # with the optimum
            centre, reach = (seen.min(axis=0) + seen.max(axis=0)) / 2, np.ptp(seen, axis=0).max()
            box = np.add.outer(centre, [-reach, reach]).clip(*np.asarray(problem.bounds)[0])
            rows.append((watching.landscape(problem, np.zeros(2), box=box), step))
        return draw_stages(rows)

    caption = (
        "The first and last generations on Rastrigin's function; mind the scales. Lines lead from the "
        "individual, and in crossover from the mutant. A few points lie outside the last views."
    )
    return _watched(preset, caption, draw)


def effort_experiments(budget: Budget, rivals: Sequence[str], shift_seed: int | None) -> list[Experiment]:
    """Runs that stop at an error of 1e-8. CEO's number of samples depends on the function."""
    experiments = [Experiment(functions(budget, "ceo", shift_seed), _as_in_paper(rivals), budget, SOLVED)]
    by_samples: dict[int, tuple[str, ...]] = {}
    for name in budget.functions or SUITES["ceo"]:
        samples = _SAMPLES.get(name, 1)
        by_samples[samples] = (*by_samples.get(samples, ()), name)
    for samples, names in by_samples.items():
        problems = functions(replace(budget, functions=names), "ceo", shift_seed)
        experiments.append(Experiment(problems, variants(["ceo"], samples=samples), budget, SOLVED))
    return experiments


def effort(preset: Preset, rivals: str, shifted: bool) -> Recipe:
    budget = preset["ceo"]
    optimum = "moved to a random point in the central 80% of its box" if shifted else "in its usual place"
    return Recipe(
        f"Mean evaluations until the error is 1e-8 or the budget is spent, with each optimum {optimum}. "
        f"{_SAMPLES_NOTE}",
        lambda runs: draw_effort(runs, {dim: budget.max_evals(dim) for dim in budget.dims}),
        preset.size("ceo"),
        effort_experiments(budget, RIVALS[rivals], preset.seed if shifted else None),
    )


def effort_table(preset: Preset) -> Recipe:
    budget = preset["ceo"]

    def cells(runs: list[Run]) -> Cells:
        problems = group(run for run in runs if len(run.x) == max(budget.dims)).values()
        quickest = Counter(
            min(methods, key=lambda method: fmean(run.nfev for run in methods[method]))
            for methods in problems
            if any(run.evals_to_target for own in methods.values() for run in own)
        )
        rows = []
        for method in dict.fromkeys(run.method for run in runs):
            hits = [[run.evals_to_target is not None for run in own.get(method, [])] for own in problems]
            mean = fmean(run.nfev for own in problems for run in own.get(method, []))
            reached = f"{sum(map(sum, hits))} of {sum(map(len, hits))}"
            texts = [method_title(method), reached, str(sum(map(all, hits))), f"{mean:,.0f}"]
            rows.append((mean, [*texts, str(quickest[method])]))
        header = ["", "runs that\nreach 1e-8", "functions solved\nin every run", "mean\nevaluations"]
        return Cells([[*header, "functions on which\nit needs fewest"], *(row for _, row in sorted(rows))])

    return tabulated(
        f"The shifted functions in {max(budget.dims)} dimensions. A miss counts as the whole budget. "
        f"{_SAMPLES_NOTE}",
        cells,
        preset.size("ceo", replace(budget, dims=(max(budget.dims),))),
        effort_experiments(budget, [name for names in RIVALS.values() for name in names], preset.seed),
    )


class Sensors:
    """The paper's localization problem, on a network generated by its rules.

    CEO needs over a million evaluations to find it, so where all get fewer, its longer runs are added.
    """

    def __init__(self, preset: Preset) -> None:
        seed, budget, longer = preset.seed, preset["sensors"], preset["sensors-ceo"]
        self.network = random_network(50, seed=seed)
        problem = generated_network_problem(50, seed)
        self.cost = cast(SensorCost, problem.fun)
        self.experiments = [Experiment([problem], _as_in_paper(LOCALIZATION_METHODS), budget)]
        self.size = preset.size("sensors")
        if longer.evals > budget.evals:
            self.experiments.append(
                Experiment([problem], [replace(*_as_in_paper(["ceo"]), label=_LONGER)], longer)
            )
            self.size += f"\n{_LONGER}: {longer}."
        self._seed = seed

    def hybrid(self) -> tuple[list[float], Floats]:
        """The cost and the positions that `localize` finds."""
        positions = _hybrid_positions(self._seed)
        return [placement_cost(positions, self.network.pairs, self.network.distances)], positions

    def results(self, runs: Sequence[Run]) -> dict[str, tuple[list[float], Floats]]:
        """Each method's costs, lowest first, with the positions of its best run."""
        results = {}
        for method, own in group(runs)[runs[0].problem].items():
            ordered = sorted(own, key=lambda run: run.fun)
            results[method] = [run.fun for run in ordered], self.cost.positions(ordered[0].x)
        return results | {HYBRID: self.hybrid()}

    def error(self, positions: Floats) -> float:
        return rmse(self.network.ids, positions, self.network.truth or {})

    def table(self, runs: Sequence[Run]) -> Table:
        rows = [
            {"method": method, "runs": len(costs), "best": costs[0], "mean": fmean(costs), "worst": costs[-1]}
            | {"rmse_of_best": self.error(positions)}
            | {"seconds": fmean([run.seconds for run in runs if run.method == method] or [np.nan])}
            for method, (costs, positions) in self.results(runs).items()
        ]
        return Table("The paper's cost", rows)


@cache
def _hybrid_positions(seed: int) -> Floats:
    return localize(random_network(50, seed=seed), seed=seed).positions


_HYBRID_NOTE = "The hybrid is what apps.snl does by default, and is not on the optimizers' budget."


def sensor_panels(preset: Preset) -> Recipe:
    sensors = Sensors(preset)

    def draw(runs: list[Run]) -> Figure:
        answers = {
            method: (positions, f"cost {costs[0]:.3g}, RMSE {sensors.error(positions):.2g}")
            for method, (costs, positions) in sensors.results(runs).items()
        }
        return draw_sensor_panels(sensors.network, answers, sensors.network.truth, "")

    caption = f"Each optimizer's best run. {_SETTING} {_HYBRID_NOTE}"
    return Recipe(caption, draw, sensors.size, sensors.experiments, sensors.table)


def sensor_convergence(preset: Preset) -> Recipe:
    sensors = Sensors(preset)
    return Recipe(
        f"{_SETTING} {BANDS} {_HYBRID_NOTE}",
        lambda runs: draw_convergence(runs, "", "the paper's cost", sensors.hybrid()[0][0]),
        preset.size("sensors"),
        sensors.experiments[:1],
        sensors.table,
    )


def sensor_table(preset: Preset) -> Recipe:
    sensors = Sensors(preset)

    def cells(runs: list[Run]) -> Cells:
        results, floor = sensors.results(runs), least_cost(preset.seed)[1]
        rows = sensors.table(runs).rows
        texts, bold = [["", *map(method_title, results)]], []
        for line, quantity in enumerate(("best", "mean", "worst", "rmse_of_best", "seconds")):
            texts.append([quantity.replace("_", " ").replace("rmse", "RMSE")])
            for row in rows:
                method = "ceo" if row["method"] == _LONGER else row["method"]
                theirs = published.LOCALIZATION.get(method, ())[line : line + 1]
                ours = "" if np.isnan(row[quantity]) else number(row[quantity])
                texts[-1].append("\n".join([ours, *(f"[{number(value)}]" for value in theirs)]))
            bold.append(
                (line + 1, 1 + int(np.argmin([row[quantity] for row in rows[: len(LOCALIZATION_METHODS)]])))
            )
        found = (f"{sum(c < _FOUND * floor for c in costs)} of {len(costs)}" for costs, _ in results.values())
        return Cells([*texts, ["found", *found]], bold, footer=1)

    caption = (
        f"The paper's cost, with the best on the common budget in bold. {BRACKETS} They are from a network "
        f"that it does not give. A run has found ours if it is within {_FOUND} times the least cost. "
        f"Seconds are by the clock. {_SETTING} {_HYBRID_NOTE}"
    )
    return tabulated(caption, cells, sensors.size, sensors.experiments, sensors.table)


@cache
def least_cost(seed: int) -> tuple[int, float]:
    """A network's links, and its cost at the minimum next to the true positions. It is a yardstick only."""
    from scipy.optimize import least_squares

    network = random_network(50, seed=seed)
    cost, (a, b) = SensorCost(network), network.pairs.T
    incidence = np.eye(len(network.ids))[a] - np.eye(len(network.ids))[b]
    unknown = np.isnan(network.known)

    def residuals(x: Floats) -> Floats:
        return np.square(incidence @ cost.positions(x)).sum(axis=1) - network.distances**2

    def jacobian(x: Floats) -> Floats:
        return (2 * incidence[:, :, None] * (incidence @ cost.positions(x))[:, None])[:, unknown]

    truth = np.array(
        [(network.truth or {}).get(name, at) for name, at in zip(network.ids, network.known, strict=True)]
    )
    return len(a), float(cost(least_squares(residuals, truth[unknown], jacobian, method="lm").x))


def sensor_runs(preset: Preset) -> Recipe:
    problem = generated_network_problem(50, preset.seed)

    def draw(runs: list[Run]) -> Figure:
        networks = [least_cost(preset.seed + index) for index in range(NETWORKS)]
        return draw_sensor_runs([run.fun for run in runs], networks, published.LOCALIZATION["ceo"])

    return Recipe(
        "Left: a run ends at the least cost or in a local minimum far above it. Right: the least cost comes "
        f"from the noise, so it depends on the network and grows with its links. {_SETTING}",
        draw,
        preset.size("sensors-ceo"),
        [Experiment([problem], _as_in_paper(["ceo"]), preset["sensors-ceo"])],
    )
