"""The fit of a polytope, and of a part of it. The other engines start from these too."""

from dataclasses import replace

import numpy as np

from metavol.engines.ep.fitting.continuation import Fit, carry, fit_from_centre, fit_from_moments
from metavol.engines.ep.fitting.redundant_walls import wall_distances, without_redundant_walls
from metavol.engines.ep.gaussian import ScaledHull
from metavol.engines.ep.weighted_factors import WeightedFactors
from metavol.engines.ep.z_scores import z_scores
from metavol.engines.protocol import FittedWeight, Want
from metavol.engines.schedule import Schedule
from metavol.network import Floats
from metavol.runtime.workers import Workers
from metavol.space.polytope import Box, Polytope
from metavol.space.potential import Potential

EP_SCHEDULE = Schedule(tol=1e-4, max_iter=300, damping=0.3)
# The fit that shows which walls matter is only a start, so it is loose.
ROUGH_TOL = 0.1


def rough_fit(polytope: Polytope, schedule: Schedule) -> Fit:
    """The fit with every wall in place."""
    frame = ScaledHull(polytope.scaled_matrix(), polytope.log_unit())
    potential = Potential.of(polytope.weight, polytope) if polytope.weight else None
    if polytope.start is None:
        return fit_from_centre(frame, polytope.walls, potential, schedule)
    return fit_from_moments(frame, polytope.start, polytope.walls, potential, schedule)


def fit_polytope(polytope: Polytope, schedule: Schedule, workers: Workers) -> Fit:
    """A rough fit shows which walls matter; the redundant among them go, and the fit is finished."""
    loose = schedule.loosened(ROUGH_TOL)
    rough = rough_fit(polytope, loose)
    if not rough.is_settled(loose):
        return rough
    remaining = schedule.after(rough.sweeps - rough.path_steps)
    final = carry(
        rough, without_redundant_walls(polytope, rough.gaussian, workers), rough.potential, remaining
    )
    if wall_distances(polytope.walls, final.gaussian).min() < 0:
        # The weight presses on a wall that was redundant only to within the programs' error.
        return rough.settled(remaining)
    return replace(final, sweeps=rough.sweeps + final.sweeps)


def fit_part(
    polytope: Polytope, whole: Fit, potential: Potential | None, box: Box, schedule: Schedule
) -> Fit:
    """The fit within a box, at the potential's multipliers. Redundant walls stay redundant."""
    walls = polytope.walls_within(whole.walls, box)
    return carry(whole, walls, potential and potential.with_fixed_multipliers(), schedule)


def fitted_weight(
    fit: Fit, want: Want, workers: Workers, moments: Floats | None = None
) -> FittedWeight | None:
    """The weight and the means under it, or None if there is no weight.

    `moments`, (2, n), are the scaled variables' means and deviations, if not the Gaussian's.
    """
    if fit.potential is None:
        return None
    potential, weight = fit.potential, fit.potential.weight
    mean, std = fit.moments if moments is None else moments
    statistics = WeightedFactors.of(potential, fit.walls).statistics(fit.last_sweep).means
    measured_means = potential.measured(mean)
    measured_variances = (potential.measured_slopes * std[potential.measured_variables]) ** 2
    is_held = ~np.isnan(weight.targets)
    is_held[-1] &= potential.flux_cost > 0
    return FittedWeight(
        weight=weight.with_fixed_multipliers(),
        statistic_means=np.where(is_held, weight.wanted_means, statistics),
        measured_means=measured_means,
        log_likelihood=float(weight.log_likelihood(measured_means, measured_variances)),
        likelihood_error=0.0,
        multiplier_errors=np.zeros((0, len(statistics))),
        scaled_moments=np.stack([mean, std]),
        z_scores=z_scores(fit, EP_SCHEDULE, workers) if Want.Z_SCORES in want else np.zeros(0),
    )
