"""`Tracker`: a position after each reading, from the past alone."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from optim.arrays import Floats
from problems.floor.region import Region, checked_region
from problems.readings.anchors import (
    LARGEST,
    Limits,
    checked_anchors,
    checked_limits,
    checked_offsets,
    checked_radii,
)
from problems.readings.kinds import DIFFERENCE, RANGE
from problems.readings.radius import anchor_variances
from problems.tracking.live.tag import Setting, Tag
from problems.tracking.series import Link

MOST_TAGS = 10_000  # beyond this, the one that has been silent longest is forgotten


class Estimate(NamedTuple):
    """Where a tag is now.

    Attributes:
        time, id: of the reading and of its tag.
        position, velocity: (dim,).
        radius95: of the circle or sphere that holds the tag with 95% probability.
        ambiguous: whether its mirror image fits too. The radius then reaches that.
    """

    time: float
    id: str
    position: Floats
    velocity: Floats
    radius95: float
    ambiguous: bool


class Tracker:
    """Follows any number of tags in bounded memory. It learns each one's noise, agility and calibration.

    >>> tracker = Tracker({"A": (0, 0), "B": (8, 0), "C": (0, 6)})
    >>> for k in range(9):
    ...     estimate = tracker.update(k / 10, "tag", "ABC"[k % 3], 5.0)
    >>> estimate.position.round(2)
    array([4., 3.])

    The arguments are as for `Log`.
    The updates return None until the tag is found: at first, and after a long silence.
    A reading that cannot be used raises ValueError and changes nothing.
    """

    def __init__(
        self,
        anchors: Mapping[Any, ArrayLike],
        *,
        height_limits: Limits | None = None,
        anchor_radius95: Mapping[Any, float] | None = None,
        anchor_offsets: Mapping[Any, float] | None = None,
        region: Any = None,
    ) -> None:
        names, positions = checked_anchors(anchors)
        self.dim = positions.shape[1]
        limits = checked_limits(height_limits, self.dim)
        limits = limits if self.dim == 3 else (0.0, 0.0)
        if len(names) < (needed := 2 if limits[0] == limits[1] else 3):
            raise ValueError(
                f"live tracking needs at least {needed} anchors with positions, not {len(names)}"
            )
        self._index = {name: k for k, name in enumerate(names)}
        offsets, shape = checked_offsets(anchor_offsets, names), checked_region(region)
        self._offsets, self._ranges = (
            np.nan_to_num(offsets).tolist(),
            [Link(RANGE, (k,)) for k in range(len(names))],
        )
        self._setting = Setting(
            np.pad(positions, ((0, 0), (0, 3 - self.dim))),
            anchor_variances(checked_radii(anchor_radius95, names), self.dim),
            bool(np.isfinite(offsets).all()),
            limits,
            None if shape is None else Region(shape, np.zeros(2)),
        )
        self._tags: dict[str, Tag] = {}

    def update(
        self, time: float, a: Any, b: Any, distance: float, sigma: float | None = None
    ) -> Estimate | None:
        """Take in a range between a tag and an anchor, in either order, and its sigma if that is known."""
        tag, anchor = (str(b), str(a)) if str(a) in self._index else (str(a), str(b))
        if distance < 0:
            raise ValueError(f"the distance {distance} is negative")
        sigma = None if sigma is None or math.isnan(sigma) else sigma
        if sigma is not None and not 0 <= sigma < LARGEST:
            raise ValueError(f"a sigma is a standard deviation, and cannot be {sigma}")
        place = self._place(anchor)
        return self._update(time, tag, self._ranges[place], distance - self._offsets[place], sigma)

    def update_tdoa(self, time: float, tag: Any, a: Any, b: Any, difference: float) -> Estimate | None:
        """Take in the tag's distance to anchor `b` less that to anchor `a`."""
        if str(a) == str(b):
            raise ValueError(f"a difference needs two anchors, not {a!r} twice")
        ends = self._place(str(b)), self._place(str(a))
        difference -= self._offsets[ends[0]] - self._offsets[ends[1]]
        return self._update(time, str(tag), Link(DIFFERENCE, ends), difference)

    def _place(self, anchor: str) -> int:
        if anchor not in self._index:
            raise ValueError(f"unknown anchor {anchor[:100]!r}")
        return self._index[anchor]

    def _update(
        self, time: float, name: str, link: Link, value: float, sigma: float | None = None
    ) -> Estimate | None:
        if name in self._index:
            raise ValueError(f"the reading is between anchors: {name!r} is not a tag")
        if not (math.isfinite(time) and abs(value) < LARGEST):
            raise ValueError(f"the time and the reading must be finite numbers, not {time} and {value}")
        tag = self._tags.pop(name, None) or Tag(self._setting, float(time))
        self._tags[name] = tag
        if len(self._tags) > MOST_TAGS:
            del self._tags[next(iter(self._tags))]
        if not tag.update(float(time), link, float(value), sigma):
            return None
        state, (radius, ambiguous) = tag.out.copy(), tag.radius()
        if self._setting.region:
            state[:3] = self._setting.region.nearest(state[None, :3])[0]
        return Estimate(tag.time, name, state[: self.dim], state[3 : 3 + self.dim], radius, ambiguous)
