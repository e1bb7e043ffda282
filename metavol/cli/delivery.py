"""The output options, and the handing over of a result: to its file, its plot and the exit code."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from functools import partial, wraps
from types import ModuleType
from typing import Any, TextIO, TypeVar

import click

from metavol.analysis.results import EntropyResult, KnockoutRow
from metavol.cli.command import OUTPUT_FILE, Decorator, Option, stacked
from metavol.cli.exits import NotConverged
from metavol.cli.monitors import StderrMonitor, choose_monitor
from metavol.errors import UsageError
from metavol.output.destination import Destination
from metavol.output.formats import FORMATS, picture_format, result_format
from metavol.output.ranking import Ranking
from metavol.output.text import counted
from metavol.runtime.monitor import Monitor
from metavol.scan.placement import Placement

Row = TypeVar("Row")
output_option = partial(click.option, cls=Option, section="Output")


@dataclass(frozen=True)
class Plot:
    """Where a picture goes, and which one."""

    destination: Destination
    kind: str

    def draw(self, figure: Callable[[ModuleType], Any]) -> None:
        """Save what `figure` makes with the plots package, which is slow to import and so waits until now."""
        from metavol.output import plots

        plots.save(figure(plots), self.destination)


@dataclass(frozen=True)
class Output:
    """Where the result goes, and in which format."""

    destination: Destination
    format: str
    monitor: StderrMonitor

    @contextmanager
    def open(self) -> Iterator[TextIO]:
        """The stream for a result that is already complete."""
        self.monitor.close()
        with self.destination.text() as stream:
            yield stream

    def check_shard(self, placement: Placement, plot: Plot | None) -> None:
        if placement.shard and plot:
            raise UsageError("A shard is only a part of the whole. Give --plot to `metavol merge`.")
        if placement.shard and self.format == "table" and not self.destination.is_terminal:
            raise UsageError("`metavol merge` cannot read a table. Write a shard as csv, tsv or json.")

    def paced(self, rows: Iterable[Row]) -> Iterator[Row]:
        """Rows that are still being computed. The progress bar goes before any of them reaches the screen."""
        if self.destination.is_terminal and self.format != "table":
            self.monitor.close()
        yield from rows
        self.monitor.close()

    def knockouts(
        self,
        wild: EntropyResult,
        rows: Iterable[KnockoutRow],
        plot: Plot | None = None,
        extra: Mapping[str, Any] | None = None,
    ) -> None:
        """Stream a screen, draw it, and raise NotConverged if any of it did not. `extra` joins the JSON."""
        from metavol.output.tables.writers import write_knockouts

        ranking = Ranking()
        rows = ranking.watch(self.paced(rows))
        further = (
            [partial(plot.draw, lambda plots: plots.knockouts_figure(wild, ranking, plot.kind))]
            if plot
            else []
        )
        with followed_by(further, rows), self.destination.text() as stream:
            write_knockouts(stream, self.format, wild, rows, extra or {})
        self.conclude(wild, ranking)

    def conclude(self, wild: EntropyResult, ranking: Ranking) -> None:
        """To be called once a screen is written: count its doubtful rows, and those that did not converge."""
        from metavol.analysis.cross_check import disagreement_notices

        wild = replace(wild, warnings=(*wild.warnings, *disagreement_notices(ranking.doubtful, "knockout")))
        require_converged(wild, self.monitor, ranking.statuses["not_converged"])


@contextmanager
def followed_by(further: Sequence[Callable[[], None]], rows: Iterable[Any] = ()) -> Iterator[None]:
    """Write further files after the block. They, and their rows, are still due if `head` stops reading."""
    closed = None
    try:
        yield
    except BrokenPipeError as error:
        closed = error
    if further:
        deque(rows, maxlen=0)
    for write in further:
        write()
    if closed:
        raise closed


def require_converged(result: EntropyResult, monitor: Monitor, unfinished_knockouts: int = 0) -> None:
    """To be called once a result is written: repeat no notice, miss none, and exit 5 if it is unfinished."""
    for warning in result.warnings:
        monitor.notice(warning)
    if unfinished_knockouts or not result.converged:
        what = counted(unfinished_knockouts, "knockout") if result.converged else result.model
        raise NotConverged.of(result.method, what)


def _with_monitor(function: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(function)
    def call(*, quiet: bool, **options: Any) -> Any:
        with closing(choose_monitor(quiet)) as monitor:
            return function(monitor=monitor, **options)

    return call


def destination_option(text: str) -> Decorator:
    """-o. The command gets `destination`."""
    return output_option(
        "-o", "--output", "destination", type=OUTPUT_FILE, default="-", metavar="FILE", help=text
    )


# The command gets `monitor`.
quiet_option = stacked(
    output_option("-q", "--quiet", is_flag=True, help="No progress and no notices. Errors are still shown."),
    _with_monitor,
)


def output_options_for(page: bool) -> Decorator:
    """The command gets `output` and `monitor`. With `page`, the format may be html."""

    def with_output(function: Callable[..., Any]) -> Callable[..., Any]:
        @wraps(function)
        def call(
            *, destination: Destination, form: str | None, monitor: StderrMonitor, **options: Any
        ) -> Any:
            output = Output(destination, result_format(destination, form, page), monitor)
            return function(output=output, monitor=monitor, **options)

        return call

    suffixes = f".csv, .tsv, .json{', .html' * page} or .txt"
    return stacked(
        destination_option(f"Write here, whole or not at all, in the suffix's format: {suffixes}."),
        output_option(
            "--format",
            "form",
            type=click.Choice([*FORMATS, *["html"] * page], case_sensitive=False),
            help="[default: table on a terminal, csv in a pipe]",
        ),
        quiet_option,
        with_output,
    )


output_options = output_options_for(page=False)


def plot_options(**kinds: str) -> Decorator:
    """--plot, and --plot-kind to choose among `kinds`, each with its description. The command gets `plot`."""

    def with_plot(function: Callable[..., Any]) -> Callable[..., Any]:
        @wraps(function)
        def call(*, plot: Destination | None, plot_kind: str | None = None, **options: Any) -> Any:
            if plot is None:
                if plot_kind:
                    raise UsageError("--plot-kind chooses what --plot draws. Add --plot FILE.")
                return function(plot=None, **options)
            picture_format(plot)
            return function(plot=Plot(plot, plot_kind or default), **options)

        return call

    default = next(iter(kinds))
    text = f"Also draw {kinds[default]}, as .png, .svg or .pdf."
    decorators = [output_option("--plot", type=OUTPUT_FILE, metavar="FILE", help=text)]
    if len(kinds) > 1:
        text = "; ".join(f"{kind}: {what}" for kind, what in kinds.items()) + f".  [default: {default}]"
        decorators.append(output_option("--plot-kind", type=click.Choice(list(kinds)), help=text))
    return stacked(*decorators, with_plot)


knockout_plot_options = plot_options(ranked="the ranked ΔS", flux="ΔS against the wild type's mean and mode")
