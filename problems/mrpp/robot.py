"""The robot that paths are planned for."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
import shapely

from problems.checks import as_length, as_numbers

_MOST_CORNERS = 200  # every check takes time in proportion
_RATES = ("max_speed", "max_acceleration", "max_lateral_acceleration", "max_reverse_speed", "max_turn_rate")


@dataclass(frozen=True, kw_only=True, repr=False)
class Robot:
    """A robot's shape, the ways it can move, and its limits. Lengths are in the map's units.

    Attributes:
        radius: of a round robot; zero for a point.
        min_turn_radius: while it drives, it turns no tighter than this; zero, or None, for no limit.
        footprint: in place of a radius, the corners (x, y) of a polygon, which may be concave. x is forwards
            and y to the left, from the point that the path describes, such as a car's rear axle.
        reverse: whether it may drive backwards.
        turn_in_place: whether it may turn on the spot.
        reverse_cost: a length driven backwards costs this many times as much as forwards.
        stop_cost: the length that is worth driving to avoid one stop, to change direction or to turn on the
            spot. By default the larger of `min_turn_radius` and `outer_radius`.
        max_speed, max_acceleration, max_lateral_acceleration, max_reverse_speed: for `Path.trajectory`.
        max_turn_rate: likewise, in radians a second.

    Example:
        >>> Robot(radius=0.2, min_turn_radius=1)
        Robot(radius=0.2, min_turn_radius=1.0)
        >>> Robot(footprint=[(-1, -1), (4, -1), (4, 1), (-1, 1)], reverse=True).inscribed_radius
        1.0
    """

    radius: float = 0.0
    min_turn_radius: float = 0.0
    footprint: Sequence[Sequence[float]] | None = None
    reverse: bool = False
    turn_in_place: bool = False
    reverse_cost: float = 1.1
    stop_cost: float | None = None
    max_speed: float | None = None
    max_acceleration: float | None = None
    max_lateral_acceleration: float | None = None
    max_reverse_speed: float | None = None
    max_turn_rate: float | None = None

    def __post_init__(self) -> None:
        def put(name: str, value: object) -> None:
            object.__setattr__(self, name, value)

        turn_radius = 0.0 if self.min_turn_radius is None else self.min_turn_radius
        put("min_turn_radius", as_length(turn_radius, "the minimum turn radius (min_turn_radius)"))
        put("radius", as_length(self.radius, "the robot radius"))
        if self.footprint is not None:
            if self.radius:
                raise ValueError("a robot has a radius or a footprint, not both")
            put("footprint", _corners(self.footprint))
        for name in ("reverse", "turn_in_place"):
            if not isinstance(value := getattr(self, name), bool | np.bool_):
                raise ValueError(f"{name} must be True or False, not {value!r}")
            put(name, bool(value))
        put("reverse_cost", as_length(self.reverse_cost, "reverse_cost"))
        if self.reverse_cost < 1:
            raise ValueError(
                f"reverse_cost multiplies a length, and must be 1 or more, not {self.reverse_cost:g}"
            )
        for name in ("stop_cost", *_RATES):
            if (value := getattr(self, name)) is not None:
                put(name, as_length(value, name))
                if name in _RATES and not getattr(self, name):
                    raise ValueError(f"{name} must be more than zero; leave it out for no limit")

    def __repr__(self) -> str:
        shown = [
            f"{each.name}={value!r}"
            for each in fields(self)
            if (value := getattr(self, each.name)) != each.default
            or (self.footprint is None and each.name in ("radius", "min_turn_radius"))
        ]
        return f"Robot({', '.join(shown)})"

    @cached_property
    def inscribed_radius(self) -> float:
        """Of the largest disc about the path's point that lies within the robot.

        If the footprint does not hold that point, it is minus the distance between them.
        """
        if self.footprint is None:
            return self.radius
        polygon, origin = shapely.Polygon(self.footprint), shapely.Point(0, 0)
        distance = float(polygon.exterior.distance(origin))
        return distance if polygon.covers(origin) else -distance

    @cached_property
    def outer_radius(self) -> float:
        """Of the smallest disc about the path's point that holds the robot."""
        return self.radius if self.footprint is None else max(math.hypot(*each) for each in self.footprint)

    @property
    def can_stop(self) -> bool:
        """Whether its path may have stops on the way."""
        return self.reverse or self.turn_in_place

    @property
    def manoeuvres(self) -> bool:
        """Whether it is anything but a disc that drives forwards."""
        return self.can_stop or self.footprint is not None


def _corners(footprint: object) -> tuple[tuple[float, float], ...]:
    if isinstance(footprint, shapely.Polygon):
        footprint = shapely.get_coordinates(footprint.exterior)
    corners = as_numbers(footprint, "the footprint")
    if corners.ndim != 2 or corners.shape[1] != 2:
        raise ValueError(
            "the footprint must be a list of corners (x, y), such as [[1, 0], [-1, 1], [-1, -1]]"
        )
    corners = corners[(corners != np.roll(corners, -1, axis=0)).any(axis=1)]
    if not 3 <= len(corners) <= _MOST_CORNERS:
        raise ValueError(f"the footprint needs 3 to {_MOST_CORNERS} different corners, not {len(corners)}")
    polygon = shapely.Polygon(corners)
    if not polygon.is_valid:
        raise ValueError(
            f"the footprint crosses itself or has no area ({shapely.is_valid_reason(polygon)}); "
            "list its corners in order round the outline"
        )
    return tuple((x, y) for x, y in corners.tolist())
