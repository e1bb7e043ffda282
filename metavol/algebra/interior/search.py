"""The relative interior of {y : A y = b, lower <= y <= upper}: which bounds hold as equations, and a point.

An interior-point method starts inside the box and shrinks the equations' residual. A slack that is merely
narrow stops shrinking at its own scale. One that must be zero does not, and is set to zero only on a
certificate: a combination of the rows that says that a sum of positive multiples of slacks is 0.
"""

from dataclasses import dataclass, replace

import numpy as np

from metavol.algebra.cholesky.conditioning import ConditionedRows, Inconsistent, condition_rows
from metavol.algebra.cholesky.factor import Factor
from metavol.algebra.elimination.echelon import Equations
from metavol.algebra.interior import kernels
from metavol.algebra.interior.barrier import CONDITIONING, SIGNS, Iterate
from metavol.algebra.units import natural_units
from metavol.network import Bools, Floats

_MOST_STEPS = 400
# A slack is still shrinking if a full Newton step would take more than this share of it.
_SHRINKING = 0.5
# When the steps run out, a slack below this share of its variable's unit is among those to blame.
_COLLAPSED = 1e-12
# The rounding error of a sum, as a share of its terms.
_ROUNDING = 1e-15
# In a proof that there is no point, an infinite wall counts as this many times further out than the iterate.
_FAR_WALL = 1e9
# Mehrotra's step always centres by this much, and goes at most this share of the way to a wall.
_LEAST_CENTRING = 0.003
_FRACTION_TO_BOUNDARY = 0.95
# A variable with an infinite wall starts as if its range were this many natural units.
_UNBOUNDED_RANGE = 1e3
# A variable is measured from a wall once its slack is below this share of the wall.
_NEAR_WALL = 0.1
# Rows suit a point at which no variable's squared width has fallen by more than this since they were made.
_SAME_SCALING = 1e3
# A slack below this share of its variable has lost four digits, so it is time to measure from the wall.
_SLACK_LOSING_DIGITS = 1e-4


class Infeasible(Exception):
    """There is a certificate that no point meets the equations and the bounds."""


class Undecided(Exception):
    """The arithmetic cannot tell whether these columns are constant."""

    def __init__(self, columns: list[int]) -> None:
        self.columns = columns


@dataclass(frozen=True, eq=False)
class Interior:
    """A point at which the columns that are not `is_at_bound` are strictly within their bounds.

    A held column is at one of its bounds everywhere. `width` is a rough slack of each of the others, and
    `dimension` is that of the solutions. A column's `thickness` is small where its room is the difference
    of numbers that nearly cancel: it is that room as a share of them. `factor` is that of independent
    equations in the columns that are not held, at their widths.
    """

    point: Floats
    is_at_bound: Bools
    width: Floats
    dimension: int
    thickness: Floats
    factor: Factor | None = None


def _close_forced_bounds(equations: Equations, bounds: Floats) -> None:
    """Set to 0, in place, the bounds of the columns in a row that holds only with every term at 0.

    Such a row has a right-hand side of 0, and either terms that all have the same sign or only one that can
    vary. Other forcing rows are left to the search: only zeros are exact enough for this short cut.
    """
    m = len(equations.rhs)
    entries = equations.matrix.tocoo()
    row, column, value = entries.row, entries.col, entries.data
    while True:
        closed_before = np.count_nonzero(bounds[0] == bounds[1])
        is_open = bounds[0, column] < bounds[1, column]
        is_only_open = is_open & (np.bincount(row, is_open, m) == 1)[row]
        for side in (value < 0, value > 0):
            extreme = bounds[side.astype(int), column]
            may_be_zero = (bounds[0, column] <= 0) & (bounds[1, column] >= 0)
            gives_room = (extreme != 0) & ~(is_only_open & may_be_zero)
            is_forcing = (np.bincount(row, gives_room, m) == 0) & (equations.rhs == 0)
            bounds[:, column[is_forcing[row]]] = 0.0
        if np.count_nonzero(bounds[0] == bounds[1]) == closed_before:
            return


