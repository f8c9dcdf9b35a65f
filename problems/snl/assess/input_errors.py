"""Errors in the input that make the ranges fit badly: the wrong unit, or anchors mixed up."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.special import bdtrc

from optim.arrays import Floats, Ints
from optim.messages import Message, listed
from problems.geometry import typical
from problems.readings.calibration import UNITS, unit_mix_up
from problems.snl.data.links import group_medians
from problems.snl.initial.rough_fit import LARGE_OFFSET, mean_misfit, path_ratio, rough_fit
from problems.snl.initial.stress import Stress
from problems.snl.initial.unfolding import SMALL
from problems.snl.ranges.estimate import Estimate
from problems.snl.ranges.model import RangeModel
from problems.snl.ranges.noise import ADDITIVE
from problems.snl.ranges.noise_tests import FALSE_ALARM, FEWEST_SPARE, outliers

POOR = 0.04  # of the typical range: a larger misfit needs explaining
VERY_POOR = 4 * POOR  # more than any radio that measures time gives
UNIT_BAND = (0.6, 2.5)  # paths over distances, in the right unit: detours lengthen them, noise shortens them
SAME_SCALE = 1.2  # a radio's own scale is nearer to its unit than this factor
SPARE_FOR_SCALE = 8  # links: with fewer, a free scale and offset may fit by chance
SWAP_SUSPECTS = (6, 3)  # anchors whose pairs are tried, in a small network and in a larger one
MOST_SWAP_LINKS = 10 * SMALL  # each pair costs a solve
AS_WELL, EXACTLY = 1.2, 1e-4  # swaps within this factor of the best, or that leave this share, are all named
STALL_STEPS = 200  # of a local descent, to see whether the optimizer's answer is near a minimum
CONVINCING = 3.0  # an explanation must cut the misfit by this factor


class Finding(NamedTuple):
    """What is probably wrong with the input. If it is `fatal`, no position can be right."""

    warning: str
    fatal: bool = False


def explain_misfit(
    estimate: Estimate, best: Estimate, ids: Sequence[str], rng: np.random.Generator
) -> Finding | None:
    """The likely cause, if the ranges fit badly. `estimate` is the local fit; `best` may allow for walls."""
    model, span = estimate.model, estimate.subnet.typical_reading
    if estimate.subnet.region is not None:
        inside, anywhere = (np.median(np.abs(fit.residuals)) for fit in (best.within_region(), estimate))
        if inside > max(CONVINCING * anywhere, POOR * span):
            text = (
                "the ranges put the sensors outside the region; check that it has the anchors' frame and unit"
            )
            return Finding(text, fatal=True)
    strays = _stray_anchors(best)
    # Node biases can absorb such a mistake, so judge the fit without them.
    plain = estimate
    if estimate.biases is not None:
        plain = Estimate(estimate.subnet, estimate.points, replace(model, node_sigma=0.0))
    misfit = mean_misfit(plain)
    level = misfit / plain.span
    is_absorbed = plain is not estimate and misfit > CONVINCING * mean_misfit(estimate)
    is_suspect = (
        (level > POOR and (is_absorbed or not model.noise_kind.is_wide))
        or len(strays) > 0
        or abs(model.offset) > LARGE_OFFSET * span
    )
    if (
        estimate.subnet.redundancy < 1 and level > VERY_POOR
    ):  # with no spare link, ranges that meet fit exactly
        cannot_meet = (
            "the ranges cannot meet, wherever the sensors are; check the units of the ranges and anchors"
        )
        return Finding(cannot_meet, fatal=True)
    if estimate.subnet.redundancy < 1 or not is_suspect:
        return None
    if warning := _wrong_unit(plain, rng):
        return Finding(warning, fatal=True)
    if warning := _swapped_anchors(plain, ids, len(strays) > 0, rng):
        return Finding(warning, fatal=not len(strays))
    if len(strays):
        names = listed([ids[k] for k in strays])
        return Finding(f"most ranges to these anchors do not fit: {names}; check their ids and positions")
    if not model.noise_kind.is_proportional and typical(best.sigmas) > VERY_POOR * span:
        is_hopeless = bool(typical(best.sigmas) > span)
        return Finding(
            "the ranges fit poorly; check the units, the anchors and the dimension", fatal=is_hopeless
        )
    return None


def explain_stall(estimate: Estimate) -> Finding | None:
    """For an answer that no local fit has touched: whether it is plainly short of the optimum."""
    stress = Stress.like(estimate)
    is_poor = stress.sigma > VERY_POOR * stress.unit
    if (
        is_poor
        or CONVINCING * stress.relaxed(estimate.points, STALL_STEPS)[0] < stress.value(estimate.points) - 1
    ):
        text = "the optimizer stopped short of a good fit; raise {} or use the hybrid"
        return Finding(Message.either(text, "max_evals", "--max-evals"), fatal=True)
    return None


def _anchor_misfits(estimate: Estimate) -> tuple[Ints, Floats]:
    """The anchors that have links, and the median size of each one's residuals, in sigmas."""
    ends = estimate.subnet.graph.pairs.ravel()
    at_anchor = estimate.subnet.is_anchor[ends]
    anchors, group, counts = np.unique(ends[at_anchor], return_inverse=True, return_counts=True)
    return anchors, group_medians(np.sqrt(estimate.squares).repeat(2)[at_anchor], group, counts)


