"""Cholesky for matrices with a small block per node and per link, and the inverse's diagonal blocks.

In general it is multifrontal (Duff and Reid, 1983), so that the arithmetic is dense LAPACK. SciPy's sparse LU
is many times slower on these matrices and cannot give covariances; CHOLMOD could, but its fast path is GPL.
Along a chain, such as states in time, it is banded.
"""

from functools import cached_property

import numpy as np
from scipy.linalg import cho_solve_banded, cholesky_banded
from scipy.linalg.blas import dsymm, dsyrk, dtrmm
from scipy.linalg.lapack import dpotrf, dtrtri

from optim.arrays import Floats, Ints, Mask
from optim.jit import compiled, entry
from problems.estimation.dissection import Dissection, Front
from problems.estimation.lbfgs import accumulate, dot


class Cholesky:
    """Factors the matrix with (n, d, d) `diagonal` blocks and a block for each link (i, j).

    `link_blocks[link]` lies in the rows of i and the columns of j; blocks of the same pair add up.
    Nodes outside the dissection are left out, and get zeros in every result.

    A front whose columns of the factor are [L; B] keeps the panel [I; -B] inverse(L). Each half of a solve is
    then one product with it. Only lower triangles are read, and LAPACK gets transposes, which it can
    overwrite without a copy.

    Raises:
        numpy.linalg.LinAlgError: the matrix is not positive definite.
    """

    def __init__(self, dissection: Dissection, diagonal: Floats, link_blocks: Floats) -> None:
        self._dissection = dissection
        self._nodes, self._dim = diagonal.shape[:2]
        diagonal, dim = diagonal[dissection.order], self._dim
        self._panels = np.zeros(dissection.blocks * dim**2)
        updates: dict[int, Floats] = {}
        for number, front in enumerate(dissection.fronts):
            panel, own, below = self._panel(front)
            placed = (front.links, front.rows, front.columns, front.transposed)
            _assemble(panel, diagonal[front.first : front.end], link_blocks, *placed)
            update = updates[number] = np.zeros((len(below), len(below)))
            for child, rows in front.children:
                _extend_add(panel, update, rows, dim, updates.pop(child))
            if dpotrf(own.T, overwrite_a=1)[1]:
                raise np.linalg.LinAlgError("the matrix is not positive definite")
            dtrtri(own.T, overwrite_c=1)
            if len(below):
                dtrmm(1.0, own.T, below.T, trans_a=1, overwrite_b=1)
                dsyrk(-1.0, below.T, beta=1.0, c=update.T, trans=1, overwrite_c=1)
                dtrmm(-1.0, own.T, below.T, overwrite_b=1)

    def solve(self, right: Floats) -> Floats:
        """Solve for an (n, d) right-hand side."""
        dissection = self._dissection
        x = right.take(dissection.order, axis=0).ravel()
        for substitute in (_forwards, _backwards):
            substitute(self._panels, dissection.spans, dissection.members, self._dim, x, np.empty(len(x)))
        solution = np.zeros_like(right)
        solution[dissection.order] = x.reshape(-1, self._dim)
        return solution

    def inverse_blocks(self) -> Floats:
        """The inverse's (n, d, d) diagonal blocks, by Takahashi's recurrence from the last front down."""
        dim, order = self._dim, self._dissection.order
        in_order = np.zeros((len(order), dim, dim))
        handed_down: dict[int, Floats] = {}
        for number, front in reversed(list(enumerate(self._dissection.fronts))):
            panel, own, below = self._panel(front)
            outer = handed_down.pop(number, np.zeros((0, 0)))  # the inverse among the border's nodes
            blocks = in_order[front.first : front.end]
            if not front.children:
                # A leaf hands nothing down. For its diagonal blocks, half of `outer` is enough.
                _add_diagonal_blocks(blocks, own, own)
                if len(below):
                    outer.ravel()[:: len(outer) + 1] /= 2
                    _add_diagonal_blocks(blocks, below, dtrmm(2.0, outer.T, below.T, side=1).T)
                continue
            columns = panel.copy()
            if len(below):
                dsymm(1.0, outer.T, below.T, c=columns[len(own) :].T, side=1, overwrite_c=1)
            columns[: len(own)] = panel.T @ columns
            blocks[:] = np.einsum("iaib->iab", columns[: len(own)].reshape(len(blocks), dim, -1, dim))
            for child, rows in front.children:
                handed_down[child] = np.empty((len(rows) * dim, len(rows) * dim))
                _gather(columns, outer, rows, dim, handed_down[child])
        blocks = np.zeros((self._nodes, dim, dim))
        blocks[order] = (in_order + in_order.transpose(0, 2, 1)) / 2
        return blocks

    def _panel(self, front: Front) -> tuple[Floats, Floats, Floats]:
        """The front's columns; their square top; and their rows for the border."""
        count, start = (front.end - front.first) * self._dim, front.first_block * self._dim**2
        panel = self._panels[start : start + front.size * self._dim * count].reshape(-1, count)
        return panel, panel[:count], panel[count:]


