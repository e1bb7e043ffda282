"""Going on with a checkpoint that an earlier version of metavol started."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from metavol._version import __version__
from metavol.algebra.lp.simplex import Simplex
from metavol.analysis.opening import workers_for
from metavol.io import load
from metavol.network import Network
from metavol.options.record import digest
from metavol.preprocess.conditions.min_growth import limited
from metavol.preprocess.pipeline import prepare
from metavol.preprocess.prepared import Prepared
from metavol.runtime.monitor import SILENT, Monitor
from metavol.settings import Conditions, Settings
from metavol.store.identity import Identity, difference
from metavol.store.legacy import legacy_notices

# Version 0.1.0 always had a flux tolerance, and its digest of a model covered these findings too.
_FIRST, _FIRST_TOLERANCE = "0.1.0", 1e-7
_FIRST_SUMMARY: tuple[str, ...] = (
    "reactions",
    "metabolites",
    "constraints",
    "dropped_reactions",
    "dropped_metabolites",
)
_FIRST_SUMMARY += (
    "opened_dead_ends",
    "free",
    "fixed",
    "blocked",
    "dependent_rows",
    "borderline",
    "at_stand_in",
)


@dataclass(frozen=True, eq=False)
class Resumed:
    """The model and settings as the screen is to use them, and the identity under which it runs."""

    prepared: Prepared
    settings: Settings
    identity: Identity


def _first_networks(prepared: Prepared) -> list[Network]:
    """What version 0.1.0 may have made of the model: it mended nothing, and knew fewer exchanges."""
    networks, fraction = [prepared.network], prepared.conditions.get("min_growth")
    if given := prepared.given:
        networks.append(given)
    if given and fraction is not None:
        sign = -1.0 if given.maximize else 1.0
        simplex = Simplex(
            given.matrix, (given.row_lower, given.row_upper), (given.lower, given.upper), scale=True
        )
        best = sign * simplex.minimise(sign * given.objective).value + 0.0
        networks += [limited(given, best, fraction)[0]] if np.isfinite(best) else []
    return networks + [replace(network, exchanges=()) for network in networks]


def _under_first_tolerance(prepared: Prepared, settings: Settings, monitor: Monitor) -> Prepared:
    options = prepared.preprocessing.changed(flux_tolerance=_FIRST_TOLERANCE)
    again = prepare(
        prepared.network,
        replace(settings, conditions=Conditions(), preprocessing=options),
        workers_for(settings, SILENT),
    )
    new = [notice for notice in again.warnings if "--flux-tolerance" in notice]
    for notice in new:
        monitor.notice(notice)
    return replace(
        again, conditions=prepared.conditions, warnings=(*prepared.warnings, *new), given=prepared.given
    )


def resume(
    stored: Identity | None,
    prepared: Prepared,
    settings: Settings,
    identify: Callable[[Prepared, Settings], Identity],
    monitor: Monitor,
) -> Resumed:
    """The screen that a checkpoint holds, if it is this one but for the version and its defaults.

    Otherwise the identity says what differs, and the checkpoint refuses it.
    """
    if stored is None or stored.get("metavol") == __version__:
        return Resumed(prepared, settings, identify(prepared, settings))
    version, adopted = stored.get("metavol"), {"metavol": stored.get("metavol")}
    if version == _FIRST:
        # It had no loop correction, and so no such key.
        settings = replace(settings, solver=settings.solver.changed(loop_correction=False))
        adopted["loop_correction"] = None
        if prepared.preprocessing.flux_tolerance is None and stored.get("flux_tolerance") == _FIRST_TOLERANCE:
            prepared = _under_first_tolerance(prepared, settings, monitor)
        findings = prepared.status, {key: prepared.summary[key] for key in _FIRST_SUMMARY}
        if stored["model"] in (
            digest([load.digest(network), *findings]) for network in _first_networks(prepared)
        ):
            adopted["model"] = stored["model"]
    identity = {**identify(prepared, settings), **adopted}
    if difference(stored, identity):
        return Resumed(prepared, settings, identity)
    notice = (
        f"The checkpoint was started by metavol {version}. Its finished rows are that version's, and the "
        f"screen goes on under that version's defaults. For rows of {__version__} alone, give a new folder."
    )
    differences = (
        legacy_notices(prepared, "The screen", "Give a new folder for today's.") if settings.legacy else ()
    )
    for text in (*differences, notice):
        monitor.notice(text)
    return Resumed(replace(prepared, warnings=(*prepared.warnings, *differences, notice)), settings, stored)
