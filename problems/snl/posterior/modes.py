"""The mode of the posterior that no one sensor's move reaches: the whole map mirrored."""

import numpy as np

from optim.arrays import Floats
from problems.geometry import mirrored, principal_axes, rigid_motion
from problems.snl.posterior import density
from problems.snl.posterior.chains import Chains
from problems.snl.posterior.density import PARAMETERS, evaluate

START_SIGMA = 0.05  # of the typical range: an image starts so blurred, and sharpens as it settles
DISTINCT = 0.1  # of the typical range: modes in which no sensor is this far apart are one
SETTLED = 0.5  # the share of a short chain's samples that come after it has settled


def add_modes(chains: Chains, sweeps: int) -> None:
    """Let the mirror image settle for `sweeps`. Start a chain in it, and let every chain jump there and back.

    How likely each mode is, is left to the sampler.
    """
    mixture, subnet = chains.mixture, chains.mixture.scaled.subnet
    members = subnet.graph.groups(~subnet.is_anchor)[0]
    supports = subnet.graph.around(members)
    dim = subnet.dim if subnet.free[members].all() else 2
    if len(members) < 2 or len(supports) < dim:
        return
    home = _settled(chains, chains.states[0], sweeps)
    guess, sigma = home[1].copy(), density.LOG_SIGMA
    points, hinge = mixture.points(guess), mixture.points(guess)[supports, :dim]
    points[members, :dim] = mirrored(points[members, :dim], hinge).clip(*mixture.posterior.site.box[:, :dim])
    if mixture.posterior.priors[sigma, density.WIDTH] > 0:
        guess[sigma - PARAMETERS] = max(guess[sigma - PARAMETERS], np.log(START_SIGMA))
    image = _settled(chains, guess, sweeps)
    is_distinct = np.abs(mixture.points(image[1] - home[1])).max() > DISTINCT
    states = [state for _, state in sorted([home, image][: 1 + int(is_distinct)], key=lambda mode: -mode[0])]
    for rung, state in zip(chains.states, states if is_distinct else [], strict=False):
        rung[:] = state

    # The plain mirror image is always a jump: where the anchors leave it free, that is always accepted.
    best, other = (state[: 3 * mixture.nodes].reshape(-1, 3)[members] for state in (states[0], states[-1]))
    rotations, shifts = np.tile(np.eye(3), (len(states), 1, 1)), np.zeros((len(states), len(members), 3))
    normal = principal_axes(hinge)[2][-1]
    rotations[0, :dim, :dim] -= 2 * np.outer(normal, normal)
    shifts[0, :, :dim] = 2 * (hinge.mean(axis=0) @ normal) * normal
    if is_distinct:
        rotations[1, :dim, :dim] = rigid_motion(best[:, :dim], other[:, :dim]).T
        shifts[1] = other - best @ rotations[1].T
    chains.proposals = chains.proposals._replace(members=members, rotations=rotations, shifts=shifts)


def _settled(chains: Chains, state: Floats, sweeps: int) -> tuple[float, Floats]:
    """The typical log density of a chain from `state`, and its likeliest state."""
    samples = chains.run_from(state, sweeps, sweeps)[int((1 - SETTLED) * sweeps) :]
    scores = evaluate(samples, chains.mixture.posterior)[0]
    return float(np.median(scores)), samples[np.argmax(scores)]
