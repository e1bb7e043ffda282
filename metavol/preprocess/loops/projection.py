"""The projection of a flux space onto the reactions that are in no loop.

Enough of a loop from the cone's interior repairs any bound of a loop reaction, and any row that loops free.
So those constrain nothing. What is left are the combinations of rows in which the loop reactions cancel.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from metavol.algebra.elimination.echelon import Echelon, Elimination, Equations
from metavol.algebra.elimination.kernels import CANCELLATION
from metavol.errors import LimitError, UsageError, listing
from metavol.network import Bools, Floats, Ints, Network
from metavol.preprocess.loops.cone import Loops
from metavol.preprocess.simplify import without_reactions

_MOST_COMBINED_ROWS = 2000


def _product(left: Floats, right: sparse.csr_array | Floats) -> Floats:
    """With exact zeros where terms cancel."""
    product = left @ right
    return np.where(np.abs(product) > CANCELLATION * (np.abs(left) @ abs(right)), product, 0.0)


def _eliminated(rows: Floats, columns: Ints) -> Floats | None:
    """Fourier and Motzkin's elimination of some columns from rows · (v, 1) >= 0. None if it runs away."""
    while (signs := np.sign(rows[:, columns])).any():
        pairs = (signs > 0).sum(axis=0) * (signs < 0).sum(axis=0)
        own = rows[:, columns[np.where(signs.any(axis=0), pairs, np.inf).argmin()]]
        above, below = np.flatnonzero(own > 0), np.flatnonzero(own < 0)
        if len(above) * len(below) > _MOST_COMBINED_ROWS:
            return None
        mixing = np.zeros((len(above), len(below), len(rows)))
        mixing[np.arange(len(above)), :, above] = 1 / own[above, None]
        mixing[:, np.arange(len(below)), below] = -1 / own[below]
        rows = np.vstack([rows[own == 0], _product(mixing.reshape(-1, len(rows)), rows)])
    return rows


