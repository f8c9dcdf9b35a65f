"""Parallel tempering: chains at several temperatures exchange states. The coldest is the posterior."""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from optim.arrays import Floats, Ints
from optim.jit import compiled, inner
from problems.snl.posterior.density import (
    DENSITY,
    LOG_SIGMA,
    PARAMETERS,
    Posterior,
    log_likelihood,
    log_prior,
    noise_at,
    workspace,
)
from problems.snl.posterior.moves import STEP_RANGE, Chain, move_nodes, try_state

PARAMETER_STEPS, SOFT_STEPS = 2, 2  # in a sweep; with these, they take about as long as the nodes' moves


class Proposals(NamedTuple):
    """Moves of the whole state.

    Attributes:
        parameter_steps, soft_steps: a row for each direction to walk along. Soft ones are for a sigma of 1.
        members: the nodes that jump together between modes.
        rotations, shifts: jump j takes member k from x to rotations[j] x + shifts[j, k], or back.
    """

    parameter_steps: Floats
    soft_steps: Floats
    members: Ints
    rotations: Floats
    shifts: Floats


@compiled
def sample(
    states: Floats,
    betas: Floats,
    posterior: Posterior,
    proposals: Proposals,
    sweeps: int,
    samples: Floats,
    rng: Generator,
) -> None:
    """Advance `states`, one for each inverse temperature. Each row of `samples` takes `sweeps` sweeps."""
    densities, likelihoods = np.empty((len(states), len(posterior.pairs))), np.empty(len(states))
    trial, work = np.empty(states.shape[1]), workspace(len(posterior.pairs))
    for rung in range(len(states)):
        noise = noise_at(states[rung][-PARAMETERS:], posterior.priors, posterior.offset_gap)
        likelihoods[rung] = log_likelihood(
            states[rung], posterior.pairs, posterior.links, noise, posterior.in_logs, work
        )
        _exchange(densities[rung], work[DENSITY])
    for sweep in range(sweeps * len(samples)):
        for rung in range(len(states)):
            chain, beta = Chain(states[rung], densities[rung], trial, work), betas[rung]
            likelihood = likelihoods[rung] + move_nodes(chain, posterior, beta, rng)
            noise = noise_at(chain.state[-PARAMETERS:], posterior.priors, posterior.offset_gap)
            prior = log_prior(chain.state, posterior.unknowns, posterior.priors, noise, posterior.site)
            for move in range(PARAMETER_STEPS + SOFT_STEPS + 1):
                if _propose(chain.state, trial, proposals, move, beta, rng):
                    likelihood, prior = try_state(chain, posterior, beta, likelihood, prior, rng)
            likelihoods[rung] = likelihood
        # Even and odd pairs take turns, which carries a state along the ladder instead of diffusing it.
        for cold in range(sweep % 2, len(states) - 1, 2):
            hot = cold + 1
            if rng.random() < math.exp((betas[cold] - betas[hot]) * (likelihoods[hot] - likelihoods[cold])):
                likelihoods[cold], likelihoods[hot] = likelihoods[hot], likelihoods[cold]
                _exchange(states[cold], states[hot])
                _exchange(densities[cold], densities[hot])
        for k in range(states.shape[1]):
            samples[sweep // sweeps, k] = states[0, k]


@inner
def _propose(
    state: Floats, trial: Floats, proposals: Proposals, move: int, beta: float, rng: Generator
) -> bool:
    """Write a sweep's move number `move` to `trial`. False if there is none of that kind."""
    if move < PARAMETER_STEPS + SOFT_STEPS:
        steps = proposals.parameter_steps if move < PARAMETER_STEPS else proposals.soft_steps
        size = math.exp(STEP_RANGE[0] + rng.random() * (STEP_RANGE[1] - STEP_RANGE[0])) * (
            2 * rng.random() - 1
        )
        size *= (1.0 if move < PARAMETER_STEPS else math.exp(state[LOG_SIGMA - PARAMETERS])) / math.sqrt(beta)
        row = int(rng.random() * len(steps))
        for k in range(len(state) if len(steps) else 0):
            trial[k] = state[k] + size * steps[row, k]
        return len(steps) > 0
    if not len(proposals.rotations):
        return False
    for k in range(len(state)):
        trial[k] = state[k]
    jump, is_forwards = int(rng.random() * len(proposals.rotations)), rng.random() < 0.5
    for member in range(len(proposals.members)):
        start = 3 * proposals.members[member]
        for i in range(3):
            trial[start + i] = proposals.shifts[jump, member, i] if is_forwards else 0.0
            for j in range(3):
                if is_forwards:
                    trial[start + i] += proposals.rotations[jump, i, j] * state[start + j]
                else:
                    trial[start + i] += proposals.rotations[jump, j, i] * (
                        state[start + j] - proposals.shifts[jump, member, j]
                    )
    return True


@inner
def _exchange(a: Floats, b: Floats) -> None:
    for k in range(len(a)):
        a[k], b[k] = b[k], a[k]
