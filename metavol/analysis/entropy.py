"""The entropy of a prepared model, with what a reader needs to judge and repeat it."""

import math
from dataclasses import dataclass, replace
from typing import Any

from metavol._version import __version__
from metavol.analysis.cross_check import cross_check, entropy_notices
from metavol.analysis.opening import workers_for
from metavol.analysis.results import EntropyResult
from metavol.engines.dispatch import estimate_volume
from metavol.engines.protocol import Estimate, Want
from metavol.errors import UsageError, listing
from metavol.options.option import flag
from metavol.options.record import options_record
from metavol.preprocess.prepared import Prepared
from metavol.runtime.monitor import SILENT, Monitor
from metavol.settings import Conditions, Settings, Solver, Weights
from metavol.weights.report import weighted_fields


@dataclass(frozen=True, eq=False)
class EngineRun:
    """An engine's estimate over the polytope's variables, and the result that describes it to a user."""

    result: EntropyResult
    estimate: Estimate
    # The estimate by expectation propagation that stands beside one by belief propagation.
    cross_check: Estimate | None


def provenance(prepared: Prepared, settings: Settings) -> dict[str, Any]:
    """What it takes to repeat a run: the version, every option, and the digest of the model's file."""
    options = options_record(Weights()) | options_record(Conditions()) | prepared.conditions
    options |= options_record(prepared.preprocessing) | options_record(settings.solver)
    options["skip_unknown"] = bool(options["skip_unknown"] or settings.conditions.skip_unknown)
    return {
        "version": __version__,
        "options": options,
        "seed": options["seed"],
        "sha256": prepared.network.sha256,
    }


def finite_or_none(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None


def _entropy(estimate: Estimate) -> float | None:
    """Under a weight an engine gives ln Z, from which the entropy follows."""
    if estimate.fitted_weight and estimate.entropy is not None:
        return finite_or_none(estimate.fitted_weight.entropy(estimate.entropy))
    return finite_or_none(estimate.entropy)


def with_needed_ranges(
    prepared: Prepared, settings: Settings, monitor: Monitor, wanted: bool = False
) -> Prepared:
    """Find the ranges if they are wanted, and always for belief propagation, whose grids span them."""
    is_needed = wanted or settings.solver.method == "bp"
    return prepared.with_ranges(workers_for(settings, monitor)) if is_needed else prepared


def _check_method_takes_weight(prepared: Prepared, solver: Solver) -> None:
    if prepared.polytope.weight and (solver.method == "exact" or solver.grid == "lattice"):
        weights = Settings.from_options(prepared.conditions).weights
        weight_flags = listing([flag(name) for name in weights.given])
        refusing = "--method exact" if solver.method == "exact" else "--grid lattice"
        raise UsageError(
            f"{refusing} cannot take {weight_flags}: it knows no weights. Use --method ep or mc."
        )


def _shortfall(prepared: Prepared, estimate: Estimate) -> str:
    """The engine's account of why it has not converged, and the fluxes at which it is stuck."""
    variables = prepared.polytope.embedding.variable
    names = [prepared.network.reactions[j] for j in prepared.free if variables[j] == estimate.worst_variable]
    return estimate.shortfall + (f" It is furthest off in {listing(names, 3)}." if names else "")


def run_engine(prepared: Prepared, settings: Settings, want: Want, monitor: Monitor) -> EngineRun:
    """Run the chosen method and any cross-check, and announce their notices."""
    polytope, solver = prepared.polytope, settings.solver
    workers = workers_for(settings, monitor)
    _check_method_takes_weight(prepared, solver)
    needs_z_scores = prepared.conditions["fit"] == "likelihood"
    estimate = estimate_volume(polytope, solver, want | Want.Z_SCORES if needs_z_scores else want, workers)
    entropy = _entropy(estimate)
    notices = [] if estimate.converged else [_shortfall(prepared, estimate)]
    ep_estimate = ep_entropy = None
    if solver.method == "bp" and solver.cross_check:
        ep_estimate = cross_check(polytope, want, workers)
        ep_entropy = _entropy(ep_estimate) if ep_estimate else None
        notices += entropy_notices(entropy, ep_entropy, polytope.dimension, solver)
    weight_fields: dict[str, Any] = {}
    if estimate.fitted_weight:
        weight_fields, weight_notices = weighted_fields(prepared, solver, estimate, workers)
        notices += weight_notices
    for notice in notices:
        monitor.notice(notice)
    result = EntropyResult(
        model=prepared.network.name,
        method=solver.method,
        dimension=polytope.dimension,
        entropy=entropy,
        stderr=finite_or_none(estimate.stderr),
        converged=bool(estimate.converged),
        iterations=int(estimate.iterations),
        log_count=finite_or_none(estimate.log_count),
        cross_check=None if ep_estimate is None else {"method": "ep", "entropy": ep_entropy},
        ess=finite_or_none(estimate.ess),
        r_hat=finite_or_none(estimate.r_hat),
        preprocessing=prepared.summary,
        warnings=(*prepared.warnings, *notices),
        provenance=provenance(prepared, settings),
    )
    return EngineRun(replace(result, **weight_fields), estimate, ep_estimate)


def entropy_of(prepared: Prepared, settings: Settings, monitor: Monitor = SILENT) -> EntropyResult:
    prepared = with_needed_ranges(prepared, settings, monitor)
    return run_engine(prepared, settings, Want.ENTROPY, monitor).result
