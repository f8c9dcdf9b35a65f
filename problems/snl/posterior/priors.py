"""What is believed before the readings. No prior knows a unit: lengths are shares of the typical range."""

from typing import NamedTuple

import numpy as np

from optim.arrays import Floats
from problems.estimation.graph import Graph
from problems.floor.region import Raster, hull_raster
from problems.snl.data.subnet import Subnet
from problems.snl.initial.rough_fit import LARGE_OFFSET
from problems.snl.posterior import density
from problems.snl.posterior.density import PARAMETERS, Neighbours, SitePrior
from problems.snl.posterior.scaling import Scaling
from problems.snl.ranges.calibration import Choices
from problems.snl.ranges.model import NEAR_FIELD
from problems.snl.search.connectivity import NonConnectivity


class Prior(NamedTuple):
    """Student's t, cut off at `low` and `high`. The default holds a parameter at 0."""

    centre: float = 0.0
    width: float = 0.0
    low: float = -np.inf
    high: float = np.inf


SIGMA = Prior(np.log(0.01), 1.5, np.log(1e-6), 0.0)  # timing gives 0.1% to 10% of a range
WIDE_SIGMA = Prior(np.log(0.3), 1.0, np.log(1e-3), 1.0)  # signal strengths give tens of percent
STATED_SIGMA_WIDTH = 0.25  # stated sigmas are often a little too small, and seldom by a factor of two
GROWTH = Prior(-0.3, 0.6, -1.0, 1 - NEAR_FIELD)  # two sites in three have the same noise at any distance
SHARE = Prior(0.18, 0.25, -0.5, 0.85)  # one in four has no blocked link; with all blocked, nothing is known
EXCESS = Prior(np.log(0.1), 1.0, np.log(1e-5), np.log(3.0))  # a detour round an obstacle, or a slow wall
SPREAD_EFFECT = Prior(0.3, 0.5, -0.5, 1.0)
WILD_SHARE = Prior(np.log(0.002), 1.2, np.log(1e-5), np.log(0.3))  # rare, unless the data shows otherwise
WILD_WIDTH = Prior(np.log(0.3), 1.5, np.log(1e-5), np.log(100.0))
OFFSET_WIDTH = 0.03  # an antenna delay that was left uncalibrated
OFFSET_GAP = 0.04  # three sites in four have none
SCALE_WIDTH = 1.0  # the data must tell it
POWER_WIDTH = 0.25  # indoor path-loss exponents lie between about 1.6 and 4
NODE_SIGMA_WIDTH = 1.0
CLOUD_WIDTH = 0.5  # sensors spread as widely as the anchors that were hung for them, or somewhat more
FLATTEST = 0.2  # of their spread across the floor: anchors that differ less in height do not span the room
BOX_MARGIN = 2.0  # longest ranges around the first map: only a node with all its links wild gets there
WILD_READING = 0.9  # the quantile that stands for the longest range
# Anchors are hung around the area in use. These odds still leave a tie between two places ambiguous.
HULL_ODDS = 4.0
HULL_CELL = 0.025  # how sharply that area ends
NO_REGION = Raster(np.zeros((1, 1)), np.zeros(2), 1.0)


