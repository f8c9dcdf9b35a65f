"""What the anchors that a tag hears make of its position: the dilution of precision, and any mirror image.

Mirrored in a line or plane h away, a tag's range to an anchor e off that and d away changes by 2 h e / d.
So the line that changes the ranges least is the anchors' principal axis, with weights 1 / d², and the squared
changes add up to 4 h² times the `spread`, which is the sum of (e / d)².
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from optim.arrays import Floats, Mask
from optim.jit import entry
from problems.geometry import eigenvalues, flattest_axes

MISFIT = 6.0  # sigmas, in all: an image that changes the ranges by more fits better about once in 700 times
APART = 3.0  # predicted errors; a nearer image is part of the ordinary scatter
NEAR = 1e-4  # sigmas: keeps the direction to an anchor defined on top of it
_TINY = 1e-12
# In single precision, since a plain literal would make the placement search's loops half as fast.
_MISFIT, _APART, _SEPARATE = map(np.float32, ((MISFIT / 2) ** 2, (APART / 2) ** 2, 8))


class Mirror(NamedTuple):
    """For each tag, its anchors' line or plane, which lies `distances` along the `normals` from it.

    Attributes:
        fits: the image is a place of its own, and fits the readings too.
        may_fit: the image is a minimum of the misfit, or the anchors lie so flat that a near one would fit.
    """

    normals: Floats
    distances: Floats
    fits: Mask
    may_fit: Mask

    @property
    def steps(self) -> Floats:
        """From each tag to its image."""
        return 2 * self.distances[:, None] * self.normals


def image_fits(weight: Any, spread: Any, distance2: Any, dilution: Any) -> Any:
    """The mirror test, with lengths in sigmas; for arrays, or compiled for one number."""
    is_minimum = weight * distance2 > _SEPARATE * spread  # otherwise the misfit only grows on the way there
    return is_minimum & (distance2 * spread < _MISFIT) & (distance2 > _APART * dilution * dilution)


class Geometry:
    """Of `tags` (n, 3) among `anchors` (m, 3), of which each has `heard` (n, m) some.

    A range's noise is `sigma`, and the tags' first `axes` coordinates are unknown.
    """

    def __init__(self, tags: Floats, anchors: Floats, heard: Mask, axes: int, sigma: float) -> None:
        self._sigma, moments = sigma, np.zeros((len(tags), 4, 4))
        tags, anchors = np.divide(tags, sigma, order="C"), np.divide(anchors, sigma, order="C")
        _add_moments(tags, anchors, np.ascontiguousarray(heard), axes, moments)
        self._weights, self._sums = moments[:, 0, 0] + _TINY**2, moments[:, 0, 1 : 1 + axes]
        self._information = moments[:, 1 : 1 + axes, 1 : 1 + axes]

    @cached_property
    def dilutions(self) -> Floats:
        """The RMS error of a fix from one range to each anchor, in sigmas."""
        return np.sqrt((1 / eigenvalues(self._information).clip(_TINY)).sum(axis=0))

    @cached_property
    def mirror(self) -> Mirror:
        centres = self._sums / self._weights[:, None]
        spreads, normals = flattest_axes(self._information - self._sums[:, :, None] * centres[:, None, :])
        distances = np.einsum("ni,ni->n", centres, normals)
        fits = image_fits(self._weights, spreads, distances**2, self.dilutions)
        least = _SEPARATE * spreads / self._weights
        return Mirror(
            normals, self._sigma * distances, fits, (distances**2 > least) | (least * spreads < _MISFIT)
        )


@entry
def _add_moments(tags: Floats, anchors: Floats, heard: Mask, axes: int, moments: Floats) -> None:
    """Each tag's sums of (1, offset) (1, offset)' / d² over the anchors that it hears."""
    for tag in range(len(tags)):
        for anchor in range(len(anchors)):
            if heard[tag, anchor]:
                row = (
                    1.0,
                    anchors[anchor, 0] - tags[tag, 0],
                    anchors[anchor, 1] - tags[tag, 1],
                    anchors[anchor, 2] - tags[tag, 2],
                )
                weight = 1 / (row[1] ** 2 + row[2] ** 2 + row[3] ** 2 + NEAR**2)
                for i in range(1 + axes):
                    for j in range(1 + axes):
                        moments[tag, i, j] += weight * row[i] * row[j]
