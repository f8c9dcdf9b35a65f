"""One sensor among a few anchors, whose ranges agree so well that no search or sampling would move it."""

from dataclasses import replace

import numpy as np

from problems.estimation.losses import SQUARED
from problems.snl.data.subnet import Subnet
from problems.snl.initial.mds import multilateration_start
from problems.snl.initial.stress import Stress
from problems.snl.ranges.calibration import Choices, with_sigma
from problems.snl.ranges.estimate import Estimate
from problems.snl.ranges.model import RangeModel
from problems.snl.ranges.noise_tests import FEWEST_SPARE
from problems.snl.rigidity.uniqueness import is_unique_without_any_link

# Of the typical range. Below this a few residuals may be small by chance, and above it a link may be blocked.
USUAL_NOISE = (0.002, 0.02)
MOST_LEVERAGE = 0.8  # the share of a link's error that the fit absorbs; the rest shows in the residuals


def lone_fix(subnet: Subnet, model: RangeModel, choices: Choices) -> Estimate | None:
    """The least-squares position, if every link is checked by the others and none is far off; else None.

    The spare links are too few to say which one might be blocked, and the radius already allows for that.
    """
    if not _is_plain(subnet, model, choices):
        return None
    stress = Stress.rough(subnet, model)
    start = multilateration_start(subnet, stress)
    if start is None:
        return None
    sigmas = stress.base_sigmas if subnet.sigmas is None else subnet.sigmas
    points = replace(stress, loss=SQUARED, base_sigmas=sigmas).relaxed(start)[1]
    estimate = with_sigma(Estimate(subnet, points, model), choices)
    return estimate if _is_checked(estimate) else None


def _is_plain(subnet: Subnet, model: RangeModel, choices: Choices) -> bool:
    """Whether there is nothing to choose or estimate, and nothing to go by but steady ranges."""
    return bool(
        subnet.redundancy < FEWEST_SPARE
        and choices.loss in ("auto", SQUARED.name)
        and choices.node_bias != "estimate"
        and not (model.estimated or model.noise_kind.is_proportional or subnet.scatter.any())
        and subnet.region is None
        and (subnet.height_limits == (-np.inf, np.inf) or not subnet.free[:, -1].any())
    )


def _is_checked(estimate: Estimate) -> bool:
    subnet, unit, links = estimate.subnet, estimate.span, estimate.subnet.sensor_links
    sigmas, lengths = estimate.length_sigmas[links], estimate.lengths[links]
    widest = sigmas.max()
    if not (USUAL_NOISE[0] * unit < sigmas.min() and widest < min(USUAL_NOISE[1] * unit, lengths.min())):
        return False
    away = np.where(subnet.is_anchor[subnet.graph.pairs[links, :1]], -1, 1) * estimate.directions[links]
    away = away[:, subnet.free.any(axis=0)]
    if not is_unique_without_any_link(away, lengths, widest, unit):
        return False
    rows = away / sigmas[:, None]
    return bool((rows * np.linalg.solve(rows.T @ rows, rows.T).T).sum(axis=1).max() < MOST_LEVERAGE)
