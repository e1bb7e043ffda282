"""`metavol report`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import click

from metavol.analysis.results import KnockoutRow, MarginalsResult
from metavol.analysis.screen.options import ScreenOptions, split_screen_options
from metavol.cli.command import subcommand
from metavol.cli.delivery import destination_option, quiet_option, require_converged
from metavol.cli.maps import open_map
from metavol.cli.options import flag_of, map_option, model_argument, settings_options
from metavol.errors import UsageError
from metavol.options.declarations import EVERY_OPTION
from metavol.output.destination import Destination
from metavol.runtime.monitor import Monitor
from metavol.settings import SAMPLING_METHODS, Settings

if TYPE_CHECKING:
    from metavol.preprocess.prepared import Prepared


def _marginals_and_knockouts(
    prepared: "Prepared", settings: Settings, options: ScreenOptions, monitor: Monitor
) -> tuple[MarginalsResult, Sequence[KnockoutRow]]:
    """A screen, and its wild type's marginals with the loop-free values that a screen does not find."""
    from metavol.analysis.cross_check import with_disagreement_notice
    from metavol.analysis.loop_free import with_loop_free_values
    from metavol.analysis.marginals import marginals_of
    from metavol.analysis.opening import workers_for
    from metavol.analysis.screen.knockouts import knockouts_of

    result, screen = knockouts_of(prepared, settings, options, monitor=monitor)
    result = replace(result, warnings=screen.warnings)
    if prepared.loop_free_projection and settings.solver.method in SAMPLING_METHODS:
        loop_free = marginals_of(prepared, settings, monitor)
        notices = tuple(dict.fromkeys((*result.warnings, *loop_free.warnings)))
        result = replace(
            result, marginals=loop_free.marginals, densities=loop_free.densities, warnings=notices
        )
    elif prepared.loop_free_projection:
        result = with_loop_free_values(result, prepared, None, workers_for(settings, monitor))
    return with_disagreement_notice(result, result.marginals, "marginal", monitor), screen.knockouts


@subcommand(
    "report",
    "metavol report example:e_coli_core --cell --map example:e_coli_core -o page.html",
    "metavol report model.xml --whole --method mc --no-knockouts -o page.html",
)
@model_argument
@click.option("--no-knockouts", is_flag=True, help="Leave out the knockouts, which take most of the time.")
@click.option(
    "--factor",
    type=float,
    metavar="F",
    default=ScreenOptions().factor[0],
    show_default=True,
    help="A knockout confines a flux to this share of what --relative-to names.",
)
@flag_of(EVERY_OPTION["relative_to"], "Options")
@map_option
@destination_option("Write the page here, as FILE.html.")
@quiet_option
@settings_options
def command(
    model: str,
    no_knockouts: bool,
    factor: float,
    relative_to: str | None,
    map: str | None,
    settings: Settings,
    destination: Destination,
    monitor: Monitor,
) -> None:
    """One self-contained HTML page.

    It has the cell at a glance, any map, totals, marginals and knockouts that you can search and sort, the
    entropy and how far to trust it, and what preprocessing changed.
    """
    if destination.is_terminal:
        raise UsageError("The report is a web page. Name a file for it with -o FILE.html.")
    options = split_screen_options({"factor": factor, "relative_to": relative_to})[0]
    escher_map = open_map(map, None, is_page=True)

    from metavol.analysis.marginals import marginals_of
    from metavol.analysis.opening import load_model, workers_for
    from metavol.output.maps.matching import match_and_announce
    from metavol.output.page.render import render_report

    loaded = load_model(model, settings, monitor)
    matched = match_and_announce(escher_map, [loaded.network], monitor)
    prepared = loaded.prepare(monitor).with_ranges(workers_for(settings, monitor))
    if no_knockouts:
        result, knockouts = marginals_of(prepared, settings, monitor), None
    else:
        result, knockouts = _marginals_and_knockouts(prepared, settings, options, monitor)
    destination.write(render_report(result, knockouts, prepared.network, *matched).encode())
    require_converged(result, monitor, sum(row.status == "not_converged" for row in knockouts or ()))