def _certify_tight(point: Iterate, rows: ConditionedRows, multipliers: Floats) -> Bools:
    """The columns that a combination of the rows with no right-hand side holds at a wall of 0."""
    transpose = rows.normal.transpose
    columns = transpose.indptr.astype(np.int64), transpose.indices.astype(np.int64), transpose.data
    is_certified = np.zeros(len(point.x), bool)
    multipliers = np.where(rows.rhs == 0, multipliers, 0.0)
    is_wall_at_zero = np.ascontiguousarray(point.walls == 0)
    kernels.certify_tight.run(transpose.nnz, columns, multipliers, is_wall_at_zero, is_certified)
    return is_certified


def _proves_empty(point: Iterate, rows: ConditionedRows, multipliers: Floats, rhs_tolerance: float) -> bool:
    """Farkas' lemma: whether z · x stays below multipliers · rhs all over the box, clear of rounding."""
    z = rows.normal.transpose @ multipliers
    size = abs(rows.normal.transpose) @ np.abs(multipliers)
    far_walls = -SIGNS * _FAR_WALL * (np.abs(point.x) + point.unit)
    walls = np.where(np.isinf(point.walls), far_walls, point.walls)
    terms = [(z + sign * _ROUNDING * size) * wall for sign in (1, -1) for wall in walls]
    rhs_error = rhs_tolerance * np.abs(multipliers) @ rows.size
    return bool(np.maximum.reduce(terms).sum() + rhs_error < multipliers @ rows.rhs)


def _take_mehrotra_step(point: Iterate, factor: Factor, residual: Floats, dx: Floats, dz: Floats) -> Iterate:
    """The corrector for the predictor (dx, dz), with the products then scaled back to a mean of 1."""
    length = min(1.0, *point.longest_steps(dx, dz))
    centring = max((1 - length) ** 2, _LEAST_CENTRING)
    second_order = -SIGNS * dx * dz * length**2
    dx, dz = point.newton_step(factor, (1 - centring) * residual, centring + second_order)
    point = point.move_inside(dx, dz, _FRACTION_TO_BOUNDARY)
    return replace(point, duals=point.duals / point.products.mean())


def _starting_point(equations: Equations, bounds: Floats, is_open: Bools, near: Floats | None) -> Iterate:
    """`near` where that is within the open columns' box, and otherwise its middle. All products are 1."""
    walls = bounds[:, is_open]
    is_finite = np.isfinite(walls)
    unit = walls[1] - walls[0]
    if not is_finite.all():
        _, natural = natural_units(equations.matrix, (equations.rhs, equations.rhs), tuple(bounds))
        unit = np.where(is_finite.all(axis=0), unit, _UNBOUNDED_RANGE * natural[is_open])
    x = np.select(list(is_finite), [walls[0] + unit / 2, walls[1] - unit / 2], 0.0)
    if near is not None:
        x = np.where((SIGNS * (near[is_open] - walls) > 0).all(axis=0), near[is_open], x)
    return Iterate(x, walls, 1 / (SIGNS * (x - walls)), unit)


