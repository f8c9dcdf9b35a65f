"""The multifrontal factor against dense algebra, on trees of fronts of any shape."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import KDTree

from problems.estimation import dissection
from problems.estimation.cholesky import Cholesky
from problems.estimation.graph import Graph


@given(
    st.integers(0, 10**6), st.integers(1, 4), st.sampled_from([1, 5, 64]), st.sampled_from([0.08, 0.2, 1.5])
)
def test_it_solves_and_inverts_as_the_dense_matrix_does(seed, dim, leaf_size, reach):
    rng, size = np.random.default_rng(seed), 50
    points, chosen = rng.random((size, 2)), rng.random(size) < 0.9
    pairs = rng.permuted(KDTree(points).query_pairs(reach, output_type="ndarray"), axis=1)
    pairs = np.vstack([pairs, pairs[:3, ::-1]])
    blocks, dense = rng.normal(size=(len(pairs), dim, dim)), np.zeros((size, dim, size, dim))
    for (a, b), block in zip(pairs, blocks, strict=True):
        dense[a, :, b] += block
        dense[b, :, a] += block.T
    roots = rng.normal(size=(size, dim, dim))
    diagonal = roots @ roots.transpose(0, 2, 1) + (1 + np.abs(dense).sum(axis=(2, 3)).max()) * np.eye(dim)
    dense[range(size), :, range(size)] = diagonal
    count = chosen.sum()
    inverse = np.linalg.inv(dense[chosen][:, :, chosen].reshape(count * dim, -1))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(dissection, "LEAF_SIZE", leaf_size)
        factor = Cholesky(dissection.Dissection(Graph(size, pairs), chosen, points), diagonal, blocks)

    right = rng.normal(size=(size, dim))
    solution, found = factor.solve(right), factor.inverse_blocks()
    np.testing.assert_allclose(solution[chosen].ravel(), inverse @ right[chosen].ravel(), atol=1e-12)
    expected = np.einsum("iaib->iab", inverse.reshape(count, dim, count, dim))
    np.testing.assert_allclose(found[chosen], expected, atol=1e-12)
    assert not solution[~chosen].any()
    assert not found[~chosen].any()
