"""Points where the robot fits, and the words for one where it does not."""

import math
from collections.abc import Iterable
from contextlib import suppress

import numpy as np
import shapely

from apps.pathplan.job.settings import Settings
from optim.arrays import Floats
from optim.messages import Message, composed, for_command
from problems.mrpp import NoPath, Robot
from problems.mrpp.collision.checker import CollisionChecker
from problems.mrpp.route.ends import point_text
from problems.mrpp.stops import check_fit, free_place
from scenarios.maps import Map
from scenarios.maps.model import Point

VIA = "via point"
_REMOTE = 100  # a point this many map sizes away was probably given in another frame


class DoesNotFit(ValueError):
    """A footprint overlaps an obstacle at this `pose`, which the message calls `name`."""

    def __init__(self, message: str, pose: Floats, name: str) -> None:
        super().__init__(message)
        self.pose, self.name = pose, name


def free_ends(
    world: Map, start: Point, goal: Point, settings: Settings, warnings: list[str]
) -> tuple[Point, Point]:
    first, last = (settings.options.get(name) for name in ("start_heading", "goal_heading"))
    return (
        free_point(world, start, "start", settings, warnings, first),
        free_point(world, goal, "goal", settings, warnings, last),
    )


def free_point(
    world: Map, point: Point, name: str, settings: Settings, warnings: list[str], heading: float | None = None
) -> Point:
    """`point` if the robot fits there or within its tolerance; else a free place within the snap."""
    if _is_remote(world, point):
        warnings.append(
            f"the {name} {written(world, point)} is far from the map, where {extent(world)}; "
            "check its units, its frame and the order of its numbers"
        )
    checker, place = CollisionChecker(world.obstacles, settings.robot), np.array(point)
    with suppress(ValueError):  # the planner's own test; its refusal knows neither the remedies nor degrees
        check_fit(world, checker, place, heading, name)
        return point
    cause, other_remedy = _why_blocked(world, point, settings.robot, heading)
    blocked = f"the {name} {written(world, point)} {cause}"
    try:
        x, y = free_place(world, checker, place, heading, name == VIA, settings.snap or 0.0).tolist()
    except ValueError as nowhere:
        message = composed(f"{blocked}; ", nowhere)
    else:
        away = math.dist(point, (x, y))
        if away <= settings.options.get({VIA: "via_tolerance", "goal": "goal_tolerance"}.get(name, ""), 0):
            return point
        if settings.snap is not None and away <= settings.snap + 4 * world.obstacles.tolerance:
            warnings.append(f"{blocked}; it was moved by {away:.3g} to {written(world, (x, y))}")
            return (x, y)
        nearest = f"the nearest free point is {written(world, (x, y))}, {away:.3g} away"
        snap = composed(Message("snap=", "--snap "), f"{_rounded_up(away):g}")
        message = composed(f"{blocked}; {nearest}; give that, or ", snap, other_remedy)
    if checker.round:
        raise ValueError(message)
    raise DoesNotFit(message, checker.best_pose(point, heading)[0], f"the {name}")


def written(world: Map, point: Point) -> str:
    """A point as the user would type it, with the digits that keep a free point free."""
    if world.frame is not None:
        x, y = world.frame.to_degrees(point)
        return f"({round(x, 14)!s}, {round(y, 14)!s})"
    digits = math.ceil(-math.log10(world.obstacles.tolerance))
    return "({:.15g}, {:.15g})".format(*(round(value, digits) + 0.0 for value in point))


def retold(refusal: NoPath, world: Map, stops: Iterable[Point]) -> str:
    """The planner's words, with the stops in degrees if the map is."""
    wordings = [str(refusal), for_command(refusal)]
    for stop in stops if world.frame is not None else ():
        wordings = [text.replace(point_text(stop), written(world, stop)) for text in wordings]
    return Message(*wordings)


def _is_remote(world: Map, point: Point) -> bool:
    """Whether the point is so far from an open map's obstacles that any path would be clear."""
    index, low, high = world.obstacles.index, world.bounds[:2], world.bounds[2:]
    return (
        len(index.pieces) > 0 and not index.walled and math.dist(point, low) > _REMOTE * math.dist(low, high)
    )


def _why_blocked(world: Map, point: Point, robot: Robot, heading: float | None) -> tuple[str, str]:
    """The cause, and an option that may be what the user lacks."""
    gap, robot_radius = float(world.obstacles.distance(point)), robot.radius
    if shapely.intersects_xy(np.array(getattr(world, "keep_out", ()), dtype=object), *point).any():
        return "is in a keep-out zone", ""
    if robot.footprint is not None and gap >= 0:
        facing = (
            "on every heading" if heading is None else f"on a heading of {math.degrees(heading):.6g} degrees"
        )
        return f"puts the robot's footprint on an obstacle, {facing}", ""
    if gap >= robot_radius - world.obstacles.tolerance:
        return "is in a gap no wider than the robot", ""
    if gap >= 0:
        return f"is {abs(gap):.3g} from an obstacle, nearer than the robot radius of {robot_radius:g}", ""
    if world.grid is not None:
        column, row = np.floor(world.grid.to_cells(point))
        rows, columns = world.grid.blocked.shape
        if not (0 <= row < rows and 0 <= column < columns):
            return f"is outside the map, where {extent(world)}", ""
        if world.unknown is not None and world.unknown[int(row), int(column)]:
            return "is in unknown space, which blocks", Message.either(
                ", or {}", "unknown_free=True", "--unknown-free"
            )
    if world.boundary is not None and not shapely.intersects_xy(world.boundary, *point):
        return "is outside the map's boundary", ""
    floors = [area for area in world.polygons if area.interiors or len(world.polygons) == 1]
    could_be_floor = world.boundary is None and any(shapely.intersects_xy(area, *point) for area in floors)
    if world.format in ("geojson", "wkt") and could_be_floor:
        remedy = ", or {} if the polygons are where the robot may go"
        return "is inside an obstacle", Message.either(remedy, "free_space=True", "--free-space")
    return "is inside an obstacle", ""


def extent(world: Map) -> str:
    """The range of the map's coordinates, in words."""
    corners, names = np.reshape(world.bounds, (2, 2)), ("x", "y")
    if world.frame is not None:
        corners, names = world.frame.to_degrees(corners), ("longitude", "latitude")
    ranges = (
        f"{name} runs from {low:.9g} to {high:.9g}" for name, low, high in zip(names, *corners, strict=True)
    )
    return " and ".join(ranges)


def _rounded_up(value: float) -> float:
    """To two significant digits."""
    unit = 10 ** (math.floor(math.log10(value)) - 1)
    return math.ceil(value / unit - 1e-9) * unit
