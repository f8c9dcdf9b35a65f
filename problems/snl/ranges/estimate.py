"""Positions and a model of the readings, as a factor graph."""

from dataclasses import replace
from functools import cached_property
from typing import cast

import numpy as np

from optim.arrays import Floats
from problems.estimation.factor_graph import FactorGraph, Linearization
from problems.estimation.factors import Factors, Interval, Prior
from problems.estimation.noise import Noise
from problems.estimation.variables import Variables
from problems.geometry import typical
from problems.readings.calibration import VARIABLES
from problems.snl.data.subnet import Subnet
from problems.snl.ranges.factor import (
    BIASES,
    POSITIONS,
    RangeFactors,
    RangePrediction,
)
from problems.snl.ranges.model import NEAR_FIELD, RangeModel, calibration_of

LIMIT_STIFFNESS = 100.0  # a height limit pushes back as hard as this many links
LEAST_SPAN = 1e-3  # of the typical reading: the offset must not be allowed to explain all of it
LEAST_LEVEL = 1e-6  # of the offset: closer to `zero` than this, a reading is lost in rounding


class Estimate:
    """Positions, a model and each node's bias, with what follows from them for each link.

    `linearization` spares working that out again, when a fit has just done so.

    Attributes:
        span: the typical reading, less the offset.
        zero: the reading at which proportional noise would vanish. A fit holds it while the offset moves,
            so that the cost stays one function.
    """

    def __init__(
        self,
        subnet: Subnet,
        points: Floats,
        model: RangeModel,
        biases: Floats | None = None,
        linearization: Linearization | None = None,
    ) -> None:
        self.subnet, self.points, self.model, self.biases = subnet, points, model, biases
        net_reading = subnet.typical_reading - model.offset
        if subnet.least_reading <= max(model.offset, 0):  # `typical` leaves out what is not positive
            net_reading = typical(subnet.readings - model.offset)
        self.span = max(net_reading, LEAST_SPAN * subnet.typical_reading)
        self.zero = model.offset - NEAR_FIELD * self.span
        self.linearization = linearization or self._linearize()
        self.links = links = self.linearization.batches[0]
        held_zero = cast(RangeFactors, links.factors).zero
        self._is_fresh, self.zero = held_zero == self.zero, held_zero
        self.prediction = cast(RangePrediction, links.prediction)
        self.lengths, self.directions = self.prediction.lengths, self.prediction.directions
        self.squares, self.scores, self.sigmas, self.weights = (
            links.squares,
            links.scores,
            links.sigmas,
            links.weights,
        )

    def under(self, model: RangeModel) -> "Estimate":
        """The same positions, judged by another model."""
        if model == self.model and self._is_fresh:
            return self
        return Estimate(self.subnet, self.points, model, self.biases)

    def at(self, points: Floats) -> "Estimate":
        """Other positions, judged by the same model."""
        if points is self.points and self._is_fresh:
            return self
        return Estimate(self.subnet, points, self.model, self.biases)

    def within_region(self) -> "Estimate":
        """With any sensor outside the region moved onto its outline."""
        region = self.subnet.region
        return self if region is None else self.at(self.subnet.held(region.nearest(self.points)))

    @property
    def redundancy(self) -> int:
        return self.subnet.redundancy - len(self.model.estimated)

    @cached_property
    def readings(self) -> Floats:
        """The readings, rid of the nodes' biases."""
        if self.biases is None:
            return self.subnet.readings
        biases = self.biases[self.subnet.graph.pairs].sum(axis=1)
        return self.model.noise_kind.biased(self.subnet.readings, -biases, self.zero)[0]

    @property
    def residuals(self) -> Floats:
        return self.readings - self.prediction.unbiased

    @property
    def bias_cost(self) -> float:
        """What the biases cost under their prior, in squared sigmas."""
        return 0.0 if self.biases is None else float(self.biases @ self.biases) / self.model.node_sigma**2

    @cached_property
    def length_sigmas(self) -> Floats:
        """Each link's noise as a length."""
        return self.sigmas / self.prediction.slopes

    @cached_property
    def steady_sigmas(self) -> Floats:
        """Each link's sigma, less what it has from repeats that disagree."""
        steady = replace(self.subnet, scatter=np.zeros(len(self.sigmas)))
        return self._noise(steady).misfit(steady.readings, self.prediction.values).sigmas

    def with_height_limits(self) -> Linearization:
        """The factor graph that a fit minimizes."""
        subnet, point = self.subnet, self.linearization
        if not np.isfinite(subnet.height_limits).any():
            return point
        sigma = typical(self.sigmas) / LIMIT_STIFFNESS**0.5
        limits = Interval(
            POSITIONS, np.flatnonzero(subnet.free[:, -1]), subnet.dim - 1, subnet.height_limits, sigma
        )
        return FactorGraph(list(point.layout.variables.values()), [*point.graph.factors, limits]).at(
            point.values
        )

    def _noise(self, subnet: Subnet) -> Noise:
        least = LEAST_LEVEL * (abs(self.zero) + abs(self.model.offset))
        return self.model.noise_kind.noise(self.model.sigma, subnet, self.zero, least)

    def _linearize(self) -> Linearization:
        subnet, model, nodes = self.subnet, self.model, len(self.points)
        variables = [
            Variables(POSITIONS, (nodes, subnet.dim), subnet.free),
            *(VARIABLES[name] for name in model.estimated),
        ]
        values = {POSITIONS: self.points, **calibration_of(model).values(model.estimated)}
        factors: list[Factors] = [
            RangeFactors(subnet.graph, subnet.readings, self._noise(subnet), model, self.zero)
        ]
        if self.biases is not None:
            variables.append(Variables(BIASES, (nodes, 1), shared=True))
            values[BIASES] = self.biases[:, None]
            factors.append(Prior(BIASES, np.arange(nodes), np.zeros((nodes, 1)), model.node_sigma))
        return FactorGraph(variables, factors).at(values)
