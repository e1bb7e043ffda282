"""Belief propagation behind the engine protocol."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from metavol.engines.bp import gaussian
from metavol.engines.bp.equations.graph import Graph
from metavol.engines.bp.equations.lattice import integer_graph, no_solution, whole_bounds
from metavol.engines.bp.equations.layout import Layout, canonical_graph
from metavol.engines.bp.equations.short_cycles import equivalent_graphs
from metavol.engines.bp.initial_guess import sketch
from metavol.engines.bp.iteration import Run
from metavol.engines.bp.loop_correction import corrected_moments, reshaped
from metavol.engines.bp.refine import Start, choose_form, extrapolated, ladder, refine
from metavol.engines.bp.sweep import beliefs_of
from metavol.engines.ep.engine import DEFAULTS, Fit, fit_facets
from metavol.engines.marginal import Marginal, box_probability
from metavol.engines.protocol import Change, Estimate, FittedWeight, Want
from metavol.engines.schedule import Schedule
from metavol.network import Floats
from metavol.runtime.workers import Workers
from metavol.settings import Solver
from metavol.space.polytope import Box, Polytope, clipped, log_jacobian

_DEFAULTS = Schedule(tol=1e-3, max_iter=500, damping=0.3)
# For the exact Gaussian, whose ln Z is stationary too.
_GAUSSIAN = DEFAULTS.loosened(2e-3)
# A knockout that leaves at least this share is read off the wild type's beliefs, which on a forest are exact.
_LEAST_SHARE, _LEAST_SHARE_ON_FOREST = 0.2, 1e-3
# A knockout is solved on this many of the coarsest grids. ln Z is stationary, so a loose tolerance does.
_KNOCKOUT_RUNGS, _KNOCKOUT_TOL = 2, 5e-3
# ln of a count this far below 0 is the FFT's floor, not a solution.
_EMPTY = -10.0


def _eased(schedule: Schedule, solver: Solver) -> Schedule:
    """A Gaussian's schedule with the user's --max-iter and --damping, where those are higher."""
    return replace(
        schedule,
        max_iter=max(schedule.max_iter, solver.max_iter or 0),
        damping=max(schedule.damping, solver.damping or 0.0),
    )


@dataclass(frozen=True, eq=False)
class _Problem:
    """How a polytope is put to the sweeps. `fit` is its exact Gaussian, unless the graph needs none."""

    layout: Layout
    fit: Fit | None
    is_corrected: bool
    solver: Solver

    def start(self, graph: Graph, tilt: Floats | None = None) -> Start:
        """The correction needs the Gaussian's own walls: the ranges would count some of them twice."""
        if self.fit is None:
            return Start(graph, sketch(graph, tilt))
        order, own = self.layout.order, self.fit.potential
        graph = replace(graph, potential=own and own.reordered(order, len(graph.lower)))
        if self.is_corrected:
            far = 1e3 * np.abs([graph.lower, graph.upper])[:, len(order) :].max(axis=0)
            lower, upper = np.hstack([self.fit.walls[:, order], [-far, far]])
            graph = replace(graph, lower=lower, upper=upper)
        stand_in = gaussian.propagate(
            graph, self.fit.last.sites[:, order], _eased(gaussian.DEFAULTS, self.solver)
        )
        return Start(graph, stand_in.sketch, stand_in) if stand_in.converged else Start(graph, sketch(graph))

    def correction(self, start: Start) -> float:
        """What to add to the Bethe ln Z. NaN if either Gaussian has not settled."""
        if self.fit is None:
            return 0.0
        if not self.is_corrected:  # Plain sweeps need only a weight's multipliers from the exact Gaussian.
            return math.nan if self.fit.miss > 10 * _GAUSSIAN.tol else 0.0
        if start.stand_in is None or not self.fit.is_settled(_GAUSSIAN):
            return math.nan
        return self.fit.last.entropy - self.fit.last.gaussian.frame.log_unit - start.stand_in.log_z


@dataclass(frozen=True, eq=False)
class _Wild:
    """What knockouts start from. `graph` spans the ranges, and `log_z` is that of the knockouts' grids."""

    problem: _Problem
    graph: Graph
    tilt: Floats
    log_z: float


def _rungs(solver: Solver) -> list[int]:
    return [] if solver.grid == "lattice" else ladder(solver.qmax)


def _posed(polytope: Polytope, solver: Solver, workers: Workers) -> tuple[_Problem, list[Graph]]:
    """The problem, and the forms of its graph from the most promising on."""
    if solver.grid == "lattice":
        graph, origin, unit = integer_graph(polytope, solver.qmax)
        return _Problem(
            Layout(np.arange(polytope.size), origin, unit), None, False, solver
        ), equivalent_graphs(graph)
    graph, layout = canonical_graph(polytope)
    if graph.is_forest and not polytope.weight:
        return _Problem(layout, None, False, solver), [graph]
    fitted = fit_facets(polytope, replace(_eased(_GAUSSIAN, solver), monitor=workers.monitor), workers)[0]
    forms = equivalent_graphs(graph, fitted.last.gaussian.std[layout.order])
    if forms[0].is_forest and not polytope.weight:
        return _Problem(layout, None, False, solver), forms[:1]
    return _Problem(layout, fitted, solver.loop_correction, solver), forms


def _solved(starts: Iterable[Start], rungs: list[int], schedule: Schedule) -> tuple[Start, list[Run]]:
    start, coarsest = choose_form(starts, rungs, schedule)
    return start, refine(start.graph, coarsest, rungs, schedule)


