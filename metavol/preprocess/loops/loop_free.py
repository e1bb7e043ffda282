"""The loop reactions' values of least Σ v², given all the other fluxes.

At that minimum each flux that is off its bounds is a difference of potentials, v = Sᵀ λ. A loop that ran
with all its fluxes would have r · v > 0, but r · Sᵀ λ = 0. So none runs, unless a limit forces it.
"""

import numpy as np
from scipy import sparse

from metavol.algebra.nearest_point import TOLERANCE, Nearest
from metavol.errors import NumericalError
from metavol.network import Floats
from metavol.preprocess.hull.reduction import with_infinities
from metavol.preprocess.loops.projection import Projection
from metavol.runtime.workers import Workers

# A slack costs nothing. It gets a slight cost about its last value, in units this many times its row's.
_SLACK_UNIT, _MOST_ROUNDS = 100.0, 50
# Each task holds about this many numbers, which then stay in the processor's cache.
_CHUNK = 2**15


class LoopFree:
    """Completes flux vectors of the projection to steady states of its source."""

    def __init__(self, projection: Projection) -> None:
        source, pivots, loose = projection.source, projection.pivot_rows, projection.loose_rows
        self.columns = np.flatnonzero(projection.loops.members)
        self._rows = source.matrix[np.append(pivots, loose)]
        self._rhs = np.append(source.row_lower[pivots], np.zeros(len(loose)))
        own, places = self._rows[:, self.columns], len(pivots) + np.arange(len(loose))
        units = _SLACK_UNIT * np.array([abs(own[[i]]).max() for i in places])
        slacks = sparse.csr_array((-units, (places, np.arange(len(loose)))), (own.shape[0], len(loose)))
        bounds = np.array([source.lower, source.upper])[:, self.columns]
        bounds = np.hstack([bounds, np.array([source.row_lower, source.row_upper])[:, loose]])
        self._bounds = with_infinities(bounds) / np.append(np.ones(len(self.columns)), units)
        matrix = sparse.hstack([own, slacks], format="csr")
        self._nearest = Nearest(matrix, self._bounds) if matrix.shape[0] else None

    def _solved(self, rhs: Floats) -> Floats:
        n, centres = len(self.columns), np.zeros((len(rhs), self._bounds.shape[1]))
        if self._nearest is None:
            return np.clip(centres, *self._bounds)
        for _ in range(_MOST_ROUNDS):
            x = self._nearest.solve(rhs, centres)
            noise = 2 * TOLERANCE * np.abs(x).max(axis=1, keepdims=True)
            if not (np.abs(x - centres)[:, n:] > noise).any():
                break
            centres[:, n:] = np.nan_to_num(x[:, n:])
        return np.clip(np.where(np.abs(x) <= noise, 0.0, x), *self._bounds)[:, :n]

    def values(self, fluxes: Floats, workers: Workers, spare: float = 0.0) -> Floats:
        """(k, loop reactions), from the other columns of fluxes, (k, reactions).

        The share `spare` of them may lie outside the flux space, and have NaN.
        """
        others = fluxes.copy()
        others[:, self.columns] = 0.0
        rhs = self._rhs - others @ self._rows.T
        parts = np.array_split(rhs, min(len(rhs), 1 + len(rhs) * len(self.columns) // _CHUNK))
        found = np.vstack(workers.map(self._solved, parts))
        if np.isnan(found[:, 0]).mean() > spare:
            raise NumericalError(
                "The loop-free fluxes cannot be found: the loop reactions' numbers are beyond the "
                "arithmetic. Give the reactions that `metavol inspect` lists real bounds, or use --loops "
                "keep."
            )
        return found
