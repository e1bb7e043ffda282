"""`metavol marginals`."""

from functools import partial

import click

from metavol.cli.cohort import matrix_option, open_models, run_cohort
from metavol.cli.command import OUTPUT_FILE, subcommand
from metavol.cli.delivery import (
    Output,
    Plot,
    output_option,
    output_options_for,
    plot_options,
    require_converged,
    then_write_side_files,
)
from metavol.cli.maps import open_map
from metavol.cli.options import (
    check_plot_reactions,
    chosen_reactions,
    flags_of,
    map_option,
    models_argument,
    placement_options,
    ranges_option,
    settings_options,
)
from metavol.errors import UsageError
from metavol.options.declarations import RowKeywords
from metavol.output.destination import Destination
from metavol.output.formats import side_table_format
from metavol.runtime.monitor import Monitor
from metavol.scan.placement import Placement
from metavol.settings import SAMPLING_METHODS, Settings


@subcommand(
    "marginals",
    "metavol marginals example:e_coli_core",
    "metavol marginals example:e_coli_core --cell --map example:e_coli_core --plot map.png",
    "metavol marginals model.xml --cell --by metabolite",
    "metavol marginals --qmax 1024 < model.xml > marginals.csv",
    "metavol marginals model.xml --plot fluxes.png --reactions PGI,PFK,CS",
    "metavol marginals model.xml --whole --method ep --correlations r.csv",
    "metavol marginals patients/*.xml --whole --method ep --checkpoint saved -o cohort.csv",
    "metavol marginals model.xml --cell --expression tpm.csv -o tissues.html --matrix means.csv",
)
@models_argument
@placement_options
@flags_of(RowKeywords)
@output_options_for(page=True)
@plot_options(
    densities="a grid of densities",
    means="the distribution of the mean fluxes",
    measurements="measured against fitted fluxes",
    map="the fluxes on --map",
    subsystems="a heat map of subsystems, and the only plot of several profiles or models",
)
@map_option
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
    by: str | None,
    map: str | None,
) -> None:
    """The distribution of every flux.

    One row for each reaction of MODEL, in its order: range, mean, standard deviation, mode and quantiles.
    Several models or profiles follow each other, with the columns `model` and `profile`. One that fails
    gets a row with its error. -o FILE.html gives a page: the cell at a glance, or for several a heat map.
    """
    check_plot_reactions(reactions, plot)
    if correlations and settings.solver.method not in SAMPLING_METHODS:
        raise UsageError("--correlations needs --method ep or --method mc.")
    for destination in filter(None, (densities, correlations, matrix)):
        side_table_format(destination)  # Refuses a wrong suffix before any work is done.
    by = by or "reaction"
    escher_map = open_map(map, plot, output.format == "html")

    from metavol.analysis.cohort.job import CohortJob
    from metavol.analysis.cohort.matrix import MeanMatrix
    from metavol.analysis.cohort.run import Cohort
    from metavol.analysis.marginals import marginals_of
    from metavol.analysis.totals.adding import with_totals
    from metavol.output.maps.matching import match_and_announce
    from metavol.output.maps.results import marginals_scene
    from metavol.output.tables import side_tables, writers

    job = CohortJob("marginals", settings, ranges, rows_by=by)
    opened = open_models(models, job, placement, monitor)
    if isinstance(opened, Cohort):
        is_plot_of_one = plot and (reactions or not (plot.is_default or plot.kind == "subsystems"))
        if is_plot_of_one or escher_map or densities or correlations or escher:
            raise UsageError(
                "--map, --densities, --correlations, --escher, and any --plot but the heat map of "
                f"subsystems, are for one {opened.by}, with no checkpoint, shard or scheduler. To set two "
                "side by side, use `metavol compare`."
            )
        return run_cohort(opened, output, plot, matrix)
    if plot and plot.kind == "subsystems":
        raise UsageError(
            "--plot-kind subsystems is a heat map of several profiles or models. For one, use --by "
            "subsystem, or write a page with -o FILE.html."
        )
    matched = match_and_announce(escher_map, [opened.network], monitor)
    prepared = opened.prepare(monitor, job.needs_ranges)
    weight = prepared.polytope.weight
    if plot and plot.kind == "measurements" and not (weight and weight.measured):
        raise UsageError("--plot-kind measurements needs --measurements FILE.")
    chosen = chosen_reactions(reactions, prepared.network)
    result = marginals_of(prepared, settings, monitor, correlations is not None, ranges)
    result = with_totals(result, by, monitor)
    tables = (
        (side_tables.write_densities, densities),
        (side_tables.write_correlations, correlations),
        (side_tables.write_escher, escher),
    )
    side_writers = [partial(write, destination, result) for write, destination in tables if destination]
    if matrix:
        means = MeanMatrix("profile" if result.profile else "model", by)
        means.add(result)
        side_writers.append(partial(side_tables.write_matrix, matrix, means))
    if plot and plot.kind == "measurements":
        side_writers.append(partial(plot.draw, lambda plots: plots.measurements_figure(result)))
    elif plot and plot.kind == "map":
        scene = marginals_scene(matched[0], result)
        side_writers.append(partial(plot.draw, lambda plots: plots.map_figure(scene)))
    elif plot:
        side_writers.append(
            partial(plot.draw, lambda plots: plots.marginals_figure(result, plot.kind, chosen))
        )
    with then_write_side_files(side_writers), output.open() as stream:
        if output.format == "html":
            from metavol.output.page.render import render_report

            stream.write(render_report(result, None, prepared.network, *matched))
        else:
            writers.write_marginals(stream, output.format, result)
    require_converged(result, monitor)
