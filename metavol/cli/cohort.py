"""Several models or profiles: their rows, their shards, and the exit code."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

from metavol.analysis.results import EntropyResult, Failure
from metavol.cli.command import OUTPUT_FILE
from metavol.cli.delivery import Output, Plot, output_option, then_write_side_files
from metavol.cli.exits import ModelsFailed, NotConverged
from metavol.errors import UsageError, listing
from metavol.output.destination import Destination
from metavol.runtime.monitor import Monitor
from metavol.scan.placement import Placement

if TYPE_CHECKING:
    from metavol.analysis.cohort.job import CohortJob
    from metavol.analysis.cohort.run import Cohort
    from metavol.analysis.opening import LoadedModel
    from metavol.output.shards.file_format import ShardInfo


def open_models(
    models: Sequence[str], job: "CohortJob", placement: Placement, monitor: Monitor
) -> "Cohort | LoadedModel":
    """A cohort if there are several models or profiles, or a checkpoint, a shard or a scheduler."""
    from metavol.analysis.cohort.profiles import open_cohort_or_model

    if models.count("-") > 1:
        raise UsageError("Standard input holds one model, so give `-` only once.")
    return open_cohort_or_model(models, job, placement, monitor, len(models) > 1 or placement.is_set)


@dataclass(frozen=True)
class CohortLayout:
    """`command` is entropy or marginals. Each entry is `by` a model or a profile, and `rows_by` is --by."""

    command: str
    by: str
    rows_by: str


def deliver_cohort(
    entries: Iterable[EntropyResult | Failure],
    layout: CohortLayout,
    output: Output,
    plot: Plot | None,
    matrix: Destination | None = None,
    shard_info: "ShardInfo | None" = None,
) -> None:
    """Write every entry, as a shard if there is `shard_info`. Raise if one failed or did not converge."""
    from metavol.analysis.cohort.matrix import MeanMatrix
    from metavol.analysis.totals.across import CohortTotals
    from metavol.output.shards.cohorts import write_cohort_shard
    from metavol.output.tables.cohort import summary_of, write_cohort
    from metavol.output.tables.records import table_for
    from metavol.output.tables.side_tables import write_matrix

    by, is_page = layout.by, output.format == "html"
    has_heat_map = is_page or (plot is not None and layout.command == "marginals")
    means, totals = MeanMatrix(by, layout.rows_by), CohortTotals(by)
    heads = []
    failures: list[Failure] = []
    unconverged: list[str] = []

    def note_outcomes() -> Iterator[EntropyResult | Failure]:
        for entry in output.clear_progress_around(entries):
            heads.append(summary_of(entry) | {"model": getattr(entry, by)} if plot else {})
            if matrix:
                means.add(entry)
            if has_heat_map:
                totals.add(entry)
            if isinstance(entry, Failure):
                failures.append(entry)
            elif not entry.converged:
                unconverged.append(getattr(entry, by))
            yield entry

    noted_entries = note_outcomes()
    side_writers = []
    if plot and has_heat_map:
        side_writers.append(partial(plot.draw, lambda plots: plots.heat_map_figure(totals.members)))
    elif plot:
        side_writers.append(partial(plot.draw, lambda plots: plots.entropies_figure(heads)))
    if matrix:
        side_writers.append(partial(write_matrix, matrix, means))
    with then_write_side_files(side_writers, noted_entries), output.destination.text() as stream:
        if shard_info:
            write_cohort_shard(stream, output.format, shard_info, noted_entries)
        elif is_page:
            from metavol.output.page.render import render_cohort_totals

            deque(noted_entries, maxlen=0)
            stream.write(render_cohort_totals(totals))
        else:
            write_cohort(stream, output.format, table_for(layout.command, layout.rows_by), noted_entries)
    _require_success(len(heads), by, failures, unconverged)


def _require_success(total: int, by: str, failures: Sequence[Failure], unconverged: Sequence[str]) -> None:
    """Raise one error for all that failed or did not converge. The first failure sets the exit code."""
    lines = []
    if failures:
        lines.append(f"{len(failures)} of {total} {by}s gave no result.")
        lines += [f"  {getattr(failure, by)}: {failure.error}" for failure in failures]
    if unconverged:
        lines.append(f"Not converged, but written and marked: {listing(unconverged)}.")
    if failures:
        raise ModelsFailed("\n".join(lines), failures[0].exit_code)
    if unconverged:
        raise NotConverged(lines[0])


def run_cohort(
    cohort: "Cohort", output: Output, plot: Plot | None = None, matrix: Destination | None = None
) -> None:
    """Do the cohort's job on each model or profile, and write the results as they come."""
    from metavol.output.shards.file_format import ShardInfo

    placement = cohort.placement
    output.check_shard(placement, plot)
    if placement.shard and matrix:
        raise UsageError("A shard is only a part of the whole. Give --matrix to `metavol merge`.")
    layout = CohortLayout(cohort.job.command, cohort.by, cohort.job.rows_by)
    if layout.command == "marginals" and (plot or output.format == "html"):
        if layout.rows_by == "metabolite":
            raise UsageError(
                f"The page and the plot of several {cohort.by}s are a heat map of subsystems. Leave out --by "
                "metabolite, or write only its table."
            )
        cohort.job = replace(cohort.job, rows_by="subsystem")
    cohort.start(output.monitor)
    shard_info = None
    if placement.shard:
        shard_info = ShardInfo("", placement.selected_shard(), len(cohort.sources), cohort.shard_identity())
    entries = cohort.results(output.monitor)
    deliver_cohort(entries, layout, output, plot, matrix, shard_info)


matrix_option = output_option(
    "--matrix",
    type=OUTPUT_FILE,
    metavar="FILE",
    help="Also write the mean fluxes, or with --by the totals, with a column for each profile or model.",
)
