"""Marginal covariances: each variable's block of the inverse information matrix."""

import numpy as np

from optim.arrays import Floats
from problems.estimation.information import Elimination, Information, InverseHessian


def marginal_covariances(
    information: Information, elimination: Elimination | None = None, added: Floats | float = 0.0
) -> dict[str, Floats]:
    """A (count, size, size) array for each name. Each block allows for the errors of all other variables.

    They depend on the values and the noise, not on what was measured: factors with no measurements will do.
    `added` is information from outside the factors, on the sparse variables' diagonal blocks.

    Raises:
        numpy.linalg.LinAlgError: the factors leave a sparse variable undetermined.
    """
    layout = information.layout
    free = layout.free_by_node
    factorization = information.factor(elimination or information.elimination(), added)
    inverse = InverseHessian(information, factorization)
    blocks = factorization.inverse_blocks() * (free[:, :, None] & free[:, None, :])
    if len(inverse.responses):
        spread = np.tensordot(inverse.shared_covariance, inverse.responses, 1)
        blocks += np.einsum("kni,knj->nij", inverse.responses, spread)
    blocks = (blocks + blocks.transpose(0, 2, 1)) / 2

    covariances = {}
    for name, group in layout.variables.items():
        count, size = group.shape
        if group.shared:
            covariances[name] = np.einsum(
                "iaib->iab", inverse.covariance_of(name).reshape(count, size, count, size)
            )
        else:
            first = layout.first[name] // layout.width
            covariances[name] = blocks[first : first + count, :size, :size]
    return covariances
