"""`metavol knockouts`."""

from collections.abc import Iterable
from functools import partial
from typing import Any

import click

from metavol.analysis.results import EntropyResult, KnockoutRow
from metavol.analysis.screen.options import REFERENCES, ScreenOptions, sort_options
from metavol.cli.command import INPUT_FILE, Option, subcommand
from metavol.cli.delivery import Output, Plot, knockout_plot_options, output_options
from metavol.cli.options import model_argument, placement_options, settings_options
from metavol.errors import UsageError
from metavol.output.tables.delimited import DELIMITERS
from metavol.runtime.monitor import Monitor
from metavol.scan.placement import Placement
from metavol.settings import Settings

_screen_option = partial(click.option, cls=Option, section="Knockouts")


def _factors(_: click.Context, __: click.Parameter, given: tuple[str, ...]) -> list[float] | None:
    pieces = [piece for text in given for piece in text.split(",")]
    try:
        return [float(piece) for piece in pieces] or None
    except ValueError:
        raise UsageError(
            f"--factor takes numbers from 0 to 1, as in 0.5,0.25, not {','.join(given)!r}."
        ) from None


@subcommand(
    "knockouts",
    "metavol knockouts example:e_coli_core --factor 0.25",
    "metavol knockouts model.xml --whole --method ep --genes --growth -o genes.csv",
    "metavol knockouts model.xml --reactions PGI,PFK,CS --pairs --factor 0.5,0.25",
    "metavol knockouts model.npz --pairs --shard 3/100 --checkpoint saved -o part3.csv",
)
@model_argument
@_screen_option(
    "--factor",
    metavar="F,F",
    multiple=True,
    callback=_factors,
    help="The share of its range that a flux keeps; 0 shuts it. Several give a dose-response. Repeatable.  "
    f"[default: {ScreenOptions.factor[0]}]",
)
@_screen_option(
    "--relative-to",
    type=click.Choice(REFERENCES, case_sensitive=False),
    help=f"Scale the attainable range, the bounds, or the mean flux.  [default: {ScreenOptions.relative_to}]",
)
@_screen_option(
    "--reactions",
    metavar="ID,ID",
    multiple=True,
    callback=lambda _, __, given: given or None,
    help="Only these reactions. Repeatable.  [default: every free reaction]",
)
@_screen_option(
    "--targets", type=INPUT_FILE, metavar="FILE", help="Only the reactions, genes or pairs in this table."
)
@_screen_option("--genes", is_flag=True, help="Knock out genes, through the model's gene rules.")
@_screen_option("--pairs", is_flag=True, help="Knock out two targets at a time, and give their epistasis.")
@_screen_option("--growth", is_flag=True, help="Also give each mutant's FBA growth, as a ratio.")
@placement_options
@output_options
@knockout_plot_options
@settings_options
def command(
    model: str,
    settings: Settings,
    placement: Placement,
    output: Output,
    monitor: Monitor,
    plot: Plot | None,
    **given: Any,
) -> None:
    """How much of the flux space each knockout removes.

    One row for each free reaction of MODEL, or each gene or pair. delta_s is the logarithm of the share of
    the flux space that is left when the target's flux is confined to --factor times its range.
    """
    options = sort_options(given)[0]
    output.check_shard(placement, plot)

    from metavol.analysis.opening import open_model
    from metavol.analysis.prepared_options import for_checkpoint
    from metavol.analysis.screen.knockouts import open_screen
    from metavol.output.shards.screens import shard_key

    settings = for_checkpoint(settings, placement.checkpoint)
    with open_screen(open_model(model, settings, monitor), settings, options, placement, monitor) as screen:
        key = shard_key(placement.share(), screen.targets, screen.identity) if placement.shard else None
        if key and output.format in DELIMITERS:
            _deliver_delimited_shard(output, screen.wild_type, screen.rows, key)
        else:
            output.knockouts(screen.wild_type, screen.rows, plot, key)


def _deliver_delimited_shard(
    output: Output, wild: EntropyResult, rows: Iterable[KnockoutRow], key: dict[str, Any]
) -> None:
    from metavol.output.ranking import Ranking
    from metavol.output.shards.screens import write_delimited_shard

    ranking = Ranking(most=1)
    with output.destination.text() as stream:
        write_delimited_shard(stream, output.format, wild, ranking.watch(output.paced(rows)), key)
    output.conclude(wild, ranking)
