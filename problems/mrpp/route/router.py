"""Prepares a world for one robot radius, and answers shortest-route queries."""

import math
import threading

import numpy as np
from numpy.typing import ArrayLike

from optim.arrays import Floats
from problems.checks import as_length, as_point
from problems.floor.index import AX, AY, PIECE_RADIUS
from problems.floor.world import World
from problems.mrpp.errors import NoPath
from problems.mrpp.route.arcs import free_arcs
from problems.mrpp.route.astar import TangentAStar
from problems.mrpp.route.enclosure import Enclosures
from problems.mrpp.route.ends import footholds, point_text
from problems.mrpp.route.graph import TangentGraph
from problems.mrpp.route.route import WRAP_RADIUS, Route, taut_route

# Up to this many arcs the whole graph is usually found well within the time, so that every query is quick.
_EAGER_ARCS, _EAGER_SECONDS = 6_000, 1.0

# A router's arrays serve one search at a time. Searches hold the GIL anyway, so one lock does for all
# routers, and leaves them picklable.
_SEARCHING = threading.Lock()


class Router:
    """Exact shortest routes for a round robot.

    Args:
        world: the obstacles.
        robot_radius: zero for a point.
        eager: on maps of moderate size, find all tangents now. Otherwise searches find those they need
            and keep them, which never takes longer in all. The routes are the same.

    Example:
        >>> round(Router(World(circles=[(0, 0, 1)])).shortest((-2, 0), (2, 0)).length, 4)
        4.5113
    """

    def __init__(self, world: World, robot_radius: float = 0.0, *, eager: bool = True) -> None:
        self.world = world
        self.robot_radius = as_length(robot_radius, "the robot radius")
        self._obstacles = obstacles = world.obstacles
        free = free_arcs(obstacles, self.robot_radius)
        self._discs = obstacles.index.pieces[free.owners][:, [AX, AY, PIECE_RADIUS]]
        self._discs[:, WRAP_RADIUS] += self.robot_radius
        self._graph = TangentGraph(obstacles, free, self.robot_radius)
        self._search = TangentAStar(self._graph, Enclosures(obstacles, free.contacts))
        if eager and len(free.arcs) <= _EAGER_ARCS:
            self._graph.sweep_all(_EAGER_SECONDS)

    def prepare(self) -> None:
        """Find all remaining tangents now, so that no later query has to."""
        with _SEARCHING:
            self._graph.sweep_all()

    def shortest(self, start: ArrayLike, goal: ArrayLike) -> Route:
        """The shortest route on which the robot enters no obstacle and passes no gap of its width or less.

        Raises:
            ValueError: the robot does not fit at the start or the goal.
            NoPath: there is no such route.
        """
        start, goal = as_point(start, "the start"), as_point(goal, "the goal")
        starts = footholds(self.world, self.robot_radius, start, "the start")
        goals = footholds(self.world, self.robot_radius, goal, "the goal")
        found = [self._wraps(source, target) for source in starts for target in goals]
        routes = [taut_route(start, goal, *wraps) for wraps in found if wraps is not None]
        if not routes:
            robot = f" for a robot of radius {self.robot_radius:g}" if self.robot_radius else ""
            raise NoPath(
                f"no path exists from {point_text(start)} to {point_text(goal)}{robot}: "
                "obstacles close one off from the other"
            )
        return min(routes, key=lambda route: route.length)

    def _wraps(self, start: Floats, goal: Floats) -> tuple[Floats, np.ndarray, Floats] | None:
        """The discs, turns and rough angles of the shortest route between two footholds."""
        obstacles = self._obstacles
        blocking = self.robot_radius + obstacles.tolerance / 2
        too_far = 4 * math.ulp(max(map(abs, start.tolist() + goal.tolist()))) > obstacles.tolerance
        if too_far and obstacles.segment_distance(start, goal, blocking) < blocking:
            raise ValueError(
                f"{point_text(start)} to {point_text(goal)} is too far from so small a map to plan exactly; "
                "check that both are in the map's units and frame"
            )
        with _SEARCHING:
            found = self._search.run(start, goal)
        if found is None:
            return None
        nodes, angles = found
        return self._discs.take(nodes >> 1, axis=0), 1 - 2 * (nodes & 1), angles
