"""`metavol merge`."""

from itertools import chain

import click

from metavol.cli.cohort import CohortLayout, deliver_cohort, matrix_option
from metavol.cli.command import INPUT_FILE, subcommand
from metavol.cli.delivery import KNOCKOUT_PLOTS, Output, Plot, output_options_for, plot_options
from metavol.errors import UsageError
from metavol.output.destination import Destination
from metavol.output.formats import side_table_format
from metavol.runtime.monitor import Monitor

_NO_MEANS = "--matrix takes the shards of `metavol marginals`, and these have no mean fluxes."
_NO_PAGE = (
    "Only the shards of `metavol marginals --by subsystem` make a page. Write these as csv, tsv or json."
)


@subcommand(
    "merge",
    "metavol merge shards/*.csv -o knockouts.csv",
    "metavol merge part1.json part2.json -o knockouts.json --plot knockouts.png",
)
@click.argument("shards", metavar="SHARD...", nargs=-1, required=True, type=INPUT_FILE)
@output_options_for(page=True)
@plot_options(**KNOCKOUT_PLOTS)
@matrix_option
def command(
    shards: tuple[str, ...], output: Output, monitor: Monitor, plot: Plot | None, matrix: Destination | None
) -> None:
    """Join the shards of a knockout screen or a cohort.

    Each SHARD is the CSV, TSV or JSON of one run with --shard K/N, in any order. The result is what one run
    would have written. Missing, repeated, mismatched or cut shards are refused.
    """
    from metavol.analysis.cohort.run import announcing_notices
    from metavol.output.shards.cohorts import is_cohort_shard
    from metavol.output.shards.merging import merged_cohort, merged_screen, read_texts

    if matrix:
        side_table_format(matrix)  # Refuses a wrong suffix before any work is done.
    unread = read_texts(shards)
    first_text, first_file = next(unread)
    texts = chain([(first_text, first_file)], unread)
    if not is_cohort_shard(first_text):
        if matrix:
            raise UsageError(_NO_MEANS)
        if output.format == "html":
            raise UsageError(_NO_PAGE)
        with merged_screen(texts) as (wild_type, rows):
            return output.knockouts(wild_type, rows, plot)
    with merged_cohort(texts) as (identity, entries):
        cohort_command, by = identity["command"], "profile" if "profiles" in identity else "model"
        if matrix and cohort_command != "marginals":
            raise UsageError(_NO_MEANS)
        rows_by = identity.get("by", "reaction")
        if output.format == "html" and rows_by != "subsystem":
            raise UsageError(_NO_PAGE)
        if plot and cohort_command == "marginals" and rows_by != "subsystem":
            raise UsageError(
                "--plot draws a screen, a cohort's entropies or its totals --by subsystem, but these shards "
                "hold marginals."
            )
        layout = CohortLayout(cohort_command, by, rows_by)
        deliver_cohort(announcing_notices(entries, monitor, by), layout, output, plot, matrix)