def parameter_priors(scaling: Scaling, choices: Choices, has_spreads: bool) -> list[Prior]:
    model, subnet = scaling.estimate.model, scaling.estimate.subnet
    priors = [Prior()] * PARAMETERS
    level = scaling.stated_level
    if choices.sigma:
        priors[density.LOG_SIGMA] = Prior(np.log(model.sigma * level))
    elif subnet.sigmas is not None:
        priors[density.LOG_SIGMA] = Prior(np.log(level), STATED_SIGMA_WIDTH, low=np.log(level))
    else:
        prior = WIDE_SIGMA if scaling.in_logs else SIGMA
        priors[density.LOG_SIGMA] = prior._replace(
            low=np.log(np.clip(scaling.least_sigma, np.exp(prior.low), np.exp(prior.high - 1)))
        )
    if not scaling.in_logs and subnet.sigmas is None:
        given = Prior(GROWTH.high * model.noise_kind.is_proportional)
        priors[density.GROWTH] = GROWTH if choices.noise == "auto" else given
    priors[density.SHARE], priors[density.LOG_EXCESS] = SHARE, EXCESS
    priors[density.LOG_WILD_SHARE], priors[density.LOG_WILD_WIDTH] = WILD_SHARE, WILD_WIDTH
    if has_spreads:
        priors[density.SPREAD_EFFECT] = SPREAD_EFFECT
    if "offset" in model.estimated:
        priors[density.OFFSET] = Prior(0.0, OFFSET_WIDTH if scaling.doubts_offset else LARGE_OFFSET)
    if "scale" in model.estimated:
        priors[density.LOG_SCALE] = Prior(0.0, SCALE_WIDTH)
    if "power" in model.estimated:
        priors[density.LOG_POWER] = Prior(-np.log(scaling.base.power), POWER_WIDTH)
    if model.node_sigma:
        spread = Prior(np.log(model.node_sigma), NODE_SIGMA_WIDTH)
        priors[density.LOG_NODE_SIGMA] = priors[density.LOG_ANCHOR_SIGMA] = spread
    # With timing, a cloud would only decide by prior what the ranges leave open.
    if scaling.in_logs and subnet.region is None and (across := _anchor_spreads(subnet)[0]) > 0:
        priors[density.LOG_CLOUD] = Prior(np.log(across), CLOUD_WIDTH, low=np.log(across))
    return priors


def site_prior(scaling: Scaling, points: Floats, non_connectivity: NonConnectivity | None) -> SitePrior:
    """`points` are all nodes' first positions, scaled and with three coordinates."""
    subnet = scaling.estimate.subnet
    margin = BOX_MARGIN * max(np.sort(subnet.readings)[round(WILD_READING * (len(subnet.readings) - 1))], 1.0)
    box = np.array([points.min(axis=0) - margin, points.max(axis=0) + margin])
    box[:, 2] = box[:, 2].clip(*subnet.height_limits)
    anchors, (across, up) = points[np.flatnonzero(subnet.is_anchor)], _anchor_spreads(subnet)
    centre = anchors.sum(axis=0) / max(len(anchors), 1)
    thickness = max(up, FLATTEST * across) * scaling.in_logs

    # The user's region binds. Without one, the anchors' convex hull only leans on the answer.
    region, heights, outside_cost = NO_REGION, (-np.inf, np.inf), 0.0
    if subnet.region is not None:
        outside, corner, cell = subnet.region.raster
        region, outside_cost = Raster(outside, corner / scaling.unit, cell / scaling.unit), np.inf
    elif (hull := hull_raster(anchors, HULL_CELL)) is not None:
        region, outside_cost = hull, float(np.log(HULL_ODDS))
        if up > FLATTEST * across:
            heights = (float(anchors[:, 2].min()), float(anchors[:, 2].max()))

    pairs, charges, reach, blur = np.zeros((0, 2), dtype=np.int64), np.zeros(0), 0.0, 0.0
    if non_connectivity is not None:
        pairs, charges = non_connectivity.unheard_pairs()
        reach, blur = non_connectivity.reach / scaling.unit, non_connectivity.distance_sigma / scaling.unit
    unheard = neighbours(Graph(len(points), pairs))
    return SitePrior(box, region, heights, outside_cost, centre, thickness, unheard, charges / 2, reach, blur)


def _anchor_spreads(subnet: Subnet) -> tuple[float, float]:
    """The anchors' standard deviation across the floor, and in height; 0 if they are too few to say."""
    if subnet.is_anchor.sum() <= subnet.dim:
        return 0.0, 0.0
    variances = subnet.known[subnet.is_anchor].var(axis=0)
    return float(np.sqrt(variances[:2].mean())), float(np.sqrt(variances[2:].sum()))


def neighbours(graph: Graph) -> Neighbours:
    return Neighbours(graph.starts, graph.neighbours, graph.neighbour_links)