def _marginals(polytope: Polytope, problem: _Problem, start: Start, run: Run) -> tuple[Marginal, ...]:
    layout, grid, beliefs = problem.layout, run.state.grid, beliefs_of(start.graph, run.state)
    mass, own = beliefs.mass, slice(polytope.size)
    if problem.is_corrected and problem.fit and start.stand_in and math.isfinite(run.log_z):
        q, bethe = problem.fit.last.gaussian, start.stand_in.sketch
        moments = corrected_moments(
            np.stack([beliefs.mean, np.sqrt(beliefs.variance)])[:, own],
            np.stack([bethe.mean, bethe.std])[:, own],
            np.stack([q.mean, q.std])[:, layout.order],
        )
        grid, mass = reshaped(
            grid, beliefs, moments, layout.placed(np.stack([polytope.lower, polytope.upper]))
        )
    starts, stops = grid.start.tolist(), grid.stop.tolist()
    return tuple(
        Marginal.from_mass(starts[k], stops[k], mass[k, : grid.levels[k]], grid.integral).mapped(unit, origin)
        for k, unit, origin in zip(
            np.argsort(layout.order), layout.unit.tolist(), layout.origin.tolist(), strict=True
        )
    )


def _fitted_weight(
    polytope: Polytope, fitted: Fit, marginals: tuple[Marginal, ...], want: Want, workers: Workers
) -> FittedWeight | None:
    """The multipliers are the exact Gaussian's, and the measured quantities are the beliefs'."""
    if not polytope.weight:
        return None
    mean, std = np.array([(own.mean, own.std) for own in marginals]).T
    return fitted.fitted_weight(want, workers, np.stack([polytope.scaled(mean), std / polytope.radius]))


def estimate(polytope: Polytope, solver: Solver, want: Want, workers: Workers) -> Estimate:
    schedule, lattice = _DEFAULTS.under(solver, workers.monitor), solver.grid == "lattice"
    problem, forms = _posed(polytope, solver, workers)
    start, runs = _solved(map(problem.start, forms), _rungs(solver), schedule)
    last, log_z, correction = runs[-1], extrapolated(runs, schedule), problem.correction(start)
    if lattice and last.change < schedule.tol and log_z < _EMPTY:
        raise no_solution(solver.qmax)
    shortfall = f"after {last.sweeps} sweeps a belief still changes by {last.change:.2g}"
    shortfall += f", and --tol is {schedule.tol:g}"
    if not (has_correction := math.isfinite(correction)):
        shortfall, correction = "the Gaussians of its loop correction do not settle", 0.0
    form = next(form for form in forms if form.matrix is start.graph.matrix)
    # A named sum is no coordinate, just as a slack is none.
    metric = np.zeros(len(form.lower))
    metric[: polytope.size] = (polytope.metric() * problem.layout.unit**2)[problem.layout.order]
    marginals = (
        _marginals(polytope, problem, start, last) if Want.MARGINALS in want or polytope.weight else ()
    )
    return Estimate(
        entropy=log_z + correction + log_jacobian(form.matrix, metric),
        converged=last.change < schedule.tol and has_correction,
        iterations=last.sweeps,
        log_count=log_z if lattice else None,
        marginals=marginals,
        fitted_weight=_fitted_weight(polytope, problem.fit, marginals, want, workers)
        if problem.fit
        else None,
        shortfall=(
            f"Belief propagation has not converged: {shortfall}. Do not rely on these numbers. Use "
            "--method ep, or try a higher --max-iter or --damping."
        ),
        state=_Wild(
            problem, form, runs[0].state.tilt, extrapolated(runs[:_KNOCKOUT_RUNGS], schedule) + correction
        ),
    )


def share(wild: Estimate, box: Box, solver: Solver) -> Change | None:
    least = _LEAST_SHARE_ON_FOREST if wild.state.graph.is_forest else _LEAST_SHARE
    probability = box_probability(wild.marginals, box, least)
    return None if probability is None else Change(math.log(probability))


def restrict(polytope: Polytope, wild: Estimate, box: Box, solver: Solver) -> Change:
    """Solve on the wild type's own graph, so that most of the bias that is left cancels.

    No LP tightens the other ranges: the windows follow the beliefs instead.
    """
    own: _Wild = wild.state
    problem, schedule = own.problem, _DEFAULTS.under(solver).loosened(_KNOCKOUT_TOL)
    bounds = problem.layout.placed(np.stack(clipped(polytope.lower, polytope.upper, box)))
    lower, upper = own.graph.lower.copy(), own.graph.upper.copy()
    lower[: polytope.size], upper[: polytope.size] = (
        whole_bounds(*bounds) if solver.grid == "lattice" else bounds
    )
    if (upper <= lower).any():
        return Change(math.nan, converged=False)
    if problem.fit:
        problem = replace(problem, fit=problem.fit.refit(box, _eased(_GAUSSIAN, solver)))
    start = problem.start(replace(own.graph, lower=lower, upper=upper), own.tilt)
    if math.isnan(correction := problem.correction(start)):
        return Change(math.nan, converged=False)
    runs = _solved([start], _rungs(solver)[:_KNOCKOUT_RUNGS], schedule)[1]
    log_z = extrapolated(runs, schedule)
    counted = solver.grid != "lattice" or log_z > _EMPTY
    return Change(log_z + correction - own.log_z, converged=counted and runs[-1].change < schedule.tol)
