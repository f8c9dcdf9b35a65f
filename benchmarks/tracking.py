"""Tracking's accuracy: on real logs with their true tracks, and on generated drives of many kinds.

python -m benchmarks.tracking [--data DIR] [--seeds N]
"""

import argparse
import csv
import io
import tempfile
from collections.abc import Iterator
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from apps.track import main as track_command
from benchmarks.report import print_table
from optim.arrays import Floats
from problems.geometry import superpose
from problems.readings.radius import radii
from problems.tracking import Tracker, track
from scenarios.tracks import Recording, load_log, random_drive, simulate_drive
from scenarios.tracks.scoring import errors, true_positions

# The plain filter is told what a user would guess: the radio's noise, and a walker's agility.
KALMAN_SIGMA, OTHER_SIGMAS, KALMAN_DENSITY, KALMAN_CLIP = 0.15, {"intel": 2.0, "plaza": 1.5}, 0.5, 3.0
CALIBRATIONS = [
    ("starloc-3d", "starloc-flat"),
    ("tiers-across", "tiers-along"),
    ("isas-1", "isas-2"),
]
DRIVES: dict[str, dict[str, Any]] = {
    "20 readings a second, 10 cm of noise": {},
    "3 a second": {"rate": 3, "duration": 400},
    "200 a second": {"rate": 200},
    "1 cm of noise": {"sigma": 0.01},
    "1 m of noise": {"sigma": 1.0},
    "anchors heard within 11 m": {"radio_range": 11},
    "with odometry": {"odometry": True},
}


class Score(NamedTuple):
    rmse: float
    inside: float
    ratio: float  # the median radius over the RMSE


def runs(data: Path) -> dict[str, dict[str, str]]:
    """Each run's row of `runs.csv`: its site, and the height limits that an installer would know."""
    with (data / "tracks" / "runs.csv").open(newline="", encoding="utf-8") as file:
        return {row["run"]: row for row in csv.DictReader(file)}


def real_log(data: Path, name: str, odometry: bool = False, anchors: Path | None = None) -> Recording:
    row, folder = runs(data).get(name, {}), data / "tracks" / name
    files = {
        kind: file
        for kind in ("ranges", "tdoa", "anchors", "truth")
        if (file := folder / f"{kind}.csv").exists()
    }
    limits = (float(row["low"]), float(row["high"])) if row.get("low") else None
    wheels = folder / "odometry.csv" if odometry else None
    return load_log(
        files.get("ranges", ()),
        anchors or files["anchors"],
        tdoa=files.get("tdoa"),
        truth=files["truth"],
        odometry=wheels,
        height_limits=limits,
    )


def scored(log: Recording, tracks: dict[str, tuple[Floats, Floats, Floats]]) -> Score:
    """From each tag's times, positions and radii; horizontally if the height is known."""
    axes, rows = 2 if log.height_limits[0] == log.height_limits[1] else log.dim, []
    for tag, (times, positions, reach) in tracks.items():
        if log.truth and tag in log.truth:
            rows.append(np.c_[errors(positions, true_positions(log.truth[tag], times)[:, :axes]), reach])
    table = np.vstack(rows)
    error, radius = table[np.isfinite(table[:, 0])].T
    rmse = float(np.sqrt(np.mean(error**2)))
    return Score(rmse, float(np.mean(error <= radius)), float(np.median(radius)) / rmse)


def whole_score(log: Recording) -> Score:
    return scored(
        log, {tag: (each.times, each.positions, each.radius95) for tag, each in track(log).tags.items()}
    )


def live_score(log: Recording) -> Score:
    names, is_given, tracks = log.anchor_ids, np.isfinite(log.known[:, 0]), {}
    tracker = Tracker(
        {names[k]: log.known[k] for k in np.flatnonzero(is_given)},
        height_limits=log.height_limits if log.dim == 3 else None,
    )
    for tag, readings in log.readings.items():
        rows = zip(*(column.tolist() for column in readings.take(is_given[readings.anchor])), strict=True)
        estimates = [
            tracker.update(time, tag, names[b], value)
            if a < 0
            else tracker.update_tdoa(time, tag, names[a], names[b], value)
            for time, b, a, value in rows
        ]
        times, _, positions, _, reach, _ = map(np.array, zip(*filter(None, estimates), strict=True))
        tracks[tag] = times, positions, reach
    return scored(log, tracks)


