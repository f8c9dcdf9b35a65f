"""Poses along a guide, and the shortest drivable way through some of them."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optim.arrays import Floats, Ints, Mask
from optim.jit import entry
from problems.mrpp.collision.body import measure_poses
from problems.mrpp.collision.motions import blocked_part
from problems.mrpp.geometry.curves import direction
from problems.mrpp.geometry.motions import AT_REST, COLUMNS, CURVATURE, GEAR, HEADING, LENGTH, ON_THE_SPOT, XY
from problems.mrpp.limits import Limits
from problems.mrpp.search.vehicle import AT_THE_LIMIT, Vehicle
from problems.mrpp.steering.dubins_path import DubinsPath
from problems.mrpp.steering.gears import motions_cost, step_cost
from problems.mrpp.steering.steer import WORD, cheapest_word, steer

_HEADINGS, _FOOTPRINT_HEADINGS = 16, 24  # tried at a stop whose heading is free
_GOAL_RINGS = np.array([0.5, 0.995])  # shares of its tolerance at which a goal with a heading has more nodes
_LOOK_AHEAD = np.array([1, 2, 3, 4, 6, 8, 12, 16, 24, 36, 54, 1 << 40])  # in stations, up to the next stop
_SOURCE, _HOW = range(2)  # columns of an arrival
_STEERED, _GUIDE, _BRIDGE = range(3)  # how a node was reached
# Once this many links cut through a corner, longer ones will too; in a manoeuvre that is less sure.
_MOST_CUTS, _MOST_MANOEUVRE_CUTS = 2, 4
_SPACING, _MOST_STATIONS = 0.25, 150  # on a manoeuvre, more stations are spread evenly, this many sizes apart
_LOOP = 3  # in turn radii; a link this much longer than the guide turns about half a circle more
_LEAST_GAIN = 1e-6  # of a link's length; less is not worth a collision check
_SAME_HEADING = 1e-6  # the sine of half the difference
_NO_LENGTH, _AT_AN_END = 1e-12, 1e-9  # shares of the whole length that are rounding
# A turn onto a long motion may end this many radii along it, within this share, short of its middle station.
_END_STATIONS, _END_SHARE = np.array([1, 2, 4, 8, 16]), 0.4
_NOTABLE_TURN = 0.1  # radians; even a short arc has a middle station if it turns further


class _Graph(NamedTuple):
    """A roadmap's arrays, for compiled code."""

    poses: Floats
    gear: Floats
    guide_gear: Floats
    s: Floats
    station: Ints
    first_node: Ints  # of each station
    next_stop: Ints  # after each station
    follower: Ints
    open: Mask
    cost: Floats
    arrival: Ints


