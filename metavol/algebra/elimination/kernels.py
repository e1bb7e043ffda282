"""The kernels of sparse Gaussian elimination.

Whether a sum is zero decides a rank, so every number carries its drift: its derivative under one random
relative change of all the inputs. A sum is zero if it is tiny beside its terms or beside its drift, and
neither test depends on the unit of a row or a column.

Rows are a tuple (starts, columns, values, drifts, constants). A row's constants are its right-hand side,
that side's drift, and the size of the largest term that went into it.

One row at a time is summed up in an accumulator (sums, is_used, used, constant). `sums`, (n, 3), has a value,
a drift and a largest term for each column, and `constant` has the three for the right-hand side. `used`
lists the `count` columns that have a sum.
"""

import heapq
from typing import Any

import numpy as np

from metavol.runtime.kernels import Kernel, subroutine

# A coefficient this small beside its terms is a cancellation. Stoichiometries have a handful of digits, so
# real remainders lie far above it, and rounding errors far below.
CANCELLATION = 1e-10
# So is one that a relative change of this size in the inputs would take to zero.
_INPUT_ERROR = 1e-13
# The places in a sum, and in a row's constants.
_VALUE, _DRIFT, _LARGEST = range(3)
# What a row adds to the cost of a pivot in one of its columns. A row that is done still counts a little: it
# fills the general solution.
_PENDING_ROW_COST = 4
_DONE_ROW_COST = 1


@subroutine
def _is_zero(sums: Any, j: int) -> bool:
    return abs(sums[j, _VALUE]) <= max(CANCELLATION * sums[j, _LARGEST], _INPUT_ERROR * abs(sums[j, _DRIFT]))


@subroutine
def _add(accumulator: Any, count: int, factor: float, drift: float, rows: Any, start: int, stop: int) -> int:
    """Add `factor`, which has this `drift`, times some stored entries to the sums. Gives the new count."""
    sums, is_used, used, _ = accumulator
    _, columns, values, drifts, _ = rows
    for k in range(start, stop):
        j = columns[k]
        term = factor * values[k]
        if not is_used[j]:
            is_used[j] = True
            used[count] = j
            count += 1
            sums[j, _VALUE] = sums[j, _DRIFT] = sums[j, _LARGEST] = 0.0
        sums[j, _VALUE] += term
        sums[j, _DRIFT] += factor * drifts[k] + drift * values[k]
        sums[j, _LARGEST] = max(sums[j, _LARGEST], abs(term))
    return count


@subroutine
def _add_constant(accumulator: Any, factor: float, drift: float, addend: Any) -> None:
    """As `_add`, for one row's constants."""
    _, _, _, constant = accumulator
    constant[_VALUE] += factor * addend[_VALUE]
    constant[_DRIFT] += factor * addend[_DRIFT] + drift * addend[_VALUE]
    constant[_LARGEST] = max(constant[_LARGEST], abs(factor) * addend[_LARGEST])


@subroutine
def _store(accumulator: Any, count: int, rows: Any, i: int) -> bool:
    """Make the sums that are not zero row i, and clear the accumulator. False if there is no room for it."""
    sums, is_used, used, constant = accumulator
    starts, columns, values, drifts, constants = rows
    end = starts[i]
    if end + count > len(columns):
        return False
    for j in used[:count]:
        is_used[j] = False
        if not _is_zero(sums, j):
            columns[end], values[end], drifts[end] = j, sums[j, _VALUE], sums[j, _DRIFT]
            end += 1
    starts[i + 1] = end
    for k in range(3):
        constants[i, k] = constant[k]
        constant[k] = 0.0
    return True


@subroutine
def _reduce(accumulator: Any, rows: Any, i: int, upper: Any, pivot_row: Any, width: Any, least: float) -> int:
    """Sum up row i, less the rows of `upper` that cancel its terms wider than `least`. Gives the count.

    `pivot_row` has, for each column, the row of `upper` whose pivot it is, or −1.
    """
    sums, _, used, _ = accumulator
    row_starts, _, _, _, row_constants = rows
    starts, columns, values, drifts, constants = upper
    count = _add(accumulator, 0, 1.0, 0.0, rows, row_starts[i], row_starts[i + 1])
    _add_constant(accumulator, 1.0, 0.0, row_constants[i])
    queue = [np.int64(0) for _ in range(0)]  # Empty, but with a type that numba can tell.
    seen = 0
    while True:
        for j in used[seen:count]:
            if pivot_row[j] >= 0:
                heapq.heappush(queue, pivot_row[j])
        seen = count
        if len(queue) == 0:
            return count
        r = heapq.heappop(queue)
        pivot = starts[r]
        j = columns[pivot]
        if _is_zero(sums, j):
            sums[j, _VALUE] = 0.0
        elif abs(sums[j, _VALUE]) * width[j] > least:
            factor = -sums[j, _VALUE] / values[pivot]
            drift = -(sums[j, _DRIFT] + factor * drifts[pivot]) / values[pivot]
            sums[j, _VALUE] = 0.0
            count = _add(accumulator, count, factor, drift, upper, pivot + 1, starts[r + 1])
            _add_constant(accumulator, factor, drift, constants[r])


