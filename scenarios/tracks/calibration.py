"""Each anchor's offset, measured from readings at known positions: one spot, or a whole run."""

from typing import NamedTuple

import numpy as np

from optim.arrays import Floats
from optim.messages import Message, listed
from problems.geometry import MAD_TO_SIGMA, typical
from problems.readings.calibration import PLAUSIBLE_OFFSET
from problems.tracking.log import series_of
from scenarios.tracks.recording import Recording
from scenarios.tracks.scoring import true_positions

SCALE_LEAVES = 0.7  # of the scatter, at most, for a scale to be kept: half its variance
LEAST_EFFECT = 0.02  # of the typical range: an antenna's pattern can feign a scale with less effect
FEWEST = 5  # readings of a link: the median of fewer may be a wild one
# Of the typical range. With so much left over, the known positions cannot be where the readings were made.
MOST_SCATTER = 0.25
MOST_STRETCH = 0.3  # no radio's clock is so far off
SCATTER_TO_NAME = 0.05  # of the typical range: far more than a radio's noise


class Offset(NamedTuple):
    """What an anchor's ranges read too long, and how they scatter about that."""

    value: float
    scatter: float
    readings: int


def measure_offsets(log: Recording) -> tuple[dict[str, Offset], float]:
    """For the anchors that were heard at known positions, from the medians; and the ranges' common scale.

    That is 1, unless it explains most of what the offsets leave. Doubts join `log.warnings`.
    Differences show only how the offsets differ, so those get offsets that average 0.
    """
    anchors = np.pad(log.known, ((0, 0), (0, 3 - log.dim)))
    residuals: dict[int, list[Floats]] = {}
    reach, (low, high) = [], log.height_limits if log.dim == 3 else (0.0, 0.0)
    for tag, truth in (log.truth or {}).items():
        series = series_of(log)[tag]
        places = true_positions(truth, series.times)
        if places.shape[1] < 3:
            if low != high:
                text = "the anchors have heights, so the known positions need a z; add it, or give equal {}"
                raise ValueError(Message.either(text, "height_limits", "--height-limits"))
            places = np.column_stack([places, np.full(len(places), low)])
        true = series.predict(np.ascontiguousarray(places), anchors)[0]
        table = np.column_stack([series.values - true, true * series.is_range])
        reach.append(np.linalg.norm(places - anchors[series.readings.anchor], axis=1))
        for link, rows in enumerate(series.rows_by_link):
            residuals.setdefault(link, []).append(table[rows][np.isfinite(true[rows])])
    tables = {link: each for link, parts in residuals.items() if len(each := np.concatenate(parts)) >= FEWEST}
    if not tables:
        raise ValueError(f"no anchor has {FEWEST} readings at a known position; check the ids and the clock")
    stretch = _stretch(list(tables.values()))
    by_link = {link: each @ (1, -stretch) for link, each in tables.items()}
    signs = series.links.signs(len(anchors))[list(by_link)]
    roots = np.sqrt([len(each) for each in by_link.values()])
    medians = [np.median(each) for each in by_link.values()]
    offsets = np.linalg.lstsq(roots[:, None] * signs, roots * medians)[0]
    left = [each - shift for each, shift in zip(by_link.values(), signs @ offsets, strict=True)]
    found = {}
    for k in np.flatnonzero(signs.any(axis=0)):
        own = np.concatenate([each for each, sign in zip(left, signs[:, k], strict=True) if sign])
        value = float(offsets[k] + np.nan_to_num(log.anchor_offsets[k])) * log.scale
        found[log.anchor_ids[k]] = Offset(value, MAD_TO_SIGMA * float(np.median(np.abs(own))), len(own))
    if abs(stretch) > MOST_STRETCH:
        raise ValueError(
            f"the ranges read {1 + stretch:.3g} times the known distances; "
            "check the units, and that they are not round trips"
        )
    _check(found, typical(np.concatenate(reach)), log)
    return found, log.scale * (1 + stretch)


def _stretch(tables: list[Floats]) -> float:
    """How the errors grow with distance within each link, by the medians of the near and far half."""
    errors, distances = np.vstack([each - np.median(each, axis=0) for each in tables]).T
    if not ((near := distances < 0).any() and (far := distances > 0).any()):
        return 0.0
    slope = (np.median(errors[far]) - np.median(errors[near])) / (
        np.median(distances[far]) - np.median(distances[near])
    )
    is_clear = np.median(np.abs(errors - slope * distances)) < SCALE_LEAVES * np.median(np.abs(errors))
    is_large = np.median(np.abs(slope * distances)) > LEAST_EFFECT * typical(np.vstack(tables)[:, 1])
    return float(slope) if is_clear and is_large else 0.0


def _check(found: dict[str, Offset], distance: float, log: Recording) -> None:
    causes = "the units, the known positions' frame and clock, and that a tag at one spot stood still"
    scatter = float(np.median([offset.scatter for offset in found.values()]))
    if scatter > MOST_SCATTER * distance:
        raise ValueError(f"the readings scatter by {scatter:.3g} about the known positions; check {causes}")
    if names := [name for name, offset in found.items() if offset.scatter > SCATTER_TO_NAME * distance]:
        log.warnings.append(f"an offset explains little of the errors of {listed(names)}; check {causes}")
    if names := [name for name, offset in found.items() if abs(offset.value) > PLAUSIBLE_OFFSET * distance]:
        log.warnings.append(
            f"the offset of {listed(names)} is over half a typical range; unless the radio's delay was never "
            "set, check the units, the known positions, and that the anchor has not been moved"
        )
    given = [name for name, place in zip(log.anchor_ids, log.known, strict=True) if np.isfinite(place[0])]
    if names := [name for name in given if name not in found]:
        log.warnings.append(
            f"no offset was measured for {listed(names)}: too few readings at a known position"
        )
