import numpy as np
import pytest

from problems.mrpp import Robot, World
from problems.mrpp.collision.checker import CollisionChecker
from problems.mrpp.geometry import curves
from problems.mrpp.geometry.bezier import max_curvature
from problems.mrpp.limits import Limits
from problems.mrpp.smooth.banded import BAND
from problems.mrpp.smooth.model import Subproblem
from problems.mrpp.smooth.polish import Smoother
from problems.mrpp.smooth.scales import Scales
from problems.mrpp.steering.dubins_path import DubinsPath


def test_the_linearization_equals_finite_differences():
    x = np.linspace(0, 5, 30)
    s = np.append(0, np.cumsum(np.hypot(np.diff(x), np.diff(np.sin(x)))))
    spline = curves.interpolate(s, np.c_[x, np.sin(x)], np.pi / 4, np.arctan(np.cos(5)))
    checker, scales = CollisionChecker(World().obstacles, Robot()), Scales(1.0, 9.0, 9.0, 0.7, 0.2)
    problem = Subproblem(spline, np.empty(0), checker, Limits(spline([0, 1]), Robot()), scales)
    gradient, (_, bending), _ = problem._shape(caution=1.0)
    move = np.cos(np.linspace(0, 7, len(gradient)))

    def measured(amount):
        moved = spline.construct_fast(spline.t, spline.c + amount * move[:, None] * problem.normals, 3)
        u = curves.breaks(moved, 50)
        squared = curves.curvature(moved, (u[:-1] + u[1:]) / 2) ** 2
        cost = np.diff(curves.arc_lengths(moved, u)) @ (1 + scales.spread**2 * squared)
        return np.append(curves.curvature(moved, curves.breaks(moved, 2)), cost)

    *curvature_slope, cost_slope = (measured(1e-6) - measured(-1e-6)) / 2e-6
    change = (bending.coefficients * move[bending.first[:, None] + np.arange(BAND)]).sum(axis=1)
    np.testing.assert_allclose(change, curvature_slope, atol=1e-5)
    assert gradient @ move - (bending.weight * bending.target) @ change == pytest.approx(cost_slope, rel=1e-3)


def smoothed(world, robot, dubins, curvature_limit):
    stops = dubins.poses(dubins.joints[[0, -1]])
    limits = Limits(stops[:, :2], robot, *stops[:, 2])
    scales = Scales(1.0, curvature_limit, curvature_limit, 0.1, 0.2)
    return Smoother(CollisionChecker(world.obstacles, robot), limits, scales).smooth(dubins)


def test_a_detour_is_pulled_taut_round_a_circle():
    over = np.vstack(
        [
            DubinsPath.shortest(np.array(a), np.array(b), 1.0).motions
            for a, b in (((-4.0, 0, np.pi / 6), (0.0, 3, 0)), ((0.0, 3, 0), (4.0, 0, -np.pi / 6)))
        ]
    )
    proved = smoothed(World([(0, 0, 1.5)]), Robot(radius=0.5), DubinsPath(over), 1.5)
    assert curves.length(proved.spline) == pytest.approx(2 * np.sqrt(12) + 2 * np.pi / 3, rel=1e-3)
    assert proved.max_curvature == max_curvature(proved.spline) <= 1.5


def test_what_cannot_be_mended_is_not_returned():
    line = DubinsPath(np.array([[1.0, 0, 0, 0, 4, 1]]))
    assert smoothed(World([(3, 0.6, 0.2), (3, -0.6, 0.2)]), Robot(radius=0.39), line, 1.0)
    assert smoothed(World([(3, 0.6, 0.2), (3, -0.6, 0.2)]), Robot(radius=0.41), line, 1.0) is None
    u_turn = DubinsPath(np.array([[0.0, 0, 0, 1, np.pi, 1]]))
    assert smoothed(World(boundary=(-1, -0.1, 1.2, 2.1)), Robot(), u_turn, 0.5) is None
