"""What a result says of its weight: the multipliers, and how the measurements were fitted."""

import math
from dataclasses import replace
from typing import Any

from metavol.engines.protocol import Estimate, FittedWeight
from metavol.network import Floats, Network
from metavol.preprocess.notices.stand_ins import stand_ins_near_fit
from metavol.preprocess.prepared import Prepared
from metavol.runtime.workers import Workers
from metavol.settings import Solver
from metavol.space.weight import GROWTH
from metavol.weights.evidence import evidence_of
from metavol.weights.measurement_row import MeasurementRow
from metavol.weights.misfit import misfit_notices


def multipliers_of(fitted: FittedWeight) -> dict[str, Any]:
    """The `weights` of a result, with only the keys that apply."""
    weight = fitted.weight
    *linear, cost = weight.multipliers.tolist()
    by_label = dict(zip(weight.labels, linear[: len(weight.labels)], strict=True))
    multipliers = {
        "growth": by_label.pop(GROWTH, None),
        "total_flux": cost if weight.has_flux_cost else None,
        "fluxes": by_label or None,
    }
    return {key: value for key, value in multipliers.items() if value is not None}


def _measurement_rows(fitted: FittedWeight, z_scores: Floats, network: Network) -> tuple[MeasurementRow, ...]:
    weight, rows = fitted.weight, []
    columns = (values.tolist() for values in (weight.means, weight.sds, fitted.measured_means, z_scores))
    for row in map(MeasurementRow, weight.measured, *columns):
        reaction = network.find(row.reaction)
        rows.append(row if reaction is None else replace(row, **network.labels(reaction)))
    return tuple(rows)


def _idle_cost_notices(prepared: Prepared, fitted: FittedWeight) -> list[str]:
    """A notice if the total flux is under its target at no cost."""
    assert prepared.polytope.weight is not None
    target = prepared.polytope.weight.targets[-1]
    if math.isnan(target) or fitted.weight.multipliers[-1] > 0:
        return []
    times_least = prepared.conditions["total_flux"] * fitted.statistic_means[-1] / target
    return [f"The mean total flux is only {times_least:.3g} times the least, so --total-flux has no effect."]


def weighted_fields(
    prepared: Prepared, solver: Solver, estimate: Estimate, workers: Workers
) -> tuple[dict[str, Any], list[str]]:
    """The fields of a result that a weight adds or changes, and its notices."""
    fitted = estimate.fitted_weight
    assert fitted is not None
    weight = fitted.weight
    fields: dict[str, Any] = {"weights": multipliers_of(fitted)}
    if estimate.stderr is not None:
        fields["stderr"] = math.hypot(estimate.stderr, fitted.likelihood_error)
    notices: list[str] = []
    if weight.has_flux_cost:
        at_stand_in, notices = stand_ins_near_fit(prepared, fitted.scaled_moments, workers)
        fields["preprocessing"] = prepared.summary | {"at_stand_in": at_stand_in}
        notices += _idle_cost_notices(prepared, fitted)
    if not weight.measured:
        return fields, notices
    is_plain_likelihood = prepared.conditions["fit"] == "likelihood"
    z_scores = fitted.z_scores if is_plain_likelihood else (weight.means - fitted.measured_means) / weight.sds
    fields["measurements"] = _measurement_rows(fitted, z_scores, prepared.network)
    notices += misfit_notices(prepared.polytope, z_scores, is_plain_likelihood)
    if estimate.entropy is not None:
        evidence = evidence_of(prepared, solver, estimate, workers)
        fields |= {"log_evidence": evidence.log, "log_evidence_stderr": evidence.stderr}
        if not evidence.converged:
            fields["converged"] = False
        if evidence.notice:
            notices.append(evidence.notice)
    return fields, notices
