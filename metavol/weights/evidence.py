"""The evidence of the measurements: their likelihood, averaged over the distribution without them."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace

from metavol.engines.dispatch import estimate_volume
from metavol.engines.protocol import Estimate, Want
from metavol.errors import FluxSpaceError, NumericalError
from metavol.preprocess.hull.flux_space import explaining_undecided
from metavol.preprocess.prepared import Prepared
from metavol.runtime.blas_threads import ONE_BLAS_THREAD
from metavol.runtime.workers import Workers
from metavol.settings import Solver
from metavol.space.polytope import Polytope
from metavol.weights.flux_cost import held_means, target_total_flux

# Added to the seed, so that the two volumes' errors are independent of each other, and of other seeds'.
_SECOND_STREAM = 2**32


@dataclass(frozen=True)
class Evidence:
    """Its logarithm and that one's standard error. `notice` says why it is missing or has not converged."""

    log: float | None
    stderr: float | None = None
    converged: bool = True
    notice: str = ""


def _ratio_of_volumes(polytope: Polytope, solver: Solver, estimate: Estimate, workers: Workers) -> Evidence:
    """ln Z with the measurements less ln Z without, at the same multipliers, whose errors count too."""
    fitted = estimate.fitted_weight
    assert fitted is not None and estimate.entropy is not None
    unmeasured = replace(polytope, weight=fitted.weight.unmeasured(), start=None)
    without = estimate_volume(
        unmeasured, solver.changed(seed=solver.seed + _SECOND_STREAM), Want.ENTROPY, workers
    )
    assert without.entropy is not None and without.fitted_weight is not None
    stderr = None
    if estimate.stderr is not None and without.stderr is not None:
        from_multipliers = fitted.multiplier_errors @ (
            fitted.statistic_means - without.fitted_weight.statistic_means
        )
        stderr = math.hypot(estimate.stderr, without.stderr, *from_multipliers)
    notice = "" if without.converged else without.shortfall
    return Evidence(estimate.entropy - without.entropy, stderr, bool(without.converged), notice)


def evidence_of(prepared: Prepared, solver: Solver, estimate: Estimate, workers: Workers) -> Evidence:
    """It is that of the plain likelihood, so a weight with tilts is fitted once more without them."""
    polytope = prepared.polytope
    assert polytope.weight is not None
    if not polytope.weight.fits_means:
        return _ratio_of_volumes(polytope, solver, estimate, workers)
    polytope = replace(polytope, weight=polytope.weight.as_likelihood(), start=None)
    with suppress(NumericalError, FluxSpaceError):
        if (times_least := prepared.conditions["total_flux"]) is not None:
            with ONE_BLAS_THREAD, explaining_undecided(prepared.network):
                means = held_means(prepared, polytope, workers)
                polytope = target_total_flux(prepared, polytope, times_least, means, workers)[0]
        untilted = estimate_volume(polytope, solver, Want.ENTROPY, workers)
        evidence = _ratio_of_volumes(polytope, solver, untilted, workers)
        if untilted.converged and evidence.converged:
            return evidence
    notice = "There is no log_evidence, since the fit of the plain likelihood has not converged."
    return Evidence(None, notice=notice)