@dataclass(frozen=True, eq=False)
class Projection:
    """Of the network `source`, whose loop reactions must have lost their stand-ins.

    `ceiling` is the optimum with those stand-ins, where the objective could pass it without them.
    """

    source: Network
    loops: Loops
    ceiling: float | None = None

    @cached_property
    def touched(self) -> Bools:
        """The rows that hold a loop reaction."""
        return abs(self.source.matrix) @ self.loops.members.astype(float) > 0

    @cached_property
    def _equations(self) -> Ints:
        return np.flatnonzero(self.touched & (self.source.row_lower == self.source.row_upper))

    def _elimination(self, rows: Ints) -> Elimination:
        """The other reactions have no width, and so are never pivots."""
        rhs = self.source.row_lower[rows]
        return Elimination(Equations(self.source.matrix[rows], rhs, np.abs(rhs)), self.loops.members * 1.0)

    @cached_property
    def _remainders(self) -> tuple[Ints, Equations]:
        rows, equations = self._elimination(self._equations).remainders()
        return self._equations[rows], equations

    @cached_property
    def pivot_rows(self) -> Ints:
        """Independent equations that say all that the equations say of the loop reactions."""
        return np.setdiff1d(self._equations, self._remainders[0])

    @property
    def dimensions_lost(self) -> int:
        return int(self.loops.members.sum()) - len(self.pivot_rows)

    @cached_property
    def _solution(self) -> Echelon:
        return self._elimination(self.pivot_rows).solved()

    def _substituted(self, rows: Floats) -> tuple[Floats, Floats]:
        """rows · v, (k, n), with the pivots put in terms of the rest: the new coefficients and constants."""
        solution, result = self._solution, np.zeros(rows.shape)
        result[:, solution.free] = _product(rows, solution.basis)
        return result, rows @ solution.origin

    def expressed(self, coefficients: Floats) -> Floats | None:
        """The same sum of fluxes in the reactions that are in no loop, if there is one."""
        if not coefficients[self.loops.members].any():
            return coefficients
        (own,), (constant,) = self._substituted(coefficients[None, :])
        return None if constant or own[self.loops.members].any() else own

    def required(self, coefficients: Floats, option: str) -> Floats:
        """Like `expressed`, but a sum that changes along a loop is an error."""
        if (own := self.expressed(coefficients)) is None:
            names = [
                self.source.reactions[j] for j in np.flatnonzero(self.loops.members & (coefficients != 0))
            ]
            raise UsageError(
                f"{option} acts on {listing(names)}, which --loops project takes out of the flux space as "
                "part of a loop. Give it real bounds with --bound, which stop the loop; or use a net flux in "
                "which the loop cancels, or --total-flux, or --loops keep. `metavol inspect` shows the loop."
            )
        return own

    @cached_property
    def _limited(self) -> Bools:
        """The inequalities that hold a loop reaction."""
        limits = np.array([self.source.row_lower, self.source.row_upper])
        return self.touched & (limits[0] != limits[1]) & np.isfinite(limits).any(axis=0)

    @cached_property
    def loose_rows(self) -> Ints:
        """The inequalities whose values the other reactions leave open."""
        which = np.flatnonzero(self._limited)
        if not len(which):
            return which
        return which[
            self._substituted(self.source.matrix[which].toarray())[0][:, self.loops.members].any(axis=1)
        ]

    def _inequalities(self) -> tuple[list[str], Floats, Floats]:
        """What those demand of the other reactions: names, rows, and limits, (2, k)."""
        source, members = self.source, self.loops.members
        which = np.flatnonzero(self._limited & ~self.loops.freed_rows(source))
        if not len(which):
            return [], np.zeros((0, len(members))), np.zeros((2, 0))
        rows, constants = self._substituted(source.matrix[which].toarray())
        limits = np.array([source.row_lower, source.row_upper])[:, which] - constants
        is_open = np.isin(which, self.loose_rows)
        names = [source.rows[i] for i in which[~is_open]]
        # A row may still move along a cycle that it keeps from being a loop.
        sides = np.vstack([sign * np.c_[rows, -limits[side]][is_open] for side, sign in enumerate((1, -1))])
        left = _eliminated(sides[np.isfinite(sides[:, -1])], np.flatnonzero(members))
        among = listing([source.rows[i] for i in which[is_open]], 3)
        if left is None:
            raise LimitError(
                f"--loops project cannot take the loop reactions out of so many constraints ({among}). "
                "Give those reactions bounds instead, or use --loops keep."
            )
        return (
            names + [f"a combination of {among}"] * len(left),
            np.vstack([rows[~is_open], left[:, :-1]]),
            np.hstack([limits[:, ~is_open], [-left[:, -1], np.full(len(left), np.inf)]]),
        )

    @cached_property
    def network(self) -> Network:
        """The rows that hold no loop reaction, and then the new ones. The loop reactions are held at zero."""
        source, kept, (origins, equations) = self.source, np.flatnonzero(~self.touched), self._remainders
        names, rows, limits = self._inequalities()
        objective = self.expressed(source.objective)
        projected = replace(
            source,
            rows=(*(source.rows[i] for i in (*kept, *origins)), *names),
            matrix=sparse.vstack(
                [source.matrix[kept], equations.matrix, sparse.csr_array(rows)], format="csr"
            ),
            row_lower=np.concatenate([source.row_lower[kept], equations.rhs, limits[0]]),
            row_upper=np.concatenate([source.row_upper[kept], equations.rhs, limits[1]]),
            is_balance=np.concatenate(
                [source.is_balance[kept], source.is_balance[origins], np.zeros(len(names), bool)]
            ),
            objective=0 * source.objective if objective is None else objective,
        )
        if self.ceiling is not None and objective is not None:
            span = (-np.inf, self.ceiling) if source.maximize else (self.ceiling, np.inf)
            projected = projected.with_row("the objective's optimum", objective, *span)
        return without_reactions(projected, self.loops.members)

    def with_limits_of(self, mended: Network) -> Network:
        """The source with the limits that its projection has after mending, where they share them."""
        source, members, kept = self.source, self.loops.members, ~self.touched
        lower, upper = np.where(members, [source.lower, source.upper], [mended.lower, mended.upper])
        limits = np.array([source.row_lower, source.row_upper])
        limits[:, kept] = np.array([mended.row_lower, mended.row_upper])[:, : kept.sum()]
        return replace(source, lower=lower, upper=upper, row_lower=limits[0], row_upper=limits[1])
