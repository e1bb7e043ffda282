"""Expectation propagation behind the engine protocol."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from metavol.engines.ep import densities
from metavol.engines.ep.draws import draw_points
from metavol.engines.ep.fit import Sweep, central_sites, fit, wall_factors
from metavol.engines.ep.gaussian import Gaussian, ScaledHull
from metavol.engines.ep.pair_correction import hermite_moments, pair_correction
from metavol.engines.ep.redundant_walls import wall_distances, without_redundant_walls
from metavol.engines.ep.targets import TARGET_TOL_FACTOR, match_targets
from metavol.engines.ep.weighted_factors import WeightedFactors, factors_of
from metavol.engines.ep.weighted_fit import WeightedFit, fade_in_weight, measurement_z_score
from metavol.engines.marginal import box_probability
from metavol.engines.protocol import EntropyChange, Estimate, FittedWeight, Want
from metavol.engines.schedule import Schedule
from metavol.network import Floats
from metavol.runtime.memory import require_memory
from metavol.runtime.workers import SERIAL, Workers
from metavol.settings import Solver
from metavol.space.polytope import Box, Polytope
from metavol.space.potential import Potential

EP_SCHEDULE = Schedule(tol=1e-4, max_iter=300, damping=0.3)
# The fit that shows which walls matter is only a start, so it is loose.
_ROUGH_TOL = 0.1
# The entropy is stationary at the fixed point, so a knockout needs no tighter tolerance than this.
_KNOCKOUT_TOL = 0.05
# A knockout that leaves at least this share is read off the wild type's marginal.
_LEAST_SHARE = 0.96
# A site whose shape changes by less than this keeps its part of the wild type's pair correction.
_UNMOVED = 3e-3
# If more than this share of the sites have moved, two partial pair corrections save little over a whole one.
_MAX_MOVED_SHARE = 0.25
# A marginal has at least this many cells, however low --qmax is.
_LEAST_CELLS = 64


@dataclass(frozen=True, eq=False)
class Fit:
    """A polytope's scaled walls, less the redundant ones, and the last sweep within them.

    `potential` is its weight with the multipliers set, and `target_gap` the worst of its targets' gaps, in σ.
    """

    polytope: Polytope
    walls: Floats
    last_sweep: Sweep
    potential: Potential | None = None
    target_gap: float = 0.0

    def is_settled(self, schedule: Schedule) -> bool:
        return (
            self.last_sweep.mismatch <= schedule.tol and self.target_gap <= TARGET_TOL_FACTOR * schedule.tol
        )

    def refit(self, box: Box, schedule: Schedule) -> "Fit":
        """The fit of a part of the polytope, started from this one. Redundant walls stay redundant."""
        walls = self.polytope.walls_within(self.walls, box)
        q = self.last_sweep.gaussian
        sweep, _ = fit(
            q.frame, factors_of(walls, self.potential), self.last_sweep.sites, schedule, q.factor.normal
        )
        return Fit(self.polytope, walls, sweep, self.potential)

    def z_scores(self, workers: Workers) -> Floats:
        """How far each measurement is from what the others predict."""
        assert self.potential is not None
        weighted_fit = WeightedFit(self.potential, self.walls, self.last_sweep)
        z_score = partial(measurement_z_score, weighted_fit, schedule=EP_SCHEDULE)
        return np.array(workers.map(z_score, range(len(self.potential.measured_variables))))

    def fitted_weight(
        self, want: Want = Want.ENTROPY, workers: Workers = SERIAL, moments: Floats | None = None
    ) -> FittedWeight | None:
        """The weight and the means under it, or None if there is no weight.

        `moments`, (2, n), are the scaled variables' means and deviations, if not the Gaussian's.
        """
        if self.potential is None:
            return None
        potential, weight = self.potential, self.potential.weight
        q = self.last_sweep.gaussian
        mean, std = (q.mean, q.std) if moments is None else moments
        statistics = WeightedFactors.of(potential, self.walls).statistics(self.last_sweep).means
        measured_means = potential.measured(mean)
        measured_variances = (potential.measured_slopes * std[potential.measured_variables]) ** 2
        return FittedWeight(
            weight=weight.with_fixed_multipliers(),
            statistic_means=np.where(np.isnan(weight.targets), statistics, weight.wanted_means),
            measured_means=measured_means,
            log_likelihood=float(weight.log_likelihood(measured_means, measured_variances)),
            likelihood_error=0.0,
            multiplier_errors=np.zeros((0, len(statistics))),
            z_scores=self.z_scores(workers) if Want.Z_SCORES in want else np.zeros(0),
        )


def fit_polytope(polytope: Polytope, schedule: Schedule, workers: Workers) -> tuple[Fit, int]:
    """The polytope's fit, and the number of sweeps that it took.

    A rough fit shows which walls matter; the redundant among them go, and the fit is finished.
    """
    frame = ScaledHull(polytope.scaled_matrix(), polytope.log_unit())
    loose = schedule.loosened(_ROUGH_TOL)
    uniform, rough_sweeps = fit(frame, wall_factors(polytope.walls), central_sites(polytope.walls), loose)
    q = uniform.gaussian
    if polytope.weight is None:
        walls = without_redundant_walls(polytope, q, q, workers)
        sweep, sweeps = fit(
            frame, wall_factors(walls), uniform.sites, schedule.after(rough_sweeps), q.factor.normal
        )
        return Fit(polytope, walls, sweep), rough_sweeps + sweeps

    start = WeightedFit(Potential.of(polytope.weight, polytope), polytope.walls, uniform, rough_sweeps)
    rough_fit = match_targets(fade_in_weight(start, loose), loose)
    walls = without_redundant_walls(polytope, rough_fit.last_sweep.gaussian, q, workers)
    on_facets = replace(rough_fit, walls=walls).refit(rough_fit.potential, loose)
    final = match_targets(on_facets, schedule)
    if wall_distances(polytope.walls, final.last_sweep.gaussian).min() < 0:
        # The weight presses on a wall that was redundant only to within the programs' error.
        final = match_targets(replace(rough_fit, sweeps=final.sweeps), schedule)
    return Fit(polytope, final.walls, final.last_sweep, final.potential, final.target_gap), final.sweeps


def _correlations(q: Gaussian) -> Floats:
    size = len(q.mean)
    require_memory(
        24.0 * size**2, "The correlation matrix", "Leave out --correlations, or ask for more memory."
    )
    matrix = q.correlations(np.arange(size), size)
    return (matrix + matrix.T) / 2


def estimate(polytope: Polytope, solver: Solver, want: Want, workers: Workers) -> Estimate:
    schedule = EP_SCHEDULE.with_options(solver, workers.monitor)
    fitted, sweeps = fit_polytope(polytope, schedule, workers)
    sweep, q = fitted.last_sweep, fitted.last_sweep.gaussian
    cells = max(solver.qmax, _LEAST_CELLS)
    workers.monitor.progress("pair correction")
    marginals = densities.marginals(polytope, q, cells) if Want.MARGINALS in want else ()
    return Estimate(
        entropy=sweep.entropy + pair_correction(sweep, workers),
        converged=fitted.is_settled(schedule),
        iterations=sweeps,
        marginals=marginals,
        correlations=_correlations(q) if Want.CORRELATIONS in want else None,
        shortfall=(
            f"Expectation propagation has not converged: after {sweeps} sweeps a moment is still "
            f"{max(sweep.mismatch, fitted.target_gap):.2g} σ off, and --tol is {schedule.tol:g}. Try a "
            "higher --max-iter or --damping, or use --method mc."
        ),
        state=fitted,
        fitted_weight=fitted.fitted_weight(want, workers),
        draws=draw_points(polytope, q, marginals, solver.ess, solver.seed) if Want.DRAWS in want else None,
    )


def read_off_change(wild_type: Estimate, box: Box, solver: Solver) -> EntropyChange | None:
    probability = box_probability(wild_type.marginals, box, _LEAST_SHARE)
    return None if probability is None else EntropyChange(math.log(probability))


def _site_shapes(sweep: Sweep) -> Floats:
    """The Hermite moments and leverages, (3, n), which show whose pair corrections have changed."""
    return np.vstack([hermite_moments(sweep.tilted), sweep.gaussian.leverage])


def solve_change(polytope: Polytope, wild_type: Estimate, box: Box, solver: Solver) -> EntropyChange:
    """Add the new walls to the wild type's fit, and redo the pair correction where the sites have moved."""
    assert wild_type.entropy is not None
    schedule = EP_SCHEDULE.with_options(solver).loosened(_KNOCKOUT_TOL)
    before, after = wild_type.state.last_sweep, wild_type.state.refit(box, schedule).last_sweep
    if after.mismatch > schedule.tol:
        return EntropyChange(after.entropy - before.entropy, converged=False)
    moved = np.abs(_site_shapes(after) - _site_shapes(before)).max(axis=0) > _UNMOVED
    if moved.mean() > _MAX_MOVED_SHARE:
        return EntropyChange(after.entropy + pair_correction(after) - wild_type.entropy)
    entropy_before = before.entropy + pair_correction(before, among=moved)
    entropy_after = after.entropy + pair_correction(after, among=moved)
    return EntropyChange(entropy_after - entropy_before)
