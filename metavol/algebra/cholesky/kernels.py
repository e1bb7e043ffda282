"""The kernels of the Cholesky factor, over its head: the sparse columns that come before its dense tail.

Column j holds `values[starts[j]:starts[j + 1]]` at `rows[...]`, ascending from its diagonal. From
`splits[j]` on, its rows are the tail's, whose numbers start at the count of sparse columns.
"""

from typing import Any

import numpy as np

from metavol.runtime.kernels import Kernel, subroutine

# A pivot under this share of its diagonal entry is rounding error. One so great takes its row out.
_LOST_PIVOT = 1e-15
_SKIPPING_PIVOT = 1e100


@subroutine
def _panel_ends(starts: Any, splits: Any, rows: Any) -> Any:
    """Each column's last in its panel, or −1. A panel is four neighbours with the same rows below them."""
    ends = np.full(len(splits), -1)
    panel_width = 1
    for j in range(1, len(splits)):
        is_next_row = starts[j - 1] + 1 < splits[j - 1] and rows[starts[j - 1] + 1] == j
        has_same_rows = is_next_row and starts[j] - starts[j - 1] == starts[j + 1] - starts[j] + 1
        panel_width = panel_width + 1 if has_same_rows else 1
        if panel_width == 4:
            ends[j - 3 : j + 1] = j
            panel_width = 0
    return ends


@subroutine
def _subtract_panel(starts: Any, rows: Any, values: Any, last: int, count: int, column: Any) -> None:
    """Update the column by a panel's `count` lowest rows, in one pass for all four of its columns."""
    # Where those rows start in each of the four.
    start_1, start_2 = np.uint32(starts[last - 2] - count), np.uint32(starts[last - 1] - count)
    start_3, start_4 = np.uint32(starts[last] - count), np.uint32(starts[last + 1] - count)
    multiplier_1, multiplier_2 = values[start_1], values[start_2]
    multiplier_3, multiplier_4 = values[start_3], values[start_4]
    for i in range(np.uint32(count)):
        first_pair = multiplier_1 * values[start_1 + i] + multiplier_2 * values[start_2 + i]
        second_pair = multiplier_3 * values[start_3 + i] + multiplier_4 * values[start_4 + i]
        column[rows[start_4 + i]] -= first_pair + second_pair


@subroutine
def _factor(starts: Any, splits: Any, rows: Any, values: Any, tail: Any, is_semidefinite: bool) -> bool:
    """Overwrite the columns with L's, and the tail's upper triangle with its Schur complement.

    The method is left-looking: column j is updated by each earlier column k that has an entry in row j.
    False at a pivot that is not positive, unless N `is_semidefinite`: then that row is skipped, and its
    unknown comes out as 0 (Wright 1999).
    """
    head = len(splits)
    column = np.zeros(head + len(tail))
    # A finished column waits in a linked list at the row of its next entry, which is at its `cursor`.
    cursor = starts[:head].copy()
    first_waiting, next_waiting = np.full(head, -1), np.full(head, -1)
    # Below a panel, its last column waits for all four.
    panel_ends = _panel_ends(starts, splits, rows)
    for j in range(head):
        for p in range(starts[j], starts[j + 1]):
            column[rows[p]] = values[p]
        k = first_waiting[j]
        while k >= 0:
            following = next_waiting[k]
            if panel_ends[k] == k:
                _subtract_panel(starts, rows, values, k, starts[k + 1] - cursor[k], column)
            else:
                multiplier = values[cursor[k]]
                for p in range(cursor[k], starts[k + 1]):
                    column[rows[p]] -= multiplier * values[p]
            cursor[k] += 1
            if cursor[k] < splits[k] and panel_ends[k] != j:
                next_waiting[k] = first_waiting[rows[cursor[k]]]
                first_waiting[rows[cursor[k]]] = k
            k = following
        if is_semidefinite and not column[j] > _LOST_PIVOT * values[starts[j]]:
            column[j] = _SKIPPING_PIVOT
        if not column[j] > 0:
            return False
        pivot = np.sqrt(column[j])
        for p in range(starts[j], starts[j + 1]):
            values[p] = column[rows[p]] / pivot
        cursor[j] += 1
        if cursor[j] < splits[j]:
            next_waiting[j] = first_waiting[rows[cursor[j]]]
            first_waiting[rows[cursor[j]]] = j
        for p in range(splits[j], starts[j + 1]):
            tail_row = tail[rows[p] - head]
            multiplier = values[p]
            for q in range(p, starts[j + 1]):
                tail_row[rows[q] - head] -= multiplier * values[q]
    return True