def kalman_score(log: Recording, sigma: float) -> Score:
    """A plain extended Kalman filter with a constant velocity, started at the true position."""
    dim, tracks, (low, high) = log.dim, {}, log.height_limits
    moves = np.r_[1.0, 1.0, low < high][:dim]
    for tag, truth in (log.truth or {}).items():
        readings = log.readings[tag].take(np.isfinite(log.known[log.readings[tag].anchor, 0]))
        state, start = np.zeros(2 * dim), truth[np.abs(truth[:, 0] - readings.times[0]).argmin(), 1:]
        state[: len(start)], covariance, rows = start, np.diag(np.tile(moves, 2)), []
        for elapsed, (_, anchor, reference, value) in zip(
            np.diff(readings.times, prepend=readings.times[0]), zip(*readings, strict=True), strict=True
        ):
            step = np.kron([[1, elapsed], [0, 1]], np.eye(dim))
            noise = np.kron([[elapsed**3 / 3, elapsed**2 / 2], [elapsed**2 / 2, elapsed]], np.diag(moves))
            state, covariance = step @ state, step @ covariance @ step.T + KALMAN_DENSITY * noise
            if dim == 3:
                state[2] = np.clip(state[2], low, high)
            offsets = state[:dim] - log.known[[anchor, reference]]
            lengths, signs = np.linalg.norm(offsets, axis=1), np.array([1.0, -float(reference >= 0)])
            slope = np.r_[np.nansum(signs[:, None] * offsets / lengths[:, None], axis=0), np.zeros(dim)]
            innovation, gain = value - np.nansum(signs * lengths), covariance @ slope
            # Not a gate, which would shut a filter out for good once it had strayed.
            variance = max(slope @ gain + sigma**2, (innovation / KALMAN_CLIP) ** 2)
            state = state + gain * innovation / variance
            covariance = covariance - np.outer(gain, gain) / variance
            rows.append((state[:dim], covariance[:dim, :dim]))
        positions, covariances = map(np.array, zip(*rows, strict=True))
        tracks[tag] = readings.times, positions, radii(covariances)
    return scored(log, tracks)


def pooled(scores: list[Score]) -> Score:
    """The RMSEs' geometric mean, the mean share inside, and the median ratio."""
    rmse, inside, ratio = np.transpose(scores)
    return Score(float(np.exp(np.log(rmse).mean())), float(inside.mean()), float(np.median(ratio)))


def real_rows(data: Path) -> Iterator[list[Any]]:
    table = []
    for name, row in runs(data).items():
        log = real_log(data, name)
        sigma = OTHER_SIGMAS.get(row["site"], KALMAN_SIGMA)
        table.append([whole_score(log), live_score(log), kalman_score(log, sigma)])
        yield [name, *np.ravel(table[-1])]
    yield ["pooled", *np.ravel([pooled(list(column)) for column in zip(*table, strict=True)])]


def calibration_rows(data: Path) -> Iterator[list[Any]]:
    for source, name in CALIBRATIONS:
        with tempfile.TemporaryDirectory() as out, redirect_stdout(io.StringIO()):
            track_command(["--calibrate", "--ranges", str(data / "tracks" / source), "--out", out])
            before, after = (
                whole_score(real_log(data, name, anchors=file)) for file in (None, Path(out, "anchors.csv"))
            )
        yield [
            f"{name}, from {source}",
            *(x for each in (before, after) for x in (*each[:2], each.rmse * each.ratio)),
        ]


def scores(log: Recording) -> list[float]:
    return [*whole_score(log), *([np.nan] * 3 if log.odometry else live_score(log))]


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
    one, seeds = ["RMSE", "inside", "radius / RMSE"], range(args.seeds)
    header = [*one, *(f"live: {name}" for name in one)]
    if args.data:
        print_table(["log", *header, *(f"EKF: {name}" for name in one)], real_rows(args.data))
        driven = [name for name in runs(args.data) if (args.data / "tracks" / name / "odometry.csv").exists()]
        print_table(
            ["with odometry", *one],
            ([name, *whole_score(real_log(args.data, name, True))] for name in driven),
        )
        columns = [f"{when}: {name}" for when in ("before", "after") for name in ("RMSE", "inside", "radius")]
        print_table(["calibrated", *columns], calibration_rows(args.data))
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
