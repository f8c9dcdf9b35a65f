"""Raw readings that are no measurement of one fixed distance: placeholders, garbage, and nodes that move."""

from functools import cached_property

import numpy as np

from optim.arrays import Floats, Ints, Mask
from problems.geometry import MAD_TO_SIGMA, typical
from problems.snl.data.links import group_medians, link_numbers

NEAR_ZERO = 0.05  # of the typical range: noise alone can carry a very short link's reading this far below 0
LARGEST_DELAY = 0.5  # of the typical range: an offset can put a whole link this far below 0
AMONG_REPEATS = 6.0  # spreads: a reading within this of its link's median is one of its noisy repeats
BROKEN = 20.0  # times the usual spread: such a link's readings are mostly garbage
FINEST_SPREAD = 1e-3  # of the typical range: rounded readings can agree exactly
CLUSTER = (4, 0.25)  # the fewest readings, and the least share of a link's, that can be its true ones
CLUSTER_WIDTH = 3.0  # usual spreads, which those must lie within
FEWEST_TO_DRIFT = 6  # readings of a link, to tell a trend from noise
DRIFT = 4.0  # a link drifts if its readings spread this many times as far as they jitter,
DRIFT_SIZE = 0.05  # and by this share of the typical range, which a radio that warms up does not reach
DECILES_TO_SIGMA = 1 / 2.563


class Repeats:
    """Readings, in the order of the log, grouped by link."""

    def __init__(self, ends: Ints, readings: Floats) -> None:
        self.readings, self.unit = readings, typical(np.sort(readings))  # sorted, as it takes a sample
        self.pairs, self.link, self.counts = link_numbers(ends)
        self._starts = np.cumsum(self.counts) - self.counts

    @cached_property
    def medians(self) -> Floats:
        return group_medians(self.readings, self.link, self.counts)

    @cached_property
    def spreads(self) -> Floats:
        return MAD_TO_SIGMA * group_medians(
            np.abs(self.readings - self.medians[self.link]), self.link, self.counts
        )

    @cached_property
    def _ascending(self) -> Floats:
        return self.readings[np.lexsort((self.readings, self.link))]

    def garbage(self) -> Mask:
        """On a link whose readings lie all over, those outside its shortest cluster of the usual spread."""
        is_repeated = self.counts >= CLUSTER[0]
        if not is_repeated.any():
            return np.zeros(len(self.link), dtype=bool)
        usual = max(np.quantile(self.spreads[is_repeated], 0.5, method="lower"), FINEST_SPREAD * self.unit)
        centres = np.full(len(self.counts), np.nan)
        for link in np.flatnonzero(is_repeated & (self.spreads > BROKEN * usual)):
            values = self._ascending[self._starts[link] :][: self.counts[link]]
            size = max(CLUSTER[0], int(CLUSTER[1] * len(values)))
            tight = np.flatnonzero(
                values[size - 1 :] - values[: len(values) - size + 1] <= CLUSTER_WIDTH * usual
            )
            if len(tight):
                centres[link] = values[tight[0] + size // 2]
        return np.abs(self.readings - centres[self.link]) > AMONG_REPEATS * usual

    def moving(self, nodes: int) -> Mask:
        """Nodes most of whose links drift: their readings change smoothly along the log, and by a lot."""
        is_long = self.counts >= FEWEST_TO_DRIFT
        if not is_long.any():
            return np.zeros(nodes, dtype=bool)
        low, high = (
            self._ascending[self._starts + np.rint(q * (self.counts - 1)).astype(int)] for q in (0.1, 0.9)
        )
        order = np.argsort(self.link, kind="stable")
        link, values = self.link[order], self.readings.clip(low[self.link], high[self.link])[order]
        bends = np.abs(np.diff(values, 2)) * (link[2:] == link[:-2])
        # Second differences cancel a steady walk. For noise their mean size is about twice its sigma.
        jitters = np.bincount(link[2:], bends, len(self.counts)) / np.maximum(self.counts - 2, 1) / 2
        spreads = DECILES_TO_SIGMA * (high - low)
        drifts = is_long & (spreads > np.maximum(DRIFT * jitters, DRIFT_SIZE * self.unit))
        drifting, judged = (
            np.bincount(self.pairs[links].ravel(), minlength=nodes) for links in (drifts, is_long)
        )
        return (drifting >= 2) & (2 * drifting > judged)


def false_readings(ends: Ints, readings: Floats) -> Mask:
    """Readings of 0 or less that stand for "no answer", and not for a short link with noise or an offset."""
    suspect = readings <= 0
    if not suspect.any():
        return suspect
    # -1, in whichever unit it was written; or any one value that most negative readings have.
    values, counts = np.unique(readings[readings < 0], return_counts=True)
    exponents = np.log10(-values)
    is_code = (np.abs(exponents - exponents.round()) < 1e-9) | (2 * counts > max(counts.sum(), 2))
    is_false = np.isin(readings, values[is_code])
    others = ~is_false & (readings != 0)
    if not others.any():
        return is_false
    _, link, counts = link_numbers(ends)
    repeats = Repeats(ends[others], readings[others])
    medians, spreads = np.full((2, len(counts)), np.nan)
    medians[link[others]], spreads[link[others]] = (
        repeats.medians[repeats.link],
        repeats.spreads[repeats.link],
    )
    medians, spreads, unit = medians[link], spreads[link], repeats.unit
    is_apart = np.abs(readings - medians) > np.maximum(AMONG_REPEATS * spreads, NEAR_ZERO * unit)
    too_far_below = medians < -unit * np.where(spreads > 0, LARGEST_DELAY, NEAR_ZERO)
    return is_false | (suspect & (is_apart | too_far_below))
