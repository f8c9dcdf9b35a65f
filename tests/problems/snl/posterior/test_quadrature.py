"""Sensors that hear only anchors: against a dense grid, the sampler, SciPy and the truth."""

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.optimize import least_squares

from problems.snl import Network, hybrid, localize
from problems.snl.posterior import density, quadrature
from problems.snl.posterior.chains import Chains
from problems.snl.ranges.fitter import Fitter

ROOM = np.array([(0, 0), (10, 0), (10, 8), (0, 8)], dtype=float)
ERRORS = np.array([0.05, 0.04, 0.06, 0.03])


def tag_at(place, errors=ERRORS, anchors=ROOM, **options):
    ranges = np.abs(np.linalg.norm(anchors - place, axis=1) + errors)
    pairs = [(k, len(anchors)) for k in range(len(anchors))]
    return Network.from_arrays(range(len(anchors) + 1), dict(enumerate(anchors)), pairs, ranges, **options)


def mixture_of(network):
    seen = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            hybrid, "integrate_posterior", lambda m: seen.append(m) or quadrature.integrate_posterior(m)
        )
        localize(network, loss="mixture")
    return seen[0]


def spreads(points, weights=None):
    """Absolute deviations, as squares would rest on the few samples that lie in the far tails."""
    mean = np.average(points, axis=0, weights=weights)
    return mean, np.average(np.abs(points - mean), axis=0, weights=weights)


@pytest.mark.parametrize(
    ("anchors", "tag", "options"),
    [
        ([(0, 0), (8, 0.3), (4, -0.5), (11, 0.4)], (3, 2), {}),
        ([(0, 0), (1, 0), (0, 1)], (5, 4), {}),  # a long arc
        ([(0, 0), (8, 0.3), (4, -0.5)], (3, 2), {"region": shapely.box(0, -9, 9, 2.2)}),
        (
            [(0, 0, 3), (6, 0, 2.6), (6, 5, 3), (0, 5, 2.8), (3, 2, 3.1)],
            (2, 1, 1.5),
            {"height_limits": (1, 5)},
        ),
        ([(0, 0, 3), (8, 0.3, 2), (4, -0.5, 3), (11, 0.4, 0)], (3, 2, 1), {"height_limits": (1, 1)}),
    ],
)
def test_at_a_known_noise_it_matches_a_dense_grid(anchors, tag, options):
    mixture = mixture_of(
        tag_at(tag, 0.3 * (np.arange(len(anchors)) == 1), np.array(anchors, float), **options)
    )
    priors, subnet = mixture.posterior.priors, mixture.scaled.subnet
    mixture.start[density.LOG_SIGMA - density.PARAMETERS] = np.log(0.04)
    priors[:, density.CENTRE], priors[:, density.WIDTH] = mixture.start[-density.PARAMETERS :], 0
    found = mixture.points(quadrature.integrate_posterior(mixture).states)[:, -1]

    box, free = mixture.posterior.site.box[:, : len(tag)].copy(), subnet.free[-1]
    box[:, ~free] = subnet.known[-1, ~free]
    for _ in range(2):  # the second grid spans only what the first found
        counts = np.where(free, 70 if free.sum() == 3 else 400, 1)
        axes = [
            low + (high - low) * (np.arange(n) + 0.5) / n for low, high, n in zip(*box, counts, strict=True)
        ]
        grid = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, len(tag))
        states = np.tile(mixture.start, (len(grid), 1))
        mixture.points(states)[:, -1] = grid
        weights = np.exp(density.evaluate(states, mixture.posterior)[0])
        held, step = grid[weights > 1e-5 * weights.max()], (box[1] - box[0]) / counts
        box = np.clip([held.min(axis=0) - step, held.max(axis=0) + step], *box)
    mean, spread = spreads(grid, weights)
    assert (np.abs(spreads(found)[0] - mean) <= 0.15 * spread + 1e-9).all()
    np.testing.assert_allclose(spreads(found)[1], spread, rtol=0.15, atol=1e-9)