def _stray_anchors(estimate: Estimate) -> Ints:
    """Anchors most of whose links are outliers, worst first."""
    if not outliers(estimate).any():
        return np.zeros(0, dtype=np.int64)
    graph = estimate.subnet.graph
    anchors, sizes = _anchor_misfits(estimate)
    anchors = anchors[np.argsort(-sizes)]
    bad, degrees = graph.sums(outliers(estimate))[anchors], graph.degrees[anchors]
    is_stray = bad > np.maximum(degrees / 2, 1)
    if estimate.model.blocked_share and len(anchors):  # then some anchors have many blocked links by chance
        others = (outliers(estimate).sum() - bad + 1) / (len(estimate.lengths) - degrees + 2)
        is_stray &= bdtrc(bad - 1, degrees, others) < FALSE_ALARM / len(anchors)
    return anchors[is_stray]


def _wrong_unit(estimate: Estimate, rng: np.random.Generator) -> str | None:
    subnet, scale = estimate.subnet, estimate.model.scale
    ratio = path_ratio(subnet, subnet.readings)
    if not ratio or "scale" in estimate.model.estimated:
        return None
    ratio /= scale
    factors = [f for f in {*UNITS, *(1 / unit for unit in UNITS)} if UNIT_BAND[0] < ratio / f < UNIT_BAND[1]]
    base = RangeModel(estimated=("offset",) if subnet.redundancy >= FEWEST_SPARE else ())
    misfits = {
        f: mean_misfit(rough_fit(subnet, replace(base, scale=f * scale), rng)) for f in sorted(factors)
    }
    # Any other factor, such as 2 for round trips. In a large network it is too slow to try on a mere chance.
    if subnet.redundancy >= SPARE_FOR_SCALE and (len(subnet.readings) <= SMALL or not _is_near(ratio, 1)):
        fit = rough_fit(subnet, RangeModel(scale=ratio * scale, estimated=("offset", "scale")), rng)
        if not any(_is_near(fit.model.scale / scale, known) for known in (1, *factors)):
            misfits[fit.model.scale / scale] = mean_misfit(fit)
    if not misfits or CONVINCING * min(misfits.values()) > mean_misfit(estimate):
        return None
    factor = min(misfits, key=misfits.__getitem__)
    if factor not in factors:
        return Message.either(
            f"the ranges fit far better divided by {factor:.3g}; check the units of the ranges and anchors, "
            "and that the ranges are not round trips, or give {}",
            'scale="estimate"',
            "--scale estimate",
        )
    return unit_mix_up(factor)


def _is_near(factor: float, other: float) -> bool:
    return other / SAME_SCALE < factor < other * SAME_SCALE


def _swapped_anchors(
    estimate: Estimate, ids: Sequence[str], has_strays: bool, rng: np.random.Generator
) -> str | None:
    subnet = estimate.subnet
    anchors, sizes = _anchor_misfits(estimate)
    if len(subnet.readings) > (MOST_SWAP_LINKS if has_strays else SMALL):  # too slow to try on a mere chance
        return None
    suspects = anchors[np.argsort(-sizes)[: SWAP_SUSPECTS[len(subnet.readings) > SMALL]]]
    model = replace(
        estimate.model, noise=ADDITIVE.name, offset=0.0 if estimate.model.estimated else estimate.model.offset
    )
    misfits = {}
    for a, b in combinations(sorted(suspects, key=lambda k: subnet.nodes[k]), 2):
        known = subnet.known.copy()
        known[[a, b]] = known[[b, a]]
        misfits[f"{ids[a]} and {ids[b]}"] = mean_misfit(rough_fit(replace(subnet, known=known), model, rng))
    least = min(misfits.values(), default=np.inf)
    if CONVINCING * least > mean_misfit(estimate):
        return None
    good_enough = max(AS_WELL * least, EXACTLY * mean_misfit(estimate))
    names = ", or ".join(pair for pair, misfit in misfits.items() if misfit <= good_enough)
    return (
        f"anchors {names} do not fit, and would if they changed places; check whether their ids are swapped"
    )
