"""The range factor: a reading of the distance between two nodes."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from optim.arrays import Floats, Mask
from problems.estimation.factor_graph import FactorGraph, Linearization
from problems.estimation.factors import Factors, Jacobian
from problems.estimation.graph import Graph
from problems.estimation.noise import Noise, Normal
from problems.estimation.variables import Values, Variables
from problems.readings.kinds import link_geometry
from problems.snl.ranges.model import RangeModel, calibration_of

POSITIONS, BIASES = "positions", "biases"


class RangeFactors(Factors):
    """One factor for each link of `graph`.

    It reads the values `POSITIONS`; those that `model.estimated` names; and `BIASES` if they are there.
    Proportional noise and biases scale a reading's height above `zero`.
    """

    def __init__(
        self, graph: Graph, readings: Floats | None, noise: Noise, model: RangeModel, zero: float = 0.0
    ) -> None:
        super().__init__(readings, noise, model.loss_function)
        self.graph, self.model, self.zero = graph, model, zero

    def predict(self, values: Values) -> "RangePrediction":
        return RangePrediction(self, values)


class RangePrediction:
    """What each link should read (`values`), and what it would without the nodes' biases (`unbiased`)."""

    def __init__(self, factors: RangeFactors, values: Values) -> None:
        self._graph, self._zero = factors.graph, factors.zero
        self.model, self._calibration = factors.model, calibration_of(factors.model).at(values)
        self.lengths, self.directions = link_geometry(values[POSITIONS], factors.graph.pairs)
        self.values = self.unbiased = self._calibration.reading(self.lengths)
        self._has_biases = BIASES in values
        self._gains: Floats | float = 1.0
        if self._has_biases:
            biases = values[BIASES][factors.graph.pairs, 0].sum(axis=1)
            self.values, self._gains = self.model.noise_kind.biased(self.unbiased, biases, factors.zero)

    @cached_property
    def slopes(self) -> Floats | float:
        """How fast each link's reading grows with its length."""
        return self._gains * self._calibration.slope(self.lengths)

    @cached_property
    def bias_slopes(self) -> Floats:
        """How fast each link's reading grows with the bias of either end."""
        return self.model.noise_kind.bias_slopes(self.values, self._zero)

    @cached_property
    def jacobians(self) -> list[Jacobian]:
        first, second = self._graph.columns
        by_first = (self.directions * np.reshape(self.slopes, (-1, 1)))[:, None, :]
        jacobians = [Jacobian(POSITIONS, first, by_first), Jacobian(POSITIONS, second, -by_first)]
        for name in self.model.estimated:
            slopes = self._gains * self._calibration.slope_by(name, self.lengths)
            jacobians.append(Jacobian(name, np.zeros(len(first), dtype=np.int64), slopes[:, None, None]))
        if self._has_biases:
            jacobians += [Jacobian(BIASES, end, self.bias_slopes[:, None, None]) for end in (first, second)]
        return jacobians


def calibrated(model: RangeModel, values: Values) -> RangeModel:
    """The model with the values of the variables that it estimates."""
    return replace(model, **calibration_of(model).at(values)._asdict()) if model.estimated else model


def framework(graph: Graph, points: Floats, free: Mask, sigmas: Floats | float = 1.0) -> Linearization:
    """The links as plain ranges that nobody has measured: what the geometry alone says about the nodes."""
    variables = Variables(POSITIONS, (len(points), points.shape[1]), free)
    return FactorGraph([variables], [RangeFactors(graph, None, Normal(sigmas), RangeModel())]).at(
        {POSITIONS: points}
    )
