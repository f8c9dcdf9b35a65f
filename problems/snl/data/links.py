"""Raw readings become links: one range for each pair of nodes."""

from dataclasses import dataclass

import numpy as np

from optim.arrays import Floats, Ints
from problems.geometry import MAD_TO_SIGMA

WILD = 3.0  # robust standard deviations from the median


@dataclass(frozen=True, eq=False)
class Links:
    """One entry for each pair of nodes that has a reading."""

    pairs: Ints
    distances: Floats
    counts: Ints
    scatter: Floats
    sigmas: Floats | None


def pool(ends: Ints, readings: Floats, sigmas: Floats | None) -> Links:
    """Average each pair's readings, whichever way round the pair is listed, with wild ones pulled in first.

    Repeats share the link's bias, so a link's sigma is that of one typical reading and does not shrink.
    """
    pairs, link, counts = link_numbers(ends)
    if len(link) > len(counts):  # a sum rounds by the order of its terms
        order = np.lexsort((readings,) if sigmas is None else (sigmas, readings))
        link, readings, sigmas = link[order], readings[order], None if sigmas is None else sigmas[order]
    medians = group_medians(readings, link, counts)
    deviations = readings - medians[link]
    spreads = MAD_TO_SIGMA * group_medians(np.abs(deviations), link, counts)
    usual_spread = np.median(spreads[counts > 1]) if (counts > 1).any() else 0.0
    reach = WILD * np.maximum(spreads, usual_spread)[link]
    weights = np.ones(len(link)) if sigmas is None else sigmas**-2
    totals = np.bincount(link, weights, len(counts))
    distances = medians + np.bincount(link, weights * deviations.clip(-reach, reach), len(counts)) / totals
    link_sigmas = None if sigmas is None else np.sqrt(counts / totals)
    return Links(pairs, distances, counts, spreads / np.sqrt(counts), link_sigmas)


def pool_strengths(ends: Ints, distances: Floats, sigmas: Floats | None) -> Links:
    """The same for distances from signal strengths, whose noise is even in decibels, not in length."""
    links = pool(ends, np.log(distances), None if sigmas is None else sigmas / distances)
    pooled = np.exp(links.distances)
    stated = None if links.sigmas is None else links.sigmas * pooled
    return Links(links.pairs, pooled, links.counts, links.scatter * pooled, stated)


def link_numbers(ends: Ints) -> tuple[Ints, Ints, Ints]:
    """The pairs that occur, whichever way round; each reading's place among them; and how many each has."""
    ends = np.sort(ends, axis=1)
    _, first, link, counts = np.unique(
        (ends[:, 0] << 32) + ends[:, 1], return_index=True, return_inverse=True, return_counts=True
    )
    return ends[first], link, counts


def group_medians(values: Floats, group: Ints, counts: Ints) -> Floats:
    """The median of each group's values; group g has counts[g] > 0 members."""
    if len(values) == len(counts):
        medians = np.empty(len(counts))
        medians[group] = values
        return medians
    ordered = values[np.lexsort((values, group))]
    starts = np.cumsum(counts) - counts
    return (ordered[starts + (counts - 1) // 2] + ordered[starts + counts // 2]) / 2
