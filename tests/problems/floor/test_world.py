import math
import pickle

import numpy as np
import pytest
import shapely

from problems.floor.grid import Grid
from problems.floor.world import World
from problems.mrpp.errors import NoPath


def test_bounds_cover_every_kind_of_obstacle():
    world = World(
        circles=[(0, 0, 2)], polygons=[[(0, 0), (9, 0), (0, 1)]], grid=Grid([[0]], 0.5, origin=(1, 7))
    )
    assert world.bounds == (-2, -2, 9, 7.5)
    assert World(boundary=(1, 2, 3, 4)).bounds == (1, 2, 3, 4)


def test_grid_frame_is_scaled_then_turned_then_moved():
    grid = Grid(np.zeros((2, 4)), resolution=0.5, origin=(10, 20), yaw=math.pi / 2)
    assert grid.corners == pytest.approx(np.array([(10, 20), (10, 22), (9, 22), (9, 20)]))
    assert grid.to_cells((9.5, 21.5)) == pytest.approx([3, 1])


def test_world_keeps_its_own_copy_of_arrays():
    circles, cells = np.array([[0.0, 0, 1]]), np.zeros((2, 2), dtype=bool)
    world = World(circles=circles, grid=Grid(cells))
    circles[0, 2], cells[0, 0] = 5, True
    assert world.circles[0, 2] == 1
    assert not world.grid.blocked.any()


def test_multipolygons_are_taken_apart_and_heights_dropped():
    raised = shapely.force_3d(shapely.MultiPolygon([shapely.box(0, 0, 1, 1), shapely.box(2, 0, 3, 1)]), 5)
    world = World(polygons=raised)
    assert [polygon.has_z for polygon in world.polygons] == [False, False]
    assert world.warnings == []


def test_repair_keeps_the_middle_of_a_star_solid():
    star = [(math.cos(k * 0.8 * math.pi), math.sin(k * 0.8 * math.pi)) for k in range(5)]
    world = World(polygons=[shapely.box(5, 5, 6, 6), star])
    assert any(polygon.contains(shapely.Point(0, 0)) for polygon in world.polygons)
    (warning,) = world.warnings
    assert "polygon 2" in warning
    assert "Self-intersection" in warning


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"circles": [(0, 0, 1), (0, 0, -1)]}, "circle 2 has radius -1"),
        ({"circles": [(0, 0)]}, r"list of \(x, y, radius\)"),
        ({"circles": [(0, 0, 1), (0, 0)]}, "rows of equal length"),
        ({"circles": [(0, math.nan, 1)]}, "must be finite"),
        ({"circles": [(0, 1e200, 1)]}, "at most 1e"),
        ({"polygons": [[(0, 0), (1, 1)]]}, "polygon 1 must be .* three or more"),
        ({"polygons": [[(0, 0), (1, 1), (2, 2)]]}, "polygon 1 has no area"),
        ({"polygons": [shapely.LineString([(0, 0), (1, 1)])]}, "LineString, which has no area"),
        ({"polygons": [shapely.Polygon([(0, 0), (1, 0), (0, math.inf)])]}, "must be finite"),
        ({"polygons": 3}, "polygons must be a list"),
        ({"boundary": (0, 10, 0, 10)}, r"\(xmin, ymin, xmax, ymax\)"),
        ({"boundary": shapely.Polygon()}, "boundary is empty"),
        ({"grid": np.zeros((2, 2))}, "must be a Grid"),
    ],
)
def test_bad_worlds_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        World(**arguments)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([0, 1],), "rows and columns"),
        (([[0, 100, -1]],), "threshold"),
        (([[0]], 0), "more than zero"),
        (([[0]], 1, (0, 0, 0)), "two numbers"),
        (([[0]], 1, (0, 0), math.nan), "yaw must be finite"),
        (([[0]], 1, (0, 0), (1, 2)), "yaw must be one number"),
        (([[0]], 1e-9, (5e5, 5.4e6)), "too small to tell apart"),
    ],
)
def test_bad_grids_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        Grid(*arguments)


def test_no_path_keeps_its_verdict_between_processes():
    error = pickle.loads(pickle.dumps(NoPath("found none", proved=False)))
    assert (str(error), error.proved) == ("found none", False)
