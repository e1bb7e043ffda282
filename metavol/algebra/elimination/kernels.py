"""The inner loops of sparse Gaussian elimination.

Whether a sum is zero decides a rank, so every number carries its drift: its derivative under one random
relative change of all the inputs. A sum is zero if it is tiny beside its terms or beside its drift, and
neither test depends on the unit of a row or a column.

Rows are a tuple (starts, columns, values, drifts, constants). A row's constants are its right-hand side,
that side's drift, and the size of the largest term that went into it.
"""

import heapq
from typing import Any

import numpy as np

from metavol.runtime.kernels import Kernel, part

# A coefficient this small beside its terms is a cancellation. Stoichiometries have a handful of digits, so
# real remainders lie far above it, and rounding errors far below.
CANCELLATION = 1e-10
# So is one that a relative change of this size in the inputs would take to zero.
_DRIFT = 1e-13


@part
def _is_zero(sums: Any, j: int) -> bool:
    return abs(sums[j, 0]) <= max(CANCELLATION * sums[j, 2], _DRIFT * abs(sums[j, 1]))


@part
def _add(work: Any, count: int, factor: float, drift: float, rows: Any, start: int, stop: int) -> int:
    """Add factor times some stored entries to the sums. `held` lists the `count` columns that have one."""
    sums, is_held, held, _ = work
    for k in range(start, stop):
        j, term = rows[1][k], factor * rows[2][k]
        if not is_held[j]:
            is_held[j], held[count] = True, j
            sums[j, 0] = sums[j, 1] = sums[j, 2] = 0.0
            count += 1
        sums[j, 0] += term
        sums[j, 1] += factor * rows[3][k] + drift * rows[2][k]
        sums[j, 2] = max(sums[j, 2], abs(term))
    return count


@part
def _add_constant(work: Any, factor: float, drift: float, own: Any) -> None:
    constant = work[3]
    constant[0] += factor * own[0]
    constant[1] += factor * own[1] + drift * own[0]
    constant[2] = max(constant[2], abs(factor) * own[2])


@part
def _store(work: Any, count: int, rows: Any, i: int) -> bool:
    """Make what is not zero row i, and clear the sums. False if there is no room for it."""
    (sums, is_held, held, constant), end = work, rows[0][i]
    if end + count > len(rows[1]):
        return False
    for j in held[:count]:
        is_held[j] = False
        if not _is_zero(sums, j):
            rows[1][end], rows[2][end], rows[3][end] = j, sums[j, 0], sums[j, 1]
            end += 1
    rows[0][i + 1] = end
    for k in range(3):
        rows[4][i, k], constant[k] = constant[k], 0.0
    return True


@part
def _reduce(work: Any, rows: Any, i: int, upper: Any, rank: Any, width: Any, least: float) -> int:
    """Sum up row i, less the rows of `upper` that cancel its pivots' terms where wider than `least`."""
    sums, _, held, _ = work
    count, seen = _add(work, 0, 1.0, 0.0, rows, rows[0][i], rows[0][i + 1]), 0
    _add_constant(work, 1.0, 0.0, rows[4][i])
    queue = [np.int64(0) for _ in range(0)]
    while True:
        for j in held[seen:count]:
            if rank[j] >= 0:
                heapq.heappush(queue, rank[j])
        seen = count
        if len(queue) == 0:
            return count
        r = heapq.heappop(queue)
        lead = upper[0][r]
        j = upper[1][lead]
        if _is_zero(sums, j):
            sums[j, 0] = 0.0
        elif abs(sums[j, 0]) * width[j] > least:
            factor = -sums[j, 0] / upper[2][lead]
            drift = -(sums[j, 1] + factor * upper[3][lead]) / upper[2][lead]
            sums[j, 0] = 0.0
            count = _add(work, count, factor, drift, upper, lead + 1, upper[0][r + 1])
            _add_constant(work, factor, drift, upper[4][r])


@part
def _widest(rows: Any, i: int, width: Any) -> float:
    widest = 0.0
    for k in range(rows[0][i], rows[0][i + 1]):
        widest = max(widest, abs(rows[2][k]) * width[rows[1][k]])
    return widest


@part
def _lead_with_pivot(upper: Any, i: int, width: Any, least: float, waiting: Any) -> int:
    """Among the terms wider than `least`, move to the front the one that the fewest later rows hold."""
    start, best, most = upper[0][i], -1, 0.0
    _, columns, values, drifts, _ = upper
    for k in range(start, upper[0][i + 1]):
        term = abs(values[k]) * width[columns[k]]
        if term >= least:
            more = 1 if best < 0 else waiting[columns[best]] - waiting[columns[k]]
            if more > 0 or (more == 0 and term > most):
                best, most = k, term
    columns[start], columns[best] = columns[best], columns[start]
    values[start], values[best] = values[best], values[start]
    drifts[start], drifts[best] = drifts[best], drifts[start]
    return columns[start]


@Kernel
def forward(rows: Any, width: Any, shares: Any, work: Any, upper: Any, apart: Any) -> bool:
    """Reduce each row by those before it, into `upper`, where each row starts with its pivot.

    `shares` are (pivot, hidden). A pivot is at least that share of its row's widest term.
    A row whose widest term falls below `hidden` times what it was also goes into `apart`, reduced only as
    far as that takes. False if either has too little room.
    """
    pivot, hidden = shares
    rank, waiting = np.full(len(width), -1, np.int64), np.zeros(len(width), np.int64)
    for j in rows[1]:
        waiting[j] += 4
    for i in range(len(rows[0]) - 1):
        for j in rows[1][rows[0][i] : rows[0][i + 1]]:
            waiting[j] -= 3  # A row that is done still counts a little: it fills the general solution.
        if not _store(work, _reduce(work, rows, i, upper, rank, width, 0.0), upper, i):
            return False
        left = _widest(upper, i, width)
        apart[0][i + 1] = apart[0][i]
        if 0 < left < hidden * _widest(rows, i, width) and not _store(
            work, _reduce(work, rows, i, upper, rank, width, left / 2), apart, i
        ):
            return False
        if left > 0:
            rank[_lead_with_pivot(upper, i, width, pivot * left, waiting)] = i
    return True


@Kernel
def backward(upper: Any, work: Any, solved: Any) -> bool:
    """Each pivot as its constant plus multiples of the free columns, last row first. False if out of room."""
    m = len(upper[0]) - 1
    place = np.full(len(work[1]), -1, np.int64)
    for done in range(m):
        lead, stop, count = upper[0][m - 1 - done], upper[0][m - done], 0
        if stop > lead:
            inverse = 1.0 / upper[2][lead]
            drift = -upper[3][lead] * inverse * inverse
            _add_constant(work, inverse, drift, upper[4][m - 1 - done])
            for k in range(lead + 1, stop):
                r = place[upper[1][k]]
                if r < 0:
                    count = _add(work, count, -inverse, -drift, upper, k, k + 1)
                else:
                    factor, own = -upper[2][k] * inverse, -upper[3][k] * inverse - upper[2][k] * drift
                    count = _add(work, count, factor, own, solved, solved[0][r], solved[0][r + 1])
                    _add_constant(work, factor, own, solved[4][r])
            place[upper[1][lead]] = done
        if not _store(work, count, solved, done):
            return False
    return True
