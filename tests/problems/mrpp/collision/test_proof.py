import math

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import BSpline

from problems.mrpp import Robot, World
from problems.mrpp.collision import proof
from problems.mrpp.collision.checker import CollisionChecker
from problems.mrpp.geometry import curves
from problems.mrpp.geometry.bezier import _curvature_bounds, max_curvature

# y = x * x from x = -1 to 2. Its lowest point, at a third of the way, is never a point of subdivision.
PARABOLA = BSpline(np.repeat([0.0, 1.0], 4), np.array([(-1, 1), (0, -1), (1, 0), (2, 4)], float), 3)


def clearance(spline, world, radius=0.0):
    return CollisionChecker(world.obstacles, Robot(radius=radius)).prove(spline, spline([0, 1]))


def test_the_parabola_is_measured_exactly():
    assert 2 <= max_curvature(PARABOLA) <= 2.001
    length = sum(x * math.hypot(1, 2 * x) / 2 + math.asinh(2 * x) / 4 for x in (1, 2))
    assert curves.length(PARABOLA) == pytest.approx(length, rel=1e-12)


@pytest.mark.parametrize("gap", [0.3, 1e-6, -1e-6])
@pytest.mark.parametrize("radius", [0, 0.1])
def test_a_needle_is_found_however_little_it_intrudes(gap, radius):
    tip = -radius - gap
    clear, proved = clearance(PARABOLA, World(polygons=[[(0, tip), (-1e-3, -2), (1e-3, -2)]]), radius)
    assert clear == (gap > 0)
    assert not clear or gap - 1e-3 * (gap + radius) - 1e-8 <= proved <= gap


def test_a_hair_thin_wall_and_a_pinch_are_collisions():
    assert not clearance(PARABOLA, World(polygons=[shapely.box(0.3, -5, 0.3 + 1e-11, 5)])).clear
    pinch = World(polygons=[shapely.box(0, 1, 1, 2), shapely.box(1, 0, 2, 1)])
    assert not clearance(curves.straight(np.zeros(2), np.full(2, 3.0)), pinch).clear


def test_a_cusp_has_no_bound_on_curvature():
    cusp = BSpline(PARABOLA.t, np.array([(0, 0), (1, 1), (0, 1), (1, 0)], float), 3)
    assert max_curvature(cusp) == math.inf


@given(st.integers(0, 10**6))
def test_bounds_hold_against_dense_samples(seed):
    rng = np.random.default_rng(seed)
    knots = np.concatenate([np.zeros(4), np.sort(rng.random(3)), np.ones(4)])
    spline = BSpline(knots, np.cumsum(rng.normal(1, 1, (7, 2)), axis=0), 3)
    centre, u = rng.uniform(0, 7, 2), curves.breaks(spline, 5000)
    gap = np.hypot(*(spline(u) - centre).T).min() - 1.2
    clear, proved = clearance(spline, World(circles=[(*centre, 1)]), 0.2)
    assert clear == (gap > 0)
    assert not clear or gap - 1e-3 * (1 + gap) <= proved <= gap
    sampled = np.abs(curves.curvature(spline, u)).max()
    assert sampled * (1 - 1e-9) <= max_curvature(spline) <= 1.05 * sampled


def test_a_curve_along_a_wall_is_given_up_at_once(monkeypatch):
    sizes, halved = [], proof.halved
    monkeypatch.setattr(proof, "halved", lambda pieces: sizes.append(len(pieces)) or halved(pieces))
    along = curves.straight(np.zeros(2), np.array([3.0, 0]))
    assert not clearance(along, World(polygons=[shapely.box(-1, -1, 4, 0)])).clear
    assert sum(sizes) < 100


def test_a_curve_that_overshoots_its_own_end_is_followed_there():
    there_and_back = BSpline(PARABOLA.t, np.array([(0, 0), (3, 0), (3, 0), (1, 0)], float), 3)  # to x = 2.4
    assert not clearance(there_and_back, World(circles=[(2.6, 0, 0.3)])).clear


def test_each_pieces_own_curvature_bound_holds_before_any_halving():
    velocity = np.random.default_rng(0).normal((1, 0), 0.3, (500, 3, 2))
    velocity[0] = (1, -0.05), (0.5, 0), (1, 0.05)  # turns fastest in the middle, where it is slowest
    a, b, c = velocity.transpose(1, 0, 2)
    t = np.linspace(0, 1, 50)[:, None, None]
    v, dv = (1 - t) ** 2 * a + 2 * t * (1 - t) * b + t**2 * c, 2 * (1 - t) * (b - a) + 2 * t * (c - b)
    sampled = (np.abs(curves.cross(v, dv)) / curves.norm(v) ** 3).max(axis=0)
    assert (_curvature_bounds(velocity)[0] >= sampled * (1 - 1e-12)).all()
