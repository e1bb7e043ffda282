"""Sparse elimination: the rank, the sparsest independent rows, the general solution, and rows set apart."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from metavol.algebra.elimination import kernels
from metavol.network import Bools, Floats, Ints

# A right-hand side this small beside the terms that went into it is their rounding error.
FLAT = 2e-14
_GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True, eq=False)
class Equations:
    """matrix y = rhs, with `matrix` (m, n). `size`, (m,), is that of the terms that went into `rhs`.

    `rhs` may also be off by any combination of the columns of `play`, (m, q), with factors from −1 to 1.
    """

    matrix: sparse.csr_array
    rhs: Floats
    size: Floats
    flat: float = FLAT
    play: sparse.csr_array | None = None

    @classmethod
    def homogeneous(cls, matrix: sparse.csr_array) -> "Equations":
        return cls(matrix, np.zeros(matrix.shape[0]), np.zeros(matrix.shape[0]))

    def about(self, anchor: Floats, kept: Bools, play: Floats | None = None) -> "Equations":
        """The equations in (y − anchor)[kept], with the rest at the anchor, which may be off by `play`."""
        size, rhs = self.size + abs(self.matrix) @ np.abs(anchor), self.rhs - self.matrix @ anchor
        loose = None if play is None else sparse.csr_array(self.matrix @ sparse.diags_array(play))
        return Equations(self.matrix[:, np.flatnonzero(kept)], rhs, size, self.flat, loose)


@dataclass(frozen=True, eq=False)
class Echelon:
    """All solutions of A y = b, as y = origin + basis u, where u = y[free] and `basis` is (n, d)."""

    free: Ints
    origin: Floats
    basis: sparse.csr_array


class _Rows(NamedTuple):
    starts: Ints
    columns: Ints
    values: Floats
    drifts: Floats
    constants: Floats

    @classmethod
    def empty(cls, m: int, room: int) -> "_Rows":
        columns, values, drifts = np.empty(room, np.int64), np.empty(room), np.empty(room)
        return cls(np.zeros(m + 1, np.int64), columns, values, drifts, np.zeros((m, 3)))

    def matrix(self, n: int) -> sparse.csr_array:
        end = self.starts[-1]
        parts = self.values[:end], self.columns[:end], self.starts
        return sparse.csr_array(parts, shape=(len(self.constants), n), copy=True)


def _filled(run: Callable[..., bool], rows: _Rows, n: int, outputs: int) -> list[_Rows]:
    """Run a kernel on fresh work space and outputs, with more room each time that it asks."""
    room = 16 * int(rows.starts[-1]) + n
    while True:
        work = np.zeros((n, 3)), np.zeros(n, bool), np.zeros(n, np.int64), np.zeros(3)
        filled = [_Rows.empty(len(rows.constants), room) for _ in range(outputs)]
        if run(work, *map(tuple, filled)):
            return filled
        room *= 4


class Elimination:
    """Gaussian elimination from the sparsest row to the densest.

    Terms are judged with column j multiplied by width[j], so that wide variables are expressed by narrow
    ones. A row is `hidden` if the others cancel it to less than that share of its widest term, and a
    pivot is at least the share `pivot` of that term. A column of no width is never a pivot.
    """

    def __init__(
        self, equations: Equations, width: Floats | None = None, hidden: float = 0.0, pivot: float = 0.1
    ) -> None:
        self._flat, (m, self._n) = equations.flat, equations.matrix.shape
        # Ties go in a scattered order. In turn along a chain, each row would collect all those before it.
        self._order = np.lexsort((np.arange(m) * _GOLDEN % 1, np.diff(equations.matrix.indptr)))
        matrix, width = equations.matrix, np.ones(self._n) if width is None else width
        if equations.play is not None:  # It goes along as columns of no width, which are never pivots.
            matrix = sparse.hstack([matrix, equations.play], format="csr")
            width = np.append(width, np.zeros(equations.play.shape[1]))
        matrix, rhs, size = matrix[self._order], equations.rhs[self._order], equations.size[self._order]
        self._entries, self._columns, rng = matrix.nnz, len(width), np.random.default_rng(0)
        drifts = [values * rng.uniform(-1, 1, len(values)) for values in (matrix.data, size)]
        layout = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64), matrix.data.astype(float)
        self._rows = _Rows(*layout, drifts[0], np.column_stack([rhs, drifts[1], size]))

        def run(*space: Any) -> bool:
            return kernels.forward.run(self._entries, tuple(self._rows), width, (pivot, hidden), *space)

        self._upper, self._apart = _filled(run, self._rows, self._columns, 2)
        filled = np.flatnonzero(np.diff(self._upper.starts))
        self._leads = np.isin(
            np.arange(m), filled[width[self._upper.columns[self._upper.starts[filled]]] > 0]
        )

    def _equations(self, rows: _Rows) -> Equations:
        """With 0 for a right-hand side that is only the error of its terms."""
        matrix, rhs, size = (
            rows.matrix(self._columns),
            rows.constants[:, 0],
            np.abs(rows.constants[:, 1:]).max(axis=1),
        )
        if self._columns > self._n:
            matrix, size = matrix[:, : self._n], size + abs(matrix[:, self._n :]).sum(axis=1) / self._flat
        return Equations(matrix, np.where(np.abs(rhs) <= self._flat * size, 0.0, rhs), size, self._flat)

    @property
    def rows(self) -> Ints:
        """The independent rows, which span the rest."""
        return np.sort(self._order[self._leads])

    @property
    def is_consistent(self) -> bool:
        return not self._equations(self._upper).rhs[~self._leads].any()

    def demands(self) -> Equations:
        """What the factors of the columns of `play` must satisfy for the equations to have a solution.

        The demands are independent, and keep every digit that the arithmetic has.
        """
        matrix = self._upper.matrix(self._columns)[:, self._n :]
        idle = np.flatnonzero(~self._leads)
        idle = idle[Elimination(Equations.homogeneous(matrix[idle])).rows]
        rhs, size = self._upper.constants[idle, 0], np.abs(self._upper.constants[idle, 1:]).max(axis=1)
        return Equations(matrix[idle], rhs, size, 2e-16)

    def remainders(self) -> tuple[Ints, Equations]:
        """The rows that have no pivot, and what the others leave of each: terms in columns of no width."""
        left = np.flatnonzero(~self._leads)
        left, own = left[np.argsort(self._order[left])], self._equations(self._upper)
        matrix = own.matrix[left]
        matrix.sort_indices()
        return self._order[left], Equations(matrix, own.rhs[left], own.size[left], self._flat)

    def separated(self) -> Equations:
        """The independent rows, each hidden one replaced by what the others leave of it.

        No two are then nearly dependent at these widths. The change of rows has determinant 1.
        """
        m, is_hidden = len(self._order), np.diff(self._apart.starts) > 0
        picked = (np.arange(m) + m * is_hidden)[self._leads]
        plain, apart = self._equations(self._rows), self._equations(self._apart)
        matrix = sparse.vstack([plain.matrix, apart.matrix], format="csr")[picked]
        matrix.sort_indices()
        rhs, size = np.hstack([[plain.rhs, plain.size], [apart.rhs, apart.size]])[:, picked]
        return Equations(matrix, rhs, size, self._flat)

    def solved(self) -> Echelon:
        """The general solution, of equations with no `play`."""

        def run(*space: Any) -> bool:
            return kernels.backward.run(self._entries, tuple(self._upper), *space)

        (solved,), n, m = _filled(run, self._upper, self._n, 1), self._n, len(self._order)
        leading = np.flatnonzero(self._leads)
        pivots, places = self._upper.columns[self._upper.starts[leading]], m - 1 - leading
        source, origin = m + np.arange(n), np.zeros(n)
        expressions = self._equations(solved)
        source[pivots], origin[pivots] = places, expressions.rhs[places]
        free = np.flatnonzero(source >= m)
        basis = sparse.vstack([expressions.matrix, sparse.eye_array(n)], format="csr")[source][:, free]
        basis.sort_indices()
        return Echelon(free, origin, basis)
