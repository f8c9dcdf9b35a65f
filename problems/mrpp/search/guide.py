"""Guides: the shortest routes, made to stand off from the obstacles where a spline needs the room."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from optim.arrays import Floats
from problems.floor.world import World
from problems.mrpp.collision.checker import CollisionChecker
from problems.mrpp.collision.motions import blocked_length
from problems.mrpp.errors import NoPath
from problems.mrpp.geometry.curves import direction, norm
from problems.mrpp.geometry.motions import COLUMNS, CURVATURE, FORWARDS, GEAR, HEADING, LENGTH, XY
from problems.mrpp.route import Route, Router
from problems.mrpp.route.route import WRAP_CENTRE, WRAP_RADIUS, taut_route
from problems.mrpp.steering.dubins_path import DubinsPath

DETOUR = 0.15  # the share of length, besides a full circle of the margin, given up to keep the margin
_SHARES = 0.5 ** np.arange(5)  # of the margin, tried in turn
# A point robot's route turns on corners. They are first rounded to a radius that costs this share of the
# length, and is at most this share of a grid's cell, so that a gap of one cell stays open.
_CORNER_COST, _CORNER_IN_CELLS = 0.01, 0.25
_POINT_LIKE = 50  # a robot this many times smaller than that radius is treated as a point
_SHRINK = 4  # from each level to the next, so that a few levels span several orders of magnitude
_DISC_INFLATION = 0.04  # of a round robot's radius, before shrinking: room enough for a spline's sag
TIGHTEST_LEVEL = 3  # a round robot's forced turns stop shrinking here, at a 64th of its radius
# A turn takes a third of the shortest leg, or it would need a loop; but one short leg shrinks it only so far.
_TURNS_PER_LEG, _MOST_LEG_SHRINK = 3, 16
_SAME_WAY = 1.0005  # a guide longer than this times the routes, besides its wider bends, is a detour
_MOST_DETOURS = 2  # they are the last resort, and each costs a whole attempt
_MOST_END_SHIFT = 3  # in inflations; an end that must move further for the wider robot is in another passage
_END_ROOM = 0.7  # the share of its distance to an end by which a disc may grow, so that a tangent remains


class Guides:
    """Dubins paths along the routes of one request. `router` gives a router for a disc of any radius.

    Each level inflates the obstacles less than the one before.

    Attributes:
        shortest: the routes' total length.
        angles: how far they turn at each bend and via point.
        sharp: whether they turn on corners with next to no radius.
    """

    def __init__(
        self,
        world: World,
        routes: Sequence[Route],
        checker: CollisionChecker,
        router: Callable[[float], Router],
    ) -> None:
        self._obstacles, self._routes, self._router = world.obstacles, routes, router
        self._checker, self._radius = checker, checker.inscribed_radius
        self.shortest = sum(route.length for route in routes)
        kinks = [abs(math.remainder(b.headings[0] - a.headings[-1], math.tau)) for a, b in pairwise(routes)]
        self.angles = np.concatenate([kinks, *(route.angles for route in routes)])
        size = self.shortest or math.dist(world.bounds[:2], world.bounds[2:])
        cell = world.grid.resolution if world.grid else math.inf
        self._corner = float(min(_CORNER_COST * size / max(self.angles.sum(), 1), cell * _CORNER_IN_CELLS))
        self._point_like = self._radius < self._corner / _POINT_LIKE
        self.sharp = self._point_like and len(self._obstacles.outline.vertices) > 0

    def inflation(self, level: int) -> float:
        """How far the guides of this level stand off. A robot with a radius starts on the very routes."""
        if self.sharp:
            return self._corner / _SHRINK**level
        return _DISC_INFLATION * self.natural_radius(0) / _SHRINK**level if level else 0.0

    def natural_radius(self, level: int) -> float:
        """The radius of the turns that headings and via points force, when the user has set none."""
        radius = self._corner if self._point_like else self._radius
        if len(self._routes) > 1:
            shortest_leg = min(route.length for route in self._routes)
            radius = min(radius, max(shortest_leg / _TURNS_PER_LEG, radius / _MOST_LEG_SHRINK))
        return radius / _SHRINK ** (level if self.sharp else min(level, TIGHTEST_LEVEL))

    def ever_closer(self, levels: int) -> Iterator[tuple[int, list[DubinsPath]]]:
        """A guide for each leg, at each level whose room can be had without a detour; then the detours."""
        detours = []
        for level in range(levels):
            inflation = self.inflation(level)
            legs = [leg for route in self._routes if (leg := self._inflated(route, inflation))]
            if len(legs) < len(self._routes):
                continue
            allowed = _SAME_WAY * self.shortest + inflation * (self.angles.sum() + 1)
            if sum(leg.length for leg in legs) <= allowed:
                yield level, legs
            else:
                detours.append((level, legs))
        yield from detours[:_MOST_DETOURS][::-1]

    def on_routes(self) -> list[DubinsPath]:
        """The routes themselves."""
        return [along(route) for route in self._routes]

    def roomy(self, margin: float) -> list[DubinsPath] | None:
        """For each leg, the way with room for most of the margin that is not much longer than its route."""
        legs = []
        for route in self._routes:
            allowed = (1 + DETOUR) * route.length + margin * (math.tau + route.angles.sum())
            ways = (self._inflated(route, inflation) for inflation in (*margin * _SHARES, self.inflation(0)))
            if (leg := next((way for way in ways if way and way.length <= allowed), None)) is None:
                return None
            legs.append(leg)
        return legs

    def _inflated(self, route: Route, inflation: float) -> DubinsPath | None:
        """A guide for the route that keeps about `inflation` more distance, except beside its ends.

        It takes the same way if that has the room, and else the shortest way that has.
        """
        if inflation == 0 or route.length == 0:
            return along(route)
        obstacles, radius, ends = self._obstacles, self._radius, np.array([route.start, route.goal])
        spare = max(min(inflation, float(self._checker.clearance(ends).min())), 0)
        guide = _retied(route, ends, route.wraps[:, WRAP_RADIUS], inflation)
        if guide and self._is_clear(guide, spare / 2):
            return guide
        try:
            moved = np.array([obstacles.nearest_free(end, radius + inflation) for end in ends])
            if norm(moved - ends).max() > _MOST_END_SHIFT * inflation:
                return None
            wide = self._router(radius + inflation).shortest(*moved)
        except (NoPath, ValueError):  # the latter if the wider robot fits nowhere
            return None
        guide = _retied(wide, ends, np.maximum(wide.wraps[:, WRAP_RADIUS] - inflation, 0), inflation)
        return guide if guide and self._is_clear(guide, 0.0) else None

    def _is_clear(self, guide: DubinsPath, margin: float) -> bool:
        return not blocked_length(self._checker.for_motions(margin), guide.motions)


def along(route: Route) -> DubinsPath:
    """The route's legs and arcs. A turn on a corner, with no radius, is left as a kink."""
    centres, radii = route.wraps[:, WRAP_CENTRE], route.wraps[:, WRAP_RADIUS]
    offset = (route.turns * radii)[:, None]
    enter = centres + offset * direction(route.headings[:-1] - math.pi / 2)
    leave = centres + offset * direction(route.headings[1:] - math.pi / 2)
    starts, ends = np.vstack([route.start, leave]), np.vstack([enter, route.goal])
    motions = np.zeros((2 * len(radii) + 1, COLUMNS))
    motions[:, GEAR] = FORWARDS
    lines, arcs = motions[::2], motions[1::2]
    lines[:, XY], lines[:, HEADING], lines[:, LENGTH] = starts, route.headings, norm(ends - starts)
    arcs[:, XY], arcs[:, HEADING], arcs[:, LENGTH] = enter, route.headings[:-1], radii * route.angles
    arcs[:, CURVATURE] = route.turns / np.maximum(radii, 1e-300)
    return DubinsPath(motions[motions[:, LENGTH] > 0] if route.length > 0 else motions)


def _retied(way: Route, ends: Floats, radii: Floats, inflation: float) -> DubinsPath | None:
    """`way` between these ends, with its discs grown from `radii` by up to `inflation`."""
    centres = way.wraps[:, WRAP_CENTRE]
    to_end = norm(centres[:, None] - ends).min(axis=1)
    grown = radii + np.clip(_END_ROOM * (to_end - radii), 0, inflation)
    kept = to_end > 0
    wraps = np.column_stack([centres, grown])[kept]
    guide = along(taut_route(ends[0], ends[1], wraps, way.turns[kept], way.angles[kept]))
    # Discs on opposite sides that have grown into each other have no tangent, and leave a break in the guide.
    return guide if guide.unbroken else None
