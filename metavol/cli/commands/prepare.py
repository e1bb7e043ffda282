"""`metavol prepare`."""

from metavol.cli.command import subcommand
from metavol.cli.delivery import destination_option, quiet_option
from metavol.cli.options import model_argument, settings_with
from metavol.errors import UsageError
from metavol.output.destination import Destination
from metavol.runtime.monitor import Monitor
from metavol.settings import Settings


@subcommand(
    "prepare",
    "metavol prepare model.xml --whole -o model.npz",
    "metavol knockouts model.npz --method ep",
)
@model_argument
@destination_option("Write the prepared network here, as FILE.npz.")
@quiet_option
@settings_with()
def command(model: str, settings: Settings, destination: Destination, monitor: Monitor) -> None:
    """Preprocess once, for many later runs.

    Every command takes the prepared file in place of MODEL. It holds the conditions and the preprocessing.
    """
    if destination.is_terminal:
        raise UsageError("A prepared network is not text. Name a file for it with -o FILE.npz.")

    from metavol.analysis.opening import open_model, workers_for
    from metavol.store.prepared_network import dumps

    prepared = open_model(model, settings, monitor).with_ranges(workers_for(settings, monitor))
    destination.write(dumps(prepared))
