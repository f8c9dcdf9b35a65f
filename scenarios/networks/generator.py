"""Seeded random networks, with the noise rule of SFSDP (Kim, Kojima, Waki and Yamashita).

Sensors lie uniformly in the unit `square`, a `c` with arms 0.3 wide, a `ring` 0.2 wide or a 1 x 0.1
`corridor`. `bunched` anchors lie within 0.2 of one corner, and with no anchors the map is relative. The radio
range is 0.3 for 50 sensors in the square, and is otherwise scaled so that the mean number of links at a node
grows with log(sensors).

Every pair within that range is measured once, except pairs of anchors, and reads distance x max(1 + noise x
normal, 0.1). The solver is told the radio range. A saved network does not hold it, so give `--radio-range`
again to get the same answer.
"""

import math
from numbers import Integral

import numpy as np
from scipy.spatial import KDTree

from optim.arrays import Floats, Ints
from optim.checks import whole_number
from problems.geometry import lengths
from scenarios import limits
from scenarios.networks import sites
from scenarios.networks.fields import ANCHOR_LAYOUTS, FIELDS, Field, place_anchors
from scenarios.networks.survey import Survey

_PAPER_SENSORS, _PAPER_RANGE = 50, 0.3
_LARGEST_NOISE = 1e3


def random_network(
    sensors: int = 50,
    *,
    radio_range: float | None = None,
    noise: float = 0.001,
    dim: int = 2,
    anchor_layout: str = "corners",
    anchor_count: int | None = None,
    field: str = "square",
    seed: int = 0,
) -> Survey:
    """Strew sensors uniformly over a field, and measure every pair within radio range once.

    The defaults are the CEO paper's instance. Sensors are "s1", "s2", ... and anchors "A1", "A2", ...

    >>> network = random_network(50, seed=1)
    >>> network.radio_range, len(network.anchors), len(network.truth)
    (0.3, 4, 50)

    Args:
        radio_range: by default 0.3 for 50 sensors in the square, and otherwise one that keeps them connected.
        noise: a reading is the distance times max(1 + noise * normal, 0.1).
        anchor_layout: "corners", "grid", "random", or "bunched" in one corner.
        anchor_count: by default 2**dim, or 3**dim for a grid.
        field: "square", "c", "ring" or "corridor", all inside the unit square or cube.
    """
    _check(sensors, radio_range, noise, dim, anchor_layout, anchor_count, field, seed)
    shape = FIELDS[field]
    # Separate streams keep the sensors where they are when only the anchors or the noise change.
    sensor_rng, anchor_rng, noise_rng = np.random.default_rng(seed).spawn(3)
    anchors = place_anchors(anchor_layout, anchor_count, shape, dim, anchor_rng)
    points = np.vstack([anchors, shape.sample(sensors, dim, sensor_rng)])
    reach = radio_range or _connecting_range(sensors, shape, dim)
    pairs = _pairs_in_range(points, reach, len(anchors))
    distances = np.linalg.norm(points[pairs[:, 0]] - points[pairs[:, 1]], axis=1)
    readings = distances * np.maximum(1 + noise * noise_rng.standard_normal(len(pairs)), 0.1)
    return _survey(points, len(anchors), pairs, readings, reach)


def random_site(
    site: str = "hall",
    *,
    sensors: int | None = None,
    blocked: float = sites.BLOCKED,
    excess: str = "exponential",
    seed: int = 0,
) -> Survey:
    """An indoor site in metres: anchors near the corners, 8 cm of noise, and a fifth of the links lost.

    >>> network = random_site("corridor", seed=1)
    >>> len(network.anchors), len(network.truth)
    (4, 6)

    Args:
        site: "corridor" (4 x 30 m, 6 sensors) or "hall" (20 x 15 m, 8 sensors).
        blocked: the share of links that read too long, by 1 m on average.
        excess: the law of that excess: "exponential", "uniform" or "lognormal".
    """
    for name, choice, choices in (("the site", site, sites.SITES), ("the excess", excess, sites.EXCESS_LAWS)):
        if choice not in choices:
            raise ValueError(f"{name} must be one of {', '.join(choices)}, not {choice!r}")
    if not 0 <= blocked <= 1:
        raise ValueError(f"the share of blocked links must be from 0 to 1, not {blocked}")
    room = sites.SITES[site]
    sensors = room.sensors if sensors is None else whole_number("sensors", sensors)
    limits.check_limit("nodes", sensors, limits.MAX_NODES, "ask for fewer")
    place_rng, noise_rng = np.random.default_rng(whole_number("seed", seed, minimum=0)).spawn(2)
    anchors = room.anchors(place_rng)
    points = np.vstack([anchors, place_rng.uniform(0, (room.width, room.length), (sensors, 2))])
    pairs = _pairs_in_range(points, room.radio_range, len(anchors))
    pairs = pairs[place_rng.random(len(pairs)) >= sites.LOST]
    readings = lengths(points, pairs) + noise_rng.normal(0, sites.SIGMA, len(pairs))
    is_blocked = noise_rng.random(len(pairs)) < blocked
    readings += is_blocked * sites.MEAN_EXCESS * sites.EXCESS_LAWS[excess](noise_rng, len(pairs))
    return _survey(points, len(anchors), pairs, np.abs(readings), None)


