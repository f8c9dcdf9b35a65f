"""Variables and factors together, and their cost and gradient at given values."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from optim.arrays import Floats, Ints
from optim.jit import entry
from problems.estimation.factors import Factors, Jacobian
from problems.estimation.variables import Layout, Values, Variables

# A factor's block is too small to loop over quickly. So kernels loop over this many factors innermost, whose
# blocks stay in the cache.
CHUNK = 128


class FactorGraph:
    """A least-squares problem. Factors may also read values that are not among `variables`: constants."""

    def __init__(self, variables: Sequence[Variables], factors: Sequence[Factors]) -> None:
        self.layout, self.factors = Layout(variables), factors

    def at(self, values: Values) -> "Linearization":
        return Linearization(self, values)


class Residuals:
    """One batch of factors at given values. See `Misfit` for `squares`, `scores` and `sigmas`."""

    def __init__(self, factors: Factors, values: Values, layout: Layout) -> None:
        self.factors, self._layout = factors, layout
        self.prediction = factors.predict(values)
        predicted = self.prediction.values
        misfit = factors.noise.misfit(predicted if factors.measured is None else factors.measured, predicted)
        self.squares, self.scores, self.sigmas = misfit
        self.losses, self.weights = factors.loss(misfit)

    @cached_property
    def jacobians(self) -> list[Jacobian]:
        """Those by variables, in the one memory layout that the kernels are compiled for."""
        return [
            Jacobian(name, np.ascontiguousarray(which), np.ascontiguousarray(blocks), first)
            for name, which, blocks, first in self.prediction.jacobians
            if name in self._layout.variables
        ]

    @cached_property
    def precisions(self) -> Floats:
        """(factors, rows): the diagonal of W in the information matrix J'WJ."""
        return self.weights[:, None] / _as_rows(self.sigmas) ** 2

    @property
    def weighted_residuals(self) -> Floats:
        return self.weights[:, None] * _as_rows(self.scores) / _as_rows(self.sigmas)

    def transposed_product(self, vector: Floats) -> Floats:
        """J' times a vector of the measurements' shape; 0 for coordinates that are not free."""
        layout, vector = self._layout, np.ascontiguousarray(_as_rows(vector))
        product = np.zeros(layout.size)
        for name, which, blocks, first in self.jacobians:
            _add_transposed_product(
                product, layout.first[name] + first, layout.stride[name], which, blocks, vector
            )
        return product * layout.free


class Linearization:
    """A factor graph at given values. `cost` is in squared sigmas: -2 log likelihood, up to a constant."""

    def __init__(self, graph: FactorGraph, values: Values) -> None:
        self.graph, self.layout, self.values = graph, graph.layout, values
        self.batches = [Residuals(factors, values, graph.layout) for factors in graph.factors]
        self.cost = float(sum(batch.losses.sum() for batch in self.batches))

    @cached_property
    def negative_gradient(self) -> Floats:
        """Of half the cost."""
        first, *others = (batch.transposed_product(batch.weighted_residuals) for batch in self.batches)
        return sum(others, first)

    def moved(self, step: Floats) -> "Linearization":
        return Linearization(self.graph, self.layout.moved(self.values, step))


def _as_rows(values: Floats) -> Floats:
    return values[:, None] if values.ndim == 1 else values


@entry
def _add_transposed_product(
    out: Floats, first: int, stride: int, which: Ints, blocks: Floats, vector: Floats
) -> None:
    for chunk in range(0, len(which), CHUNK):
        for row in range(blocks.shape[1]):
            for column in range(blocks.shape[2]):
                for factor in range(np.uint64(chunk), np.uint64(min(chunk + CHUNK, len(which)))):
                    place = np.uint64(first + column + stride * which[factor])
                    out[place] += vector[factor, row] * blocks[factor, row, column]
