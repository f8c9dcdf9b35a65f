"""The fit and the radii, each against a dense or outside computation."""

import numpy as np
import pytest
from scipy.optimize import least_squares

from problems.readings.radius import radii
from problems.snl import Network, localize
from scenarios.networks import random_network


def dense_jacobian(points, pairs):
    jacobian = np.zeros((len(pairs), *points.shape))
    for row, (a, b) in zip(jacobian, pairs, strict=True):
        row[a] = (points[a] - points[b]) / np.linalg.norm(points[a] - points[b])
        row[b] = -row[a]
    return jacobian.reshape(len(pairs), -1)


def test_positions_and_covariances_match_scipy_from_the_truth():
    network = random_network(100, radio_range=0.3, noise=0.005)
    fix = localize(network, loss="squared", noise="additive", offset=0, node_bias="none")
    anchors, (a, b) = network.known[:4], network.pairs.T

    def place(x):
        return np.vstack([anchors, x.reshape(-1, 2)])

    reference = least_squares(
        lambda x: np.linalg.norm(place(x)[a] - place(x)[b], axis=1) - network.distances,
        np.ravel(list(network.truth.values())),
        lambda x: dense_jacobian(place(x), network.pairs)[:, 8:],
    )
    np.testing.assert_allclose(fix.positions, place(reference.x), atol=1e-6)
    variance = 2 * reference.cost / (len(a) - 200)
    inverse = variance * np.linalg.inv(reference.jac.T @ reference.jac)
    expected = np.einsum("iaib->iab", inverse.reshape(100, 2, 100, 2))
    np.testing.assert_allclose(fix.covariance[4:], expected, rtol=0.01, atol=1e-3 * variance)


@pytest.mark.parametrize("deviations", [(1, 1), (2, 0.7), (1, 0), (1, 1, 1), (3, 1, 0.5), (1, 1, 0)])
def test_the_radius_holds_95_percent(deviations):
    sizes = np.linalg.norm(
        np.random.default_rng(0).normal(size=(200_000, len(deviations))) * deviations, axis=1
    )
    assert radii(np.diag(np.square(deviations))[None] * 1.0)[0] == pytest.approx(
        np.quantile(sizes, 0.95), rel=0.02
    )


@pytest.mark.parametrize("options", [{"offset": "estimate"}, {"scale": "estimate"}])
def test_the_calibrations_uncertainty_is_in_the_covariance(options):
    # Anchors on one side leave an offset or a scale hard to tell from a shift of the tags.
    anchors, rng = np.array([(0, 0), (6, 0), (0, 5), (3, 1.5)]), np.random.default_rng(0)
    points = np.vstack([anchors, rng.uniform(6, 10, (3, 2))])
    pairs = np.array([(a, s) for a in range(4) for s in range(4, 7)])
    spans = np.linalg.norm(points[pairs[:, 0]] - points[pairs[:, 1]], axis=1)
    network = Network.from_arrays(range(7), dict(enumerate(anchors)), pairs, spans)
    fix = localize(network, **{"offset": 0, "sigma": 1e-3, "loss": "squared"} | options)

    by_positions = dense_jacobian(points, pairs)[:, 8:]
    whole = np.column_stack([by_positions, spans if "scale" in options else np.ones(len(pairs))])
    with_it, without = (1e-6 * np.diag(np.linalg.inv(j.T @ j))[:6] for j in (whole, by_positions))
    np.testing.assert_allclose(np.einsum("nii->ni", fix.covariance[4:]).ravel(), with_it, rtol=1e-3)
    assert with_it.sum() > 1.5 * without.sum()
