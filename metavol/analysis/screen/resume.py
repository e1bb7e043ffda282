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
from metavol.preprocess.conditions.min_growth import limit_objective
from metavol.preprocess.pipeline import prepare
from metavol.preprocess.prepared import Prepared
from metavol.runtime.monitor import SILENT, Monitor
from metavol.settings import Conditions, Settings
from metavol.store.identity import Identity, describe_difference
from metavol.store.legacy import legacy_notices

# Release 0.1.0 always had a flux tolerance, and this was its default.
_FLUX_TOLERANCE_OF_0_1_0 = 1e-7
# Its digest of a model covered these findings of preprocessing too.
_SUMMARY_KEYS_OF_0_1_0 = (
    "reactions",
    "metabolites",
    "constraints",
    "dropped_reactions",
    "dropped_metabolites",
    "opened_dead_ends",
    "free",
    "fixed",
    "blocked",
    "dependent_rows",
    "borderline",
    "at_stand_in",
)


@dataclass(frozen=True, eq=False)
class ResumedScreen:
    """The model and settings as the screen is to use them, and the identity under which it runs."""

    prepared: Prepared
    settings: Settings
    identity: Identity


def _networks_of_0_1_0(prepared: Prepared) -> list[Network]:
    """What release 0.1.0 may have made of the model: it mended nothing, and knew fewer exchanges."""
    networks = [prepared.network]
    unmended = prepared.before_min_growth
    min_growth = prepared.conditions.get("min_growth")
    if unmended:
        networks.append(unmended)
    if unmended and min_growth is not None:
        best = _optimum_of_0_1_0(unmended)
        if np.isfinite(best):
            growing, _ = limit_objective(unmended, best, min_growth)
            networks.append(growing)
    return networks + [replace(network, exchanges=()) for network in networks]


def _optimum_of_0_1_0(network: Network) -> float:
    """The objective's optimum by one linear program on the whole network, whose last bits a digest covers."""
    sign = -1.0 if network.maximize else 1.0
    row_bounds, flux_bounds = (network.row_lower, network.row_upper), (network.lower, network.upper)
    simplex = Simplex(network.matrix, row_bounds, flux_bounds, scale=True)
    return sign * simplex.minimise(sign * network.objective).value + 0.0


def _is_digest_of_0_1_0(model_digest: str, prepared: Prepared) -> bool:
    """Whether release 0.1.0 may have given this model that digest."""
    summary = {key: prepared.summary[key] for key in _SUMMARY_KEYS_OF_0_1_0}
    return any(
        model_digest == digest([load.network_digest(network), prepared.status, summary])
        for network in _networks_of_0_1_0(prepared)
    )


def _prepare_with_tolerance_of_0_1_0(prepared: Prepared, settings: Settings, monitor: Monitor) -> Prepared:
    """Prepare the network again, with no conditions, as it is under them already."""
    preprocessing = prepared.preprocessing.changed(flux_tolerance=_FLUX_TOLERANCE_OF_0_1_0)
    old_settings = replace(settings, conditions=Conditions(), preprocessing=preprocessing)
    again = prepare(prepared.network, old_settings, workers_for(settings, SILENT))
    notices = [notice for notice in again.warnings if "--flux-tolerance" in notice]
    for notice in notices:
        monitor.notice(notice)
    return replace(
        again,
        conditions=prepared.conditions,
        warnings=(*prepared.warnings, *notices),
        before_min_growth=prepared.before_min_growth,
    )


def _resume_notices(version: str | None, prepared: Prepared, settings: Settings) -> list[str]:
    notices: list[str] = []
    if settings.legacy:
        notices += legacy_notices(prepared, "The screen", "Give a new folder for today's.")
    notices.append(
        f"The checkpoint was started by metavol {version}. Its finished rows are that version's, and the "
        f"screen goes on under that version's defaults. For rows of {__version__} alone, give a new folder."
    )
    return notices


def resume(
    stored: Identity | None,
    prepared: Prepared,
    settings: Settings,
    identify: Callable[[Prepared, Settings], Identity],
    monitor: Monitor,
) -> ResumedScreen:
    """The screen that a checkpoint holds, if it is this one but for the version and its defaults.

    Otherwise the identity says what differs, and the checkpoint refuses it. `stored` is the checkpoint's
    identity, if there is one, and `identify` gives that of a screen.
    """
    if stored is None or stored.get("metavol") == __version__:
        return ResumedScreen(prepared, settings, identify(prepared, settings))
    version = stored.get("metavol")
    # The entries of the identity in which the two versions may differ, with the checkpoint's values.
    adopted = {"metavol": version}
    if version == "0.1.0":
        # It had no loop correction, and so no such key.
        settings = replace(settings, solver=settings.solver.changed(loop_correction=False))
        adopted["loop_correction"] = None
        had_default_tolerance = stored.get("flux_tolerance") == _FLUX_TOLERANCE_OF_0_1_0
        if had_default_tolerance and prepared.preprocessing.flux_tolerance is None:
            prepared = _prepare_with_tolerance_of_0_1_0(prepared, settings, monitor)
        if _is_digest_of_0_1_0(stored["model"], prepared):
            adopted["model"] = stored["model"]
    identity = {**identify(prepared, settings), **adopted}
    if describe_difference(stored, identity):
        return ResumedScreen(prepared, settings, identity)
    notices = _resume_notices(version, prepared, settings)
    for notice in notices:
        monitor.notice(notice)
    return ResumedScreen(replace(prepared, warnings=(*prepared.warnings, *notices)), settings, stored)
