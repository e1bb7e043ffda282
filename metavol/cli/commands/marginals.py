"""`metavol marginals`."""

from functools import partial

import click

from metavol.cli.cohort import matrix_option, open_models, run_cohort
from metavol.cli.command import OUTPUT_FILE, subcommand
from metavol.cli.delivery import (
    Output,
    Plot,
    output_option,
    output_options,
    plot_options,
    require_converged,
    then_write_side_files,
)
from metavol.cli.options import (
    check_plot_reactions,
    chosen_reactions,
    models_argument,
    placement_options,
    ranges_option,
    settings_options,
)
from metavol.errors import UsageError
from metavol.output.destination import Destination
from metavol.output.formats import side_table_format
from metavol.runtime.monitor import Monitor
from metavol.scan.placement import Placement
from metavol.settings import SAMPLING_METHODS, Settings


@subcommand(
    "marginals",
    "metavol marginals example:e_coli_core",
    "metavol marginals --qmax 1024 < model.xml > marginals.csv",
    "metavol marginals model.xml --plot fluxes.png --reactions PGI,PFK,CS",
    "metavol marginals model.xml --whole --method ep --correlations r.csv",
    "metavol marginals patients/*.xml --whole --method ep --checkpoint saved -o cohort.csv",
    "metavol marginals model.xml --whole --method ep --mean-growth 0.9 --expression tpm.csv --matrix m.csv",
)
@models_argument
@placement_options
@output_options
@plot_options(
    densities="a grid of densities",
    means="the distribution of the mean fluxes",
    measurements="measured against fitted fluxes",
)
@click.option(
    "--reactions",
    metavar="ID,ID",
    multiple=True,
    help="The reactions whose densities --plot draws.  [default: up to 48 large fluxes]",
)
@output_option("--densities", type=OUTPUT_FILE, metavar="FILE", help="Also write reaction,flux,density.")
@output_option(
    "--correlations", type=OUTPUT_FILE, metavar="FILE", help="ep, mc: also write the correlation matrix."
)
@output_option("--escher", type=OUTPUT_FILE, metavar="FILE", help="Also write the means for an Escher map.")
@matrix_option
@ranges_option
@settings_options
def command(
    models: tuple[str, ...],
    settings: Settings,
    placement: Placement,
    output: Output,
    monitor: Monitor,
    plot: Plot | None,
    reactions: tuple[str, ...],
    densities: Destination | None,
    correlations: Destination | None,
    escher: Destination | None,
    matrix: Destination | None,
    ranges: bool,
) -> None:
    """The distribution of every flux.

    One row for each reaction of MODEL, in its order: range, mean, standard deviation, mode and quantiles.
    Several models or profiles follow each other, with the columns `model` and `profile`. One that fails
    gets a row with its error.
    """
    check_plot_reactions(reactions, plot)
    if correlations and settings.solver.method not in SAMPLING_METHODS:
        raise UsageError("--correlations needs --method ep or --method mc.")
    for destination in filter(None, (densities, correlations, matrix)):
        side_table_format(destination)  # Refuses a wrong suffix before any work is done.

    from metavol.analysis.cohort.job import CohortJob
    from metavol.analysis.cohort.matrix import MeanMatrix
    from metavol.analysis.cohort.run import Cohort
    from metavol.analysis.marginals import marginals_of
    from metavol.output.tables import side_tables, writers

    job = CohortJob("marginals", settings, ranges)
    opened = open_models(models, job, placement, monitor)
    if isinstance(opened, Cohort):
        if plot or densities or correlations or escher:
            raise UsageError(
                f"--plot, --densities, --correlations and --escher are for one {opened.by}, with no "
                f"checkpoint, shard or scheduler. To set two side by side, use `metavol compare`."
            )
        return run_cohort(opened, output, matrix=matrix)
    prepared = opened.prepare(monitor, job.needs_ranges)
    weight = prepared.polytope.weight
    if plot and plot.kind == "measurements" and not (weight and weight.measured):
        raise UsageError("--plot-kind measurements needs --measurements FILE.")
    chosen = chosen_reactions(reactions, prepared.network)
    result = marginals_of(prepared, settings, monitor, correlations is not None, ranges)
    tables = (
        (side_tables.write_densities, densities),
        (side_tables.write_correlations, correlations),
        (side_tables.write_escher, escher),
    )
    side_writers = [partial(write, destination, result) for write, destination in tables if destination]
    if matrix:
        means = MeanMatrix("profile" if result.profile else "model")
        means.add(result)
        side_writers.append(partial(side_tables.write_matrix, matrix, means))
    if plot and plot.kind == "measurements":
        side_writers.append(partial(plot.draw, lambda plots: plots.measurements_figure(result)))
    elif plot:
        side_writers.append(
            partial(plot.draw, lambda plots: plots.marginals_figure(result, plot.kind, chosen))
        )
    with then_write_side_files(side_writers), output.open() as stream:
        writers.write_marginals(stream, output.format, result)
    require_converged(result, monitor)
