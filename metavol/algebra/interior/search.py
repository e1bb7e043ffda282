"""The relative interior of {y : A y = b, lower <= y <= upper}: which bounds hold as equations, and a point.

An interior-point method starts inside the box and shrinks the equations' residual. A slack that is merely
narrow stops shrinking at its own scale. One that must be zero does not, and is set to zero only on a
certificate: a combination of the rows that says that a sum of positive multiples of slacks is 0.
"""

from dataclasses import dataclass

import numpy as np

from metavol.algebra.cholesky.conditioning import Inconsistent, Rows, separate
from metavol.algebra.cholesky.factor import Factor
from metavol.algebra.elimination.echelon import Equations
from metavol.algebra.interior.barrier import CONDITIONING, SIGNS, Iterate
from metavol.algebra.units import natural_units
from metavol.network import Bools, Floats

_MOST_STEPS = 400


class Empty(Exception):
    """There is a certificate that no point meets the equations and the bounds."""


class Undecided(Exception):
    """The arithmetic cannot tell whether these columns are constant."""

    def __init__(self, columns: list[int]) -> None:
        self.columns = columns


@dataclass(frozen=True, eq=False)
class Interior:
    """A point at which the columns that are not `held` are strictly within their bounds.

    A held column is at one of its bounds everywhere. `width` is a rough slack of each of the others, and
    `dimension` is that of the solutions. A column's `thickness` is small where its room is the difference
    of numbers that nearly cancel: it is that room as a share of them.
    """

    point: Floats
    held: Bools
    width: Floats
    dimension: int
    thickness: Floats


def _hold_forced(equations: Equations, bounds: Floats) -> None:
    """Close the bounds of columns in a row that holds only with every term at its extreme."""
    entries, m = equations.matrix.tocoo(), len(equations.rhs)
    row, column, value = entries.row, entries.col, entries.data
    while True:
        before = np.count_nonzero(bounds[0] == bounds[1])
        is_open = bounds[0, column] < bounds[1, column]
        lone = np.bincount(row, is_open, m) == 1
        for side in (value < 0, value > 0):
            extreme = bounds[side.astype(int), column]
            # Only zeros are exact enough for this short cut.
            nonzero = (extreme != 0) & ~(
                is_open & lone[row] & (bounds[0, column] <= 0) & (bounds[1, column] >= 0)
            )
            forcing = (np.bincount(row, nonzero, m) == 0) & (equations.rhs == 0)
            bounds[:, column[forcing[row]]] = 0.0
        if np.count_nonzero(bounds[0] == bounds[1]) == before:
            return


def _certified(point: Iterate, rows: Rows, multipliers: Floats) -> Bools:
    """The columns of a certificate Σ z_j x_j = 0 in which no term can be positive, with z = Aᵀ multipliers.

    Rows are left out until every column of the rest has a wall at 0 and a z of the right sign, clear of
    rounding. Every other z is then exactly zero.
    """
    columns, sizes = rows.normal.transpose, abs(rows.normal.transpose)
    multipliers = np.where(rows.rhs == 0, multipliers, 0.0)
    while True:
        z, size = columns @ multipliers, sizes @ np.abs(multipliers)
        is_sound = ((point.walls == 0) & (-SIGNS * z > 1e-7 * size)).any(axis=0)
        if not (spoiling := (size > 0) & ~is_sound).any():
            return is_sound
        multipliers[spoiling @ sizes > 0] = 0.0


def _is_refuted(point: Iterate, rows: Rows, multipliers: Floats, flat: float) -> bool:
    """Farkas' lemma: whether z · x stays below multipliers · rhs all over the box, clear of rounding.

    An infinite wall counts as a billion times further out than the point.
    """
    z, size = rows.normal.transpose @ multipliers, abs(rows.normal.transpose) @ np.abs(multipliers)
    walls = np.where(np.isinf(point.walls), -SIGNS * 1e9 * (np.abs(point.x) + point.unit), point.walls)
    most = np.maximum.reduce([(z + sign * 1e-15 * size) * wall for sign in (1, -1) for wall in walls])
    return bool(most.sum() + flat * np.abs(multipliers) @ rows.size < multipliers @ rows.rhs)


def _advanced(point: Iterate, factor: Factor, residual: Floats, dx: Floats, dz: Floats) -> Iterate:
    """Mehrotra's step, given the predictor (dx, dz), with the products then scaled back to a mean of 1."""
    reach = min(1.0, *point.reach(dx, dz))
    centring = max((1 - reach) ** 2, 0.003)
    second_order = -SIGNS * dx * dz * reach**2
    dx, dz = point.newton(factor, (1 - centring) * residual, centring + second_order)
    primal, dual = (min(1.0, 0.95 * most) for most in point.reach(dx, dz))
    point = point.moved(primal * dx, dual * dz)
    return Iterate(point.x, point.walls, point.duals / point.products.mean(), point.unit)


