"""`metavol report`."""

from dataclasses import replace

import click

from metavol.analysis.screen.options import ScreenOptions, sort_options
from metavol.cli.command import subcommand
from metavol.cli.delivery import destination_option, quiet_option, require_converged
from metavol.cli.options import model_argument, settings_options
from metavol.errors import UsageError
from metavol.output.destination import Destination
from metavol.runtime.monitor import Monitor
from metavol.settings import DRAWING_METHODS, Settings


@subcommand(
    "report",
    "metavol report example:e_coli_core -o page.html",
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
    help="A knockout confines a flux to this share of its attainable extremes.",
)
@destination_option("Write the page here, as FILE.html.")
@quiet_option
@settings_options
def command(
    model: str,
    no_knockouts: bool,
    factor: float,
    settings: Settings,
    destination: Destination,
    monitor: Monitor,
) -> None:
    """One self-contained HTML page.

    It has the entropy and how far to trust it, what preprocessing changed, and marginals and knockouts that
    you can search and sort.
    """
    if destination.is_terminal:
        raise UsageError("The report is a web page. Name a file for it with -o FILE.html.")
    options = sort_options({"factor": factor})[0]

    from metavol.analysis.cross_check import with_disagreement_notice
    from metavol.analysis.loop_free import with_loop_free_values
    from metavol.analysis.marginals import marginals_of
    from metavol.analysis.opening import open_model, workers_for
    from metavol.analysis.screen.knockouts import knockouts_of
    from metavol.output.page.render import render

    prepared = open_model(model, settings, monitor).with_ranges(workers_for(settings, monitor))
    if no_knockouts:
        result, rows = marginals_of(prepared, settings, monitor), None
    else:
        result, screen = knockouts_of(prepared, settings, options, monitor=monitor)
        result = replace(result, warnings=screen.warnings)
        # A screen finds no loop-free values.
        if prepared.loop_free and settings.solver.method in DRAWING_METHODS:
            loop_free = marginals_of(prepared, settings, monitor)
            warnings = tuple(dict.fromkeys((*result.warnings, *loop_free.warnings)))
            result = replace(
                result, marginals=loop_free.marginals, densities=loop_free.densities, warnings=warnings
            )
        elif prepared.loop_free:
            result = with_loop_free_values(result, prepared, None, workers_for(settings, monitor))
        result = with_disagreement_notice(result, result.marginals, "marginal", monitor)
        rows = screen.knockouts
    destination.write(render(result, rows).encode())
    require_converged(result, monitor, sum(row.status == "not_converged" for row in rows or ()))
