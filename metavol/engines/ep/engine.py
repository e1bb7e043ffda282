"""Expectation propagation behind the engine protocol."""

import math

import numpy as np

from metavol.algebra.interior.barrier import SIGNS
from metavol.engines.ep import densities
from metavol.engines.ep.draws import draw_points
from metavol.engines.ep.fit import EP_SCHEDULE, fit_part, fit_polytope, fitted_weight
from metavol.engines.ep.fitting.continuation import Fit
from metavol.engines.ep.gaussian import Gaussian
from metavol.engines.ep.pair_correction import pair_correction, pair_correction_from
from metavol.engines.marginal import box_probability
from metavol.engines.protocol import EntropyChange, Estimate, Want
from metavol.engines.schedule import Schedule
from metavol.network import Floats
from metavol.runtime.memory import require_memory
from metavol.runtime.workers import Workers
from metavol.settings import Solver
from metavol.space.polytope import Box, Polytope

# The entropy is stationary at the fixed point, so a knockout needs no tighter tolerance than this.
_KNOCKOUT_TOL = 0.05
# Under a weight, ΔS may be thousands. Its error is about the square of the tolerance, which therefore grows
# as √|ΔS|, up to this.
_DEEP_KNOCKOUT_TOL = 0.3
# A knockout that leaves at least this share is read off the wild type's marginal.
_LEAST_SHARE = 0.96
# A site whose shape changes by less than this keeps its part of the wild type's pair correction. Under
# a weight, it is multiplied by |ΔS|.
_UNMOVED = 3e-3
# A scaled mean's distance from a wall is no rounding error if it is over this share of the mean, and of 1.
_CLEAR_OF_ROUNDING = 1e-13
# A marginal has at least this many cells, however low --qmax is.
_LEAST_CELLS = 64
# A fit that stalls this near its fixed point, in σ, has reached the rounding errors.
_ROUNDING_LEVEL = 0.02


def _shortfall(fit: Fit, schedule: Schedule) -> str:
    """What to tell the user should the fit not have settled, with only the advice that can help."""
    if fit.off_path:
        advice = (
            "No path leads to these weights, which leave next to no room together. Move the means away from "
            "the ends of their ranges, or widen the measurements' deviations."
        )
    elif not fit.is_stalled:
        advice = "It is still improving: raise --max-iter."
    elif fit.error < _ROUNDING_LEVEL:
        advice = f"Rounding errors keep it from coming closer. --tol {2 * fit.error:.1g} accepts that."
    else:
        advice = "It goes round in circles. Raise --damping" + (
            "." if fit.potential else ", or use --method mc."
        )
    return (
        f"Expectation propagation has not converged: after {fit.sweeps} sweeps a moment is still "
        f"{fit.error:.2g} σ off, and --tol is {schedule.tol:g}. {advice}"
    )


def _correlations(q: Gaussian) -> Floats:
    size = len(q.mean)
    require_memory(
        24.0 * size**2, "The correlation matrix", "Leave out --correlations, or ask for more memory."
    )
    matrix = q.correlations(np.arange(size), size)
    return (matrix + matrix.T) / 2


def estimate(polytope: Polytope, solver: Solver, want: Want, workers: Workers) -> Estimate:
    schedule = EP_SCHEDULE.with_options(solver, workers.monitor)
    fit = fit_polytope(polytope, schedule, workers)
    sweep, q = fit.last_sweep, fit.gaussian
    cells = max(solver.qmax, _LEAST_CELLS)
    workers.monitor.progress("pair correction")
    marginals = densities.marginals(polytope, q, cells) if Want.MARGINALS in want else ()
    return Estimate(
        entropy=sweep.entropy + pair_correction(sweep, workers),
        converged=fit.is_settled(schedule),
        iterations=fit.sweeps,
        marginals=marginals,
        correlations=_correlations(q) if Want.CORRELATIONS in want else None,
        shortfall=_shortfall(fit, schedule),
        worst_variable=int(sweep.mismatches.argmax()),
        state=fit,
        fitted_weight=fitted_weight(fit, want, workers),
        draws=draw_points(polytope, q, marginals, solver.ess, solver.seed) if Want.DRAWS in want else None,
    )


def read_off_change(wild_type: Estimate, box: Box, solver: Solver) -> EntropyChange | None:
    probability = box_probability(wild_type.marginals, box, _LEAST_SHARE)
    return None if probability is None else EntropyChange(math.log(probability))


def _fit_mutant(polytope: Polytope, wild_fit: Fit, box: Box, schedule: Schedule) -> tuple[Fit, bool]:
    """The fit, as closely as its ΔS needs, and whether it has come that close."""
    if wild_fit.potential is None:
        mutant = fit_part(polytope, wild_fit, None, box, schedule)
        return mutant, mutant.is_settled(schedule)
    loose = schedule.loosened(_DEEP_KNOCKOUT_TOL)
    mutant = fit_part(polytope, wild_fit, wild_fit.potential, box, loose)
    if not mutant.is_settled(loose):
        return mutant, False
    depth = abs(mutant.last_sweep.entropy - wild_fit.last_sweep.entropy)
    schedule = schedule.loosened(min(_KNOCKOUT_TOL * math.sqrt(depth), _DEEP_KNOCKOUT_TOL))
    mutant = mutant.settled(schedule)
    return mutant, mutant.is_settled(schedule)


def _is_mean_inside(polytope: Polytope, mutant: Fit, box: Box) -> bool:
    mean = mutant.gaussian.mean
    slacks = SIGNS * (mean - polytope.walls_within(polytope.walls, box))
    return bool((slacks > _CLEAR_OF_ROUNDING * np.maximum(np.abs(mean), 1.0)).all())


def solve_change(polytope: Polytope, wild_type: Estimate, box: Box, solver: Solver) -> EntropyChange:
    """Carry the wild type's fit to the new walls, and redo the pair correction where the sites have moved."""
    assert wild_type.entropy is not None
    schedule = EP_SCHEDULE.with_options(solver).loosened(_KNOCKOUT_TOL)
    mutant, is_settled = _fit_mutant(polytope, wild_type.state, box, schedule)
    before, after = wild_type.state.last_sweep, mutant.last_sweep
    if not is_settled:
        return EntropyChange(after.entropy - before.entropy, converged=False)
    depth = max(1.0, abs(after.entropy - before.entropy)) if mutant.potential else 1.0
    correction = pair_correction_from(before, wild_type.entropy - before.entropy, after, _UNMOVED * depth)
    delta_s = after.entropy + correction - wild_type.entropy
    return EntropyChange(delta_s, has_point_inside=_is_mean_inside(polytope, mutant, box))
