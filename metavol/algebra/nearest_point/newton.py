"""Newton's method on the concave and piecewise quadratic dual, for many b together.

Every iterate has the form x = clip(c + Aᵀ λ), so only the equations are ever in doubt.
"""

import numpy as np

from metavol.algebra.cholesky.factor import NormalMatrix
from metavol.network import Floats

# The equations are met to this share of the greatest entry of x.
TOLERANCE = 1e-13
_MOST_BACKTRACKS = 30
# A step has overshot if the dual falls at its end by more than this share of its slope at the start.
_OVERSHOOT = 0.1
# A backtrack keeps between these shares of a step, so that the step neither vanishes nor stays as it was.
_LEAST_KEPT = 1e-3
_MOST_KEPT = 0.9
# A variable on a bound adds no curvature to the dual, which can make Newton's system singular. So it gets a
# ridge of up to this, the greater the nearer it is to leaving the bound.
_MOST_RIDGE = 1e-3


def _row_dots(a: Floats, b: Floats) -> Floats:
    return np.einsum("ij,ij->i", a, b)


def _search_line(bounds: Floats, z: Floats, x: Floats, step: Floats, slope: Floats) -> Floats:
    """How much of each step of z to take: all, or Newton's way back to where the dual has hardly turned.

    `slope`, (k,), is the dual's along each step, at its start.
    """
    lengths = np.ones(len(z))
    pending = np.arange(len(z))
    for _ in range(_MOST_BACKTRACKS):
        moved = z[pending] + lengths[pending, None] * step[pending]
        clipped = np.clip(moved, *bounds)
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


def nearest_by_newton(
    normal: NormalMatrix, bounds: Floats, rhs: Floats, z: Floats, most_steps: int
) -> Floats:
    """x, (k, n), from b, (k, m), and any start z = c + Aᵀ λ. A row is NaN where no point is found."""
    points = np.full(z.shape, np.nan)
    pending = np.arange(len(rhs))
    for _ in range(most_steps):
        x = np.clip(z, *bounds)
        residual = rhs - x @ normal.transpose
        error = np.abs(residual).max(axis=1, keepdims=True)
        is_met = error[:, 0] <= TOLERANCE * np.abs(x).max(axis=1)
        points[pending[is_met]] = x[is_met]
        is_open = ~is_met & np.isfinite(error[:, 0])
        if not is_open.any():
            break
        pending, rhs, z, x, residual, error = (
            array[is_open] for array in (pending, rhs, z, x, residual, error)
        )
        # Where there is no such point, z runs off to infinity.
        with np.errstate(over="ignore", invalid="ignore"):
            excess = np.abs(z - x)
            ridge = _MOST_RIDGE * error / (error + excess)
            dual_step = normal.solve_each(np.where(excess > 0, ridge, 1.0), residual)
            step = np.ascontiguousarray(dual_step @ normal.matrix)
            z = z + _search_line(bounds, z, x, step, _row_dots(dual_step, residual))[:, None] * step
    return points
