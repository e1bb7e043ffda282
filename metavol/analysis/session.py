"""What every analysis starts with: a model opened and prepared, and the cores to work on."""

from dataclasses import fields
from os import PathLike
from typing import Any

from metavol.analysis.weights import with_weights
from metavol.errors import UsageError
from metavol.io.load import is_prepared, load_network, parse_network, read_source
from metavol.monitor import SILENT, Monitor
from metavol.network import Network
from metavol.preprocess import stored
from metavol.preprocess.pipeline import prepare, recorded
from metavol.preprocess.prepared import Prepared
from metavol.scan.cores import allowed_cores
from metavol.settings import Conditions, Preprocessing, Settings, flag
from metavol.workers import Workers


def workers_for(settings: Settings, monitor: Monitor) -> Workers:
    return Workers(settings.jobs or allowed_cores(), monitor)


def _check_unchanged(prepared: Prepared, settings: Settings, name: str) -> None:
    """Refuse an option that would have given another network than the one that was stored."""
    asked, unset = recorded(settings.conditions), recorded(Conditions())
    del asked["skip_unknown"]  # It may be for the measurements or targets of this run.
    clashes = [key for key, value in asked.items() if value not in (unset[key], prepared.conditions.get(key))]
    for item in fields(Preprocessing):
        if getattr(settings.preprocessing, item.name) not in (
            item.default,
            getattr(prepared.preprocessing, item.name),
        ):
            clashes.append(item.name)
    if prepared.polytope.weight:
        clashes += [
            key
            for key, value in recorded(settings.weights).items()
            if value and value != prepared.conditions[key]
        ]
    if clashes:
        raise UsageError(
            f"{name} is already prepared, and not with this {flag(clashes[0])}. Give the option to "
            "`metavol prepare` with the original model, or leave it out."
        )


def read_model(source: Any, settings: Settings, monitor: Monitor = SILENT) -> Network | Prepared:
    """What a path, `-`, an example or a cobra.Model holds. A Network or a Prepared is itself."""
    monitor.progress("reading the model")
    if isinstance(source, Prepared):
        _check_unchanged(source, settings, source.network.name)
        return source
    if not isinstance(source, str | PathLike):
        return load_network(source, settings.variable)
    contents = read_source(source)
    if not is_prepared(contents):
        return parse_network(contents, settings.variable)
    prepared = stored.loads(contents.data, contents.name)
    _check_unchanged(prepared, settings, contents.name)
    return prepared


def open_model(source: Any, settings: Settings, monitor: Monitor = SILENT) -> Prepared:
    """Read a model, prepare it unless it is prepared, and weigh it."""
    prepared = read_model(source, settings, monitor)
    if isinstance(prepared, Prepared):
        for notice in prepared.warnings:
            monitor.notice(notice)
    else:
        monitor.progress("preprocessing")
        prepared = prepare(prepared, settings, workers_for(settings, monitor))
    if prepared.polytope.weight or not settings.weights.given:
        return prepared
    return with_weights(
        prepared, settings.weights, workers_for(settings, monitor), settings.conditions.skip_unknown
    )
