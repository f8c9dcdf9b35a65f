"""The L-BFGS two-loop recursion (Nocedal, 1980), for Python and for compiled callers.

To multiply a vector by the inverse Hessian: `first_loop`, your own first guess at it, then `second_loop`.
"""

from typing import NamedTuple

import numpy as np

from optim.arrays import Floats
from optim.jit import entry, vectorized


class History(NamedTuple):
    """A ring of the latest steps. The caller counts them: step number k lies in row k % len(steps)."""

    steps: Floats
    gradient_changes: Floats
    curvatures: Floats  # each step times its gradient change
    coefficients: Floats  # what the first loop leaves for the second


def empty_history(memory: int, size: int) -> History:
    return History(np.empty((memory, size)), np.empty((memory, size)), np.empty(memory), np.empty(memory))


@vectorized
def dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for k in range(len(a)):
        total += a[k] * b[k]
    return total


@vectorized
def add_scaled(out: Floats, a: Floats, scale: float, b: Floats) -> None:
    for k in range(len(out)):
        out[k] = a[k] + scale * b[k]


@vectorized
def accumulate(out: Floats, scale: float, b: Floats) -> None:
    """Apart from `add_scaled`, whose loop is not vectorized if `out` is also an input."""
    for k in range(len(out)):
        out[k] += scale * b[k]


@entry
def first_loop(vector: Floats, history: History, count: int) -> None:
    steps, changes, curvatures, coefficients = history
    for age in range(min(count, len(steps))):
        row = (count - 1 - age) % len(steps)
        curvatures[row] = dot(steps[row], changes[row])
        coefficients[row] = dot(steps[row], vector) / curvatures[row]
        accumulate(vector, -coefficients[row], changes[row])


@entry
def second_loop(vector: Floats, history: History, count: int) -> None:
    steps, changes, curvatures, coefficients = history
    for number in range(max(count - len(steps), 0), count):
        row = number % len(steps)
        accumulate(vector, coefficients[row] - dot(changes[row], vector) / curvatures[row], steps[row])