class Roadmap:
    """A shortest-path search over poses. Nodes at one place form a station; a stop's station has several.

    The legs are routes, or if `driven` a path of the vehicle's own. With `stops_only`, no pose between the
    stops is taken from them. `fineness` multiplies the number of headings tried at a stop.

    Attributes:
        gear: in which the legs leave each node. A link that arrives or leaves in another pays for a stop.
        poses, station, s: each node's (x, y, heading), station and arc length along the guide.
        stops: the stations of the start, the via points and the goal, which no way may skip.
        cost: the cost of the cheapest way found to each node.
        dead_ends: the nodes where the body does not fit, or from which no way led on.
        open: the nodes that a way may use.
        set_back: whether any were abandoned.
    """

    def __init__(
        self,
        legs: Sequence[DubinsPath],
        limits: Limits,
        vehicle: Vehicle,
        driven: bool = False,
        stops_only: bool = False,
        fineness: int = 1,
    ) -> None:
        self.vehicle, self.limits = vehicle, limits
        self._guide = DubinsPath(np.vstack([leg.motions for leg in legs]))
        stations, lengths, stops = [_stop_poses(legs, 0, limits, fineness)], [0.0], [0]
        for number, leg in enumerate(legs, start=1):
            inner = np.empty(0) if stops_only else _station_lengths(leg, vehicle, driven)
            stations += [*leg.poses(inner)[:, None], _stop_poses(legs, number, limits, fineness)]
            lengths += list(lengths[-1] + np.append(inner, leg.length))
            stops.append(len(stations) - 1)
        self.poses, self.stops = np.vstack(stations), np.array(stops)
        self.station = np.repeat(np.arange(len(stations)), [len(each) for each in stations])
        self.s = np.array(lengths)[self.station]
        self.open = _fits(vehicle, self.poses)
        self.dead_ends, self.set_back = ~self.open, False
        self.cost = np.where((self.station == 0) & self.open, 0, math.inf)
        just_after = self.s + _AT_AN_END * lengths[-1]
        guide_gear = self._guide.motions[self._guide.motion_at(just_after), GEAR]
        self.gear = guide_gear.copy()
        self.gear[np.isin(self.station, self.stops[[0, -1]] if driven else self.stops)] = AT_REST
        self._first_node = np.searchsorted(self.station, np.arange(len(stations) + 1))
        next_stop = self.stops[np.searchsorted(self.stops[:-1], np.arange(len(stations)), "right")]
        self._arrival = np.full((len(self.poses), 2), -1)
        self._bridges: dict[int, Floats] = {}
        self._graph = _Graph(
            self.poses,
            self.gear,
            guide_gear,
            self.s,
            self.station,
            self._first_node,
            next_stop,
            self._followers() if driven or limits.robot.footprint is None else np.full(len(self.poses), -1),
            self.open,
            self.cost,
            self._arrival,
        )
        self._relax_from(0)

    @property
    def reached(self) -> Mask:
        return np.isfinite(self.cost) & self.open

    @property
    def furthest(self) -> int:
        return int(self.station[self.reached].max(initial=-1))

    def add_bridge(self, source: int, target: int, motions: Floats) -> None:
        self.cost[target] = self.cost[source] + motions_cost(
            self.vehicle.gears, motions, *self.gear[[source, target]]
        )
        self._arrival[target], self._bridges[target] = (source, _BRIDGE), motions
        self._relax_from(target)

    def abandon(self, station: int) -> None:
        """Mark as dead ends the nodes reached at or past `station`."""
        self.dead_ends |= self.reached & (self.station >= station)
        self.open &= ~self.dead_ends
        self.set_back = True

    def shortest(self) -> DubinsPath | None:
        """The shortest way found to the goal, if any."""
        if self.furthest < self.stops[-1]:
            return None
        goals = self._first_node[-2]
        node = int(goals + self.cost[goals:].argmin())
        links, vias = [], []
        while self._arrival[node, _SOURCE] >= 0:
            links.append(self._link_to(node))
            node = self._arrival[node, _SOURCE]
            if self.station[node] in self.stops[1:]:
                vias.append(len(links))
        motions = np.vstack(links[::-1])
        before = np.cumsum([link[:, LENGTH].sum() for link in links[::-1]])
        moving = motions[:, LENGTH] > _NO_LENGTH * before[-1]
        return DubinsPath(
            motions[moving] if moving.any() else motions[:1], before[[-1 - after for after in vias[::-1]]]
        )

    def _link_to(self, node: int) -> Floats:
        source, how = self._arrival[node]
        if how == _BRIDGE:
            return self._bridges[node]
        if how == _GUIDE:
            return self._guide.between(self.s[source], self.s[node])
        (radius, _, gears), motions = self.vehicle, np.empty((WORD, COLUMNS))
        steer(
            self.poses[source], self.poses[node], radius, gears, self.gear[source], self.gear[node], motions
        )
        return motions

    def _followers(self) -> Ints:
        """For each node, the next one if the guide itself can be driven to it, or -1.

        A Dubins curve would cut inside a gentle arc, and so into the obstacle that the arc goes round.
        """
        guide, s = self._guide, self.s[self._first_node[:-1]]
        middle, half = (s[:-1] + s[1:]) / 2, np.diff(s) / 2
        curvature, gear = guide.motions[guide.motion_at(middle)][:, [CURVATURE, GEAR]].T
        heading = guide.poses(middle)[:, HEADING]
        followers = np.full(len(self.poses), -1)
        leaving = self._nodes_on(heading - curvature * half, self.station)
        arriving = self._nodes_on(heading + curvature * half, self.station - 1)
        gentle = (np.abs(curvature) * self.vehicle.turn_radius <= AT_THE_LIMIT) | (gear == ON_THE_SPOT)
        usable = (leaving >= 0) & (half > 0) & gentle
        followers[leaving[usable]] = arriving[usable]
        return followers

    def _nodes_on(self, headings: Floats, interval: Ints) -> Ints:
        """For each interval between stations, a node that belongs to it and has its heading, or -1."""
        nodes = np.flatnonzero((interval >= 0) & (interval < len(headings)))
        nodes = nodes[
            np.abs(np.sin((self.poses[nodes, HEADING] - headings[interval[nodes]]) / 2)) < _SAME_HEADING
        ]
        found = np.full(len(headings), -1)
        found[interval[nodes]] = nodes
        return found

    def _relax_from(self, node: int) -> None:
        most_cuts = _MOST_MANOEUVRE_CUTS if self.vehicle.manoeuvres else _MOST_CUTS
        _relax(self.vehicle, self._graph, node, most_cuts, np.empty((WORD, COLUMNS)))


