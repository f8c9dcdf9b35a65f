"""Metropolis-Hastings moves on one state, compiled. Each leaves the tempered posterior as it is."""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from optim.arrays import Floats
from optim.jit import inner
from problems.snl.posterior.density import (
    BIAS,
    DENSITY,
    LENGTH,
    PARAMETERS,
    SQUARE,
    Neighbours,
    Posterior,
    link_densities,
    log_likelihood,
    log_node_priors,
    log_prior,
    log_product,
    noise_at,
    squared_distance,
)

WALK, JUMP, REBIAS = range(3)
NODE_MOVES = (WALK, JUMP, WALK, REBIAS)
# The log of a step over the noise: errors are smaller than it along the links, and larger across.
STEP_RANGE = (-1.5, 1.5)
LONG_STEPS = 0.1  # the share of steps that may be as long as a range
REFLECTIONS = 0.25  # the share of jumps that keep their links, and only change sides
FLAT = 1e-9  # links that span less than this volume are in line, but for rounding
Vector = tuple[float, float, float]


class Chain(NamedTuple):
    """A state with each link's density in it, and room to try another."""

    state: Floats
    densities: Floats
    trial: Floats
    work: Floats


@inner
def move_nodes(chain: Chain, posterior: Posterior, beta: float, rng: Generator) -> float:
    """Try each of NODE_MOVES on each node. Returns the change in log likelihood."""
    state, densities, trial, work = chain
    links, site, (starts, others, pairs) = posterior.links, posterior.site, posterior.neighbours
    noise = noise_at(state[-PARAMETERS:], posterior.priors, posterior.offset_gap)
    biases, width, gained = state[3 * len(posterior.unknowns) :], noise.sigma / math.sqrt(beta), 0.0
    for node in range(len(posterior.unknowns)):
        unknowns, first, degree = posterior.unknowns[node], starts[node], starts[node + 1] - starts[node]
        if unknowns == 0 and noise.node_sigma == 0:
            continue
        prior = log_node_priors(state, node, node + 1, posterior.unknowns, noise, site, 0.0)
        for move in NODE_MOVES:
            if noise.node_sigma == 0 if move == REBIAS else unknowns == 0:
                continue
            place, bias, odds = _place(state, node), biases[node], 1.0
            if move == JUMP:
                odds = _jump(state, node, unknowns == 2, links[LENGTH], posterior.neighbours, rng)
            elif move == WALK:
                longest = -math.log(width) if rng.random() < LONG_STEPS else STEP_RANGE[1]
                step = width * math.exp(STEP_RANGE[0] + rng.random() * (longest - STEP_RANGE[0]))
                for axis in range(unknowns):
                    state[3 * node + axis] += step * (2 * rng.random() - 1)
            else:
                biases[node] += 2 * width / math.sqrt(1 + degree) * (2 * rng.random() - 1)
            if not odds > 0:
                continue
            for k in range(degree):
                other = others[first + k]
                work[SQUARE, k], work[BIAS, k] = (
                    squared_distance(state, node, other),
                    biases[node] + biases[other],
                )
            link_densities(links, len(densities) + first, degree, noise, posterior.in_logs, work)
            for k in range(degree):
                trial[k] = work[DENSITY, k] / densities[pairs[first + k]]
            change = log_product(trial, degree)
            trial_prior = log_node_priors(state, node, node + 1, posterior.unknowns, noise, site, 0.0)
            if rng.random() < odds * math.exp(beta * change + trial_prior - prior):
                prior, gained = trial_prior, gained + change
                for k in range(degree):
                    densities[pairs[first + k]] = work[DENSITY, k]
            else:
                state[3 * node], state[3 * node + 1], state[3 * node + 2] = place
                biases[node] = bias
    return gained


@inner
def try_state(
    chain: Chain, posterior: Posterior, beta: float, likelihood: float, prior: float, rng: Generator
) -> tuple[float, float]:
    """Accept or refuse `chain.trial`, a symmetric proposal. Returns the log likelihood and prior after."""
    state, densities, trial, work = chain
    noise = noise_at(trial[-PARAMETERS:], posterior.priors, posterior.offset_gap)
    trial_prior = log_prior(trial, posterior.unknowns, posterior.priors, noise, posterior.site)
    if trial_prior == -np.inf:
        return likelihood, prior
    found = log_likelihood(trial, posterior.pairs, posterior.links, noise, posterior.in_logs, work)
    if not rng.random() < math.exp(beta * (found - likelihood) + trial_prior - prior):
        return likelihood, prior
    for k in range(len(state)):
        state[k] = trial[k]
    for link in range(len(densities)):
        densities[link] = work[DENSITY, link]
    return found, trial_prior


