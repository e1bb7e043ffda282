"""The kernels of a primal simplex method that starts inside the polytope, not at a vertex.

The equations are [I | −K] x = 0 up to the order of columns, so the first basis is the identity and a later
one, B, is a product of eta matrices. At the start no variable is at a wall, so few steps are degenerate, and
a program touches only the variables that bear on its answer: it costs far less than one pass over the model.

- A matrix is a tuple (starts, indices, entries), by columns or by rows.
- A sparse vector is a tuple (values, is_used, used, count), whose `used[:count[0]]` lists the entries in use.
- `etas` is (starts, indices, entries, places, inverses): for each of the `pivots` so far, the entering column
  without its pivot, the pivot's place, and the pivot's reciprocal.
- A place is a position in the basis. `basic` has each place's variable, and `place_of` each variable's place,
  or −1.
"""

from typing import Any

import numpy as np

from metavol.runtime.kernels import Kernel, subroutine

# The tolerances are absolute: the variables are scaled so that the polytope is about as wide as 1 in each.
# An entry this small is rounding error, and is dropped to keep the vectors sparse.
_NOISE = 1e-14
# A smaller reduced cost is no reason for a step.
_LEAST_COST = 1e-12
# A smaller pivot would magnify the rounding errors too much.
_LEAST_PIVOT = 1e-9
# Harris's ratio test lets a variable pass its wall by this much, for the sake of a larger pivot.
_HARRIS_TOLERANCE = 1e-11
# An answer is accepted if its point meets the walls and gives its value to within the first of these, and
# meets the equations to within the second, as a share of its largest entry.
_ANSWER_TOLERANCE = 1e-9
_RESIDUAL_TOLERANCE = 1e-11
# The room for eta matrices. A program that needs more is given up.
_ETA_ENTRIES = 200_000


@subroutine
def _zero_vector(n: int) -> Any:
    return np.zeros(n), np.zeros(n, np.bool_), np.zeros(n, np.uint32), np.zeros(1, np.int64)


@subroutine
def _add(vector: Any, factor: float, indices: Any, entries: Any, start: int, stop: int) -> None:
    """Add factor times some stored entries."""
    values, is_used, used, count = vector
    end = count[0]
    for k in range(start, stop):
        i = indices[k]
        values[i] += factor * entries[k]
        if not is_used[i]:
            is_used[i] = True
            used[end] = i
            end += 1
    count[0] = end


@subroutine
def _add_one(vector: Any, i: int, value: float) -> None:
    values, is_used, used, count = vector
    values[i] += value
    if not is_used[i]:
        is_used[i] = True
        used[count[0]] = i
        count[0] += 1


@subroutine
def _clear(vector: Any) -> None:
    values, is_used, used, count = vector
    for k in range(count[0]):
        values[used[k]] = 0.0
        is_used[used[k]] = False
    count[0] = 0


@subroutine
def _load_column(columns: Any, j: int, etas: Any, pivots: int, out: Any) -> None:
    """Set `out` to B⁻¹ times column j."""
    column_starts, column_indices, column_entries = columns
    starts, indices, entries, places, inverses = etas
    values = out[0]
    _clear(out)
    _add(out, 1.0, column_indices, column_entries, column_starts[j], column_starts[j + 1])
    for e in range(pivots):
        if abs(values[places[e]]) > _NOISE:
            values[places[e]] *= inverses[e]
            _add(out, -values[places[e]], indices, entries, starts[e], starts[e + 1])


