"""The result of localization."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from optim.arrays import Floats, Mask
from problems.readings.strength import PathLoss
from problems.snl.data.frame import Frame
from problems.snl.ranges.model import RangeModel

STATUSES = ("anchor", "located", "ambiguous", "unlocated")
NODE_FIELDS = ("positions", "status", "covariance", "radius95", "alternatives", "biases", "reasons")
LINK_FIELDS = ("residuals", "outliers", "blocked")


class Reason(StrEnum):
    """Why a sensor is not located."""

    SECOND_PLACEMENT = "another placement fits too"
    NOT_GLOBALLY_RIGID = "even exact ranges on these links would fit more than one position"
    OUTLIERS = "too many of its links are outliers"
    FRAME = "the anchors do not fix the frame"
    INPUT = "the ranges do not fit as a whole"
    ZERO_RANGE = "it rests on a range of 0, which may be a failed reading"
    TOO_FEW_LINKS = "too few links to hold it still"
    MOVING = "it moves"


class Stage(NamedTuple):
    """A step of the solver, and the least-squares cost (see `SensorCost`) after it."""

    name: str
    cost: float


@dataclass(frozen=True, eq=False, repr=False)
class Fix:
    """Where each node is, and how far to trust that.

    Node arrays follow `ids`, which is the network's; link arrays follow `network.pairs`.

    Attributes:
        positions: (n, dim); NaN if unlocated.
        status: (n,) "anchor", "located", "ambiguous" (the position is a best guess) or "unlocated".
        covariance: (n, dim, dim) about the given position; 0 for anchors, NaN if unlocated. Its chi-squared
            ellipses have their stated coverage: doubt about the noise level is already in it.
        radius95: (n,) radius of the circle or sphere that holds the node with 95% probability. For an
            ambiguous node it reaches the other placement too.
        alternatives: (n, dim) another placement that fits about as well; NaN where none was found.
        biases: (n,) what each node adds to its readings, in the unit of `model.node_sigma`; often all 0.
        residuals: (m,) reading minus what the fit predicts; NaN where an end is unlocated.
        outliers: (m,) links that the fit all but ignores.
        model: the noise, loss and calibration that were used.
        stages: the cost after each step.
        cost: the cost of `positions`.
        warnings: the network's and the solver's.
        frame: the nodes that define the frame, if the anchors did not.
        relative: whether the anchors leave the map free to turn.
        path_loss: the path-loss model with its estimated values filled in, for signal strengths.
        evaluations: cost evaluations spent by the optimizer.
        history: (k, 2) evaluations and best cost so far, for the direct strategy.
        blocked: (m,) each link's probability of being blocked; NaN where that was not modelled.
        reasons: (n,) why a node is ambiguous or unlocated, in words; "" for the others.
    """

    ids: tuple[str, ...]
    positions: Floats
    status: NDArray[np.str_]
    covariance: Floats
    radius95: Floats
    alternatives: Floats
    biases: Floats
    residuals: Floats
    outliers: Mask
    model: RangeModel
    stages: tuple[Stage, ...]
    cost: float
    warnings: list[str] = field(default_factory=list)
    frame: Frame | None = None
    relative: bool = False
    path_loss: PathLoss | None = None
    evaluations: int = 0
    history: Floats | None = None
    blocked: Floats = field(default_factory=lambda: np.zeros(0))
    reasons: NDArray[Any] = field(default_factory=lambda: np.zeros(0, dtype=object))

    @property
    def counts(self) -> dict[str, int]:
        """How many nodes have each status."""
        return {status: int((self.status == status).sum()) for status in STATUSES}

    def __repr__(self) -> str:
        counts = ", ".join(f"{count} {status}" for status, count in self.counts.items() if count)
        return f"<Fix: {counts}; cost {self.cost:.3g}>"
