"""What every analysis starts with: a model opened and prepared, and the cores to work on."""

from dataclasses import replace
from os import PathLike
from typing import Any

from metavol.analysis.prepared_options import check_unchanged, recipe_of, with_stored_fit
from metavol.io.load import is_prepared, load_network, parse_network, read_source
from metavol.network import Network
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


def read_model(source: Any, settings: Settings, monitor: Monitor = SILENT) -> Network | Prepared:
    """What a path, `-`, an example or a cobra.Model holds. A Network or a Prepared is itself."""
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


def _is_unsuitable(prepared: Prepared, settings: Settings) -> bool:
    """Whether what is asked of a prepared network needs another polytope than the one that it holds."""
    if settings.legacy:
        return not prepared.legacy
    if prepared.polytope.weight or not prepared.is_projected:
        return False
    # With a cost, loops stay coordinates. Earlier releases did not keep the objective to its optimum.
    return settings.weights.total_flux is not None or (prepared.legacy and bool(settings.weights.given))


def open_model(source: Any, settings: Settings, monitor: Monitor = SILENT) -> Prepared:
    """Read a model, prepare it unless it is prepared, and weigh it."""
    prepared = read_model(source, settings, monitor)
    if not isinstance(prepared, Prepared):
        monitor.progress("preprocessing")
        prepared = prepare(prepared, settings, workers_for(settings, monitor))
    elif _is_unsuitable(prepared, settings):
        again = open_model(*recipe_of(prepared, settings), monitor)
        return replace(
            again, conditions=again.conditions | prepared.conditions | {"fit": again.conditions["fit"]}
        )
    else:
        settings = with_stored_fit(prepared, settings)
        for notice in prepared.warnings:
            monitor.notice(notice)
    if prepared.polytope.weight or not settings.weights.given:
        return prepared
    return with_weights(
        prepared, settings.weights, workers_for(settings, monitor), settings.conditions.skip_unknown
    )
