"""Running an engine on any reduced polytope."""

from dataclasses import replace

import numpy as np

from metavol.engines.protocol import Estimate, FittedWeight, Want, engine_for
from metavol.runtime.blas_threads import ONE_BLAS_THREAD
from metavol.runtime.workers import Workers
from metavol.settings import SAMPLING_METHODS, Solver
from metavol.space.polytope import Polytope
from metavol.space.potential import Potential


def _measure_point(polytope: Polytope, solver: Solver) -> Estimate:
    """The estimate of a polytope of dimension 0, with the fields that the chosen method would fill."""
    estimate = Estimate(
        entropy=0.0,
        stderr=0.0 if solver.method == "mc" else None,
        log_count=0.0 if solver.grid == "lattice" else None,
        correlations=np.empty((0, 0)),
        draws=np.empty((1, 0)) if solver.method in SAMPLING_METHODS else None,
    )
    weight = polytope.weight
    if weight is None:
        return estimate
    potential = Potential.of(weight, polytope)
    fitted_weight = FittedWeight(
        weight=weight.with_fixed_multipliers(),
        statistic_means=potential.offsets,
        measured_means=potential.measured_at_centre,
        log_likelihood=float(weight.log_likelihood(potential.measured_at_centre)),
        likelihood_error=0.0,
        multiplier_errors=np.zeros((0, len(potential.offsets))),
        scaled_moments=np.zeros((2, 0)),
        z_scores=(weight.means - potential.measured_at_centre) / weight.sds,
    )
    return replace(estimate, entropy=potential.constant, fitted_weight=fitted_weight)


def estimate_volume(polytope: Polytope, solver: Solver, want: Want, workers: Workers) -> Estimate:
    """The chosen method's estimate. A point has entropy 0 by any method."""
    if polytope.dimension == 0:
        return _measure_point(polytope, solver)
    with ONE_BLAS_THREAD:
        return engine_for(solver.method).estimate(polytope, solver, want, workers)
