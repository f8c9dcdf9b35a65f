"""What the localization benchmarks share: instances, and scores against the truth."""

import math
import time
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import chdtri

from optim.arrays import Floats
from problems.geometry import lengths
from problems.snl import localize
from problems.snl.accuracy import in_order, rmse
from scenarios.networks import random_network
from scenarios.networks.survey import Survey


class Score(NamedTuple):
    """One solve. `misplaced` counts located sensors over 0.02 off and outside twice their radius."""

    fits: bool
    located: float
    worst_located: float
    misplaced: int
    covered: float
    rmse: float
    seconds: float


def true_positions(network: Survey) -> Floats:
    """The truth and the anchors, in the order of the ids."""
    return in_order(network.ids, network.anchors | (network.truth or {}), network.dim)


def fits_to_the_noise(network: Survey, positions: Floats) -> bool:
    """Whether the positions fit the ranges about as well as the true ones do: RMS residual within 10%."""
    found, true = (
        lengths(p, network.pairs) - network.distances for p in (positions, true_positions(network))
    )
    placed = np.isfinite(found)
    return bool(placed.any() and np.linalg.norm(found[placed]) <= 1.1 * np.linalg.norm(true[placed]))


def score(network: Survey, **options: Any) -> Score:
    """Solve and score."""
    started = time.process_time()
    fix = localize(network, **options)
    seconds = time.process_time() - started
    errors = fix.positions - true_positions(network)
    sizes, located = np.linalg.norm(errors, axis=1), fix.status == "located"
    reach = np.einsum(
        "ni,nij,nj->n", errors[located], np.linalg.pinv(fix.covariance[located]), errors[located]
    )
    return Score(
        fits=fits_to_the_noise(network, fix.positions),
        located=located.sum() / (~network.is_anchor).sum(),
        worst_located=sizes[located].max(initial=0),
        misplaced=int((located & (sizes > np.maximum(0.02, 2 * fix.radius95))).sum()),
        covered=float(np.mean(reach < chdtri(network.dim, 0.05))) if located.any() else math.nan,
        rmse=rmse(fix.ids, fix.positions, network.truth or {}),
        seconds=seconds,
    )


def share(values: Sequence[float]) -> str:
    """A mean, as a percentage."""
    return f"{np.nanmean(values):.1%}"


def instance(sensors: int, seed: int, *, outliers: float = 0.0, **options: Any) -> Survey:
    """A generated network, its radio range withheld. Outliers are too long by 0.2 to 2 typical ranges."""
    network = random_network(sensors, seed=seed, **options)
    network.radio_range = None
    rng = np.random.default_rng(seed)
    excess = rng.uniform(0.2, 2, len(network.pairs)) * np.median(network.distances)
    network.distances = network.distances + excess * (rng.random(len(excess)) < outliers)
    return network


def large_setting(sensors: int) -> dict[str, Any]:
    """20 links a node, 1% anchors and 1% noise."""
    reach = round(math.sqrt(20 / (math.pi * sensors)), 5)
    return {"radio_range": reach, "noise": 0.01, "anchor_layout": "random", "anchor_count": sensors // 100}
