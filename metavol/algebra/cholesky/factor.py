"""N = A D Aᵀ for one sparse A and many positive diagonals D: its Cholesky factor and selected inverse.

The last columns of such a factor are nearly full. They form a dense tail that LAPACK handles; a small N
is all tail, and needs no compiled loop.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.linalg import blas, lapack

from metavol.algebra.cholesky import kernels
from metavol.network import Floats, Ints
from metavol.runtime.memory import require

_ALL_TAIL_UP_TO = 150
_MORE_MEMORY = "Ask for more memory."


def _analyse(matrix: sparse.csr_array, has_tail: bool) -> tuple[Ints, sparse.csc_array]:
    """An order of the rows that keeps the factor sparse, and the pattern of its columns before the tail."""
    m = matrix.shape[0]
    if m <= _ALL_TAIL_UP_TO * has_tail:
        return np.arange(m), sparse.csc_array((m, 0))
    import qdldl

    ones = sparse.csr_array((np.ones(matrix.nnz), matrix.indices, matrix.indptr), matrix.shape)
    below, _, order = qdldl.Solver(sparse.csc_matrix(ones @ ones.T + sparse.eye_array(m))).factors()
    # In nanoseconds, roughly: indexed loops over the sparse columns, and LAPACK on the rest.
    tails = m - np.arange(m + 1.0)
    cost = np.append(0, np.cumsum(2.0 * np.diff(below.indptr) ** 2.0)) + tails**3 / 25 + 8 * tails**2
    below.data[:] = 1.0
    head = sparse.csc_array(below + sparse.eye(m))[:, : int(cost.argmin()) if has_tail else m]
    head.sort_indices()
    return order, head


class Normal:
    """The structure of N. `matrix` is A with its rows in the factor's `order`, which all vectors follow."""

    def __init__(self, matrix: sparse.csr_array, has_tail: bool = True) -> None:
        counts = np.bincount(matrix.indices, minlength=matrix.shape[1])
        require(40.0 * float(counts @ counts), "The equations' Cholesky factor", _MORE_MEMORY)
        self.order, pattern = _analyse(matrix, has_tail)
        self.matrix = matrix[self.order]
        self.transpose = self.matrix.T.tocsr()
        (m, self.head), self.entries = pattern.shape, pattern.nnz
        self.tail = m - self.head
        require(32.0 * self.tail**2, "The equations' Cholesky factor", _MORE_MEMORY)
        self.starts, self.rows = pattern.indptr.astype(np.int64), pattern.indices.astype(np.uint32)
        owner = np.repeat(np.arange(self.head), np.diff(self.starts))
        self.splits = self.starts[:-1] + np.bincount(owner[self.rows < self.head], minlength=self.head)
        # Each pair of entries in a column of A adds to one stored entry of N.
        columns, ends = self.transpose, self.transpose.indptr[1:].astype(np.int64)
        partners = np.repeat(ends, counts) - np.arange(columns.nnz)
        one = np.repeat(np.arange(columns.nnz), partners)
        other = one + np.arange(len(one)) - np.repeat(np.cumsum(partners) - partners, partners)
        low, high = (columns.indices[side].astype(np.int64) for side in (one, other))
        place = self.entries + (low - self.head) * self.tail + high - self.head
        early = low < self.head
        place[early] = np.searchsorted(owner * m + self.rows, low[early] * m + high[early])
        layout = place, np.append(0, np.cumsum(counts * (counts + 1) // 2))
        shape = len(counts), self.entries + self.tail**2
        self.assembly = sparse.csr_array((columns.data[one] * columns.data[other], *layout), shape).T
        self.gathering = sparse.csr_array((self.assembly.data * (1 + (one != other)), *layout), shape)
        self.diagonal = np.append(self.starts[:-1], self.entries + np.arange(self.tail) * (self.tail + 1))

    def factor(self, weights: Floats) -> "Factor | None":
        """The factor at D = diag(weights), or None if N is singular in floating point."""
        values = self.assembly @ weights
        before, tail = values[self.diagonal], values[self.entries :].reshape(self.tail, self.tail)
        if self.head and not kernels.factor.run(
            self.entries, self.starts, self.splits, self.rows, values, tail
        ):
            return None
        if self.tail and lapack.dpotrf(tail.T, lower=1, overwrite_a=1, clean=0)[1]:
            return None
        kept = float((values[self.diagonal] ** 2 / before).min(initial=1.0))
        return Factor(self, weights, values, kept) if kept > 0 else None

    def solve_each(self, weights: Floats, rhs: Floats) -> Floats:
        """N⁻¹ rhs, (k, m), each row at its own weights, (k, n). NaN where N is singular. It needs no tail."""
        block, own = np.array(rhs, dtype=float, order="C"), self.assembly
        assembly = own.indptr.astype(np.int64), own.indices.astype(np.uint32), own.data
        work = len(block) * self.entries
        kernels.solve_each.run(work, self.starts, self.rows, assembly, np.ascontiguousarray(weights), block)
        return block


@dataclass(frozen=True, eq=False)
class Factor:
    """N = L Lᵀ. `conditioning` is the least L_ii² / N_ii: as many digits as it is below 1 have cancelled."""

    normal: Normal
    weights: Floats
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
        half = lapack.dpotri(self._tail, lower=1)[0]
        whole = half.T + half
        np.fill_diagonal(whole, half.diagonal())
        return np.ascontiguousarray(whole)

    def solve(self, rhs: Floats, by_inverse: bool = False) -> Floats:
        """N⁻¹ rhs, for (m,) or (m, k). The tail's inverse is the faster for a wide block."""
        own = self.normal
        block = np.array(rhs[:, None] if rhs.ndim == 1 else rhs, dtype=float, order="C")
        head = own.entries * block.shape[1], own.starts, own.rows, self.values, block
        if own.head:
            kernels.descend.run(*head)
        if by_inverse:
            block[own.head :] = self._tail_inverse @ block[own.head :]
        elif own.tail:
            half = blas.dtrsm(1.0, self._tail, block[own.head :], lower=1)
            block[own.head :] = blas.dtrsm(1.0, self._tail, half, lower=1, trans_a=1, overwrite_b=1)
        if own.head:
            kernels.ascend.run(*head)
        return block.reshape(rhs.shape)

    def leverages(self) -> Floats:
        """D diag(Aᵀ N⁻¹ A), (n,), each in [0, 1], from the entries of N⁻¹ on the factor's pattern."""
        own = self.normal
        inverse = np.concatenate([np.empty(own.entries), self._tail_inverse.ravel()])
        if own.head:
            kernels.invert.run(
                own.entries, own.starts, own.splits, own.rows, self.values, inverse, self._tail_inverse
            )
        return self.weights * (own.gathering @ inverse)

    def projected(self, x: Floats, rhs: Floats | float = 0.0, refinements: int = 1) -> Floats:
        """The point of A x = rhs nearest to x, (n,) or (n, k), in the norm Σ x²/D."""
        own, weights = self.normal, self.weights.reshape(-1, *[1] * (x.ndim - 1))
        for _ in range(1 + refinements):
            x = x + weights * (own.transpose @ self.solve(rhs - own.matrix @ x))
        return x
