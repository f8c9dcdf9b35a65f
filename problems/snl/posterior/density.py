"""The mixture likelihood and the priors, compiled.

Lengths are in units of the typical range, and every node has three coordinates.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from optim.arrays import Floats, Ints
from optim.jit import compiled, entry, inlined, inner, plain_int
from problems.floor.region import Raster
from problems.readings.blocked import link_density
from problems.snl.ranges.model import NEAR_FIELD

# The parameters, by their place in a state. `noise_at` says what they mean.
PARAMETERS = 13
(LOG_SIGMA, GROWTH, SHARE, LOG_EXCESS, SPREAD_EFFECT, LOG_WILD_SHARE, LOG_WILD_WIDTH, OFFSET, LOG_SCALE,
 LOG_POWER, LOG_NODE_SIGMA, LOG_ANCHOR_SIGMA, LOG_CLOUD) = range(PARAMETERS)  # fmt: skip
# The columns of `Posterior.priors`. A width of 0 holds the parameter at its centre.
CENTRE, WIDTH, LOW, HIGH = range(4)
# The rows of `Posterior.links`. Its columns are the links, the entries of `neighbours`, and LANES spare.
READING, LENGTH, STATED_SIGMA, SCATTER, SPREAD_RANK = range(5)
# The rows of a workspace: a link's squared length and its ends' bias; its density, and two parts of that.
SQUARE, BIAS, DENSITY, BLOCKED, WILD = range(5)

PRIOR_FREEDOM = 4.0  # the priors are Student's t, so that data can overrule them
CLOUD_FREEDOM = 8.0  # and so is the cloud of sensors, so that a few may lie far out
LEAST_EXCESS, LEAST_WILD_WIDTH = 2.0, 3.0  # in sigmas: anything less could not be told from clear noise
LANES = 4  # numbers in a vector register


class Neighbours(NamedTuple):
    """Node k's entries run from starts[k] to starts[k + 1]. Each names the other node and their pair."""

    starts: Ints
    others: Ints
    pairs: Ints


class SitePrior(NamedTuple):
    """What is known of the positions apart from the readings."""

    box: Floats  # (2, 3): the lowest and highest coordinates
    region: Raster
    heights: tuple[float, float]  # that the region spans
    outside_cost: float  # the most that lying outside it costs, in log likelihood
    centre: Floats  # of the cloud of sensors
    thickness: float  # how far they lie above and below it; 0 if they may be at any height
    unheard: Neighbours  # nodes that might be in radio range but have no link; `pairs` picks from `charges`
    charges: Floats  # the most that such a pair costs, in log likelihood
    radio_range: float
    radio_blur: float


class Posterior(NamedTuple):
    """A state is one vector: three coordinates for each node, then each node's bias, then the parameters."""

    pairs: Ints
    links: Floats
    neighbours: Neighbours
    unknowns: Ints  # how many of each node's coordinates are free: 0, 2 or 3
    priors: Floats
    offset_gap: float  # OFFSET within this of 0 means no offset, which gives "none" a prior probability
    in_logs: bool  # READING, its noise and the biases are logarithms
    site: SitePrior


class NoiseModel(NamedTuple):
    sigma: float  # at the typical range
    growth: float  # 0 for additive noise, and near 1 for relative
    share: float  # of links that are blocked
    excess: float  # their mean excess
    spread_effect: float  # how much likelier a link with a wide spread is to be blocked, from 0 to 1
    wild_share: float
    wild_width: float
    offset: float
    scale: float
    power: float
    node_sigma: float  # of the sensors' biases; 0 if nodes have none
    anchor_sigma: float  # of the anchors', which are often other hardware
    cloud: float  # how far sensors lie from `SitePrior.centre`, across the floor; 0 if they may be anywhere


