"""Several models, for `entropy`, `marginals` and `merge`: their rows, their shards, and the exit code."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING

from metavol.analysis.results import EntropyResult, Failure
from metavol.cli.delivery import Output, Plot, then_write_side_files
from metavol.cli.exits import ModelsFailed, NotConverged
from metavol.errors import UsageError, listing
from metavol.scan.placement import Placement
from metavol.settings import Settings

if TYPE_CHECKING:
    from metavol.output.shards.file_format import ShardInfo


def is_cohort(models: Sequence[str], placement: Placement) -> bool:
    """Whether to run the models as a cohort: there are several, or a checkpoint, a shard or a scheduler."""
    if models.count("-") > 1:
        raise UsageError("Standard input holds one model, so give `-` only once.")
    return len(models) > 1 or placement.is_set


def deliver_cohort(
    entries: Iterable[EntropyResult | Failure],
    command: str,
    output: Output,
    plot: Plot | None,
    shard_info: "ShardInfo | None" = None,
) -> None:
    """Write every model, as a shard if there is `shard_info`. Raise if one failed or did not converge."""
    from metavol.output.shards.cohorts import write_cohort_shard
    from metavol.output.tables.cohort import summary_of, write_cohort

    heads = []
    failures: list[Failure] = []
    unconverged: list[str] = []

    def note_outcomes() -> Iterator[EntropyResult | Failure]:
        for entry in output.clear_progress_around(entries):
            heads.append(summary_of(entry) if plot else {})
            if isinstance(entry, Failure):
                failures.append(entry)
            elif not entry.converged:
                unconverged.append(entry.model)
            yield entry

    noted_entries = note_outcomes()
    side_writers = [partial(plot.draw, lambda plots: plots.entropies_figure(heads))] if plot else []
    with then_write_side_files(side_writers, noted_entries), output.destination.text() as stream:
        if shard_info:
            write_cohort_shard(stream, output.format, shard_info, noted_entries)
        else:
            write_cohort(stream, output.format, command, noted_entries)
    _require_success(len(heads), failures, unconverged)


def _require_success(total: int, failures: Sequence[Failure], unconverged: Sequence[str]) -> None:
    """Raise one error for all that failed or did not converge. The first failure sets the exit code."""
    lines = []
    if failures:
        lines.append(f"{len(failures)} of {total} models gave no result.")
        lines += [f"  {failure.model}: {failure.error}" for failure in failures]
    if unconverged:
        lines.append(f"Not converged, but written and marked: {listing(unconverged)}.")
    if failures:
        raise ModelsFailed("\n".join(lines), failures[0].exit_code)
    if unconverged:
        raise NotConverged(lines[0])


def run_cohort(
    command: str,
    models: Sequence[str],
    settings: Settings,
    placement: Placement,
    output: Output,
    plot: Plot | None = None,
    ranges: bool = True,
) -> None:
    """Run `command`, entropy or marginals, on each model, and write the results as they come."""
    from metavol.analysis.cohort.job import CohortJob
    from metavol.analysis.cohort.run import Cohort
    from metavol.output.shards.file_format import ShardInfo

    output.check_shard(placement, plot)
    cohort = Cohort(models, CohortJob(command, settings, ranges), placement)
    shard_info = None
    if placement.shard:
        shard_info = ShardInfo(
            file="", shard=placement.selected_shard(), total=len(models), identity=cohort.shard_identity()
        )
    deliver_cohort(cohort.results(output.monitor), command, output, plot, shard_info)
