"""A sparse tableau of A x = 0, on which short linear programs cost microseconds."""

import heapq
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse

from metavol.algebra.elimination.echelon import Elimination, Equations
from metavol.algebra.elimination.kernels import CANCELLATION
from metavol.algebra.elimination.sparse_rows import rows_of
from metavol.algebra.lp import tableau_kernels
from metavol.network import Floats, Ints


def _sparse_basis(matrix: sparse.csr_array, cost: list[float]) -> list[int] | None:
    """Columns that span the rest in few terms: Gauss-Jordan steps, each on the column of least cost · length.

    In a metabolic network, this makes each metabolite by a short path from the boundary. None if the
    tableau fills in all the same.
    """
    columns, indices = rows_of(matrix.T.tocsr()), matrix.indices.tolist()
    rows = [set(indices[a:b]) for a, b in pairwise(matrix.indptr.tolist())]
    queue = sorted((len(column) * cost[j], j) for j, column in enumerate(columns))
    left, basis, allowance = set(range(len(rows))), [], 200 * matrix.nnz
    while queue and left:
        key, j = heapq.heappop(queue)
        column = columns[j]
        if not (candidates := left.intersection(column)):
            continue
        if len(column) * cost[j] > key:
            heapq.heappush(queue, (len(column) * cost[j], j))
            continue
        row = min(candidates, key=lambda i: (len(rows[i]), i))
        for i in column:
            rows[i].discard(j)
        pivot = column.pop(row)
        left.remove(row)
        basis.append(j)
        if (allowance := allowance - len(rows[row]) * len(column)) < 0:
            return None
        for k in rows[row]:
            other = columns[k]
            other[row] = factor = other[row] / pivot
            for i, value in column.items():
                total = other.get(i, 0.0) - factor * value
                if abs(total) > CANCELLATION * abs(factor * value):
                    other[i] = total
                    rows[i].add(k)
                else:
                    other.pop(i, None)
                    rows[i].discard(k)
    return basis


def _packed(matrix: Any) -> tuple[Ints, Ints, Floats]:
    return matrix.indptr.astype(np.int64), matrix.indices.astype(np.uint32), matrix.data


class Tableau:
    """The polytope {x : A x = 0} within `walls`, (2, n), as seen from the point `start` inside it."""

    def __init__(self, matrix: sparse.csr_array, walls: Floats, start: Floats, basis: list[int]) -> None:
        (_, n), width = matrix.shape, np.ones(len(start))
        width[basis] = 1e30
        echelon = Elimination(Equations.homogeneous(matrix), width).solved()
        first = np.setdiff1d(np.arange(n), echelon.free)
        identity = sparse.eye_array(n, format="csr")
        tableau = sparse.csr_array(identity[first] - echelon.basis[first] @ identity[echelon.free])
        self._start, self._size = start, tableau.nnz
        self._parts = (
            _packed(tableau.tocsc()),
            _packed(tableau),
            first.astype(np.uint32),
            (walls - start).T.copy(),
        )

    @classmethod
    def of(cls, matrix: sparse.csr_array, walls: Floats, start: Floats) -> "Tableau | None":
        """None if it would not be sparse. Variables with room on both sides make the better basis."""
        basis = _sparse_basis(matrix, np.where(np.abs(walls - start).min(axis=0) > 0.3, 1.0, 2.0).tolist())
        return None if basis is None else cls(matrix, walls, start, basis)

    def reach(self, ends: Ints, goals: Floats, steps: int) -> Floats:
        """As `Programs.reach`, with NaN for a program that takes more steps."""
        start = self._start[ends[:, 1]]
        ends = np.ascontiguousarray(ends, dtype=np.int64)
        return start + tableau_kernels.push.run(
            self._size * len(ends), *self._parts, ends, goals - start, steps
        )
