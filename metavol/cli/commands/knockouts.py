"""`metavol knockouts`."""

from collections.abc import Iterable
from functools import partial
from typing import Any

from metavol.analysis.results import EntropyResult, KnockoutRow
from metavol.analysis.screen.options import split_screen_options
from metavol.cli.command import subcommand
from metavol.cli.delivery import KNOCKOUT_PLOTS, Output, Plot, output_options, plot_options
from metavol.cli.maps import open_map
from metavol.cli.options import flags_of, map_option, model_argument, placement_options, settings_options
from metavol.options.declarations import ScreenKeywords
from metavol.output.tables.delimited import DELIMITERS
from metavol.runtime.monitor import SILENT, Monitor
from metavol.scan.placement import Placement
from metavol.settings import Settings


@subcommand(
    "knockouts",
    "metavol knockouts example:e_coli_core --factor 0.25",
    "metavol knockouts model.xml --whole --method ep --genes --growth -o genes.csv",
    "metavol knockouts example:e_coli_core --cell --map example:e_coli_core --plot knockouts.svg",
    "metavol knockouts model.xml --reactions PGI,PFK,CS --pairs --factor 0.5,0.25",
    "metavol knockouts model.npz --pairs --shard 3/100 --checkpoint saved -o part3.csv",
)
@model_argument
@flags_of(ScreenKeywords, "Knockouts")
@placement_options
@output_options
@plot_options(**KNOCKOUT_PLOTS, map="each knockout's effect on --map")
@map_option
@settings_options
def command(
    model: str,
    settings: Settings,
    placement: Placement,
    output: Output,
    monitor: Monitor,
    plot: Plot | None,
    map: str | None,
    **screen_options: Any,
) -> None:
    """How much of the flux space each knockout removes.

    One row for each free reaction of MODEL, or each gene or pair. delta_s is the logarithm of the share of
    the flux space that is left when the target's flux is confined to --factor times its range.
    """
    options = split_screen_options(screen_options)[0]
    output.check_shard(placement, plot)
    escher_map = open_map(map, plot, is_page=None)

    from metavol.analysis.opening import load_model
    from metavol.analysis.prepared_options import settings_for_checkpoint
    from metavol.analysis.screen.knockouts import open_screen
    from metavol.output.maps.matching import match_and_announce
    from metavol.output.maps.results import knockouts_scene
    from metavol.output.shards.screens import shard_key

    settings = settings_for_checkpoint(settings, placement.checkpoint)
    loaded = load_model(model, settings, monitor)
    match_and_announce(escher_map, [loaded.network], monitor)
    prepared = loaded.prepare(monitor)
    # --delete changes the gene rules, by which the map finds what a gene's knockout hits.
    matched = match_and_announce(escher_map, [prepared.network], SILENT)
    with open_screen(prepared, settings, options, placement, monitor) as screen:
        key = (
            shard_key(placement.selected_shard(), screen.targets, screen.identity)
            if placement.shard
            else None
        )
        if key and output.format in DELIMITERS:
            _deliver_delimited_shard(output, screen.wild_type, screen.rows, key)
        else:
            draw_scene = partial(knockouts_scene, matched[0], screen.wild_type) if matched else None
            output.knockouts(screen.wild_type, screen.rows, plot, key, draw_scene)


def _deliver_delimited_shard(
    output: Output, wild: EntropyResult, rows: Iterable[KnockoutRow], key: dict[str, Any]
) -> None:
    from metavol.output.ranking import Ranking
    from metavol.output.shards.screens import write_delimited_shard

    ranking = Ranking(most=1)
    with output.destination.text() as stream:
        write_delimited_shard(
            stream, output.format, wild, ranking.track(output.clear_progress_around(rows)), key
        )
    output.finish_screen(wild, ranking)
