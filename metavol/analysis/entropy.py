"""The entropy of a prepared model, with what a reader needs to judge and repeat it."""

import math
from dataclasses import dataclass
from typing import Any

from metavol._version import __version__
from metavol.analysis.checking import cross_check, entropy_notices
from metavol.analysis.results import EntropyResult
from metavol.analysis.session import workers_for
from metavol.engines.dispatch import measure
from metavol.engines.protocol import Estimate, Want
from metavol.monitor import SILENT, Monitor
from metavol.preprocess.pipeline import recorded
from metavol.preprocess.prepared import Prepared
from metavol.settings import Settings


@dataclass(frozen=True, eq=False)
class Measured:
    """`check` is the estimate by expectation propagation that stands beside one by belief propagation."""

    result: EntropyResult
    estimate: Estimate
    check: Estimate | None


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


def with_needed_ranges(
    prepared: Prepared, settings: Settings, monitor: Monitor, all_the_same: bool = False
) -> Prepared:
    """Belief propagation's grids span the ranges, so it has them found whether or not they are wanted."""
    is_needed = all_the_same or settings.solver.method == "bp"
    return prepared.with_ranges(workers_for(settings, monitor)) if is_needed else prepared


def measured(prepared: Prepared, settings: Settings, want: Want, monitor: Monitor) -> Measured:
    """Run the chosen method, and describe the outcome."""
    polytope, solver, workers = prepared.polytope, settings.solver, workers_for(settings, monitor)
    estimate = measure(polytope, solver, want, workers)
    entropy = finite(estimate.entropy)
    notices = [] if estimate.converged else [estimate.shortfall]
    check = None
    if solver.method == "bp" and solver.cross_check:
        check = cross_check(polytope, want, workers)
        notices += entropy_notices(entropy, check, polytope.dimension, solver)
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
        cross_check=None if check is None else {"method": "ep", "entropy": finite(check.entropy)},
        ess=finite(estimate.ess),
        r_hat=finite(estimate.r_hat),
        preprocessing=prepared.summary,
        warnings=(*prepared.warnings, *notices),
        provenance=provenance(prepared, settings),
    )
    return Measured(result, estimate, check)


def entropy_of(prepared: Prepared, settings: Settings, monitor: Monitor = SILENT) -> EntropyResult:
    return measured(with_needed_ranges(prepared, settings, monitor), settings, Want.ENTROPY, monitor).result
