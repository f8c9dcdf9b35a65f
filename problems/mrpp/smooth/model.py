"""A spline's length, bending, curvature and clearance, linearized in sideways moves of its control points.

Moves along the curve would only change its parametrization, so each control point has one variable. All
lengths that reach the solver are in units of `Scales.unit`, which makes the weights below hold on any map.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from optim.arrays import Floats, Ints
from problems.mrpp.collision.checker import CollisionChecker
from problems.mrpp.geometry import curves
from problems.mrpp.geometry.curves import cross, norm
from problems.mrpp.geometry.motions import XY
from problems.mrpp.limits import Limits
from problems.mrpp.smooth.banded import BAND, Constraints, solve
from problems.mrpp.smooth.scales import Scales

if TYPE_CHECKING:
    from scipy.interpolate import BSpline

SAMPLES = 3  # of the clearance, in each knot interval

# Weights, against a length of one unit.
_HARD = 1e6  # clearance and curvature: a miss is far below the slack that they are given
_EXACT = 100 * _HARD  # via points and the trust region, which must win against those
_FIRM, _LOOSE = 300.0, 10.0  # a margin gives way to the limits, but hardly to length
_DAMPING = 1e-9  # keeps the matrix regular where a control point is held still

# The trust region. The linearization holds for moves up to these multiples of the control points' spacing,
# and of the unit or the margin.
_MOVE_IN_SPACINGS, _MOVE_IN_UNITS = 1.5, 2
# A footprint has many contacts, and its corners swing out as the heading changes. So it moves at most this
# share of its outer radius, and turns at most this many radians.
_MOVE_IN_SIZES, _SWING = 0.2, 0.08

# Room for what samples miss, so that the proof succeeds.
_RIPPLE = 20  # between samples, curvature overshoots by about the squared knot angle over this
_SLACK_IN_UNITS, _SLACK_IN_BULGES = 2e-4, 1.5  # the curve strays from a chord by its bulge, which may grow
_SLACK_IN_TOLERANCES = 4  # twice what the proof allows for rounding
_SLACK_IN_SIZES = 1e-3  # more for a footprint, in its outer radius
_ROUNDINGS = 6  # of a coordinate, which can add up in a second difference of the control points
_TWINS = 0.25  # of the knots' spacing in the tightest turn
_VIA_SHARE = 0.95  # of a via point's tolerance, to aim within
_MARGIN_EXCESS = 1.02  # a soft constraint settles a little short of its target
_LEAVE_WALL = 1e-4  # the least slope at which a curve leaves a wall that it starts on

# The margin, where a passage is too tight for it.
_SIGHT = 2.3  # in margins: over two, to see both sides of a tight passage from next to one
_LEAST_SCALE = 0.02  # of the margin; bounds the weight where there is no room at all
_TIGHT = 0.97  # of the margin; with less room than this, ...
_FIRM_SHARE = 0.8  # ... a smooth line matters more than what lies beyond this share of the room
_SPARE_ROOM = 0.1  # asking for all of the room would tie the curve to every wiggle of the middle line
_RECOVERY = 0.6  # the gap regained per unit of length; asking for more would push the curve into a door frame
_STOP_TURN = 4  # from a stop by a wall, the gap is regained on an arc this many times the tightest turn


class Subproblem:
    """The quadratic program for one step from `spline`, which passes the via points at parameters `via_u`."""

    def __init__(
        self, spline: BSpline, via_u: Floats, checker: CollisionChecker, limits: Limits, scales: Scales
    ) -> None:
        self.spline, self.via_u = spline, via_u
        self.checker, self.limits, self.scales = checker, limits, scales
        knots = spline.t
        self.normals = _left_of(spline((knots[1:-3] + knots[2:-2] + knots[3:-1]) / 3, 1))
        self.normals[: 1 if limits.start_heading is None else 2] = 0
        self.normals[-1 if limits.goal_heading is None else -2 :] = 0
        self.u = curves.breaks(spline, SAMPLES)
        self.poses = spline(self.u) if checker.round else curves.poses(spline, self.u)
        self.points = self.poses[:, XY]
        self.chords = norm(np.diff(self.points, axis=0))

    def step(self, trust: float, caution: float) -> tuple[Floats, float]:
        """The control points' best moves, and the present penalty for missing the inequalities, as a length.

        `trust` scales the largest move, and `caution` the room left for what samples miss.
        """
        unit, count = self.scales.unit, len(self.normals)
        sides = norm(np.diff(self.spline.c, axis=0))
        spacing = (np.append(sides[0], sides) + np.append(sides, sides[-1])) / 2
        max_move = (
            trust
            * np.minimum(_MOVE_IN_SPACINGS * spacing, _MOVE_IN_UNITS * max(unit, self.limits.margin))
            / unit
        )
        if not self.checker.round:
            max_move = np.minimum(
                max_move,
                trust * max(_MOVE_IN_SIZES * self.limits.robot.outer_radius, self.limits.margin) / unit,
            )
        gradient, equalities, curvature = self._shape(caution)
        exact_vias, near_vias = self._vias()
        inequalities = Constraints.joined(
            [*curvature, *self._clearance(max_move, trust, caution), *self._wall_stops(), *near_vias]
        )
        violation = unit * float(inequalities.weight @ np.maximum(inequalities.target, 0) ** 2) / 2
        # An inequality that no allowed move can reach would only slow the solver.
        within = (np.abs(inequalities.coefficients) * max_move[_window(inequalities.first)]).sum(
            axis=1
        ) > -inequalities.target
        inequalities = inequalities.chosen(within)
        first = np.minimum(np.arange(count), count - BAND)
        each = np.eye(BAND)[np.arange(count) - first]
        box = [Constraints(first, sign * each, -max_move, np.full(count, _EXACT)) for sign in (1, -1)]
        if not self.checker.round:
            at, swing = self._turning(curves.breaks(self.spline))
            most, weight = np.full(len(at), trust * _SWING), np.full(len(at), _EXACT)
            box += [Constraints(at, sign * swing, -most, weight) for sign in (1, -1)]
        damping = Constraints(first, each, np.zeros(count), np.full(count, _DAMPING))
        moves = solve(
            gradient,
            Constraints.joined([*equalities, damping, *exact_vias]),
            Constraints.joined([inequalities, *box]),
        )
        return unit * moves[:, None] * self.normals, violation

    def _shape(self, caution: float) -> tuple[Floats, list[Constraints], list[Constraints]]:
        """The gradient and equalities of length plus bending, and the inequalities that bound curvature."""
        unit = self.scales.unit
        u = curves.breaks(self.spline, 2)
        halves = np.diff(u)
        simpson = (np.append(halves, 0) + np.append(0, halves)) * np.where(np.arange(len(u)) % 2, 2, 1) / 3
        velocity, acceleration = self.spline(u, 1) / unit, self.spline(u, 2) / unit
        speed = norm(velocity)[:, None]
        tangent = velocity / speed
        first, (slope, bend) = curves.local_basis(self.spline, u, (1, 2))
        normals = self.normals[_window(first)]
        along, aside = (normals * tangent[:, None]).sum(axis=2), cross(tangent[:, None], normals)
        curvature = cross(tangent, acceleration) / speed[:, 0] ** 2
        stretch = slope * along / speed
        change = (bend * aside + slope * cross(normals, acceleration[:, None]) / speed) / speed**2
        change -= 3 * curvature[:, None] * stretch
        ds, stiffness = simpson * speed[:, 0], (self.scales.spread / unit) ** 2
        weighted_stretch = stretch * (ds * (1 + stiffness * curvature**2))[:, None]
        gradient = np.bincount(_window(first).ravel(), weighted_stretch.ravel(), len(self.normals)).astype(
            float
        )
        equalities = [
            Constraints(first, slope * aside / speed, np.zeros(len(u)), ds),
            Constraints(first, change, -curvature, 2 * stiffness * ds),
        ]
        cap = np.full(
            len(u), self.scales.max_curvature * unit * (1 - caution * self.scales.knot_angle**2 / _RIPPLE)
        )
        cap -= _ROUNDINGS * np.spacing(np.abs(self.spline.c).max()) / unit / (3 * ds) ** 2
        weight = np.full(len(u), _HARD)
        return (
            gradient,
            equalities,
            [Constraints(first, -s * change, s * curvature - cap, weight) for s in (1, -1)],
        )

    def _turning(self, u: Floats) -> tuple[Ints, Floats]:
        """Rows for the change of heading at `u`."""
        first, (slope,) = curves.local_basis(self.spline, u, (1,))
        velocity = self.spline(u, 1)
        aside = cross(velocity[:, None], self.normals[_window(first)])
        return first, slope * aside * (self.scales.unit / norm(velocity) ** 2)[:, None]

    def _clearance(self, max_move: Floats, trust: float, caution: float) -> list[Constraints]:
        unit, radius, margin = (
            self.scales.unit,
            self.checker.inscribed_radius,
            _MARGIN_EXCESS * self.limits.margin,
        )
        bulge = norm(self.spline((self.u[:-1] + self.u[1:]) / 2) - (self.points[:-1] + self.points[1:]) / 2)
        slack = caution * (_SLACK_IN_UNITS * unit + _SLACK_IN_BULGES * bulge)
        slack += _SLACK_IN_TOLERANCES * self.checker.tolerance
        move = max_move[_window(np.arange(len(slack)) // SAMPLES)].max(axis=1) * unit
        if not self.checker.round:
            size = self.checker.robot.outer_radius
            slack += caution * (_SLACK_IN_SIZES * size + _SLACK_IN_BULGES * bulge * size / unit)
            move += trust * _SWING * size
        contacts, passage = self.checker.contacts(self.poses, _SIGHT * (margin + slack), move)
        chord = contacts.chord
        u = self.u[chord] + contacts.share * np.diff(self.u)[chord]
        gap, outward, lever = self.checker.linearized(contacts, self.spline(u), _left_of(self.spline(u, 1)))
        first, (basis,) = curves.local_basis(self.spline, u, (0,))
        coefficients = basis * (self.normals[_window(first)] * outward[:, None]).sum(axis=2)
        if not self.checker.round:
            coefficients += self._turning(u)[1] * (lever / unit)[:, None]
        room = self._room(passage, chord, u)
        rows = [
            Constraints(
                first, coefficients, (np.minimum(slack[chord], room) - gap) / unit, np.full(len(u), _HARD)
            )
        ]
        if margin:
            wanted = np.minimum(margin, room)
            scale = np.maximum(wanted, _LEAST_SCALE * margin)
            weight = self.chords[chord] * unit / (scale * (radius + scale))
            firmly = np.where(room < _TIGHT * margin, _FIRM_SHARE * wanted, wanted)
            rows.append(Constraints(first, coefficients, (firmly - gap) / unit, _FIRM * weight))
            rows.append(Constraints(first, coefficients, (wanted - gap) / unit, _LOOSE * weight))
        return rows

    def _room(self, passage: Floats, chord: Ints, u: Floats) -> Floats:
        """The gap that can be had at each contact: less in a doorway, and near a stop that lies by a wall."""
        stops = self.limits.stops
        room = passage - np.clip(np.abs(passage - self.limits.margin), 0, _SPARE_ROOM * np.abs(passage))
        s = np.append(0, np.cumsum(self.chords))
        rise = _RECOVERY * s[:-1]
        behind, ahead = np.minimum.accumulate(room - rise), np.minimum.accumulate((room + rise)[::-1])[::-1]
        room = np.minimum(behind + rise, ahead - rise)[chord]
        here, at_stops = (np.interp(each, self.u, s) for each in (u, np.concatenate([[0], self.via_u, [1]])))
        if self.checker.round:
            stop_gaps = self.checker.clearance(stops)
        else:
            stop_gaps = self.checker.clearance(
                curves.poses(self.spline, np.concatenate([[0], self.via_u, [1]]))
            )
        last = np.clip(np.searchsorted(at_stops, here) - 1, 0, len(stops) - 2)
        turn = max(self.scales.unit, self.limits.margin / 2)
        for stop in (last, last + 1):
            room = np.minimum(room, stop_gaps[stop] + (here - at_stops[stop]) ** 2 / (2 * _STOP_TURN * turn))
        return np.maximum(room, 0)

    def _vias(self) -> tuple[list[Constraints], list[Constraints]]:
        """Equalities for exact via points and their headings, and inequalities for those with a tolerance."""
        u, limits, unit = self.via_u, self.limits, self.scales.unit
        if len(u) == 0:
            return [], []
        first, (basis,) = curves.local_basis(self.spline, u, (0,))
        sideways = _left_of(self.spline(u, 1))
        coefficients = basis * (self.normals[_window(first)] * sideways[:, None]).sum(axis=2)
        miss = ((self.limits.stops[1:-1] - self.spline(u)) * sideways).sum(axis=1)
        room, weight = _VIA_SHARE * limits.tolerances[1:-1], np.full(len(u), _EXACT)
        equalities = [Constraints(first, coefficients, miss / unit, weight).chosen(room == 0)]
        if limits.via_headings:
            at = u[np.array(list(limits.via_headings)) - 1]
            equalities.append(self._aimed(at, curves.direction(np.array(list(limits.via_headings.values())))))
        # Two points far closer than the knots fix the heading between them, which their own rows hardly feel.
        chords = np.diff(limits.stops[1:-1], axis=0)
        apart = np.diff(u) * self.chords.sum()
        twins = (
            (apart < _TWINS * self.scales.knot_angle * unit)
            & (room[:-1] + room[1:] == 0)
            & (norm(chords) > 0)
        )
        if twins.any():
            equalities.append(self._aimed((u[:-1] + u[1:])[twins] / 2, chords[twins]))
        return equalities, [
            Constraints(first, way * coefficients, (way * miss - room) / unit, weight).chosen(room > 0)
            for way in (1, -1)
        ]

    def _aimed(self, u: Floats, directions: Floats) -> Constraints:
        velocity = self.spline(u, 1)
        turn = np.arctan2(cross(velocity, directions), (velocity * directions).sum(axis=1))
        return Constraints(*self._turning(u), turn, np.full(len(u), _EXACT))

    def _wall_stops(self) -> Iterator[Constraints]:
        """Inequalities against leaning into the wall, either way, at a stop that touches one."""
        at_stops = np.concatenate([[0], self.via_u, [1]])
        for number, heading in self.limits.wall_headings.items():
            u = at_stops[number : number + 1]
            first, (slope,) = curves.local_basis(self.spline, u, (1,))
            velocity, outward = self.spline(u, 1), curves.direction(heading - np.pi / 2)
            change = slope * (self.normals[_window(first)] @ outward) * self.scales.unit / norm(velocity)
            rise = velocity @ outward / norm(velocity)
            if 0 < u < 1:
                for way in (1, -1):
                    yield Constraints(first, way * change, -way * rise, np.array([_EXACT]))
            elif self.checker.inscribed_radius:  # a point robot on a corner has no one wall to leave
                way = 1 if number == 0 else -1
                yield Constraints(first, way * change, _LEAVE_WALL - way * rise, np.array([_HARD]))


def _window(first: Ints) -> Ints:
    return first[:, None] + np.arange(BAND)


def _left_of(vectors: Floats) -> Floats:
    return vectors[:, ::-1] * (-1, 1) / norm(vectors)[:, None]
