"""N = A D Aᵀ for one sparse A and many positive diagonals D: its Cholesky factor and selected inverse.

The first columns of such a factor, its head, are sparse. The last are nearly full, and form a dense tail that
LAPACK handles; a small N is all tail, and needs no kernel. One flat array holds N, and then its factor: the
head's entries column by column, and after them the tail's square.

Neither SciPy's SuperLU nor qdldl gives the selected inverse: the entries of N⁻¹ on the factor's pattern, from
which all the variances follow. On iJO1366, the factor and the leverages take 1.7 ms here, and 69 ms by
SuperLU and a solve for each column. The factor alone takes a third of qdldl's time, so qdldl gives only the
order and the pattern.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.linalg import blas, lapack

from metavol.algebra.cholesky import kernels
from metavol.network import Floats, Ints
from metavol.runtime.memory import require_memory

_ALL_TAIL_UP_TO = 150
# A block of no more columns than this is solved faster one at a time.
_FEW_COLUMNS = 3
_MORE_MEMORY = "Ask for more memory."


def _cheapest_head(column_counts: Ints) -> int:
    """How many columns to keep sparse, given the number of entries below each diagonal of the factor."""
    m = len(column_counts)
    tails = m - np.arange(m + 1.0)
    # In nanoseconds, roughly: the kernels on the sparse columns, and LAPACK on the rest.
    head_cost = np.append(0, np.cumsum(2.0 * column_counts**2.0))
    return int((head_cost + tails**3 / 25 + 8 * tails**2).argmin())


def _analyse(matrix: sparse.csr_array, has_tail: bool) -> tuple[Ints, sparse.csc_array]:
    """An order of the rows that keeps the factor sparse, and the pattern of the factor's head."""
    m = matrix.shape[0]
    if m == 0 or (has_tail and m <= _ALL_TAIL_UP_TO):
        return np.arange(m), sparse.csc_array((m, 0))
    import qdldl

    ones = sparse.csr_array((np.ones(matrix.nnz), matrix.indices, matrix.indptr), matrix.shape)
    below, _, order = qdldl.Solver(sparse.csc_matrix(ones @ ones.T + sparse.eye_array(m))).factors()
    head = _cheapest_head(np.diff(below.indptr)) if has_tail else m
    below.data[:] = 1.0
    pattern = sparse.csc_array(below + sparse.eye(m))[:, :head]
    pattern.sort_indices()
    return order, pattern


def _pairs_within_rows(matrix: sparse.csr_array) -> tuple[Ints, Ints]:
    """The positions (first, second), with first <= second, of all pairs of stored entries in one row."""
    row_ends = np.repeat(matrix.indptr[1:].astype(np.int64), np.diff(matrix.indptr))
    partners = row_ends - np.arange(matrix.nnz)
    first = np.repeat(np.arange(matrix.nnz), partners)
    second = first + np.arange(len(first)) - np.repeat(np.cumsum(partners) - partners, partners)
    return first, second


