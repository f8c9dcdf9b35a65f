"""Checks of what users say of their anchors and heights, and the order that ids are solved in."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from optim.arrays import Floats
from optim.messages import Message

LARGEST = 1e15  # no length in any unit is larger, and its fourth power is still finite
Limits = tuple[float | None, float | None]


def id_order(name: str) -> tuple[int, str]:
    """A sort key that puts A2 before A10. Solvers go by it, so that the order of rows changes nothing."""
    return len(name), name


def checked_anchors(anchors: Mapping[Any, ArrayLike], empty_dim: int = 2) -> tuple[list[str], Floats]:
    try:
        positions = np.array(list(anchors.values()) or np.zeros((0, empty_dim)), dtype=float)
    except (AttributeError, TypeError, ValueError):
        positions = np.zeros(0)
    if positions.ndim != 2 or (len(positions) and positions.shape[1] not in (2, 3)):
        raise ValueError("anchors must map each id to (x, y), or each id to (x, y, z)")
    names = [str(name) for name in anchors]
    for name, position in zip(names, positions, strict=True):
        if not (np.abs(position) < LARGEST).all():
            raise ValueError(f"anchor {name!r} has no finite position: {position.tolist()}")
    if len(set(names)) < len(names):
        raise ValueError("two anchors have the same id, once written as text")
    return names, positions


def checked_radii(radii: Mapping[Any, float] | None, names: list[str]) -> Floats:
    """In the order of `names`, with 0 for those that have none."""
    return np.nan_to_num(_by_anchor(radii, names, "radius95", "a length of 0 or more", 0.0))


def checked_offsets(offsets: Mapping[Any, float] | None, names: list[str]) -> Floats:
    """In the order of `names`, with NaN for those that have none."""
    return _by_anchor(offsets, names, "offset", "a length", -LARGEST)


def _by_anchor(
    values: Mapping[Any, float] | None, names: list[str], what: str, rule: str, least: float
) -> Floats:
    found = dict.fromkeys(names, np.nan)
    for name, value in (values or {}).items():
        if str(name) not in found:
            raise ValueError(f"the {what} is given for {name!r}, which is not among the anchors")
        if not (isinstance(value, Real) and least <= float(value) < LARGEST):
            raise ValueError(f"the {what} of anchor {name!r} must be {rule}, not {value!r}")
        found[str(name)] = float(value)
    return np.array(list(found.values()))


def checked_limits(limits: Limits | None, dim: int) -> tuple[float, float]:
    if limits is None:
        return -np.inf, np.inf
    if dim == 2:
        raise ValueError(Message.either("{} needs anchors with a z", "height_limits", "--height-limits"))
    low, high = -np.inf if limits[0] is None else limits[0], np.inf if limits[1] is None else limits[1]
    if not (low <= high and low < np.inf and high > -np.inf):
        raise ValueError(
            Message.either("{} must be lowest, then highest", "height_limits", "--height-limits")
        )
    return float(low), float(high)
