"""What every command shares: help in sections, and files that are checked before any work is done."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any

import click

from metavol.cli.monitors import silenced
from metavol.errors import UsageError
from metavol.output.destination import Destination

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]


class _OutputFile(click.Path):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return value if isinstance(value, Destination) else Destination(value)


# The type of a parameter that names a file to read. Its reader says what is wrong with it.
INPUT_FILE = click.Path(readable=False, allow_dash=True)
# The type of a parameter that names a file to write. The command gets a Destination.
OUTPUT_FILE = _OutputFile()
# The key in a context's `meta` for further files to read, which no parameter of that type names.
EXTRA_INPUTS_KEY = "metavol.inputs"


class Option(click.Option):
    """An option that --help lists under a heading."""

    def __init__(self, *args: Any, section: str = "Options", **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.section = section


class Command(click.Command):
    """Never lets an output replace an input or another output. Under --quiet, silences libraries."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"Options": []}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (entry := parameter.get_help_record(ctx)):
                sections.setdefault(getattr(parameter, "section", "Options"), []).append(entry)
        for heading, entries in sections.items():
            with formatter.section(heading):
                formatter.write_dl(entries, col_max=24)

    def invoke(self, ctx: click.Context) -> Any:
        outputs = list(self._values_of_type(ctx, OUTPUT_FILE))
        inputs = [*self._values_of_type(ctx, INPUT_FILE), *ctx.meta.get(EXTRA_INPUTS_KEY, ())]
        _check_outputs(outputs, inputs)
        if not ctx.params.get("quiet") or os.environ.get("METAVOL_DEBUG"):
            return super().invoke(ctx)
        # An output such as /dev/stderr needs its descriptor to stay as it is.
        in_use = [_file_identity(output.name) for output in outputs if not output.is_stdout]
        with silenced([number for number in (1, 2) if _file_identity(f"/dev/fd/{number}") not in in_use]):
            return super().invoke(ctx)

    def _values_of_type(self, ctx: click.Context, kind: click.Path) -> Iterator[Any]:
        for parameter in self.params:
            value = ctx.params.get(parameter.name or "")
            if parameter.type is kind and value is not None:
                yield from value if isinstance(value, tuple) else (value,)


def _check_outputs(outputs: Sequence[Destination], inputs: Sequence[str]) -> None:
    """Refuse an output that cannot be written, or that is also an input or another output."""
    uses = {_file_identity(name): "an input of this run" for name in inputs}
    for destination in outputs:
        destination.check()
        if not (destination.is_file or destination.is_stdout):
            continue
        identity = _file_identity(destination.name) if destination.is_file else "stdout"
        if identity in uses:
            place = "Standard output" if destination.is_stdout else repr(destination.name)
            raise UsageError(f"{place} is {uses[identity]}. Give each output a file of its own.")
        uses[identity] = "already used for another output"


def _file_identity(name: str) -> object:
    """Equal for two names of one file. As an input, `-` is whatever standard input was redirected from."""
    with suppress(OSError, ValueError):
        status = os.fstat(0) if name == "-" else os.stat(name)
        return status.st_dev, status.st_ino
    return os.path.realpath(name)


def examples(*lines: str) -> str:
    """The closing part of a --help text."""
    return "\b\nExamples:\n" + "\n".join(f"  {line}" for line in lines)


def subcommand(name: str, *example_lines: str) -> Callable[[Callable[..., Any]], Command]:
    """Make a function a command. Its docstring is the help, and the examples close it."""
    return click.command(name, cls=Command, epilog=examples(*example_lines))


def stacked(*decorators: Decorator) -> Decorator:
    """Several decorators as one, top to bottom."""

    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate
