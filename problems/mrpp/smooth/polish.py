"""From a Dubins path to a spline that is locally shortest within the limits, and proved so."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from optim.arrays import Floats
from problems.mrpp.collision.checker import CollisionChecker
from problems.mrpp.geometry import curves
from problems.mrpp.geometry.bezier import max_curvature
from problems.mrpp.geometry.curves import cross, norm
from problems.mrpp.geometry.motions import CURVATURE, HEADING, XY
from problems.mrpp.limits import Limits
from problems.mrpp.smooth.model import SAMPLES, Subproblem
from problems.mrpp.smooth.scales import Scales
from problems.mrpp.smooth.tracing import close_copies
from problems.mrpp.steering.dubins_path import DubinsPath

if TYPE_CHECKING:
    from scipy.interpolate import BSpline

# The descent.
_MAX_STEPS = 60  # a bound on the time; what is reached by then is proved like any other curve
_SETTLED = 3e-5  # a step that changes the length by less than this fraction ends the descent, ...
_MENDING, _NOTABLE_VIOLATION = 0.95, 10 * _SETTLED  # ... unless a violation of this size still shrinks so
_FOOTPRINT_SETTLED = 3e-4  # for a footprint, whose steps cost more
_FRACTIONS = (1, 0.5, 0.2, 0.05)  # of a move, tried in turn until the curve crosses no edge
_TRUST_SHRINK, _LEAST_TRUST = 0.7, 0.02  # after a step that was cut short or did harm; and when to stop
_MOST_DRIFT = 1  # in spacings of the control points; after that the knots no longer lie where the curve turns
_PROJECTIONS = 3  # Newton steps to the curve's point nearest a via point, from close by
_SAME_HEADING, _VIA_SKEW = 1e-9, 1e-4  # radians; the latter allows for the rounding of large coordinates

# After a failed proof.
_MAX_PROOFS = 6  # by then the slack has grown tenfold, and new knots are the better remedy
_RETRY_TRUST, _RETRY_CAUTION = 0.6, 1.5  # each retry takes a smaller step and leaves more slack
_HOPELESS = 1.25  # times the curvature limit, even after new knots: caution will not mend that
_REFIT_AT = 2  # two failures suggest that the knots are at fault

# The knots.
_SHARPEST = 4  # curvature times unit; anything sharper is a kink that smoothing will remove
_RINGING = 0.02  # a slight bend between knots wider than sqrt(this * spread * radius) gets counter-bends
_LEAST_INTERVALS = 8  # so that a short path has control points free to move
_MOST_MARGIN_INTERVALS = 4000  # that a margin adds, which bounds the time on long paths
_FOOTPRINT_SPACING = 1.5  # at most, in outer radii, so that a corner passes one obstacle in each interval
_NEAR_WALL = 100  # a stop within a unit over this of its margin may have to turn at once


class Proved(NamedTuple):
    """A spline that keeps every limit, with the bounds that show it."""

    spline: BSpline
    clearance: float
    max_curvature: float


class _Step(NamedTuple):
    spline: BSpline
    via_u: Floats
    fraction: float  # of the proposed move that was made
    violation: float


class Smoother:
    """Lays splines on Dubins paths for one request."""

    def __init__(self, checker: CollisionChecker, limits: Limits, scales: Scales) -> None:
        self.checker, self.limits, self.scales = checker, limits, scales

    def smooth(self, path: DubinsPath) -> Proved | None:
        """The polished spline; failing that, the plain fit; for a manoeuvre, a close copy; or None."""
        if self.limits.robot.manoeuvres and not (path.max_curvature or len(path.vias) or self.limits.margin):
            line = curves.straight(*self.limits.stops)
            if self._on_headings(line) and (proved := self._prove(line, path.vias)):
                return proved
        s = self._stations(path.joints, path.motions[:, CURVATURE], path.vias)
        poses = path.poses(s)
        fitted = self._through(s, poses[:, XY], poses[0, HEADING], poses[-1, HEADING])
        via_u = path.vias / path.length
        if self.limits.tolerances.any():
            via_u = self._nearest_parameters(fitted, via_u)
        proved = self._polish(fitted, via_u) or self._prove(fitted, via_u)
        if proved is None and self.limits.robot.manoeuvres:
            proofs = (self._prove(copy, via_u) for copy in close_copies(path, self.limits, self.scales.unit))
            return next(filter(None, proofs), None)
        return proved

    def _on_headings(self, spline: BSpline) -> bool:
        ends = zip(spline([0, 1], 1), (self.limits.start_heading, self.limits.goal_heading), strict=True)
        return all(
            heading is None
            or abs(cross(curves.direction(heading), velocity)) < _SAME_HEADING * norm(velocity)
            for velocity, heading in ends
        )

    def _polish(self, spline: BSpline, via_u: Floats) -> Proved | None:
        """Descend, then prove. After a failed proof, go on with smaller and warier steps."""
        spline, via_u, trust = self._descend(spline, via_u)
        for retry in range(1, _MAX_PROOFS + 1):
            if proved := self._prove(spline, via_u):
                return proved
            if self.limits.deadline.passed or (retry > _REFIT_AT and self._far_too_tight(spline)):
                break
            if retry == _REFIT_AT and self._off_obstacles((refitted := self._refitted(spline, via_u))[0]):
                (spline, via_u), trust = refitted, 1.0
            spline, via_u, *_ = self._step(spline, via_u, trust * _RETRY_TRUST**retry, _RETRY_CAUTION**retry)
        return None

    def _far_too_tight(self, spline: BSpline) -> bool:
        sharpest = np.abs(curves.curvature(spline, curves.breaks(spline))).max()
        return bool(sharpest > _HOPELESS * self.scales.curvature_limit)

    def _descend(self, spline: BSpline, via_u: Floats) -> tuple[BSpline, Floats, float]:
        """Sequential quadratic programming, until the length settles and no violation is still shrinking."""
        trust, length, last_violation, drift = 1.0, curves.length(spline), np.inf, 0.0
        settled = _SETTLED if self.checker.round else _FOOTPRINT_SETTLED
        for number in range(_MAX_STEPS):
            before = spline.c
            spline, via_u, fraction, violation = self._step(spline, via_u, trust, caution=1.0)
            change = curves.length(spline) - length
            length += change
            mending = _NOTABLE_VIOLATION * length < violation < _MENDING * last_violation
            last_violation = violation
            if abs(change) < settled * length * fraction and not mending:
                break
            if fraction < 1 or (change > 0 and number > 1 and not mending):
                trust *= _TRUST_SHRINK
            drift += float((norm(spline.c - before)[1:] / norm(np.diff(before, axis=0))).max())
            if drift > _MOST_DRIFT and self._off_obstacles((refitted := self._refitted(spline, via_u))[0]):
                (spline, via_u), drift = refitted, 0.0
            if trust < _LEAST_TRUST or self.limits.deadline.passed:
                break
        return spline, via_u, trust

    def _step(self, spline: BSpline, via_u: Floats, trust: float, caution: float) -> _Step:
        moves, violation = Subproblem(spline, via_u, self.checker, self.limits, self.scales).step(
            trust, caution
        )
        for fraction in _FRACTIONS if np.isfinite(moves).all() else ():
            moved = spline.construct_fast(spline.t, spline.c + fraction * moves, 3)
            if self._off_obstacles(moved):
                return _Step(moved, self._nearest_parameters(moved, via_u), fraction, violation)
        return _Step(spline, via_u, 0, violation)

    def _off_obstacles(self, spline: BSpline) -> bool:
        """A curve that crosses an edge would no longer know which side of it the obstacle is on."""
        if self.limits.robot.inscribed_radius < 0:  # the curve itself may pass over obstacles
            return True
        points = spline(curves.breaks(spline, SAMPLES)[1:-1])
        obstacles = self.checker.obstacles
        return obstacles.segment_distance(points[:-1], points[1:], obstacles.tolerance).min() > 0

    def _refitted(self, spline: BSpline, via_u: Floats) -> tuple[BSpline, Floats]:
        """The same curve, with its knots where it now turns."""
        u = curves.breaks(spline, 2)
        table = curves.arc_lengths(spline, u)
        vias = np.interp(via_u, u, table)
        s = self._stations(table, curves.curvature(spline, (u[:-1] + u[1:]) / 2), vias)
        first, last = np.arctan2(*spline([0, 1], 1).T[::-1])
        refitted = self._through(s, spline(curves.parameters_at(spline, s)), first, last)
        return refitted, self._nearest_parameters(refitted, vias / s[-1])

    def _stations(self, joints: Floats, curvature: Floats, vias: Floats) -> Floats:
        """Arc lengths for knots: close on turns, and where the curve will have to bend to keep a limit."""
        length, limits, unit = joints[-1], self.limits, self.scales.unit
        radius, angle = 1 / np.clip(np.abs(curvature), 1e-100, _SHARPEST / unit), self.scales.knot_angle
        finest = max(self.scales.spread, angle * unit)
        spacing = np.minimum(angle * radius, np.maximum(finest, np.sqrt(_RINGING * finest * radius)))
        spacing = np.minimum(spacing, length / _LEAST_INTERVALS)
        if limits.margin:
            wanted = self.checker.inscribed_radius + limits.margin
            spacing = np.minimum(spacing, max(wanted, unit, length / _MOST_MARGIN_INTERVALS))
        if self.checker.round:
            held = limits.held | (self.checker.clearance(limits.stops) < limits.margin + unit / _NEAR_WALL)
        else:
            held = np.ones(len(limits.stops), bool)
            spacing = np.minimum(
                spacing, max(_FOOTPRINT_SPACING * limits.robot.outer_radius, length / _MOST_MARGIN_INTERVALS)
            )
        stops = np.concatenate([[0], vias, [length]])[held]
        s = np.sort(np.concatenate([joints, stops, stops]))
        spacing = spacing[np.clip(np.searchsorted(joints, (s[:-1] + s[1:]) / 2) - 1, 0, len(spacing) - 1)]
        at_stop = np.isin(s[:-1], stops) & (s[:-1] == s[1:])
        spacing[at_stop] = np.minimum(spacing[at_stop], self.scales.knot_angle * unit)
        return curves.graded(s, spacing)

    def _through(self, s: Floats, points: Floats, first: float, last: float) -> BSpline:
        limits = self.limits
        points[[0, -1]] = limits.stops[[0, -1]]
        first = first if limits.start_heading is None else limits.start_heading
        return curves.interpolate(
            s, points, first, last if limits.goal_heading is None else limits.goal_heading
        )

    def _nearest_parameters(self, spline: BSpline, u: Floats) -> Floats:
        for _ in range(_PROJECTIONS if len(u) else 0):
            velocity = spline(u, 1)
            ahead = ((self.limits.stops[1:-1] - spline(u)) * velocity).sum(axis=1)
            u = np.clip(u + ahead / norm(velocity) ** 2, 0, 1)
        return u

    def _pinned(self, spline: BSpline, via_u: Floats) -> BSpline | None:
        """The least change that meets the exact via points and headings, if the rest are near enough."""
        if len(via_u) == 0:
            return spline
        limits, control = self.limits, spline.c.copy()
        vias, exact = limits.stops[1:-1], limits.tolerances[1:-1] == 0
        at = via_u[np.array(list(limits.via_headings), int) - 1]
        ahead = curves.direction(np.array(list(limits.via_headings.values())))
        velocity = spline(at, 1)
        misses = np.vstack([(vias - spline(via_u))[exact], ahead * norm(velocity)[:, None] - velocity])
        if len(misses):
            rows = np.zeros((len(misses), len(control)))
            for part, u, order in ((rows[: exact.sum()], via_u[exact], 0), (rows[exact.sum() :], at, 1)):
                first, (basis,) = curves.local_basis(spline, u, (order,))
                np.put_along_axis(part, first[:, None] + np.arange(4), basis, axis=1)
            free = np.flatnonzero(rows[:, 2:-2].any(axis=0)) + 2
            control[free] += np.linalg.lstsq(rows[:, free], misses)[0]
        pinned = spline.construct_fast(spline.t, control, 3)
        velocity = pinned(at, 1)
        aligned = norm(velocity / norm(velocity)[:, None] - ahead) < _VIA_SKEW
        near = norm(pinned(via_u) - vias) <= np.maximum(limits.tolerances[1:-1], self.checker.tolerance)
        return pinned if near.all() and aligned.all() else None

    def _prove(self, spline: BSpline, via_u: Floats) -> Proved | None:
        pinned = self._pinned(spline, via_u)
        if pinned is None or not (curvature := max_curvature(pinned)) <= self.scales.curvature_limit:
            return None
        clear, gap = self.checker.prove(pinned, self.limits.stops)
        return Proved(pinned, gap, curvature) if clear else None
