"""Tracking's speed: on real logs, beside GTSAM on the same factors, on long logs, and live.

python -m benchmarks.tracking_speed [--data DIR] [--readings N ...]
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import gtsam
import numpy as np

from benchmarks.report import print_table
from benchmarks.tracking import live_score, real_log, runs
from optim.arrays import Floats
from problems.estimation.factor_graph import FactorGraph
from problems.estimation.losses import SQUARED
from problems.estimation.solver import LevenbergMarquardt
from problems.estimation.variables import Variables
from problems.tracking import Log, track
from problems.tracking.log import series_of
from problems.tracking.smoothing.factors import STATES, MotionFactors, ReadingFactors
from problems.tracking.smoothing.problem import Model, Problem
from problems.tracking.smoothing.smoother import smooth
from scenarios.output import write_csv
from scenarios.tracks import random_drive

RELATIVE_TOLERANCE = 1e-5  # of the cost, for both solvers; it is GTSAM's default


def timed(run: Callable[..., Any], *arguments: Any) -> tuple[float, Any]:
    started = time.process_time()
    result = run(*arguments)
    return time.process_time() - started, result


def beside_gtsam(name: str, log: Log) -> list[object]:
    """Both get the same start, knots and calibrated ranges. Building the graphs is not timed.

    GTSAM 4.3's interpolating factor crashes on a robust loss, so both take our fit's final weights as noise.
    """
    (series,) = series_of(log).values()
    problem = Problem(series, None, log.known, log.height_limits)
    fit = smooth(problem, np.ones(len(log.known), dtype=bool)).fit
    problem.series = problem.corrected(fit.model.calibration)
    model, start, sigmas = fit.model, problem.first_track()[0], fit.batch.precisions[:, 0] ** -0.5
    factors = [
        ReadingFactors(problem.series, problem.between, 0.0, sigmas, SQUARED),
        MotionFactors(problem.knots, model.densities, 4),
    ]
    graph = FactorGraph([Variables(STATES, (len(problem.knots), 4))], factors)
    solver = LevenbergMarquardt(problem.elimination(model))
    ours, solution = timed(lambda: solver.solve(graph.at(start), RELATIVE_TOLERANCE * len(problem.link)))
    optimizer = gtsam_optimizer(problem, model, sigmas, start[STATES])
    theirs, result = timed(optimizer.optimize)
    costs = [f"{cost:.1f}" for cost in (solution.linearization.cost, 2 * optimizer.error())]
    positions = np.array([result.atPoint2(gtsam.symbol("x", k)) for k in range(len(problem.knots))])
    apart = problem.length * np.median(np.linalg.norm(positions - solution.values[STATES][:, :2], axis=1))
    return [name, ours, theirs, *costs, apart, timed(track, log)[0]]


def gtsam_optimizer(problem: Problem, model: Model, sigmas: Floats, start: Floats) -> Any:
    graph, values, key, noise = gtsam.NonlinearFactorGraph(), gtsam.Values(), gtsam.symbol, gtsam.noiseModel
    states = [gtsam.StateData(key("x", k), key("v", k), at) for k, at in enumerate(problem.knots)]
    for k, state in enumerate(start):
        values.insert(key("x", k), state[:2])
        values.insert(key("v", k), state[2:])
    for k, density in enumerate(model.densities):
        graph.add(gtsam.WnoaMotionFactorPoint2(states[k], states[k + 1], density))
    for k, anchor in enumerate(problem.anchors[:, :2]):
        values.insert(key("a", k), anchor)
        graph.add(gtsam.PriorFactorPoint2(key("a", k), anchor, noise.Isotropic.Sigma(2, 1e-7)))
    noises = [noise.Isotropic.Sigma(1, sigma) for sigma in sigmas]
    rows = zip(*problem.series.readings, problem.between.knot, noises, strict=True)
    for row, (at, anchor, _, distance, k, own) in enumerate(rows):
        if at == problem.knots[k]:
            graph.add(gtsam.RangeFactor2(key("x", k), key("a", anchor), distance, own))
            continue
        factor = gtsam.RangeFactor2(key("p", row), key("a", anchor), distance, own)
        between = {gtsam.StateData(key("p", row), key("w", row), at)}
        graph.add(
            gtsam.WnoaInterpFactorPoint2(factor, set(states[k : k + 2]), between, model.densities[k], True)
        )
    return gtsam.LevenbergMarquardtOptimizer(graph, values)


def command(count: int, live: bool) -> tuple[float, float, dict[str, Any]]:
    """The whole command on a generated log in a file: CPU seconds, gigabytes and its report."""
    log = random_drive(count / 20)
    (times, anchor, _, values), anchors = (
        log.readings["robot"],
        zip(log.anchor_ids, *log.known.T, strict=True),
    )
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_csv(folder / "anchors.csv", ["id", "x", "y"], anchors)
        table = np.column_stack([times, anchor, values])
        np.savetxt(
            folder / "ranges.csv", table, "%.2f,robot,A%d,%.3f", header="time,a,b,distance", comments=""
        )
        flags = ["--live", "--anchors", folder / "anchors.csv"] if live else ["--ranges", folder]
        words = [sys.executable, "-m", "apps.track", *map(str, flags), "--out", str(folder / "out")]
        with open(folder / "ranges.csv") as lines:
            process = subprocess.Popen(
                words, stdin=lines, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
            )
            _, status, usage = os.wait4(process.pid, 0)
        if status:
            raise SystemExit(f"failed: {' '.join(words)}")
        report = json.loads((folder / "out" / "report.json").read_text())
    return (
        usage.ru_utime + usage.ru_stime,
        usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6),
        report,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path)
    parser.add_argument("--readings", type=int, nargs="*", default=[100_000, 1_000_000])
    args = parser.parse_args()
    live_score(warm := random_drive(10, odometry=True))  # compiles, as does the next line
    track(warm)
    flat = [("generated, 20,000 readings", random_drive(1000))]
    if args.data:
        logs = {name: real_log(args.data, name) for name in runs(args.data)}
        logs |= {f"{name} with odometry": real_log(args.data, name, True) for name in ("plaza2", "labyrinth")}
        print_table(
            ["log", "readings", "track, s"],
            ([name, f"{log.count:,}", timed(track, log)[0]] for name, log in logs.items()),
        )
        flat += [(name, logs[name]) for name in ("plaza2", "labyrinth")]
    header = ["log", "our solve, s", "GTSAM's, s", "our cost", "GTSAM's", "median gap, m", "all of track, s"]
    print_table(header, (beside_gtsam(name, log) for name, log in flat))
    sizes = ((count, *command(count, live=False)) for count in args.readings)
    print_table(
        ["readings", "track, wall s", "whole command, CPU s", "GB"],
        ([f"{count:,}", report["seconds"], seconds, size] for count, seconds, size, report in sizes),
    )
    log = random_drive(5000)
    rates = [log.count / seconds for seconds in (timed(live_score, log)[0], command(log.count, live=True)[0])]
    print_table(
        ["live, readings a second: Tracker", "the command, with its start"],
        [[f"{rate:,.0f}" for rate in rates]],
    )


if __name__ == "__main__":
    main()
