"""`metavol compare`."""

import os
import re
import shlex
import sys
from functools import partial
from typing import Any

import click

from metavol.cli.command import EXTRA_INPUTS_KEY, INPUT_FILE, OUTPUT_FILE, stacked, subcommand
from metavol.cli.delivery import (
    Output,
    Plot,
    output_option,
    output_options_for,
    plot_options,
    then_write_side_files,
)
from metavol.cli.exits import NotConverged
from metavol.cli.maps import open_map
from metavol.cli.options import (
    check_plot_reactions,
    chosen_reactions,
    flag_of,
    map_option,
    model_argument,
    setting_flags,
    settings_options,
)
from metavol.errors import UsageError
from metavol.options.declarations import EVERY_OPTION
from metavol.output.destination import Destination
from metavol.runtime.monitor import SILENT, Monitor
from metavol.settings import Settings

_SIDE_B = click.command("--versus", add_help_option=False)(setting_flags()(lambda **_: None))
# Quoted text and escapes are matched too, so that the search passes over them.
_PATH_SEPARATOR = re.compile(r"""'[^']*'|"(?:[^"\\]|\\.)*"|(?P<separator>\\(?=[\w.]))|\\.""")


def _words(text: str) -> list[str]:
    """As a POSIX shell splits them, but for backslashes that part the folders of a path.

    On Windows every backslash does. Elsewhere one before a letter, a digit or a dot escapes nothing.
    """
    is_windows = os.name == "nt" or sys.platform == "win32"
    lexer = shlex.shlex(text if is_windows else _PATH_SEPARATOR.sub(_escaped, text), posix=True)
    lexer.whitespace_split, lexer.commenters, lexer.escape = True, "", "" if is_windows else "\\"
    return list(lexer)


def _escaped(match: re.Match[str]) -> str:
    return "\\\\" if match["separator"] else match[0]


def _versus(ctx: click.Context, _: click.Parameter, texts: tuple[str, ...]) -> dict[str, Any]:
    """The options that the texts set, as keywords."""
    try:
        parsed = _SIDE_B.make_context("--versus", [word for text in texts for word in _words(text)])
    except (ValueError, click.UsageError) as error:
        cause = error.format_message() if isinstance(error, click.UsageError) else str(error)
        raise UsageError(
            f"Cannot read --versus: {cause.rstrip('.')}. Put side B's options in quotes, as in "
            '--versus "--bound EX_o2_e=0:0" or --versus "--profile NAME". Within those, put a name that has '
            "spaces in single quotes."
        ) from None
    options = {name: value for name, value in parsed.params.items() if value is not None}
    files = (parameter.name for parameter in _SIDE_B.params if parameter.type is INPUT_FILE)
    ctx.meta[EXTRA_INPUTS_KEY] = [options[name] for name in files if name in options]
    return options


@subcommand(
    "compare",
    'metavol compare example:e_coli_core --whole --method ep --versus "--bound EX_o2_e=0:0"',
    'metavol compare model.xml --cell --versus "--delete pgi" --map map.json -o page.html',
    'metavol compare model.xml --cell --expression tpm.csv --profile liver --versus "--profile lung"',
    "metavol compare liver.xml tumour.xml --cell --by subsystem",
)
@model_argument
@click.argument("other", metavar="[MODEL_B]", required=False, type=INPUT_FILE)
@flag_of(EVERY_OPTION["versus"], "Comparison", multiple=True, callback=_versus)
@stacked(*(flag_of(EVERY_OPTION[name], "Comparison") for name in ("threshold", "by", "entropy")))
@output_options_for(page=True)
@plot_options(
    densities="both densities of the most changed fluxes",
    subsystems="the changes in each subsystem",
    map="the changes on --map",
)
@map_option
@output_option(
    "--reactions", metavar="ID,ID", multiple=True, help="The reactions whose densities --plot draws."
)
@output_option(
    "--escher", type=OUTPUT_FILE, metavar="FILE", help="Also write both sides' means for an Escher map."
)
@settings_options
def command(
    model: str,
    other: str | None,
    settings: Settings,
    output: Output,
    monitor: Monitor,
    plot: Plot | None,
    reactions: tuple[str, ...],
    escher: Destination | None,
    map: str | None,
    **comparison_options: Any,
) -> None:
    """How each flux differs between two conditions or models.

    Side A is MODEL. Side B is MODEL_B, or else MODEL again. The options apply to both sides, and those in
    --versus to B alone. p_greater is the probability that B's flux exceeds A's.
    """
    check_plot_reactions(reactions, plot)
    if model == other == "-":
        raise UsageError("Standard input holds one model. Leave out MODEL_B to compare it with itself.")
    escher_map = open_map(map, plot, output.format == "html")

    from metavol.analysis.compare.comparison import CompareOptions, comparison_of
    from metavol.analysis.compare.sides import open_sides
    from metavol.output.maps.matching import match_and_announce
    from metavol.output.maps.results import comparison_scene
    from metavol.output.tables.comparison import write_comparison, write_escher

    options = CompareOptions.taken_from(comparison_options)
    sides = open_sides(
        model,
        other,
        settings,
        options.versus,
        monitor,
        partial(match_and_announce, escher_map, monitor=monitor),
    )
    networks = [side.prepared.network for side in sides]
    chosen = chosen_reactions(reactions, *networks)
    matched = match_and_announce(escher_map, networks, SILENT)
    result = comparison_of(*sides, options, monitor)
    further = [partial(write_escher, escher, result)] if escher else []
    if plot and plot.kind == "subsystems":
        further.append(partial(plot.draw, lambda plots: plots.subsystems_figure(result)))
    elif plot and plot.kind == "map":
        scene = comparison_scene(matched[0], matched[1], result)
        further.append(partial(plot.draw, lambda plots: plots.map_figure(scene)))
    elif plot:
        further.append(partial(plot.draw, lambda plots: plots.comparison_figure(result, chosen)))
    with then_write_side_files(further), output.open() as stream:
        if output.format == "html":
            from metavol.output.page.render import render_comparison

            stream.write(render_comparison(result, networks, matched))
        else:
            write_comparison(stream, output.format, result)
    if not result.converged:
        which = " and ".join(
            label for label, side in (("A", result.a), ("B", result.b)) if not side.converged
        )
        raise NotConverged.of(result.method, f"side {which}")
