"""What all profiles of expression share on one model, and the step from that to one profile's weight."""

from dataclasses import dataclass, replace

from metavol.network import Floats
from metavol.options.record import as_json_data, digest, options_record
from metavol.preprocess.prepared import Prepared
from metavol.runtime.workers import Workers
from metavol.settings import COST_OPTIONS, Weights
from metavol.weights.apply import point_of_least_flux, with_total_flux_target
from metavol.weights.costs.expression import Expression, Profile
from metavol.weights.costs.given import GivenCosts


@dataclass(frozen=True, eq=False)
class SharedModel:
    """A reduced model whose weight has every term, and lacks only the costs and the total flux's target."""

    prepared: Prepared
    # The scaled point whose means are held while the least total flux is sought. No cost has a part in it.
    held_point: Floats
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
        return with_total_flux_target(prepared, self.held_point, workers, costs)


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
    return SharedModel(
        prepared=prepared,
        held_point=point_of_least_flux(prepared, workers),
        given_costs=given.costs if given else None,
        expression=expression.under_rules_of(prepared.network) if expression else None,
    )
