"""Belief propagation behind the engine protocol.

The polytope becomes a factor graph, in several equivalent forms (`equations`). The sweeps start from a guess
and run on ever finer grids (`refine`), which gives the Bethe estimate of ln Z. Where the graph has cycles,
the loop correction adds the difference between two Gaussian fits: expectation propagation's, which treats
the cycles exactly, and that of Gaussian belief propagation, which does not.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from metavol.engines.bp import gaussian
from metavol.engines.bp.equations.graph import Graph
from metavol.engines.bp.equations.lattice import integer_bounds, integer_graph, no_solution_error
from metavol.engines.bp.equations.layout import Layout, canonical_graph
from metavol.engines.bp.equations.short_cycles import equivalent_graphs
from metavol.engines.bp.initial_guess import guess_from_mean_field
from metavol.engines.bp.iteration import Run
from metavol.engines.bp.loop_correction import correct_moments, reshape_beliefs
from metavol.engines.bp.refine import Start, choose_form, doubling_grid_sizes, extrapolate_log_z, refine
from metavol.engines.bp.sweep import beliefs_of
from metavol.engines.ep.fit import EP_SCHEDULE, fit_part, fit_polytope, fitted_weight
from metavol.engines.ep.fitting.continuation import Fit
from metavol.engines.marginal import Marginal, box_probability
from metavol.engines.protocol import EntropyChange, Estimate, FittedWeight, Want
from metavol.engines.schedule import Schedule
from metavol.network import Floats
from metavol.runtime.workers import Workers
from metavol.settings import Solver
from metavol.space.polytope import Box, Polytope, clip_to_box, log_jacobian

_DEFAULTS = Schedule(tol=1e-3, max_iter=500, damping=0.3)
# For expectation propagation (EP), whose ln Z is stationary too.
_EP_SCHEDULE = EP_SCHEDULE.loosened(2e-3)
# Without the loop correction, EP gives only a weight's multipliers, and may miss its targets by this much.
_MOST_MISS = 10 * _EP_SCHEDULE.tol
# A knockout that leaves at least this share is read off the wild type's beliefs, which on a forest are exact.
_LEAST_SHARE = 0.2
_LEAST_SHARE_ON_FOREST = 1e-3
# A knockout is solved on this many of the coarsest grids. ln Z is stationary, so a loose tolerance does.
_KNOCKOUT_GRIDS = 2
_KNOCKOUT_TOL = 5e-3
# ln of a count this far below 0 is the FFT's floor, not a solution.
_LOG_COUNT_OF_NONE = -10.0
# A named sum has no walls in EP's fit. It gets them this many times further out than its range.
_FAR_WALLS = 1e3


def _at_least_as_patient(schedule: Schedule, solver: Solver) -> Schedule:
    """A Gaussian's schedule with the user's --max-iter and --damping, where those are higher."""
    return replace(
        schedule,
        max_iter=max(schedule.max_iter, solver.max_iter or 0),
        damping=max(schedule.damping, solver.damping or 0.0),
    )


@dataclass(frozen=True, eq=False)
class _Problem:
    """How a polytope is put to the sweeps. There is no `ep_fit` on the lattice or an unweighted forest."""

    layout: Layout
    solver: Solver
    ep_fit: Fit | None = None

    @property
    def is_corrected(self) -> bool:
        return self.ep_fit is not None and self.solver.loop_correction

    def make_start(self, graph: Graph, tilt: Floats | None = None) -> Start:
        """Where the sweeps on a form of the graph start. `tilt` may guess the mean field's multipliers."""
        if self.ep_fit is None:
            return Start(graph, guess_from_mean_field(graph, tilt))
        order = self.layout.order
        if self.ep_fit.potential:
            graph = replace(graph, potential=self.ep_fit.potential.reordered(order, len(graph.lower)))
        if self.is_corrected:
            # The correction needs the walls of EP's fit: the ranges would count some of them twice.
            far = _FAR_WALLS * np.abs([graph.lower, graph.upper])[:, len(order) :].max(axis=0)
            lower, upper = np.hstack([self.ep_fit.walls[:, order], [-far, far]])
            graph = replace(graph, lower=lower, upper=upper)
        schedule = _at_least_as_patient(gaussian.DEFAULTS, self.solver)
        gaussian_bp = gaussian.propagate(graph, self.ep_fit.last_sweep.sites[:, order], schedule)
        if not gaussian_bp.converged:
            return Start(graph, guess_from_mean_field(graph))
        return Start(graph, gaussian_bp.guess, gaussian_bp)

    def correction(self, start: Start) -> float:
        """What to add to the Bethe ln Z. NaN if either Gaussian has not settled."""
        if self.ep_fit is None:
            return 0.0
        if not self.is_corrected:
            return math.nan if np.abs(self.ep_fit.state.target_gaps).max(initial=0.0) > _MOST_MISS else 0.0
        if start.gaussian_bp is None or not self.ep_fit.is_settled(_EP_SCHEDULE):
            return math.nan
        ep_log_z = self.ep_fit.last_sweep.entropy - self.ep_fit.gaussian.frame.log_unit
        return ep_log_z - start.gaussian_bp.log_z


