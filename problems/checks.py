"""Checks of the numbers that users give."""

import math
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from optim.arrays import Floats

# Beyond this, neighbouring floats are more than 1e-4 apart, and no map is drawn that coarsely.
LARGEST_COORDINATE = 1e12


def as_point(value: ArrayLike, name: str) -> Floats:
    """Return `value` as an array (x, y), or raise a ValueError that calls it `name`."""
    point = as_numbers(value, name)
    if point.shape != (2,):
        raise ValueError(f"{name} must be two numbers, x and y, not {value!r}")
    return point


def as_length(value: float, name: str) -> float:
    """Return `value` as a float that is zero or more, or raise a ValueError that calls it `name`."""
    length = as_numbers(value, name)
    if length.shape != () or length < 0:
        raise ValueError(f"{name} must be one number, zero or more, not {value!r}")
    return float(length)


def as_numbers(value: Any, name: str) -> Floats:
    """Return `value` as an array of floats, or raise a ValueError that calls it `name`."""
    try:
        numbers = np.array(value, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{name} must be made of numbers, in rows of equal length") from None
    usable = np.abs(numbers) <= LARGEST_COORDINATE
    if not usable.all():
        raise ValueError(
            f"{name} must be finite and at most {LARGEST_COORDINATE:g} in size, not {numbers[~usable][0]}"
        )
    return numbers


def as_heading(value: float | None, name: str) -> float | None:
    """Return `value` as an angle from -pi to pi, or raise a ValueError that calls it `name`. None passes."""
    if value is None:
        return None
    if not isinstance(value, Real) or not math.isfinite(value):
        raise ValueError(f"{name} must be a finite angle, not {value!r}")
    return math.remainder(float(value), math.tau)
