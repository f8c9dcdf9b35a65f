import numpy as np
import shapely

from problems.floor.sight import in_sight
from problems.mrpp import World


def test_it_agrees_with_shapely():
    walls = shapely.MultiPolygon([shapely.box(2, 0, 2.1, 6), shapely.box(5, 4, 7, 9)])
    rng = np.random.default_rng(0)
    points, anchors = rng.uniform(0, 10, (40, 1, 2)), rng.uniform(0, 10, (6, 2))
    lines = shapely.linestrings(np.stack(np.broadcast_arrays(points, anchors), axis=2))
    assert (in_sight(World(polygons=walls), points, anchors) == ~shapely.intersects(lines, walls)).all()
