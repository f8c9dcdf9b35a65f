"""A route's start and goal: where a search can begin, or why it cannot."""

import math

import numpy as np
from numpy.typing import ArrayLike

from optim.arrays import Floats
from problems.floor.obstacles import Obstacles
from problems.floor.world import World

# Directions a degree apart, and off the axes, along which walls tend to run.
_AROUND = (np.arange(360) + 0.3) * math.tau / 360
_RING = np.column_stack([np.cos(_AROUND), np.sin(_AROUND)])
_NEIGHBOURS = np.array([(x, y) for x in (0, -1, 1) for y in (0, -1, 1)])
_HAIRS = (8, 1000)  # steps off a wall, in tolerances; the longer gets out of a sharp wedge
_COARSEST_DIGIT, _MORE_DIGITS = 1e5, 5  # a suggested point is rounded to this many tolerances, or finer


def footholds(world: World, robot_radius: float, point: Floats, name: str) -> list[Floats]:
    """Where a search begins for a robot at `point`: there, or a hair away if it touches an obstacle.

    Where two obstacles meet it may leave to either side, and there is a foothold on each.
    If it does not fit, the ValueError calls the point `name` and gives the nearest free one.
    """
    if found := _footholds(world.obstacles, robot_radius, point):
        return found
    cause, remedy = _cause(world, robot_radius, point), _remedy(world.obstacles, robot_radius, point)
    raise ValueError(f"{name} {point_text(point)} {cause}; {remedy}")


def point_text(point: ArrayLike) -> str:
    """A point as it would be typed."""
    x, y = np.asarray(point) + 0.0  # no minus zero
    return f"({x:.12g}, {y:.12g})"


def _footholds(obstacles: Obstacles, robot_radius: float, point: Floats) -> list[Floats]:
    needed = robot_radius + 2 * obstacles.tolerance
    clearance = obstacles.distance(point, needed)
    if clearance >= needed:
        return [point]
    if clearance >= robot_radius - obstacles.tolerance:
        for hair in _HAIRS:
            ring = point + hair * obstacles.tolerance * _RING
            free = obstacles.distance(ring, needed) >= needed
            if free.any():
                return list(ring[free & ~np.roll(free, 1)]) or [ring[0]]
    return []


def _cause(world: World, robot_radius: float, point: Floats) -> str:
    clearance, tolerance = float(world.obstacles.distance(point)), world.obstacles.tolerance
    low, high = np.reshape(world.bounds, (2, 2))
    if world.obstacles.index.walled and ((point < low) | (point > high)).any():
        return f"is outside the map, which spans {point_text(low)} to {point_text(high)}"
    if clearance < -tolerance or robot_radius == 0:
        return "is inside an obstacle" + (" or outside the boundary" if world.boundary is not None else "")
    if clearance < robot_radius - tolerance:
        return f"is {abs(clearance):.6g} from an obstacle, less than the robot radius {robot_radius:g}"
    return "is in a gap no wider than the robot"


def _remedy(obstacles: Obstacles, robot_radius: float, point: Floats) -> str:
    try:
        free = obstacles.nearest_free(point, robot_radius)
    except ValueError as nowhere:
        return str(nowhere)
    shown = _rounded(obstacles, robot_radius, free)
    return f"the nearest free point is {point_text(shown)}, {math.dist(point, free):.3g} away"


def _rounded(obstacles: Obstacles, robot_radius: float, free: Floats) -> Floats:
    """A point beside `free` that has few decimals and is still accepted when typed back in."""
    fewest = -math.floor(math.log10(_COARSEST_DIGIT * obstacles.tolerance))
    for decimals in range(fewest, fewest + _MORE_DIGITS):
        for candidate in np.round(free + _NEIGHBOURS * 10.0**-decimals, decimals):
            if _footholds(obstacles, robot_radius, candidate):
                return candidate
    return free