@subroutine
def _add_row(rows: Any, place: int, factor: float, etas: Any, pivots: int, work: Any, out: Any) -> None:
    """Add to `out` factor times row `place` of B⁻¹ [I | −K]. `work` is a zero vector, and is left so."""
    row_starts, row_indices, row_entries = rows
    starts, indices, entries, places, inverses = etas
    values, _, used, count = work
    _add_one(work, place, 1.0)
    for e in range(pivots - 1, -1, -1):
        total = values[places[e]]
        for k in range(starts[e], starts[e + 1]):
            total -= entries[k] * values[indices[k]]
        values[places[e]] = 0.0
        if total != 0:
            _add_one(work, places[e], total * inverses[e])
    for k in range(count[0]):
        i = used[k]
        if abs(values[i]) > _NOISE:
            _add(out, factor * values[i], row_indices, row_entries, row_starts[i], row_starts[i + 1])
    _clear(work)


@subroutine
def _choose_entering(costs: Any, x: Any, walls: Any, place_of: Any) -> int:
    """The variable that gains most by a step of 1 or to its wall, or −1. Reduced costs that are noise go."""
    values, is_used, used, count = costs
    best, best_gain = -1, 0.0
    kept = 0
    for k in range(count[0]):
        j = used[k]
        cost = values[j]
        if abs(cost) <= _NOISE or place_of[j] >= 0:
            values[j] = 0.0
            is_used[j] = False
            continue
        used[kept] = j
        kept += 1
        room = walls[j, 1] - x[j] if cost > 0 else x[j] - walls[j, 0]
        gain = abs(cost) * min(room, 1.0)
        if abs(cost) > _LEAST_COST and gain > best_gain:
            best, best_gain = j, gain
    count[0] = kept
    return best


@subroutine
def _choose_leaving(
    column: Any, sign: float, x: Any, walls: Any, basic: Any, room: float
) -> tuple[int, float]:
    """Harris's ratio test: the place of the variable that stops the step, or −1 for none, and the step.

    The entering variable moves in the direction `sign`, and is `room` away from its own wall.
    """
    values, _, used, count = column
    limit = room
    for k in range(count[0]):
        j = basic[used[k]]
        rate = -sign * values[used[k]]
        slack = walls[j, 1] - x[j] if rate > 0 else x[j] - walls[j, 0]
        if abs(rate) > _LEAST_PIVOT and slack + _HARRIS_TOLERANCE < limit * abs(rate):
            limit = max(slack + _HARRIS_TOLERANCE, 0.0) / abs(rate)
    place, step = -1, room
    if limit < room:
        largest_pivot = _LEAST_PIVOT
        for k in range(count[0]):
            j = basic[used[k]]
            rate = -sign * values[used[k]]
            slack = walls[j, 1] - x[j] if rate > 0 else x[j] - walls[j, 0]
            if abs(rate) > largest_pivot and slack <= limit * abs(rate):
                largest_pivot = abs(rate)
                place, step = used[k], max(slack, 0.0) / abs(rate)
    return place, step


@subroutine
def _move(point: Any, entering: int, change: float, column: Any, basic: Any) -> None:
    """Change the entering variable, and the basic ones so that the equations still hold."""
    values, _, used, count = column
    for k in range(count[0]):
        _add_one(point, basic[used[k]], -change * values[used[k]])
    _add_one(point, entering, change)


@subroutine
def _passes_check(columns: Any, point: Any, costs: Any, value: float, walls: Any, work: Any) -> bool:
    """Whether the point meets the equations and walls as they were given, and the costs give its value."""
    starts, indices, entries = columns
    x, _, used, count = point
    reduced_costs = costs[0]
    size = 1.0
    total = 0.0
    is_feasible = True
    for k in range(count[0]):
        j = used[k]
        size = max(size, abs(x[j]))
        total += reduced_costs[j] * x[j]
        is_feasible &= walls[j, 0] - _ANSWER_TOLERANCE <= x[j] <= walls[j, 1] + _ANSWER_TOLERANCE
        _add(work, x[j], indices, entries, starts[j], starts[j + 1])
    residual, _, touched_rows, touched_count = work
    for k in range(touched_count[0]):
        is_feasible &= abs(residual[touched_rows[k]]) <= _RESIDUAL_TOLERANCE * size
    _clear(work)
    return is_feasible and abs(total - value) <= _ANSWER_TOLERANCE * max(1.0, abs(value))


