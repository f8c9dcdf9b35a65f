"""Logs of drives that never happened: along a planned trajectory, or at random.

The tag asks the anchors in turn, `--rate` times a second in all, and each range has the noise `--sigma`. One
reading in fifty is far too long. An anchor is not heard through an obstacle, or beyond `--radio-range`. It
may sit in a wall, as deep as 1% of the map's size. The anchors must be in the trajectory's own x and y, not
in latitude and longitude.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from optim.arrays import Floats
from problems.floor.sight import in_sight
from problems.floor.world import World
from problems.readings.anchors import Limits, checked_anchors, checked_limits
from problems.tracking.log import Rows
from scenarios.limits import check_limit
from scenarios.tracks.recording import Recording

TAG = "robot"
MOST_READINGS = 10_000_000
WILD_SHARE, WILD_SIGMAS = 0.02, 20.0  # of the readings are reflections, too long by this much on average
MOUNTING = 0.01  # of the map's size: how deep in its wall an anchor may be drawn
STEP = 0.05  # seconds between the poses of a generated drive
ODOMETRY_RATE = 10.0
# Each is a share of the distance or the turn: a fixed error of scale, and the noise of a typical step.
ODOMETRY_SCALE, ODOMETRY_NOISE = 0.01, 0.03


def simulate_drive(
    trajectory: ArrayLike,
    anchors: Mapping[Any, ArrayLike],
    world: World | None = None,
    *,
    rate: float = 20.0,
    sigma: float = 0.1,
    radio_range: float | None = None,
    height_limits: Limits | None = None,
    odometry: bool = False,
    seed: int = 0,
) -> Recording:
    """What a tag would record that asks the anchors in turn, `rate` times a second in all.

    >>> simulate_drive([(0, 1, 1, 0), (5, 6, 1, 0)], {"A": (0, 0), "B": (8, 0), "C": (0, 6)})
    <2D Log: 1 tags, 3 anchors (0 unknown), 101 readings>

    Args:
        trajectory: rows of time, x, y and heading, as `Path.trajectory` gives them.
        world: its obstacles block links.
        sigma: the noise of a range. One reading in fifty is also far too long.
        height_limits: with 3D anchors, the tag rides midway between them; by default at 0.
        odometry: whether to record the wheels too.
    """
    rows, rng = np.asarray(trajectory, dtype=float), np.random.default_rng(seed)
    if rows.ndim != 2 or len(rows) < 2 or rows.shape[1] < 3 + odometry or not np.isfinite(rows).all():
        raise ValueError("a trajectory is two or more rows of time, x, y and heading")
    if (np.diff(rows[:, 0]) < 0).any() or rows[0, 0] == rows[-1, 0]:
        raise ValueError("the trajectory's times must increase")
    if not (0 < rate < np.inf and 0 <= sigma < np.inf):
        raise ValueError(f"rate must be above 0 and sigma at least 0, not {rate} and {sigma}")
    names, places = checked_anchors(anchors)
    if not names:
        raise ValueError("a simulation needs anchors")
    truth = rows[:, :3]
    if places.shape[1] == 3:
        height_limits = height_limits or (0.0, 0.0)
        limits = np.array(checked_limits(height_limits, 3))
        truth = np.column_stack([truth, np.full(len(rows), limits[np.isfinite(limits)].mean())])

    count = int((rows[-1, 0] - rows[0, 0]) * rate) + 1
    check_limit("simulated readings", count, MOST_READINGS, "lower the rate")
    times, asked = rows[0, 0] + np.arange(count) / rate, np.arange(count) % len(names)
    positions = _at(truth, times)
    distances = np.linalg.norm(positions - places[asked], axis=1)
    heard = distances <= (radio_range or np.inf)
    if world is not None:
        size = np.ptp(np.reshape(world.bounds, (2, 2)), axis=0).max()
        heard &= in_sight(world, positions[:, :2], places[asked, :2], MOUNTING * size)
    if not heard.any():
        raise ValueError(
            "no anchor is in sight and in range of the trajectory; check that they share the map's frame"
        )
    errors = rng.normal(size=count) + (rng.random(count) < WILD_SHARE) * rng.exponential(WILD_SIGMAS, count)
    ids, values = np.column_stack([np.zeros_like(asked), 1 + asked]), np.abs(distances + sigma * errors)
    if TAG in names:
        raise ValueError(f"an anchor is named {TAG!r}, as the simulated tag is; rename it")
    ranges = Rows(times[heard], [TAG, *names], ids[heard], values[heard, None])
    recording = Recording(
        anchors, ranges, _odometry(rows, rng) if odometry else None, height_limits=height_limits
    )
    recording.truth = {TAG: truth}
    return recording


def random_drive(duration: float = 60.0, *, seed: int = 0, **options: Any) -> Recording:
    """A wander at about walking pace through a hall of 20 x 12 m with six anchors. See `simulate_drive`."""
    steps = int(np.ceil(duration / STEP))
    check_limit("steps of the generated drive", steps, MOST_READINGS, "shorten the duration")
    rng, times = np.random.default_rng(seed), np.linspace(0, duration, steps + 1)
    phases = times[:, None, None] * rng.uniform([0.08, 0.3], [0.2, 0.5], (2, 2)) + rng.uniform(0, 7, (2, 2))
    path = np.array([10, 6]) + (np.sin(phases) * [[7, 1.5], [4, 1]]).sum(axis=2)
    velocity = np.gradient(path, axis=0)
    trajectory = np.column_stack([times, path, np.arctan2(velocity[:, 1], velocity[:, 0])])
    corners = [(0, 0), (10, 0), (20, 0), (20, 12), (10, 12), (0, 12)]
    return simulate_drive(trajectory, {f"A{k}": at for k, at in enumerate(corners)}, seed=seed, **options)


def _at(rows: Floats, times: Floats) -> Floats:
    return np.column_stack([np.interp(times, rows[:, 0], column) for column in rows.T[1:]])


def _odometry(trajectory: Floats, rng: np.random.Generator) -> Rows:
    times = np.linspace(
        trajectory[0, 0], trajectory[-1, 0], int(np.ptp(trajectory[:, 0]) * ODOMETRY_RATE) + 2
    )
    poses = _at(np.column_stack([trajectory[:, :3], np.unwrap(trajectory[:, 3])]), times)
    dx, dy, turns = np.diff(poses, axis=0, prepend=poses[:1]).T
    middles = poses[:, 2] - turns / 2
    steps = np.column_stack([dx * np.cos(middles) + dy * np.sin(middles), turns])
    noise = (
        ODOMETRY_NOISE * np.sqrt(np.abs(steps) * np.abs(steps).mean(axis=0)) * rng.normal(size=steps.shape)
    )
    measured = steps * rng.normal(1, ODOMETRY_SCALE, 2) + noise
    return Rows(times, [TAG], np.zeros((len(times), 1), dtype=np.int64), measured)