@entry
def _forwards(panels: Floats, spans: Ints, members: Ints, dim: int, x: Floats, part: Floats) -> None:
    """Divide `x` by the factor, in place. `part` is room to work in."""
    for front in range(len(spans)):
        first, count, at = spans[front, 0] * dim, (spans[front, 1] - spans[front, 0]) * dim, spans[front, 4]
        for k in range(count):
            part[k], x[first + k] = x[first + k], 0.0
        at *= dim * dim
        for member in range(spans[front, 2], spans[front, 3]):
            for axis in range(dim):
                x[members[member] * dim + axis] += dot(panels[at : at + count], part)
                at += count


@entry
def _backwards(panels: Floats, spans: Ints, members: Ints, dim: int, x: Floats, part: Floats) -> None:
    """The same for the factor's transpose."""
    for front in range(len(spans) - 1, -1, -1):
        first, count, at = spans[front, 0] * dim, (spans[front, 1] - spans[front, 0]) * dim, spans[front, 4]
        for k in range(count):
            part[k] = 0.0
        at *= dim * dim
        for member in range(spans[front, 2], spans[front, 3]):
            for axis in range(dim):
                accumulate(part[:count], x[members[member] * dim + axis], panels[at:])
                at += count
        for k in range(count):
            x[first + k] = part[k]


@entry
def _add_diagonal_blocks(blocks: Floats, left: Floats, right: Floats) -> None:
    """Add those of left' right."""
    dim = blocks.shape[1]
    for row in range(len(left)):
        for i in range(dim):
            for j in range(dim):
                for node in range(len(blocks)):
                    a, b = np.uint64(node * dim + i), np.uint64(node * dim + j)
                    blocks[node, i, j] += left[row, a] * right[row, b]


@entry
def _assemble(
    panel: Floats, diagonal: Floats, blocks: Floats, links: Ints, rows: Ints, columns: Ints, transposed: Mask
) -> None:
    """Write a front's own entries: its nodes' diagonal blocks, and the blocks of its links."""
    dim = diagonal.shape[1]
    for i in range(dim):
        for j in range(dim):
            for k in range(len(diagonal)):
                panel[k * dim + i, k * dim + j] = diagonal[k, i, j]
    for k in range(len(links)):
        for i in range(dim):
            for j in range(dim):
                value = blocks[links[k], j, i] if transposed[k] else blocks[links[k], i, j]
                panel[rows[k] * dim + i, columns[k] * dim + j] += value


