"""The loop reactions' values of least Σ (c v)², given all the other fluxes. c is the cost of a flux, or 1.

At that minimum each flux that is off its bounds follows a difference of potentials, c² v = Sᵀ λ. A loop that
ran with all its fluxes would have r · c² v > 0, but r · Sᵀ λ = 0. So none runs, unless a limit forces it.
"""

import numpy as np
from scipy import sparse

from metavol.algebra.nearest_point.newton import TOLERANCE
from metavol.algebra.nearest_point.solver import NearestPoint
from metavol.errors import NumericalError
from metavol.network import Floats
from metavol.preprocess.hull.reduction import with_infinities
from metavol.preprocess.loops.projection import Projection
from metavol.runtime.workers import Workers

# A slack costs nothing. It gets a slight cost about its last value, in units this many times its row's.
_SLACK_UNIT = 100.0
# The problem is solved again about the new slacks until they settle, at most this often.
_MOST_ROUNDS = 50
# Each task holds about this many numbers, which then stay in the processor's cache.
_NUMBERS_PER_TASK = 2**15


class LoopFree:
    """Completes flux vectors of the projection to steady states of its source."""

    def __init__(self, projection: Projection, flux_costs: Floats | None = None) -> None:
        source = projection.source
        equations, inequalities = projection.pivot_rows, projection.undetermined_rows
        self.columns = np.flatnonzero(projection.loops.members)
        self._rows = source.matrix[np.append(equations, inequalities)]
        self._rhs = np.append(source.row_lower[equations], np.zeros(len(inequalities)))

        # The unknowns are the loop reactions' fluxes times their costs, and then each inequality's slack.
        self._costs = np.ones(len(self.columns)) if flux_costs is None else flux_costs[self.columns]
        self._flux_bounds = with_infinities(source.bounds[:, self.columns])
        loop_matrix = sparse.csr_array(self._rows[:, self.columns] @ sparse.diags_array(1 / self._costs))
        slack_columns = np.arange(len(inequalities))
        slack_rows = len(equations) + slack_columns
        slack_units = _SLACK_UNIT * np.array([abs(loop_matrix[[i]]).max() for i in slack_rows])
        slacks_shape = loop_matrix.shape[0], len(inequalities)
        slacks = sparse.csr_array((-slack_units, (slack_rows, slack_columns)), slacks_shape)
        slack_bounds = with_infinities(source.row_limits[:, inequalities]) / slack_units
        self._bounds = np.hstack([self._flux_bounds * self._costs, slack_bounds])
        matrix = sparse.hstack([loop_matrix, slacks], format="csr")
        self._nearest = NearestPoint.of(matrix, self._bounds) if matrix.shape[0] else None
        self._is_tuned = False

    def _solve(self, rhs: Floats) -> Floats:
        """The loop reactions' fluxes for each right-hand side, (k, rows). NaN where none are found."""
        n = len(self.columns)
        centres = np.zeros((len(rhs), self._bounds.shape[1]))
        if self._nearest is None:
            return np.clip(centres, *self._flux_bounds)
        for _ in range(_MOST_ROUNDS):
            x = self._nearest.solve(rhs, centres)
            noise = 2 * TOLERANCE * np.abs(x).max(axis=1, keepdims=True)
            slacks_moved = (np.abs(x - centres)[:, n:] > noise).any()
            if not slacks_moved:
                break
            centres[:, n:] = np.nan_to_num(x[:, n:])
        x = np.clip(np.where(np.abs(x) <= noise, 0.0, x), *self._bounds)[:, :n]
        # A flux that rests on a bound has exactly its value.
        return np.select([x == bound[:n] for bound in self._bounds], list(self._flux_bounds), x / self._costs)

    def values(self, fluxes: Floats, workers: Workers, share_outside: float = 0.0) -> Floats:
        """The loop-free fluxes, (k, loop reactions), from the other columns of fluxes, (k, reactions).

        Up to `share_outside` of the k vectors may lie outside the flux space, and get NaN.
        """
        outside_loops = fluxes.copy()
        outside_loops[:, self.columns] = 0.0
        rhs = self._rhs - outside_loops @ self._rows.T
        if self._nearest and not self._is_tuned:
            self._nearest, self._is_tuned = self._nearest.tuned_to(rhs), True
        tasks = min(len(rhs), 1 + len(rhs) * len(self.columns) // _NUMBERS_PER_TASK)
        loop_fluxes = np.vstack(workers.map(self._solve, np.array_split(rhs, tasks)))
        if np.isnan(loop_fluxes[:, 0]).mean() > share_outside:
            raise NumericalError(
                "The loop-free fluxes cannot be found: the loop reactions' numbers exceed double "
                "precision. Give the reactions that `metavol inspect` lists real bounds, or use --loops "
                "keep."
            )
        return loop_fluxes