@pytest.mark.parametrize("noise", [0.01, 1, 8])
def test_at_an_unknown_noise_it_matches_a_long_chain(noise, monkeypatch):
    mixture = mixture_of(tag_at((4, 3), noise * ERRORS * [1, -1, 1, 1]))
    scaled = mixture.scaled
    chain = Chains(mixture, Fitter(scaled.subnet, scaled.points), np.random.default_rng(0)).run(40_000, 8000)

    def quartiles(states):
        return np.quantile(
            np.linalg.norm(mixture.points(states)[:, -1] - scaled.points[-1], axis=1), [0.5, 0.75]
        )

    usual = quartiles(quadrature.integrate_posterior(mixture).states) / quartiles(chain)
    monkeypatch.setattr(quadrature, "VALUES", (256, 256))
    fine = quartiles(quadrature.integrate_posterior(mixture).states) / quartiles(chain)
    np.testing.assert_allclose(fine, 1, atol=0.16)  # the chain's own quartiles vary by up to 3.4%
    assert 0.9 < usual.min() <= usual.max() < 1.45  # at the least noise, 32 values are 28% too cautious


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.sampled_from([0, 1e-4, 1e-2, 0.1]), st.sampled_from([1, 3, 30]))
def test_the_seed_changes_nothing(seed, noise, tags):
    rng = np.random.default_rng(seed)
    ranges = [
        (k, f"t{tag}", abs(np.linalg.norm(anchor - place) + rng.normal(0, 6 * noise)))
        for tag, place in enumerate(rng.uniform(0, 8, (tags, 2)))
        for k, anchor in enumerate(ROOM[:3])
    ]
    a, b = (localize(Network(dict(enumerate(ROOM[:3])), ranges), seed=each) for each in (0, seed + 1))
    np.testing.assert_array_equal(np.c_[a.positions, a.radius95], np.c_[b.positions, b.radius95])
    assert list(a.status) == list(b.status)


def test_nor_does_a_change_in_the_last_digit_of_a_range():
    anchors, fixes = {"A": (0, 0), "B": (8, 0), "C": (0, 6)}, []
    for change in np.linspace(0, 1e-6, 20):
        fixes.append(
            localize(Network(anchors, [("A", "s", 3.61 + change), ("B", "s", 5.39), ("C", "s", 5.0)]))
        )
    assert {fix.status[3] for fix in fixes} == {"located"}
    assert np.ptp([fix.radius95[3] for fix in fixes]) < 0.01


def test_the_radius_holds_at_every_noise_level_and_through_blocked_links():
    rng, inside = np.random.default_rng(0), 0
    for draw in range(400):
        place, anchors = rng.uniform(0, (10, 8)), ROOM[: 3 + draw % 2]
        errors = rng.normal(0, 10 ** rng.uniform(-3, -0.5), len(anchors))
        errors += (rng.random(len(anchors)) < 0.15) * rng.exponential(0.6, len(anchors))
        fix = localize(tag_at(place, errors, anchors))
        inside += np.linalg.norm(fix.positions[-1] - place) <= fix.radius95[-1]
    assert inside >= stats.binom.ppf(1e-3, 400, 0.95)


@given(st.integers(0, 10**6), st.sampled_from([1e-3, 1.0, 1e3]), st.booleans())
def test_the_squared_loss_gives_scipys_position(seed, unit, has_sigmas):
    rng = np.random.default_rng(seed)
    anchors = unit * (np.add(ROOM, (500, 5400)))
    sigmas = unit * rng.uniform(0.03, 0.08, 4) if has_sigmas else None
    place = anchors[0] + unit * rng.uniform((2, 2), (8, 6))
    network = tag_at(place, unit * rng.normal(0, 0.05, 4), anchors, sigmas=sigmas)

    def residuals(step):
        misfits = np.linalg.norm(anchors - place - unit * step, axis=1) - network.distances
        return misfits / (unit if sigmas is None else sigmas)

    best = least_squares(residuals, (0, 0), "3-point", diff_step=1e-4, xtol=1e-12, ftol=1e-12, gtol=1e-12).x
    np.testing.assert_allclose(
        (localize(network, loss="squared").positions[4] - place) / unit, best, atol=1e-4
    )


def test_a_clean_tag_of_a_stated_noise_has_the_textbook_covariance():
    fix = localize(tag_at((4, 3)), sigma=0.1)
    rows = (fix.positions[4] - ROOM) / np.linalg.norm(fix.positions[4] - ROOM, axis=1)[:, None]
    np.testing.assert_allclose(fix.covariance[4], 0.1**2 * np.linalg.inv(rows.T @ rows), rtol=1e-3)


def test_a_tag_of_known_height_under_a_ceiling():
    anchors = np.column_stack([ROOM, [3, 3, 3, 3]])
    fix = localize(tag_at((4, 3, 1), anchors=anchors, height_limits=(1, 1)))
    assert (fix.status[4], fix.positions[4, 2]) == ("located", 1)
    assert np.linalg.norm(fix.positions[4] - (4, 3, 1)) < 0.03 < fix.radius95[4]


def test_the_quantiles_are_students():
    shares, one = np.linspace(0.01, 0.99, 9)[:, None], np.ones(1)
    below, above = stats.t.cdf([-1, 5], 4, 0.5, 2)
    found = quadrature._quantiles(shares, 0.5 * one, 2 * one, -one, 5 * one)
    np.testing.assert_allclose(found, stats.t.ppf(below + shares * (above - below), 4, 0.5, 2))