@inner
def _jump(
    state: Floats, node: int, is_level: bool, lengths: Floats, neighbours: Neighbours, rng: Generator
) -> float:
    """Move the node to where some of its links have the residuals that some others have now.

    So it hops between the places where different links are the clear ones. The map is its own inverse once
    the two sets of links change roles. Returns its Jacobian, or 0 if the node stays.
    """
    starts, others, pairs = neighbours
    old = new = _three_entries(starts[node], starts[node + 1], rng)
    if rng.random() > REFLECTIONS:
        new = _three_entries(starts[node], starts[node + 1], rng)
    here = _place(state, node)
    left = (_place(state, others[old[0]]), _place(state, others[old[1]]), _place(state, others[old[2]]))
    met = (_place(state, others[new[0]]), _place(state, others[new[1]]), _place(state, others[new[2]]))
    radii = (
        _distance(here, left[0]) + lengths[pairs[new[0]]] - lengths[pairs[old[0]]],
        _distance(here, left[1]) + lengths[pairs[new[1]]] - lengths[pairs[old[1]]],
        _distance(here, left[2]) + lengths[pairs[new[2]]] - lengths[pairs[old[2]]],
    )
    there = intersection(met, radii, here[2], is_level, rng.random() < 0.5)
    before, after = _volume(here, left, is_level), _volume(there, met, is_level)
    if not (before > FLAT and after > FLAT):
        return 0.0
    state[3 * node], state[3 * node + 1], state[3 * node + 2] = there
    return before / after


@inner
def _three_entries(first: int, end: int, rng: Generator) -> tuple[int, int, int]:
    """Drawn at random; the first two differ."""
    count = end - first
    a, step, c = int(rng.random() * count), 1 + int(rng.random() * (count - 1)), int(rng.random() * count)
    return first + a, first + (a + step if a + step < count else a + step - count), first + c


@inner
def _distance(a: Vector, b: Vector) -> float:
    return math.sqrt(_dot(_minus(a, b), _minus(a, b)))


@inner
def intersection(
    centres: tuple[Vector, Vector, Vector], radii: Vector, height: float, is_level: bool, side: bool
) -> Vector:
    """One of the two points on three spheres or, if `is_level`, on two and at `height`. NaN if none."""
    origin = centres[0]
    u = _minus(centres[1], origin)
    v = (0.0, 0.0, 1.0) if is_level else _minus(centres[2], origin)
    # The point's offset from the first centre has these products with u and v.
    along_u = (radii[0] ** 2 - radii[1] ** 2 + _dot(u, u)) / 2
    along_v = height - origin[2] if is_level else (radii[0] ** 2 - radii[2] ** 2 + _dot(v, v)) / 2
    normal = _cross(u, v)
    area = _dot(normal, normal)
    s = (along_u * _dot(v, v) - along_v * _dot(u, v)) / area
    t = (along_v * _dot(u, u) - along_u * _dot(u, v)) / area
    left = radii[0] ** 2 - s * along_u - t * along_v
    if not (area > 0 and left > 0 and min(radii[0], radii[1], 1.0 if is_level else radii[2]) > 0):
        return np.nan, np.nan, np.nan
    w = math.sqrt(left / area) * (1 if side else -1)
    return (
        origin[0] + s * u[0] + t * v[0] + w * normal[0],
        origin[1] + s * u[1] + t * v[1] + w * normal[1],
        height if is_level else origin[2] + s * u[2] + t * v[2] + w * normal[2],
    )


@inner
def _volume(point: Vector, centres: tuple[Vector, Vector, Vector], is_level: bool) -> float:
    """The size of the Jacobian of the point's distances to the centres; if `is_level`, to the first two."""
    u, v, w = (
        _minus(point, centres[0]),
        _minus(point, centres[1]),
        (0.0, 0.0, 1.0) if is_level else _minus(point, centres[2]),
    )
    return abs(_dot(_cross(u, v), w)) / math.sqrt(_dot(u, u) * _dot(v, v) * _dot(w, w))


@inner
def _place(state: Floats, node: int) -> Vector:
    return state[3 * node], state[3 * node + 1], state[3 * node + 2]


@inner
def _minus(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@inner
def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inner
def _cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]
