"""`Tracker`: a position after each reading, from the past alone."""

import functools
import math
from collections import deque
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from optim.arrays import Floats, Ints
from problems.readings.anchors import LARGEST, Limits, checked_anchors, checked_limits, checked_radii
from problems.readings.kinds import DIFFERENCE, RANGE
from problems.readings.mirror import Geometry
from problems.readings.radius import anchor_variances, hidden_shift
from problems.tracking.live import filters
from problems.tracking.live.filters import LASTING, LOST, MEAN_ERROR, OFFSET_TRUST, VARIANCE
from problems.tracking.series import Link, Links, Series
from problems.tracking.snapshot import EXACT, minima

MOST_TAGS = 10_000  # beyond this, the one that has been silent longest is forgotten
RECENT = 16  # readings, from which the tag is looked for
LOOK, LOOK_IN_DOUBT = 64, 8  # readings between looks, each of which costs as much as ten readings
GAP = 200  # usual intervals: after a longer silence the tag is looked for afresh
LOST_SHARE = 0.25  # of the latest readings are wild: the filters may have lost the tag
CLEARLY_BETTER = 0.6  # a jump must cut the misfit to this share, so that mirror images do not alternate
CLEARLY_ELSEWHERE = 0.4  # another place must cut the misfit to this share
AGREEING = 0.6  # a place is judged by this share of the readings, as the rest may be wild
DOUBTS = 2  # looks in a row must find the tag elsewhere, since one may be misled by wild readings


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
    """Follows any number of tags in bounded memory. It learns each one's noise, agility and range offset.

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
    ) -> None:
        names, positions = checked_anchors(anchors)
        self.dim = positions.shape[1]
        limits = checked_limits(height_limits, self.dim)
        self._limits = limits if self.dim == 3 else (0.0, 0.0)
        if len(names) < (needed := 2 if self._limits[0] == self._limits[1] else 3):
            raise ValueError(
                f"live tracking needs at least {needed} anchors with positions, not {len(names)}"
            )
        self._index = {name: k for k, name in enumerate(names)}
        self._anchors = np.pad(positions, ((0, 0), (0, 3 - self.dim)))
        self._variances = anchor_variances(checked_radii(anchor_radius95, names), self.dim)
        self._tags: dict[str, _Tag] = {}

    def update(self, time: float, a: Any, b: Any, distance: float) -> Estimate | None:
        """Take in a range between a tag and an anchor, in either order."""
        tag, anchor = (str(b), str(a)) if str(a) in self._index else (str(a), str(b))
        if distance < 0:
            raise ValueError(f"the distance {distance} is negative")
        return self._update(time, tag, Link(RANGE, (self._place(anchor),)), distance)

    def update_tdoa(self, time: float, tag: Any, a: Any, b: Any, difference: float) -> Estimate | None:
        """Take in the tag's distance to anchor `b` less that to anchor `a`."""
        if str(a) == str(b):
            raise ValueError(f"a difference needs two anchors, not {a!r} twice")
        return self._update(
            time, str(tag), Link(DIFFERENCE, (self._place(str(b)), self._place(str(a)))), difference
        )

    def _place(self, anchor: str) -> int:
        if anchor not in self._index:
            raise ValueError(f"unknown anchor {anchor[:100]!r}")
        return self._index[anchor]

    def _update(self, time: float, name: str, link: Link, value: float) -> Estimate | None:
        if name in self._index:
            raise ValueError(f"the reading is between anchors: {name!r} is not a tag")
        if not (math.isfinite(time) and abs(value) < LARGEST):
            raise ValueError(f"the time and the reading must be finite numbers, not {time} and {value}")
        tag = self._tags.pop(name, None) or _Tag(self._anchors, self._variances, self._limits, float(time))
        self._tags[name] = tag
        if len(self._tags) > MOST_TAGS:
            del self._tags[next(iter(self._tags))]
        if not tag.update(float(time), link, float(value)):
            return None
        state, (radius, ambiguous) = tag.out[:6].copy(), tag.radius()
        return Estimate(tag.time, name, state[: self.dim], state[3 : 3 + self.dim], radius, ambiguous)


@functools.lru_cache(4096)
def _ends(ends: tuple[int, ...]) -> Ints:
    """A link's anchors, once for each filter."""
    return np.tile(ends, (len(filters.AGILITIES), 1))