@dataclass(frozen=True, eq=False)
class _WildType:
    """What knockouts start from. `graph` spans the ranges, and `log_z` is that of the knockouts' grids."""

    problem: _Problem
    graph: Graph
    tilt: Floats
    log_z: float


def _grid_sizes(solver: Solver) -> list[int]:
    """The numbers of levels, from coarse to fine. The lattice has no choice of them."""
    return [] if solver.grid == "lattice" else doubling_grid_sizes(solver.qmax)


def _pose(polytope: Polytope, solver: Solver, workers: Workers) -> tuple[_Problem, list[Graph]]:
    """The problem, and the forms of its graph from the most promising on."""
    if solver.grid == "lattice":
        graph, origin, unit = integer_graph(polytope, solver.qmax)
        layout = Layout(np.arange(polytope.size), origin, unit)
        return _Problem(layout, solver), equivalent_graphs(graph)
    graph, layout = canonical_graph(polytope)
    if graph.is_forest and not polytope.weight:
        return _Problem(layout, solver), [graph]
    schedule = replace(_at_least_as_patient(_EP_SCHEDULE, solver), monitor=workers.monitor)
    ep_fit = fit_polytope(polytope, schedule, workers)
    forms = equivalent_graphs(graph, ep_fit.gaussian.std[layout.order])
    if forms[0].is_forest and not polytope.weight:
        return _Problem(layout, solver), forms[:1]
    return _Problem(layout, solver, ep_fit), forms


def _solve(starts: Iterable[Start], grid_sizes: list[int], schedule: Schedule) -> tuple[Start, list[Run]]:
    """The start that was chosen, and its run on each grid."""
    start, coarsest = choose_form(starts, grid_sizes, schedule)
    return start, refine(start.graph, coarsest, grid_sizes, schedule)


def _marginals(polytope: Polytope, problem: _Problem, start: Start, run: Run) -> tuple[Marginal, ...]:
    """The beliefs, with any loop correction, in the polytope's order and units."""
    layout = problem.layout
    beliefs = beliefs_of(start.graph, run.state)
    grid, mass = run.state.grid, beliefs.mass
    if problem.is_corrected and problem.ep_fit and start.gaussian_bp and math.isfinite(run.log_z):
        ep, gaussian_bp = problem.ep_fit.gaussian, start.gaussian_bp.guess
        moments = correct_moments(
            bp=np.stack([beliefs.mean, np.sqrt(beliefs.variance)])[:, : polytope.size],
            gaussian_bp=np.stack([gaussian_bp.mean, gaussian_bp.std])[:, : polytope.size],
            ep=np.stack([ep.mean, ep.std])[:, layout.order],
        )
        ranges = layout.to_graph(np.stack([polytope.lower, polytope.upper]))
        grid, mass = reshape_beliefs(grid, beliefs, moments, ranges)
    starts, stops = grid.start.tolist(), grid.stop.tolist()
    places = np.argsort(layout.order)
    return tuple(
        Marginal.from_mass(starts[k], stops[k], mass[k, : grid.level_counts[k]], grid.is_lattice).transformed(
            unit, origin
        )
        for k, unit, origin in zip(places, layout.unit.tolist(), layout.origin.tolist(), strict=True)
    )


def _fitted_weight(
    polytope: Polytope, ep_fit: Fit | None, marginals: tuple[Marginal, ...], want: Want, workers: Workers
) -> FittedWeight | None:
    """The multipliers are EP's, and the measured quantities are the beliefs'."""
    if ep_fit is None or not polytope.weight:
        return None
    mean, std = np.array([(marginal.mean, marginal.std) for marginal in marginals]).T
    return fitted_weight(ep_fit, want, workers, np.stack([polytope.scaled(mean), std / polytope.radius]))


