"""Routes in random worlds, against every tangent between every two discs, checked with Shapely."""

import itertools
import math

import networkx as nx
import numpy as np
import pytest
import shapely
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from problems.floor.grid import Grid
from problems.floor.world import World
from problems.mrpp.errors import NoPath
from problems.mrpp.route import Router

HAIR = 1e-7  # grows everything, so that obstacles which touch leave no way through


class BruteForce:
    def __init__(self, world, robot_radius):
        far, solids = shapely.box(-99, -99, 99, 99), list(world.polygons)
        if world.boundary is not None:
            solids.append(far - world.boundary)
        if world.grid is not None:
            square = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
            cells = np.argwhere(np.pad(world.grid.blocked, 1, constant_values=True))[:, None, ::-1] - 1
            solids += list(shapely.polygons(world.grid.to_world(cells + square)))
            solids.append(far - shapely.Polygon(world.grid.corners).buffer(0.01))
        self.solid = shapely.union_all([*solids, shapely.box(98, 98, 99, 99)])
        self.circles, self.robot_radius = world.circles, robot_radius
        corners = np.unique(shapely.get_coordinates(self.solid), axis=0)
        self.discs = np.vstack([np.pad(corners, ((0, 0), (0, 1))), world.circles])
        self.discs[:, 2] += robot_radius + HAIR

    def clearance(self, shapes):
        """How far each shape stays from the obstacles, less the robot's radius."""
        gaps = [shapely.distance(shapes, shapely.Point(x, y)) - r for x, y, r in self.circles]
        return np.min([shapely.distance(shapes, self.solid), *gaps], axis=0) - self.robot_radius

    def length(self, start, goal):
        discs = np.vstack([(*start, 0), (*goal, 0), self.discs])
        graph = nx.Graph()
        graph.add_nodes_from([(0, 0.0), (1, 0.0)])
        graph.add_weighted_edges_from(self.tangents(discs))
        for disc in range(2, len(discs)):
            angles = sorted(angle for owner, angle in graph if owner == disc)
            for a, b in self.free_arcs(discs[disc], angles):
                graph.add_edge((disc, a), (disc, b), weight=discs[disc, 2] * ((b - a) % math.tau))
        try:
            return nx.dijkstra_path_length(graph, (0, 0.0), (1, 0.0))
        except nx.NetworkXNoPath:
            return math.inf

    def tangents(self, discs):
        i, j = np.triu_indices(len(discs), 1)
        a, b = discs[i], discs[j]
        dx, dy = (b - a)[:, :2].T
        for crossing, side in itertools.product((0, 1), (1, -1)):
            with np.errstate(all="ignore"):
                cosine = (a[:, 2] + (2 * crossing - 1) * b[:, 2]) / np.hypot(dx, dy)
                at_a = (np.arctan2(dy, dx) + side * np.arccos(cosine)) % math.tau
            at_b = (at_a + crossing * math.pi) % math.tau
            exist = np.flatnonzero(np.isfinite(at_a))
            lines = shapely.linestrings(np.stack([on_rim(a, at_a), on_rim(b, at_b)], axis=1)[exist])
            clear = self.clearance(lines) > HAIR / 2
            for k, length in zip(exist[clear], shapely.length(lines[clear]), strict=True):
                yield (i[k], at_a[k] * (i[k] > 1)), (j[k], at_b[k] * (j[k] > 1)), length

    def free_arcs(self, disc, angles):
        """Neighbouring angles with nothing between: probed evenly, towards vertices and along normals."""
        if len(angles) < 2:
            return []
        dx, dy = (self.discs[:, :2] - disc[:2]).T
        ex, ey = np.diff(shapely.get_coordinates(self.solid), axis=0).T
        probes = [np.linspace(0, math.tau, 90), np.arctan2(dy, dx), np.arctan2(ex, -ey), np.arctan2(-ex, ey)]
        probes = np.unique(np.concatenate(probes))
        blocked = probes[self.clearance(shapely.points(on_rim(disc, probes))) <= HAIR / 2]
        pairs = zip(angles, np.roll(angles, -1), strict=True)
        return [(a, b) for a, b in pairs if not ((blocked - a) % math.tau < (b - a) % math.tau).any()]


def on_rim(discs, angles):
    return discs[..., :2] + discs[..., 2:] * np.column_stack([np.cos(angles), np.sin(angles)])


def random_world(rng, kinds, on_lattice):
    """On the lattice, obstacles often touch, line up, repeat, or leave gaps of just the robot's width."""

    def draw(low, high, size):
        values = rng.uniform(low, high, size)
        return np.round(2 * values) / 2 if on_lattice else values

    parts = {}
    if "circles" in kinds:
        count = rng.integers(1, 30 // len(kinds) ** 2 + 3)
        parts["circles"] = np.column_stack([draw(0, 10, (count, 2)), draw(0.3, 1.6, count)])
    if "polygons" in kinds:
        shapes = [shapely.Polygon(draw(1, 9, 2) + draw(-2.5, 2.5, (4, 2))) for _ in range(8 // len(kinds))]
        parts["polygons"] = [shape for shape in shapes if shapely.make_valid(shape, method="structure").area]
    if "boundary" in kinds:
        parts["boundary"] = shapely.box(0, 0, 10, 10) - shapely.box(*draw(0, 4, 2), *draw(4.5, 6, 2))
    if "grid" in kinds:
        yaw = 0 if on_lattice else rng.uniform(-0.3, 0.3)
        parts["grid"] = Grid(rng.random((10, 10)) < 0.25 / len(kinds), yaw=yaw)
    return World(**parts)


@settings(max_examples=60)
@given(
    seed=st.integers(0, 2**32),
    kinds=st.sets(st.sampled_from(["circles", "polygons", "boundary", "grid"]), min_size=1),
    on_lattice=st.booleans(),
    robot_radius=st.sampled_from([0.0, 0.0, 0.1, 0.25, 0.5, 0.6]),
)
def test_route_is_clear_and_as_short_as_any(seed, kinds, on_lattice, robot_radius):
    rng = np.random.default_rng(seed)
    world = random_world(rng, kinds, on_lattice)
    brute_force, router = BruteForce(world, robot_radius), Router(world, robot_radius, eager=False)
    points = rng.integers(-4, 44, (30, 2)) / 4 if on_lattice else rng.uniform(-1, 11, (30, 2))
    points = points[brute_force.clearance(shapely.points(points)) > 1e-3]
    assume(len(points) >= 2)
    start, goal = points[0], points[np.hypot(*(points - points[0]).T).argmax()]

    expected = brute_force.length(start, goal)
    if expected == math.inf:
        with pytest.raises(NoPath):
            router.shortest(start, goal)
        return
    assert not router._search._enclosures.separate(start, goal)  # only long searches ask it
    route = router.shortest(start, goal)
    assert route.length == pytest.approx(expected, abs=1e-5)
    points = route.points(0.05)
    assert np.array_equal(points[[0, -1]], [start, goal])
    assert shapely.LineString(points).length == pytest.approx(route.length, rel=2e-4)
    assert brute_force.clearance(shapely.points(points)).min() > -1e-8
    assert not shapely.intersects(brute_force.solid.buffer(-1e-8), shapely.LineString(points))
