"""The output options, and the handing over of a result: to its file, its plot and the exit code."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from functools import partial, wraps
from itertools import tee
from types import ModuleType
from typing import TYPE_CHECKING, Any, TextIO, TypeVar

import click

from metavol.analysis.results import EntropyResult, KnockoutRow
from metavol.cli.command import OUTPUT_FILE, Decorator, Option, stacked
from metavol.cli.exits import NotConverged
from metavol.cli.monitors import StderrMonitor, choose_monitor
from metavol.errors import UsageError
from metavol.output.destination import Destination
from metavol.output.formats import FORMATS, picture_format, result_format
from metavol.output.ranking import Ranking
from metavol.output.text import format_count
from metavol.runtime.monitor import Monitor
from metavol.scan.placement import Placement

if TYPE_CHECKING:
    from metavol.output.maps.scene import Scene

Row = TypeVar("Row")
output_option = partial(click.option, cls=Option, section="Output")


@dataclass(frozen=True)
class Plot:
    """Where a picture goes, and which one. `is_default` says that --plot-kind was not given."""

    destination: Destination
    kind: str
    is_default: bool = False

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
        """Refuse to give a shard a plot, or a format that cannot be merged."""
        if placement.shard and plot:
            raise UsageError("A shard is only a part of the whole. Give --plot to `metavol merge`.")
        if placement.shard and self.format == "html":
            raise UsageError(
                "A shard is only a part of the whole. Write it as csv with --by subsystem, and ask "
                "`metavol merge` for the page."
            )
        if placement.shard and self.format == "table" and not self.destination.is_terminal:
            raise UsageError("`metavol merge` cannot read a table. Write a shard as csv, tsv or json.")

    def clear_progress_around(self, rows: Iterable[Row]) -> Iterator[Row]:
        """Pass on rows as they are computed. The progress bar goes before any reaches the terminal."""
        if self.destination.is_terminal and self.format != "table":
            self.monitor.close()
        yield from rows
        self.monitor.close()

    def knockouts(
        self,
        wild_type: EntropyResult,
        rows: Iterable[KnockoutRow],
        plot: Plot | None = None,
        shard_key: Mapping[str, Any] | None = None,
        draw_scene: "Callable[[Sequence[KnockoutRow]], Scene] | None" = None,
    ) -> None:
        """Write a screen as it comes, draw it, and raise NotConverged if any of it did not converge.

        `shard_key` joins the JSON of a shard. `draw_scene` makes the plot a map, for which every row is kept.
        """
        from metavol.output.tables.writers import write_knockouts

        ranking = Ranking()
        rows = ranking.track(self.clear_progress_around(rows))
        side_writers = []
        if plot and draw_scene:
            rows, copy = tee(rows)
            side_writers.append(partial(plot.draw, lambda plots: plots.map_figure(draw_scene(list(copy)))))
        elif plot:
            side_writers.append(
                partial(plot.draw, lambda plots: plots.knockouts_figure(wild_type, ranking, plot.kind))
            )
        with then_write_side_files(side_writers, rows), self.destination.text() as stream:
            write_knockouts(stream, self.format, wild_type, rows, shard_key or {})
        self.finish_screen(wild_type, ranking)

    def finish_screen(self, wild_type: EntropyResult, ranking: Ranking) -> None:
        """To be called once a screen is written: count its doubtful rows, and those that did not converge."""
        from metavol.analysis.cross_check import disagreement_notices

        notices = (*wild_type.warnings, *disagreement_notices(ranking.doubtful, "knockout"))
        wild_type = replace(wild_type, warnings=notices)
        require_converged(wild_type, self.monitor, ranking.statuses["not_converged"])


@contextmanager
def then_write_side_files(
    side_writers: Sequence[Callable[[], None]], rows: Iterable[Any] = ()
) -> Iterator[None]:
    """After the block has written the main output, call the writers of the other files, such as a plot.

    They are still due if a reader such as `head` closes the pipe, so the rest of `rows` is computed first.
    """
    broken_pipe = None
    try:
        yield
    except BrokenPipeError as error:
        broken_pipe = error
    if side_writers:
        deque(rows, maxlen=0)
    for write in side_writers:
        write()
    if broken_pipe:
        raise broken_pipe


def require_converged(result: EntropyResult, monitor: Monitor, unconverged_knockouts: int = 0) -> None:
    """Call once a result is written: show any notice not yet shown, and exit 5 unless it converged."""
    for notice in result.warnings:
        monitor.notice(notice)
    if unconverged_knockouts or not result.converged:
        what = format_count(unconverged_knockouts, "knockout") if result.converged else result.model
        raise NotConverged.of(result.method, what)


def _with_monitor(function: Callable[..., Any]) -> Callable[..., Any]:
    """Give a command a `monitor` in place of `quiet`, and close it afterwards."""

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

    suffixes = ".csv, .tsv, .json, .html or .txt" if page else ".csv, .tsv, .json or .txt"
    formats = [*FORMATS, "html"] if page else list(FORMATS)
    return stacked(
        destination_option(f"Write here, whole or not at all, in the suffix's format: {suffixes}."),
        output_option(
            "--format",
            "form",
            type=click.Choice(formats, case_sensitive=False),
            help="[default: table on a terminal, csv in a pipe]",
        ),
        quiet_option,
        with_output,
    )


output_options = output_options_for(page=False)


def plot_options(**kinds: str) -> Decorator:
    """--plot, and --plot-kind to choose among `kinds`, each with its description. The command gets `plot`."""
    default = next(iter(kinds))

    def with_plot(function: Callable[..., Any]) -> Callable[..., Any]:
        @wraps(function)
        def call(*, plot: Destination | None, plot_kind: str | None = None, **options: Any) -> Any:
            if plot is None:
                if plot_kind:
                    raise UsageError("--plot-kind chooses what --plot draws. Add --plot FILE.")
                return function(plot=None, **options)
            picture_format(plot)
            default_here = default if options.get("map") is None else "map"
            return function(plot=Plot(plot, plot_kind or default_here, not plot_kind), **options)

        return call

    text = f"Also draw {kinds[default]}, as .png, .svg or .pdf."
    decorators = [output_option("--plot", type=OUTPUT_FILE, metavar="FILE", help=text)]
    if len(kinds) > 1:
        text = "; ".join(f"{kind}: {what}" for kind, what in kinds.items()) + f".  [default: {default}"
        text += ", or with --map, map]" if "map" in kinds else "]"
        decorators.append(output_option("--plot-kind", type=click.Choice(list(kinds)), help=text))
    return stacked(*decorators, with_plot)


KNOCKOUT_PLOTS = {"ranked": "the ranked ΔS", "flux": "ΔS against the wild type's mean and mode"}
