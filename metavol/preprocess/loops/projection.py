"""The projection of a flux space onto the reactions that are in no loop.

Enough of a loop from the cone's interior repairs any bound of a loop reaction, and any row that loops free.
So those constrain nothing. What is left are the combinations of rows in which the loop reactions cancel.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from metavol.algebra.elimination.echelon import Elimination, Equations, GeneralSolution
from metavol.algebra.elimination.kernels import CANCELLATION
from metavol.errors import LimitError, UsageError, listing
from metavol.network import Bools, Floats, Ints, Network
from metavol.preprocess.loops.cone import Loops
from metavol.preprocess.simplify import without_reactions

# Fourier and Motzkin's elimination can square the number of rows at each step. It gives up beyond this many.
_MOST_COMBINED_ROWS = 2000


def _product(left: Floats, right: sparse.csr_array | Floats) -> Floats:
    """left @ right, with exact zeros where terms cancel."""
    product = left @ right
    return np.where(np.abs(product) > CANCELLATION * (np.abs(left) @ abs(right)), product, 0.0)


def _fourier_motzkin(rows: Floats, columns: Ints) -> Floats | None:
    """Fourier and Motzkin's elimination of some columns from rows · (v, 1) >= 0. None if it runs away."""
    while (signs := np.sign(rows[:, columns])).any():
        # The column that makes the fewest new rows goes first.
        pairs = (signs > 0).sum(axis=0) * (signs < 0).sum(axis=0)
        coefficients = rows[:, columns[np.where(signs.any(axis=0), pairs, np.inf).argmin()]]
        positive, negative = np.flatnonzero(coefficients > 0), np.flatnonzero(coefficients < 0)
        if len(positive) * len(negative) > _MOST_COMBINED_ROWS:
            return None
        # Each pair of a positive and a negative row has one combination in which the column cancels.
        multipliers = np.zeros((len(positive), len(negative), len(rows)))
        multipliers[np.arange(len(positive)), :, positive] = 1 / coefficients[positive, None]
        multipliers[:, np.arange(len(negative)), negative] = -1 / coefficients[negative]
        rows = np.vstack([rows[coefficients == 0], _product(multipliers.reshape(-1, len(rows)), rows)])
    return rows