@subroutine
def _append_eta(etas: Any, pivots: int, column: Any, place: int) -> None:
    starts, indices, entries, places, inverses = etas
    values, _, used, count = column
    end = starts[pivots]
    for k in range(count[0]):
        i = used[k]
        if i != place and abs(values[i]) > _NOISE:
            indices[end], entries[end] = i, values[i]
            end += 1
    starts[pivots + 1] = end
    places[pivots] = place
    inverses[pivots] = 1.0 / values[place]


@subroutine
def _restore_basis(first_basis: Any, changed_places: Any, basic: Any, place_of: Any) -> None:
    for i in changed_places:
        place_of[basic[i]] = -1
    for i in changed_places:
        basic[i] = first_basis[i]
        place_of[first_basis[i]] = i


@Kernel
def find_extremes(
    columns: Any, rows: Any, first_basis: Any, walls: Any, ends: Any, goals: Any, most_steps: int
) -> Any:
    """For each end (side, variable), how far the variable goes that way from 0 with its wall at its goal.

    `columns` and `rows` are both [I | −K], `first_basis`, (m,), has the variables of I, and `walls` is
    (n, 2). The answer is NaN after `most_steps`, or if it fails its check.
    """
    m, n = len(first_basis), len(walls)
    walls = walls.copy()
    basic = first_basis.copy()
    place_of = np.full(n, -1, np.int32)
    for i in range(m):
        place_of[first_basis[i]] = i
    point, costs, column, work = _zero_vector(n), _zero_vector(n), _zero_vector(m), _zero_vector(m)
    x, reduced_costs, column_values = point[0], costs[0], column[0]
    eta_starts = np.zeros(most_steps + 1, np.int64)
    eta_places = np.zeros(most_steps, np.uint32)
    eta_room = _ETA_ENTRIES + m
    etas = eta_starts, np.empty(eta_room, np.uint32), np.empty(eta_room), eta_places, np.zeros(most_steps)
    extremes = np.full(len(ends), np.nan)
    for program in range(len(ends)):
        side, target = ends[program, 0], ends[program, 1]
        direction = 2.0 * side - 1
        true_wall = walls[target, side]
        walls[target, side] = goals[program]
        pivots = int(eta_starts[0])  # 0, but no literal, for which numba would compile each callee again.
        if place_of[target] < 0:
            _add_one(costs, target, direction)
        else:
            _add_row(rows, place_of[target], -direction, etas, pivots, work, costs)
        for _ in range(most_steps):
            entering = _choose_entering(costs, x, walls, place_of)
            if entering < 0:
                if _passes_check(columns, point, costs, direction * x[target], walls, work):
                    extremes[program] = x[target]
                break
            if eta_starts[pivots] > _ETA_ENTRIES:
                break
            entering_side = 1 if reduced_costs[entering] > 0 else 0
            sign = 2.0 * entering_side - 1
            room = sign * (walls[entering, entering_side] - x[entering])
            _load_column(columns, entering, etas, pivots, column)
            place, step = _choose_leaving(column, sign, x, walls, basic, room)
            if step == np.inf:
                break
            _move(point, entering, sign * step, column, basic)
            if place < 0:
                x[entering] = walls[entering, entering_side]
                continue
            leaving = basic[place]
            pivot = column_values[place]
            x[leaving] = walls[leaving, 1 if sign * pivot < 0 else 0]
            _add_row(rows, place, -reduced_costs[entering] / pivot, etas, pivots, work, costs)
            _append_eta(etas, pivots, column, place)
            basic[place] = entering
            place_of[entering] = place
            place_of[leaving] = -1
            pivots += 1
        _restore_basis(first_basis, eta_places[:pivots], basic, place_of)
        _clear(point)
        _clear(costs)
        walls[target, side] = true_wall
    return extremes
