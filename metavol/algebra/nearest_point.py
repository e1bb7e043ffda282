"""The point of {x : A x = b, lower <= x <= upper} nearest to c, for one sparse A and many b and c.

It is x = clip(z) with z = c + Aᵀ λ, at the λ that maximises a concave and piecewise quadratic dual. Newton's
method finds that for all the b together. Every iterate has this form, so only the equations are ever in
doubt.

HiGHS solves such programs too, one at a time. On the loop reactions of iJO1366 it took 16 times as long for
each, and reached no optimum on 8 of 50.
"""

import numpy as np
from scipy import sparse

from metavol.algebra.cholesky.factor import NormalMatrix
from metavol.network import Floats

# The equations are met to this share of the greatest entry of x.
TOLERANCE = 1e-13
_MOST_STEPS = 300
_MOST_BACKTRACKS = 30
# A step has overshot if the dual falls at its end by more than this share of its slope at the start.
_OVERSHOOT = 0.1
# A backtrack keeps between these shares of a step, so that the step neither vanishes nor stays as it was.
_LEAST_KEPT = 1e-3
_MOST_KEPT = 0.9
# A variable on a bound adds no curvature to the dual, which can make Newton's system singular. So it gets a
# ridge between these two, the greater the nearer it is to leaving the bound.
_LEAST_RIDGE = 1e-10
_MOST_RIDGE = 1e-3
# Where the system is singular all the same, its least ridge grows by this factor.
_RIDGE_GROWTH = 100


def _row_dots(a: Floats, b: Floats) -> Floats:
    return np.einsum("ij,ij->i", a, b)


class NearestPoint:
    """The solver for one A. The rows of `matrix`, (m, n), are independent, and `bounds` is (2, n)."""

    def __init__(self, matrix: sparse.csr_array, bounds: Floats) -> None:
        self._row_units = abs(matrix).max(axis=1).toarray().ravel()
        scaled = sparse.csr_array(sparse.diags_array(1 / self._row_units) @ matrix)
        self._normal = NormalMatrix(scaled, has_tail=False)
        self._bounds = bounds

    def _search_line(self, z: Floats, x: Floats, step: Floats, slope: Floats) -> Floats:
        """How much of each step of z to take: all, or Newton's way back to where the dual has hardly turned.

        `slope`, (k,), is the dual's along each step, at its start.
        """
        lengths = np.ones(len(z))
        pending = np.arange(len(z))
        for _ in range(_MOST_BACKTRACKS):
            moved = z[pending] + lengths[pending, None] * step[pending]
            clipped = np.clip(moved, *self._bounds)
            end_slope = slope[pending] - _row_dots(step[pending], clipped - x[pending])
            has_overshot = end_slope < -_OVERSHOOT * slope[pending]
            if not has_overshot.any():
                break
            pending = pending[has_overshot]
            is_inside = (clipped == moved)[has_overshot]
            curvature = np.maximum(_row_dots(step[pending] ** 2, is_inside), 1e-300)
            too_long = lengths[pending]
            shortened = too_long + end_slope[has_overshot] / curvature
            lengths[pending] = np.clip(shortened, _LEAST_KEPT * too_long, _MOST_KEPT * too_long)
        return lengths

    def solve(self, rhs: Floats, centres: Floats) -> Floats:
        """x, (k, n), from b, (k, m), and c, (k, n). A row is NaN where no point is found."""
        normal = self._normal
        rhs = (rhs / self._row_units)[:, normal.order]
        points = np.full(centres.shape, np.nan)
        pending = np.arange(len(rhs))
        least_ridge = np.full((len(rhs), 1), _LEAST_RIDGE)
        # Start from the nearest points without the bounds.
        multipliers = normal.solve_each(np.ones(centres.shape), rhs - centres @ normal.transpose)
        z = centres + multipliers @ normal.matrix
        for _ in range(_MOST_STEPS):
            x = np.clip(z, *self._bounds)
            residual = rhs - x @ normal.transpose
            error = np.abs(residual).max(axis=1, keepdims=True)
            is_met = error[:, 0] <= TOLERANCE * np.abs(x).max(axis=1)
            points[pending[is_met]] = x[is_met]
            if is_met.all():
                break
            pending, rhs, least_ridge, z, x, residual, error = (
                array[~is_met] for array in (pending, rhs, least_ridge, z, x, residual, error)
            )
            excess = np.abs(z - x)
            ridge = np.maximum(_MOST_RIDGE * error / (error + excess), least_ridge)
            dual_step = normal.solve_each(np.where(excess > 0, ridge, 1.0), residual)
            is_singular = np.isnan(dual_step[:, 0])
            dual_step[is_singular] = 0.0
            least_ridge[is_singular] = np.minimum(_RIDGE_GROWTH * least_ridge[is_singular], 1.0)
            step = np.ascontiguousarray(dual_step @ normal.matrix)
            z = z + self._search_line(z, x, step, _row_dots(dual_step, residual))[:, None] * step
        return points
