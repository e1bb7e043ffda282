"""What all profiles of expression share on one model, and the step from that to one profile's weight."""

from dataclasses import dataclass, replace

from metavol.errors import FluxSpaceError, NumericalError
from metavol.network import Floats
from metavol.options.record import as_json_data, digest, options_record
from metavol.preprocess.prepared import Prepared
from metavol.runtime.blas_threads import ONE_BLAS_THREAD
from metavol.runtime.monitor import SILENT
from metavol.runtime.workers import Workers
from metavol.settings import COST_OPTIONS, Weights
from metavol.weights.apply import means_for_least_flux, with_total_flux_target
from metavol.weights.costs.expression import Expression, Profile
from metavol.weights.costs.given import GivenCosts
from metavol.weights.programs import HeldMeans


@dataclass(frozen=True, eq=False)
class SharedModel:
    """A reduced model whose weight has every term, and lacks only the costs and the total flux's target."""

    prepared: Prepared
    held_means: HeldMeans
    given_costs: Floats | None
    expression: Expression | None

    def for_profile(self, profile: Profile | None, workers: Workers) -> Prepared:
        """The model under one profile's weight, or with None under --costs alone. No other has a part."""
        prepared, costs = self.prepared, self.given_costs
        if self.expression and profile:
            levels, from_expression = self.expression.levels_and_costs(profile)
            costs = from_expression if costs is None else costs * from_expression
            notices = self.expression.profile_notices(profile)
            for notice in notices:
                workers.monitor.notice(notice)
            prepared = replace(
                prepared,
                levels=levels,
                conditions=prepared.conditions | {"profile": [profile.name]},
                tables={**prepared.tables, "expression": self.expression.as_table(profile)},
                warnings=(*prepared.warnings, *notices),
                fingerprint=digest([prepared.fingerprint, self.expression.digest_of(profile)]),
            )
        return with_total_flux_target(prepared, self.held_means, workers, costs)[0]


def _with_common_start(shared: SharedModel, workers: Workers) -> SharedModel:
    """With the program and the rough fit of the model without expression, from which each profile starts.

    Should those fail, each profile starts from the centre, and reports its own failure.
    """
    from metavol.engines.ep.fit import EP_SCHEDULE, ROUGH_TOL, rough_fit

    prepared, polytope = shared.prepared, shared.prepared.polytope
    schedule = EP_SCHEDULE.loosened(ROUGH_TOL)
    try:
        plain, means = with_total_flux_target(
            prepared, shared.held_means, replace(workers, monitor=SILENT), shared.given_costs
        )
        with ONE_BLAS_THREAD:
            fit = rough_fit(plain.polytope, replace(schedule, monitor=workers.monitor))
    except (FluxSpaceError, NumericalError):
        return shared
    if fit.is_settled(schedule):
        assert polytope.weight is not None and fit.potential is not None
        weight = replace(polytope.weight, multipliers=fit.potential.weight.multipliers)
        polytope = replace(polytope, weight=weight, start=fit.moments)
    return replace(shared, prepared=replace(prepared, polytope=polytope), held_means=means)


def share_model(
    prepared: Prepared,
    options: Weights,
    given: GivenCosts | None,
    expression: Expression | None,
    workers: Workers,
) -> SharedModel:
    """`prepared` has the other terms of its weight already."""
    record = options_record(options)
    deciding = [options.total_flux, options.expression_scale, options.absent_below, given and given.table]
    prepared = replace(
        prepared,
        conditions=prepared.conditions | {name: record[name] for name in ("total_flux", *COST_OPTIONS)},
        tables={**prepared.tables, "costs": given.table} if given else prepared.tables,
        fingerprint=digest([prepared.fingerprint, as_json_data(deciding)]),
    )
    shared = SharedModel(
        prepared=prepared,
        held_means=means_for_least_flux(prepared, workers),
        given_costs=given.costs if given else None,
        expression=expression.under_rules_of(prepared.network) if expression else None,
    )
    return _with_common_start(shared, workers) if expression and prepared.polytope.dimension else shared