def _survey(points: Floats, anchors: int, pairs: Ints, readings: Floats, reach: float | None) -> Survey:
    ids = [f"A{k + 1}" for k in range(anchors)] + [f"s{k + 1}" for k in range(len(points) - anchors)]
    known = dict(zip(ids[:anchors], points, strict=False))
    network = Survey.from_arrays(ids, known, pairs, readings, radio_range=reach, dim=points.shape[1])
    network.truth = dict(zip(ids[anchors:], points[anchors:], strict=True))
    return network


def _connecting_range(sensors: int, field: Field, dim: int) -> float:
    """A random geometric graph stays connected if its mean degree grows with the logarithm of its size."""
    degree = _PAPER_SENSORS * math.pi * _PAPER_RANGE**2 + 2 * math.log(sensors / _PAPER_SENSORS)
    if dim == 2:
        reach = math.sqrt(degree * field.area / (math.pi * sensors))
    else:  # twice the degree, since more of each ball lies outside the field
        reach = (2 * degree * field.area * field.height / (4 / 3 * math.pi * sensors)) ** (1 / 3)
    # A field narrower than the range is a line, which one gap cuts.
    reach = max(reach, field.length * degree / (1.5 * sensors))
    return float(f"{min(reach, 2.0):.3g}")  # 2 spans any field


def _pairs_in_range(points: Floats, reach: float, anchors: int) -> Ints:
    tree = KDTree(points)
    sample = points[:: len(points) // 200 + 1]
    expected = tree.query_ball_point(sample, reach, return_length=True).mean() * len(points) / 2
    limits.check_limit("links expected", int(expected), limits.MAX_LINKS, "choose a shorter radio range")
    pairs = tree.query_pairs(reach, output_type="ndarray").astype(np.int64)
    pairs = pairs[pairs[:, 1] >= anchors]
    # The tree's order is its own affair; sorting ties each link's noise to the seed alone.
    return pairs[np.argsort(pairs[:, 0] * len(points) + pairs[:, 1])]


def _check(
    sensors: int,
    radio_range: float | None,
    noise: float,
    dim: int,
    anchor_layout: str,
    anchor_count: int | None,
    field: str,
    seed: int,
) -> None:
    counts = (("sensors", sensors, 1), ("anchor_count", anchor_count or 0, 0), ("seed", seed, 0))
    for name, count, least in counts:
        if not isinstance(count, Integral) or count < least:
            raise ValueError(f"{name} must be a whole number of at least {least}, not {count!r}")
    limits.check_limit("nodes", sensors + (anchor_count or 0), limits.MAX_NODES, "ask for fewer")
    if radio_range is not None and not 0 < radio_range < math.inf:
        raise ValueError(f"the radio range must be a positive number, not {radio_range}")
    if not 0 <= noise <= _LARGEST_NOISE:
        raise ValueError(f"the noise is a share of the distance, from 0 to {_LARGEST_NOISE:g}, not {noise}")
    for name, choice, choices in (
        ("dim", dim, (2, 3)),
        ("the anchor layout", anchor_layout, ANCHOR_LAYOUTS),
        ("the field", field, tuple(FIELDS)),
    ):
        if choice not in choices:
            raise ValueError(f"{name} must be one of {', '.join(map(str, choices))}, not {choice!r}")