@entry
def noise_at(parameters: Floats, priors: Floats, offset_gap: float) -> NoiseModel:
    """A GROWTH or SHARE below 0 means none, so one walk moves between the models with and without."""
    sigma, offset = math.exp(parameters[LOG_SIGMA]), parameters[OFFSET]
    return NoiseModel(
        sigma,
        max(parameters[GROWTH], 0.0),
        max(parameters[SHARE], 0.0),
        LEAST_EXCESS * sigma + math.exp(parameters[LOG_EXCESS]),
        max(parameters[SPREAD_EFFECT], 0.0),
        math.exp(parameters[LOG_WILD_SHARE]),
        LEAST_WILD_WIDTH * sigma + math.exp(parameters[LOG_WILD_WIDTH]),
        offset - min(max(offset, -offset_gap), offset_gap),
        math.exp(parameters[LOG_SCALE]),
        math.exp(parameters[LOG_POWER]),
        math.exp(parameters[LOG_NODE_SIGMA]) if priors[LOG_NODE_SIGMA, WIDTH] > 0 else 0.0,
        math.exp(parameters[LOG_ANCHOR_SIGMA]),
        math.exp(parameters[LOG_CLOUD]) if priors[LOG_CLOUD, WIDTH] > 0 else 0.0,
    )


@compiled(inline="always")
def squared_distance(state: Floats, a: Any, b: Any) -> float:
    i, j, y, z = (
        np.uint64(3 * a),
        np.uint64(3 * b),
        np.uint64(1),
        np.uint64(2),
    )  # unsigned: no test for a negative index
    return (
        (state[i] - state[j]) ** 2 + (state[i + y] - state[j + y]) ** 2 + (state[i + z] - state[j + z]) ** 2
    )


