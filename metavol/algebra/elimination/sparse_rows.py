"""Sparse rows as mappings, for code that edits equations one at a time.

`Elimination` reduces all the rows in one fixed order. These serve code that chooses each step by the result
of the one before.
"""

from itertools import pairwise

import numpy as np
from scipy import sparse

from metavol.algebra.elimination.kernels import CANCELLATION

Row = dict[int, float]


def rows_of(matrix: sparse.csr_array) -> list[Row]:
    """Each row as a mapping from column to coefficient."""
    columns, values, starts = matrix.indices.tolist(), matrix.data.tolist(), matrix.indptr.tolist()
    return [dict(zip(columns[a:b], values[a:b], strict=True)) for a, b in pairwise(starts)]


def matrix_of(rows: list[Row], columns: int) -> sparse.csr_array:
    """The inverse of `rows_of`."""
    starts = np.cumsum([0, *map(len, rows)])
    indices = np.array([column for row in rows for column in row], dtype=np.int64)
    values = np.array([value for row in rows for value in row.values()], dtype=float)
    matrix = sparse.csr_array((values, indices, starts), shape=(len(rows), columns))
    matrix.sort_indices()
    return matrix


def add_multiple(row: Row, factor: float, addend: Row) -> None:
    """row += factor · addend, in place, leaving out what cancels."""
    for column, value in addend.items():
        term = factor * value
        total = row.get(column, 0.0) + term
        if abs(total) > CANCELLATION * abs(term):
            row[column] = total
        else:
            row.pop(column, None)
