"""What every analysis starts with: a model opened and prepared, and the cores to work on."""

import pickle
from collections.abc import Sequence
from dataclasses import dataclass, replace
from os import PathLike
from typing import Any

from metavol.analysis.cell_growth import NO_OBJECTIVE, explaining_cell, objective_of, with_cell_growth
from metavol.analysis.prepared_options import (
    adds_costs,
    check_unchanged,
    model_and_settings_of,
    with_stored_weights,
)
from metavol.errors import UsageError, listing
from metavol.io.load import is_prepared, load_network, parse_network, read_source
from metavol.io.tables.expression.profiles import MOST_NAMED
from metavol.network import Network
from metavol.options.option import flag
from metavol.preprocess.notices.stand_ins import without_stand_in_finding
from metavol.preprocess.pipeline import prepare
from metavol.preprocess.prepared import Prepared
from metavol.runtime.cores import allowed_cores
from metavol.runtime.monitor import SILENT, Monitor
from metavol.runtime.workers import Workers
from metavol.settings import COST_OPTIONS, EXPRESSION_OPTIONS, Settings
from metavol.store import prepared_network
from metavol.weights.apply import with_terms, with_weights, without_total_flux_target
from metavol.weights.costs.expression import Expression, Profile, open_expression
from metavol.weights.costs.given import GivenCosts, open_costs
from metavol.weights.costs.shared_model import SharedModel, share_model


def workers_for(settings: Settings, monitor: Monitor) -> Workers:
    return Workers(settings.jobs or allowed_cores(), monitor)


def load_network_or_prepared(
    source: Any, settings: Settings, monitor: Monitor = SILENT
) -> Network | Prepared:
    """What a path, `-`, an example or a cobra.Model holds. A Network or a Prepared is itself.

    A prepared network is refused if the settings contradict those with which it was prepared.
    """
    monitor.progress("reading the model")
    if isinstance(source, Prepared):
        check_unchanged(source, settings, source.network.name)
        return source
    if not isinstance(source, str | PathLike):
        return load_network(source, settings.variable)
    contents = read_source(source)
    if not is_prepared(contents):
        return parse_network(contents, settings.variable)
    prepared = prepared_network.loads(contents.data, contents.name)
    check_unchanged(prepared, settings, contents.name)
    return prepared


def _needs_preparing_again(prepared: Prepared, settings: Settings) -> bool:
    """Whether what is asked of a prepared network needs another polytope than the one that it holds."""
    if settings.legacy:
        return not prepared.legacy
    if weight := prepared.polytope.weight:
        has_costs = weight.flux_costs is not None
        return adds_costs(prepared, settings) and (prepared.is_projected or prepared.legacy or has_costs)
    if not prepared.is_projected:
        return False
    # With a flux cost, loops stay coordinates.
    if settings.weights.has_flux_cost:
        return True
    # Earlier releases did not keep the objective to its optimum.
    return prepared.legacy and bool(settings.weights.given)


