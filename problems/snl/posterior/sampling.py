"""The stage that samples the posterior: when it is needed, and how much work it gets."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from optim.arrays import Floats
from problems.snl.posterior import density
from problems.snl.posterior.chains import Chains
from problems.snl.posterior.density import PARAMETERS, evaluate
from problems.snl.posterior.model import Mixture
from problems.snl.posterior.modes import add_modes
from problems.snl.ranges.calibration import Choices
from problems.snl.ranges.estimate import Estimate
from problems.snl.ranges.fitter import Fitter
from problems.snl.ranges.model import MIXTURE
from problems.snl.ranges.noise_tests import has_wide_noise, is_exact, is_skewed
from problems.snl.ranges.uncertainty import noise_level

AMPLE = 100  # spare links: with so many, blocked ones would show in the residuals
SWEEPS = 2500  # over all nodes: enough for a network of a thousand to forget where it began
SWEEPS_PER_UNKNOWN = 500  # to weigh the modes of a small network,
TEMPERED_WORK = 150_000  # within this many sweeps times links, which is about half a second
SMALL_SITE = 20  # unknowns: past these the work grows with their square, as the links do
WORK = 10_000_000  # sweeps times links: a larger network gets fewer sweeps, in about ten seconds,
FEWEST_SWEEPS = 100  # but never fewer than it takes for each link to settle as clear or blocked
PILOT, MODE_SETTLING, WARM_UP = 0.1, 0.06, 0.15  # shares of the sweeps, whose samples are not kept
SAMPLES = 1000  # a 95% radius from so many is good to a few percent
KEPT_VALUES = 40_000_000  # bounds the samples' memory
ROUNDS = 10  # of the main run, between which progress is shown and Ctrl-C is noticed
LINK_SAMPLES = 200  # states that each link's probabilities are averaged over


class Samples(NamedTuple):
    """Draws from the posterior.

    Attributes:
        points: (count, nodes, dim), in the subnet's coordinates.
        blocked, wild: each link's probability of being so.
        none_blocked: the probability that the site has no blocked links at all.
        is_tempered: whether the chains could carry groups of sensors from mode to mode.
        is_thorough: whether they ran long enough for errors that span the whole network to show.
    """

    mixture: Mixture
    states: Floats
    points: Floats
    blocked: Floats
    wild: Floats
    none_blocked: float
    is_tempered: bool
    is_thorough: bool


def needs_sampling(estimate: Estimate, choices: Choices) -> bool:
    """False where the user chose another loss, no link is spare, or least squares is shown to be enough."""
    model = estimate.model
    if choices.loss not in ("auto", MIXTURE) or ("power" in model.estimated and not model.noise_kind.is_wide):
        return False
    if is_exact(estimate) or estimate.subnet.redundancy < 1:
        return False
    return (
        choices.loss == MIXTURE
        or model.loss_function.is_robust
        or (estimate.redundancy < AMPLE and not noise_level(estimate, choices).is_as_stated)
        or has_wide_noise(estimate)
        or is_skewed(estimate)
    )


def sample_posterior(
    mixture: Mixture, fitter: Fitter, rng: np.random.Generator, report: Callable[[int, int], None]
) -> Samples:
    """Let the chains settle, look for other modes, and then sample."""
    chains = Chains(mixture, fitter, rng)
    links, unknowns = len(mixture.posterior.pairs), mixture.posterior.unknowns.sum()
    sweeps = int(np.clip(WORK / links, FEWEST_SWEEPS, SWEEPS))
    if len(chains.betas) > 1:
        work = TEMPERED_WORK * max(unknowns / SMALL_SITE, 1) ** 2
        sweeps = int(max(min(SWEEPS_PER_UNKNOWN * unknowns, work / links), SAMPLES))
    count = min(SAMPLES, KEPT_VALUES // len(mixture.start))
    report(0, sweeps)
    chains.run(int(PILOT * sweeps), 1)
    add_modes(chains, int(MODE_SETTLING * sweeps))
    chains.run(int(WARM_UP * sweeps), 1)
    rounds = []
    for number in range(ROUNDS):
        report(number * sweeps // ROUNDS, sweeps)
        rounds.append(chains.run(sweeps // ROUNDS, max(count // ROUNDS, 1)))
    return samples_of(mixture, np.concatenate(rounds), len(chains.betas) > 1, links * SWEEPS <= WORK)


def samples_of(mixture: Mixture, states: Floats, is_tempered: bool, is_thorough: bool) -> Samples:
    blocked, wild = evaluate(states[:: 1 + len(states) // LINK_SAMPLES].copy(), mixture.posterior)[1]
    none_blocked = float(np.mean(states[:, density.SHARE - PARAMETERS] <= 0))
    points = mixture.points(states) * mixture.unit
    return Samples(mixture, states, points, blocked, wild, none_blocked, is_tempered, is_thorough)
