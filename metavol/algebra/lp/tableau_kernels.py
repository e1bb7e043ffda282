"""The inner loops of a primal simplex method that starts inside the polytope, not at a vertex.

The equations are [I | −K] x = 0 up to the order of columns, so the first basis is the identity and a later
one is a product of eta matrices. At the start no variable is at a wall, so few steps are degenerate, and a
program touches only the variables that bear on its answer: it costs far less than one pass over the model.

A sparse vector is a tuple (values, is_held, held, count), whose `held[:count[0]]` lists the entries in use.
"""

from typing import Any

import numpy as np

from metavol.runtime.kernels import Kernel, part

# The variables are scaled so that the polytope is about as wide as 1 in each.
_NOISE, _LEAST_COST, _LEAST_PIVOT, _GIVE, _CHECK = 1e-14, 1e-12, 1e-9, 1e-11, 1e-9
_ETA_ENTRIES = 200_000


@part
def _vector(n: int) -> Any:
    return np.zeros(n), np.zeros(n, np.bool_), np.zeros(n, np.uint32), np.zeros(1, np.int64)


@part
def _add(vector: Any, factor: float, indices: Any, entries: Any, start: int, stop: int) -> None:
    values, is_held, held, count = vector
    used = count[0]
    for k in range(start, stop):
        i = indices[k]
        values[i] += factor * entries[k]
        if not is_held[i]:
            is_held[i], held[used] = True, i
            used += 1
    count[0] = used


@part
def _add_one(vector: Any, i: int, value: float) -> None:
    values, is_held, held, count = vector
    values[i] += value
    if not is_held[i]:
        is_held[i], held[count[0]] = True, i
        count[0] += 1


@part
def _clear(vector: Any) -> None:
    values, is_held, held, count = vector
    for k in range(count[0]):
        values[held[k]], is_held[held[k]] = 0.0, False
    count[0] = 0


@part
def _column(columns: Any, j: int, etas: Any, pivots: int, out: Any) -> None:
    """B⁻¹ times column j."""
    starts, indices, entries, places, inverses = etas
    _clear(out)
    _add(out, 1.0, columns[1], columns[2], columns[0][j], columns[0][j + 1])
    for e in range(pivots):
        if abs(out[0][places[e]]) > _NOISE:
            out[0][places[e]] *= inverses[e]
            _add(out, -out[0][places[e]], indices, entries, starts[e], starts[e + 1])


@part
def _add_row(rows: Any, place: int, factor: float, etas: Any, pivots: int, work: Any, out: Any) -> None:
    """Add factor times row `place` of B⁻¹ [I | −K]."""
    starts, indices, entries, places, inverses = etas
    _add_one(work, place, 1.0)
    values = work[0]
    for e in range(pivots - 1, -1, -1):
        total = values[places[e]]
        for k in range(starts[e], starts[e + 1]):
            total -= entries[k] * values[indices[k]]
        values[places[e]] = 0.0
        if total != 0:
            _add_one(work, places[e], total * inverses[e])
    for k in range(work[3][0]):
        i = work[2][k]
        if abs(values[i]) > _NOISE:
            _add(out, factor * values[i], rows[1], rows[2], rows[0][i], rows[0][i + 1])
    _clear(work)


@part
def _entering(costs: Any, x: Any, walls: Any, place_of: Any) -> int:
    """The variable that gains most by a step of 1 or to its wall, or −1. Entries that are noise go."""
    values, is_held, held, count = costs
    best, most, used = -1, 0.0, 0
    for k in range(count[0]):
        j = held[k]
        cost = values[j]
        if abs(cost) <= _NOISE or place_of[j] >= 0:
            values[j], is_held[j] = 0.0, False
            continue
        held[used] = j
        used += 1
        room = walls[j, 1] - x[j] if cost > 0 else x[j] - walls[j, 0]
        if abs(cost) > _LEAST_COST and abs(cost) * min(room, 1.0) > most:
            best, most = j, abs(cost) * min(room, 1.0)
    count[0] = used
    return best


@part
def _leaving(column: Any, sign: float, x: Any, walls: Any, basic: Any, room: float) -> tuple[int, float]:
    """Harris's ratio test: the place of the variable that stops the step, or −1 for none, and the step."""
    values, _, held, count = column
    limit = room
    for k in range(count[0]):
        rate, j = -sign * values[held[k]], basic[held[k]]
        slack = walls[j, 1] - x[j] if rate > 0 else x[j] - walls[j, 0]
        if abs(rate) > _LEAST_PIVOT and slack + _GIVE < limit * abs(rate):
            limit = max(slack + _GIVE, 0.0) / abs(rate)
    place, most, step = -1, _LEAST_PIVOT, room
    if limit < room:
        for k in range(count[0]):
            rate, j = -sign * values[held[k]], basic[held[k]]
            slack = walls[j, 1] - x[j] if rate > 0 else x[j] - walls[j, 0]
            if abs(rate) > most and slack <= limit * abs(rate):
                place, most, step = held[k], abs(rate), max(slack, 0.0) / abs(rate)
    return place, step