@Kernel
def invert(starts: Any, splits: Any, rows: Any, values: Any, inverse: Any, tail: Any) -> None:
    """Takahashi's recurrence for Z = (L Lᵀ)⁻¹ on L's pattern, given all of the tail's block of Z.

    With l = L[j+1:, j] / L[j, j]: Z[j+1:, j] = −Z[j+1:, j+1:] l, and Z[j, j] = 1/L[j, j]² − l · Z[j+1:, j].
    `unit_column` is l, and `product` is Z[j+1:, j+1:] l.
    """
    head = len(splits)
    unit_column, product = np.zeros(head + len(tail)), np.zeros(head + len(tail))
    for j in range(head - 1, -1, -1):
        pivot = values[starts[j]]
        stop = starts[j + 1]
        for p in range(starts[j] + 1, stop):
            unit_column[rows[p]] = values[p] / pivot
            product[rows[p]] = 0.0
        for p in range(starts[j] + 1, splits[j]):
            r = rows[p]
            multiplier = unit_column[r]
            row_sum = inverse[starts[r]] * multiplier
            for q in range(starts[r] + 1, starts[r + 1]):
                row_sum += inverse[q] * unit_column[rows[q]]
                product[rows[q]] += inverse[q] * multiplier
            product[r] += row_sum
        for p in range(splits[j], stop):
            tail_row = tail[rows[p] - head]
            row_sum = 0.0
            for q in range(splits[j], stop):
                row_sum += tail_row[rows[q] - head] * values[q]
            product[rows[p]] += row_sum / pivot
        diagonal = 1.0 / (pivot * pivot)
        for p in range(starts[j] + 1, stop):
            inverse[p] = -product[rows[p]]
            diagonal += unit_column[rows[p]] * product[rows[p]]
            unit_column[rows[p]] = 0.0
        inverse[starts[j]] = diagonal


@subroutine
def _substitute_forward(starts: Any, rows: Any, values: Any, block: Any) -> None:
    """Forward substitution through the sparse columns, on a block (m, k)."""
    for j in range(len(starts) - 1):
        solution = block[j]
        reciprocal = 1.0 / values[starts[j]]
        is_zero = True
        for c in range(len(solution)):
            solution[c] *= reciprocal
            is_zero &= solution[c] == 0
        if not is_zero:
            for p in range(starts[j] + 1, starts[j + 1]):
                later_row = block[rows[p]]
                entry = values[p]
                for c in range(len(solution)):
                    later_row[c] -= entry * solution[c]


@subroutine
def _substitute_backward(starts: Any, rows: Any, values: Any, block: Any) -> None:
    """Backward substitution through the sparse columns, on a block (m, k)."""
    for j in range(len(starts) - 2, -1, -1):
        solution = block[j]
        reciprocal = 1.0 / values[starts[j]]
        for p in range(starts[j] + 1, starts[j + 1]):
            later_row = block[rows[p]]
            entry = values[p]
            for c in range(len(solution)):
                solution[c] -= entry * later_row[c]
        for c in range(len(solution)):
            solution[c] *= reciprocal


@Kernel
def forward_vector(starts: Any, rows: Any, values: Any, vector: Any) -> None:
    """The same substitution on one vector, (m,), which is several times as fast as on a block of one."""
    for j in range(len(starts) - 1):
        solved = vector[j] / values[starts[j]]
        vector[j] = solved
        for p in range(starts[j] + 1, starts[j + 1]):
            vector[rows[p]] -= values[p] * solved


@Kernel
def backward_vector(starts: Any, rows: Any, values: Any, vector: Any) -> None:
    for j in range(len(starts) - 2, -1, -1):
        remainder = vector[j]
        for p in range(starts[j] + 1, starts[j + 1]):
            remainder -= values[p] * vector[rows[p]]
        vector[j] = remainder / values[starts[j]]


factor = Kernel(_factor)
substitute_forward = Kernel(_substitute_forward)
substitute_backward = Kernel(_substitute_backward)


@Kernel
def solve_each(starts: Any, rows: Any, assembly: Any, scalings: Any, block: Any) -> None:
    """Overwrite each row of the block, (k, m), with N⁻¹ times it at its own D, (k, n).

    N has no tail, and may be singular. `assembly` is (starts, places, terms): what each entry of D adds to
    N's stored entries.
    """
    term_starts, places, terms = assembly
    values = np.empty(starts[-1])
    no_tail = np.empty((0, 0))
    solution = np.empty((block.shape[1], 1))
    for k in range(len(block)):
        values[:] = 0.0
        for j in range(scalings.shape[1]):
            for p in range(term_starts[j], term_starts[j + 1]):
                values[places[p]] += terms[p] * scalings[k, j]
        _factor(starts, starts[1:], rows, values, no_tail, True)
        for i in range(len(solution)):
            solution[i, 0] = block[k, i]
        _substitute_forward(starts, rows, values, solution)
        _substitute_backward(starts, rows, values, solution)
        for i in range(len(solution)):
            block[k, i] = solution[i, 0]
