"""The search for an interior point where the bounds are rounded numbers."""

from dataclasses import replace

import numpy as np

from metavol.algebra.cholesky.conditioning import Inconsistent, condition_rows
from metavol.algebra.elimination.echelon import Elimination, Equations
from metavol.algebra.interior.barrier import SIGNS, Iterate
from metavol.algebra.interior.search import Infeasible, Interior, InteriorSearch
from metavol.network import Floats

# Mended bounds meet to within this share of their terms.
MENDED_RHS_TOLERANCE = 1e-12
# A moved bound that is this small beside its change has cancelled, and is 0.
_CANCELLED = 1e-9


class RoundedBoundsSearch(InteriorSearch):
    """Takes bounds that meet to within their `uncertainty`, (2, n), from either side, to meet exactly.

    The columns that are held at a bound then move by the change of least Σ (change / uncertainty)² with
    which the equations have a solution. A bound of 0 is exact. `InteriorSearch` defines open and held
    columns, and their anchors.
    """

    def __init__(self, equations: Equations, lower: Floats, upper: Floats, uncertainty: Floats) -> None:
        super().__init__(equations, lower, upper)
        self._uncertainty = np.where(self.bounds == 0, 0.0, uncertainty)
        self._unmoved_anchor = self.anchor.copy()
        # How many columns were held when they were last moved. None until then.
        self._held_count: int | None = None
        self._is_forgiving = True

    def _anchor_uncertainty(self) -> Floats:
        """That of the bound from which each column is measured."""
        return np.where(self._unmoved_anchor == self.bounds, self._uncertainty, 0.0).max(axis=0)

    def _move_held_columns(self) -> None:
        """Make the least change to their anchors with which the equations have a solution."""
        held = ~self.is_open
        uncertainty = self._anchor_uncertainty() * held
        equations = self.equations.shift_to(
            np.where(held, self._unmoved_anchor, 0.0), self.is_open, uncertainty
        )
        # Combinations of rows in which the open columns cancel. The held ones' changes must meet these.
        solvability_rows = Elimination(equations, np.sqrt(self.point.scaling())).solvability_conditions()
        try:
            rows, factor = condition_rows(solvability_rows, np.ones(len(uncertainty)))
        except Inconsistent:
            raise Infeasible from None
        # Projecting 0 onto those rows gives their solution of least norm.
        change = uncertainty * factor.project(np.zeros(len(uncertainty)), rows.rhs, refinements=2)
        moved = self._unmoved_anchor + change
        self.anchor[held] = np.where(np.abs(moved) < _CANCELLED * np.abs(change), 0.0, moved)[held]

    def equations_of_open_columns(self) -> Equations:
        self._unmoved_anchor[self.is_open] = self.anchor[self.is_open]
        held_count = int((~self.is_open).sum())
        if held_count != self._held_count:
            self._held_count = held_count
            self._move_held_columns()
        uncertainty = self._anchor_uncertainty() if self._is_forgiving else None
        return self.equations.shift_to(self.anchor, self.is_open, uncertainty)

    def point_in_widest_walls(self) -> Iterate:
        if not self._is_forgiving:
            return self.point
        return replace(self.point, walls=self.point.walls - SIGNS * self._uncertainty[:, self.is_open])

    def mended(self) -> tuple[Interior, Floats]:
        """The interior, and the bound from which each held column has moved. Raises Infeasible or Undecided.

        A first run finds the bounds that meet. A second, which forgives nothing, starts from the moved ones.
        """
        self.run()
        self._is_forgiving = False
        self.equations = replace(self.equations, rhs_tolerance=MENDED_RHS_TOLERANCE)
        return self.run(), self._unmoved_anchor
