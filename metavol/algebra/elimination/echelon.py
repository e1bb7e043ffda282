"""Sparse elimination: the rank, the sparsest independent rows, the general solution, and hidden rows.

A row is hidden if it is a combination of the equations in which all the wide variables cancel.

SciPy's sparse LU takes only square matrices of full rank, and a stoichiometric matrix is neither. Its dense
QR with pivoting does reveal a rank, but takes 2 s on iJO1366, against 4 ms here.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from metavol.algebra.elimination import kernels
from metavol.network import Bools, Floats, Ints

# A right-hand side this small beside the terms that went into it is their rounding error.
RHS_TOLERANCE = 2e-14
# The same share where every digit counts: about one unit in the last place.
_LAST_DIGIT = 2e-16
_GOLDEN_RATIO = (5**0.5 - 1) / 2


@dataclass(frozen=True, eq=False)
class Equations:
    """matrix y = rhs, with `matrix` (m, n). `size`, (m,), is that of the terms that went into `rhs`.

    A right-hand side below `rhs_tolerance` times its size counts as 0. `rhs` may also be off by any
    combination of the columns of `uncertainty`, (m, q), with factors from −1 to 1.
    """

    matrix: sparse.csr_array
    rhs: Floats
    size: Floats
    rhs_tolerance: float = RHS_TOLERANCE
    uncertainty: sparse.csr_array | None = None

    @classmethod
    def homogeneous(cls, matrix: sparse.csr_array) -> "Equations":
        return cls(matrix, np.zeros(matrix.shape[0]), np.zeros(matrix.shape[0]))

    def shift_to(self, anchor: Floats, kept: Bools, anchor_uncertainty: Floats | None = None) -> "Equations":
        """The equations in (y − anchor)[kept], with the rest at the anchor, which may be uncertain."""
        rhs = self.rhs - self.matrix @ anchor
        size = self.size + abs(self.matrix) @ np.abs(anchor)
        uncertainty = None
        if anchor_uncertainty is not None:
            uncertainty = sparse.csr_array(self.matrix @ sparse.diags_array(anchor_uncertainty))
        return Equations(self.matrix[:, np.flatnonzero(kept)], rhs, size, self.rhs_tolerance, uncertainty)


@dataclass(frozen=True, eq=False)
class GeneralSolution:
    """All solutions of A y = b, as y = origin + basis u, where u = y[free] and `basis` is (n, d)."""

    free: Ints
    origin: Floats
    basis: sparse.csr_array


class _Rows(NamedTuple):
    """Equations in the form that `kernels` describes."""

    starts: Ints
    columns: Ints
    values: Floats
    drifts: Floats
    constants: Floats

    @classmethod
    def of(cls, matrix: sparse.csr_array, rhs: Floats, size: Floats) -> "_Rows":
        """The inputs, each with a random drift of up to its own size."""
        rng = np.random.default_rng(0)
        drifts = matrix.data * rng.uniform(-1, 1, len(matrix.data))
        rhs_drifts = size * rng.uniform(-1, 1, len(size))
        return cls(
            starts=matrix.indptr.astype(np.int64),
            columns=matrix.indices.astype(np.int64),
            values=matrix.data.astype(float),
            drifts=drifts,
            constants=np.column_stack([rhs, rhs_drifts, size]),
        )

    @classmethod
    def empty(cls, m: int, capacity: int) -> "_Rows":
        return cls(
            starts=np.zeros(m + 1, np.int64),
            columns=np.empty(capacity, np.int64),
            values=np.empty(capacity),
            drifts=np.empty(capacity),
            constants=np.zeros((m, 3)),
        )

    @property
    def rhs(self) -> Floats:
        return self.constants[:, 0]

    @property
    def size(self) -> Floats:
        """The greater of each right-hand side's drift and its largest term."""
        return np.abs(self.constants[:, 1:]).max(axis=1)

    def first_columns(self, rows: Ints) -> Ints:
        """The column with which each of these rows starts. None may be empty."""
        return self.columns[self.starts[rows]]

    def matrix(self, n: int) -> sparse.csr_array:
        end = self.starts[-1]
        arrays = self.values[:end], self.columns[:end], self.starts
        return sparse.csr_array(arrays, shape=(len(self.constants), n), copy=True)


def _run_with_room(run: Callable[..., bool], rows: _Rows, n: int, output_count: int) -> list[_Rows]:
    """Run a kernel on a fresh accumulator and fresh outputs, with more room each time that it runs out."""
    capacity = 16 * int(rows.starts[-1]) + n
    while True:
        accumulator = np.zeros((n, 3)), np.zeros(n, bool), np.zeros(n, np.int64), np.zeros(3)
        outputs = [_Rows.empty(len(rows.constants), capacity) for _ in range(output_count)]
        if run(accumulator, *map(tuple, outputs)):
            return outputs
        capacity *= 4