@entry
def _relax(vehicle: Vehicle, graph: _Graph, first: int, most_cuts: int, scratch: Floats) -> None:
    """Extend each reached node from `first` on. All links lead forwards, so one sweep finds the shortest."""
    radius, checker, gears = vehicle
    poses, gear, guide_gear, s, station, first_node, next_stop, follower, is_open, cost, arrival = graph
    for node in range(first, first_node[len(first_node) - 2]):
        if cost[node] == math.inf or not is_open[node]:
            continue
        here, other = station[node], follower[node]
        if other >= 0:
            total = cost[node] + step_cost(gears, gear[other], guide_gear[node], s[other] - s[node])
            if total < cost[other]:
                cost[other], arrival[other, _SOURCE], arrival[other, _HOW] = total, node, _GUIDE
        stop, cuts = next_stop[here], 0
        for k in range(len(_LOOK_AHEAD)):
            there = min(here + _LOOK_AHEAD[k], stop)
            if there < stop and cuts >= most_cuts:
                continue
            at_stop = there == stop or here == 0 or next_stop[here - 1] == here
            for other in range(first_node[there], first_node[there + 1]):
                if not is_open[other]:
                    continue
                length = cheapest_word(
                    poses[node], poses[other], radius, gears, gear[node], gear[other], scratch
                )
                guided = s[other] - s[node]
                # A loop in mid-route is a poor way round a tight corner; Hybrid A* will find a better.
                loops = length > guided + _LOOP * radius + 2 * gears.stop_cost and not at_stop
                if loops or cost[node] + length > cost[other] - _LEAST_GAIN * length:
                    continue
                if blocked_part(checker, checker.body, scratch) == 0:
                    cost[other] = cost[node] + length
                    arrival[other, _SOURCE], arrival[other, _HOW] = node, _STEERED
                elif length < guided:
                    cuts += 1
            if there == stop:
                break


def _fits(vehicle: Vehicle, poses: Floats) -> Mask:
    index, clearance, body = vehicle.checker
    gaps = np.full(len(poses), math.inf)
    if len(body.corners):
        measure_poses(index, body, poses, 2 * clearance, gaps)
    return gaps > clearance


def _stop_poses(legs: Sequence[DubinsPath], number: int, limits: Limits, fineness: int) -> Floats:
    """The nodes at a stop: its given heading, or else the legs' own headings and a fan of others."""
    given = limits.heading_at(number)
    own = [leg.poses(np.array([leg.length]))[0, HEADING] for leg in legs[max(number - 1, 0) : number]]
    own += [leg.motions[0, HEADING] for leg in legs[number : number + 1]]
    count = fineness * (_HEADINGS if limits.robot.footprint is None else _FOOTPRINT_HEADINGS)
    fan = own[0] + math.remainder(own[-1] - own[0], math.tau) / 2 + np.arange(count) * math.tau / count
    if given is None and limits.robot.footprint is not None:
        fan = np.append(fan, limits.roomy_headings.get(number, []))
    headings = [*own, *fan] if given is None else [given]
    if given is None and number in limits.wall_headings and 0 < number < len(legs):
        headings = [limits.wall_headings[number], limits.wall_headings[number] + math.pi]
    if number == len(legs) and given is not None and limits.tolerances[-1]:
        rings = np.multiply.outer(_GOAL_RINGS, direction(given + np.arange(count) * math.tau / count))
        own_end = legs[-1].poses(np.array([legs[-1].length]))[:, XY]  # last, so that the leg leads to it
        points = np.vstack([limits.stops[-1] + limits.tolerances[-1] * rings.reshape(-1, 2), own_end])
        return np.column_stack([points, np.full(len(points), given)])
    return np.column_stack([np.tile(limits.stops[number], (len(headings), 1)), headings])


def _station_lengths(leg: DubinsPath, vehicle: Vehicle, driven: bool) -> Floats:
    """The ends and middle of each motion, and on long motions places ever further from either end."""
    radius = vehicle.turn_radius
    begin, length = leg.joints[:-1, None], leg.motions[:, [LENGTH]]
    steps = radius * _END_STATIONS
    near_ends = np.stack([begin + steps, begin + length - steps])[:, steps < _END_SHARE * length]
    middles = (begin + length / 2)[
        (length > radius) | (np.abs(leg.motions[:, [CURVATURE]] * length) > _NOTABLE_TURN)
    ]
    s = np.unique(np.concatenate([leg.joints, middles, near_ends.ravel()]))
    if driven and vehicle.manoeuvres:
        count = min(int(leg.length / (_SPACING * vehicle.size)), _MOST_STATIONS)
        s = np.union1d(s, np.linspace(0, leg.length, count + 2))
        s = s[np.diff(s, append=math.inf) > 2 * _AT_AN_END * leg.length]
    return s[(s > _AT_AN_END * leg.length) & (s < (1 - _AT_AN_END) * leg.length)]
