"""The information matrix J'WJ of a linearization, which is the Gauss-Newton Hessian, and its inverse."""

from collections.abc import Iterator
from functools import cached_property
from itertools import combinations, product
from typing import Protocol

import numpy as np

from optim.arrays import Floats, Ints, Mask
from optim.jit import entry
from problems.estimation.cholesky import BandedCholesky, Cholesky
from problems.estimation.dissection import Dissection
from problems.estimation.factor_graph import CHUNK, Linearization, Residuals
from problems.estimation.factors import Jacobian
from problems.estimation.graph import Graph

RIDGE = 1e-9  # of the diagonal: keeps the matrix definite where the factors leave something free to move


class Factorization(Protocol):
    """The sparse variables' matrix, ready to solve with."""

    def solve(self, right: Floats) -> Floats:
        """Solve for a (nodes, width) right-hand side."""

    def inverse_blocks(self) -> Floats:
        """The inverse's (nodes, width, width) diagonal blocks."""


class Elimination(Protocol):
    """A way to factor matrices that have the blocks of one `Information.edges`."""

    def factor(self, diagonal: Floats, edge_blocks: Floats) -> Factorization: ...


class SparseElimination:
    """Cholesky in nested-dissection order. `graph` holds the edges; `points` say where to cut."""

    def __init__(self, graph: Graph, chosen: Mask, points: Floats) -> None:
        self._graph, self._chosen, self._points = graph, chosen, points

    @cached_property
    def _dissection(self) -> Dissection:
        return Dissection(self._graph, self._chosen, self._points)

    def factor(self, diagonal: Floats, edge_blocks: Floats) -> Factorization:
        return Cholesky(self._dissection, diagonal, edge_blocks)


class _Independent:
    """For nodes that nothing joins: each one's own block is all there is."""

    def __init__(self, diagonal: Floats) -> None:
        self._inverses: Floats = np.linalg.inv(diagonal).astype(float, copy=False)

    def solve(self, right: Floats) -> Floats:
        return (self._inverses @ right[:, :, None])[:, :, 0]

    def inverse_blocks(self) -> Floats:
        return self._inverses


class BandedElimination:
    """Cholesky in the nodes' own order, in linear time. Edge k must join node `earlier[k]` to the next."""

    def __init__(self, earlier: Ints) -> None:
        self._earlier = earlier

    def factor(self, diagonal: Floats, edge_blocks: Floats) -> Factorization:
        return BandedCholesky(self._earlier, diagonal, edge_blocks)


class Information:
    """J'WJ in blocks, each made when it is first needed.

    The sparse variables have a `diagonal` block each, and a block for each of `edges`.
    """

    def __init__(self, linearization: Linearization) -> None:
        self.layout, self._batches, self._values = (
            linearization.layout,
            linearization.batches,
            linearization.values,
        )

    @cached_property
    def diagonal(self) -> Floats:
        """(nodes, width, width): what its factors say about each node, were all else known."""
        width = self.layout.width
        blocks = np.zeros((self.layout.nodes, width, width))
        for batch in self._batches:
            for jacobian in self._jacobians(batch, shared=False):
                starts = self._nodes(jacobian) * width**2 + jacobian.first * (width + 1)
                _add_products(
                    blocks.reshape(-1), starts, width, jacobian.blocks, jacobian.blocks, batch.precisions
                )
        return blocks

    @cached_property
    def edges(self) -> Ints:
        """(edges, 2): the pairs of nodes that a factor joins, batch by batch. A pair may recur."""
        pairs = [np.column_stack([self._nodes(a), self._nodes(b)]) for _, a, b in self._joined()]
        return np.concatenate([np.zeros((0, 2), dtype=np.int64), *pairs])

    @property
    def mean_factor_information(self) -> float:
        """The mean trace that a factor adds to one of its nodes: the matrix's scale."""
        count = sum(len(j.which) for batch in self._batches for j in self._jacobians(batch, shared=False))
        return float(np.einsum("nii->", self.diagonal)) / max(count, 1)

    def elimination(self) -> Elimination:
        """An order that suits variables whose values are positions."""
        layout, vector = self.layout, np.zeros(self.layout.size)
        for name in layout.variables:
            layout.part(vector, name)[:] = self._values[name]
        points = vector[: layout.sparse_size].reshape(layout.nodes, layout.width)
        return SparseElimination(Graph(layout.nodes, self.edges), layout.free_by_node.sum(axis=1) > 0, points)

    def factor(self, elimination: Elimination, added: Floats | float = 0.0) -> Factorization:
        """Factor the sparse variables' matrix, with `added` on its diagonal blocks.

        Coordinates that are not free are cut loose: they solve to whatever the right-hand side holds there.
        """
        free, width = self.layout.free_by_node, self.layout.width
        diagonal = (self.diagonal + added) * free[:, :, None] * free[:, None, :] + np.eye(width) * ~free[
            :, :, None
        ]
        if np.count_nonzero(free.any(axis=1)) == 1:
            return _Independent(diagonal)
        blocks, done = np.zeros((sum(len(a.which) for _, a, _ in self._joined()), width, width)), 0
        for batch, a, b in self._joined():
            starts = np.arange(done, done + len(a.which)) * width**2 + a.first * width + b.first
            _add_products(
                blocks.reshape(-1), starts, width, self._if_free(a), self._if_free(b), batch.precisions
            )
            done += len(a.which)
        return elimination.factor(diagonal, blocks)

    def shared_rows(self) -> Floats:
        """The matrix's rows for the shared variables, whole."""
        layout = self.layout
        rows = np.zeros((layout.size - layout.sparse_size, layout.size))
        for batch in self._batches:
            for a, b in product(self._jacobians(batch, shared=True), batch.jacobians):
                starts = (self._columns(a) - layout.sparse_size) * layout.size + self._columns(b)
                _add_products(rows.reshape(-1), starts, layout.size, a.blocks, b.blocks, batch.precisions)
        rows *= layout.free
        rows *= layout.free[layout.sparse_size :, None]
        return rows

    def _jacobians(self, batch: Residuals, shared: bool) -> list[Jacobian]:
        return [j for j in batch.jacobians if self.layout.variables[j.variables].shared == shared]

    def _joined(self) -> Iterator[tuple[Residuals, Jacobian, Jacobian]]:
        for batch in self._batches:
            yield from ((batch, a, b) for a, b in combinations(self._jacobians(batch, shared=False), 2))

    def _nodes(self, jacobian: Jacobian) -> Ints:
        return self.layout.first[jacobian.variables] // self.layout.width + jacobian.which

    def _columns(self, jacobian: Jacobian) -> Ints:
        name = jacobian.variables
        return self.layout.first[name] + jacobian.first + self.layout.stride[name] * jacobian.which

    def _if_free(self, jacobian: Jacobian) -> Floats:
        free = self.layout.free_by_node[:, jacobian.first : jacobian.first + jacobian.blocks.shape[2]]
        return jacobian.blocks * free.take(self._nodes(jacobian), axis=0)[:, None, :]


