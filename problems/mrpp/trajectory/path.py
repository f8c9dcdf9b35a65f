"""A planned path and what is known about it."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from optim.arrays import Floats, Ints
from problems.floor.world import World
from problems.mrpp.collision.checker import CollisionChecker
from problems.mrpp.robot import Robot
from problems.mrpp.route import Route
from problems.mrpp.trajectory.segment import Segment
from problems.mrpp.trajectory.speeds import Profile, quickest

if TYPE_CHECKING:
    from scipy.interpolate import BSpline


MAX_POSES = 5_000_000  # 200 MB; a step that asks for more is a slip
_DEFAULT_INTERVALS = 500  # enough to draw smoothly
_DEFAULT_TURN = math.radians(5)  # likewise, between poses on the spot
_POINT = Robot()


class Stage(NamedTuple):
    """A step of the planner and the cost after it: length, plus any penalty that applies."""

    name: str
    cost: float


@dataclass(frozen=True, eq=False)
class Path:
    """Cubic B-splines from start to goal. Its figures hold for the whole path, not for samples.

    Attributes:
        spline: maps [0, 1] to the robot's position. It has a corner at each stop; see `segments`.
        length: the curve's arc length.
        lower_bound: no collision-free path within the same limits is shorter.
        clearance: a lower bound on the gap between the robot's edge and the nearest obstacle: zero at a
            touch, negative in a collision, infinite in an empty world.
        max_curvature: an upper bound on the curvature's magnitude.
        collision_free: whether the curve was proved clear. Only the `direct` strategy returns False.
        routes: the exact shortest route of each leg between start, via points and goal.
        stages: the cost after each step of the planner.
        history: rows of (evaluations, best cost) from the optimizer.
        evaluations: how often the optimizer evaluated its cost.
        rest_heading: the heading of a path of no length.
        robot: the one it was planned for. With a footprint, `robot_radius` is that of its inscribed disc.
        segments: one for each stretch between stops.
    """

    spline: BSpline = field(repr=False)
    length: float
    lower_bound: float
    clearance: float
    max_curvature: float
    collision_free: bool
    world: World = field(repr=False)
    robot_radius: float
    routes: tuple[Route, ...] = field(default=(), repr=False)
    stages: tuple[Stage, ...] = ()
    history: Floats = field(default_factory=lambda: np.empty((0, 2)), repr=False)
    evaluations: int = 0
    warnings: tuple[str, ...] = ()
    rest_heading: float = field(default=0.0, repr=False)
    robot: Robot = field(default=_POINT, repr=False)
    segments: tuple[Segment, ...] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        if self.robot is _POINT:
            object.__setattr__(self, "robot", Robot(radius=self.robot_radius))
        if not self.segments:
            object.__setattr__(self, "segments", (Segment.driven(self.spline),))

    @property
    def direction_changes(self) -> int:
        """How often it changes between forwards and backwards."""
        return int(np.count_nonzero(np.diff([each.direction for each in self.segments if each.direction])))

    @property
    def gap(self) -> float:
        """The length's excess over the lower bound, as a fraction of it; infinite over a bound of zero."""
        if self.lower_bound == 0:
            return math.inf if self.length else 0.0
        return self.length / self.lower_bound - 1

    def poses(self, step: float | None = None) -> Floats:
        """Rows of (s, x, y, heading, curvature), from start to goal, evenly spaced along each segment.

        The spacing is the largest that divides the segment and is at most `step`; by default, a 500th of
        the length. A stop has a row for each segment that meets there. In a turn on the spot the rows share
        their arc length s, and no corner moves more than `step`.

        Headings are the body's, in radians from the x axis. Curvature is the heading's change with s.
        """
        rows, s = [], 0.0
        for segment, count in zip(self.segments, self._counts(step), strict=True):
            done = np.linspace(0, segment.extent, count)
            rows.append(np.column_stack([s + done * abs(segment.direction), self._poses_at(segment, done)]))
            s += segment.length
        return np.vstack(rows)

    def directions(self, step: float | None = None) -> Ints:
        """The `direction` of the segment that each of `poses(step)` lies on."""
        return np.repeat([segment.direction for segment in self.segments], self._counts(step))

    def clearances(self, step: float | None = None) -> Floats:
        """The gap between the robot's edge and the nearest obstacle at each of `poses(step)`."""
        return CollisionChecker(self.world.obstacles, self.robot).clearance(self.poses(step)[:, 1:4])

    @property
    def duration(self) -> float | None:
        """The least time in which the robot can drive it, from rest to rest; None with no `max_speed`."""
        if self.robot.max_speed is None:
            return None
        return float(sum(profile.time[-1] for profile in self._profiles))

    def trajectory(self, dt: float = 0.1) -> Floats:
        """Rows of (time, x, y, heading, speed) for that drive, every `dt` and at the end.

        The speed is negative in reverse, and zero in a turn on the spot.
        """
        if not 0 < dt < math.inf:
            raise ValueError(f"dt must be a positive number, not {dt}")
        ends = np.cumsum([0, *(profile.time[-1] for profile in self._profiles)])
        if ends[-1] / dt > MAX_POSES:
            raise ValueError(f"a time step of {dt:g} gives over {MAX_POSES:,} rows; choose a longer one")
        time = np.append(np.arange(math.ceil(ends[-1] / dt - 1e-6)) * dt, ends[-1])
        numbers = np.minimum(np.searchsorted(ends, time, "right"), len(self.segments)) - 1
        rows = []
        for number, (segment, profile) in enumerate(zip(self.segments, self._profiles, strict=True)):
            done, rate = profile.at(time[numbers == number] - ends[number])
            if number == len(self.segments) - 1:
                done[-1], rate[-1] = segment.extent, 0
            rows.append(
                np.column_stack([self._poses_at(segment, done)[:, :3], rate * segment.direction + 0.0])
            )
        return np.column_stack([time, np.vstack(rows)])

    @cached_property
    def _profiles(self) -> list[Profile]:
        if self.robot.max_speed is None:
            raise ValueError("a trajectory needs a speed limit; plan with Robot(max_speed=...)")
        return [quickest(segment, self.robot) for segment in self.segments]

    def _counts(self, step: float | None) -> list[int]:
        """The number of poses on each segment."""
        if step is not None and not 0 < step < math.inf:
            raise ValueError(f"step must be a positive number, not {step}")
        intervals = [self._intervals(segment, step) for segment in self.segments]
        if sum(intervals) > MAX_POSES:
            raise ValueError(f"a step of {step:g} gives over {MAX_POSES:,} poses; choose a longer step")
        return [math.ceil(count) + 1 for count in intervals]

    def _intervals(self, segment: Segment, step: float | None) -> float:
        if segment.direction:
            return (
                segment.length / step if step else _DEFAULT_INTERVALS * (segment.length / (self.length or 1))
            )
        return segment.extent * max(1 / _DEFAULT_TURN, self.robot.outer_radius / (step or math.inf))

    def _poses_at(self, segment: Segment, done: Floats) -> Floats:
        rows = segment.poses_at(done)
        if segment.extent == 0:
            rows[:, 2] = self.rest_heading
        return rows
