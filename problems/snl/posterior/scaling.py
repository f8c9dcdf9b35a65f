"""A fitted estimate in the units that the sampler works in."""

from dataclasses import replace

import numpy as np

from optim.arrays import Floats
from problems.estimation.losses import CAUCHY
from problems.geometry import typical
from problems.snl.initial.rough_fit import LARGE_OFFSET
from problems.snl.ranges.calibration import Choices
from problems.snl.ranges.estimate import Estimate
from problems.snl.ranges.model import NEAR_FIELD, RangeModel
from problems.snl.ranges.noise import LOG
from problems.snl.ranges.noise_tests import FEWEST_SPARE, has_wide_noise


class Scaling:
    """`estimate` has calibrated readings, and lengths in units of the typical range, `unit`.

    Attributes:
        base: the calibration that was taken out of the readings.
        in_logs: whether the noise is even in the logarithm, as that of signal strengths is.
        doubts_offset: a small offset stays in the readings, so that the sampler can weigh it against none.
        least_sigma: the mean of a link's repeats is no surer than their scatter allows.
    """

    def __init__(self, estimate: Estimate, choices: Choices) -> None:
        model, subnet = estimate.model, estimate.subnet
        self.in_logs = has_wide_noise(estimate) or model.noise_kind is LOG
        self.unit = typical(model.distance(subnet.readings))
        self.doubts_offset = (
            str(choices.offset) == "auto"
            and not self.in_logs
            and subnet.redundancy >= FEWEST_SPARE
            and abs(model.offset) < LARGE_OFFSET * subnet.typical_reading
        )
        self.base = replace(model, offset=0.0) if self.doubts_offset else model
        self.least_sigma = 0.0 if self.in_logs else subnet.least_noise / (self.base.scale * self.unit)
        self.estimate = self._scaled(estimate)

    @property
    def stated_sigmas(self) -> Floats:
        """As the sampler's noise is measured: lengths, or shares of the reading. 1 if none were stated."""
        subnet = self.estimate.subnet
        if subnet.sigmas is None:
            return np.ones(len(subnet.readings))
        return subnet.sigmas / subnet.readings if self.in_logs else subnet.sigmas

    @property
    def stated_level(self) -> float:
        return typical(self.stated_sigmas)

    def _scaled(self, estimate: Estimate) -> Estimate:
        base, unit = self.base, self.unit
        subnet, model = estimate.subnet, estimate.model
        if self.in_logs:
            readings = np.maximum(base.distance(subnet.readings) / unit, NEAR_FIELD)
            slopes = readings / (base.power * (base.reading(readings * unit) - base.offset))
        else:
            readings = (subnet.readings - base.offset) / (base.scale * unit)
            slopes = np.full(len(readings), 1 / (base.scale * unit))
        scaled = replace(
            subnet,
            readings=readings,
            scatter=subnet.scatter * slopes,
            sigmas=None if subnet.sigmas is None else subnet.sigmas * slopes,
            known=subnet.known / unit,
            height_limits=(subnet.height_limits[0] / unit, subnet.height_limits[1] / unit),
        )
        size = 1 / base.power if model.noise_kind.is_proportional else 1 / (base.scale * unit)
        estimated = {*model.estimated, *["offset"] * self.doubts_offset} - (
            {"offset"} if self.in_logs else set()
        )
        model = RangeModel(
            noise=LOG.name if self.in_logs else model.noise,
            loss=CAUCHY.name,
            sigma=model.sigma * (size if subnet.sigmas is None else 1.0),
            offset=(model.offset - base.offset) / (base.scale * unit),
            node_sigma=model.node_sigma * size,
            estimated=tuple(sorted(estimated)),
        )
        return Estimate(
            scaled, estimate.points / unit, model, None if estimate.biases is None else estimate.biases * size
        )