@part
def _is_sound(columns: Any, point: Any, costs: Any, value: float, walls: Any, work: Any) -> bool:
    """Whether the point meets the equations and walls as they were given, and the costs give its value."""
    x, _, held, count = point
    size, total, is_sound = 1.0, 0.0, True
    for k in range(count[0]):
        j = held[k]
        size, total = max(size, abs(x[j])), total + costs[0][j] * x[j]
        is_sound &= walls[j, 0] - _CHECK <= x[j] <= walls[j, 1] + _CHECK
        _add(work, x[j], columns[1], columns[2], columns[0][j], columns[0][j + 1])
    for k in range(work[3][0]):
        is_sound &= abs(work[0][work[2][k]]) <= 1e-11 * size
    _clear(work)
    return is_sound and abs(total - value) <= _CHECK * max(1.0, abs(value))


@part
def _append_eta(etas: Any, pivots: int, column: Any, place: int) -> None:
    starts, indices, entries, places, inverses = etas
    end = starts[pivots]
    for k in range(column[3][0]):
        i = column[2][k]
        if i != place and abs(column[0][i]) > _NOISE:
            indices[end], entries[end] = i, column[0][i]
            end += 1
    starts[pivots + 1], places[pivots], inverses[pivots] = end, place, 1.0 / column[0][place]


@Kernel
def push(columns: Any, rows: Any, first: Any, walls: Any, ends: Any, goals: Any, most: int) -> Any:
    """For each end (side, variable), how far the variable goes that way from 0 with its wall at its goal.

    `columns` and `rows` are [I | −K] as (starts, indices, entries), `first`, (m,), has the variables of I,
    and `walls` is (n, 2). The answer is NaN after `most` steps, or if it fails its check.
    """
    m, n = len(first), len(walls)
    basic, place_of, walls = first.copy(), np.full(n, -1, np.int32), walls.copy()
    for i in range(m):
        place_of[first[i]] = i
    point, costs, column, work = _vector(n), _vector(n), _vector(m), _vector(m)
    starts, places = np.zeros(most + 1, np.int64), np.zeros(most, np.uint32)
    etas = starts, np.empty(_ETA_ENTRIES + m, np.uint32), np.empty(_ETA_ENTRIES + m), places, np.zeros(most)
    x, found = point[0], np.full(len(ends), np.nan)
    for task in range(len(ends)):
        side, target, pivots = ends[task, 0], ends[task, 1], int(starts[0])
        wall, walls[target, side], direction = walls[target, side], goals[task], 2.0 * side - 1
        if place_of[target] < 0:
            _add_one(costs, target, direction)
        else:
            _add_row(rows, place_of[target], -direction, etas, pivots, work, costs)
        for _ in range(most):
            j = _entering(costs, x, walls, place_of)
            if j < 0 or starts[pivots] > _ETA_ENTRIES:
                if j < 0 and _is_sound(columns, point, costs, direction * x[target], walls, work):
                    found[task] = x[target]
                break
            way = 1 if costs[0][j] > 0 else 0
            sign = 2.0 * way - 1
            _column(columns, j, etas, pivots, column)
            place, step = _leaving(column, sign, x, walls, basic, sign * (walls[j, way] - x[j]))
            if step == np.inf:
                break
            for k in range(column[3][0]):
                _add_one(point, basic[column[2][k]], -sign * step * column[0][column[2][k]])
            _add_one(point, j, sign * step)
            if place < 0:
                x[j] = walls[j, way]
                continue
            out, pivot = basic[place], column[0][place]
            x[out] = walls[out, 1 if sign * pivot < 0 else 0]
            _add_row(rows, place, -costs[0][j] / pivot, etas, pivots, work, costs)
            _append_eta(etas, pivots, column, place)
            basic[place], place_of[j], place_of[out] = j, place, -1
            pivots += 1
        for i in places[:pivots]:
            place_of[basic[i]] = -1
        for i in places[:pivots]:
            basic[i], place_of[first[i]] = first[i], i
        _clear(point)
        _clear(costs)
        walls[target, side] = wall
    return found
