"""The search for an interior point where the bounds are rounded numbers."""

import numpy as np

from metavol.algebra.conditioning import separate
from metavol.algebra.elimination import Equations
from metavol.algebra.interior import Interior, Search
from metavol.network import Floats


class ForgivingSearch(Search):
    """Takes bounds that meet to within their `play`, (2, n), from either side, to meet exactly.

    The columns that are held at a bound then move by the change of least Σ (change / play)² with which the
    equations have a solution.
    """

    def __init__(self, equations: Equations, lower: Floats, upper: Floats, play: Floats) -> None:
        super().__init__(equations, lower, upper)
        self._play, self._given = play, self.anchor.copy()
        self._held, self._is_forgiving = -1, True

    def _own_play(self) -> Floats:
        """That of the bound from which each column is measured."""
        return np.where(self._given == self.bounds, self._play, 0.0).max(axis=0)

    def _reconcile(self) -> None:
        play, widths = self._own_play(), np.zeros(len(self.open))
        # An open column costs nothing to move, so it gets a weight far above any other.
        widths[self.open] = 1e15 * (np.sqrt(self.point.weights()) + play[self.open])
        widths[~self.open] = play[~self.open]
        moving = widths > 0
        equations = self.equations.about(np.where(self.open, 0.0, self._given), moving)
        rows, factor = separate(equations, widths[moving] ** 2)
        change = np.zeros(len(play))
        change[moving] = factor.projected(change[moving], rows.rhs, refinements=2)
        values = self._given + change
        self.anchor[~self.open] = np.where(np.abs(values) < 1e-9 * np.abs(change), 0.0, values)[~self.open]

    def open_equations(self) -> Equations:
        self._given[self.open] = self.anchor[self.open]
        if self._held != (held := int((~self.open).sum())):
            self._held = held
            self._reconcile()
        play = self._own_play() if self._is_forgiving else None
        return self.equations.about(self.anchor, self.open, play)

    def mended(self) -> tuple[Interior, Floats]:
        """The interior, and the bound from which each held column has moved. Raises Empty or Undecided."""
        self.run()
        self._is_forgiving = False
        return self.run(), self._given
