"""A world, the radios, and the rules for hanging anchors in it."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from optim.arrays import Floats, Mask
from optim.messages import Message, listed
from problems.checks import as_length, as_numbers
from problems.floor.free_space import Floor, Regions
from problems.floor.sight import in_sight
from problems.floor.world import World

Anchors = Mapping[Any, ArrayLike]

# Shares of the floor's size, the root of its area. For a floor of 25 x 25 m, they are 5 cm and half a metre.
_STANDOFF = 0.002  # the gap between an anchor and its wall
_DEEPEST = 0.02  # an anchor that is drawn this deep in a wall hangs on it
_LEAST_SHARE = 0.8  # of the free space; if the largest region is less, the user may have meant more
_MOST_SIGMAS = 1e8  # across a floor; the search computes in sigmas, and in single precision
_SEARCH_POINTS = 20_000  # for the floor nearest to an anchor in a wall


class Site:
    """Where anchors are wanted, and where they may hang. Every obstacle blocks radio, at any height.

    Args:
        radio_range: no anchor is heard from farther. By default only walls limit it.
        sigma: the standard deviation of a range.
        area: the part that matters: a Shapely polygon or (xmin, ymin, xmax, ymax). By default it is the
            largest free region.
        route: rows of (x, y). A strip `route_width` wide along them matters, beside any `area`.
        fixed: anchors that hang already, as {id: (x, y)} or {id: (x, y, z)}.
        mounts: the only points where new anchors may hang, in the same form.
        walls_only: new anchors hang on walls or other obstacles.
        anchor_height: of every anchor that has no z of its own. By default, that of the tags.
        tag_height: the height at which tags are carried, which is taken as known. By default 0.

    Attributes:
        floor: the free regions in use. `wanted` is the part of them that matters.
        is_open: whether the floor goes on beyond what was assessed, for want of an outer wall.
        has_heights: whether any height was given, so that anchors get a z.
    """

    def __init__(
        self,
        world: World,
        *,
        radio_range: float | None = None,
        sigma: float = 0.1,
        area: Any = None,
        route: ArrayLike | None = None,
        route_width: float = 1.0,
        fixed: Anchors | None = None,
        mounts: Anchors | None = None,
        walls_only: bool = False,
        anchor_height: float | None = None,
        tag_height: float | None = None,
    ) -> None:
        self.world, self.walls_only = world, walls_only
        self.warnings: list[str] = []
        self.radio_range = math.inf if radio_range is None else positive(radio_range, "radio_range")
        self.sigma = positive(sigma, "sigma")
        self.has_heights = anchor_height is not None or tag_height is not None
        self.tag_height = _number(tag_height or 0.0, "tag_height")
        self.anchor_height = _number(
            self.tag_height if anchor_height is None else anchor_height, "anchor_height"
        )
        if walls_only and mounts is not None:
            raise ValueError("anchors hang either on any wall or at listed mounts; choose one")
        if walls_only and not len(world.obstacles.index.pieces):
            raise ValueError("this map has no walls to hang anchors on")

        self.area = _area(area, route, positive(route_width, "route_width"))
        self._regions = Regions(world, self.area)
        self.floor = self.wanted = Floor(self._regions, self.area)
        if self.wanted.area and self.area is not None:
            self.floor = Floor(self._regions, chosen=self.wanted.chosen)
        if not (self.wanted.area and self.floor.area):
            raise ValueError(
                "the map has no free space; check how it is read"
                if self.area is None
                else "the area or route holds none of the map's free space; check its coordinates and units"
            )
        if self.wanted.share < _LEAST_SHARE:
            text = f"only the largest free region counts, which is {self.wanted.share:.0%} of the free space"
            self.warnings.append(Message.either(text + "; to choose other rooms, give {}", "area", "--area"))
        self.is_open = self._regions.are_open(self.floor.chosen)
        if self.is_open and self.area is None:
            text = (
                "the map has no outer wall, so the floor is the box round its obstacles; for another, give {}"
            )
            self.warnings.append(Message.either(text, "area", "--area"))
        self.size = math.sqrt(self.floor.area)
        if not 1 / _MOST_SIGMAS < self.size / self.sigma < _MOST_SIGMAS:
            raise ValueError(f"a sigma of {sigma:g} is out of scale with a floor {self.size:.3g} across")

        self.fixed_ids, self.fixed = self._checked(fixed or {}, "fixed anchor")
        self.mount_ids, self.mounts = self._checked(mounts or {}, "mount")
        self.has_mounts = mounts is not None
        if self.has_heights and tag_height is None:
            text = "the anchors have heights, and the tags are taken to be at height 0; if not, give {}"
            self.warnings.append(Message.either(text, "tag_height", "--tag-height"))
        self._drop_taken_mounts()

    def hang(self, points: Floats) -> Floats:
        """Rows of (x, y, z): the places that the rules allow at or near these points, if there are any."""
        points = points[self.floor.contains(points)]
        gap = _STANDOFF * self.size
        distance, surface = self.world.obstacles.nearest(points, math.inf if self.walls_only else gap)
        moved = np.isfinite(surface[:, 0]) & (distance > 0)
        points[moved] = surface[moved] + (points - surface)[moved] * gap / distance[moved, None]
        points = points.round(1 - math.floor(math.log10(gap)))
        points = points[self.floor.contains(points) & (self.world.obstacles.distance(points, gap) > gap / 2)]
        return np.column_stack([points, np.full(len(points), self.anchor_height)])

    def antennas(self, anchors: Floats) -> Floats:
        """Where the anchors see from. One that is drawn on or in a wall sees from its face."""
        antennas, obstacles = anchors.copy(), self.world.obstacles
        gap, deepest = _STANDOFF * self.size, _DEEPEST * self.size
        depths = -obstacles.distance(anchors[:, :2], 2 * deepest)
        for index in np.flatnonzero((depths > -gap / 100) & (depths <= deepest)):
            point = anchors[index, :2]
            face = obstacles.nearest_free(point, gap / 10)
            if not self.floor.contains(face[None])[0]:  # that is the outside of an outer wall
                inside = self.floor.sample(_SEARCH_POINTS)
                nearest = inside[np.hypot(*(inside - point).T).argmin()]
                face = nearest if math.dist(nearest, point) < 2 * deepest else face
            antennas[index, :2] = face
        return antennas

    def reach(self, antennas: Floats) -> Floats:
        """How far each is heard across the floor; 0 from inside an obstacle."""
        squares = self.radio_range**2 - (antennas[:, 2] - self.tag_height) ** 2
        return np.where(self._is_free(antennas), np.sqrt(np.maximum(squares, 0)), 0.0)

    def hears(self, points: Floats, antennas: Floats) -> Mask:
        """For each point and each antenna, whether it is in range and in sight."""
        heard = np.zeros((len(points), len(antennas)), dtype=bool)
        for column, (antenna, reach) in enumerate(zip(antennas[:, :2], self.reach(antennas), strict=True)):
            near = np.flatnonzero(np.hypot(*(points - antenna).T) < reach)
            heard[near, column] = in_sight(self.world, points[near], antenna)
        return heard

    def _is_free(self, antennas: Floats) -> Mask:
        return self.world.obstacles.distance(antennas[:, :2], _STANDOFF * self.size) > 0

    def _checked(self, anchors: Anchors, kind: str) -> tuple[list[str], Floats]:
        if not isinstance(anchors, Mapping):
            raise ValueError(f"give each {kind} with its id, as in {{'A': (0, 0)}}")
        ids, rows = list(map(str, anchors)), np.full((len(anchors), 3), self.anchor_height)
        for row, (name, place) in zip(rows, anchors.items(), strict=True):
            numbers = as_numbers(place, f"{kind} {name!r}")
            if numbers.shape not in ((2,), (3,)):
                raise ValueError(f"{kind} {name!r} must be (x, y) or (x, y, z), not {place!r}")
            row[: len(numbers)] = numbers
            self.has_heights |= len(numbers) == 3
        if buried := [ids[k] for k in np.flatnonzero(~self._is_free(self.antennas(rows)))]:
            self.warnings.append(
                f"{kind}{'s' * (len(buried) > 1)} {listed(buried)}: deep in an obstacle or off the map, "
                "and so heard nowhere; check the coordinates and units"
            )
        return ids, rows

    def _drop_taken_mounts(self) -> None:
        """A list of mounts may include those that the fixed anchors hang on, and repeats."""
        taken, free = set(map(tuple, self.fixed.tolist())), []
        for index, place in enumerate(map(tuple, self.mounts.tolist())):
            if place not in taken:
                taken.add(place)
                free.append(index)
        self.mount_ids, self.mounts = [self.mount_ids[index] for index in free], self.mounts[free]


def positive(value: float, name: str) -> float:
    if (number := as_length(value, name)) == 0:
        raise ValueError(f"{name} must be more than zero")
    return number


def _number(value: float, name: str) -> float:
    if (number := as_numbers(value, name)).shape != ():
        raise ValueError(f"{name} must be one number, not {value!r}")
    return float(number)


def _area(area: Any, route: ArrayLike | None, width: float) -> shapely.Geometry | None:
    parts = []
    if area is not None:
        if not isinstance(area, shapely.Geometry):
            box = as_numbers(area, "the area")
            if box.shape != (4,) or not (box[:2] < box[2:]).all():
                raise ValueError(f"the area as numbers is (xmin, ymin, xmax, ymax), not {box.tolist()}")
            area = shapely.box(*box)
        if not area.area:
            raise ValueError("the area must be a polygon; give a line as the route")
        parts.append(shapely.make_valid(area))
    if route is not None:
        points = as_numbers(route, "the route")
        if points.ndim != 2 or points.shape[1] != 2 or len(points) < 2:
            raise ValueError("the route must be two or more rows of (x, y)")
        parts.append(shapely.LineString(points).simplify(width / 100).buffer(width / 2))
    return shapely.union_all(parts) if parts else None
