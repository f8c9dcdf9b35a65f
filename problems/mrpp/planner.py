"""The planner's entry point."""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from optim.arrays import Floats, Progress
from optim.checks import one_of, whole_number
from optim.methods import resolve
from optim.space import Algorithm
from problems.checks import as_heading, as_length, as_point
from problems.floor.world import World
from problems.mrpp.collision.checker import CollisionChecker
from problems.mrpp.deadline import Deadline
from problems.mrpp.direct import plan_direct
from problems.mrpp.errors import NoPath
from problems.mrpp.hybrid import Hybrid
from problems.mrpp.limits import Limits
from problems.mrpp.robot import Robot
from problems.mrpp.route import Route, Router
from problems.mrpp.search.windows import OptimizerSettings
from problems.mrpp.stops import Stop, crowded_headings, placed_limits, thinned, via_stops
from problems.mrpp.trajectory.path import Path

_SPARE_ROUTERS = 6  # one for each share of a margin that the guides try, and one for their inflation
# In turn radii or robot sizes. Of via points with a tolerance that are closer than the first, the search
# takes some, about the second apart.
_CROWDED, _VIA_SPACING = 0.5, 2


class Planner:
    """Plans for one robot. It answers any number of queries, and keeps what it learns of the world.

    Give a `robot`, or `robot_radius` as short for `Robot(radius=...)`. With neither, the robot is a point.

    Example:
        >>> planner = Planner(World(circles=[(2, 0, 1)]), robot=Robot(radius=0.2))
        >>> path = planner.plan((0, 0), (4, 0))
        >>> round(path.length, 2), path.collision_free
        (4.75, True)
    """

    def __init__(self, world: World, robot_radius: float = 0.0, *, robot: Robot | None = None) -> None:
        if not isinstance(world, World):
            raise ValueError(
                f"a Planner needs a World, such as load_map() returns, not {type(world).__name__}"
            )
        self.world, self.robot = world, _chosen_robot(robot_radius, robot)
        self._checker = CollisionChecker(world.obstacles, self.robot)
        # If the footprint does not hold the point that the path describes, no obstacle bars that point.
        barred = world if self.robot.inscribed_radius >= 0 else World()
        self._router = Router(barred, self._checker.inscribed_radius, eager=False)
        self._spare_routers: dict[float, Router] = {}

    @property
    def robot_radius(self) -> float:
        return self.robot.radius

    def prepare(self) -> None:
        """Find all the map's tangents now. Without this, each query finds and keeps those that it needs."""
        self._router.prepare()

    def shortest(self, start: ArrayLike, goal: ArrayLike) -> Route:
        """The exact shortest route, made of straight legs and arcs. Raises `NoPath` if there is none.

        For a footprint it is that of the inscribed disc.
        """
        return self._router.shortest(start, goal)

    def nearest_free(self, point: ArrayLike, heading: float | None = None) -> Floats:
        """The nearest place to `point` where the robot fits; a footprint, on this heading or else on any."""
        return self._checker.nearest_free(point, as_heading(heading, "the heading"))

    def plan(
        self,
        start: ArrayLike,
        goal: ArrayLike,
        *,
        seed: int = 0,
        min_turn_radius: float | None = None,
        start_heading: float | None = None,
        goal_heading: float | None = None,
        clearance: float | None = None,
        via: Iterable[ArrayLike] = (),
        optimizer: str | Algorithm | None = "ceo",
        strategy: str = "hybrid",
        max_evals: int | None = None,
        progress: Progress | None = None,
        via_tolerance: float = 0.0,
        goal_tolerance: float = 0.0,
        time_limit: float | None = None,
    ) -> Path:
        """A path, smooth between its stops, that is proved clear and within every limit.

        Args:
            seed: the same seed gives the same path.
            min_turn_radius: the path turns no tighter than this anywhere. By default, the robot's.
            start_heading, goal_heading: the body's, in radians from the x axis towards the y axis.
            clearance: a margin round the robot, kept where there is room.
            via: points (x, y), or poses (x, y, heading), to pass through in order.
            optimizer: a name in `optim.METHODS` or your own algorithm; None skips the chaotic stage.
            strategy: "hybrid", or "direct" for the papers' way: the optimizer alone on `PathCost`. That
                takes no limits, and its path may collide, so look at `collision_free`.
            max_evals: the optimizer's budget. By default it grows with what there is to search.
            progress: called with (stage, done, total).
            via_tolerance, goal_tolerance: how far the path may miss those points.
            time_limit: after this many seconds, the best path proved so far is returned.

        Raises:
            NoPath: with `proved` True if no path exists, and False if none was found within the limits.
            ValueError: for bad input, such as a point where the robot does not fit.
        """
        one_of("strategy", strategy, "hybrid", "direct")
        robot = (
            self.robot if min_turn_radius is None else replace(self.robot, min_turn_radius=min_turn_radius)
        )
        margin = 0.0 if clearance is None else as_length(clearance, "the clearance")
        deadline = Deadline(math.inf if time_limit is None else as_length(time_limit, "time_limit"))
        first = as_heading(start_heading, "the start heading (start_heading)")
        last = as_heading(goal_heading, "the goal heading (goal_heading)")
        stops = [
            Stop(as_point(start, "the start"), first, 0.0, "the start"),
            *via_stops(via, as_length(via_tolerance, "via_tolerance")),
            Stop(as_point(goal, "the goal"), last, as_length(goal_tolerance, "goal_tolerance"), "the goal"),
        ]
        settings = OptimizerSettings(
            None if optimizer is None else resolve(optimizer),
            optimizer.lower() if isinstance(optimizer, str) else getattr(optimizer, "__name__", "search"),
            np.random.default_rng(whole_number("seed", seed, minimum=0)),
            None if max_evals is None else whole_number("max_evals", max_evals),
            progress,
        )
        with deadline.running():
            limits = Limits(np.empty((0, 2)), robot, margin=margin, deadline=deadline)
            limits = placed_limits(limits, stops, self.world, self._checker)
            if strategy == "direct":
                return plan_direct(self, limits, settings)
            size = max(robot.min_turn_radius, robot.outer_radius)
            crowded = crowded_headings(limits, _CROWDED * size)
            headings = {k: heading for k, heading in limits.via_headings.items() if k not in crowded}
            path = self._plan_thinned(replace(limits, via_headings=headings), settings, size)
        if not crowded:
            return path
        warning = f"the headings of {len(crowded):,} via points were left free: they lie too close together"
        return replace(path, warnings=(*path.warnings, warning))

    def _plan_thinned(self, limits: Limits, settings: OptimizerSettings, size: float) -> Path:
        every_stop, searched = (
            list(range(len(limits.stops))),
            thinned(limits, _CROWDED * size, _VIA_SPACING * size),
        )
        if searched != every_stop:
            with suppress(NoPath):
                return self._plan_hybrid(limits, settings, searched)
        return self._plan_hybrid(limits, settings, every_stop)

    def _plan_hybrid(self, limits: Limits, settings: OptimizerSettings, searched: list[int]) -> Path:
        routes = [self.shortest(*leg) for leg in pairwise(limits.stops[searched])]
        return Hybrid(
            self.world, self._checker, routes, limits, self._spare_router, settings, searched
        ).plan()

    def _spare_router(self, radius: float) -> Router:
        """A router for a wider robot. The latest few are kept, as they learn the map while they search."""
        router = self._spare_routers.pop(radius, None) or Router(self.world, radius, eager=False)
        self._spare_routers = {
            **dict(list(self._spare_routers.items())[1 - _SPARE_ROUTERS :]),
            radius: router,
        }
        return router


def _chosen_robot(robot_radius: float, robot: Robot | None) -> Robot:
    if isinstance(robot_radius, Robot):
        raise ValueError("robot_radius is a number; pass a Robot by name, as Planner(world, robot=...)")
    disc = Robot(radius=robot_radius)
    if robot is None:
        return disc
    if not isinstance(robot, Robot):
        raise ValueError(f"robot must be a Robot, such as Robot(radius=0.2), not {robot!r}")
    if disc.radius:
        raise ValueError("give robot or robot_radius, not both; a Robot has its own radius")
    return robot
