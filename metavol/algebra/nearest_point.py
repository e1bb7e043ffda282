"""The point of {x : A x = b, lower <= x <= upper} nearest to c, for one sparse A and many b and c.

It is x = clip(c + Aᵀ λ), at the λ that maximises a concave and piecewise quadratic dual. Newton's method
finds that for all the b together. Every iterate has this form, so only the equations are ever in doubt.
"""

import numpy as np
from scipy import sparse

from metavol.algebra.cholesky.factor import Normal
from metavol.network import Floats

# The equations are met to this share of the greatest entry of x.
TOLERANCE = 1e-13
_MOST_STEPS, _MOST_CUTS = 300, 30
# A variable on a bound has no curvature. It is lent some, the more the nearer it is to leaving.
_MOST_LENT, _LEAST_LENT = 1e-3, 1e-10


def _dot(left: Floats, right: Floats) -> Floats:
    return np.einsum("ij,ij->i", left, right)


class Nearest:
    """The rows of `matrix`, (m, n), are independent, and `bounds` is (2, n)."""

    def __init__(self, matrix: sparse.csr_array, bounds: Floats) -> None:
        self._units = abs(matrix).max(axis=1).toarray().ravel()
        self._normal = Normal(sparse.csr_array(sparse.diags_array(1 / self._units) @ matrix), has_tail=False)
        self._bounds = bounds

    def _lengths(self, z: Floats, x: Floats, step: Floats, slope: Floats) -> Floats:
        """How much of each step to take: all, or Newton's way back to where the dual has hardly turned."""
        lengths, left = np.ones(len(z)), np.arange(len(z))
        for _ in range(_MOST_CUTS):
            moved = z[left] + lengths[left, None] * step[left]
            clipped = np.clip(moved, *self._bounds)
            rise = slope[left] - _dot(step[left], clipped - x[left])
            if not (is_far := rise < -0.1 * slope[left]).any():
                break
            left, is_inside = left[is_far], (clipped == moved)[is_far]
            back = rise[is_far] / np.maximum(_dot(step[left] ** 2, is_inside), 1e-300)
            lengths[left] = np.clip(lengths[left] + back, 1e-3 * lengths[left], 0.9 * lengths[left])
        return lengths

    def solve(self, rhs: Floats, centres: Floats) -> Floats:
        """x, (k, n), from b, (k, m), and c, (k, n). A row is NaN where no point is found."""
        normal, found, left = self._normal, np.full(centres.shape, np.nan), np.arange(len(rhs))
        rhs, least = (rhs / self._units)[:, normal.order], np.full((len(rhs), 1), _LEAST_LENT)
        z = (
            centres
            + normal.solve_each(np.ones(centres.shape), rhs - centres @ normal.transpose) @ normal.matrix
        )
        for _ in range(_MOST_STEPS):
            x = np.clip(z, *self._bounds)
            residual = rhs - x @ normal.transpose
            error = np.abs(residual).max(axis=1, keepdims=True)
            is_met = error[:, 0] <= TOLERANCE * np.abs(x).max(axis=1)
            found[left[is_met]] = x[is_met]
            if is_met.all():
                break
            left, rhs, least, z, x, residual, error = (
                own[~is_met] for own in (left, rhs, least, z, x, residual, error)
            )
            gap = np.abs(z - x)
            weights = np.where(gap > 0, np.maximum(_MOST_LENT * error / (error + gap), least), 1.0)
            change = normal.solve_each(weights, residual)
            is_singular = np.isnan(change[:, 0])
            change[is_singular], least[is_singular] = 0.0, np.minimum(100 * least[is_singular], 1.0)
            step = np.ascontiguousarray(change @ normal.matrix)
            z = z + self._lengths(z, x, step, _dot(change, residual))[:, None] * step
        return found
