"""Newton steps on the balances' multipliers, which sweeps alone move very slowly."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import cg, splu

from metavol.engines.bp.equations.graph import Graph
from metavol.network import Floats

# Factors of large random graphs fill in, but those are well conditioned: try conjugate gradients there.
_DIRECT_UP_TO = 1500
# A Newton step needs only a few digits. If this many iterations do not give them, the factor is made.
_CG_TOLERANCE = 1e-4
_MOST_CG_STEPS = 100


def _solve(system: sparse.csr_array, rhs: Floats) -> Floats:
    if len(rhs) > _DIRECT_UP_TO:
        solution, failed = cg(system, rhs, rtol=_CG_TOLERANCE, maxiter=_MOST_CG_STEPS)
        if not failed:
            return solution
    options = {"SymmetricMode": True}
    return splu(system.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options=options).solve(rhs)


def newton_step(graph: Graph, variance: Floats, residual: Floats, ridge: float) -> tuple[Floats, Floats]:
    """λ, (m,), with (A diag(variance) Aᵀ) λ = residual, and the shift of each mean that it brings, in σ.

    Tilting every variable by exp(y Σ_a λ_a s_ai) then moves A·mean by about `residual`. The system is scaled
    to a unit diagonal, and `ridge` is added to that.
    """
    if not len(residual):
        return residual, np.zeros_like(variance)
    terms = graph.coefficient * np.sqrt(variance)[graph.variable]
    norms = np.sqrt(graph.row_sums(terms**2))
    scaled = sparse.csr_array(
        (terms / norms[graph.row], graph.variable, graph.matrix.indptr), graph.matrix.shape
    )
    solution = _solve(scaled @ scaled.T + ridge * sparse.eye_array(len(norms)), residual / norms)
    return solution / norms, scaled.T @ solution
