"""The direct strategy: an optimizer alone moves the handles of a spline, as in the path-planning papers."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from optim import minimize
from optim.arrays import Floats
from optim.checks import whole_number
from optim.jit import entry
from optim.messages import Message
from problems.floor.distances import closest_on_segment
from problems.floor.world import World
from problems.mrpp.collision.checker import CollisionChecker
from problems.mrpp.geometry import curves
from problems.mrpp.geometry.bezier import max_curvature
from problems.mrpp.limits import Limits
from problems.mrpp.robot import Robot
from problems.mrpp.route import Route
from problems.mrpp.search.windows import OptimizerSettings
from problems.mrpp.trajectory.path import Path, Stage

if TYPE_CHECKING:
    from scipy.interpolate import BSpline


DEFAULT_EVALS = 15_000  # a population of 30 for 500 generations
# The papers give no cost. With these, a sample at a circle's centre doubles the length.
_SAMPLES, _PENALTY = 100, 100.0
# A curve leaves a chord by at most an eighth of its second difference; the rest allows for sampling that.
_SAGITTA = 1.25 / 8
_END_TRIM = 1e-3  # share of the first and last chord that may touch a wall, as the ends themselves may
_FEW_CIRCLES = 200  # up to this many, each sample is measured against every circle
_ROUTE_SHARES = 20  # depth in other obstacles is measured in 20ths of the route, about a circle's radius
_X, _Y, _RADIUS = range(3)  # columns of a disc

_COLLIDES = "this path collides: do not drive it. The hybrid strategy returns only clear paths"


class RoutePlanner(Protocol):
    """What the cost needs of a `Planner`."""

    world: World
    robot: Robot

    def shortest(self, start: ArrayLike, goal: ArrayLike) -> Route: ...


class PathCost:
    """L (1 + 100 V) for a cubic spline through the start, some free handles and the goal.

    L is the length of 100 samples. V adds up, over the circles, the samples' mean depth inside each as a
    share of its radius, the robot's included. Polygons, cells and the boundary
    count as one more obstacle, with depth as a share of the robot's radius plus a 20th of the route's length.

    By default the best splines graze an obstacle between two samples. With `strict`, which comparisons use,
    depth is measured along the chords between samples, the obstacles grow by the most that the curve can
    leave a chord, and crossing a wall, however thin, adds the route's length. The best are then clear.

    It maps rows of (x1, y1, x2, y2, ...) to costs, and can be pickled. A low cost proves nothing: `path`
    checks the whole curve. The robot's turn radius plays no part.
    """

    def __init__(
        self, planner: RoutePlanner, start: ArrayLike, goal: ArrayLike, handles: int = 3, strict: bool = False
    ) -> None:
        self.handles, self.strict = whole_number("handles", handles), strict
        self.world, self._checker = planner.world, CollisionChecker(planner.world.obstacles, planner.robot)
        self.robot_radius = self._checker.inscribed_radius
        self.route = planner.shortest(start, goal)
        self.ends = np.array([self.route.start, self.route.goal])
        world = self.world
        corners = np.vstack([np.reshape(world.bounds, (2, 2)), self.ends])
        room = 0 if world.boundary is not None or world.grid is not None else self.robot_radius
        box = np.column_stack([corners.min(axis=0) - room, corners.max(axis=0) + room])
        self.bounds = np.tile(box, (self.handles, 1))
        self._sampling = _through(np.eye(self.handles + 2))(np.linspace(0, 1, _SAMPLES))
        # Many circles go through the index with the rest, which sees only the deepest at each sample.
        few = len(world.circles) <= _FEW_CIRCLES
        self._discs = (world.circles if few else np.empty((0, 3))) + np.array([0, 0, self.robot_radius])
        self._rest = (
            World((), world.polygons, world.boundary, world.grid) if few and len(world.circles) else world
        )

    def __call__(self, rows: Floats) -> Floats:
        points = self._sampling @ self._points(rows)
        lengths, depths, margins = np.zeros((3, len(rows)))
        if self.strict:
            _measure_chords(points, self._discs, lengths, depths, margins)
        else:
            _measure(points, self._discs, lengths, depths)
        obstacles, crosses = self._rest.obstacles, np.zeros(len(rows), dtype=bool)
        if len(obstacles.index.pieces):
            scale = self.robot_radius + (self.route.length or 1) / _ROUTE_SHARES
            if self.strict:
                points[:, [0, -1]] += _END_TRIM * (points[:, [1, -2]] - points[:, [0, -1]])
                distances = obstacles.segment_distance(points[:, :-1], points[:, 1:], scale)
                crosses = distances.min(axis=1) <= 0
            else:
                distances = obstacles.distance(points, scale)
            depths += np.maximum(self.robot_radius + margins[:, None] - distances, 0).sum(axis=1) / scale
        return lengths * (1 + _PENALTY * depths / _SAMPLES) + crosses * self.route.length

    def path(self, x: ArrayLike) -> Path:
        """The spline for one row, with the verdict of the same proof that every path gets."""
        row = np.asarray(x, dtype=float).reshape(1, -1)
        spline = _through(self._points(row)[0])
        clear, gap = self._checker.prove(spline, self.ends)
        return Path(
            spline,
            curves.length(spline),
            self.route.lower_bound,
            gap,
            max_curvature(spline),
            clear,
            self.world,
            self.robot_radius,
            (self.route,),
            (Stage("direct", float(self(row)[0])),),
            warnings=() if clear else (_COLLIDES,),
        )

    def _points(self, rows: Floats) -> Floats:
        points = np.empty((len(rows), self.handles + 2, 2))
        points[:, 0], points[:, 1:-1], points[:, -1] = (
            self.ends[0],
            rows.reshape(len(rows), -1, 2),
            self.ends[1],
        )
        return points


def plan_direct(planner: RoutePlanner, limits: Limits, settings: OptimizerSettings) -> Path:
    """The best spline that the optimizer finds on `PathCost`. It may collide."""
    if not limits.plain or limits.robot.can_stop or limits.tolerances.any():
        refusal = (
            "the direct strategy's cost knows no turn radius, heading, clearance "
            "or via point, and only a disc that drives forwards; leave those out, or use {}"
        )
        raise ValueError(Message.either(refusal, 'strategy="hybrid"', "--strategy hybrid"))
    if settings.optimizer is None:
        raise ValueError("the direct strategy is an optimizer alone, so it needs one, not optimizer=None")
    cost = PathCost(planner, *limits.stops)
    budget, progress = settings.max_evals or DEFAULT_EVALS, settings.progress

    def callback(so_far: Any) -> bool:
        if progress:
            progress("searching", so_far.nfev, budget)
        return limits.deadline.passed

    result = minimize(
        cost, cost.bounds, settings.optimizer, budget, settings.rng, batch=True, callback=callback
    )
    stages = (Stage(settings.name, float(result.fun)),)
    return replace(
        cost.path(result.x),
        robot=limits.robot,
        stages=stages,
        history=result.history,
        evaluations=result.nfev,
    )


@entry
def _measure(points: Floats, discs: Floats, lengths: Floats, depths: Floats) -> None:
    """Add up each row's length, and its samples' depths in the discs as shares of their radii."""
    for i in range(len(points)):
        for j in range(points.shape[1]):
            x, y = points[i, j, 0], points[i, j, 1]
            if j:
                lengths[i] += math.sqrt((x - points[i, j - 1, 0]) ** 2 + (y - points[i, j - 1, 1]) ** 2)
            for k in range(len(discs)):
                squared = (x - discs[k, _X]) ** 2 + (y - discs[k, _Y]) ** 2
                if squared < discs[k, _RADIUS] ** 2:
                    depths[i] += 1 - math.sqrt(squared) / discs[k, _RADIUS]


@entry
def _measure_chords(points: Floats, discs: Floats, lengths: Floats, depths: Floats, margins: Floats) -> None:
    """As `_measure`, for the chords between samples, in discs grown by each row's margin."""
    for i in range(len(points)):
        row, bend = points[i], 0.0
        for j in range(1, len(row) - 1):
            ddx = row[j - 1, 0] - 2 * row[j, 0] + row[j + 1, 0]
            ddy = row[j - 1, 1] - 2 * row[j, 1] + row[j + 1, 1]
            bend = max(bend, ddx * ddx + ddy * ddy)
        margins[i] = _SAGITTA * math.sqrt(bend)
        for j in range(len(row) - 1):
            x, y = row[j, 0], row[j, 1]
            dx, dy = row[j + 1, 0] - x, row[j + 1, 1] - y
            length = math.sqrt(dx * dx + dy * dy)
            lengths[i] += length
            for k in range(len(discs)):
                radius, from_x, from_y = discs[k, _RADIUS] + margins[i], x - discs[k, _X], y - discs[k, _Y]
                if from_x * from_x + from_y * from_y < (radius + length) ** 2:
                    near_x, near_y = closest_on_segment(from_x, from_y, dx, dy)
                    depths[i] += max(1 - math.sqrt(near_x * near_x + near_y * near_y) / radius, 0.0)


def _through(points: Floats) -> BSpline:
    """The not-a-knot cubic through `points` at even parameters; through three points, the parabola."""
    from scipy.interpolate import make_interp_spline

    if len(points) == 3:
        points = make_interp_spline([0, 0.5, 1], points, k=2)(np.linspace(0, 1, 4))
    return make_interp_spline(np.linspace(0, 1, len(points)), points, k=3)
