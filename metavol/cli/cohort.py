"""Several models, for `entropy`, `marginals` and `merge`: their rows, their shards, and the exit code."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING

from metavol.analysis.results import EntropyResult, Failure
from metavol.cli.delivery import Output, Plot, followed_by
from metavol.cli.exits import Failed, NotConverged
from metavol.errors import UsageError, listing
from metavol.scan.placement import Placement
from metavol.settings import Settings

if TYPE_CHECKING:
    from metavol.output.shards.screens import Part


def is_cohort(models: Sequence[str], placement: Placement) -> bool:
    if models.count("-") > 1:
        raise UsageError("Standard input holds one model, so give `-` only once.")
    return len(models) > 1 or placement.is_set


def deliver(
    entries: Iterable[EntropyResult | Failure],
    command: str,
    output: Output,
    plot: Plot | None,
    part: "Part | None" = None,
) -> None:
    """Write every model, and then raise if one failed or did not converge. A shard is written as a `part`."""
    from metavol.output.shards.cohorts import write_cohort_shard
    from metavol.output.tables.cohort import head_of, write_cohort

    heads, failures, unfinished = [], list[Failure](), list[str]()

    def watched() -> Iterator[EntropyResult | Failure]:
        for entry in output.paced(entries):
            heads.append(head_of(entry) if plot else {})
            if isinstance(entry, Failure):
                failures.append(entry)
            elif not entry.converged:
                unfinished.append(entry.model)
            yield entry

    rows, further = (
        watched(),
        [partial(plot.draw, lambda plots: plots.entropies_figure(heads))] if plot else [],
    )
    with followed_by(further, rows), output.destination.text() as stream:
        if part:
            write_cohort_shard(stream, output.format, part, rows)
        else:
            write_cohort(stream, output.format, command, rows)
    lines = [f"Not converged, but written and marked: {listing(unfinished)}."] if unfinished else []
    if failures:
        lines[:0] = [f"{len(failures)} of {len(heads)} models gave no result."]
        lines[1:1] = [f"  {failure.model}: {failure.error}" for failure in failures]
        raise Failed("\n".join(lines), failures[0].exit_code)
    if unfinished:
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
    from metavol.analysis.cohort.job import CohortJob
    from metavol.analysis.cohort.run import Cohort
    from metavol.output.shards.screens import Part

    output.check_shard(placement, plot)
    cohort = Cohort(models, CohortJob(command, settings, ranges), placement)
    part = Part("", placement.share(), len(models), cohort.shard_identity()) if placement.shard else None
    deliver(cohort.results(output.monitor), command, output, plot, part)
