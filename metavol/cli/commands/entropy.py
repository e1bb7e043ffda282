"""`metavol entropy`."""

from functools import partial

from metavol.cli.cohort import open_models, run_cohort
from metavol.cli.command import subcommand
from metavol.cli.delivery import (
    Output,
    Plot,
    output_options,
    plot_options,
    require_converged,
    then_write_side_files,
)
from metavol.cli.options import models_argument, placement_options, settings_options
from metavol.runtime.monitor import Monitor
from metavol.scan.placement import Placement
from metavol.settings import Settings


@subcommand(
    "entropy",
    "metavol entropy example:e_coli_core",
    "metavol entropy model.xml --whole --method mc --error 0.05",
    "metavol entropy model.xml --bound EX_o2_e=0:1000 --format json",
    "metavol entropy models/*.xml --method ep -o entropies.csv",
)
@models_argument
@placement_options
@output_options
@plot_options(entropies="the entropies")
@settings_options
def command(
    models: tuple[str, ...],
    settings: Settings,
    placement: Placement,
    output: Output,
    monitor: Monitor,
    plot: Plot | None,
) -> None:
    """The log-volume of each model's flux space.

    One row for each MODEL, or for each profile of --expression. The entropy is in nats, and compares only at
    equal dimension. Of several, one that fails gets a row with its error, and the rest go on.
    """
    from metavol.analysis.cohort.job import CohortJob
    from metavol.analysis.cohort.run import Cohort
    from metavol.analysis.entropy import entropy_of
    from metavol.output.tables.cohort import summary_of, write_cohort

    job = CohortJob("entropy", settings)
    opened = open_models(models, job, placement, monitor)
    if isinstance(opened, Cohort):
        return run_cohort(opened, output, plot)
    result = entropy_of(opened.prepare(monitor, job.needs_ranges), settings, monitor)
    side_writers = (
        [partial(plot.draw, lambda plots: plots.entropies_figure([summary_of(result)]))] if plot else []
    )
    with then_write_side_files(side_writers), output.open() as stream:
        write_cohort(stream, output.format, "entropy", [result])
    require_converged(result, monitor)
