"""Links that are blocked or wild: their density, and the loss that stands for it in a local fit.

A reading is clear (normal noise), blocked (the same plus an exponential excess) or wild (Cauchy).
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from optim.arrays import Floats, Mask
from optim.jit import compiled
from problems.estimation.losses import CAUCHY_KNEE
from problems.estimation.noise import Misfit

SHORT_KNEE = 2 * CAUCHY_KNEE  # any wider, and wild short readings start to pull
FULL_DECAY = 60.0  # exp(-60) is lost beside the wild density
_NORMAL = 1 / math.sqrt(2 * math.pi)


def blocked_loss(scores: Any, is_range: Any) -> tuple[Any, Any]:
    """Cauchy's loss and its weight; for arrays, or compiled for one number.

    It lets go of a long range sooner than a short one, because obstacles delay.
    """
    knees = CAUCHY_KNEE**2 + (SHORT_KNEE**2 - CAUCHY_KNEE**2) * (is_range & (scores < 0))
    ratios = scores**2 / knees
    return knees * np.log1p(ratios), 1 / (1 + ratios)


@dataclass(frozen=True, eq=False)
class BlockedLoss:
    """`blocked_loss` times `weight`, for a batch of factors."""

    is_range: Mask
    weight: float = 1.0

    def __call__(self, misfit: Misfit) -> tuple[Floats, Floats]:
        losses, weights = blocked_loss(misfit.scores, self.is_range)
        return self.weight * losses, self.weight * weights


@compiled(inline="always")
def link_density(
    residual: float, sigma: float, share: float, excess: float, wild_share: float, wild_width: float
) -> tuple[float, float, float]:
    """The density's clear, blocked and wild parts. It has no branch or call, so a loop over it vectorizes."""
    score, rate, tame = residual / sigma, sigma / excess, 1 - wild_share
    normal = _NORMAL * _decay(0.5 * score**2)
    # The exponentially modified normal density, through Mills' ratio so that nothing overflows.
    tail = normal * _mills_ratio(abs(rate - score))
    blocked = tame * share / excess * (_decay(rate * (score - 0.5 * rate)) - tail if score > rate else tail)
    wild = wild_share * wild_width / (math.pi * (wild_width**2 + residual**2))
    return tame * (1 - share) * normal / sigma, blocked, wild


@compiled(inline="always")
def _decay(x: float) -> float:
    """exp(-x) for x >= 0, as the 64th power of a short series; unlike the library's, it vectorizes."""
    t = -min(abs(x), FULL_DECAY) / 64
    return (1 + t * (1 + t * (1 / 2 + t * (1 / 6 + t * (1 / 24 + t * (1 / 120 + t * (1 / 720))))))) ** 64


@compiled(inline="always")
def _mills_ratio(x: float) -> float:
    """The normal upper tail over the normal density, for x >= 0 (Abramowitz and Stegun, 26.2.17)."""
    t = 1 / (1 + 0.2316419 * x)
    return t * (0.319381530 + t * (-0.356563782 + t * (1.781477937 + t * (-1.821255978 + t * 1.330274429))))