def _log_jacobian(polytope: Polytope, layout: Layout, form: Graph) -> float:
    """What turns the graph's ln Z into ln of a volume. A named sum is no coordinate, just as a slack is."""
    metric = np.zeros(len(form.lower))
    metric[: polytope.size] = (polytope.metric() * layout.unit**2)[layout.order]
    return log_jacobian(form.matrix, metric)


def _shortfall(run: Run, schedule: Schedule, has_correction: bool) -> str:
    """What to tell the user should the run not have converged."""
    if has_correction:
        cause = f"after {run.sweeps} sweeps a belief still changes by {run.change:.2g}"
        cause += f", and --tol is {schedule.tol:g}"
    else:
        cause = "its loop correction is still changing"
    return (
        f"Belief propagation has not converged: {cause}. Do not rely on these numbers. Use "
        "--method ep, or try a higher --max-iter or --damping."
    )


def estimate(polytope: Polytope, solver: Solver, want: Want, workers: Workers) -> Estimate:
    schedule = _DEFAULTS.with_options(solver, workers.monitor)
    is_lattice = solver.grid == "lattice"
    problem, forms = _pose(polytope, solver, workers)
    start, runs = _solve(map(problem.make_start, forms), _grid_sizes(solver), schedule)
    finest = runs[-1]
    log_z = extrapolate_log_z(runs, schedule)
    if is_lattice and finest.change < schedule.tol and log_z < _LOG_COUNT_OF_NONE:
        raise no_solution_error(solver.qmax)
    correction = problem.correction(start)
    has_correction = math.isfinite(correction)
    if not has_correction:
        correction = 0.0
    form = next(form for form in forms if form.matrix is start.graph.matrix)
    needs_marginals = Want.MARGINALS in want or polytope.weight
    marginals = _marginals(polytope, problem, start, finest) if needs_marginals else ()
    coarse_log_z = extrapolate_log_z(runs[:_KNOCKOUT_GRIDS], schedule) + correction
    return Estimate(
        entropy=log_z + correction + _log_jacobian(polytope, problem.layout, form),
        converged=finest.change < schedule.tol and has_correction,
        iterations=finest.sweeps,
        log_count=log_z if is_lattice else None,
        marginals=marginals,
        fitted_weight=_fitted_weight(polytope, problem.ep_fit, marginals, want, workers),
        shortfall=_shortfall(finest, schedule, has_correction),
        state=_WildType(problem=problem, graph=form, tilt=runs[0].state.tilt, log_z=coarse_log_z),
    )


def read_off_change(wild: Estimate, box: Box, solver: Solver) -> EntropyChange | None:
    least = _LEAST_SHARE_ON_FOREST if wild.state.graph.is_forest else _LEAST_SHARE
    probability = box_probability(wild.marginals, box, least)
    return None if probability is None else EntropyChange(math.log(probability))


def solve_change(polytope: Polytope, wild: Estimate, box: Box, solver: Solver) -> EntropyChange:
    """Solve on the wild type's own graph, so that most of the bias that is left cancels.

    No LP tightens the other ranges: the windows follow the beliefs instead.
    """
    wild_type: _WildType = wild.state
    problem = wild_type.problem
    schedule = _DEFAULTS.with_options(solver).loosened(_KNOCKOUT_TOL)
    is_lattice = solver.grid == "lattice"
    bounds = problem.layout.to_graph(np.stack(clip_to_box(polytope.lower, polytope.upper, box)))
    lower, upper = wild_type.graph.lower.copy(), wild_type.graph.upper.copy()
    lower[: polytope.size], upper[: polytope.size] = integer_bounds(*bounds) if is_lattice else bounds
    if (upper <= lower).any():
        return EntropyChange(math.nan, converged=False)
    if problem.ep_fit:
        ep_fit = fit_part(
            polytope,
            problem.ep_fit,
            problem.ep_fit.potential,
            box,
            _at_least_as_patient(_EP_SCHEDULE, solver),
        )
        problem = replace(problem, ep_fit=ep_fit)
    start = problem.make_start(replace(wild_type.graph, lower=lower, upper=upper), wild_type.tilt)
    correction = problem.correction(start)
    if math.isnan(correction):
        return EntropyChange(math.nan, converged=False)
    _, runs = _solve([start], _grid_sizes(solver)[:_KNOCKOUT_GRIDS], schedule)
    log_z = extrapolate_log_z(runs, schedule)
    has_solutions = not is_lattice or log_z > _LOG_COUNT_OF_NONE
    converged = has_solutions and runs[-1].change < schedule.tol
    return EntropyChange(log_z + correction - wild_type.log_z, converged=converged)
