"""The mixture density and the sampler, against SciPy's distributions and numerical integration."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from problems.snl import Network, localize
from problems.snl.data.subnet import Subnet
from problems.snl.posterior import density
from problems.snl.posterior.chains import Chains
from problems.snl.posterior.density import PARAMETERS, NoiseModel, link_densities, workspace
from problems.snl.posterior.model import Mixture
from problems.snl.posterior.modes import add_modes
from problems.snl.posterior.summary import summarize
from problems.snl.ranges.calibration import Choices
from problems.snl.ranges.estimate import Estimate
from problems.snl.ranges.fitter import Fitter
from problems.snl.ranges.model import RangeModel


def mixture_density(residuals, noise):
    clear = stats.norm.pdf(residuals, scale=noise.sigma)
    blocked = stats.exponnorm.pdf(residuals, noise.excess / noise.sigma, scale=noise.sigma)
    wild = stats.cauchy.pdf(residuals, scale=noise.wild_width)
    return (1 - noise.wild_share) * (
        (1 - noise.share) * clear + noise.share * blocked
    ) + noise.wild_share * wild


def chains_with_known_noise(network, start, sigma):
    """The noise is held, and no prior leans on the positions, so that the posterior can be integrated."""
    subnet = Subnet.connected(network)
    estimate = Estimate(subnet, subnet.held(start[subnet.nodes] - subnet.origin), RangeModel(sigma=sigma))
    mixture = Mixture(estimate, Choices(noise="additive", sigma=sigma, offset=0.0), None)
    posterior = mixture.posterior
    posterior.priors[:, density.CENTRE], posterior.priors[:, density.WIDTH] = mixture.start[-PARAMETERS:], 0
    mixture.posterior = posterior._replace(site=posterior.site._replace(outside_cost=0.0))
    return Chains(mixture, Fitter(subnet, estimate.points), np.random.default_rng(0)), subnet


@given(st.floats(1e-4, 0.2), st.floats(0, 0.8), st.floats(2, 300), st.floats(1e-4, 0.2))
def test_the_density_matches_scipy(sigma, share, excess, wild_share):
    noise = NoiseModel(sigma, 0.0, share, excess * sigma, 0.0, wild_share, 0.3, 0.0, 1.0, 1.0, 0.0, 0.0, 0.0)
    residuals = sigma * np.concatenate([np.linspace(-12, 12, 49), [50, 400, 1e4]])
    links, work = np.zeros((5, 52 + density.LANES)), workspace(52)
    links[density.READING, :52], links[density.STATED_SIGMA], work[density.BIAS] = 1 + residuals, 1, 0
    link_densities(links, 0, 52, noise, False, work)
    np.testing.assert_allclose(work[density.DENSITY, :52], mixture_density(residuals, noise), rtol=2e-3)


@pytest.mark.parametrize(
    ("anchors", "tag", "heights"),
    [
        ([(0, 0), (8, 0.3), (4, -0.5), (11, 0.4)], (3, 2), None),
        ([(0, 0, 3), (6, 0, 2.6), (6, 5, 3), (0, 5, 2.8), (3, 2, 3.1)], (2, 1, 1.5), None),
        ([(0, 0, 3), (8, 0.3, 2), (4, -0.5, 3), (11, 0.4, 0)], (3, 2, 1), {"tag": 1}),
    ],
)
@pytest.mark.parametrize("is_tempered", [True, False])
def test_a_tags_samples_match_numerical_integration(anchors, tag, heights, is_tempered):
    anchors = np.array(anchors, dtype=float)
    readings = np.linalg.norm(anchors - tag, axis=1) + 0.7 * (np.arange(len(anchors)) == 1)
    network = Network(
        dict(enumerate(anchors)), [(k, "tag", d) for k, d in enumerate(readings)], heights=heights
    )
    chains, subnet = chains_with_known_noise(network, np.vstack([anchors, tag]), sigma=0.25)
    mixture = chains.mixture
    states = chains.run(20_000, 20_000) if is_tempered else chains.run_from(mixture.start, 40_000, 20_000)
    samples = mixture.points(states)[:, ~subnet.is_anchor][:, 0] * mixture.unit + subnet.origin

    axes = [np.arange(-3, 9, 0.2), np.arange(-6, 7, 0.2), [1.0] if heights else np.arange(-2, 8, 0.2)]
    grid = np.stack(np.meshgrid(*axes[: len(tag)]), axis=-1).reshape(-1, len(tag))
    residuals = (readings - np.linalg.norm(grid[:, None] - anchors, axis=2)) / mixture.unit
    weights = mixture_density(residuals, mixture.noise(mixture.start)).prod(axis=1)
    mean = weights @ grid / weights.sum()
    spread = np.sqrt(weights @ (grid - mean) ** 2 / weights.sum())
    assert spread.max() > 1  # both mirror images count
    assert (np.abs(samples.mean(axis=0) - mean) <= 0.07 * spread + 1e-9).all()
    np.testing.assert_allclose(samples.std(axis=0), spread, rtol=0.07, atol=1e-9)


def test_jumps_share_a_whole_network_evenly_between_equal_mirror_images():
    points = np.array([(0, 0), (5, 0), (11, 0), (2, 3), (5, 5), (8, 3.5), (6, 2.5), (3, 6)], dtype=float)
    pairs = np.transpose(np.triu_indices(8, 1))[2:]
    network = Network.from_arrays(
        range(8), dict(enumerate(points[:3])), pairs, np.linalg.norm(np.diff(points[pairs], axis=1), axis=2)
    )
    chains, subnet = chains_with_known_noise(network, points, sigma=0.01)

    def share_above():
        states = chains.run_from(chains.mixture.start, 3000, 3000)
        return np.mean(chains.mixture.points(states)[:, ~subnet.is_anchor, 1] > 0)

    assert share_above() == 1
    add_modes(chains, 40)
    assert share_above() == pytest.approx(0.5, abs=0.05)


@pytest.mark.parametrize("options", [{}, {"sigma": 0.02}, {"sigma": 0.02, "loss": "mixture"}])
def test_a_mode_that_no_mirror_gives_is_reached_by_the_radius(options):
    # Turned half round, the group fits as well: each sensor's two anchors lie opposite each other.
    tags = np.array([(2, 0.5), (-0.5, 2.5), (-2.2, -1.5)])
    across = tags[:, ::-1] * (1, -1) * 2
    points = np.vstack([across, -across, tags])
    pairs = np.array([(k % 3 + 6, k) for k in range(6)] + [(6, 7), (7, 8), (6, 8)])
    network = Network.from_arrays(
        range(9), dict(enumerate(points[:6])), pairs, np.linalg.norm(np.diff(points[pairs], axis=1), axis=2)
    )

    fix = localize(network, **options)
    for image in (tags, -tags):
        assert (np.linalg.norm(fix.positions[6:] - image, axis=1) <= fix.radius95[6:]).all()


def test_a_normal_cloud_gives_its_own_mean_covariance_and_radius():
    cloud = np.random.default_rng(0).normal(size=(4000, 1, 2)) * (0.3, 0.1) + (5, 2)
    points, covariance, radius, others = summarize(cloud, np.array([(5.2, 2.1)]), unit=10)
    np.testing.assert_allclose(points, [(5, 2)], atol=0.02)
    np.testing.assert_allclose(covariance[0], np.diag([0.09, 0.01]), rtol=0.1, atol=0.002)
    assert radius[0] == pytest.approx(0.598, rel=0.04)
    assert np.isnan(others).all()


@pytest.mark.parametrize(
    ("share", "gap", "is_ambiguous"), [(0.06, 4, True), (0.45, 4, True), (0.01, 4, False), (0.2, 0.6, False)]
)
def test_a_second_cloud_is_an_alternative_if_it_is_likely_and_far(share, gap, is_ambiguous):
    cloud = np.random.default_rng(0).normal(0, 0.05, (2000, 1, 2))
    cloud[: int(share * 2000), 0, 1] += gap
    points, _, radius, others = summarize(
        np.random.default_rng(1).permutation(cloud), np.zeros((1, 2)), unit=10
    )
    np.testing.assert_allclose(points, 0, atol=0.01)
    np.testing.assert_allclose(others, [(0, gap) if is_ambiguous else (np.nan, np.nan)], atol=0.03)
    assert (radius[0] > gap) == (share > 0.05)


def test_the_likelier_cloud_wins_over_the_starting_estimate():
    cloud = np.random.default_rng(0).normal(0, 0.05, (2000, 1, 2))
    cloud[np.random.default_rng(1).random(2000) < 0.85, 0, 1] += 4
    np.testing.assert_allclose(summarize(cloud, np.zeros((1, 2)), unit=10).points, [(0, 4)], atol=0.01)
