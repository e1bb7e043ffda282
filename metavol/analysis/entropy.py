"""The entropy of a prepared model, with what a reader needs to judge and repeat it."""

import math
from dataclasses import dataclass, replace
from typing import Any

from metavol._version import __version__
from metavol.analysis.cross_check import cross_check, entropy_notices
from metavol.analysis.opening import workers_for
from metavol.analysis.results import EntropyResult
from metavol.engines.dispatch import measure
from metavol.engines.protocol import Estimate, Want
from metavol.errors import UsageError, listing
from metavol.options.record import options_record
from metavol.preprocess.prepared import Prepared
from metavol.runtime.monitor import SILENT, Monitor
from metavol.settings import Conditions, Settings, Weights, flag
from metavol.weights.report import weighted_fields


@dataclass(frozen=True, eq=False)
class Measured:
    """`check` is the estimate by expectation propagation that stands beside one by belief propagation."""

    result: EntropyResult
    estimate: Estimate
    check: Estimate | None


def provenance(prepared: Prepared, settings: Settings) -> dict[str, Any]:
    options = options_record(Weights()) | options_record(Conditions()) | prepared.conditions
    options |= options_record(prepared.preprocessing) | options_record(settings.solver)
    options["skip_unknown"] = bool(options["skip_unknown"] or settings.conditions.skip_unknown)
    return {
        "version": __version__,
        "options": options,
        "seed": options["seed"],
        "sha256": prepared.network.sha256,
    }


def finite(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None


def _entropy(estimate: Estimate) -> float | None:
    value = estimate.entropy
    return finite(
        estimate.fitted_weight.entropy(value) if estimate.fitted_weight and value is not None else value
    )


def with_needed_ranges(
    prepared: Prepared, settings: Settings, monitor: Monitor, all_the_same: bool = False
) -> Prepared:
    """Belief propagation's grids span the ranges, so it has them found whether or not they are wanted."""
    is_needed = all_the_same or settings.solver.method == "bp"
    return prepared.with_ranges(workers_for(settings, monitor)) if is_needed else prepared


def measured(prepared: Prepared, settings: Settings, want: Want, monitor: Monitor) -> Measured:
    """Run the chosen method, and describe the outcome."""
    polytope, solver, workers = prepared.polytope, settings.solver, workers_for(settings, monitor)
    if polytope.weight and (solver.method == "exact" or solver.grid == "lattice"):
        given = listing([flag(name) for name in Settings.from_options(prepared.conditions).weights.given])
        refusing = "--method exact" if solver.method == "exact" else "--grid lattice"
        raise UsageError(f"{refusing} cannot take {given}: it knows no weights. Use --method ep or mc.")
    is_plain = prepared.conditions["fit"] == "likelihood"
    estimate = measure(polytope, solver, want | Want.Z_SCORES if is_plain else want, workers)
    entropy = _entropy(estimate)
    notices = [] if estimate.converged else [estimate.shortfall]
    check = None
    if solver.method == "bp" and solver.cross_check:
        check = cross_check(polytope, want, workers)
        notices += entropy_notices(entropy, _entropy(check) if check else None, polytope.dimension, solver)
    weighted: dict[str, Any] = {}
    if estimate.fitted_weight:
        weighted, own = weighted_fields(prepared, solver, estimate, workers)
        notices += own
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
        cross_check=None if check is None else {"method": "ep", "entropy": _entropy(check)},
        ess=finite(estimate.ess),
        r_hat=finite(estimate.r_hat),
        preprocessing=prepared.summary,
        warnings=(*prepared.warnings, *notices),
        provenance=provenance(prepared, settings),
    )
    return Measured(replace(result, **weighted), estimate, check)


def entropy_of(prepared: Prepared, settings: Settings, monitor: Monitor = SILENT) -> EntropyResult:
    return measured(with_needed_ranges(prepared, settings, monitor), settings, Want.ENTROPY, monitor).result
