"""Putting a weight on a prepared model, and reporting what became of it."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from metavol.algebra.threads import ONE_BLAS_THREAD
from metavol.analysis.results import MeasurementRow
from metavol.engines.dispatch import measure
from metavol.engines.protocol import Estimate, Want, Weighing
from metavol.errors import FluxSpaceError, NumericalError, listing
from metavol.polytope import Polytope
from metavol.preprocess.pipeline import recorded
from metavol.preprocess.prepared import Prepared
from metavol.preprocess.space import deciding
from metavol.preprocess.weights import least_total_flux, weighed
from metavol.scan.identity import digest
from metavol.settings import Solver, Weights
from metavol.weight import GROWTH
from metavol.workers import Workers

SURPRISING = 3.0


def _thrifty(prepared: Prepared, polytope: Polytope, times: float, workers: Workers) -> tuple[Polytope, str]:
    """The polytope with a target for Σ|v|, and a notice of it. The means that are held are EP's."""
    from metavol.engines.ep.engine import DEFAULTS, fit_facets

    schedule = DEFAULTS.loosened(1e-3).under(Solver(), workers.monitor)
    fitted = fit_facets(polytope, schedule, workers)[0]
    if not fitted.is_settled(schedule):
        raise NumericalError(
            "--total-flux needs the means that the other weights give, and expectation propagation does not "
            "settle on them. Move them away from the ends of their ranges."
        )
    weighing, weight = fitted.weighing(), polytope.weight
    assert weighing is not None and weight is not None
    least, now = (
        least_total_flux(polytope, prepared.measured_network.objective, fitted.last.gaussian.mean),
        -weighing.statistics[-1],
    )
    if least <= 1e-9 * now:
        raise FluxSpaceError(
            "--total-flux is a multiple of the least possible total flux, and here that is 0. Make something "
            "flow with --mean-growth, --mean-flux or --measurements."
        )
    notice = f"The least possible total flux is {least:.6g}, "
    if times * least >= now:
        return (
            polytope,
            notice + f"and the mean is only {now / least:.3g} times that, so --total-flux has no effect.",
        )
    targets = np.append(weight.targets[:-1], -times * least)
    weight = replace(weight, targets=targets, multipliers=weighing.weight.multipliers)
    return replace(
        polytope, weight=weight
    ), notice + f"and --total-flux sets its mean to {times * least:.6g}."


def with_weights(
    prepared: Prepared, options: Weights, workers: Workers, skip_unknown: bool = False
) -> Prepared:
    workers.monitor.progress("weights")
    notices: list[str] = []
    with ONE_BLAS_THREAD, deciding(prepared.network):
        polytope = weighed(prepared, options, skip_unknown, notices.append)
        for notice in notices:
            workers.monitor.notice(notice)
        if options.total_flux is not None and polytope.dimension:
            polytope, notice = _thrifty(prepared, polytope, options.total_flux, workers)
            workers.monitor.notice(notice)
            notices.append(notice)
    own = polytope.weight
    assert own is not None
    # A new polytope has none of the old one's ranges.
    is_lost = (polytope.embedding is not prepared.polytope.embedding) & (np.array(prepared.status) == "free")
    said = own.labels, own.measured, own.means.tolist(), own.sds.tolist()
    return replace(
        prepared,
        polytope=polytope,
        minimum=np.where(is_lost, np.nan, prepared.minimum),
        maximum=np.where(is_lost, np.nan, prepared.maximum),
        conditions=prepared.conditions | recorded(options),
        warnings=(*prepared.warnings, *notices),
        fingerprint=digest([prepared.fingerprint, recorded(replace(options, measurements=None)), said]),
    )


def _evidence(polytope: Polytope, solver: Solver, estimate: Estimate, workers: Workers) -> dict[str, Any]:
    """ln Z with the measurements less ln Z without, at the same multipliers. Their doubt counts as error."""
    own = estimate.weighing
    assert own is not None and estimate.entropy is not None
    without = measure(
        replace(polytope, weight=own.weight.unmeasured()),
        replace(solver, seed=solver.seed + 2**32),
        Want.ENTROPY,
        workers,
    )
    assert without.entropy is not None and without.weighing is not None
    fields: dict[str, Any] = {"log_evidence": estimate.entropy - without.entropy}
    if estimate.stderr is not None and without.stderr is not None:
        doubts = own.doubts @ (own.statistics - without.weighing.statistics)
        fields["log_evidence_stderr"] = math.hypot(estimate.stderr, without.stderr, *doubts)
    return fields if without.converged else fields | {"converged": False, "shortfall": without.shortfall}


def multipliers_of(own: Weighing) -> dict[str, Any]:
    *values, cost = own.weight.multipliers.tolist()
    fluxes = dict(zip(own.weight.labels, values, strict=True))
    found = {"growth": fluxes.pop(GROWTH, None), "total_flux": cost if own.weight.is_thrifty else None}
    return {key: value for key, value in (found | {"fluxes": fluxes or None}).items() if value is not None}


def weighted_fields(
    prepared: Prepared, solver: Solver, estimate: Estimate, workers: Workers
) -> tuple[dict[str, Any], list[str]]:
    """The fields of a result that a weight adds or changes, and its notices."""
    network, own, notices = prepared.network, estimate.weighing, []
    assert own is not None
    weight = own.weight
    fields: dict[str, Any] = {"weights": multipliers_of(own)}
    if estimate.stderr is not None:
        fields["stderr"] = math.hypot(estimate.stderr, own.likelihood_error)
    if weight.measured:
        columns = (values.tolist() for values in (weight.means, weight.sds, own.fitted, own.surprises))
        fields["measurements"] = rows = tuple(
            row if (j := network.find(row.reaction)) is None else replace(row, **network.labels(j))
            for row in map(MeasurementRow, weight.measured, *columns)
        )
        if odd := [f"{row.reaction} (z = {row.z:.3g})" for row in rows if abs(row.z) > SURPRISING]:
            notices.append(
                f"Measured more than {SURPRISING:g} deviations from what the model and the other "
                f"measurements predict: {listing(odd)}. Check their signs and units."
            )
        if estimate.entropy is not None:
            fields |= _evidence(prepared.polytope, solver, estimate, workers)
            notices += [fields.pop("shortfall")] if "shortfall" in fields else []
    return fields, notices
