"""The entropies or marginals of many models, going on past one that fails."""

import hashlib
import os
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from metavol._version import __version__
from metavol.analysis.cohort.job import CohortJob, ModelTask, Reply
from metavol.analysis.cohort.saved_results import result_from_json
from metavol.analysis.prepared_options import settings_for_checkpoint
from metavol.analysis.results import EntropyResult, Failure
from metavol.errors import MetavolError
from metavol.io import load
from metavol.io.files.source import load_file
from metavol.options.record import digest
from metavol.preprocess.prepared import Prepared
from metavol.runtime.cores import allowed_cores
from metavol.runtime.monitor import SILENT, Monitor
from metavol.scan.pace import Pace, call_timed, scan_inline_then_pool
from metavol.scan.placement import Placement
from metavol.store import prepared_network
from metavol.store.checkpoint import Checkpoint, open_checkpoint, stored_identity
from metavol.store.identity import Identity, describe_difference
from metavol.weights.flux_cost import LEAST_FLUX_PHRASE

# Less work than this is done without workers, as each must import the model readers before it is of use.
_SECONDS_WORTH_WORKERS = 6.0
_THIS_MACHINE = Placement()


def _model_name(source: Any) -> str:
    if isinstance(source, str | os.PathLike):
        return os.fsdecode(source)
    model = source.network if isinstance(source, Prepared) else source
    return str(getattr(model, "id", None) or getattr(model, "name", None) or "model")


def _task_for(source: Any) -> ModelTask:
    """The key is a digest and the name, so a model that is changed or renamed is new to a checkpoint."""
    model: Any = source
    if isinstance(source, str | os.PathLike):
        model = load_file(source)
        content_digest = model.sha256
    elif isinstance(source, Prepared):
        content_digest = hashlib.sha256(prepared_network.dumps(source)).hexdigest()
    else:
        model = load.load_network(source)
        labels = model.reaction_names, model.subsystems, model.gene_names
        content_digest = digest([load.network_digest(model), *labels])
    name = _model_name(source)
    return name, f"{content_digest} {name}", model


class Cohort:
    """Some models, the job to do on each, and where it is done. `positions` are this shard's models."""

    # What its members are, as a field of their results.
    by = "model"

    def __init__(self, sources: Sequence[Any], job: CohortJob, placement: Placement = _THIS_MACHINE) -> None:
        self.sources = sources
        self.job = replace(job, settings=settings_for_checkpoint(job.settings, placement.checkpoint))
        self.placement = placement
        # The notices that need not be given again.
        self.announced: set[str] = set()
        self.positions = placement.selected_shard().positions(len(sources))

    def start(self, monitor: Monitor) -> None:
        """Call it before all else. Models share no work."""

    def task_for(self, source: Any) -> ModelTask:
        return _task_for(source)

    def shard_identity(self) -> Identity:
        """What the shards of one cohort must share to be merged."""
        return {**self.job.identity(), "models": digest(map(_model_name, self.sources))}

    def _open_checkpoint(self, stack: ExitStack, monitor: Monitor) -> Checkpoint | None:
        """Open it, if one is asked for. One that differs only in metavol's version is taken up."""
        if not self.placement.checkpoint:
            return None
        folder = Path(self.placement.checkpoint)
        identity = self.job.identity()
        stored = stored_identity(folder)
        if (
            stored
            and stored != identity
            and not describe_difference({**stored, "metavol": __version__}, identity)
        ):
            monitor.notice(
                f"The checkpoint was started by metavol {stored['metavol']}, whose results and "
                f"definitions it keeps. For those of {__version__}, give a new folder."
            )
            identity = stored
        return stack.enter_context(
            open_checkpoint(folder, identity, self.placement.selected_shard(), is_cohort=True)
        )

    def _run_tasks(
        self, tasks: Iterator[Any], stack: ExitStack, checkpoint: Checkpoint | None, monitor: Monitor
    ) -> Iterator[Reply]:
        """A reply for each task, in order. They run in this process until workers look worth starting."""
        cores = self.job.settings.jobs or allowed_cores()
        workers = max(1, min(cores, len(self.positions) - 1))
        cores_a_worker = 1 if self.placement.on_cluster else cores // workers
        pool = stack.enter_context(self.placement.open_pool(workers, monitor, self.job.reply_if_lost))
        pace = Pace(len(self.positions), _SECONDS_WORTH_WORKERS)

        def record(timed_reply: tuple[Reply, float]) -> None:
            (key, answer), seconds = timed_reply
            pace.record(1, 1, seconds)
            # A failure may pass, as a lack of memory does, so it is not stored, and is tried again.
            if checkpoint and key and isinstance(answer, dict):
                checkpoint.add([(key, answer)])

        timed_replies = scan_inline_then_pool(
            partial(call_timed, self.job.on_cores(cores_a_worker)),
            tasks,
            pool,
            lambda: not self.placement.on_cluster and pace.is_small(),
            record,
            in_line=partial(call_timed, self.job.on_cores(cores)),
            # Few tasks are sent ahead, as each holds a whole file.
            window=lambda: 4 + 2 * (pool.size() if pool else 0),
        )
        stack.callback(timed_replies.close)
        return (reply for reply, _ in timed_replies)

    def results(self, monitor: Monitor = SILENT) -> Iterator[EntropyResult | Failure]:
        """One a model, in order. Each notice starts with its model's name."""
        return announcing_notices(self._results(monitor), monitor, self.by, self.announced)

    def _results(self, monitor: Monitor) -> Iterator[EntropyResult | Failure]:
        total = len(self.positions)
        with ExitStack() as stack:
            checkpoint = self._open_checkpoint(stack, monitor)
            # For each model in flight, why it needs no work: the failure to read it, or the key of its
            # stored answer. None if it does need work.
            skip_reasons: deque[Failure | str | None] = deque()

            def tasks() -> Iterator[ModelTask | None]:
                for position in self.positions:
                    source = self.sources[position]
                    try:
                        task = self.task_for(source)
                        _, key, _ = task
                        skip_reasons.append(key if checkpoint and checkpoint.has(key) else None)
                    except MetavolError as error:
                        skip_reasons.append(self.job.failure(_model_name(source), error))
                    yield None if skip_reasons[-1] else task

            monitor.progress(f"{self.by}s", 0, total)
            for index, (_, new_answer) in enumerate(self._run_tasks(tasks(), stack, checkpoint, monitor)):
                skip_reason = skip_reasons.popleft()
                answer: Any
                if checkpoint and isinstance(skip_reason, str):
                    answer = checkpoint.get(skip_reason)
                else:
                    answer = skip_reason or new_answer
                result = (
                    replace(answer, position=index)
                    if isinstance(answer, Failure)
                    else result_from_json(answer)
                )
                monitor.progress(f"{self.by}s", index + 1, total)
                yield result


def is_worth_announcing(notice: str) -> bool:
    """Among many profiles. Each has a least total flux, which is left to its `warnings`."""
    return not notice.startswith(LEAST_FLUX_PHRASE)


def announcing_notices(
    entries: Iterable[EntropyResult | Failure], monitor: Monitor, by: str, announced: Iterable[str] = ()
) -> Iterator[EntropyResult | Failure]:
    """Pass the entries on, and send their notices to the monitor, each after its model's or profile's name.

    Profiles share most notices, which are given once.
    """
    announced = set(announced)
    for entry in entries:
        for notice in entry.warnings if isinstance(entry, EntropyResult) else ():
            if by == "model" or (notice not in announced and is_worth_announcing(notice)):
                monitor.notice(f"{getattr(entry, by)}: {notice}")
                announced.add(notice)
        yield entry
