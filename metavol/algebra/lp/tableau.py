"""A sparse tableau of A x = 0, on which short linear programs cost microseconds.

HiGHS's simplex method goes from vertex to vertex, and cannot start inside the polytope. What that is worth
depends on how many programs are short. Nine in ten are on Recon1, whose ranges take 0.7 s with the tableau
and 4.0 s by HiGHS alone. Half are on iJO1366, where the tableau does not pay: 2.0 s against 1.5 s.
"""

import heapq
from typing import Any

import numpy as np
from scipy import sparse

from metavol.algebra.elimination.echelon import Elimination, Equations, GeneralSolution
from metavol.algebra.elimination.sparse_rows import add_multiple, rows_of
from metavol.algebra.lp import tableau_kernels
from metavol.network import Floats, Ints

# A variable further than this from both its walls is the better basic one, since it stops fewer steps.
_ROOMY = 0.3
# Columns that are this much wider than the rest are the only ones that an elimination takes for pivots.
_PIVOT_WIDTH = 1e30
# A tableau that takes more updates than this for each entry of A is filling in.
_MOST_UPDATES_AN_ENTRY = 200


def _choose_sparse_basis(matrix: sparse.csr_array, cost: list[float]) -> list[int] | None:
    """Columns that span the rest in few terms: Gauss-Jordan steps, each on the column of least cost · length.

    In a metabolic network, this makes each metabolite by a short path from the boundary. None if the
    tableau fills in all the same.

    `Elimination` cannot choose them, since it takes the rows in a fixed order and never sees how long a
    column has become. Its own pivots gave two to three times the entries, and Recon1's ranges took twice as
    long.
    """
    columns = rows_of(matrix.T.tocsr())
    row_patterns = [set(row) for row in rows_of(matrix)]
    queue = sorted((len(column) * cost[j], j) for j, column in enumerate(columns))
    pivotless_rows = set(range(len(row_patterns)))
    updates_left = _MOST_UPDATES_AN_ENTRY * matrix.nnz
    basis = []
    while queue and pivotless_rows:
        queued_cost, j = heapq.heappop(queue)
        column = columns[j]
        candidates = pivotless_rows.intersection(column)
        if not candidates:
            continue
        if len(column) * cost[j] > queued_cost:
            heapq.heappush(queue, (len(column) * cost[j], j))
            continue
        row = min(candidates, key=lambda i: (len(row_patterns[i]), i))
        for i in column:
            row_patterns[i].discard(j)
        pivot = column.pop(row)
        pivotless_rows.remove(row)
        basis.append(j)
        updates_left -= len(row_patterns[row]) * len(column)
        if updates_left < 0:
            return None
        for k in row_patterns[row]:
            updated = columns[k]
            updated[row] /= pivot
            add_multiple(updated, -updated[row], column)
            for i in column:
                if i in updated:
                    row_patterns[i].add(k)
                else:
                    row_patterns[i].discard(k)
    return basis


def _arrays(matrix: Any) -> tuple[Ints, Ints, Floats]:
    """A compressed sparse matrix as the kernels take it."""
    return matrix.indptr.astype(np.int64), matrix.indices.astype(np.uint32), matrix.data


class Tableau:
    """The polytope {x : A x = 0} within `walls`, (2, n), as seen from the point `start` inside it."""

    def __init__(self, echelon: GeneralSolution, walls: Floats, start: Floats) -> None:
        n = len(start)
        basic = np.setdiff1d(np.arange(n), echelon.free)
        identity = sparse.eye_array(n, format="csr")
        tableau = sparse.csr_array(identity[basic] - echelon.basis[basic] @ identity[echelon.free])
        self._columns, self._rows = _arrays(tableau.tocsc()), _arrays(tableau)
        self._entries = tableau.nnz
        self._basic = basic.astype(np.uint32)
        self._start = start
        self._walls = (walls - start).T.copy()

    @classmethod
    def of(cls, matrix: sparse.csr_array, walls: Floats, start: Floats) -> "Tableau | None":
        """None if it would not be sparse."""
        is_roomy = np.abs(walls - start).min(axis=0) > _ROOMY
        basis = _choose_sparse_basis(matrix, np.where(is_roomy, 1.0, 2.0).tolist())
        if basis is None:
            return None
        width = np.ones(len(start))
        width[basis] = _PIVOT_WIDTH
        return cls(Elimination(Equations.homogeneous(matrix), width).solve(), walls, start)

    def find_extremes(self, ends: Ints, goals: Floats, most_steps: int) -> Floats:
        """The extreme of each end (side, variable), with its wall at its goal. NaN if it takes more steps."""
        start = self._start[ends[:, 1]]
        ends = np.ascontiguousarray(ends, dtype=np.int64)
        work = self._entries * len(ends)
        return start + tableau_kernels.find_extremes.run(
            work, self._columns, self._rows, self._basic, self._walls, ends, goals - start, most_steps
        )
