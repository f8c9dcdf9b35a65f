"""One live tag: its filters, the recent readings that check them, and its radius."""

import functools
import math
from collections import deque
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optim.arrays import Floats, Ints
from problems.floor.region import Region
from problems.readings.mirror import Geometry
from problems.tracking.live import filters
from problems.tracking.live.filters import CORRELATION, LOST, VARIANCE
from problems.tracking.live.learner import Learner
from problems.tracking.series import Link, Links, Series
from problems.tracking.snapshot import EXACT, minima

RECENT = 16  # readings, from which the tag is looked for
LOOK, LOOK_IN_DOUBT = 256, 16  # readings between looks, each of which costs as much as thirty readings
LESSON_SHARE, MOST_BETWEEN_LESSONS = 0.15, 1024  # the calibration is learnt ever less often, as it settles
REVIEW_MOVE = 0.3  # of a range: after such a move the radius is worked out anew, as it is at each look
GAP = 200  # usual intervals: after a longer silence the tag is looked for afresh
LOST_SHARE = 0.25  # of the latest readings are wild: the filters may have lost the tag
CLEARLY_BETTER = 0.6  # a jump must cut the misfit to this share, so that mirror images do not alternate
CLEARLY_ELSEWHERE = 0.4  # and that of the filters' own path to this share
AGREEING = 0.6  # a place is judged by this share of the readings, as the rest may be wild
DOUBTS = 2  # looks in a row must find the tag elsewhere, since one may be misled by wild readings


class Setting(NamedTuple):
    """What all tags have in common. `anchors` have three coordinates, and `variances` along each."""

    anchors: Floats
    variances: Floats
    is_calibrated: bool
    limits: tuple[float, float]
    region: Region | None


