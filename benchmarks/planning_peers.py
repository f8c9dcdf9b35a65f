"""The smooth, proved path beside OMPL's BIT* and RRTConnect, which return polylines.

python -m benchmarks.planning_peers --data DIR

OMPL calls back into Python to check collisions, which slows it. To limit that, it gets the planner's own
compiled index: one exact check for each motion, in place of its usual sample every so often along it.
"""

import argparse
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from ompl import base, geometric, util

from benchmarks.planning_cases import (
    DATA_HELP,
    Case,
    Judge,
    longest_queries,
    polyline,
    random_queries,
    ros_planner,
    solve,
    warm_up,
)
from benchmarks.report import print_table
from optim.arrays import Floats
from problems.floor.distances import measure_points, measure_segments
from problems.mrpp import Planner
from problems.mrpp.geometry.curves import norm

QUERIES = 20
Result = tuple[Floats | None, float]  # a polyline and the milliseconds it took


class ExactChecks(base.MotionValidator):
    def __init__(self, information: Any, planner: Planner) -> None:
        super().__init__(information)
        self.index, self.radius = planner.world.obstacles.index, planner.robot_radius
        self.reach = self.radius + planner.world.obstacles.tolerance
        self.point, self.nearest = np.empty((1, 2)), np.empty((1, 3))
        self.segment, self.gap = np.empty((1, 4)), np.empty(1)

    def is_free(self, state: Any) -> bool:
        self.point[0] = state[0], state[1]
        measure_points(self.index, self.point, self.reach, self.nearest)
        return bool(self.nearest[0, 0] > self.radius)

    def checkMotion(self, first: Any, second: Any) -> bool:
        self.segment[0], self.gap[0] = (first[0], first[1], second[0], second[1]), self.reach
        measure_segments(self.index, self.segment, self.gap)
        return bool(self.gap[0] > self.radius)


def ompl_path(planner: Planner, case: Case, name: str, seconds: float, simplify: bool) -> Result:
    space, bounds = base.RealVectorStateSpace(2), base.RealVectorBounds(2)
    ends = space.allocState(), space.allocState()
    for axis in range(2):
        bounds.setLow(axis, planner.world.bounds[axis])
        bounds.setHigh(axis, planner.world.bounds[2 + axis])
        ends[0][axis], ends[1][axis] = case.start[axis], case.goal[axis]
    space.setBounds(bounds)
    setup = geometric.SimpleSetup(space)
    information = setup.getSpaceInformation()
    checks = ExactChecks(information, planner)
    setup.setStateValidityChecker(checks.is_free)
    information.setMotionValidator(checks)
    setup.setStartAndGoalStates(*ends)
    setup.setOptimizationObjective(base.PathLengthOptimizationObjective(information))
    setup.setPlanner(getattr(geometric, name)(information))
    began = time.process_time()
    # The limit is on CPU time, so that a busy machine does not handicap OMPL.
    setup.solve(base.PlannerTerminationCondition(lambda: time.process_time() - began > seconds))
    points = None
    if setup.haveExactSolutionPath():
        if simplify:
            setup.simplifySolution()
        points = np.array([(state[0], state[1]) for state in setup.getSolutionPath().getStates()])
    return points, 1000 * (time.process_time() - began)


def rows(planner: Planner, cases: Sequence[Case]) -> Iterator[list[object]]:
    judge, answers = Judge(planner), solve(planner, cases)
    ours = [(polyline(path) if path else None, milliseconds) for path, milliseconds in answers]
    shortest = np.array([planner.shortest(case.start, case.goal).length for case in cases])

    def lengths(results: Sequence[Result]) -> Floats:
        return np.array(
            [np.inf if line is None else norm(np.diff(line, axis=0)).sum() for line, _ in results]
        )

    def row(name: str, results: Sequence[Result]) -> list[object]:
        gaps = 100 * (lengths(results) / shortest - 1)
        gaps, times = gaps[np.isfinite(gaps)], [milliseconds for _, milliseconds in results]
        collisions = sum(judge.collides(line) for line, _ in results if line is not None)
        shorter = "" if results is ours else int((lengths(results) < lengths(ours)).sum())
        ratio = float(np.mean(times) / np.mean([milliseconds for _, milliseconds in ours]))
        quality = float(np.median(gaps)), float(gaps.max())
        return [name, len(gaps), *quality, shorter, collisions, round(np.mean(times)), ratio]

    yield row("chaosnav", ours)
    yield row("BIT*, 1 s", [ompl_path(planner, case, "BITstar", 1, False) for case in cases])
    yield row("RRTConnect, simplified", [ompl_path(planner, case, "RRTConnect", 5, True) for case in cases])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--data", type=Path, required=True, help=DATA_HELP)
    parser.add_argument("--ros-map", default="nav2_warehouse")
    args = parser.parse_args()
    util.setLogLevel(util.LOG_NONE)
    util.RNG.setSeed(1)
    warm_up()
    header = [
        "solved",
        "median gap (%)",
        "worst gap (%)",
        "shorter than ours",
        "collisions",
        "mean (ms)",
        "time ratio",
    ]
    print_table(
        [f"Boston_2_512, {QUERIES} longest", *header],
        rows(*longest_queries(args.data, "Boston_2_512", QUERIES)),
    )
    planner = ros_planner(args.data, args.ros_map)
    cases = sorted(
        random_queries(planner, 100), key=lambda case: planner.shortest(case.start, case.goal).length
    )
    print_table([f"{args.ros_map}, {QUERIES} longest of 100", *header], rows(planner, cases[-QUERIES:]))


if __name__ == "__main__":
    main()
