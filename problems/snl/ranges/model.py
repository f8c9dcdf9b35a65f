"""How a reading relates to the true distance: calibration, kind of noise and loss."""

from dataclasses import dataclass, replace
from typing import Self

from optim.arrays import Floats
from problems.estimation.losses import CAUCHY, LOSSES, SymmetricLoss
from problems.readings.calibration import Calibration
from problems.snl.ranges.noise import NOISE_KINDS, NoiseKind

MIXTURE = "mixture"  # as a loss: links are clear, blocked or wild, and the posterior is sampled
OUTLIER_SIGMAS = 3.5  # normal noise goes further on one link in 2,000
# Relative noise stops shrinking at about this share of the typical range, so that a range of 0 is usable.
NEAR_FIELD = 0.05


@dataclass(frozen=True)
class RangeModel:
    """reading = scale * distance ** power + offset, with noise.

    Attributes:
        noise: "additive" (the same at any distance), "relative" (grows with distance) or "log" (log-normal).
        loss: "squared"; the robust "soft_l1" or "cauchy"; or "mixture", which allows for blocked links.
        sigma: the noise's standard deviation: a length if additive, otherwise a share of the distance.
            Where links have stated sigmas, it is the factor on those.
        offset: common to all readings, such as an antenna delay.
        scale: common factor on all readings.
        power: 1, unless a path-loss exponent was estimated.
        node_sigma: the spread of the nodes' own biases: a length if additive, otherwise a share. 0 if none.
        estimated: which of "offset", "scale" and "power" were fitted.
        blocked_share: under the mixture, the share of links that are blocked.
        blocked_excess: how much too long those read on average: a length, or for log noise a share.
    """

    noise: str = "additive"
    loss: str = "squared"
    sigma: float = 1.0
    offset: float = 0.0
    scale: float = 1.0
    power: float = 1.0
    node_sigma: float = 0.0
    estimated: tuple[str, ...] = ()
    blocked_share: float = 0.0
    blocked_excess: float = 0.0

    @property
    def noise_kind(self) -> NoiseKind:
        return NOISE_KINDS[self.noise]

    @property
    def loss_function(self) -> SymmetricLoss:
        """What a local fit uses. For the mixture it is Cauchy's loss, which lets go of the same links."""
        return CAUCHY if self.loss == MIXTURE else LOSSES[self.loss]

    def rescaled(self, factor: float) -> Self:
        """The same model with all its noise this many times as large."""
        return replace(self, sigma=float(self.sigma * factor), node_sigma=float(self.node_sigma * factor))

    def reading(self, distances: Floats) -> Floats:
        """What a link of each length should read."""
        return calibration_of(self).reading(distances)

    def distance(self, readings: Floats) -> Floats:
        """The length that each reading stands for."""
        return calibration_of(self).distance(readings)


def calibration_of(model: RangeModel) -> Calibration:
    return Calibration(model.offset, model.scale, model.power)
