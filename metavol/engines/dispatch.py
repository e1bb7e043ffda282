"""Running an engine on any reduced polytope."""

import numpy as np

from metavol.algebra.threads import ONE_BLAS_THREAD
from metavol.engines.protocol import Estimate, Want, engine_for
from metavol.polytope import Polytope
from metavol.settings import Solver
from metavol.workers import Workers


def measure(polytope: Polytope, solver: Solver, want: Want, workers: Workers) -> Estimate:
    """The chosen method's estimate. A point has entropy 0 by any method."""
    if polytope.dimension == 0:
        stderr, log_count = 0.0 if solver.method == "mc" else None, 0.0 if solver.grid == "lattice" else None
        return Estimate(0.0, stderr=stderr, log_count=log_count, correlations=np.empty((0, 0)))
    with ONE_BLAS_THREAD:
        return engine_for(solver.method).estimate(polytope, solver, want, workers)