@entry
def _extend_add(panel: Floats, rest: Floats, rows: Ints, dim: int, child: Floats) -> None:
    """Add what a child's elimination left to these nodes' rows and columns, which ascend, of a front."""
    count, split = panel.shape[1], _own_nodes(rows, dim, panel.shape[1])
    for i in range(len(child)):
        row, end = rows[i // dim] * dim + i % dim, i // dim + 1
        for axis in range(dim):
            for node in range(min(split, end)):  # unsigned spares the test for a negative index
                panel[row, np.uint64(rows[node] * dim + axis)] += child[i, np.uint64(node * dim + axis)]
            for node in range(split, end):
                column = np.uint64(rows[np.uint64(node)] * dim + axis - count)
                rest[np.uint64(row - count), column] += child[i, np.uint64(node * dim + axis)]


@entry
def _gather(panel: Floats, rest: Floats, rows: Ints, dim: int, child: Floats) -> None:
    """The reverse of `_extend_add`: fill `child` from those rows and columns."""
    count, split = panel.shape[1], _own_nodes(rows, dim, panel.shape[1])
    for i in range(len(child)):
        row, end = rows[i // dim] * dim + i % dim, i // dim + 1
        for axis in range(dim):
            for node in range(min(split, end)):
                child[i, np.uint64(node * dim + axis)] = panel[row, np.uint64(rows[node] * dim + axis)]
            for node in range(split, end):
                column = np.uint64(rows[np.uint64(node)] * dim + axis - count)
                child[i, np.uint64(node * dim + axis)] = rest[np.uint64(row - count), column]


@compiled(inline="always")
def _own_nodes(rows: Ints, dim: int, count: int) -> int:
    """How many of `rows` lie within a front's first `count` coordinates."""
    found = 0
    for row in rows:
        found += row * dim < count
    return found


class BandedCholesky:
    """The factor of a chain, whose edge k joins node `earlier[k]` to the next; in LAPACK's band storage."""

    def __init__(self, earlier: Ints, diagonal: Floats, edge_blocks: Floats) -> None:
        if len(edge_blocks) != len(earlier):
            raise ValueError("the matrix does not have this chain's edges")
        nodes, self._width, _ = diagonal.shape
        band = np.zeros((nodes * self._width, 2 * self._width))
        _fill_band(band, np.ascontiguousarray(diagonal), earlier, edge_blocks)
        self._band = cholesky_banded(band.T, overwrite_ab=True, lower=True, check_finite=False)

    def solve(self, right: Floats) -> Floats:
        return cho_solve_banded((self._band, True), right.ravel(), check_finite=False).reshape(right.shape)

    def inverse_blocks(self) -> Floats:
        rows, columns = np.indices((self._width, self._width))
        by_node = self._inverse.reshape(-1, self._width, 2 * self._width)
        return by_node[:, np.minimum(rows, columns), np.abs(rows - columns)]

    def variances(self, earlier: Ints, rows: Floats) -> Floats:
        """r' inverse r for `rows` (factors, rows, 2 * width), which each span node `earlier` and the next."""
        return _quadratic_forms(self._inverse, earlier * self._width, rows)

    @cached_property
    def _inverse(self) -> Floats:
        return _inverse_within_band(np.ascontiguousarray(self._band.T))


@entry
def _fill_band(band: Floats, diagonal: Floats, earlier: Ints, edge_blocks: Floats) -> None:
    """Entry (i, i + k) of the matrix goes to band[i, k]."""
    width = diagonal.shape[1]
    for node in range(len(diagonal)):
        for i in range(width):
            for j in range(i, width):
                band[node * width + i, j - i] = diagonal[node, i, j]
    for edge in range(len(earlier)):
        for i in range(width):
            for j in range(width):
                band[earlier[edge] * width + i, width + j - i] += edge_blocks[edge, i, j]


@compiled
def _inverse_within_band(factor: Floats) -> Floats:
    """Takahashi's recurrence, from the last row up."""
    size, reach = factor.shape
    inverse = np.zeros((size, reach))
    for i in range(size - 1, -1, -1):
        count = min(reach, size - i)
        for j in range(count - 1, -1, -1):
            total = 1 / factor[i, 0] if j == 0 else 0.0
            for k in range(1, count):
                total -= factor[i, k] * inverse[i + min(j, k), abs(j - k)]
            inverse[i, j] = total / factor[i, 0]
    return inverse


@compiled(fastmath=True)
def _quadratic_forms(band: Floats, starts: Ints, rows: Floats) -> Floats:
    forms = np.zeros(rows.shape[:2])
    for factor in range(len(rows)):
        for row in range(rows.shape[1]):
            total = 0.0
            for i in range(rows.shape[2]):
                at = starts[factor] + i
                part = 0.5 * band[at, 0] * rows[factor, row, i]
                for j in range(i + 1, rows.shape[2]):
                    part += band[at, j - i] * rows[factor, row, j]
                total += 2 * part * rows[factor, row, i]
            forms[factor, row] = total
    return forms
