"""Putting a weight on a prepared model, and reporting what became of it."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from metavol.analysis.results import MeasurementRow
from metavol.engines.dispatch import measure
from metavol.engines.protocol import Estimate, FittedWeight, Want
from metavol.errors import FluxSpaceError, NumericalError
from metavol.preprocess.hull.flux_space import explaining_undecided
from metavol.preprocess.pipeline import options_record
from metavol.preprocess.prepared import Prepared
from metavol.runtime.blas_threads import ONE_BLAS_THREAD
from metavol.runtime.workers import Workers
from metavol.settings import Solver, Weights
from metavol.space.polytope import Polytope
from metavol.space.weight import GROWTH
from metavol.store.identity import digest
from metavol.weights.assembly import is_near_far_bound, least_total_flux, loop_weight_notices, weighed
from metavol.weights.misfit import misfit_notices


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
    fitted_weight, weight = fitted.fitted_weight(), polytope.weight
    assert fitted_weight is not None and weight is not None
    least, now = (
        least_total_flux(polytope, prepared.measured_network.objective, fitted.last.gaussian.mean),
        -fitted_weight.statistics[-1],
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
    if is_near_far_bound(prepared, times * least):
        raise FluxSpaceError(
            "--total-flux allows so much flux that the loops, whose bounds are infinite, need finite ones. "
            "Lower it, or add --cap."
        )
    targets = np.append(weight.targets[:-1], -times * least)
    weight = replace(weight, targets=targets, multipliers=fitted_weight.weight.multipliers)
    return replace(
        polytope, weight=weight
    ), notice + f"and --total-flux sets its mean to {times * least:.6g}."


def _weighted_polytope(
    prepared: Prepared, plain: Polytope, options: Weights, workers: Workers
) -> tuple[Polytope, list[str]]:
    """From a polytope whose weight has no tilt, and no target for Σ|v|."""
    assert plain.weight is not None
    weight = plain.weight.tilted(plain.dimension) if options.fit == "means" else plain.weight
    polytope = replace(plain, weight=weight)
    if options.total_flux is None or not polytope.dimension:
        return polytope, []
    polytope, notice = _thrifty(prepared, polytope, options.total_flux, workers)
    return polytope, [notice]


def with_weights(prepared: Prepared, options: Weights, workers: Workers, skip_unknown: bool) -> Prepared:
    workers.monitor.progress("weights")
    notices: list[str] = []
    with ONE_BLAS_THREAD, explaining_undecided(prepared.network):
        plain = weighed(prepared, options, skip_unknown, notices.append)
        polytope, about_total_flux = _weighted_polytope(prepared, plain, options, workers)
    own = polytope.weight
    assert own is not None
    notices += about_total_flux + loop_weight_notices(prepared, own)
    for notice in notices:
        workers.monitor.notice(notice)
    # A new polytope has none of the old one's ranges.
    is_lost = (polytope.embedding is not prepared.polytope.embedding) & (np.array(prepared.status) == "free")
    said = own.labels, own.measured, own.means.tolist(), own.sds.tolist()
    # Release 0.2.0 had no --fit, and its checkpoints' digests must hold.
    chosen = options_record(replace(options, measurements=None))
    if not own.is_tilted:
        del chosen["fit"]
    return replace(
        prepared,
        polytope=polytope,
        minimum=np.where(is_lost, np.nan, prepared.minimum),
        maximum=np.where(is_lost, np.nan, prepared.maximum),
        conditions=prepared.conditions | options_record(options),
        tables={**prepared.tables, "measurements": own.measurement_table}
        if own.measured
        else prepared.tables,
        warnings=(*prepared.warnings, *notices),
        fingerprint=digest([prepared.fingerprint, chosen, said]),
    )


def _evidence(polytope: Polytope, solver: Solver, estimate: Estimate, workers: Workers) -> dict[str, Any]:
    """ln Z with the measurements less ln Z without, at the same multipliers. Their doubt counts as error."""
    own = estimate.fitted_weight
    assert own is not None and estimate.entropy is not None
    without = measure(
        replace(polytope, weight=own.weight.unmeasured()),
        replace(solver, seed=solver.seed + 2**32),
        Want.ENTROPY,
        workers,
    )
    assert without.entropy is not None and without.fitted_weight is not None
    fields: dict[str, Any] = {"log_evidence": estimate.entropy - without.entropy}
    if estimate.stderr is not None and without.stderr is not None:
        multiplier_errors = own.multiplier_errors @ (own.statistics - without.fitted_weight.statistics)
        fields["log_evidence_stderr"] = math.hypot(estimate.stderr, without.stderr, *multiplier_errors)
    return fields if without.converged else fields | {"converged": False, "shortfall": without.shortfall}


def _evidence_without_tilt(prepared: Prepared, solver: Solver, workers: Workers) -> dict[str, Any]:
    """The evidence is that of the plain likelihood, so the weights are fitted once more under that."""
    assert prepared.polytope.weight is not None
    polytope = replace(prepared.polytope, weight=prepared.polytope.weight.untilted())
    options = Weights(total_flux=prepared.conditions["total_flux"], fit="likelihood")
    with suppress(NumericalError, FluxSpaceError):
        with ONE_BLAS_THREAD, explaining_undecided(prepared.network):
            polytope = _weighted_polytope(prepared, polytope, options, workers)[0]
        estimate = measure(polytope, solver, Want.ENTROPY, workers)
        fields = _evidence(polytope, solver, estimate, workers)
        if estimate.converged and "shortfall" not in fields:
            return fields
    return {"shortfall": "There is no log_evidence, since the fit of the plain likelihood has not converged."}


def multipliers_of(fitted_weight: FittedWeight) -> dict[str, Any]:
    weight = fitted_weight.weight
    *values, cost = weight.multipliers.tolist()
    fluxes = dict(zip(weight.labels, values[: len(weight.labels)], strict=True))
    found = {"growth": fluxes.pop(GROWTH, None), "total_flux": cost if weight.has_flux_cost else None}
    return {key: value for key, value in (found | {"fluxes": fluxes or None}).items() if value is not None}


def weighted_fields(
    prepared: Prepared, solver: Solver, estimate: Estimate, workers: Workers
) -> tuple[dict[str, Any], list[str]]:
    """The fields of a result that a weight adds or changes, and its notices."""
    network, fitted_weight = prepared.network, estimate.fitted_weight
    assert fitted_weight is not None
    weight = fitted_weight.weight
    fields: dict[str, Any] = {"weights": multipliers_of(fitted_weight)}
    if estimate.stderr is not None:
        fields["stderr"] = math.hypot(estimate.stderr, fitted_weight.likelihood_error)
    if not weight.measured:
        return fields, []
    is_plain = prepared.conditions["fit"] == "likelihood"
    z_scores = fitted_weight.z_scores if is_plain else (weight.means - fitted_weight.fitted) / weight.sds
    columns = (values.tolist() for values in (weight.means, weight.sds, fitted_weight.fitted, z_scores))
    fields["measurements"] = tuple(
        row if (j := network.find(row.reaction)) is None else replace(row, **network.labels(j))
        for row in map(MeasurementRow, weight.measured, *columns)
    )
    notices = misfit_notices(prepared.polytope, z_scores, is_plain)
    if estimate.entropy is not None and weight.is_tilted:
        fields |= _evidence_without_tilt(prepared, solver, workers)
    elif estimate.entropy is not None:
        fields |= _evidence(prepared.polytope, solver, estimate, workers)
    if "shortfall" in fields:
        notices.append(fields.pop("shortfall"))
    return fields, notices
