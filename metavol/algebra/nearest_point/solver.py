"""Choosing the start from which Newton's method finds each nearest point."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from metavol.algebra.cholesky.factor import NormalMatrix
from metavol.algebra.nearest_point.interior import InteriorPath, Iterate
from metavol.algebra.nearest_point.newton import nearest_by_newton
from metavol.network import Floats

# Beyond so many of Newton's steps, an interior path would have been faster.
_QUICK_STEPS = 30
_MOST_STEPS = 300
# So many problems show which start suits them all.
_PILOTS = 4


@dataclass(frozen=True, eq=False)
class NearestPoint:
    """The solver for one A, whose rows are independent. `bounds` is (2, n).

    If Newton's method alone is slow, `common_start` is where every interior path starts.
    """

    normal: NormalMatrix
    row_units: Floats
    bounds: Floats
    common_start: Iterate | None = None

    @classmethod
    def of(cls, matrix: sparse.csr_array, bounds: Floats) -> "NearestPoint":
        row_units = abs(matrix).max(axis=1).toarray().ravel()
        scaled = sparse.csr_array(sparse.diags_array(1 / row_units) @ matrix)
        return cls(NormalMatrix(scaled, has_tail=False), row_units, bounds)

    def _scaled(self, rhs: Floats) -> Floats:
        return (rhs / self.row_units)[:, self.normal.order]

    def _without_bounds(self, rhs: Floats, centres: Floats) -> Floats:
        normal = self.normal
        multipliers = normal.solve_each(np.ones(centres.shape), rhs - centres @ normal.transpose)
        return centres + multipliers @ normal.matrix

    def _path(self, rhs: Floats, centre: Floats) -> InteriorPath:
        return InteriorPath(self.normal, self.bounds, rhs, centre)

    def _after_paths(self, rhs: Floats, centres: Floats, unbounded: Floats, start: Iterate | None) -> Floats:
        """z at the end of each interior path. Where one has no end, it is the point without bounds."""
        z = unbounded.copy()
        for k in range(len(z) if np.isfinite(self.bounds).any() else 0):
            path = self._path(rhs[k], centres[k])
            if end := path.follow(start or path.cold_start()):
                z[k] = centres[k] + end.force
        return z

    def tuned_to(self, rhs: Floats) -> "NearestPoint":
        """The solver that is fastest for b like these, (k, m). Its points are the same but for rounding."""
        rhs = self._scaled(rhs[:_PILOTS])
        centres = np.zeros((len(rhs), self.bounds.shape[1]))
        unbounded = self._without_bounds(rhs, centres)
        is_slow = np.isnan(nearest_by_newton(self.normal, self.bounds, rhs, unbounded, _QUICK_STEPS)[:, 0])
        if is_slow.mean() <= 0.5 or not np.isfinite(self.bounds).any():
            return self
        paths = map(self._path, rhs, centres)
        half_way = [point for path in paths if (point := path.follow(path.cold_start(), True))]
        return replace(self, common_start=Iterate.mean_of(half_way) if half_way else None)

    def solve(self, rhs: Floats, centres: Floats) -> Floats:
        """x, (k, n), from b, (k, m), and c, (k, n). A row is NaN where no point is found."""
        rhs = self._scaled(rhs)
        z = unbounded = self._without_bounds(rhs, centres)
        if self.common_start:
            z = self._after_paths(rhs, centres, unbounded, self.common_start)
        points = nearest_by_newton(self.normal, self.bounds, rhs, z, 2 * _QUICK_STEPS)
        left = np.flatnonzero(np.isnan(points[:, 0]))
        if len(left):
            z = self._after_paths(rhs[left], centres[left], unbounded[left], None)
            points[left] = nearest_by_newton(self.normal, self.bounds, rhs[left], z, _MOST_STEPS)
        return points
