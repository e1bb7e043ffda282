"""How far each of many variables can go in one polytope: linear programs that share their work.

An end is a pair (side, variable), with side 0 for the minimum and 1 for the maximum. Its goal is the place of
that variable's wall on that side while its program is solved.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy import sparse

from metavol.algebra.elimination.echelon import Elimination, Equations
from metavol.algebra.interior.barrier import SIGNS, approach_from_inside
from metavol.algebra.lp.simplex import Simplex
from metavol.algebra.lp.tableau import Tableau
from metavol.network import Bools, Floats, Ints
from metavol.runtime.workers import Workers

# With fewer variables, HiGHS is done before the tableau is ready.
_TABLEAU_FROM = 400
# HiGHS gets a row in reduced form if the others cancel it to less than this share.
_HIDDEN_SHARE = 1e-2
# The steps of the first try on the tableau, and how many of the programs then left get a trial with more.
_FEW_STEPS = 30
_SAMPLE_SIZE = 16
# The size of one worker's task, on the tableau and by HiGHS. It is fixed, so that no answer depends on jobs.
_STEPS_A_CHUNK = 16_000
_PROGRAMS_A_CHUNK = 128
# A program with many ends in its objective takes about as long as this many with one.
_LEAST_SETTLED_BY_SUM = 8
# A variable this near its goal, as a share of the goal, has reached it but for rounding.
_AT_GOAL = 1e-12
# Each variable counts as having been seen this far from the centre, so that no share divides by 0.
_LEAST_SEEN = 1e-3


def _is_at_goal(values: Floats, signs: Floats, goals: Floats) -> Bools:
    return signs * values <= signs * goals + _AT_GOAL * np.abs(goals)


class _Answers:
    """The extreme of each of some ends, or NaN while it is unknown. Recording one reports the progress."""

    def __init__(self, ends: Ints, goals: Floats, workers: Workers, stage: str) -> None:
        self.ends, self.goals = ends, goals
        self.values = np.full(len(ends), np.nan)
        self.workers = workers
        self._stage = stage

    def pending(self) -> Ints:
        return np.flatnonzero(np.isnan(self.values))

    def record(self, programs: Ints, values: Floats) -> None:
        self.values[programs] = values
        self.workers.monitor.progress(self._stage, int((~np.isnan(self.values)).sum()), len(self.ends))


class Extremes:
    """Programs on {x : A x = 0} within finite `walls`, (2, n), with the centre at 0 and radii of about 1.

    Each is tried on the tableau for about as long as HiGHS takes to start on it. That settles most in a
    large network, given a point near `zero_flux`, where little flows and so the most is free to.
    """

    def __init__(self, matrix: sparse.csr_array, walls: Floats, zero_flux: Floats) -> None:
        self._matrix, self._walls, self._zero_flux = matrix, walls, zero_flux

    @cached_property
    def _tableau(self) -> Tableau | None:
        if len(self._zero_flux) < _TABLEAU_FROM:
            return None
        start = approach_from_inside(self._matrix, self._walls, self._zero_flux)
        return Tableau.of(self._matrix, self._walls, start)

    @cached_property
    def rows(self) -> sparse.csr_array:
        """The equations for HiGHS, whose tolerance would lose what nearly dependent rows say."""
        return Elimination(Equations.homogeneous(self._matrix), hidden_share=_HIDDEN_SHARE).separated().matrix

    def simplex(self) -> Simplex:
        return Simplex.homogeneous(self.rows, self._walls, self._zero_flux)

    def find_extremes(self, ends: Ints, beyond: float, workers: Workers, stage: str) -> Floats:
        """The extreme of each of the `ends`, (k, 2), with its own wall moved outwards by `beyond`.

        `stage` labels the progress. The answers do not depend on the number of jobs.
        """
        sides, variables = ends.T
        goals = self._walls[sides, variables] - SIGNS[sides, 0] * beyond
        answers = _Answers(ends, goals, workers, stage)
        if len(ends) and self._tableau:
            self._try_tableau(self._tableau, answers)
        if not len(answers.pending()):
            return answers.values
        simplex = self.simplex()
        if not beyond:
            self._try_sums(simplex, answers)
        if len(answers.pending()):
            self._finish_by_highs(answers, simplex)
        return answers.values

    def _try_tableau(self, tableau: Tableau, answers: _Answers) -> None:
        """Give every program a few steps, and the rest more if that settles most of a sample of them."""

        def solve(programs: Ints, steps: int) -> None:
            def solve_chunk(chunk: Ints) -> None:
                answers.record(chunk, tableau.find_extremes(answers.ends[chunk], answers.goals[chunk], steps))

            chunks = np.array_split(programs, 1 + len(programs) * steps // _STEPS_A_CHUNK)
            answers.workers.map(solve_chunk, chunks)

        solve(answers.pending(), _FEW_STEPS)
        pending = answers.pending()
        many_steps = len(self._zero_flux) // 10
        is_sampled = np.arange(len(pending)) % (1 + len(pending) // _SAMPLE_SIZE) == 0
        sample = pending[is_sampled]
        solve(sample, many_steps)
        if 2 * np.isnan(answers.values[sample]).sum() < len(sample):
            solve(pending[~is_sampled], many_steps)

    def _try_sums(self, simplex: Simplex, answers: _Answers) -> None:
        """Push all the pending ends at once, for as long as each vertex has many of them at their goals."""
        while len(pending := answers.pending()) > _PROGRAMS_A_CHUNK:
            (sides, variables), goals = answers.ends[pending].T, answers.goals[pending]
            cost = np.zeros(len(self._zero_flux))
            # Of a variable's two ends, the later one counts.
            cost[variables] = -np.abs(goals).min() / goals
            vertex = simplex.minimise(cost, feasible=True).point
            assert vertex is not None
            is_settled = _is_at_goal(vertex[variables], SIGNS[sides, 0], goals)
            answers.record(pending[is_settled], vertex[variables[is_settled]])
            if is_settled.sum() < _LEAST_SETTLED_BY_SUM:
                return

    def _finish_by_highs(self, answers: _Answers, first_solver: Simplex) -> None:
        """Solve the pending programs in chunks, which all start from the optimal basis of the first."""
        pending = answers.pending()
        side, variable = answers.ends[pending[0]]
        first_solver.minimise_variable(int(variable), SIGNS[side, 0])
        basis = first_solver.basis()
        chunks = np.array_split(pending, 1 + len(pending) // _PROGRAMS_A_CHUNK)

        def solve_chunk(chunk: Ints) -> None:
            simplex = first_solver if len(chunks) == 1 else self.simplex()
            simplex.restart(basis)
            for is_settled, values in self._solve_in_turn(simplex, answers.ends[chunk], answers.goals[chunk]):
                answers.record(chunk[is_settled], values)

        answers.workers.map(solve_chunk, chunks)

    def _solve_one(self, simplex: Simplex, side: int, variable: int, goal: float) -> Floats:
        """The optimal vertex for one end. Its wall is at the goal only for this solve."""
        walls = self._walls[:, variable]
        is_moved = goal != walls[side]
        if is_moved:
            moved_walls = walls.copy()
            moved_walls[side] = goal
            simplex.set_bounds(variable, *moved_walls)
        vertex = simplex.minimise_variable(variable, SIGNS[side, 0]).point
        assert vertex is not None
        if is_moved:
            simplex.set_bounds(variable, *walls)
        return vertex

    def _solve_in_turn(self, simplex: Simplex, ends: Ints, goals: Floats) -> Iterator[tuple[Bools, Floats]]:
        """After each solve, the ends that its vertex settles, and their values.

        A vertex settles its own end, and any other whose goal it touches. Next comes the end whose variable
        that vertex has nearest to the best value seen so far.
        """
        sides, variables = ends.T
        signs = SIGNS[sides, 0]
        best_costs = np.full(len(ends), -_LEAST_SEEN)
        is_pending = np.ones(len(ends), bool)
        k = 0
        while is_pending.any():
            vertex = self._solve_one(simplex, sides[k], variables[k], goals[k])
            costs = signs * vertex[variables]
            is_settled = is_pending & _is_at_goal(vertex[variables], signs, goals)
            is_settled[k] = True
            is_pending &= ~is_settled
            yield is_settled, vertex[variables[is_settled]]
            best_costs = np.minimum(best_costs, costs)
            k = int(np.where(is_pending, costs / best_costs, -np.inf).argmax())
