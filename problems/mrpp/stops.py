"""The start, the via points and the goal: checked, and moved within their tolerance if need be."""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from optim.arrays import Floats
from problems.checks import as_heading, as_numbers, as_point
from problems.floor.world import World
from problems.mrpp.collision.checker import CollisionChecker
from problems.mrpp.geometry.curves import norm
from problems.mrpp.geometry.motions import HEADING
from problems.mrpp.limits import Limits
from problems.mrpp.route.ends import footholds, point_text
from problems.mrpp.steering.dubins_path import DubinsPath

_PASSING_ROOM = (
    0.1,
    0.02,
)  # in robot radii, or cells for a point: what a moved via point is given, if it can be


class Stop(NamedTuple):
    point: Floats
    heading: float | None
    tolerance: float
    name: str


def via_stops(via: Iterable[ArrayLike], tolerance: float) -> list[Stop]:
    """Via points given as (x, y) or (x, y, heading)."""
    if not isinstance(via, Iterable):
        raise ValueError(f"via must be a list of points, such as [(1, 2)], not {via!r}")
    stops = []
    for number, value in enumerate(via, start=1):
        name = f"via point {number} (via is a list of points)"
        numbers, heading = as_numbers(value, name), None
        if numbers.shape == (3,):
            value, heading = numbers[:2], as_heading(float(numbers[2]), name)
        stops.append(Stop(as_point(value, name), heading, tolerance, "the via point"))
    return stops


def placed_limits(limits: Limits, stops: list[Stop], world: World, checker: CollisionChecker) -> Limits:
    """`limits` with these stops. A via point that repeats the stop before it, or the goal, is left out."""
    kept = [stops[0]]
    for stop in stops[1:-1]:
        if not _repeats(stop, kept[-1], checker.tolerance):
            kept.append(stop)
    if len(kept) > 1 and _repeats(kept[-1], stops[-1], checker.tolerance):
        kept.pop()
    kept.append(stops[-1])
    last = len(kept) - 1
    kept = [_fitted(stop, world, checker, passing=0 < number < last) for number, stop in enumerate(kept)]
    points = np.array([stop.point for stop in kept])
    headings = enumerate(map(checker.wall_heading, points))
    at_walls = {number: heading for number, heading in headings if heading is not None}
    for number in at_walls.keys() - {0, last}:  # by a rounding error, onto the free side
        points[number] = checker.nearest_free(points[number])
    free = [] if checker.round else [k for k, stop in enumerate(kept) if stop.heading is None]
    return replace(
        limits,
        stops=points,
        start_heading=kept[0].heading,
        goal_heading=kept[-1].heading,
        wall_headings=at_walls,
        via_headings={k: stop.heading for k, stop in enumerate(kept[1:-1], 1) if stop.heading is not None},
        roomy_headings={k: float(checker.best_pose(points[k], None)[0][HEADING]) for k in free},
        tolerances=np.array([stop.tolerance for stop in kept]),
    )


def check_fit(
    world: World, checker: CollisionChecker, point: Floats, heading: float | None, name: str
) -> None:
    """Raise a ValueError that calls the point `name`, unless the robot fits there."""
    if checker.round:
        footholds(world, checker.inscribed_radius, point, name)
    elif (gap := checker.best_pose(point, heading)[1]) <= checker.least_gap:
        facing = (
            "on any heading" if heading is None else f"on a heading of {math.degrees(heading):.6g} degrees"
        )
        verb = "overlaps" if gap <= 0 else "touches"
        raise ValueError(f"the robot's footprint {verb} an obstacle at {name} {point_text(point)}, {facing}")


def free_place(
    world: World,
    checker: CollisionChecker,
    point: Floats,
    heading: float | None,
    passing: bool,
    within: float,
) -> Floats:
    """The nearest place where the robot fits.

    For a point that is `passing`, one with a little room is preferred if it lies `within` this distance: the
    nearest of all is often in a notch, which no smooth path can pass through.
    """
    if passing and checker.round:
        size = checker.inscribed_radius or (world.grid.resolution if world.grid else 0.0)
        for share in _PASSING_ROOM:
            with suppress(ValueError):
                room = checker.inscribed_radius + share * size
                if math.dist(roomy := world.obstacles.nearest_free(point, room), point) <= within:
                    return roomy
    return checker.nearest_free(point, heading)


def crowded_headings(limits: Limits, spacing: float) -> list[int]:
    """The via points that have a heading, a tolerance, and both neighbours within `spacing`."""
    legs = norm(np.diff(limits.stops, axis=0))
    return [k for k in limits.via_headings if limits.tolerances[k] and max(legs[k - 1], legs[k]) < spacing]


def thinned(limits: Limits, crowded: float, spacing: float) -> list[int]:
    """The stops to search through, by number.

    Via points with a tolerance and a neighbour nearer than `crowded` are thinned to about `spacing`. On a
    recorded route they are closer than the robot can steer. Smoothing brings the path to them.
    """
    along, kept = _along(limits.stops), [0]
    for number in range(1, len(along) - 1):
        needless = min(along[number] - along[kept[-1]], along[-1] - along[number]) < spacing
        needless &= np.diff(along[number - 1 : number + 2]).min() < crowded
        if not (needless and limits.tolerances[number]) or number in limits.via_headings:
            kept.append(number)
    return [*kept, len(along) - 1]


def with_all_vias(path: DubinsPath, limits: Limits, kept: list[int]) -> DubinsPath:
    """A path through the stops `kept`, with a guess at where it passes the others."""
    if len(kept) == len(limits.stops):
        return path
    along = _along(limits.stops)
    return DubinsPath(path.motions, np.interp(along[1:-1], along[kept], [0, *path.vias, path.length]))


def _along(points: Floats) -> Floats:
    return np.append(0, np.cumsum(norm(np.diff(points, axis=0))))


def _repeats(via: Stop, other: Stop, rounding: float) -> bool:
    same_heading = via.heading is None or via.heading == other.heading
    return bool(
        norm(via.point - other.point) <= rounding and same_heading and via.tolerance >= other.tolerance
    )


def _fitted(stop: Stop, world: World, checker: CollisionChecker, passing: bool) -> Stop:
    if checker.round and not (passing or stop.tolerance):  # the router checks a disc's ends
        return stop
    try:
        check_fit(world, checker, stop.point, stop.heading, stop.name)
    except ValueError:
        if stop.tolerance:
            with suppress(ValueError):
                free = free_place(world, checker, stop.point, stop.heading, passing, stop.tolerance)
                if (away := math.dist(free, stop.point)) <= stop.tolerance:
                    return stop._replace(point=free, tolerance=stop.tolerance - away)
        raise
    return stop
