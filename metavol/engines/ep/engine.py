"""Expectation propagation behind the engine protocol."""

import math
from dataclasses import dataclass

import numpy as np

from metavol.engines.ep import shapes
from metavol.engines.ep.correction import hermite_moments, pair_correction
from metavol.engines.ep.facets import without_redundant_walls
from metavol.engines.ep.fit import Sweep, central_sites, fit, within
from metavol.engines.ep.gaussian import Frame, Gaussian
from metavol.engines.marginal import box_probability
from metavol.engines.protocol import Change, Estimate, Want
from metavol.engines.schedule import Schedule
from metavol.memory import require
from metavol.network import Floats
from metavol.polytope import Box, Polytope
from metavol.settings import Solver
from metavol.workers import Workers

DEFAULTS = Schedule(tol=1e-4, max_iter=300, damping=0.3)
# The entropy is stationary at the fixed point, so a knockout needs no tighter tolerance than this.
_KNOCKOUT_TOL = 0.015
# A knockout that leaves at least this share is read off the wild type's marginal.
_LEAST_SHARE = 0.96
# A site whose shape changes by less than this keeps its part of the wild type's pair correction.
_UNMOVED = 3e-3


@dataclass(frozen=True, eq=False)
class Fit:
    """A polytope's scaled walls, less the redundant ones, and the last sweep within them."""

    polytope: Polytope
    walls: Floats
    last: Sweep

    def refit(self, box: Box, schedule: Schedule) -> "Fit":
        """The fit of a part of the polytope, started from this one. Redundant walls stay redundant."""
        walls, q = self.polytope.cut(self.walls, box), self.last.gaussian
        return Fit(
            self.polytope, walls, fit(q.frame, within(walls), self.last.sites, schedule, q.factor.normal)[0]
        )


def fit_facets(polytope: Polytope, schedule: Schedule, workers: Workers) -> tuple[Fit, int]:
    """A rough fit shows which walls matter; the redundant among them go, and the fit is finished."""
    frame = Frame(polytope.scaled_matrix(), polytope.log_unit())
    rough, before = fit(frame, within(polytope.walls), central_sites(polytope.walls), schedule.loosened(0.1))
    walls = without_redundant_walls(polytope, rough.gaussian, workers)
    last, after = fit(frame, within(walls), rough.sites, schedule.after(before), rough.gaussian.factor.normal)
    return Fit(polytope, walls, last), before + after


def _correlations(q: Gaussian) -> Floats:
    size = len(q.mean)
    require(24.0 * size**2, "The correlation matrix", "Leave out --correlations, or ask for more memory.")
    matrix = q.correlations(np.arange(size), size)
    return (matrix + matrix.T) / 2


def estimate(polytope: Polytope, solver: Solver, want: Want, workers: Workers) -> Estimate:
    schedule = DEFAULTS.under(solver, workers.monitor)
    fitted, sweeps = fit_facets(polytope, schedule, workers)
    last, cells = fitted.last, max(solver.qmax, 64)
    workers.monitor.progress("pair correction")
    return Estimate(
        entropy=last.entropy + pair_correction(last, workers),
        converged=last.mismatch <= schedule.tol,
        iterations=sweeps,
        marginals=shapes.marginals(polytope, last.gaussian, cells) if Want.MARGINALS in want else (),
        correlations=_correlations(last.gaussian) if Want.CORRELATIONS in want else None,
        shortfall=(
            f"Expectation propagation has not converged: after {sweeps} sweeps a moment is still "
            f"{last.mismatch:.2g} σ off, and --tol is {schedule.tol:g}. Try a higher --max-iter or "
            "--damping, or use --method mc."
        ),
        state=fitted,
    )


def share(wild: Estimate, box: Box, solver: Solver) -> Change | None:
    probability = box_probability(wild.marginals, box, _LEAST_SHARE)
    return None if probability is None else Change(math.log(probability))


def _shape(last: Sweep) -> Floats:
    return np.vstack([hermite_moments(last.tilted), last.gaussian.leverage])


def restrict(polytope: Polytope, wild: Estimate, box: Box, solver: Solver) -> Change:
    """Add the new walls to the wild type's fit, and redo the pair correction where the sites have moved."""
    assert wild.entropy is not None
    schedule = DEFAULTS.under(solver).loosened(_KNOCKOUT_TOL)
    before, after = wild.state.last, wild.state.refit(box, schedule).last
    if after.mismatch > schedule.tol:
        return Change(after.entropy - before.entropy, converged=False)
    moved = np.abs(_shape(after) - _shape(before)).max(axis=0) > _UNMOVED
    if moved.mean() > 0.25:
        return Change(after.entropy + pair_correction(after) - wild.entropy)
    old, new = (last.entropy + pair_correction(last, among=moved) for last in (before, after))
    return Change(new - old)
