"""The error model's four tuning numbers, chosen leaving one site out at a time.

python -m benchmarks.tracking_tuning --data DIR [--workers N]

Each site is scored with the numbers that do best on all the others. The last line is the choice on all.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from itertools import product
from pathlib import Path
from unittest import mock

import numpy as np

from benchmarks.report import print_table
from benchmarks.tracking import Score, live_score, pooled, real_log, runs, whole_score
from problems.readings import errors

GRID = {"PLACE": (0.2, 0.4), "OFFSET_PRIOR": (5.0, 10.0), "BIAS_PRIOR": (0.5, 1.0), "SHIFT": (1.0, 1.5, 2.0)}
Choice = tuple[float, ...]

_log = cache(real_log)


def scores_with(data: Path, choice: Choice, names: list[str], live: bool = False) -> dict[str, Score]:
    with mock.patch.dict(vars(errors), zip(GRID, choice, strict=True)):
        return {name: (live_score if live else whole_score)(_log(data, name)) for name in names}


def cost(score: Score) -> float:
    """The logs of the RMSE and of an interval score: the radius, plus 20 RMSEs for the share outside."""
    return float(np.log(score.rmse * (score.ratio + 20 * (1 - score.inside))) + np.log(score.rmse))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--workers", type=int, default=2)
    args = parser.parse_args()
    sites = {name: row["site"] for name, row in runs(args.data).items()}
    choices = list(product(*GRID.values()))
    with ProcessPoolExecutor(args.workers) as pool:
        table = dict(
            zip(choices, pool.map(partial(scores_with, args.data, names=list(sites)), choices), strict=True)
        )

    def best(without: str | None) -> Choice:
        """Each site counts once, however many runs it has."""
        counts = [list(sites.values()).count(site) for site in sites.values()]
        weights = np.array([site != without for site in sites.values()]) / counts
        return min(choices, key=lambda choice: weights @ [cost(score) for score in table[choice].values()])

    chosen = {name: best(site) for name, site in sites.items()}
    whole = [table[choice][name] for name, choice in chosen.items()]
    live = [scores_with(args.data, choice, [name], live=True)[name] for name, choice in chosen.items()]
    rows = [[name, str(chosen[name]), *a, *b] for name, a, b in zip(sites, whole, live, strict=True)]
    one = ["RMSE", "inside", "radius / RMSE"]
    header = ["run", ", ".join(GRID), *one, *(f"live: {name}" for name in one)]
    print_table(header, [*rows, ["pooled", "", *pooled(whole), *pooled(live)]])
    print_table([*GRID, *one], ([*choice, *pooled(list(table[choice].values()))] for choice in choices))
    print("on all sites:", dict(zip(GRID, best(None), strict=True)))


if __name__ == "__main__":
    main()
