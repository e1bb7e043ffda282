"""The entropies or marginals of many models, going on past one that fails."""

import hashlib
import os
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from metavol._version import __version__
from metavol.analysis.cohort.job import CohortJob, Reply
from metavol.analysis.cohort.saved_results import restored
from metavol.analysis.prepared_options import for_checkpoint
from metavol.analysis.results import EntropyResult, Failure
from metavol.errors import MetavolError
from metavol.io import load
from metavol.io.files.source import hold
from metavol.options.record import digest
from metavol.preprocess.prepared import Prepared
from metavol.runtime.cores import allowed_cores
from metavol.runtime.monitor import SILENT, Monitor
from metavol.scan.pace import Pace, scan_sparingly, timed
from metavol.scan.placement import Placement
from metavol.store import prepared_network
from metavol.store.checkpoint import Checkpoint, open_checkpoint, stored_identity
from metavol.store.identity import Identity, difference

# A worker must import the model readers before it is of any use.
_SECONDS_WORTH_WORKERS = 6.0
_HERE = Placement()


def name_of(source: Any) -> str:
    if isinstance(source, str | os.PathLike):
        return os.fsdecode(source)
    own = source.network if isinstance(source, Prepared) else source
    return str(getattr(own, "id", None) or getattr(own, "name", None) or "model")


def _task(source: Any) -> tuple[str, str, Any]:
    """A model that has changed, or has another name, is another model to a checkpoint."""
    model: Any = source
    if isinstance(source, str | os.PathLike):
        content = (model := hold(source)).sha256
    elif isinstance(source, Prepared):
        content = hashlib.sha256(prepared_network.dumps(source)).hexdigest()
    else:
        model = load.load_network(source)
        content = digest([load.digest(model), model.reaction_names, model.subsystems, model.gene_names])
    return name_of(source), f"{content} {name_of(source)}", model


class Cohort:
    """Some models, a question, and where the work is done. `positions` are those of this shard."""

    def __init__(self, sources: Sequence[Any], question: CohortJob, placement: Placement = _HERE) -> None:
        question = replace(question, settings=for_checkpoint(question.settings, placement.checkpoint))
        self.sources, self.question, self.placement = sources, question, placement
        self.positions = placement.share().positions(len(sources))

    def shard_identity(self) -> Identity:
        return {**self.question.identity(), "models": digest(map(name_of, self.sources))}

    def _checkpoint(self, stack: ExitStack, monitor: Monitor) -> Checkpoint | None:
        if not self.placement.checkpoint:
            return None
        folder, identity = Path(self.placement.checkpoint), self.question.identity()
        before = stored_identity(folder)
        if before and before != identity and not difference({**before, "metavol": __version__}, identity):
            monitor.notice(
                f"The checkpoint was started by metavol {before['metavol']}, whose results and "
                f"definitions it keeps. For those of {__version__}, give a new folder."
            )
            identity = before
        return stack.enter_context(open_checkpoint(folder, identity, self.placement.share(), is_cohort=True))

    def _replies(
        self, tasks: Iterator[Any], stack: ExitStack, checkpoint: Checkpoint | None, monitor: Monitor
    ) -> Iterator[Reply]:
        question, placement = self.question, self.placement
        jobs = question.settings.jobs or allowed_cores()
        workers = max(1, min(jobs, len(self.positions) - 1))
        pool = stack.enter_context(placement.open_pool(workers, monitor, question.lost))
        pace = Pace(len(self.positions), _SECONDS_WORTH_WORKERS)

        def record(reply: tuple[Reply, float]) -> None:
            (key, answer), seconds = reply
            pace.record(1, 1, seconds)
            # A failure may pass, as a lack of memory does, so it is tried again.
            if checkpoint and key and isinstance(answer, dict):
                checkpoint.add([(key, answer)])

        replies = scan_sparingly(
            partial(timed, question.on_cores(1 if placement.on_cluster else jobs // workers)),
            tasks,
            pool,
            lambda: not placement.on_cluster and pace.is_small(),
            record,
            in_line=partial(timed, question.on_cores(jobs)),
            window=lambda: 4 + 2 * (pool.size() if pool else 0),  # Each task holds a whole file.
        )
        stack.callback(replies.close)
        return (reply for reply, _ in replies)

    def results(self, monitor: Monitor = SILENT) -> Iterator[EntropyResult | Failure]:
        """One a model, in order. Each notice starts with its model's name."""
        total = len(self.positions)
        with ExitStack() as stack:
            checkpoint = self._checkpoint(stack, monitor)
            # For each task in flight: the failure to read it, or the name of the answer that is stored.
            known: deque[Failure | str | None] = deque()

            def tasks() -> Iterator[tuple[str, str, Any] | None]:
                for source in (self.sources[position] for position in self.positions):
                    try:
                        task = _task(source)
                        known.append(task[1] if checkpoint and checkpoint.has(task[1]) else None)
                    except MetavolError as error:
                        known.append(self.question.failure(name_of(source), error))
                    yield None if known[-1] else task

            monitor.progress("models", 0, total)
            for done, (_, fresh) in enumerate(self._replies(tasks(), stack, checkpoint, monitor), 1):
                own = known.popleft()
                answer: Any = checkpoint.get(own) if checkpoint and isinstance(own, str) else own or fresh
                result = (
                    replace(answer, position=done - 1) if isinstance(answer, Failure) else restored(answer)
                )
                monitor.progress("models", done, total)
                yield told(result, monitor)


def told(result: EntropyResult | Failure, monitor: Monitor) -> EntropyResult | Failure:
    """The result, once its notices have gone to the monitor."""
    for text in result.warnings if isinstance(result, EntropyResult) else ():
        monitor.notice(f"{result.model}: {text}")
    return result