class Tag:
    """`out` is as `filters.update` leaves it."""

    def __init__(self, setting: Setting, time: float) -> None:
        self._setting, self._anchors, self._limits = setting, setting.anchors, setting.limits
        self._axes, self._learner = (
            2 + (setting.limits[0] < setting.limits[1]),
            Learner(setting.anchors, setting.is_calibrated),
        )
        self._filters, self._shared = np.zeros((len(filters.AGILITIES), 8, 6)), np.zeros(4)
        self._last_errors, self._values = np.zeros(len(setting.anchors)), np.zeros(len(self._filters))
        self._positions, self._slopes = np.zeros((2, len(self._filters), 3))
        self._recent: deque[tuple[float, Link, float, float]] = deque(maxlen=RECENT)  # raw, then corrected
        self._is_found, self._seen, self._doubts, self._interval, self._stated = False, 0, 0, 0.0, 0.0
        # From the last review: its links and place, how far that holds, and what it found.
        self._next_lesson = 0.0
        self._links: set[Link] = set()
        self._reviewed, self._reach = [0.0, 0.0, 0.0], 0.0
        self._added, self._mirror = np.zeros(9), np.zeros(4)
        self.time, self.out = time, np.zeros(15)

    def update(self, time: float, link: Link, raw: float, sigma: float | None) -> bool:
        elapsed, value = time - self.time, self._learner.corrected(link, raw)
        if self._seen > 2 * RECENT and abs(elapsed) > GAP * self._interval > 0:
            self._recent.clear()
            self._is_found, self._doubts, self.time = False, 0, time
            elapsed = min(abs(elapsed), GAP * self._interval)
        self._seen += 1
        self.time = max(self.time, time)  # a late reading is taken as of now
        self._interval += (max(elapsed, 0.0) - self._interval) / min(self._seen, filters.MEMORY)
        self._recent.append((time, link, raw, value))
        share = 1.0
        if sigma:  # as a share of their running geometric mean
            usual = self._stated or sigma
            self._stated = usual * (sigma / usual) ** (1 / min(self._seen, filters.MEMORY))
            share, self._shared[VARIANCE] = sigma / self._stated, max(self._shared[VARIANCE], self._stated**2)
        if not self._is_found:
            if not (self._interval > 0 and self._can_look()):
                return False
            self._look()
            elapsed = 0.0
        elif self._seen % LOOK_IN_DOUBT == 0:
            if self._doubts or self._shared[LOST] > LOST_SHARE or self._seen % LOOK == 0:
                self._look()
            elif self._has_changed():
                self._review(*self._recent_series())
        filters.advance(self._filters, elapsed, self._interval, self._axes, self._positions)
        self._values.fill(value)
        link.kind.measure(self._positions, self._anchors, _ends(link.ends), self._values, self._slopes)
        filters.update(
            self._filters, self._shared, self._last_errors,
            link.ends[0], link.kind.is_range, value, share, self._values, self._slopes, *self._limits,
            self.out,
        )  # fmt: skip
        return True

    def radius(self) -> tuple[float, bool]:
        """The 95% radius, and whether the position could be mirrored."""
        return filters.radius(self.out, self._added, self._mirror, *self._limits)

    def _has_changed(self) -> bool:
        if self._next_lesson <= self._seen:
            return True
        has_moved = math.dist(self.out[:3].tolist(), self._reviewed) > self._reach
        return has_moved or self._links != {reading[1] for reading in self._recent}

    def _can_look(self) -> bool:
        links = len({reading[1] for reading in self._recent})
        return links >= self._axes and len(self._recent) >= (
            2 * self._axes + 2 if links > self._axes else RECENT
        )

    def _recent_series(self) -> tuple[Series, Floats]:
        """With corrected values; and the raw ones."""
        times, links, raw, values = zip(*self._recent, strict=True)
        table = {link: number for number, link in enumerate(dict.fromkeys(links))}
        numbers = np.array([table[link] for link in links])
        return Series(np.array(times), numbers, np.array(values), _links(tuple(table))), np.array(raw)

    def _look(self) -> None:
        """Look for the tag from the recent readings alone. Move the filters if it is clearly elsewhere."""
        (recent, raw), sigma = self._recent_series(), math.sqrt(self._shared[VARIANCE])

        def misfit(velocity: Floats, position: Floats) -> float:
            path = position + (recent.times - self.time)[:, None] * velocity
            errors = np.abs(recent.values - recent.predict(path, self._anchors)[0])
            return sorted(errors.tolist())[int(AGREEING * len(errors))]

        window = np.arange(len(recent))[None]
        found = minima(recent, window, self._anchors, self._limits, self.out[None, :3])[0]
        best = found[1 + np.argmax(found[1:, 3] <= 1.1 * found[1:, 3].min())]  # in a tie, the lowest
        if self._is_found and best[3] >= CLEARLY_BETTER * found[0, 3]:
            best = found[0]
        there = misfit(np.zeros(3), best[:3])
        if self._is_found:
            least = min(CLEARLY_ELSEWHERE * misfit(self.out[3:6], self.out[:3]), filters.WILD * sigma)
            self._doubts = self._doubts + 1 if there < least and self._can_look() else 0
        if not self._is_found or self._doubts >= DOUBTS:
            sigma = sigma or max(2 * min(best[3], 2 * there), EXACT * np.abs(recent.values).mean(), 1e-50)
            self._shared[VARIANCE] = sigma**2
            self._restart(best[:3], 3 * max(1.0, best[3] / sigma))
        self._review(recent, raw)

    def _restart(self, position: Floats, spread: float) -> None:
        filters.restart(self._filters, position, self._axes, spread, spread / (RECENT * self._interval))
        self._is_found, self._doubts, self.out[:3], self.out[3:6] = True, 0, position, 0.0

    def _review(self, recent: Series, raw: Floats) -> None:
        """Learn from the recent readings; then find what correlated errors add, and any mirror image."""
        axes, variance, position = self._axes, self._shared[VARIANCE], self.out[:3]
        if self._seen >= self._next_lesson:
            self._next_lesson = self._seen + min(LESSON_SHARE * self._seen, MOST_BETWEEN_LESSONS)
            path = position + (recent.times - self.time)[:, None] * self.out[3:6]
            self._learner.learn(
                replace(recent, values=raw), recent.values, path, self._limits, math.sqrt(variance)
            )
        heard, each = recent.links.anchors, recent.take(np.unique(recent.link, return_index=True)[1])
        local = variance * max(self._shared[CORRELATION], 0.0) / max(1 - axes / len(each), 0.25)
        added = np.zeros((3, 3))
        added[:axes, :axes] = self._learner.covariance(
            each, position, axes, local, self._setting.variances[heard].mean()
        )
        self._added, self._links, self._reviewed = added.ravel(), set(recent.links.all), position.tolist()
        self._reach = REVIEW_MOVE * math.dist(self._reviewed, self._anchors[heard[0]])

        everywhere, sigma = np.ones((1, len(heard)), dtype=bool), math.sqrt(variance + local)
        mirror = Geometry(position[None], self._anchors[heard], everywhere, axes, sigma).mirror
        self._mirror[:] = 0.0
        if not mirror.fits[0]:
            return
        normal = np.r_[mirror.normals[0], 0.0][:3]
        image, outside = position + 2 * mirror.distances[0] * normal, [False, False]
        if self._setting.region:
            outside = (
                self._setting.region.distances(np.array([position, image])) > self.radius()[0]
            ).tolist()
        if outside[0] == outside[1]:
            self._mirror[:] = *normal, normal @ position + mirror.distances[0]
        elif outside[0]:
            self._restart(image, 3.0)


_links = functools.lru_cache(256)(Links)


@functools.lru_cache(4096)
def _ends(ends: tuple[int, ...]) -> Ints:
    """A link's anchors, once for each filter."""
    return np.tile(ends, (len(filters.AGILITIES), 1))