@entry
def link_densities(
    links: Floats, first: int, count: int, noise: NoiseModel, in_logs: bool, work: Floats
) -> None:
    """For `count` columns of `links` from `first` on: from the SQUARE and BIAS in `work` to the rows after.

    The main loop has no branch or call, so that it is vectorized, and it runs on to a whole number of LANES.
    """
    readings, stated, scatter, ranks = (
        links[READING, first:],
        links[STATED_SIGMA, first:],
        links[SCATTER, first:],
        links[SPREAD_RANK, first:],
    )
    slope, offset = (noise.power, math.log(noise.scale)) if in_logs else (noise.scale, noise.offset)
    spread_effect = noise.spread_effect * min(noise.share, 1 - noise.share)
    if in_logs:
        for k in range(count):
            work[SQUARE, k] = 0.5 * math.log(work[SQUARE, k] + NEAR_FIELD**2)
    for k in range(-(-count // LANES) * LANES):
        length = work[SQUARE, k] if in_logs else math.sqrt(work[SQUARE, k])
        growth = 1 + noise.growth * (length - 1)
        residual = readings[k] - slope * length - offset - growth * work[BIAS, k]
        sigma = math.sqrt((noise.sigma * growth * stated[k]) ** 2 + scatter[k] ** 2)
        share = noise.share + spread_effect * ranks[k]
        clear, blocked, wild = link_density(
            residual, sigma, share, noise.excess, noise.wild_share, noise.wild_width
        )
        work[BLOCKED, k], work[WILD, k], work[DENSITY, k] = blocked, wild, clear + blocked + wild


@inner
def log_product(values: Floats, count: int) -> float:
    """The sum of the first values' logarithms, with as few logarithms as the range of a float allows."""
    total, product = 0.0, 1.0
    for k in range(count):
        product *= values[k]
        if not 1e-200 < product < 1e200:
            total, product = total + math.log(product), 1.0
    return total + math.log(product)


@inner
def log_likelihood(
    state: Floats, pairs: Ints, links: Floats, noise: NoiseModel, in_logs: bool, work: Floats
) -> float:
    """Of all links. Each one's densities are left in `work`."""
    biases = state[3 * ((len(state) - PARAMETERS) // 4) :]
    for link in range(len(pairs)):
        a, b = np.uint64(pairs[link, 0]), np.uint64(pairs[link, 1])
        work[SQUARE, link], work[BIAS, link] = squared_distance(state, a, b), biases[a] + biases[b]
    link_densities(links, plain_int(0), len(pairs), noise, in_logs, work)
    return log_product(work[DENSITY], len(pairs))


@compiled
def workspace(links: int) -> Floats:
    return np.ones((WILD + 1, links + LANES))


@inner
def log_parameter_prior(parameters: Floats, priors: Floats) -> float:
    product = 1.0
    for k in range(PARAMETERS):
        if priors[k, WIDTH] > 0:
            if not priors[k, LOW] <= parameters[k] <= priors[k, HIGH]:
                return -np.inf
            product *= 1 + ((parameters[k] - priors[k, CENTRE]) / priors[k, WIDTH]) ** 2 / PRIOR_FREEDOM
    return -0.5 * (PRIOR_FREEDOM + 1) * math.log(product)


@inlined
def log_node_priors(
    state: Floats, first: int, end: int, unknowns: Ints, noise: NoiseModel, site: SitePrior, slack: float
) -> float:
    """Of the positions and biases of the nodes from `first` up to `end`, given `slack` at the region."""
    total = 0.0
    for node in range(first, end):
        if noise.node_sigma > 0:
            spread = noise.node_sigma if unknowns[node] else noise.anchor_sigma
            total -= 0.5 * (state[3 * len(unknowns) + node] / spread) ** 2 + math.log(spread)
        for place in range(site.unheard.starts[node], site.unheard.starts[node + 1]):
            other = site.unheard.others[place]
            depth = site.radio_range - math.sqrt(squared_distance(state, node, other))
            if depth > 0 and not first <= other < node:  # each pair once
                total -= min(0.5 * (depth / site.radio_blur) ** 2, site.charges[site.unheard.pairs[place]])
        for axis in range(unknowns[node]):
            if not site.box[0, axis] <= state[3 * node + axis] <= site.box[1, axis]:
                return -np.inf
        x, y, z = (
            state[3 * node] - site.centre[0],
            state[3 * node + 1] - site.centre[1],
            state[3 * node + 2] - site.centre[2],
        )
        if unknowns[node] and noise.cloud > 0:
            square = (x**2 + y**2) / noise.cloud**2
            total -= 0.5 * (CLOUD_FREEDOM + 2) * math.log1p(square / CLOUD_FREEDOM) + 2 * math.log(
                noise.cloud
            )
        if unknowns[node] == 3 and site.thickness > 0:
            total -= 0.5 * (CLOUD_FREEDOM + 1) * math.log1p((z / site.thickness) ** 2 / CLOUD_FREEDOM)
        if unknowns[node]:
            outside = _cells_outside(site, state[3 * node : 3 * node + 3]) - slack / site.region.cell
            total -= min(0.5 * max(outside, 0.0) ** 2, site.outside_cost)
    return total


@compiled(inline="always")
def _cells_outside(site: SitePrior, point: Floats) -> float:
    region, (low, high) = site.region, site.heights
    i, j = (point[0] - region.corner[0]) / region.cell, (point[1] - region.corner[1]) / region.cell
    row = min(max(i, 0.0), region.outside.shape[0] - 1.0)
    column = min(max(j, 0.0), region.outside.shape[1] - 1.0)
    return (
        region.outside[int(row + 0.5), int(column + 0.5)]
        + abs(i - row)
        + abs(j - column)
        + max(low - point[2], point[2] - high, 0.0) / region.cell
    )


@inner
def log_prior(state: Floats, unknowns: Ints, priors: Floats, noise: NoiseModel, site: SitePrior) -> float:
    total = log_parameter_prior(state[-PARAMETERS:], priors)
    return total + log_node_priors(state, plain_int(0), len(unknowns), unknowns, noise, site, 0.0)


@compiled
def evaluate(states: Floats, posterior: Posterior) -> tuple[Floats, Floats]:
    """Each row's log posterior, up to a constant; and (2, links) mean probabilities of blocked and wild."""
    links = len(posterior.pairs)
    totals, probabilities, work = np.empty(len(states)), np.zeros((2, links)), workspace(links)
    for row in range(len(states)):
        state = states[row]
        noise = noise_at(state[-PARAMETERS:], posterior.priors, posterior.offset_gap)
        totals[row] = log_prior(state, posterior.unknowns, posterior.priors, noise, posterior.site)
        totals[row] += log_likelihood(state, posterior.pairs, posterior.links, noise, posterior.in_logs, work)
        for link in range(links):
            probabilities[0, link] += work[BLOCKED, link] / work[DENSITY, link] / len(states)
            probabilities[1, link] += work[WILD, link] / work[DENSITY, link] / len(states)
    return totals, probabilities
