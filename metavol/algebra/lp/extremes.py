"""How far each of many variables can go in one polytope: linear programs that share their work."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy import sparse

from metavol.algebra.elimination.echelon import Elimination, Equations
from metavol.algebra.interior.barrier import SIGNS, drawn_towards
from metavol.algebra.lp.simplex import Simplex
from metavol.algebra.lp.tableau import Tableau
from metavol.network import Bools, Floats, Ints
from metavol.runtime.workers import Workers

# With fewer variables, HiGHS is done before the tableau is ready.
_TABLEAU_FROM = 400
_HIDDEN = 1e-2
_FEW_STEPS, _STEPS_A_CHUNK, _PROGRAMS_A_CHUNK = 30, 16_000, 128


class Extremes:
    """Programs on {x : A x = 0} within finite `walls`, (2, n), with the centre at 0 and radii of about 1.

    Each is tried on the tableau for about as long as HiGHS takes to start on it. That settles most in a
    large network, given a point near `idle`, where little flows and so the most is free to.
    """

    def __init__(self, matrix: sparse.csr_array, walls: Floats, idle: Floats) -> None:
        self._matrix, self._walls, self._idle = matrix, walls, idle

    @cached_property
    def _tableau(self) -> Tableau | None:
        if len(self._idle) < _TABLEAU_FROM:
            return None
        return Tableau.of(self._matrix, self._walls, drawn_towards(self._matrix, self._walls, self._idle))

    @cached_property
    def rows(self) -> sparse.csr_array:
        """The equations for HiGHS, whose tolerance would lose what nearly dependent rows say."""
        return Elimination(Equations.homogeneous(self._matrix), hidden=_HIDDEN).separated().matrix

    def simplex(self) -> Simplex:
        return Simplex.homogeneous(self.rows, self._walls, self._idle)

    def reach(self, ends: Ints, beyond: float, workers: Workers, stage: str) -> Floats:
        """The extreme of each of the `ends`, (k, 2) as side and variable, with its own wall moved `beyond`.

        The answers do not depend on the number of jobs.
        """
        goals = self._walls[ends[:, 0], ends[:, 1]] - SIGNS[ends[:, 0], 0] * beyond
        found = np.full(len(ends), np.nan)

        def record(which: Ints, values: Floats) -> None:
            found[which] = values
            workers.monitor.progress(stage, int((~np.isnan(found)).sum()), len(ends))

        def by_tableau(tableau: Tableau, which: Ints, steps: int) -> None:
            parts = np.array_split(which, 1 + len(which) * steps // _STEPS_A_CHUNK)
            workers.map(lambda part: record(part, tableau.reach(ends[part], goals[part], steps)), parts)

        if len(ends) and (tableau := self._tableau):
            by_tableau(tableau, np.arange(len(ends)), _FEW_STEPS)
            # More steps are worth while only if they settle most of a sample.
            left, steps = np.flatnonzero(np.isnan(found)), len(self._idle) // 10
            is_sampled = np.arange(len(left)) % (1 + len(left) // 16) == 0
            by_tableau(tableau, left[is_sampled], steps)
            if 2 * np.isnan(found[left[is_sampled]]).sum() < is_sampled.sum():
                by_tableau(tableau, left[~is_sampled], steps)
        left = np.flatnonzero(np.isnan(found))
        if not len(left):
            return found
        scout = self.simplex()
        scout.extreme(int(ends[left[0], 1]), SIGNS[ends[left[0], 0], 0])
        basis, chunks = scout.basis(), np.array_split(left, 1 + len(left) // _PROGRAMS_A_CHUNK)

        def by_simplex(part: Ints) -> None:
            simplex = scout if len(chunks) == 1 else self.simplex()
            simplex.restart(basis)
            for settled, values in self._in_turn(simplex, ends[part], goals[part]):
                record(part[settled], values)

        workers.map(by_simplex, chunks)
        return found

    def _in_turn(self, simplex: Simplex, ends: Ints, goals: Floats) -> Iterator[tuple[Bools, Floats]]:
        """Solve next the program whose variable the last vertex has nearest to the best that it has seen."""
        (sides, variables), signs = ends.T, SIGNS[ends[:, 0], 0]
        best, is_left, k = np.full(len(ends), -1e-3), np.ones(len(ends), bool), 0
        while is_left.any():
            own = self._walls[:, variables[k]]
            if is_moved := goals[k] != own[sides[k]]:
                simplex.set_bounds(variables[k], *np.where(np.arange(2) == sides[k], goals[k], own))
            point = simplex.extreme(variables[k], signs[k]).point
            assert point is not None
            if is_moved:
                simplex.set_bounds(variables[k], *own)
            values = signs * point[variables]
            settled = is_left & (values <= signs * goals + 1e-12 * np.abs(goals))
            settled[k], best = True, np.minimum(best, values)
            is_left &= ~settled
            yield settled, point[variables[settled]]
            k = int(np.where(is_left, values / best, -np.inf).argmax())
