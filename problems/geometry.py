"""Small operations on sets of points."""

import numpy as np

from optim.arrays import Floats, Ints

TYPICAL_SAMPLE = 1000  # lengths: they give a median to a few percent, however many there are
MAD_TO_SIGMA = 1.4826  # a normal distribution's standard deviation over its median absolute deviation
COLLINEAR = 1e-7  # of the longest vector: a smaller remainder is rounding, not a new direction


def lengths(points: Floats, pairs: Ints) -> Floats:
    """The distance between the ends of each pair."""
    steps = points.take(pairs[:, 0], axis=0) - points.take(pairs[:, 1], axis=0)
    return np.sqrt(steps**2 @ np.ones(steps.shape[1]))  # NumPy sums slowly along so short an axis


def placement_cost(points: Floats, pairs: Ints, ranges: Floats) -> float:
    """The sum over links of (distance² - range²)². Links to a node with no position are left out."""
    misfits = lengths(points, pairs) ** 2 - ranges**2
    misfits = misfits[~np.isnan(misfits)]
    return float(misfits @ misfits)


def superpose(points: Floats, source: Floats, target: Floats) -> Floats:
    """Move `points` by the rigid motion, mirror allowed, that best lays `source` on `target`."""
    return (points - source.mean(axis=0)) @ rigid_motion(source, target) + target.mean(axis=0)


def rigid_motion(source: Floats, target: Floats) -> Floats:
    """The orthogonal matrix of that motion, for points as rows."""
    left, _, right = np.linalg.svd((source - source.mean(axis=0)).T @ (target - target.mean(axis=0)))
    return left @ right


def principal_axes(points: Floats) -> tuple[Floats, Floats, Floats]:
    """The centre, the RMS spread along each axis, and the axes as rows; the flattest direction is last."""
    centre = points.mean(axis=0)
    offsets = points - centre
    axes = np.linalg.eigh(offsets.T @ offsets)[1].T[::-1]
    return centre, np.sqrt(np.mean((offsets @ axes.T) ** 2, axis=0)), axes


def mirrored(points: Floats, hinge: Floats) -> Floats:
    """Reflect in the line or plane that best fits `hinge`. Coordinates that `hinge` lacks are kept."""
    dim = hinge.shape[1]
    centre, _, axes = principal_axes(hinge)
    images = points.copy()
    images[:, :dim] -= 2 * np.outer((points[:, :dim] - centre) @ axes[-1], axes[-1])
    return images


def eigenvalues(matrices: Floats) -> Floats:
    """(d, ...), ascending, of symmetric matrices (..., d, d). In the plane, a formula beats LAPACK."""
    if matrices.shape[-1] != 2:
        return np.moveaxis(np.linalg.eigvalsh(matrices), -1, 0).astype(float)
    a, b, c = matrices[..., 0, 0], matrices[..., 1, 0], matrices[..., 1, 1]
    mean, spread = (a + c) / 2, np.hypot((a - c) / 2, b)
    return np.array([mean - spread, mean + spread])


def flattest_axes(matrices: Floats) -> tuple[Floats, Floats]:
    """The least eigenvalue of each of the symmetric (n, d, d) matrices, and its unit vector."""
    if matrices.shape[-1] != 2:
        values, vectors = np.linalg.eigh(matrices)
        return values[:, 0], vectors[:, :, 0]
    angles = np.arctan2(2 * matrices[:, 1, 0], matrices[:, 0, 0] - matrices[:, 1, 1]) / 2
    return eigenvalues(matrices)[0], np.column_stack([-np.sin(angles), np.cos(angles)])


def normalized(vectors: Floats) -> Floats:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-300)


def orthonormal(vectors: Floats, dim: int) -> Floats:
    """Gram-Schmidt, in order, passing over vectors that add no direction."""
    axes, negligible = np.zeros((dim, dim)), COLLINEAR * np.abs(vectors).max(initial=0)
    for count in range(dim):
        sizes = np.hypot.reduce(vectors, axis=1)
        (new,) = (sizes > negligible).nonzero()
        if not len(new):
            return axes[:count]
        axes[count] = axis = vectors[new[0]] / sizes[new[0]]
        vectors = vectors - vectors.dot(axis)[:, None] * axis
    return axes


def typical(lengths: Floats) -> float:
    """The median of the lengths above 0: the scale reference for every tolerance."""
    positive = lengths[:: 1 + len(lengths) // TYPICAL_SAMPLE]
    positive = positive[positive > 0]
    if not len(positive):
        return 1.0
    positive.partition(len(positive) // 2)
    return float(positive[len(positive) // 2])
