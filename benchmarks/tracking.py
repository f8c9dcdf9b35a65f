"""Tracking's accuracy: on real logs with their true tracks, and on generated drives of many kinds.

python -m benchmarks.tracking [--data DIR] [--seeds N]
"""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from apps.track.job import follow
from benchmarks.report import print_table
from optim.arrays import Floats
from problems.geometry import superpose
from problems.tracking import Tracker, track
from scenarios.tracks import Recording, load_log, random_drive, simulate_drive
from scenarios.tracks.scoring import errors, true_positions

HEIGHTS = {"trolley": (0.965, 0.965), "outdoor-uwb": (1.0, 1.0)}
DRIVES: dict[str, dict[str, Any]] = {
    "20 readings a second, 10 cm of noise": {},
    "3 a second": {"rate": 3, "duration": 400},
    "200 a second": {"rate": 200},
    "1 cm of noise": {"sigma": 0.01},
    "1 m of noise": {"sigma": 1.0},
    "anchors heard within 11 m": {"radio_range": 11},
    "with odometry": {"odometry": True},
}


def real_logs(data: Path) -> Iterator[tuple[str, Recording]]:
    for name in ("plaza2", "labyrinth", "trolley", "outdoor-uwb", "drone-tdoa"):
        log = load_log(data / "tracks" / name, height_limits=HEIGHTS.get(name))
        odometry, log.odometry = log.odometry, {}
        yield name, log
        if odometry:
            log.odometry = odometry
            yield f"{name} with odometry", log


def live_scores(log: Recording) -> list[float]:
    """The RMSE of `Tracker` on a log's one tag, and the share inside its radius."""
    is_level, names = log.height_limits[0] == log.height_limits[1], log.anchor_ids
    tracker = Tracker(
        dict(zip(names, log.known, strict=True)), height_limits=log.height_limits if is_level else None
    )
    ((tag, readings),) = log.readings.items()
    estimates = [
        tracker.update(time, tag, names[b], value)
        if a < 0
        else tracker.update_tdoa(time, tag, names[a], names[b], value)
        for time, b, a, value in zip(*(column.tolist() for column in readings), strict=True)
    ]
    times, _, positions, _, radii, _ = (
        np.array(column) for column in zip(*filter(None, estimates), strict=True)
    )
    assert log.truth
    error = errors(positions, true_positions(log.truth[tag], times)[:, : 2 if is_level else 3])
    known = np.isfinite(error)
    return [float(np.sqrt(np.mean(error[known] ** 2))), float(np.mean((error <= radii)[known]))]


def scores(log: Recording) -> list[float]:
    report = follow(log).report
    return [report["rmse"], report["inside_radius95"], *([np.nan] * 2 if log.odometry else live_scores(log))]


def survey_errors(folder: Path) -> Floats:
    """Each anchor's error when none is given, after a rigid alignment."""
    found, given = track(load_log(folder / "ranges.csv", odometry=folder / "odometry.csv")), load_log(folder)
    true = given.known[[given.anchor_ids.index(name) for name in found.anchor_ids]]
    return np.linalg.norm(superpose(found.anchors, found.anchors, true) - true, axis=1)


def scaled_drive(size: float, pace: float, seed: int) -> Recording:
    """The usual drive, with all lengths `size` times and all durations `pace` times as large."""
    usual = random_drive(120, seed=seed)
    assert usual.truth
    anchors = dict(zip(usual.anchor_ids, size * usual.known, strict=True))
    trajectory = usual.truth["robot"] * [pace, size, size]
    return simulate_drive(trajectory, anchors, rate=20 / pace, sigma=0.1 * size, seed=seed)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path)
    parser.add_argument("--seeds", type=int, default=10)
    args = parser.parse_args()
    header, seeds = ["RMSE", "inside radius", "live: RMSE", "inside radius"], range(args.seeds)
    if args.data:
        print_table(["log", *header], ([name, *scores(log)] for name, log in real_logs(args.data)))
        surveys = (
            [name, survey_errors(args.data / "tracks" / name).max()] for name in ("plaza2", "labyrinth")
        )
        print_table(["no anchors given", "worst anchor's error"], surveys)

    def rows() -> Iterator[list[Any]]:
        for name, options in DRIVES.items():
            logs = (random_drive(**{"duration": 120, **options}, seed=seed) for seed in seeds)
            yield [name, *np.mean([scores(log) for log in logs], axis=0)]
        logs = (scaled_drive(1000, 60, seed) for seed in seeds)
        yield ["1,000 times as large, 60 times as slow", *np.mean([scores(log) for log in logs], axis=0)]

    print_table(["generated drive", *header], rows())


if __name__ == "__main__":
    main()