class Elimination:
    """Gaussian elimination from the sparsest row to the densest.

    Terms are judged with column j multiplied by width[j], so that wide variables are expressed by narrow
    ones. A row hides another if the rows before it cancel it to less than `hidden_share` of its widest term.
    A pivot is at least `pivot_share` of its row's widest term. A column of no width is never a pivot.
    """

    def __init__(
        self,
        equations: Equations,
        width: Floats | None = None,
        hidden_share: float = 0.0,
        pivot_share: float = 0.1,
    ) -> None:
        matrix = equations.matrix
        m, self._n = matrix.shape
        self._rhs_tolerance = equations.rhs_tolerance
        # Ties go in a scattered order. In turn along a chain, each row would collect all those before it.
        self._order = np.lexsort((np.arange(m) * _GOLDEN_RATIO % 1, np.diff(matrix.indptr)))
        if width is None:
            width = np.ones(self._n)
        if equations.uncertainty is not None:  # It goes along as columns of no width.
            matrix = sparse.hstack([matrix, equations.uncertainty], format="csr")
            width = np.append(width, np.zeros(equations.uncertainty.shape[1]))
        self._entries = matrix.nnz
        self._column_count = len(width)
        self._inputs = _Rows.of(matrix[self._order], equations.rhs[self._order], equations.size[self._order])

        def run(*buffers: Any) -> bool:
            shares = pivot_share, hidden_share
            return kernels.eliminate.run(self._entries, tuple(self._inputs), width, shares, *buffers)

        self._upper, self._hidden = _run_with_room(run, self._inputs, self._column_count, 2)
        nonempty = np.flatnonzero(np.diff(self._upper.starts))
        self._has_pivot = np.zeros(m, bool)
        self._has_pivot[nonempty] = width[self._upper.first_columns(nonempty)] > 0

    def _equations(self, rows: _Rows) -> Equations:
        """The rows, with 0 for a right-hand side that is only the error of its terms, or its uncertainty."""
        matrix = rows.matrix(self._column_count)
        size = rows.size
        if self._column_count > self._n:
            size = size + abs(matrix[:, self._n :]).sum(axis=1) / self._rhs_tolerance
            matrix = matrix[:, : self._n]
        rhs = np.where(np.abs(rows.rhs) <= self._rhs_tolerance * size, 0.0, rows.rhs)
        return Equations(matrix, rhs, size, self._rhs_tolerance)

    @property
    def independent_rows(self) -> Ints:
        """The independent rows, which span the rest."""
        return np.sort(self._order[self._has_pivot])

    @property
    def is_consistent(self) -> bool:
        return not self._equations(self._upper).rhs[~self._has_pivot].any()

    def solvability_conditions(self) -> Equations:
        """What the factors of the columns of `uncertainty` must satisfy for the equations to have a solution.

        The conditions are independent, and keep every digit that the arithmetic has.
        """
        matrix = self._upper.matrix(self._column_count)[:, self._n :]
        pivotless = np.flatnonzero(~self._has_pivot)
        kept = pivotless[Elimination(Equations.homogeneous(matrix[pivotless])).independent_rows]
        return Equations(matrix[kept], self._upper.rhs[kept], self._upper.size[kept], _LAST_DIGIT)

    def remainders(self) -> tuple[Ints, Equations]:
        """The rows that have no pivot, and what the others leave of each: terms in columns of no width."""
        pivotless = np.flatnonzero(~self._has_pivot)
        pivotless = pivotless[np.argsort(self._order[pivotless])]
        upper = self._equations(self._upper)
        matrix = upper.matrix[pivotless]
        matrix.sort_indices()
        remainders = Equations(matrix, upper.rhs[pivotless], upper.size[pivotless], self._rhs_tolerance)
        return self._order[pivotless], remainders

    def separated(self) -> Equations:
        """The independent rows, with each hidden row in the place of the one that hid it.

        No two are then nearly dependent at these widths. The change of rows has determinant 1.
        """
        m = len(self._order)
        inputs, hidden = self._equations(self._inputs), self._equations(self._hidden)
        is_replaced = np.diff(self._hidden.starts) > 0
        picked = (np.arange(m) + m * is_replaced)[self._has_pivot]
        matrix = sparse.vstack([inputs.matrix, hidden.matrix], format="csr")[picked]
        matrix.sort_indices()
        rhs = np.append(inputs.rhs, hidden.rhs)[picked]
        size = np.append(inputs.size, hidden.size)[picked]
        return Equations(matrix, rhs, size, self._rhs_tolerance)

    def solve(self) -> GeneralSolution:
        """The general solution, of equations with no `uncertainty`."""

        def run(*buffers: Any) -> bool:
            return kernels.substitute_back.run(self._entries, tuple(self._upper), *buffers)

        m, n = len(self._order), self._n
        expressions = self._equations(_run_with_room(run, self._upper, n, 1)[0])
        pivot_rows = np.flatnonzero(self._has_pivot)
        pivots = self._upper.first_columns(pivot_rows)
        places = m - 1 - pivot_rows  # The expressions come last row first.
        origin = np.zeros(n)
        origin[pivots] = expressions.rhs[places]
        is_free = np.ones(n, bool)
        is_free[pivots] = False
        free, place_among_free = np.flatnonzero(is_free), np.cumsum(is_free) - 1
        # A pivot takes its row of the basis from the expressions, and a free column from the identity.
        source = m + place_among_free
        source[pivots] = places
        terms = expressions.matrix
        rows = sparse.csr_array((terms.data, place_among_free[terms.indices], terms.indptr), (m, len(free)))
        # The basis may be the greatest array of a run, so no more than two copies of it are ever held.
        del expressions, terms
        rows = sparse.vstack([rows, sparse.eye_array(len(free), format="csr")], format="csr")
        basis = rows[source]
        basis.sort_indices()
        return GeneralSolution(free, origin, basis)