class Search:
    """The columns that are `open` are anchor + point.x, and the others are at their anchor."""

    def __init__(self, equations: Equations, lower: Floats, upper: Floats) -> None:
        self.equations, self.bounds = equations, (bounds := np.stack([lower, upper]))
        if (lower > upper).any():
            raise Empty
        _hold_forced(equations, bounds)
        sizes = np.where(np.isinf(bounds), 0.0, np.abs(bounds))
        self.open = bounds[1] - bounds[0] > equations.flat * sizes.min(axis=0)
        self.anchor = np.where(self.open, 0.0, bounds[0])
        walls = bounds[:, self.open]
        unit, finite = walls[1] - walls[0], np.isfinite(walls)
        if not finite.all():
            natural = natural_units(equations.matrix, (equations.rhs, equations.rhs), tuple(bounds))[1]
            unit = np.where(finite.all(axis=0), unit, 1e3 * natural[self.open])
        x = np.select(list(finite), [walls[0] + unit / 2, walls[1] - unit / 2], 0.0)
        self.point = Iterate(x, walls, 1 / (SIGNS * (x - walls)), unit)

    def open_equations(self) -> Equations:
        return self.equations.about(self.anchor, self.open)

    def loosened(self) -> Iterate:
        """The point, within walls as far out as they may truly be."""
        return self.point

    def restate(self) -> tuple[Rows, Factor]:
        """Measure each variable from a wall that it is close to, so that its slack keeps its digits."""
        point, bounds = self.point, self.bounds[:, self.open]
        side, columns = point.slacks.argmin(axis=0), np.arange(len(point.x))
        slack, wall = point.slacks[side, columns], bounds[side, columns]
        is_close = slack < 0.1 * np.abs(wall)
        x = np.where(is_close, SIGNS[side, 0] * slack, self.anchor[self.open] + point.x)
        self.anchor[self.open] = anchor = np.where(is_close, wall, 0.0)
        self.point = Iterate(x, bounds - anchor, point.duals, point.unit)
        try:
            return separate(self.open_equations(), self.point.weights())
        except Inconsistent:
            raise Empty from None

    def factor_on(self, rows: Rows) -> Factor | None:
        """The factor, unless it is time to restate the equations."""
        factor = rows.normal.factor(self.point.weights())
        is_sound = factor and factor.conditioning > CONDITIONING
        return factor if is_sound and (self.point.slacks > 1e-4 * np.abs(self.point.x)).all() else None

    def hold(self, tight: Bools) -> None:
        point, kept = self.point, ~tight
        self.open[np.flatnonzero(self.open)[tight]] = False
        self.point = Iterate(point.x[kept], point.walls[:, kept], point.duals[:, kept], point.unit[kept])

    def interior(self, rows: Rows, factor: Factor) -> Interior:
        y, (width, thickness) = self.anchor.copy(), np.zeros((2, len(self.anchor)))
        y[self.open] += self.point.x
        width[self.open] = own = np.sqrt(factor.weights)
        entries = rows.normal.matrix.tocoo()
        spans = np.bincount(entries.row, np.abs(entries.data) * own[entries.col], len(rows.rhs))
        thinness = np.abs(self.anchor[self.open]) / own
        np.maximum.at(thinness, entries.col, (rows.size / spans)[entries.row])
        thickness[:], thickness[self.open] = np.inf, 1 / np.maximum(thinness, 1e-300)
        return Interior(y, ~self.open, width, len(own) - len(rows.rhs), thickness)

    def run(self) -> Interior:
        """Raises Empty or Undecided. The solutions may be unbounded."""
        factor = None
        for _ in range(_MOST_STEPS):
            if is_fresh := factor is None:
                rows, factor = self.restate()
            assert factor is not None
            point = self.point
            residual = rows.rhs - rows.normal.matrix @ point.x
            dx, dz = point.newton(factor, residual, 0.0)
            shrinking = (-SIGNS * dx / point.slacks).max(axis=0) > 0.5
            if not shrinking.any():
                self.point = point.moved(dx, 0 * dz)
                if is_fresh:
                    return self.interior(rows, factor)
                factor = None
                continue
            multipliers = factor.solve(residual)
            if _is_refuted(self.loosened(), rows, multipliers, self.equations.flat):
                raise Empty
            tight = _certified(point, rows, multipliers)
            if (shrinking & ~tight).any():
                self.point = _advanced(point, factor, residual, dx, dz)
                factor = self.factor_on(rows)
            else:
                factor = None
            if factor is None:
                self.hold(tight)
        is_collapsing = self.point.slacks.min(axis=0) < 1e-12 * self.point.unit
        raise Undecided(np.flatnonzero(self.open)[is_collapsing].tolist())
