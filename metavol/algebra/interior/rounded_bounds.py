"""The search for an interior point where the bounds are rounded numbers."""

from dataclasses import replace

import numpy as np

from metavol.algebra.cholesky.conditioning import Inconsistent, separate
from metavol.algebra.elimination.echelon import Elimination, Equations
from metavol.algebra.interior.barrier import SIGNS, Iterate
from metavol.algebra.interior.search import Empty, Interior, Search
from metavol.network import Floats

# Mended bounds meet to within this share of their terms.
MENDED_FLAT = 1e-12


class ForgivingSearch(Search):
    """Takes bounds that meet to within their `play`, (2, n), from either side, to meet exactly.

    The columns that are held at a bound then move by the change of least Σ (change / play)² with which the
    equations have a solution.
    """

    def __init__(self, equations: Equations, lower: Floats, upper: Floats, play: Floats) -> None:
        super().__init__(equations, lower, upper)
        self._play, self._given = np.where(self.bounds == 0, 0.0, play), self.anchor.copy()
        self._held, self._is_forgiving = -1, True

    def _own_play(self) -> Floats:
        """That of the bound from which each column is measured."""
        return np.where(self._given == self.bounds, self._play, 0.0).max(axis=0)

    def _reconcile(self) -> None:
        play = self._own_play() * ~self.open
        equations = self.equations.about(np.where(self.open, 0.0, self._given), self.open, play)
        demands = Elimination(equations, np.sqrt(self.point.weights())).demands()
        try:
            rows, factor = separate(demands, np.ones(len(play)))
        except Inconsistent:
            raise Empty from None
        change = play * factor.projected(np.zeros(len(play)), rows.rhs, refinements=2)
        values = self._given + change
        self.anchor[~self.open] = np.where(np.abs(values) < 1e-9 * np.abs(change), 0.0, values)[~self.open]

    def open_equations(self) -> Equations:
        self._given[self.open] = self.anchor[self.open]
        if self._held != (held := int((~self.open).sum())):
            self._held = held
            self._reconcile()
        play = self._own_play() if self._is_forgiving else None
        return self.equations.about(self.anchor, self.open, play)

    def loosened(self) -> Iterate:
        return replace(
            self.point, walls=self.point.walls - SIGNS * self._play[:, self.open] * self._is_forgiving
        )

    def mended(self) -> tuple[Interior, Floats]:
        """The interior, and the bound from which each held column has moved. Raises Empty or Undecided."""
        self.run()
        self._is_forgiving, self.equations = False, replace(self.equations, flat=MENDED_FLAT)
        return self.run(), self._given
