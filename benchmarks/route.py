"""The exact shortest route: published lengths, and the time to prepare a map and to answer a query.

python -m benchmarks.route --data DIR

DIR holds movingai/NAME/NAME.map with its .scen (and any-angle.csv, if there is one), and ros/NAME/*.yaml.
"""

import argparse
import math
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import shapely

from benchmarks.report import print_table
from optim.arrays import Floats
from problems.floor.grid import Grid
from problems.floor.world import World
from problems.mrpp.errors import NoPath
from problems.mrpp.route import Router
from scenarios import load_map
from scenarios.maps import load_queries

ROBOT_RADIUS = 0.2
TIMES = ["prepare (s)", "first query (ms)", "all tangents (s)", "then median (ms)", "slowest (ms)"]


def compile_router() -> None:
    """So that no timing includes compiling. The search is long enough to ask whether any way exists."""
    router = Router(World(circles=[(x, y, 0.45) for x in range(20) for y in range(20)]), eager=False)
    router.shortest((-1, -1), (20, 13))
    router.prepare()


def answer(router: Router, queries: Floats) -> tuple[Floats, Floats]:
    """The length of each route, infinite where there is none, and the milliseconds it took."""
    lengths, times = [], []
    for query in queries:
        began = time.process_time()
        try:
            lengths.append(router.shortest(query[:2], query[2:4]).length)
        except NoPath:
            lengths.append(math.inf)
        times.append(1000 * (time.process_time() - began))
    return np.array(lengths), np.array(times)


def measure(world: World, robot_radius: float, queries: Floats) -> tuple[Router, Floats, list[float]]:
    """Time each stage on a world not yet indexed. The query with its ends furthest apart goes first."""
    began = time.process_time()
    router = Router(world, robot_radius, eager=False)  # as a Planner makes it
    prepare = time.process_time() - began
    _, first = answer(router, queries[[np.hypot(*(queries[:, :2] - queries[:, 2:]).T).argmax()]])
    router.prepare()
    complete = time.process_time() - began
    lengths, times = answer(router, queries)
    return router, lengths, [prepare, float(first[0]), complete, float(np.median(times)), float(times.max())]


def moving_ai_rows(data: Path) -> Iterator[list[object]]:
    for file in sorted(data.glob("movingai/*/*.map")):
        world = load_map(file)
        scen = load_queries(file.with_suffix(".map.scen"), world)
        router, lengths, times = measure(world, 0, np.array([(*query.start, *query.goal) for query in scen]))
        octile = np.array([query.reference for query in scen])
        above = int((lengths > octile * (1 + 1e-5)).sum())  # some .scen files give six digits
        yield [
            file.stem,
            *times,
            f"{above} of {len(scen)}",
            any_angle(router, file.with_name("any-angle.csv")),
        ]


def any_angle(router: Router, file: Path) -> str:
    if not file.exists():
        return ""
    rows = np.loadtxt(file, delimiter=",", skiprows=1)
    excess = answer(router, rows)[0] - rows[:, 4]
    equal = np.abs(excess) <= 5e-6 * rows[:, 4]
    text = f"{equal.sum()} of {len(rows)} equal (to {np.abs(excess[equal]).max():.0e})"
    if equal.all():
        return text
    # Moved into the cells that the coordinates name, an end between two diagonal cells has only one side.
    one_sided = answer(router, rows[~equal] + 1e-5)[0] - rows[~equal, 4]
    shorter, explained = (excess[~equal] < 0).sum(), (np.abs(one_sided) < 3e-5).sum()
    return f"{text}; {shorter} shorter; {explained} equal from within the named cells"


def ros_rows(data: Path, count: int) -> Iterator[list[object]]:
    for file in sorted(data.glob("ros/*/*.yaml")):
        world = load_map(file)
        points = np.random.default_rng(0).uniform(world.bounds[:2], world.bounds[2:], (200 * count, 2))
        free = points[world.obstacles.distance(points, 1) > ROBOT_RADIUS + 1e-6]
        if len(free) >= 2 * count:
            _, lengths, times = measure(load_map(file), ROBOT_RADIUS, free[: 2 * count].reshape(-1, 4))
            yield [file.parent.name, *times, f"{np.isinf(lengths).sum()} of {count}"]


def scale_rows() -> Iterator[list[object]]:
    """Corner to corner through fields of the same density, a hundred times apart in area."""
    rng = np.random.default_rng(0)
    fields: dict[str, Callable[[Floats, int], World]] = {
        "circles": lambda centres, _: World(circles=np.insert(centres, 2, 0.3, axis=1)),
        "polygons": lambda centres, _: World(
            polygons=shapely.buffer(shapely.points(centres), 0.4, quad_segs=1)
        ),
        "cells": lambda _, side: World(grid=Grid(rng.random((3 * side, 3 * side)) < 1 / 9, 1 / 3)),
    }
    for name, field in fields.items():
        for side in (16, 50, 160):
            world = field(rng.uniform(0, side, (side * side, 2)), side)
            began = time.process_time()
            router = Router(world, 0.05, eager=False)
            prepare = time.process_time() - began
            ends = np.hstack([world.obstacles.nearest_free((end, end), 0.3) for end in (1, side - 1)])
            lengths, times = answer(router, np.array([ends, ends]))
            yield [f"{side * side:,} {name}", prepare, *times.tolist(), float(lengths[0])]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--data", type=Path, help="without it, only generated fields are run")
    parser.add_argument("--queries", type=int, default=100, help="random queries on each ROS map")
    args = parser.parse_args()
    compile_router()
    if args.data:
        print_table(["Moving AI map", *TIMES, "above octile", "against Polyanya"], moving_ai_rows(args.data))
        print_table(
            [f"ROS map, {ROBOT_RADIUS} m robot", *TIMES, "no path"], ros_rows(args.data, args.queries)
        )
    print_table(["field", "prepare (s)", "first query (ms)", "again (ms)", "length"], scale_rows())


if __name__ == "__main__":
    main()