class InverseHessian:
    """The inverse of the whole matrix. The shared variables join the sparse ones through a Schur complement.

    `factorization` may be from an earlier linearization, whose variances were `1 / scaling` of today's.

    Attributes:
        responses: (shared, nodes, width): how far the best sparse variables move against each shared one.
        shared_covariance: the inverse's block for the shared variables.
    """

    def __init__(self, information: Information, factorization: Factorization, scaling: float = 1.0) -> None:
        self._layout = layout = information.layout
        self._factorization, self._scaling = factorization, scaling
        self.responses = np.empty((layout.size - layout.sparse_size, layout.nodes, layout.width))
        self.shared_covariance = np.zeros((0, 0))
        if not len(self.responses):
            return
        rows = information.shared_rows()
        coupling, direct = rows[:, : layout.sparse_size], rows[:, layout.sparse_size :]
        for response, row in zip(self.responses, coupling, strict=True):
            response[:] = scaling * factorization.solve(row.reshape(response.shape))
        schur = direct - coupling @ self.responses.reshape(coupling.shape).T
        # A value that the factors cannot determine leaves this singular, or with an old factor indefinite.
        units = np.outer(*[np.sqrt(direct.diagonal()).clip(1e-50)] * 2)
        values, vectors = np.linalg.eigh(schur / units)
        free = layout.free[layout.sparse_size :]
        self.shared_covariance = (
            (vectors / np.maximum(np.abs(values), RIDGE)) @ vectors.T / units * np.outer(free, free)
        )

    def times(self, vector: Floats) -> Floats:
        layout = self._layout
        sparse, shared = vector[: layout.sparse_size], vector[layout.sparse_size :]
        solved = self._scaling * self._factorization.solve(sparse.reshape(layout.nodes, layout.width)).ravel()
        if not len(shared):
            return solved
        responses = self.responses.reshape(len(shared), -1)
        change = self.shared_covariance @ (shared - responses @ sparse)
        return np.concatenate([solved - change @ responses, change])

    def covariance_of(self, name: str) -> Floats:
        """The joint covariance of all these shared variables' coordinates."""
        first = self._layout.first[name] - self._layout.sparse_size
        span = slice(first, first + int(np.prod(self._layout.variables[name].shape)))
        return self.shared_covariance[span, span]


@entry
def _add_products(
    out: Floats, starts: Ints, stride: int, left: Floats, right: Floats, precisions: Floats
) -> None:
    """Add each factor's left' W right to the flat matrix `out`, whose rows lie `stride` apart."""
    for chunk in range(0, len(starts), CHUNK):
        for row in range(left.shape[1]):
            for i in range(left.shape[2]):
                for j in range(right.shape[2]):
                    for factor in range(np.uint64(chunk), np.uint64(min(chunk + CHUNK, len(starts)))):
                        product = precisions[factor, row] * left[factor, row, i] * right[factor, row, j]
                        out[np.uint64(starts[factor] + i * stride + j)] += product
