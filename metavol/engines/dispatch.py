"""Running an engine on any reduced polytope."""

from dataclasses import replace

import numpy as np

from metavol.engines.protocol import Estimate, FittedWeight, Want, engine_for
from metavol.runtime.blas_threads import ONE_BLAS_THREAD
from metavol.runtime.workers import Workers
from metavol.settings import DRAWING_METHODS, Solver
from metavol.space.polytope import Polytope
from metavol.space.potential import Potential
from metavol.space.weight import Weight


def _weighed_point(polytope: Polytope, weight: Weight, point: Estimate) -> Estimate:
    own = Potential.of(weight, polytope)
    likelihood, z_scores = float(weight.log_likelihood(own.bases)), (weight.means - own.bases) / weight.sds
    fitted_weight = FittedWeight(
        weight.frozen(), own.offsets, own.bases, likelihood, 0.0, np.zeros((0, len(own.offsets))), z_scores
    )
    return replace(point, entropy=own.constant, fitted_weight=fitted_weight)


def measure(polytope: Polytope, solver: Solver, want: Want, workers: Workers) -> Estimate:
    """The chosen method's estimate. A point has entropy 0 by any method."""
    if polytope.dimension == 0:
        stderr, log_count = 0.0 if solver.method == "mc" else None, 0.0 if solver.grid == "lattice" else None
        point = Estimate(0.0, stderr=stderr, log_count=log_count, correlations=np.empty((0, 0)))
        point = replace(point, draws=np.empty((1, 0))) if solver.method in DRAWING_METHODS else point
        return _weighed_point(polytope, polytope.weight, point) if polytope.weight else point
    with ONE_BLAS_THREAD:
        return engine_for(solver.method).estimate(polytope, solver, want, workers)