@dataclass(frozen=True, eq=False)
class Projection:
    """The projection of the network `source`, whose loop reactions must have lost their stand-ins.

    `ceiling` is the optimum with those stand-ins, where the objective could pass it without them.
    """

    source: Network
    loops: Loops
    ceiling: float | None = None

    @cached_property
    def _is_loop_row(self) -> Bools:
        """For each row, whether it holds a loop reaction."""
        return abs(self.source.matrix) @ self.loops.members.astype(float) > 0

    @cached_property
    def _loop_equations(self) -> Ints:
        return np.flatnonzero(self._is_loop_row & (self.source.row_lower == self.source.row_upper))

    def _eliminate_loop_reactions(self, rows: Ints) -> Elimination:
        rhs = self.source.row_lower[rows]
        # The other reactions have no width, and so are never pivots.
        width = self.loops.members.astype(float)
        return Elimination(Equations(self.source.matrix[rows], rhs, np.abs(rhs)), width)

    @cached_property
    def _combined_equations(self) -> tuple[Ints, Equations]:
        """The rows in which elimination cancels every loop reaction, and the equations that it leaves."""
        rows, equations = self._eliminate_loop_reactions(self._loop_equations).remainders()
        return self._loop_equations[rows], equations

    @cached_property
    def pivot_rows(self) -> Ints:
        """Independent equations that say all that the equations say of the loop reactions."""
        combined_rows, _ = self._combined_equations
        return np.setdiff1d(self._loop_equations, combined_rows)

    @property
    def dimensions_lost(self) -> int:
        """The number of independent loops that the projection takes out."""
        return int(self.loops.members.sum()) - len(self.pivot_rows)

    @cached_property
    def _solution(self) -> GeneralSolution:
        return self._eliminate_loop_reactions(self.pivot_rows).solve()

    def _substitute_pivots(self, rows: Floats) -> tuple[Floats, Floats]:
        """rows · v, (k, n), with the pivots put in terms of the rest: the new coefficients and constants."""
        coefficients = np.zeros(rows.shape)
        coefficients[:, self._solution.free] = _product(rows, self._solution.basis)
        return coefficients, rows @ self._solution.origin

    def without_loops(self, coefficients: Floats) -> Floats | None:
        """The same sum of fluxes in the reactions that are in no loop, if there is one."""
        if not coefficients[self.loops.members].any():
            return coefficients
        (substituted,), (constant,) = self._substitute_pivots(coefficients[None, :])
        return None if constant or substituted[self.loops.members].any() else substituted

    def require_without_loops(self, coefficients: Floats, option: str) -> Floats:
        """Like `without_loops`, but a sum that changes along a loop is an error that names the `option`."""
        without_loops = self.without_loops(coefficients)
        if without_loops is None:
            names = [
                self.source.reactions[j] for j in np.flatnonzero(self.loops.members & (coefficients != 0))
            ]
            raise UsageError(
                f"{option} acts on {listing(names)}, which --loops project takes out of the flux space as "
                "part of a loop. Give it real bounds with --bound, which stop the loop; or use a net flux in "
                "which the loop cancels, or --total-flux, or --loops keep. `metavol inspect` shows the loop."
            )
        return without_loops

    @cached_property
    def _is_loop_inequality(self) -> Bools:
        """For each row, whether it holds a loop reaction and is an inequality with some finite limit."""
        limits = self.source.row_limits
        return self._is_loop_row & (limits[0] != limits[1]) & np.isfinite(limits).any(axis=0)

    @cached_property
    def undetermined_rows(self) -> Ints:
        """The inequalities whose values the reactions outside the loops leave open."""
        inequalities = np.flatnonzero(self._is_loop_inequality)
        if not len(inequalities):
            return inequalities
        coefficients, _ = self._substitute_pivots(self.source.matrix[inequalities].toarray())
        return inequalities[coefficients[:, self.loops.members].any(axis=1)]

    def _project_inequalities(self) -> tuple[list[str], Floats, Floats]:
        """What the loop reactions' inequalities demand of the others: names, rows, and limits, (2, k)."""
        source, members = self.source, self.loops.members
        inequalities = np.flatnonzero(self._is_loop_inequality & ~self.loops.freed_rows(source))
        if not len(inequalities):
            return [], np.zeros((0, len(members))), np.zeros((2, 0))
        rows, constants = self._substitute_pivots(source.matrix[inequalities].toarray())
        limits = source.row_limits[:, inequalities] - constants
        is_undetermined = np.isin(inequalities, self.undetermined_rows)

        # A row may still move along a cycle that it keeps from being a loop. Each side of such a row is
        # written as row · (v, 1) >= 0.
        above_lower = np.c_[rows, -limits[0]][is_undetermined]
        below_upper = -np.c_[rows, -limits[1]][is_undetermined]
        sides = np.vstack([above_lower, below_upper])
        combined = _fourier_motzkin(sides[np.isfinite(sides[:, -1])], np.flatnonzero(members))
        undetermined_names = listing([source.rows[i] for i in inequalities[is_undetermined]], 3)
        if combined is None:
            raise LimitError(
                "--loops project cannot take the loop reactions out of so many constraints "
                f"({undetermined_names}). Give those reactions bounds instead, or use --loops keep."
            )
        names = [source.rows[i] for i in inequalities[~is_undetermined]]
        combined_limits = [-combined[:, -1], np.full(len(combined), np.inf)]
        return (
            names + [f"a combination of {undetermined_names}"] * len(combined),
            np.vstack([rows[~is_undetermined], combined[:, :-1]]),
            np.hstack([limits[:, ~is_undetermined], combined_limits]),
        )

    @cached_property
    def network(self) -> Network:
        """The rows that hold no loop reaction, and then the new ones. The loop reactions are held at zero."""
        source = self.source
        kept = np.flatnonzero(~self._is_loop_row)
        combined_rows, equations = self._combined_equations
        names, inequalities, limits = self._project_inequalities()
        objective = self.without_loops(source.objective)
        projected = replace(
            source,
            rows=(*(source.rows[i] for i in (*kept, *combined_rows)), *names),
            matrix=sparse.vstack(
                [source.matrix[kept], equations.matrix, sparse.csr_array(inequalities)], format="csr"
            ),
            row_lower=np.concatenate([source.row_lower[kept], equations.rhs, limits[0]]),
            row_upper=np.concatenate([source.row_upper[kept], equations.rhs, limits[1]]),
            is_balance=np.concatenate(
                [source.is_balance[kept], source.is_balance[combined_rows], np.zeros(len(names), bool)]
            ),
            objective=0 * source.objective if objective is None else objective,
        )
        if self.ceiling is not None and objective is not None:
            low, high = (-np.inf, self.ceiling) if source.maximize else (self.ceiling, np.inf)
            projected = projected.with_row("the objective's optimum", objective, low, high)
        return without_reactions(projected, self.loops.members)

    def source_with_limits_of(self, mended: Network) -> Network:
        """The source with the limits that its projection has after mending, where they share them."""
        is_kept = ~self._is_loop_row
        bounds = np.where(self.loops.members, self.source.bounds, mended.bounds)
        row_limits = self.source.row_limits
        row_limits[:, is_kept] = mended.row_limits[:, : is_kept.sum()]
        return self.source.with_bounds(bounds).with_row_limits(row_limits)
