"""Small runs that between them reach every kernel. Each imports only what it needs, in its own process."""

from collections.abc import Callable
from importlib.util import find_spec

import numpy as np

_FEW_EVALS = 1000  # past the first generation of every algorithm, where its kernels begin


def _planning() -> None:
    from problems.mrpp import Planner, Robot, World
    from problems.mrpp.direct import PathCost

    room, ends = World(polygons=[[(4, 0), (5, 0), (5, 6), (4, 6)]], boundary=(0, 0, 10, 10)), ((1, 1), (9, 1))
    car = Robot(footprint=[(0.3, 0.2), (-0.3, 0.2), (-0.3, -0.2), (0.3, -0.2)], min_turn_radius=0.5)
    Planner(room).plan(*ends)
    Planner(room, robot=car).plan(*ends, start_heading=0, goal_heading=0, max_evals=50)
    for strict in (False, True):
        PathCost(Planner(room), *ends, strict=strict)(np.ones((1, 6)))
    posts = Planner(World(circles=[(x, y, 0.45) for x in range(20) for y in range(20)]))
    posts.shortest((-1, -1), (20, 13))  # a long search, which tries to prove that there is no path
    posts.prepare()


def _localization() -> None:
    from problems.snl import localize
    from scenarios.networks import random_network
    from scenarios.networks.generator import random_site

    localize(random_site("hall"))
    localize(random_network(1, radio_range=2, noise=0.01))
    localize(random_network(80, radio_range=0.3, noise=0.01))
    localize(random_network(5, radio_range=1), strategy="direct", max_evals=_FEW_EVALS)


def _tracking() -> None:
    from problems.tracking import Log, Tracker, track
    from scenarios.tracks.simulator import random_drive

    track(random_drive(10, odometry=True))
    anchors = {"A": (0, 0), "B": (8, 0), "C": (8, 6), "D": (0, 6)}
    readings = [(step / 20, "tag", "ABCD"[step % 4], 5 + np.sin(step**2) / 20) for step in range(100)]
    track(Log(anchors, readings))
    tracker = Tracker(anchors)
    for reading in readings:
        tracker.update(*reading)
    tracker.update_tdoa(5.0, "tag", "A", "B", 0.0)


def _placement() -> None:
    from problems.mrpp import World
    from problems.placement import Site, place_anchors

    place_anchors(Site(World(boundary=(0, 0, 8, 6))), 3, max_evals=50)


def _optimizers() -> None:
    from optim import METHODS, minimize
    from problems.functions import function

    for method in METHODS:
        minimize(lambda rows: (rows**2).sum(axis=1), [(-1, 1)] * 2, method, _FEW_EVALS, 0, batch=True)
    if find_spec("minionpy"):
        function("cec2017-f1", 10).fun(np.zeros((2, 10)))


def _fonts() -> None:
    import matplotlib.font_manager  # noqa: F401  # its first import lists the system's fonts


# The longest first, so that the workers end together.
SAMPLES: dict[str, Callable[[], None]] = {
    "planning": _planning,
    "localization": _localization,
    "optimizers": _optimizers,
    "tracking": _tracking,
    "placement": _placement,
    "fonts": _fonts,
}
