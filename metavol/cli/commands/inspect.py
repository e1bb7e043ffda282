"""`metavol inspect`."""

from metavol.cli.command import subcommand
from metavol.cli.delivery import Output, output_options
from metavol.cli.options import model_argument, ranges_option, settings_with
from metavol.runtime.monitor import Monitor
from metavol.settings import Settings


@subcommand(
    "inspect",
    "metavol inspect example:e_coli_core",
    "metavol inspect model.xml --whole -o ranges.csv",
    "metavol inspect model.xml --max-degree 20 --format json",
)
@model_argument
@ranges_option
@output_options
@settings_with(weights=False)
def command(model: str, ranges: bool, settings: Settings, output: Output, monitor: Monitor) -> None:
    """What preprocessing removes, and every flux's range.

    Also gives the dimension, the objective's optimum, borderline fluxes, and fluxes that reach a stand-in for
    infinity. CSV has one row a reaction; the table and JSON have everything.
    """
    from metavol.analysis.inspection import inspect
    from metavol.analysis.opening import open_model
    from metavol.output.tables.inspection import write_inspection

    result = inspect(open_model(model, settings, monitor), settings, monitor, ranges)
    with output.open() as stream:
        write_inspection(stream, output.format, result)
