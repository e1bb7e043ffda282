"""The entropy of a prepared model, with what a reader needs to judge and repeat it."""

import math
from typing import Any

from metavol._version import __version__
from metavol.analysis.results import EntropyResult
from metavol.analysis.session import workers_for
from metavol.engines.dispatch import measure
from metavol.engines.protocol import Estimate, Want
from metavol.errors import LimitError, NumericalError
from metavol.monitor import SILENT, Monitor
from metavol.polytope import Polytope
from metavol.preprocess.pipeline import recorded
from metavol.preprocess.prepared import Prepared
from metavol.settings import Settings, Solver
from metavol.workers import Workers

# EP checks BP up to this dimension, and a gap of more nats a dimension than this draws a warning.
_CROSS_CHECK_UP_TO = 1500
CROSS_CHECK_GAP = 0.1


def provenance(prepared: Prepared, settings: Settings) -> dict[str, Any]:
    options = prepared.conditions | recorded(prepared.preprocessing) | recorded(settings.solver)
    return {
        "version": __version__,
        "options": options,
        "seed": options["seed"],
        "sha256": prepared.network.sha256,
    }


def finite(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None


def _cross_check(polytope: Polytope, workers: Workers) -> float | None:
    """The entropy by EP, where that is cheap and converges."""
    if polytope.dimension > _CROSS_CHECK_UP_TO:
        return None
    try:
        estimate = measure(polytope, Solver(method="ep", tol=1e-3, max_iter=80), Want.ENTROPY, workers)
    except (LimitError, NumericalError):
        return None
    return finite(estimate.entropy) if estimate.converged else None


def _disagreement(bethe: float, check: float, dimension: int, solver: Solver) -> list[str]:
    if abs(bethe - check) <= CROSS_CHECK_GAP * dimension:
        return []
    cause = (
        "A coarse lattice, or loops in the network," if solver.grid == "lattice" else "Loops in the network"
    )
    return [
        f"Belief propagation gives an entropy of {bethe:.2f} and expectation propagation {check:.2f}, "
        f"more than {CROSS_CHECK_GAP} nat a dimension apart. {cause} bias belief propagation: use "
        "--method ep, or --method mc for an error bar."
    ]


def with_needed_ranges(
    prepared: Prepared, settings: Settings, monitor: Monitor, all_the_same: bool = False
) -> Prepared:
    """Belief propagation's grids span the ranges, so it has them found whether or not they are wanted."""
    is_needed = all_the_same or settings.solver.method == "bp"
    return prepared.with_ranges(workers_for(settings, monitor)) if is_needed else prepared


def measured(
    prepared: Prepared, settings: Settings, want: Want, monitor: Monitor
) -> tuple[EntropyResult, Estimate]:
    """Run the chosen method, and describe the outcome."""
    polytope, solver, workers = prepared.polytope, settings.solver, workers_for(settings, monitor)
    estimate = measure(polytope, solver, want, workers)
    entropy = finite(estimate.entropy)
    notices = [] if estimate.converged else [estimate.shortfall]
    check = _cross_check(polytope, workers) if solver.method == "bp" and solver.cross_check else None
    if check is not None and entropy is not None:
        notices += _disagreement(entropy, check, polytope.dimension, solver)
    for notice in notices:
        monitor.notice(notice)
    result = EntropyResult(
        model=prepared.network.name,
        method=solver.method,
        dimension=polytope.dimension,
        entropy=entropy,
        stderr=finite(estimate.stderr),
        converged=bool(estimate.converged),
        iterations=int(estimate.iterations),
        log_count=finite(estimate.log_count),
        cross_check=None if check is None else {"method": "ep", "entropy": check},
        ess=finite(estimate.ess),
        r_hat=finite(estimate.r_hat),
        preprocessing=prepared.summary,
        warnings=(*prepared.warnings, *notices),
        provenance=provenance(prepared, settings),
    )
    return result, estimate


def entropy_of(prepared: Prepared, settings: Settings, monitor: Monitor = SILENT) -> EntropyResult:
    return measured(with_needed_ranges(prepared, settings, monitor), settings, Want.ENTROPY, monitor)[0]