class NormalMatrix:
    """The structure of the normal matrix N, which is the same for every D.

    `matrix` is A with its rows in the factor's `order`, which all vectors follow. `head` and `tail` count
    columns, and `entries` the head's entries, which `starts`, `splits` and `rows` lay out for the kernels.
    `assembly` maps D's diagonal to the flat array of N, in which N's own diagonal is at `diagonal`.
    `gathering` maps the flat array of a symmetric Z to diag(Aᵀ Z A).
    """

    def __init__(self, matrix: sparse.csr_array, has_tail: bool = True) -> None:
        counts = np.bincount(matrix.indices, minlength=matrix.shape[1])
        require_memory(40.0 * float(counts @ counts), "The equations' Cholesky factor", _MORE_MEMORY)
        self.order, pattern = _analyse(matrix, has_tail)
        self.matrix = matrix[self.order]
        self.transpose = self.matrix.T.tocsr()
        m, self.head = pattern.shape
        self.tail = m - self.head
        self.entries = pattern.nnz
        require_memory(32.0 * self.tail**2, "The equations' Cholesky factor", _MORE_MEMORY)
        # Unsigned positions spare the compiled kernels a test for negative ones.
        self.starts = pattern.indptr.astype(np.uint32)
        self.rows = pattern.indices.astype(np.uint32)
        entry_columns = np.repeat(np.arange(self.head), np.diff(self.starts))
        above_tail = np.bincount(entry_columns[self.rows < self.head], minlength=self.head)
        self.splits = (self.starts[:-1] + above_tail).astype(np.uint32)
        self.diagonal = np.append(self.starts[:-1], self.entries + np.arange(self.tail) * (self.tail + 1))
        self.assembly, self.gathering = self._build_maps(counts, entry_columns)

    def _build_maps(self, counts: Ints, entry_columns: Ints) -> tuple[sparse.csc_array, sparse.csr_array]:
        """`assembly` and `gathering`. Each pair of entries in a column of A adds to one stored entry of N."""
        m = self.head + self.tail
        first, second = _pairs_within_rows(self.transpose)
        column = self.transpose.indices[first].astype(np.int64)
        row = self.transpose.indices[second].astype(np.int64)
        place = self.entries + (column - self.head) * self.tail + row - self.head
        in_head = column < self.head
        place[in_head] = np.searchsorted(entry_columns * m + self.rows, column[in_head] * m + row[in_head])
        pair_starts = np.append(0, np.cumsum(counts * (counts + 1) // 2))
        shape = len(counts), self.entries + self.tail**2
        products = self.transpose.data[first] * self.transpose.data[second]
        assembly = sparse.csr_array((products, place, pair_starts), shape).T
        # An entry off the diagonal also stands for its mirror image.
        gathering = sparse.csr_array((products * (1 + (first != second)), place, pair_starts), shape)
        return assembly, gathering

    def factor(self, scaling: Floats) -> "Factor | None":
        """The factor at D = diag(scaling), or None if N is singular in floating point."""
        values = self.assembly @ scaling
        normal_diagonal = values[self.diagonal]
        tail = values[self.entries :].reshape(self.tail, self.tail)
        if self.head:
            arguments = self.starts, self.splits, self.rows, values, tail
            if not kernels.factor.run(self.entries, *arguments, False):
                return None
        if self.tail:
            _, failure = lapack.dpotrf(tail.T, lower=1, overwrite_a=1, clean=0)
            if failure:
                return None
        conditioning = float((values[self.diagonal] ** 2 / normal_diagonal).min(initial=1.0))
        return Factor(self, scaling, values, conditioning) if conditioning > 0 else None

    def semidefinite_factor(self, scaling: Floats) -> "Factor":
        """One that only solves, and skips the rows in which N is singular. N must have no tail."""
        values, no_tail = self.assembly @ scaling, np.empty((0, 0))
        kernels.factor.run(self.entries, self.starts, self.splits, self.rows, values, no_tail, True)
        return Factor(self, scaling, values, conditioning=0.0)

    def solve_each(self, scalings: Floats, rhs: Floats) -> Floats:
        """The solutions by such factors, (k, m), each row at its own D, (k, n)."""
        block = np.array(rhs, dtype=float, order="C")
        assembly = (
            self.assembly.indptr.astype(np.int64),
            self.assembly.indices.astype(np.uint32),
            self.assembly.data,
        )
        work = len(block) * self.entries
        kernels.solve_each.run(work, self.starts, self.rows, assembly, np.ascontiguousarray(scalings), block)
        return block


@dataclass(frozen=True, eq=False)
class Factor:
    """N = L Lᵀ at D = diag(scaling), with L in the flat array `values`.

    `conditioning` is the least L_ii² / N_ii: as many digits as it is below 1 have cancelled.
    """

    normal: NormalMatrix
    scaling: Floats
    values: Floats
    conditioning: float

    @property
    def log_det(self) -> float:
        return 2 * float(np.log(self.values[self.normal.diagonal]).sum())

    @property
    def _tail(self) -> Floats:
        return self.values[self.normal.entries :].reshape(self.normal.tail, self.normal.tail).T

    @cached_property
    def _tail_inverse(self) -> Floats:
        if not self.normal.tail:
            return np.empty((0, 0))
        triangle = lapack.dpotri(self._tail, lower=1)[0]
        inverse = triangle.T + triangle
        np.fill_diagonal(inverse, triangle.diagonal())
        return np.ascontiguousarray(inverse)

    def solve(self, rhs: Floats, by_inverse: bool = False) -> Floats:
        """N⁻¹ rhs, for (m,) or (m, k). Going by the tail's inverse is the faster for a wide block."""
        if rhs.ndim == 1:
            return self._solve_vector(rhs)
        if 0 < rhs.shape[1] <= _FEW_COLUMNS:
            return np.column_stack([self._solve_vector(column) for column in rhs.T])
        normal, head = self.normal, self.normal.head
        block = np.array(rhs, dtype=float, order="C")
        work = normal.entries * block.shape[1]
        if head:
            kernels.substitute_forward.run(work, normal.starts, normal.rows, self.values, block)
        if by_inverse:
            block[head:] = self._tail_inverse @ block[head:]
        elif normal.tail:
            halfway = blas.dtrsm(1.0, self._tail, block[head:], lower=1)
            block[head:] = blas.dtrsm(1.0, self._tail, halfway, lower=1, trans_a=1, overwrite_b=1)
        if head:
            kernels.substitute_backward.run(work, normal.starts, normal.rows, self.values, block)
        return block

    def _solve_vector(self, rhs: Floats) -> Floats:
        normal, head = self.normal, self.normal.head
        vector = np.array(rhs, dtype=float)
        if head:
            kernels.forward_vector.run(normal.entries, normal.starts, normal.rows, self.values, vector)
        if normal.tail:
            halfway = blas.dtrsv(self._tail, vector[head:], lower=1)
            vector[head:] = blas.dtrsv(self._tail, halfway, lower=1, trans=1, overwrite_x=1)
        if head:
            kernels.backward_vector.run(normal.entries, normal.starts, normal.rows, self.values, vector)
        return vector

    def leverages(self) -> Floats:
        """D diag(Aᵀ N⁻¹ A), (n,), each in [0, 1], from the entries of N⁻¹ on the factor's pattern."""
        normal, tail = self.normal, self._tail_inverse
        inverse = np.concatenate([np.empty(normal.entries), tail.ravel()])
        if normal.head:
            kernels.invert.run(
                normal.entries, normal.starts, normal.splits, normal.rows, self.values, inverse, tail
            )
        return self.scaling * (normal.gathering @ inverse)

    def project(self, x: Floats, rhs: Floats | float = 0.0, refinements: int = 1) -> Floats:
        """The point of A x = rhs nearest to x, (n,) or (n, k), in the norm Σ x²/D."""
        scaling = self.scaling if x.ndim == 1 else self.scaling[:, None]
        for _ in range(1 + refinements):
            x = x + scaling * (self.normal.transpose @ self.solve(rhs - self.normal.matrix @ x))
        return x
