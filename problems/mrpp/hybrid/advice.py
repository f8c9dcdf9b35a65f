"""The warnings about a path, and the words for finding none."""

from collections.abc import Sequence

from optim.messages import Message, composed
from problems.mrpp.collision.checker import CollisionChecker
from problems.mrpp.limits import Limits
from problems.mrpp.route import Route
from problems.mrpp.route.ends import point_text
from problems.mrpp.search.follow import is_trapped
from problems.mrpp.search.vehicle import Vehicle
from problems.mrpp.smooth import Drive

_MARGIN_KEPT = 1 - 1e-3  # the proof's bound lies a little under the true clearance
_LOOPING = 1.5  # times the routes; with via points closer than a turn radius, a path this long gets a warning
_TIGHT_TURN = 2  # curvature times the robot's radius, above which a forced turn gets a warning


def warnings_for(drive: Drive, limits: Limits, routes: Sequence[Route], missed: float | None) -> list[str]:
    """`missed` is the length of a much shorter way that turns at the very limit, if there is one."""
    warnings = []
    if drive.clearance < limits.margin * _MARGIN_KEPT:
        warnings.append(
            f"the clearance of {limits.margin:g} is not kept everywhere; it falls to {drive.clearance:.3g}"
        )
    if limits.deadline.passed:
        warnings.append("the time limit ended the search; this is the best path proved by then")
    shortest = sum(route.length for route in routes)
    if (
        any(route.length < limits.turn_radius for route in routes[1:-1])
        and drive.length > _LOOPING * shortest
    ):
        text = (
            f"the path is {drive.length / shortest:.3g} times as long as the route through the via points: "
            "some are too close together to pass within the turn radius, so it loops. Allow more {}"
        )
        warnings.append(_naming("via_tolerance", text))
    forced = limits.held.any() and not (limits.turn_radius or limits.robot.turn_in_place)
    if forced and drive.max_curvature * limits.robot.inscribed_radius > _TIGHT_TURN:
        text = (
            f"to fit a heading or via point, the path turns with a radius of only "
            f"{1 / drive.max_curvature:.3g}; set {{}} if the robot cannot"
        )
        warnings.append(_naming("min_turn_radius", text))
    if missed is not None:
        text = (
            f"a way of length {missed:.4g} exists, but it turns at the very limit, which a smooth curve "
            "cannot follow. Try a slightly smaller {}"
        )
        warnings.append(_naming("min_turn_radius", text))
    return warnings


def refusal(limits: Limits, shortest: float, checker: CollisionChecker, vehicle: Vehicle) -> str:
    """Why no path was found, though routes of length `shortest` exist, and what to try."""
    route, has_vias = f"a route of length {shortest:.6g}", len(limits.stops) > 2
    if limits.deadline.passed:
        text = f"found no path within the time limit of {limits.deadline.seconds:g} s; allow a longer {{}}"
        return _naming("time_limit", text)
    if checker.round and not (limits.turn_radius or limits.held.any()):
        return (
            f"found no smooth path, though there is {route}: a gap on it is barely the robot's width. "
            "Try a slightly different robot radius"
        )
    cause = trap = _trap(limits, vehicle)
    if not trap:
        cause = "one may still exist"
        if has_vias:
            tightest = 1 + checker.obstacles.distance(limits.stops[1:-1]).argmin()
            cause += f", and the via point with the least room is {point_text(limits.stops[tightest])}"
    without = "Without them there is" if checker.round else "The largest disc within the footprint has"
    has_headings = any(limits.heading_at(number) is not None for number in range(len(limits.stops)))
    options = (
        (limits.turn_radius, _naming("min_turn_radius", "a smaller {}, ")),
        (has_vias, _naming("via_tolerance", "a larger {}, ")),
        (trap and not limits.robot.reverse, Message("reverse=True, ", "--reverse, ")),
        (has_headings, "other headings, "),
    )
    remedies = [words for applies, words in options if applies]
    return composed(
        f"found no path within these limits: {cause}. {without} {route}. Try ",
        *remedies,
        "or " * bool(remedies) + "points further from the obstacles",
    )


def _trap(limits: Limits, vehicle: Vehicle) -> str:
    first, last = limits.start_heading, limits.goal_heading
    if first is not None and is_trapped(vehicle, limits.stops[0], first, leaving=True):
        return "every way tried from the start, on its heading, soon meets an obstacle"
    if last is not None and is_trapped(vehicle, limits.stops[-1], last, leaving=False):
        return "every way tried into the goal, on its heading, comes out of an obstacle"
    return ""


def _naming(argument: str, text: str) -> Message:
    return Message.either(text, argument, "--" + argument.replace("_", "-"))
