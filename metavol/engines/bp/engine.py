"""Belief propagation behind the engine protocol."""

import math
from dataclasses import dataclass, replace

import numpy as np

from metavol.engines.bp.graph import Graph
from metavol.engines.bp.lattice import integer_graph, no_solution, whole_bounds
from metavol.engines.bp.refine import climb, extrapolated, ladder
from metavol.engines.bp.sweep import State, beliefs_of
from metavol.engines.bp.untangle import equivalent_graphs
from metavol.engines.marginal import Marginal, box_probability
from metavol.engines.protocol import Change, Estimate, Want
from metavol.engines.schedule import Schedule
from metavol.network import Floats
from metavol.polytope import Box, Polytope, clipped, log_jacobian
from metavol.settings import Solver
from metavol.workers import Workers

_DEFAULTS = Schedule(tol=1e-3, max_iter=500, damping=0.3)
# A knockout that leaves at least this share is read off the wild type's beliefs, which on a forest are exact.
_LEAST_SHARE, _LEAST_SHARE_ON_FOREST = 0.2, 1e-3
# A knockout is solved on this many of the coarsest grids. ln Z is stationary, so a loose tolerance does.
_KNOCKOUT_RUNGS, _KNOCKOUT_TOL = 2, 5e-3
# ln of a count this far below 0 is the FFT's floor, not a solution.
_EMPTY = -10.0


@dataclass(frozen=True, eq=False)
class _Wild:
    """What knockouts start from. The graph's variables are (y − origin) / unit; `log_z` is on their grids."""

    graph: Graph
    origin: Floats
    unit: Floats
    tilt: Floats
    log_z: float


def _rungs(solver: Solver) -> list[int]:
    return [] if solver.grid == "lattice" else ladder(solver.qmax)


def _marginals(wild: _Wild, state: State) -> tuple[Marginal, ...]:
    grid, mass = state.grid, beliefs_of(wild.graph, state).mass
    ends = zip(
        grid.start.tolist(), grid.stop.tolist(), wild.unit.tolist(), wild.origin.tolist(), strict=False
    )
    return tuple(
        Marginal.from_mass(start, stop, mass[i, : grid.levels[i]], grid.integral).mapped(unit, origin)
        for i, (start, stop, unit, origin) in enumerate(ends)
    )


def estimate(polytope: Polytope, solver: Solver, want: Want, workers: Workers) -> Estimate:
    schedule, lattice = _DEFAULTS.under(solver, workers.monitor), solver.grid == "lattice"
    if lattice:
        graph, origin, unit = integer_graph(polytope, solver.qmax)
    else:
        graph = Graph(polytope.matrix, polytope.rhs, polytope.lower, polytope.upper)
        origin, unit = np.zeros(polytope.size), np.ones(polytope.size)
    jacobian = log_jacobian(graph.matrix, polytope.metric() * unit**2)
    graph, runs = climb(equivalent_graphs(graph, lattice), _rungs(solver), schedule)
    last, log_z = runs[-1], extrapolated(runs, schedule)
    converged = last.change < schedule.tol
    if lattice and converged and log_z < _EMPTY:
        raise no_solution(solver.qmax)
    wild = _Wild(graph, origin, unit, runs[0].state.tilt, extrapolated(runs[:_KNOCKOUT_RUNGS], schedule))
    return Estimate(
        entropy=log_z + jacobian,
        converged=converged,
        iterations=last.sweeps,
        log_count=log_z if lattice else None,
        marginals=_marginals(wild, last.state) if Want.MARGINALS in want else (),
        shortfall=(
            f"Belief propagation has not converged: after {last.sweeps} sweeps a belief still changes by "
            f"{last.change:.2g}, and --tol is {schedule.tol:g}. Do not rely on these numbers. Use "
            "--method ep, or try a higher --max-iter or --damping."
        ),
        state=wild,
    )


def share(wild: Estimate, box: Box, solver: Solver) -> Change | None:
    least = _LEAST_SHARE_ON_FOREST if wild.state.graph.is_forest else _LEAST_SHARE
    probability = box_probability(wild.marginals, box, least)
    return None if probability is None else Change(math.log(probability))


def restrict(polytope: Polytope, wild: Estimate, box: Box, solver: Solver) -> Change:
    """Solve on the wild type's own graph, so that most of the Bethe bias cancels.

    No LP tightens the other ranges: the windows follow the beliefs instead.
    """
    own: _Wild = wild.state
    schedule = _DEFAULTS.under(solver).loosened(_KNOCKOUT_TOL)
    bounds = tuple((ends - own.origin) / own.unit for ends in clipped(polytope.lower, polytope.upper, box))
    lower, upper = own.graph.lower.copy(), own.graph.upper.copy()
    lower[: polytope.size], upper[: polytope.size] = (
        whole_bounds(*bounds) if solver.grid == "lattice" else bounds
    )
    if (upper <= lower).any():
        return Change(math.nan, converged=False)
    graph = replace(own.graph, lower=lower, upper=upper)
    _, runs = climb([graph], _rungs(solver)[:_KNOCKOUT_RUNGS], schedule, own.tilt)
    log_z = extrapolated(runs, schedule)
    counted = solver.grid != "lattice" or log_z > _EMPTY
    return Change(log_z - own.log_z, converged=counted and runs[-1].change < schedule.tol)
