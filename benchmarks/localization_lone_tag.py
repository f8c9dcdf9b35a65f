"""One tag that hears each anchor once, across noise levels: its error, its radius and the time.

python -m benchmarks.localization_lone_tag [--tags N]
"""

import argparse
import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from benchmarks.report import print_table
from optim.arrays import Floats
from problems.snl import Network, localize

ROOM = np.array([(0, 0), (10, 0), (0, 8), (10, 8), (5, 0), (5, 8), (0, 4), (10, 4)], dtype=float)
TYPICAL_RANGE = 6.0


def trial(anchors: Floats, sigma: float, seed: int) -> tuple[float, float, bool, float, float]:
    """The error, the radius, whether it is located, and the CPU seconds of the default and of a plain fit."""
    rng = np.random.default_rng(seed)
    tag = rng.uniform(0, ROOM.max(axis=0))
    ranges = np.abs(np.linalg.norm(anchors - tag, axis=1) + rng.normal(0, sigma, len(anchors)))
    network = Network(dict(enumerate(anchors)), [(k, "tag", value) for k, value in enumerate(ranges)])
    start = time.process_time()
    fix = localize(network)
    middle = time.process_time()
    localize(network, loss="squared")
    error = float(np.linalg.norm(fix.positions[-1] - tag))
    return error, fix.radius95[-1], fix.status[-1] == "located", middle - start, time.process_time() - middle


def rows(tags: int) -> Iterator[list[Any]]:
    for count in (3, 4, 8):
        for noise in (1e-4, 1e-3, 1e-2, 3e-2, 0.1):
            sigma = noise * TYPICAL_RANGE
            table = np.array([trial(ROOM[:count], sigma, seed) for seed in range(tags)])
            error, radius, _, seconds, plain = np.median(table, axis=0)
            shares = np.mean(table[:, 0] <= table[:, 1]), table[:, 2].mean()
            yield [count, noise, error / sigma, radius / sigma, *shares, 1e3 * seconds, seconds / plain]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tags", type=int, default=200)
    medians = ["median error / sigma", "median radius / sigma"]
    header = ["anchors", "noise", *medians, "inside", "located", "median ms", "against the squared loss"]
    print_table(header, rows(parser.parse_args().tags))


if __name__ == "__main__":
    main()
