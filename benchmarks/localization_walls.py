"""Localization with blocked links: accuracy and trust on generated sites, what the optimizer adds, and time.

python -m benchmarks.localization_walls [--sites N] [--tables sites variants ablation time]
"""

import argparse
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np
import shapely

from benchmarks.localization_scoring import large_setting, true_positions
from benchmarks.report import print_table
from optim import Space
from optim.arrays import Floats
from optim.space import Proposals
from problems.geometry import lengths
from problems.snl import localize
from scenarios.networks import Survey, random_network
from scenarios.networks.generator import random_site
from scenarios.networks.sites import SITES

ROWS: dict[str, dict[str, Any]] = {
    "corridor, 25% blocked": {"site": "corridor"},
    "hall, 25% blocked": {"site": "hall"},
    "hall, 40% blocked": {"site": "hall", "blocked": 0.4},
    "hall, none blocked": {"site": "hall", "blocked": 0.0},
}
VARIANTS: dict[str, dict[str, Any]] = {
    "uniform excess": {"excess": "uniform"},
    "log-normal excess": {"excess": "lognormal"},
    "in millimetres": {"unit": 1000.0},
    "given its area": {"area": True},
    "Cauchy loss, no sampling": {"loss": "cauchy"},
}
COLUMNS = ["median error, m", "located", "of those, badly wrong", "inside the radius"]
BADLY_WRONG = 1.0  # metres off, and outside twice the radius


def random_restarts(space: Space) -> Proposals:
    """The control: uniform guesses on the optimizer's budget. The best is refined as the optimizer's is."""
    while True:
        yield space.uniform(50)


OPTIMIZERS = {"none": None, "CEO": "ceo", "DE": "de", "random restarts": random_restarts}


def solve(
    seed: int, unit: float = 1.0, area: bool = False, loss: str = "auto", optimizer: Any = "ceo", **site: Any
) -> Floats:
    """A row for each sensor of one site: its error and radius in metres, and whether it is located."""
    network = random_site(seed=seed, **site)
    true, sensors, room = true_positions(network), ~network.is_anchor, SITES[site["site"]]
    network.known, network.distances = network.known * unit, network.distances * unit
    network.region = shapely.box(0, 0, room.width, room.length) if area else None
    fix = localize(network, loss=loss, optimizer=optimizer)
    errors = np.nan_to_num(np.linalg.norm(fix.positions / unit - true, axis=1), nan=np.inf)
    return np.column_stack([errors, fix.radius95 / unit, fix.status == "located"])[sensors]


def scores(pool: ProcessPoolExecutor, sites: int, **options: Any) -> list[object]:
    errors, radii, status = np.vstack(list(pool.map(partial(solve, **options), range(sites)))).T
    located = status > 0
    shares = (located, (errors > np.maximum(BADLY_WRONG, 2 * radii))[located], (errors <= radii)[located])
    return [float(np.median(errors)), *(f"{share.mean():.1%}" for share in shares)]


def large_site(sensors: int) -> Survey:
    """20 links a node and 1% anchors, with the hall's reach, noise, excess and share of blocked links."""
    setting: dict[str, Any] = large_setting(sensors) | {"noise": 0.0}
    network, rng = random_network(sensors, **setting), np.random.default_rng(0)
    metre, links = setting["radio_range"] / SITES["hall"].radio_range, len(network.pairs)
    errors = rng.normal(0, 0.08, links) + rng.exponential(1, links) * (rng.random(links) < 0.25)
    network.distances = np.abs(lengths(true_positions(network), network.pairs) + metre * errors)
    network.radio_range = None
    return network


def time_rows(sizes: list[int]) -> Iterator[list[object]]:
    localize(random_site())  # compile outside the timings
    cases = {"10, hall (slowest of 10)": [random_site(sensors=10, seed=seed) for seed in range(10)]}
    for label, networks in (cases | {f"{size:,}": [large_site(size)] for size in sizes}).items():
        results = {}
        for loss in ("auto", "cauchy"):
            seconds, errors, inside = [], [], []
            for network in networks:
                started = time.perf_counter()
                fix = localize(network, loss=loss)
                seconds.append(time.perf_counter() - started)
                sizes_off = np.linalg.norm(fix.positions - true_positions(network), axis=1)
                errors += list(sizes_off[~network.is_anchor])
                inside += list((sizes_off <= fix.radius95)[fix.status == "located"])
            results[loss] = (max(seconds), np.nanmedian(errors), np.mean(inside), len(inside) / len(errors))
        (ours, error, covered, located), (plain, plain_error, _, _) = results.values()
        yield [label, ours, ours / plain, error / plain_error, f"{located:.1%}", f"{covered:.1%}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    tables = ["sites", "variants", "ablation", "time"]
    parser.add_argument("--sites", type=int, default=200, help="in each row")
    parser.add_argument("--tables", nargs="+", choices=tables, default=tables)
    parser.add_argument("--sizes", nargs="+", type=int, default=[1000, 10_000], help="of the large networks")
    parser.add_argument("--workers", type=int, default=2)
    args = parser.parse_args()
    two_sites = list(ROWS.items())[:2]
    with ProcessPoolExecutor(args.workers) as pool:
        run = partial(scores, pool, args.sites)
        if "sites" in args.tables:
            print_table(["site", *COLUMNS], ([label, *run(**site)] for label, site in ROWS.items()))
        if "variants" in args.tables:
            rows = (
                [label, name, *run(**site, **variant)]
                for label, site in two_sites
                for name, variant in VARIANTS.items()
            )
            print_table(["site", "variant", *COLUMNS], rows)
        if "ablation" in args.tables:
            rows = (
                [label, name, *run(**site, optimizer=method)]
                for label, site in two_sites
                for name, method in OPTIMIZERS.items()
            )
            print_table(["site", "optimizer", *COLUMNS], rows)
    if "time" in args.tables:
        header = [
            "sensors",
            "seconds",
            "over Cauchy's time",
            "over its median error",
            "located",
            "inside the radius",
        ]
        print_table(header, time_rows(args.sizes))


if __name__ == "__main__":
    main()
