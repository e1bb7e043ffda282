"""The `metavol` command. Numerical modules are imported only inside a command, so --help is instant."""

import atexit
import gc
import io
import logging
import sys
from typing import Any

import click

from metavol._version import __version__
from metavol.cli.command import examples
from metavol.cli.commands import (
    compare,
    entropy,
    generate,
    inspect,
    knockouts,
    marginals,
    merge,
    prepare,
    report,
    sample,
)
from metavol.cli.exits import exit_codes, tidy_up_when_terminated

_COMMAND_MODULES = (entropy, marginals, compare, knockouts, sample, inspect, report, prepare, merge, generate)


class _Group(click.Group):
    """Lists the commands in our order, not the alphabet's, and turns their errors into exit codes."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def invoke(self, ctx: click.Context) -> Any:
        with exit_codes():
            return super().invoke(ctx)


@click.group(
    "metavol",
    cls=_Group,
    commands=[module.command for module in _COMMAND_MODULES],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog=examples(
        "metavol entropy example:e_coli_core --whole --method mc",
        "metavol marginals model.xml -o marginals.csv",
        'metavol compare model.xml --whole --method ep --versus "--bound EX_o2_e=0:0"',
        "metavol knockouts model.xml --factor 0.25 --plot knockouts.png",
        "metavol report model.xml -o page.html",
    ),
)
@click.version_option(__version__, message="metavol %(version)s")
def cli() -> None:
    """Volume, flux marginals and knockout impact of a metabolic model's flux space.

    MODEL is an SBML, JSON, YAML or .mat file, compressed or not; a file from `metavol prepare`;
    example:e_coli_core or example:iJO1366; or standard input.

    Results go to standard output, as a table on a terminal and as CSV in a pipe.
    """


def main() -> None:
    """Run the command line, and exit."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    # With a read-only home, matplotlib moves its cache to a temporary folder, and would say so at length.
    logging.getLogger("matplotlib").setLevel(logging.ERROR)
    tidy_up_when_terminated()
    # The libraries' many objects live to the end. Searching them for garbage took a sixth of a short run.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    cli.main(prog_name="metavol")
