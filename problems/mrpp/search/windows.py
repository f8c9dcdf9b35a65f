"""The chaotic stage: an optimizer redraws a path, one window at a time.

The local stage can only pull a path taut. Which side of an obstacle to pass, which way to swing out of a
start heading, on what heading to meet a via point and where to stop are not convex choices, and are searched
here. A window is redrawn by steering through a few free poses, so every candidate keeps the turning radius.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from optim import minimize
from optim.arrays import Floats, Progress
from optim.jit import entry
from optim.space import Algorithm
from problems.mrpp.collision.body import Body
from problems.mrpp.collision.motions import MotionChecker, blocked_part
from problems.mrpp.geometry.curves import norm
from problems.mrpp.geometry.motions import AT_REST, COLUMNS, GEAR, HEADING, LENGTH, XY, X, Y
from problems.mrpp.limits import Limits
from problems.mrpp.search.cost import SAMPLES, MarginCost
from problems.mrpp.search.vehicle import Vehicle
from problems.mrpp.steering.dubins_path import DubinsPath
from problems.mrpp.steering.gears import Gears
from problems.mrpp.steering.steer import WORD, cheapest_word

# The default budget: for each window, for a request with no limits, and at most.
_WINDOW_EVALS, _IDLE_EVALS, _MOST_EVALS = 2_000, 500, 40_000
LONG, _LONG_EVALS = 300, 8_000  # on a path of this many turn radii a margin is dear to measure, so fewer
_LEAST_WINDOW_EVALS = 1_000  # rather than go below this, a small budget is spent on fewer windows
_LEAST_GAIN = 1e-6  # of the cost; less is rounding
_FIRST_WIDTH = 12  # in turn radii or margins: room for two full circles
_WIDENING = 3  # from each width to the next, so that a few widths reach the whole path
_NEARLY_WHOLE = 0.7  # a window that covers this share of the path takes all of it
_MOST_TURNING = 3 * math.pi  # a few poses cannot redraw a window that turns much more than a full circle
_WINDING_POWER = 3  # so the promise of one that does falls steeply
_MOST_VIAS = 4  # in one window; each adds four variables
# Free poses lie in a box round this many points of the stretch, grown by a turning circle, the margin and
# this fraction of the width: enough to pass an obstacle on its other side.
_OUTLINE_POINTS, _WIDTHS_PER_ROOM = 16, 6
# A manoeuvre has so little room that random poses nearly all collide. Its windows are narrower, and start
# from this many sets of poses on the path, each shaken by a share of the vehicle's size between these two.
_FIRST_MANOEUVRE_WIDTH, _SEEDS, _SHAKES = 3, 30, (0.003, 0.3)
_MANOEUVRE_WINDOWS = 3  # of each width
_MANOEUVRE_EVALS = 10_000  # at most, as each evaluation costs more and Hybrid A* leaves less to find
_TURNING_EVALS = 1_000  # in all, for a robot that turns on the spot: smoothing finds most of what it can gain
_HOPELESS = 1.1  # a manoeuvre that costs this many times the present one counts as blocked, unchecked
_INSIDE = 1 - 1e-3  # of the goal's tolerance, for rounding


class OptimizerSettings(NamedTuple):
    """The settings of the chaotic stage; see `Planner.plan`."""

    optimizer: Algorithm | None
    name: str
    rng: np.random.Generator
    max_evals: int | None
    progress: Progress | None


class Optimized(NamedTuple):
    path: DubinsPath
    history: Floats
    evaluations: int


class WindowOptimizer:
    """Redraws the Dubins paths of one request."""

    def __init__(self, limits: Limits, vehicle: Vehicle, cost: MarginCost) -> None:
        self.limits, self.vehicle, self.cost = limits, vehicle, cost

    def optimize(self, path: DubinsPath, settings: OptimizerSettings) -> Optimized | None:
        """Search the most promising windows, narrow ones first. The budget is shared, and spent exactly."""
        if settings.optimizer is None or not (windows := sorted(self._windows(path), reverse=True)):
            return None
        # With no limits the path follows the exact shortest route, and little is left to find.
        default = _IDLE_EVALS if self.limits.plain else min(_WINDOW_EVALS * len(windows), _MOST_EVALS)
        if self.limits.margin and path.length > LONG * self.vehicle.size:
            default = min(default, _LONG_EVALS)
        if self.vehicle.manoeuvres:
            default = min(default, _TURNING_EVALS if self.vehicle.gears.turn_in_place else _MANOEUVRE_EVALS)
        max_evals = settings.max_evals or default
        _, lows, highs = np.array(windows[: max(1, max_evals // _LEAST_WINDOW_EVALS)]).T
        spans = np.column_stack([lows, highs])[np.argsort(highs - lows)]
        cost, spent = self.cost.of_dubins(path), 0
        history, deadline = [(0.0, cost)], self.limits.deadline
        stop = (lambda _: deadline.passed) if deadline.seconds < math.inf else None
        for number in range(len(spans)):
            low, high = np.minimum(spans[number], path.length)
            if deadline.passed:
                break
            window, budget = _Window(self, path, low, high), (max_evals - spent) // (len(spans) - number)
            # A disc's present path is kept out of the population, which would otherwise gather round it.
            seeds = window.seeds(settings.rng) if self.vehicle.manoeuvres else None
            result = minimize(
                window,
                window.bounds,
                settings.optimizer,
                budget,
                settings.rng,
                batch=True,
                x0=seeds,
                callback=stop,
            )
            spent += result.nfev
            if result.fun < window.incumbent:
                patch = window.path(result.x)
                redrawn = path.spliced(low, high, patch)
                if (redrawn_cost := self.cost.of_dubins(redrawn)) < cost * (1 - _LEAST_GAIN):
                    moved = [0, low, low + patch.length, redrawn.length]
                    spans = np.interp(spans, [0, low, high, path.length], moved)
                    path, cost = redrawn, redrawn_cost
                    history.append((spent, cost))
            if settings.progress:
                settings.progress("searching", number + 1, len(spans))
        return Optimized(path, np.array(history), spent)

    def _windows(self, path: DubinsPath) -> Iterator[tuple[float, float, float]]:
        """(promise, low, high) for windows of growing width, the most roundabout of each width first."""
        width = _FIRST_WIDTH * max(self.vehicle.turn_radius, self.limits.margin)
        count = int(self.limits.held.sum()) + 1 + bool(self.limits.margin)
        if self.vehicle.manoeuvres:
            width, count = _FIRST_MANOEUVRE_WIDTH * self.vehicle.size, max(count, _MANOEUVRE_WINDOWS)
        while True:
            width = path.length if width > _NEARLY_WHOLE * path.length else width
            low = np.linspace(0, path.length - width, math.ceil(2 * path.length / width) - 1)
            high = np.minimum(low + width, path.length)
            detour = width - norm(path.poses(high)[:, XY] - path.poses(low)[:, XY])
            if self.limits.margin:
                poses = path.poses(np.linspace(low, high, SAMPLES).ravel())
                detour += width * self.cost.penalty_at(poses).reshape(SAMPLES, -1).mean(axis=0)
            stops = np.searchsorted(path.stops, high) - np.searchsorted(path.stops, low)
            detour += self.vehicle.gears.stop_cost * stops
            winding = np.maximum((path.turning(high) - path.turning(low)) / _MOST_TURNING, 1)
            vias = np.searchsorted(path.vias, high) - np.searchsorted(path.vias, low)
            promise = np.where(vias <= _MOST_VIAS, detour / winding**_WINDING_POWER, -math.inf)
            for _ in range(min(count, len(low))):
                best = int(promise.argmax())
                if promise[best] > -math.inf:
                    yield float(promise[best]), float(low[best]), float(high[best])
                promise[max(best - 1, 0) : best + 2] = -math.inf
            if width == path.length:
                return
            width *= _WIDENING


class _Window:
    """The cost of redrawing a path from `low` to `high`, as a batch function of rows of poses.

    A row holds (x, y, turn) for each pose, where turn is the heading less the direction from the pose before
    to the pose after. Bounds fix the ends, and the positions of via points; a goal may move within its
    tolerance.
    """

    def __init__(self, owner: WindowOptimizer, path: DubinsPath, low: float, high: float) -> None:
        self.owner, limits = owner, owner.limits
        vias = path.vias[(path.vias > low) & (path.vias < high)]
        anchors = np.concatenate([[low], vias, [high]])
        fixed = path.poses(anchors)
        self.present, self.anchors, self.gears = path, anchors, path.gears_beside(low, high)
        self.stride = 2 if len(vias) else 3  # so one free pose between anchors, or two
        room = 2 * owner.vehicle.turn_radius + limits.margin + (high - low) / _WIDTHS_PER_ROOM
        outline = path.poses(np.linspace(low, high, _OUTLINE_POINTS))[:, XY]
        bounds = np.empty(((len(anchors) - 1) * self.stride + 1, 3, 2))
        bounds[:, XY] = np.column_stack([outline.min(axis=0) - room, outline.max(axis=0) + room])
        bounds[:, HEADING] = -math.pi, math.pi
        bounds[:: self.stride, XY] = fixed[:, XY, None]
        held = (
            low > 0 or limits.start_heading is not None,
            high < path.length or limits.goal_heading is not None,
        )
        self.headings = {
            row: fixed[row, HEADING] for row, is_held in zip((0, -1), held, strict=True) if is_held
        }
        first = int(np.searchsorted(path.vias, low, "right"))
        for k in range(1, len(vias) + 1):
            if first + k in limits.via_headings:
                self.headings[k * self.stride] = fixed[k, HEADING]
        for row in (0, -1):  # a via point at an end of the window stays as it is
            self.headings |= {row: fixed[row, HEADING]} if anchors[row] in path.vias else {}
        bounds[list(self.headings), HEADING] = 0
        self.goal_room = _INSIDE * limits.tolerances[-1] if high >= path.length else 0.0
        if self.goal_room:
            bounds[-1, XY] = limits.stops[-1, :, None] + (-self.goal_room, self.goal_room)
        self.bounds = bounds.reshape(-1, 2)
        self.incumbent = owner.cost.of_dubins(DubinsPath(path.between(low, high)), *self.gears)

    def seeds(self, rng: np.random.Generator) -> Floats:
        """Rows for poses on or near the present path."""
        count = len(self.bounds) // 3
        places = np.tile(np.arange(count) / self.stride, (_SEEDS, 1))
        free = np.arange(count) % self.stride > 0
        places[:, free] += rng.uniform(-0.5, 0.5, (_SEEDS, free.sum())) * 1.5 / self.stride
        s = np.interp(np.sort(places), np.arange(len(self.anchors)), self.anchors)
        poses = self.present.poses(s.ravel()).reshape(_SEEDS, count, 3)
        size = self.owner.vehicle.size
        poses += (
            np.geomspace(*_SHAKES, _SEEDS)[:, None, None] * rng.normal(size=poses.shape) * (size, size, 1)
        )
        low, high = self.bounds.reshape(count, 3, 2).transpose(2, 0, 1)
        poses[..., XY] = np.clip(poses[..., XY], low[:, XY], high[:, XY])
        poses[..., HEADING] = (poses[..., HEADING] - self._reference(poses) + math.pi) % math.tau - math.pi
        return np.clip(poses, low, high).reshape(_SEEDS, -1)

    def _reference(self, poses: Floats) -> Floats:
        """The headings that turns are measured from. A robot that may stop need not face along its way."""
        if not self.owner.vehicle.can_stop:
            return _bearings(poses)
        return self._present_headings

    @cached_property
    def _present_headings(self) -> Floats:
        places = np.arange(len(self.bounds) // 3) / self.stride
        return self.present.poses(np.interp(places, np.arange(len(self.anchors)), self.anchors))[:, HEADING]

    def __call__(self, rows: Floats) -> Floats:
        motions, costs, blocked = self._drawn(rows)
        clear = np.flatnonzero(blocked == 0)
        if self.owner.limits.margin and len(clear):
            # The clear candidates are sampled as one long path.
            lengths = motions[clear, :, LENGTH].sum(axis=1)
            s = np.cumsum(lengths)[:, None] - lengths[:, None] * (np.arange(SAMPLES) + 0.5) / SAMPLES
            poses = DubinsPath(motions[clear].reshape(-1, COLUMNS)).poses(s.ravel())
            costs[clear] += lengths * self.owner.cost.penalty_at(poses).reshape(-1, SAMPLES).mean(axis=1)
        return np.where(blocked > 0, np.maximum(costs, self.incumbent) + blocked, costs)

    def path(self, row: Floats) -> DubinsPath:
        motions = self._drawn(row[None])[0][0]
        joints = DubinsPath(motions).joints
        return DubinsPath(motions[motions[:, LENGTH] > 0], joints[:: WORD * self.stride][1:-1])

    def _drawn(self, rows: Floats) -> tuple[Floats, Floats, Floats]:
        poses = rows.reshape(len(rows), -1, 3).copy()
        if self.goal_room:
            off = poses[:, -1, XY] - (goal := self.owner.limits.stops[-1])
            poses[:, -1, XY] = goal + off / np.maximum(norm(off) / self.goal_room, 1)[:, None]
        poses[..., HEADING] += self._reference(poses)
        for row, heading in self.headings.items():
            poses[:, row, HEADING] = heading
        motions = np.empty((len(rows), WORD * (poses.shape[1] - 1), COLUMNS))
        costs, blocked = np.zeros((2, len(rows)))
        vehicle = self.owner.vehicle
        ceiling = _HOPELESS * self.incumbent if vehicle.manoeuvres else math.inf
        gears, body = (vehicle.gears, vehicle.checker.body) if vehicle.manoeuvres else (None, None)
        _draw(
            vehicle.turn_radius,
            vehicle.checker,
            gears,
            body,
            poses,
            *self.gears,
            ceiling,
            motions,
            costs,
            blocked,
        )
        if 0 not in self.headings and not self.owner.cost.checker.round:  # the body may not fit at the start
            clearance = vehicle.checker.clearance
            blocked += costs * (self.owner.cost.checker.clearance(poses[:, 0], 2 * clearance) <= clearance)
        return motions, costs, blocked


def _bearings(poses: Floats) -> Floats:
    points = poses[:, np.clip(np.arange(-1, poses.shape[1] + 1), 0, poses.shape[1] - 1), XY]
    across = points[:, 2:] - points[:, :-2]
    return np.arctan2(across[..., Y], across[..., X])


@entry
def _draw(
    radius: float,
    checker: MotionChecker,
    gears: Gears | None,
    body: Body | None,
    poses: Floats,
    before: float,
    after: float,
    ceiling: float,
    motions: Floats,
    costs: Floats,
    blocked: Floats,
) -> None:
    """A disc that drives forwards gives None for `gears` and `body`, so their code need not be compiled."""
    for i in range(len(poses)):
        gear, last = before, poses.shape[1] - 2
        for k in range(last + 1):
            link = motions[i, WORD * k : WORD * (k + 1)]
            costs[i] += cheapest_word(
                poses[i, k], poses[i, k + 1], radius, gears, gear, after if k == last else AT_REST, link
            )
            for j in range(WORD):
                gear = link[j, GEAR] if link[j, LENGTH] > 0 else gear
        for k in range(last + 1 if costs[i] < ceiling else 0):
            blocked[i] += blocked_part(checker, body, motions[i, WORD * k : WORD * (k + 1)])
        blocked[i] = blocked[i] if costs[i] < ceiling else costs[i]
