"""`metavol sample`."""

import click

from metavol.cli.command import subcommand
from metavol.cli.delivery import Output, output_options
from metavol.cli.exits import NotConverged
from metavol.cli.options import model_argument, settings_with
from metavol.options.declarations import ChainKeywords
from metavol.runtime.monitor import Monitor
from metavol.settings import Settings


@subcommand(
    "sample",
    "metavol sample example:e_coli_core --whole -n 1000 -o samples.csv",
    "metavol sample model.xml -n 100000 --seed 7 -o samples.csv.gz",
)
@model_argument
@click.option(
    "-n",
    "--samples",
    "count",
    type=click.IntRange(min=1),
    default=1000,
    show_default=True,
    metavar="N",
    help="How many to draw.",
)
@click.option(
    "--method",
    type=click.Choice(["mc"], case_sensitive=False),
    expose_value=False,
    help="Only Monte Carlo samples.",
)
@output_options
@settings_with(ChainKeywords)
def command(model: str, count: int, settings: Settings, output: Output, monitor: Monitor) -> None:
    """Flux vectors, drawn from the flux space: uniformly, unless it has weights.

    One row a sample and one column a reaction, as cobrapy's sampler lays them out. A reaction that
    preprocessing drops has no column.
    """
    from metavol.analysis.opening import open_model
    from metavol.analysis.sampling import sample
    from metavol.output.tables.samples import PREVIEW_SAMPLES, write_samples

    count = min(count, PREVIEW_SAMPLES) if output.format == "table" else count
    samples = sample(open_model(model, settings, monitor), settings, count, monitor)
    with output.destination.text() as stream:
        write_samples(stream, output.format, samples, output.clear_progress_around(samples.blocks()))
    if not samples.converged:
        raise NotConverged("The chains did not converge. The samples were written, but may be biased.")
