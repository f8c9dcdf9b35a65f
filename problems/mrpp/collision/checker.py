"""The robot among the obstacles. Only this module turns the robot's shape into clearances."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from optim.arrays import Floats
from problems.checks import as_point
from problems.floor.obstacles import Obstacles
from problems.mrpp.collision.body import body_of, measure_poses
from problems.mrpp.collision.body_contacts import BodyContacts, find_body_contacts
from problems.mrpp.collision.contacts import Contacts, find_contacts
from problems.mrpp.collision.motions import MotionChecker
from problems.mrpp.collision.proof import Clearance, prove_clear, prove_drive, prove_turn
from problems.mrpp.geometry.curves import cross, direction, norm
from problems.mrpp.geometry.motions import XY
from problems.mrpp.robot import Robot

if TYPE_CHECKING:
    from scipy.interpolate import BSpline

# Within this share of its radius plus this many tolerances, a robot has no room to cross a wall's direction.
_TOUCH_SHARE, _TOUCH_TOLERANCES = 1e-3, 1e3
_TOUCH_GAP = 8  # in tolerances
_NORMAL_TOLERANCES = 1e4  # from this far off, rounding hardly turns the direction to a wall
_HEADINGS = np.arange(72) * math.tau / 72  # tried for a footprint whose heading is free
# A free place for a footprint is sought on rings, out to this many outer radii, and has this share to spare.
_RINGS, _FURTHEST_RING, _SPARE = 120, 8, 2e-3


class CollisionChecker:
    """A clearance is the gap between the robot's edge and the nearest obstacle; negative in a collision.

    A pose is (x, y, heading). For a disc, (x, y) will do.

    Attributes:
        inscribed_radius: of the largest disc within the robot. The route is planned for that disc, and the
            other stages take their scale from it.
        round: whether the robot is that disc.
        tolerance: lengths below this are rounding.
    """

    def __init__(self, obstacles: Obstacles, robot: Robot) -> None:
        self.obstacles, self.tolerance, self.robot = obstacles, obstacles.tolerance, robot
        self.inscribed_radius = self._radius = max(robot.inscribed_radius, 0.0)
        self.round, self._body = robot.footprint is None, body_of(robot)

    @cached_property
    def backwards(self) -> CollisionChecker:
        """For the robot turned about. Its forward drives are this one's reverse drives."""
        if self.round:
            return self
        return CollisionChecker(self.obstacles, replace(self.robot, footprint=(-self._body.corners).tolist()))

    def clearance(self, poses: ArrayLike, limit: float = math.inf) -> Floats:
        """At each pose. Surfaces beyond `limit` from a disc's centre, or a footprint, count as that far."""
        poses = np.asarray(poses, dtype=float)
        if self.round:
            return self.obstacles.distance(poses[..., XY], limit) - self._radius
        gaps = np.empty(poses.shape[:-1])
        measure_poses(self.obstacles.index, self._body, poses.reshape(-1, 3).copy(), limit, gaps.reshape(-1))
        return gaps

    def best_pose(self, point: ArrayLike, heading: float | None) -> tuple[Floats, float]:
        """The pose at `point` on this heading, or else on that with the most room; and its clearance."""
        headings = _HEADINGS if heading is None else [heading]
        poses = np.column_stack([np.tile(point, (len(headings), 1)), headings])
        gaps = self.clearance(poses)
        return poses[gaps.argmax()], float(gaps.max())

    def line_clearance(self, start: Floats, end: Floats) -> float:
        """The least along a straight line."""
        return float(self.obstacles.segment_distance(start, end)) - self._radius

    def attainable_clearance(self, poses: Floats, margin: float) -> Floats:
        """The clearance, up to `margin`, that can be had by moving a disc away from its nearest wall.

        A footprint is taken to gain as much as its inscribed disc would.
        """
        points, wanted = poses[:, XY], self._radius + margin
        distances, surface = self.obstacles.nearest(points, wanted)
        near = (distances > 0) & (distances < wanted)
        stood_off = surface[near] + (points - surface)[near] * (wanted / distances[near])[:, None]
        midway = (wanted + self.obstacles.distance(stood_off, wanted)) / 2
        distances[near] = np.maximum(midway, distances[near])
        if self.robot.inscribed_radius < 0:  # it has no such disc
            return self.clearance(poses, margin)
        return distances - self._radius

    def nearest_free(self, point: ArrayLike, heading: float | None = None) -> Floats:
        """The nearest place where the robot fits. For a footprint it is the nearest of those sampled."""
        if self.round:
            return self.obstacles.nearest_free(point, self._radius)
        point, size = as_point(point, "the point"), self.robot.outer_radius
        if self.best_pose(point, heading)[1] > self.least_gap:
            return point
        needed = _SPARE * size + self.least_gap
        headings = _HEADINGS[::3] if heading is None else [heading]
        centre = self.obstacles.nearest_free(point, self._radius)
        centre = point if math.dist(point, centre) < size else centre
        for away in np.geomspace(_SPARE, _FURTHEST_RING, _RINGS) * size:
            ring = np.repeat(centre + away * direction(_HEADINGS), len(headings), axis=0)
            gaps = self.clearance(np.column_stack([ring, np.tile(headings, len(_HEADINGS))]), 2 * needed)
            if gaps.max() > needed:
                return ring[gaps.argmax()]
        raise ValueError("the footprint fits nowhere near it")

    @property
    def least_gap(self) -> float:
        """A footprint with less clearance than this touches, and nothing can be proved from there."""
        return _TOUCH_GAP * self.tolerance

    def wall_heading(self, point: Floats) -> float | None:
        """The direction of the surface that the robot touches here, if any, with the obstacle on its left."""
        touch = _TOUCH_SHARE * self._radius + _TOUCH_TOLERANCES * self.tolerance
        if not self.round or not -self.tolerance <= self.clearance(point) < touch:
            return None
        beside = self.obstacles.nearest_free(point, max(self._radius, _NORMAL_TOLERANCES * self.tolerance))
        across, up = beside - self.obstacles.nearest(beside)[1]
        return math.atan2(across, -up)

    def for_motions(self, margin: float = 0.0, may_touch: bool = True) -> MotionChecker:
        """What `blocked_length` needs to check lines and arcs for this much clearance."""
        if not self.round:
            return MotionChecker(self.obstacles.index, max(margin, self.least_gap / 2), self._body)
        rounding = self.tolerance if may_touch else 0.0
        return MotionChecker(self.obstacles.index, max(self._radius + margin - rounding, 0.0), self._body)

    def contacts(
        self, poses: Floats, margin: Floats, travel: Floats
    ) -> tuple[Contacts | BodyContacts, Floats]:
        """What the robot could come within `margin` of, if each chord between the poses moved by `travel`.

        Also returns the clearance in the middle of the passage at each chord.
        """
        if not self.round:
            return find_body_contacts(self.obstacles.index, self._body, poses, margin + travel)
        points = np.ascontiguousarray(poses[:, XY])
        contacts, half_width = find_contacts(self.obstacles.index, points, self._radius + margin + travel)
        return contacts, half_width - self._radius

    def linearized(
        self, contacts: Contacts | BodyContacts, points: Floats, left: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """The clearance from each contact, at `points` with these left normals.

        Also returns its derivatives by position and by heading.
        """
        away = points - contacts.centre
        if isinstance(contacts, BodyContacts):
            arm = contacts.on_body[:, :1] * left[:, ::-1] * (1, -1) + contacts.on_body[:, 1:] * left
            gap = ((away + arm) * contacts.outward).sum(axis=1) - contacts.radius
            return gap, contacts.outward, cross(arm, contacts.outward)
        radial = away / np.maximum(norm(away), 1e-300)[:, None]
        outward = np.where(contacts.abreast[:, None], left * contacts.side[:, None], radial)
        return (away * outward).sum(axis=1) - contacts.radius - self._radius, outward, np.zeros(len(away))

    def prove(self, spline: BSpline, stops: Floats) -> Clearance:
        """Whether a drive along the whole curve is clear. A point robot may touch only beside `stops`."""
        if not self.round:
            return prove_drive(spline, self.obstacles, self._body)
        return prove_clear(spline, self.obstacles, self._radius, stops)

    def prove_turn(self, pose: Floats, angle: float) -> Clearance:
        """Whether a turn on the spot is clear."""
        if not self.round:
            return prove_turn(pose, angle, self.obstacles, self._body)
        gap = float(self.clearance(pose))
        return Clearance(gap >= -2 * self.tolerance, max(gap, 0.0))