class InteriorSearch:
    """One search, which `run` carries out.

    A column is open until it is known to be held at a bound. The open columns are at anchor + point.x, where
    the anchor is 0 or a nearby wall, and the held ones are at their anchor. The centre of a polytope that
    differs in a few bounds is a start, `near`, from which the search takes a step or two.
    """

    def __init__(
        self, equations: Equations, lower: Floats, upper: Floats, near: Floats | None = None
    ) -> None:
        if (lower > upper).any():
            raise Infeasible
        bounds = np.stack([lower, upper])
        _close_forced_bounds(equations, bounds)
        sizes = np.where(np.isinf(bounds), 0.0, np.abs(bounds))
        self.equations = equations
        self.bounds = bounds
        self.is_open = bounds[1] - bounds[0] > equations.rhs_tolerance * sizes.min(axis=0)
        self.anchor = np.where(self.is_open, 0.0, bounds[0])
        self.point = _starting_point(equations, bounds, self.is_open, near)

    def equations_of_open_columns(self) -> Equations:
        """The equations that point.x must meet."""
        return self.equations.shift_to(self.anchor, self.is_open)

    def point_in_widest_walls(self) -> Iterate:
        """The point, within walls as far out as they may truly be."""
        return self.point

    def _move_anchors(self) -> None:
        """Measure each variable from a wall that it is close to, so that its slack keeps its digits."""
        point = self.point
        bounds = self.bounds[:, self.is_open]
        side, columns = point.slacks.argmin(axis=0), np.arange(len(point.x))
        slack, wall = point.slacks[side, columns], bounds[side, columns]
        is_close = slack < _NEAR_WALL * np.abs(wall)
        x = np.where(is_close, SIGNS[side, 0] * slack, self.anchor[self.is_open] + point.x)
        anchor = np.where(is_close, wall, 0.0)
        self.anchor[self.is_open] = anchor
        self.point = replace(point, x=x, walls=bounds - anchor)

    def _restate_equations(self) -> tuple[ConditionedRows, Factor]:
        """New anchors, and rows that are well conditioned at the point, with their factor."""
        self._move_anchors()
        try:
            return condition_rows(self.equations_of_open_columns(), self.point.scaling())
        except Inconsistent:
            raise Infeasible from None

    def _factor_on(self, rows: ConditionedRows) -> Factor | None:
        """The factor at the point, unless it is time to restate the equations."""
        factor = rows.normal.factor(self.point.scaling())
        if factor is None or not factor.conditioning > CONDITIONING:
            return None
        slacks_have_digits = (self.point.slacks > _SLACK_LOSING_DIGITS * np.abs(self.point.x)).all()
        return factor if slacks_have_digits else None

    def _hold(self, is_tight: Bools) -> None:
        """Hold these of the open columns at their anchors."""
        point, kept = self.point, ~is_tight
        self.is_open[np.flatnonzero(self.is_open)[is_tight]] = False
        self.point = Iterate(point.x[kept], point.walls[:, kept], point.duals[:, kept], point.unit[kept])

    def _interior(self, rows: ConditionedRows, factor: Factor) -> Interior:
        """The result, once the point meets the equations."""
        y = self.anchor.copy()
        y[self.is_open] += self.point.x
        open_width = np.sqrt(factor.scaling)
        width = np.zeros(len(y))
        width[self.is_open] = open_width
        # A column is thin if it is narrow beside its anchor, or one of its rows beside the terms of its rhs.
        entries = rows.normal.matrix.tocoo()
        row_widths = np.bincount(entries.row, np.abs(entries.data) * open_width[entries.col], len(rows.rhs))
        thinness = np.abs(self.anchor[self.is_open]) / open_width
        np.maximum.at(thinness, entries.col, (rows.size / row_widths)[entries.row])
        thickness = np.full(len(y), np.inf)
        thickness[self.is_open] = 1 / np.maximum(thinness, 1e-300)
        return Interior(y, ~self.is_open, width, len(open_width) - len(rows.rhs), thickness, factor)

    def run(self) -> Interior:
        """Find the interior, or raise Infeasible or Undecided. The solutions may be unbounded."""
        factor = None
        for _ in range(_MOST_STEPS):
            if factor is None:
                rows, factor = self._restate_equations()
                rows_scaling = factor.scaling
            point = self.point
            residual = rows.rhs - rows.normal.matrix @ point.x
            dx, dz = point.newton_step(factor, residual, 0.0)
            is_shrinking = (-SIGNS * dx / point.slacks).max(axis=0) > _SHRINKING
            if not is_shrinking.any():
                # The full step meets the equations. That counts only on rows that were made for these widths.
                self.point = point.move(dx, 0 * dz)
                if (rows_scaling <= _SAME_SCALING * factor.scaling).all():
                    return self._interior(rows, factor)
                factor = None
                continue
            multipliers = factor.solve(residual)
            if _proves_empty(self.point_in_widest_walls(), rows, multipliers, self.equations.rhs_tolerance):
                raise Infeasible
            is_tight = _certify_tight(point, rows, multipliers)
            if (is_shrinking & ~is_tight).any():
                self.point = _take_mehrotra_step(point, factor, residual, dx, dz)
                factor = self._factor_on(rows)
            else:
                factor = None
            if factor is None:
                self._hold(is_tight)
        is_collapsing = self.point.slacks.min(axis=0) < _COLLAPSED * self.point.unit
        raise Undecided(np.flatnonzero(self.is_open)[is_collapsing].tolist())