@dataclass(frozen=True, eq=False)
class LoadedModel:
    """A model that is read, with the tables of costs that are to be put on it. Nothing slow is done yet.

    `settings` include what a prepared network holds. If that is to be prepared again, `model` is the one
    from which it was made, and `recorded` has its options as its provenance names them.
    """

    model: Network | Prepared
    settings: Settings
    recorded: dict[str, Any]
    given_costs: GivenCosts | None = None
    expression: Expression | None = None
    profiles: Sequence[Profile] = ()

    @property
    def network(self) -> Network:
        """Its reactions and their equations, which no condition changes."""
        return self.model.network if isinstance(self.model, Prepared) else self.model

    def _reduced(self, monitor: Monitor) -> Prepared:
        """Preprocessed, with no weight but one that was stored."""
        if not isinstance(self.model, Prepared):
            monitor.progress("preprocessing")
            return prepare(self.model, self.settings, workers_for(self.settings, monitor))
        prepared, weight = self.model, self.model.polytope.weight
        takes_costs = bool(self.given_costs or self.expression)
        if takes_costs or (self.settings.weights.has_flux_cost and not weight):
            prepared = without_stand_in_finding(prepared)
        if takes_costs and weight:
            prepared = without_total_flux_target(prepared)
        for notice in prepared.warnings:
            monitor.notice(notice)
        return prepared

    def _with_record(self, prepared: Prepared) -> Prepared:
        return replace(prepared, conditions=prepared.conditions | self.recorded)

    def share(self, monitor: Monitor = SILENT, ranges: bool = False) -> SharedModel:
        """Do the work that no cost has a part in, once for all profiles. With `ranges`, find those too."""
        options, workers = self.settings.weights, workers_for(self.settings, monitor)
        notices = [
            notice for table in (self.expression, self.given_costs) if table for notice in table.notices
        ]
        for notice in notices:
            monitor.notice(notice)
        prepared = self._reduced(monitor)
        if not prepared.polytope.weight:
            with explaining_cell(self.settings, self.model):
                prepared = with_terms(prepared, options, workers, self.settings.conditions.skip_unknown)
        prepared = replace(prepared, warnings=(*notices, *prepared.warnings))
        if ranges:
            prepared = prepared.with_ranges(workers)
        shared = share_model(prepared, options, self.given_costs, self.expression, workers)
        shared = replace(shared, prepared=self._with_record(shared.prepared))
        # Pickling can change an array's layout and so a sum's last bit: use the workers' copy everywhere.
        return pickle.loads(pickle.dumps(shared))

    def prepare(self, monitor: Monitor = SILENT, ranges: bool = False) -> Prepared:
        """Under its one weight. Say if `ranges` will be needed, for a profile's result in any cohort."""
        if len(self.profiles) > 1:
            names = listing([profile.name for profile in self.profiles], MOST_NAMED)
            raise UsageError(
                f"--expression has {len(self.profiles):,} profiles: {names}. Pick one with --profile. Only "
                "entropy, marginals and compare take several, and on one model at a time."
            )
        options, workers = self.settings.weights, workers_for(self.settings, monitor)
        if self.expression or self.given_costs:
            return self.share(monitor, ranges).for_profile(next(iter(self.profiles), None), workers)
        prepared = self._reduced(monitor)
        if options.given and not prepared.polytope.weight:
            with explaining_cell(self.settings, self.model):
                prepared = with_weights(prepared, options, workers, self.settings.conditions.skip_unknown)
        return self._with_record(prepared)


def _recorded_options(prepared: Prepared) -> dict[str, Any]:
    """Those whose record stays when it is prepared again: all but --fit, and the costs that it may gain."""
    may_gain = {"total_flux", *COST_OPTIONS} - ({"costs"} if "costs" in prepared.tables else set())
    if prepared.levels:
        may_gain -= {*EXPRESSION_OPTIONS}
    return {name: value for name, value in prepared.conditions.items() if name not in {"fit", *may_gain}}


def load_model(source: Any, settings: Settings, monitor: Monitor = SILENT) -> LoadedModel:
    """Read a model and its tables of costs, so that a fault in those is found before any slow work."""
    model = load_network_or_prepared(source, settings, monitor)
    settings = with_cell_growth(settings, model)
    if "mean_growth" in settings.set_by_cell and not objective_of(model, settings).any():
        monitor.notice(NO_OBJECTIVE)
    recorded: dict[str, Any] = {}
    if isinstance(model, Prepared) and _needs_preparing_again(model, settings):
        recorded = _recorded_options(model)
        model, settings = model_and_settings_of(model, settings)
    elif isinstance(model, Prepared):
        if model.polytope.weight and not adds_costs(model, settings):
            return LoadedModel(model, settings, recorded)
        settings = with_stored_weights(model, settings)
    network = model.model or model.network if isinstance(model, Prepared) else model
    loaded, options = LoadedModel(model, settings, recorded), settings.weights
    if options.costs is not None:
        given_costs = open_costs(options.costs, network, settings.conditions.skip_unknown)
        loaded = replace(loaded, given_costs=given_costs)
    if options.expression is not None:
        monitor.progress("reading the expression")
        expression, profiles = open_expression(options, network)
        return replace(loaded, expression=expression, profiles=profiles)
    if stray := [
        name for name in EXPRESSION_OPTIONS if getattr(options, name) != options.declared[name].default
    ]:
        raise UsageError(f"{flag(stray[0])} is for a table of expression. Add --expression FILE.")
    return loaded


def open_model(source: Any, settings: Settings, monitor: Monitor = SILENT) -> Prepared:
    """Read a model, prepare it unless it is prepared, and add the weight that the settings ask for."""
    return load_model(source, settings, monitor).prepare(monitor)