class _Tag:
    """One tag's filters, and the recent readings that check them."""

    def __init__(self, anchors: Floats, variances: Floats, limits: tuple[float, float], time: float) -> None:
        self._anchor_variances = variances
        self._anchors, self._limits, self._axes = anchors, limits, 2 if limits[0] == limits[1] else 3
        self._filters, self._shared = np.zeros((len(filters.AGILITIES), 8, 6)), np.zeros(5)
        self._last_errors, self._positions = np.zeros(len(anchors)), np.zeros((len(self._filters), 3))
        self._values, self._slopes = np.zeros(len(self._filters)), np.zeros((len(self._filters), 3))
        self._recent: deque[tuple[float, Link, float]] = deque(maxlen=RECENT)
        self._links: set[Link] = set()
        self._mirror: list[float] | None = None
        self._is_found, self._seen, self._doubts, self._interval = False, 0, 0, 0.0
        self._lasting = 0.0
        self.time, self.out = time, np.zeros(15)

    def update(self, time: float, link: Link, value: float) -> bool:
        elapsed = time - self.time
        if self._seen > 2 * RECENT and abs(elapsed) > GAP * self._interval > 0:
            self._recent.clear()
            self._is_found, self._doubts, self.time = False, 0, time
            elapsed = min(abs(elapsed), GAP * self._interval)
        self._seen += 1
        self.time = max(self.time, time)  # a late reading is taken as of now
        self._interval += (max(elapsed, 0.0) - self._interval) / min(self._seen, filters.MEMORY)
        self._recent.append((time, link, value))
        if not self._is_found:
            if not (self._interval > 0 and self._can_look()):
                return False
            self._look()
            elapsed = 0.0
        elif self._seen % (LOOK_IN_DOUBT if self._doubts or self._shared[LOST] > LOST_SHARE else LOOK) == 0:
            self._look()
        elif self._seen % RECENT == 0 and self._links != {reading[1] for reading in self._recent}:
            self._measure_geometry()
        filters.advance(self._filters, elapsed, self._interval, self._axes, self._positions)
        self._values.fill(value)
        link.kind.measure(self._positions, self._anchors, _ends(link.ends), self._values, self._slopes)
        filters.update(
            self._filters, self._shared, self._last_errors,
            link.ends[0], link.kind.is_range, value, self._values, self._slopes, *self._limits, self.out,
        )  # fmt: skip
        return True

    def radius(self) -> tuple[float, bool]:
        """The 95% radius, and whether the position could be mirrored."""
        x, y, z, _, _, _, xx, xy, xz, _, yy, yz, _, _, zz = self.out.tolist()
        own, squares = xx + yy + zz, xx * xx + yy * yy + zz * zz + 2 * (xy * xy + xz * xz + yz * yz)
        # From 1.96 sigmas for an error along one line to 1.63 for a round one in 3D.
        radius = math.sqrt(max(own, 0.0) + self._lasting) * (1.47 + 0.49 * squares / (own * own or 1))
        if self._mirror is None:
            return radius, False
        nx, ny, nz, level = self._mirror
        height = nx * x + ny * y + nz * z - level
        if not self._limits[0] - radius <= z - 2 * height * nz <= self._limits[1] + radius:
            return radius, False
        return radius + 2 * abs(height), True

    def _can_look(self) -> bool:
        links = len({reading[1] for reading in self._recent})
        return links >= self._axes and len(self._recent) >= (
            2 * self._axes + 2 if links > self._axes else RECENT
        )

    def _look(self) -> None:
        """Look for the tag from the recent readings alone. Move the filters if it is clearly elsewhere."""
        recent, sigma = self._recent_series(), math.sqrt(self._shared[VARIANCE])
        recent.values[recent.is_range] -= OFFSET_TRUST * self._shared[MEAN_ERROR]

        def misfit(velocity: Floats, position: Floats) -> float:
            path = position + (recent.times - self.time)[:, None] * velocity
            errors = np.abs(recent.values - recent.predict(path, self._anchors)[0])
            return sorted(errors.tolist())[int(AGREEING * len(errors))]

        here, *found = minima(
            recent, np.arange(len(recent))[None], self._anchors, self._limits, self.out[None, :3]
        )[0]
        best = next(
            place for place in found if place[3] <= 1.1 * min(other[3] for other in found)
        )  # the lowest
        if self._is_found and best[3] >= CLEARLY_BETTER * here[3]:
            best = here
        there = misfit(np.zeros(3), best[:3])
        if self._is_found:
            least = min(CLEARLY_ELSEWHERE * misfit(self.out[3:6], self.out[:3]), filters.WILD * sigma)
            self._doubts = self._doubts + 1 if there < least and self._can_look() else 0
        if not self._is_found or self._doubts >= DOUBTS:
            sigma = sigma or max(2 * min(best[3], 2 * there), EXACT * np.abs(recent.values).mean(), 1e-50)
            spread = 3 * max(1.0, best[3] / sigma)
            filters.restart(self._filters, best[:3], self._axes, spread, spread / (RECENT * self._interval))
            self._is_found, self._doubts, self.out[:3], self._shared[VARIANCE] = True, 0, best[:3], sigma**2
        self._measure_geometry()

    def _recent_series(self) -> Series:
        times, links, values = zip(*self._recent, strict=True)
        table = list(dict.fromkeys(links))
        return Series(
            np.array(times), np.array(list(map(table.index, links))), np.array(values), Links(table)
        )

    def _measure_geometry(self) -> None:
        """The variance that the links' lasting errors add, and the line or plane to be mirrored in."""
        recent = self._recent_series()
        self._links, offset = set(recent.links.all), abs(self._shared[MEAN_ERROR])
        axes, lasting = self._axes, math.sqrt(self._shared[VARIANCE] * max(self._shared[LASTING], 0.0))
        each = recent.take(np.unique(recent.link, return_index=True)[1])
        slopes = each.predict(np.tile(self.out[:3], (len(each), 1)), self._anchors)[1][:, :axes]
        dilution = (1 / np.linalg.eigvalsh(slopes.T @ slopes).clip(1e-4)).sum()
        visible = max(1 - axes / len(each), 0.25)
        surveyed = self._anchor_variances[recent.links.anchors].mean()
        own, shared = max(lasting**2 / visible, surveyed), surveyed + hidden_shift(lasting, offset) ** 2
        self._lasting = float(own * dilution + axes * shared)
        anchors, sigma = self._anchors[recent.links.anchors], math.sqrt(self._shared[VARIANCE])
        mirror = Geometry(
            self.out[None, :3], anchors, np.ones((1, len(anchors)), dtype=bool), axes, sigma
        ).mirror
        normal, level = mirror.normals[0], mirror.normals[0] @ self.out[:axes] + mirror.distances[0]
        self._mirror = [*[*normal.tolist(), 0.0][:3], float(level)] if mirror.fits[0] else None