@subroutine
def _widest_term(rows: Any, i: int, width: Any) -> float:
    starts, columns, values, _, _ = rows
    widest = 0.0
    for k in range(starts[i], starts[i + 1]):
        widest = max(widest, abs(values[k]) * width[columns[k]])
    return widest


@subroutine
def _choose_pivot(upper: Any, i: int, width: Any, least: float, pivot_cost: Any) -> int:
    """Among row i's terms at least `least` wide, move the cheapest to the front, and give its column.

    Of equally cheap ones, the widest wins.
    """
    starts, columns, values, drifts, _ = upper
    start = starts[i]
    best, best_term = -1, 0.0
    for k in range(start, starts[i + 1]):
        term = abs(values[k]) * width[columns[k]]
        if term >= least:
            saving = 1 if best < 0 else pivot_cost[columns[best]] - pivot_cost[columns[k]]
            if saving > 0 or (saving == 0 and term > best_term):
                best, best_term = k, term
    columns[start], columns[best] = columns[best], columns[start]
    values[start], values[best] = values[best], values[start]
    drifts[start], drifts[best] = drifts[best], drifts[start]
    return columns[start]


@Kernel
def eliminate(rows: Any, width: Any, shares: Any, accumulator: Any, upper: Any, hidden: Any) -> bool:
    """Reduce each row by those before it, into `upper`, where each row starts with its pivot.

    `shares` are (pivot share, hidden share). A pivot is at least the first of its row's widest term. A row
    whose widest term falls below the second of what it was also goes into `hidden`, reduced only as far as
    that takes. False if either output has too little room.
    """
    pivot_share, hidden_share = shares
    starts, columns, _, _, _ = rows
    hidden_starts = hidden[0]
    pivot_row = np.full(len(width), -1, np.int64)
    pivot_cost = np.zeros(len(width), np.int64)
    for j in columns:
        pivot_cost[j] += _PENDING_ROW_COST
    for i in range(len(starts) - 1):
        for j in columns[starts[i] : starts[i + 1]]:
            pivot_cost[j] -= _PENDING_ROW_COST - _DONE_ROW_COST
        count = _reduce(accumulator, rows, i, upper, pivot_row, width, 0.0)
        if not _store(accumulator, count, upper, i):
            return False
        remaining = _widest_term(upper, i, width)
        hidden_starts[i + 1] = hidden_starts[i]
        if 0 < remaining < hidden_share * _widest_term(rows, i, width):
            count = _reduce(accumulator, rows, i, upper, pivot_row, width, remaining / 2)
            if not _store(accumulator, count, hidden, i):
                return False
        if remaining > 0:
            pivot_row[_choose_pivot(upper, i, width, pivot_share * remaining, pivot_cost)] = i
    return True


@Kernel
def substitute_back(upper: Any, accumulator: Any, solved: Any) -> bool:
    """Each pivot as its constant plus multiples of the free columns, last row first. False if out of room."""
    starts, columns, values, drifts, constants = upper
    solved_starts, _, _, _, solved_constants = solved
    m, n = len(starts) - 1, len(accumulator[0])
    solved_row = np.full(n, -1, np.int64)
    for done in range(m):
        i = m - 1 - done
        pivot, stop = starts[i], starts[i + 1]
        count = 0
        if stop > pivot:
            inverse = 1.0 / values[pivot]
            inverse_drift = -drifts[pivot] * inverse * inverse
            _add_constant(accumulator, inverse, inverse_drift, constants[i])
            for k in range(pivot + 1, stop):
                r = solved_row[columns[k]]
                if r < 0:
                    count = _add(accumulator, count, -inverse, -inverse_drift, upper, k, k + 1)
                else:
                    factor = -values[k] * inverse
                    drift = -drifts[k] * inverse - values[k] * inverse_drift
                    start, end = solved_starts[r], solved_starts[r + 1]
                    count = _add(accumulator, count, factor, drift, solved, start, end)
                    _add_constant(accumulator, factor, drift, solved_constants[r])
            solved_row[columns[pivot]] = done
        if not _store(accumulator, count, solved, done):
            return False
    return True
