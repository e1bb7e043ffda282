"""The inner loops of the Cholesky factor, over the sparse columns that come before its dense tail.

Column j holds `values[starts[j]:starts[j + 1]]` at `rows[...]`, ascending from its diagonal. From
`splits[j]` on, its rows are the tail's, whose numbers start at the count of sparse columns.
"""

from typing import Any

import numpy as np

from metavol.runtime.kernels import Kernel, part


@part
def _factor(starts: Any, splits: Any, rows: Any, values: Any, tail: Any) -> bool:
    """Overwrite the columns with L's, and the tail's upper triangle with its Schur complement.

    False at a pivot that is not positive.
    """
    head = len(splits)
    column, at = np.zeros(head + len(tail)), starts[:head].copy()
    # Finished columns wait in a linked list at the next row that they reach.
    waiting, behind = np.full(head, -1), np.full(head, -1)
    for j in range(head):
        for p in range(starts[j], starts[j + 1]):
            column[rows[p]] = values[p]
        k = waiting[j]
        while k >= 0:
            lead, following = values[at[k]], behind[k]
            for p in range(at[k], starts[k + 1]):
                column[rows[p]] -= lead * values[p]
            at[k] += 1
            if at[k] < splits[k]:
                behind[k], waiting[rows[at[k]]] = waiting[rows[at[k]]], k
            k = following
        if not column[j] > 0:
            return False
        pivot = np.sqrt(column[j])
        for p in range(starts[j], starts[j + 1]):
            values[p] = column[rows[p]] / pivot
        at[j] += 1
        if at[j] < splits[j]:
            behind[j], waiting[rows[at[j]]] = waiting[rows[at[j]]], j
        for p in range(splits[j], starts[j + 1]):
            line, lead = tail[rows[p] - head], values[p]
            for q in range(p, starts[j + 1]):
                line[rows[q] - head] -= lead * values[q]
    return True


@Kernel
def invert(starts: Any, splits: Any, rows: Any, values: Any, inverse: Any, tail: Any) -> None:
    """Takahashi's recurrence for Z = (L Lᵀ)⁻¹ on L's pattern, given all of the tail's block of Z.

    With l = L[j+1:, j] / L[j, j]: Z[j+1:, j] = −Z[j+1:, j+1:] l, and Z[j, j] = 1/L[j, j]² − l · Z[j+1:, j].
    """
    head = len(splits)
    unit, total = np.zeros(head + len(tail)), np.zeros(head + len(tail))
    for j in range(head - 1, -1, -1):
        pivot, stop = values[starts[j]], starts[j + 1]
        for p in range(starts[j] + 1, stop):
            unit[rows[p]], total[rows[p]] = values[p] / pivot, 0.0
        for p in range(starts[j] + 1, splits[j]):
            r = rows[p]
            lead = unit[r]
            own = inverse[starts[r]] * lead
            for q in range(starts[r] + 1, starts[r + 1]):
                own += inverse[q] * unit[rows[q]]
                total[rows[q]] += inverse[q] * lead
            total[r] += own
        for p in range(splits[j], stop):
            line, own = tail[rows[p] - head], 0.0
            for q in range(splits[j], stop):
                own += line[rows[q] - head] * values[q]
            total[rows[p]] += own / pivot
        diagonal = 1.0 / (pivot * pivot)
        for p in range(starts[j] + 1, stop):
            inverse[p] = -total[rows[p]]
            diagonal += unit[rows[p]] * total[rows[p]]
            unit[rows[p]] = 0.0
        inverse[starts[j]] = diagonal


@part
def _descend(starts: Any, rows: Any, values: Any, block: Any) -> None:
    """Forward substitution through the sparse columns, on a block (m, k)."""
    for j in range(len(starts) - 1):
        own, inverse, is_zero = block[j], 1.0 / values[starts[j]], True
        for c in range(len(own)):
            own[c] *= inverse
            is_zero &= own[c] == 0
        if not is_zero:
            for p in range(starts[j] + 1, starts[j + 1]):
                other, value = block[rows[p]], values[p]
                for c in range(len(own)):
                    other[c] -= value * own[c]


@part
def _ascend(starts: Any, rows: Any, values: Any, block: Any) -> None:
    """Backward substitution through the sparse columns, on a block (m, k)."""
    for j in range(len(starts) - 2, -1, -1):
        own, inverse = block[j], 1.0 / values[starts[j]]
        for p in range(starts[j] + 1, starts[j + 1]):
            other, value = block[rows[p]], values[p]
            for c in range(len(own)):
                own[c] -= value * other[c]
        for c in range(len(own)):
            own[c] *= inverse


factor, descend, ascend = Kernel(_factor), Kernel(_descend), Kernel(_ascend)


@Kernel
def solve_each(starts: Any, rows: Any, assembly: Any, weights: Any, block: Any) -> None:
    """Overwrite each row of the block, (k, m), with N⁻¹ times it at its own weights, (k, n), or with NaN.

    N has no tail. `assembly` is (starts, places, terms): what each weight adds to N's stored entries.
    """
    values, tail, own = np.empty(starts[-1]), np.empty((0, 0)), np.empty((block.shape[1], 1))
    firsts, places, terms = assembly
    for k in range(len(block)):
        values[:] = 0.0
        for j in range(weights.shape[1]):
            for p in range(firsts[j], firsts[j + 1]):
                values[places[p]] += terms[p] * weights[k, j]
        is_sound = _factor(starts, starts[1:], rows, values, tail)
        for i in range(len(own)):
            own[i, 0] = block[k, i] if is_sound else np.nan
        if is_sound:
            _descend(starts, rows, values, own)
            _ascend(starts, rows, values, own)
        for i in range(len(own)):
            block[k, i] = own[i, 0]
