"""Expectation propagation behind the engine protocol."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from metavol.engines.ep import densities
from metavol.engines.ep.draws import draws
from metavol.engines.ep.fading import Tuned, approached, surprise
from metavol.engines.ep.fit import Sweep, central_sites, fit, within
from metavol.engines.ep.gaussian import Frame, Gaussian
from metavol.engines.ep.pair_correction import hermite_moments, pair_correction
from metavol.engines.ep.redundant_walls import distances, without_redundant_walls
from metavol.engines.ep.targets import tuned
from metavol.engines.ep.weighted_factors import Weighted, factors_of
from metavol.engines.marginal import box_probability
from metavol.engines.protocol import Change, Estimate, FittedWeight, Want
from metavol.engines.schedule import Schedule
from metavol.network import Floats
from metavol.runtime.memory import require
from metavol.runtime.workers import ALONE, Workers
from metavol.settings import Solver
from metavol.space.polytope import Box, Polytope
from metavol.space.potential import Potential

DEFAULTS = Schedule(tol=1e-4, max_iter=300, damping=0.3)
# The entropy is stationary at the fixed point, so a knockout needs no tighter tolerance than this.
_KNOCKOUT_TOL = 0.05
# A knockout that leaves at least this share is read off the wild type's marginal.
_LEAST_SHARE = 0.96
# A site whose shape changes by less than this keeps its part of the wild type's pair correction.
_UNMOVED = 3e-3


@dataclass(frozen=True, eq=False)
class Fit:
    """A polytope's scaled walls, less the redundant ones, and the last sweep within them.

    `potential` is its weight with the multipliers set, and `miss` the worst of its targets' gaps, in σ.
    """

    polytope: Polytope
    walls: Floats
    last: Sweep
    potential: Potential | None = None
    miss: float = 0.0

    def is_settled(self, schedule: Schedule) -> bool:
        return self.last.mismatch <= schedule.tol and self.miss <= 10 * schedule.tol

    def refit(self, box: Box, schedule: Schedule) -> "Fit":
        """The fit of a part of the polytope, started from this one. Redundant walls stay redundant."""
        walls, q = self.polytope.cut(self.walls, box), self.last.gaussian
        last = fit(q.frame, factors_of(walls, self.potential), self.last.sites, schedule, q.factor.normal)[0]
        return Fit(self.polytope, walls, last, self.potential)

    def z_scores(self, workers: Workers) -> Floats:
        assert self.potential is not None
        own = partial(surprise, Tuned(self.potential, self.walls, self.last), schedule=DEFAULTS)
        return np.array(workers.map(own, range(len(self.potential.watched))))

    def fitted_weight(
        self, want: Want = Want.ENTROPY, workers: Workers = ALONE, moments: Floats | None = None
    ) -> FittedWeight | None:
        """`moments`, (2, n), are the scaled variables' means and deviations, if not the Gaussian's."""
        if (own := self.potential) is None:
            return None
        mean, std = (self.last.gaussian.mean, self.last.gaussian.std) if moments is None else moments
        means, weight, fitted = (
            Weighted.of(own, self.walls).statistics(self.last).means,
            own.weight,
            own.measured(mean),
        )
        return FittedWeight(
            weight=weight.frozen(),
            statistics=np.where(np.isnan(weight.targets), means, weight.wanted_means),
            fitted=fitted,
            log_likelihood=float(weight.log_likelihood(fitted, (own.gains * std[own.watched]) ** 2)),
            likelihood_error=0.0,
            multiplier_errors=np.zeros((0, len(means))),
            z_scores=self.z_scores(workers) if Want.Z_SCORES in want else np.zeros(0),
        )


def fit_facets(polytope: Polytope, schedule: Schedule, workers: Workers) -> tuple[Fit, int]:
    """A rough fit shows which walls matter; the redundant among them go, and the fit is finished."""
    frame, loose = Frame(polytope.scaled_matrix(), polytope.log_unit()), schedule.loosened(0.1)
    rough, before = fit(frame, within(polytope.walls), central_sites(polytope.walls), loose)
    if polytope.weight is None:
        walls = without_redundant_walls(polytope, rough.gaussian, rough.gaussian, workers)
        last, after = fit(
            frame, within(walls), rough.sites, schedule.after(before), rough.gaussian.factor.normal
        )
        return Fit(polytope, walls, last), before + after
    start = Tuned(Potential.of(polytope.weight, polytope), polytope.walls, rough, before)
    walled = tuned(approached(start, loose), loose)
    freed = replace(
        walled, walls=without_redundant_walls(polytope, walled.last.gaussian, rough.gaussian, workers)
    )
    final = tuned(freed.under(freed.potential, loose), schedule)
    if distances(polytope.walls, final.last.gaussian).min() < 0:
        # The weight presses on a wall that was redundant only to within the programs' error.
        final = tuned(replace(walled, sweeps=final.sweeps), schedule)
    return Fit(polytope, final.walls, final.last, final.potential, final.miss), final.sweeps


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
    marginals = densities.marginals(polytope, last.gaussian, cells) if Want.MARGINALS in want else ()
    return Estimate(
        entropy=last.entropy + pair_correction(last, workers),
        converged=fitted.is_settled(schedule),
        iterations=sweeps,
        marginals=marginals,
        correlations=_correlations(last.gaussian) if Want.CORRELATIONS in want else None,
        shortfall=(
            f"Expectation propagation has not converged: after {sweeps} sweeps a moment is still "
            f"{max(last.mismatch, fitted.miss):.2g} σ off, and --tol is {schedule.tol:g}. Try a higher "
            "--max-iter or --damping, or use --method mc."
        ),
        state=fitted,
        fitted_weight=fitted.fitted_weight(want, workers),
        draws=draws(polytope, last.gaussian, marginals, solver.ess, solver.seed)
        if Want.DRAWS in want
        else None,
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
