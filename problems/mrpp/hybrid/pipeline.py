"""The hybrid strategy: exact route, motions, chaotic search, smoothing, proof.

`policy` says what is tried; this module carries it out.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from problems.floor.world import World
from problems.mrpp.collision.checker import CollisionChecker
from problems.mrpp.collision.motions import blocked_length
from problems.mrpp.errors import NoPath
from problems.mrpp.geometry import curves
from problems.mrpp.geometry.bezier import max_curvature
from problems.mrpp.geometry.motions import CURVATURE, LENGTH, XY
from problems.mrpp.hybrid.advice import refusal, warnings_for
from problems.mrpp.hybrid.bounds import lower_bound
from problems.mrpp.hybrid.policy import SHORTCUTS, attempts, good_enough, shunts, worth_smoothing
from problems.mrpp.limits import Limits
from problems.mrpp.route import Route, Router
from problems.mrpp.search.cost import MarginCost
from problems.mrpp.search.follow import follow
from problems.mrpp.search.guide import TIGHTEST_LEVEL, Guides
from problems.mrpp.search.vehicle import Vehicle, gears_of
from problems.mrpp.search.windows import LONG, Optimized, OptimizerSettings, WindowOptimizer
from problems.mrpp.smooth import Drive, Proved, Smoother, scales_for, smooth_stretches, traced
from problems.mrpp.steering.dubins_path import DubinsPath
from problems.mrpp.stops import with_all_vias
from problems.mrpp.trajectory.path import Path, Stage

_DUBINS_STAGE = "track"  # its name in `Path.stages` and in reports, which users' programs read
_MOST_MARGIN = 4  # times the routes' length; more changes nothing but the arithmetic, which it would spoil
_INFLATION_KEPT = 0.25  # the share of the guides' room that a Dubins path must leave for the spline
_END_GAP_KEPT = 0.7  # a footprint is given at most this share of the gap that it has at a stop
_SAME_HEADING = 1e-12  # radians
_NO_MOTION = 1e-6  # of the length or the turn radius; a shorter motion is rounding
_MISSED_TURN = 1.04  # turning wider adds less than this to a length, so more means a loop
_WORST_TURNS, _TURN_ALONE = 5, 12  # so many turns are first smoothed alone, with this many radii either side
_GOAL_SAMPLES = 400  # on the last leg, to find where it comes within the goal's tolerance


class _Result(NamedTuple):
    drive: Drive
    stages: tuple[Stage, ...]
    optimized: Optimized | None = None
    warnings: tuple[str, ...] = ()


def _cost_of(result: _Result | None) -> float:
    return result.stages[-1].cost if result else math.inf


class Hybrid:
    """Plans one request. `router` gives a router for a disc of any radius.

    The search goes through the stops `searched`, which `routes` join. Smoothing sees them all.
    """

    def __init__(
        self,
        world: World,
        checker: CollisionChecker,
        routes: Sequence[Route],
        limits: Limits,
        router: Callable[[float], Router],
        settings: OptimizerSettings,
        searched: list[int],
    ) -> None:
        self.world, self.checker, self.routes = world, checker, tuple(routes)
        self.guides = Guides(world, routes, checker, router)
        self.settings, self.margin_asked = settings, limits.margin
        most_margin = _MOST_MARGIN * max(
            self.guides.shortest, 0 if checker.round else limits.robot.outer_radius
        )
        self.request = replace(limits, margin=min(limits.margin, most_margin))
        self.searched, self.limits = searched, self.request.through(searched)
        self.gears = gears_of(limits.robot, self.guides.natural_radius(0))
        self.lower_bound = lower_bound(self.limits, routes, checker)
        self.cost = MarginCost(checker, self.limits.margin, self.gears)

    def plan(self) -> Path:
        result = self._straight() or self._at_the_limit(self._first_proved())
        if result is None:
            radius = (
                max(self.limits.turn_radius, self.guides.natural_radius(TIGHTEST_LEVEL))
                if self.checker.round
                else self.limits.turn_radius or self.limits.robot.outer_radius
            )
            raise NoPath(
                refusal(self.limits, self.guides.shortest, self.checker, self._vehicle(0, radius)),
                proved=False,
            )
        (segments, gap, curvature), length, optimized = result.drive, result.drive.length, result.optimized
        splines = [segment.spline for segment in segments if segment.spline is not None]
        missed = None if self.limits.margin else self._missed_turn(length)
        asked = replace(self.limits, margin=self.margin_asked)
        warnings = warnings_for(result.drive, asked, self.routes, missed.length if missed else None)
        return Path(
            spline=curves.joined(splines or [curves.straight(*self.limits.stops[[0, 0]])]),
            length=length,
            lower_bound=min(self.lower_bound, length),  # a straight length may round to just below it
            clearance=gap,
            max_curvature=curvature,
            collision_free=True,
            world=self.world,
            robot_radius=self.checker.inscribed_radius,
            routes=self.routes,
            stages=(Stage("route", self.guides.shortest), *result.stages),
            history=optimized.history if optimized else np.empty((0, 2)),
            evaluations=optimized.evaluations if optimized else 0,
            warnings=(*result.warnings, *warnings),
            rest_heading=self._rest_heading(),
            robot=self.limits.robot,
            segments=segments,
        )

    def _rest_heading(self) -> float:
        given = (self.limits.start_heading, self.limits.goal_heading, self.limits.roomy_headings.get(0), 0.0)
        return next(heading for heading in given if heading is not None)

    def _straight(self) -> _Result | None:
        """The route itself, if it is one straight line that meets the limits. The router has proved it."""
        limits, route = self.request, self.routes[0]
        start, goal = route.start, route.goal
        if len(limits.stops) > 2:
            return None
        if arrived := route.length <= limits.tolerances[-1]:
            goal = start
        headings = [heading for heading in (limits.start_heading, limits.goal_heading) if heading is not None]
        along = self._rest_heading() if arrived else route.headings[0]
        if any(abs(math.remainder(heading - along, math.tau)) >= _SAME_HEADING for heading in headings):
            return None
        if arrived:
            gap = max(float(self.checker.clearance([*start, along])), 0)
        else:
            direct = self.checker.round and not (len(route.wraps) or limits.tolerances[-1])
            if not direct or (gap := max(self.checker.line_clearance(start, goal), 0)) < limits.margin:
                return None
        drive = Drive.forwards(Proved(curves.straight(start, goal), gap, 0))
        return _Result(drive, (Stage("spline", math.dist(start, goal)),))

    def _first_proved(self) -> _Result | None:
        shunting = None
        for attempt in attempts(self.guides, self.limits):
            vehicle = self._vehicle(attempt.inflation, attempt.turn_radius)
            dubins = follow(attempt.guides, self.limits, vehicle, attempt.bridges, self.settings.progress)
            result = (
                self._finish(dubins, vehicle, attempt.knot_angle)
                if dubins and dubins.length <= attempt.longest
                else None
            )
            if attempt.decisive:
                result = self._shortcut(attempt.guides, vehicle, result)
            if self.limits.deadline.passed or shunting:
                return min(result, shunting, key=_cost_of)
            stops = (len(result.drive.segments) - 1) // len(self.routes) if result else 0
            if not (self.checker.round or attempt.last_search) and shunts(stops):
                shunting = result
            elif result or (dubins is None and (attempt.decisive or attempt.last_search)):
                return result
        return None

    def _shortcut(self, guides: list[DubinsPath], vehicle: Vehicle, result: _Result | None) -> _Result | None:
        """The first of the policy's shortcuts that beats `result`, or else `result`."""
        best_cost, limit = _cost_of(result), self.limits.turn_radius
        if good_enough(best_cost, self.lower_bound):
            return result
        failed_cost = math.inf
        for shortcut in SHORTCUTS:
            if self.limits.deadline.passed:
                break
            tighter = vehicle._replace(turn_radius=shortcut.share * limit)
            dubins = follow(guides, self.limits, tighter, bridges=False)
            if dubins and worth_smoothing(
                shortcut, cost := self.cost.of_dubins(dubins), best_cost, failed_cost, limit
            ):
                drive = (
                    self._smooth(dubins, shortcut.knot_angle)
                    if self._widens(dubins, shortcut.knot_angle)
                    else None
                )
                if drive and (better := self._improved(result, drive)):
                    return better
                failed_cost = cost
        return result

    def _widens(self, dubins: DubinsPath, knot_angle: float) -> bool:
        """False if one of the worst turns of a long path cannot be widened, which is quick to learn."""
        radius = self.limits.turn_radius
        if dubins.length < LONG * radius:
            return True
        excess = np.maximum(np.abs(dubins.motions[:, CURVATURE]) - 1 / radius, 0) * dubins.motions[:, LENGTH]
        for middle in dubins.joints[np.argsort(-excess)[:_WORST_TURNS]]:
            low, high = np.clip(middle + np.array([-1, 1]) * _TURN_ALONE * radius, 0, dubins.length)
            inside = np.flatnonzero((dubins.vias > low) & (dubins.vias < high))
            ends = dubins.poses(np.array([low, high]))
            part = self.limits.between(ends, (inside + 1).tolist(), low == 0, high == dubins.length)
            turn = DubinsPath(dubins.between(low, high), dubins.vias[inside] - low)
            if not smooth_stretches(turn, self.checker, part, partial(self._spline, knot_angle)):
                return False
        return True

    def _at_the_limit(self, result: _Result | None) -> _Result | None:
        """`result`, unless it loops to a goal that a turn at the very limit reaches."""
        dubins = self._missed_turn(result.drive.length if result else math.inf)
        if dubins is None or (spline := traced(dubins, self.limits)) is None:
            return result
        curvature, (clear, gap) = max_curvature(spline), self.checker.prove(spline, self.limits.stops)
        if not (clear and curvature * self.limits.turn_radius <= 1):
            return result
        if (better := self._improved(result, Drive.forwards(Proved(spline, gap, curvature)))) is None:
            return result
        miss = math.dist(spline(1), self.limits.stops[-1])
        warning = f"the path turns at the very limit, and to keep within it ends {miss:.1g} from the goal"
        return better._replace(warnings=(warning,))

    def _improved(self, result: _Result | None, drive: Drive) -> _Result | None:
        """`result` with this drive in place of its own, if that costs less."""
        if (cost := self.cost.of_segments(drive.segments)) >= _cost_of(result):
            return None
        earlier, optimized = (result.stages[:-1], result.optimized) if result else ((), None)
        return _Result(drive, (*earlier, Stage("spline", cost)), optimized)

    def _vehicle(self, inflation: float, turn_radius: float) -> Vehicle:
        limits, checker = self.limits, self.checker
        if checker.round:
            room = _INFLATION_KEPT * max(min(inflation, float(checker.clearance(limits.stops).min())), 0)
        else:
            gaps = (checker.best_pose(point, limits.heading_at(k))[1] for k, point in enumerate(limits.stops))
            room = min(inflation, _END_GAP_KEPT * min(gaps))
        return Vehicle(float(turn_radius), checker.for_motions(room), self.gears)

    def _finish(self, dubins: DubinsPath, vehicle: Vehicle, knot_angle: float) -> _Result | None:
        """The chaotic stage, smoothing and the proof."""
        deadline, stages = self.limits.deadline, [Stage(_DUBINS_STAGE, self.cost.of_dubins(dubins))]
        # Better motions may smooth worse, so a disc's are smoothed before the search too. A footprint's, and
        # very long ones, take longer, and wait unless there is a time limit to have a path ready for.
        early = (
            self.checker.round and not (self.limits.margin and dubins.length > LONG * vehicle.size)
        ) or deadline.seconds < math.inf
        drives, best = [self._smooth(dubins, knot_angle)] if early else [], dubins
        if optimized := WindowOptimizer(self.limits, vehicle, self.cost).optimize(dubins, self.settings):
            stages.append(Stage(self.settings.name, self.cost.of_dubins(best := optimized.path)))
        if best is not dubins and not (any(drives) and deadline.passed):
            drives.append(self._smooth(best, knot_angle))
        if not (early or any(drives)):
            drives.append(self._smooth(dubins, knot_angle))
        costs = [(self.cost.of_segments(drive.segments), drive) for drive in drives if drive]
        if not costs:
            return None
        cost, drive = min(costs, key=lambda pair: pair[0])
        return _Result(drive, (*stages, Stage("spline", cost)), optimized)

    def _spline(
        self, knot_angle: float, stretch: DubinsPath, checker: CollisionChecker, limits: Limits
    ) -> Proved | None:
        natural_radius = self.guides.natural_radius(0) if checker.round else limits.robot.outer_radius
        scales = scales_for(
            stretch, limits, self.guides.angles, checker.inscribed_radius, natural_radius, knot_angle
        )
        return Smoother(checker, limits, scales).smooth(stretch)

    def _smooth(self, dubins: DubinsPath, knot_angle: float) -> Drive | None:
        dubins = with_all_vias(self._up_to_the_goal(dubins), self.request, self.searched)
        return (
            smooth_stretches(dubins, self.checker, self.request, partial(self._spline, knot_angle))
            if dubins.length
            else None
        )

    def _up_to_the_goal(self, dubins: DubinsPath) -> DubinsPath:
        """With a tolerance and no heading at the goal, the path ends as soon as it is near enough."""
        goal, tolerance = self.limits.stops[-1], self.limits.tolerances[-1]
        if (
            not tolerance
            or self.limits.goal_heading is not None
            or len(self.searched) < len(self.request.stops)
        ):
            return dubins
        low, high = dubins.vias.max(initial=0), dubins.length
        for _ in range(2):
            s = np.linspace(low, high, _GOAL_SAMPLES)
            first = int(
                np.append(curves.norm(dubins.poses(s[1:-1])[:, XY] - goal) < tolerance, True).argmax()
            )
            low, high = s[first : first + 2]
        return DubinsPath(dubins.between(0, high), dubins.vias)

    def _missed_turn(self, length: float) -> DubinsPath | None:
        """A clear way that turns at the very limit, if that is much shorter than `length`."""
        limits = self.limits
        if (
            not limits.turn_radius
            or len(self.request.stops) > 2
            or not limits.held.any()
            or limits.robot.can_stop
        ):
            return None
        # A free heading mirrors the given one in the chord, as on a single arc.
        across, up = limits.stops[1] - limits.stops[0]
        first, last = limits.start_heading, limits.goal_heading
        mirrored = 2 * math.atan2(up, across) - (first or last or 0.0)
        headings = [mirrored if heading is None else heading for heading in (first, last)]
        start, goal = np.column_stack([limits.stops, headings])
        dubins = DubinsPath.shortest(start, goal, limits.turn_radius)
        if not 0 < _MISSED_TURN * dubins.length < length:
            return None
        motions = dubins.motions[
            dubins.motions[:, LENGTH] > _NO_MOTION * min(dubins.length, limits.turn_radius)
        ]
        return (
            None
            if blocked_length(self.checker.for_motions(may_touch=False), motions)
            else DubinsPath(motions)
        )
