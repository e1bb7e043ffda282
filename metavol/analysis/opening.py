"""What every analysis starts with: a model opened and prepared, and the cores to work on."""

from dataclasses import replace
from os import PathLike
from typing import Any

from metavol.analysis.prepared_options import check_unchanged, model_and_settings_of, with_stored_fit
from metavol.io.load import is_prepared, load_network, parse_network, read_source
from metavol.network import Network
from metavol.preprocess.notices.stand_ins import without_stand_in_finding
from metavol.preprocess.pipeline import prepare
from metavol.preprocess.prepared import Prepared
from metavol.runtime.cores import allowed_cores
from metavol.runtime.monitor import SILENT, Monitor
from metavol.runtime.workers import Workers
from metavol.settings import Settings
from metavol.store import prepared_network
from metavol.weights.apply import with_weights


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
    if prepared.polytope.weight or not prepared.is_projected:
        return False
    # With a flux cost, loops stay coordinates.
    if settings.weights.total_flux is not None:
        return True
    # Earlier releases did not keep the objective to its optimum.
    return prepared.legacy and bool(settings.weights.given)


def _prepare_again(prepared: Prepared, settings: Settings, monitor: Monitor) -> Prepared:
    """Start from the model that was prepared. The record of its conditions stays, but for --fit."""
    model, full_settings = model_and_settings_of(prepared, settings)
    again = open_model(model, full_settings, monitor)
    conditions = again.conditions | prepared.conditions | {"fit": again.conditions["fit"]}
    return replace(again, conditions=conditions)


def open_model(source: Any, settings: Settings, monitor: Monitor = SILENT) -> Prepared:
    """Read a model, prepare it unless it is prepared, and add the weight that the settings ask for."""
    loaded = load_network_or_prepared(source, settings, monitor)
    if not isinstance(loaded, Prepared):
        monitor.progress("preprocessing")
        prepared = prepare(loaded, settings, workers_for(settings, monitor))
    elif _needs_preparing_again(loaded, settings):
        return _prepare_again(loaded, settings, monitor)
    else:
        prepared = loaded
        settings = with_stored_fit(prepared, settings)
        if settings.weights.total_flux is not None and not prepared.polytope.weight:
            prepared = without_stand_in_finding(prepared)
        for notice in prepared.warnings:
            monitor.notice(notice)
    if prepared.polytope.weight or not settings.weights.given:
        return prepared
    workers = workers_for(settings, monitor)
    return with_weights(prepared, settings.weights, workers, settings.conditions.skip_unknown)
