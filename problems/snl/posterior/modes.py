"""Other modes of the posterior, which no one sensor's move reaches: all mirrored, turned or shifted."""

from collections.abc import Iterator

import numpy as np

from optim.arrays import Floats, Ints
from problems.geometry import mirrored, principal_axes, rigid_motion
from problems.snl.posterior import density
from problems.snl.posterior.chains import Chains
from problems.snl.posterior.density import PARAMETERS, evaluate
from problems.snl.posterior.model import Mixture
from problems.snl.search.optimizer import BudgetedOptimizer
from problems.snl.search.pose import Poses

POSE_SEARCHES = 2
MOST_LINKS = 4000  # a search evaluates every link a thousand times; a larger network is only tried mirrored
SEARCH_SIGMA = 0.05  # of the typical range: wide enough for a population to feel a mode from afar
DISTINCT = 0.1  # of the typical range: modes in which no sensor is this far apart are one
SETTLED = 0.5  # the share of a short chain's samples that come after it has settled


def add_modes(chains: Chains, optimizer: BudgetedOptimizer, sweeps: int) -> None:
    """Look for other modes. Start the warmer chains in them, and let every chain jump between them.

    Each guess gets `sweeps` to settle. How likely each mode is, is left to the sampler.
    """
    mixture, subnet = chains.mixture, chains.mixture.scaled.subnet
    members = subnet.graph.groups(~subnet.is_anchor)[0]
    supports = subnet.graph.around(members)
    dim = subnet.dim if subnet.free[members].all() else 2
    if len(members) < 2 or len(supports) < dim:
        return
    modes = [_settled(chains, chains.states[0], sweeps)]
    for guess in _guesses(mixture, modes[0][1], members, supports, dim, optimizer):
        score, state = _settled(chains, guess, sweeps)
        if all(np.abs(mixture.points(state - other)).max() > DISTINCT for _, other in modes):
            modes.append((score, state))
    states = [state for _, state in sorted(modes, key=lambda mode: -mode[0])]
    for rung, state in zip(chains.states, states if len(states) > 1 else [], strict=False):
        rung[:] = state

    # The plain mirror image is always a jump: where the anchors leave it free, that is always accepted.
    best, *others = (state[: 3 * mixture.nodes].reshape(-1, 3)[members] for state in states)
    hinge = mixture.points(states[0])[supports, :dim]
    rotations, shifts = np.tile(np.eye(3), (len(states), 1, 1)), np.zeros((len(states), len(members), 3))
    normal = principal_axes(hinge)[2][-1]
    rotations[0, :dim, :dim] -= 2 * np.outer(normal, normal)
    shifts[0, :, :dim] = 2 * (hinge.mean(axis=0) @ normal) * normal
    for rotation, shift, other in zip(rotations[1:], shifts[1:], others, strict=True):
        rotation[:dim, :dim] = rigid_motion(best[:, :dim], other[:, :dim]).T
        shift[:] = other - best @ rotation.T
    chains.proposals = chains.proposals._replace(members=members, rotations=rotations, shifts=shifts)


def _settled(chains: Chains, state: Floats, sweeps: int) -> tuple[float, Floats]:
    """The typical log density of a chain from `state`, and its likeliest state."""
    samples = chains.run_from(state, sweeps, sweeps)[int((1 - SETTLED) * sweeps) :]
    scores = evaluate(samples, chains.mixture.posterior)[0]
    return float(np.median(scores)), samples[np.argmax(scores)]


def _guesses(
    mixture: Mixture, home: Floats, members: Ints, supports: Ints, dim: int, optimizer: BudgetedOptimizer
) -> Iterator[Floats]:
    points, blurred, sigma = mixture.points(home), home.copy(), density.LOG_SIGMA - PARAMETERS
    blurred[sigma] = max(home[sigma], np.log(SEARCH_SIGMA))
    # Where the noise is not given, a guess starts blurred too, and sharpens as it settles.
    start = blurred if mixture.posterior.priors[density.LOG_SIGMA, density.WIDTH] > 0 else home

    def states(places: Floats, others: Floats) -> Floats:
        batch, (low, high) = np.tile(others, (len(places), 1)), mixture.posterior.site.box[:, :dim]
        mixture.points(batch)[:, members, :dim] = places[..., :dim].clip(low, high)
        return batch

    found = np.array([points[members], mirrored(points[members], points[supports, :dim])])
    yield states(found[1:], start)[0]
    reach = float(np.quantile(mixture.scaled.subnet.readings, 0.75))
    poses = Poses(points[members].mean(axis=0), dim, reach)

    def cost(batch: Floats) -> Floats:
        places = poses.apply(batch, points[members])
        gaps = np.abs(places[:, None] - found).max(axis=(2, 3)).min(axis=1)
        taboo = len(mixture.posterior.pairs) * np.maximum(1 - gaps / (3 * DISTINCT), 0)
        return taboo - evaluate(states(places, blurred), mixture.posterior)[0]

    for _ in range(POSE_SEARCHES):
        if optimizer.active and len(mixture.posterior.pairs) <= MOST_LINKS:
            found = np.vstack(
                [found, poses.apply(optimizer.search(cost, poses.bounds)[None], points[members])]
            )
            yield states(found[-1:], start)[0]
