"""Answering a stream of requests that share tasks: each task runs once, in a batch, and is checkpointed."""

import pickle
from collections import OrderedDict, deque
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Protocol, TypeVar

from metavol.scan.pace import Pace, scan_sparingly, timed
from metavol.scan.pool import Pool

Label = TypeVar("Label")
REMEMBERED_TASKS = 32_768
_MOST_REQUESTS_A_BATCH = 512


class AnswerLog(Protocol):
    """What a runner needs of a checkpoint."""

    def get(self, name: str) -> Any: ...

    def add(self, answers: Iterable[tuple[str, Any]]) -> None: ...


@dataclass(slots=True)
class Task:
    """A question, whose answer is JSON other than null. Equal questions have equal answers.

    `name` finds the answer in a checkpoint. A task that comes with its answer is not run, but a
    checkpoint's answer goes before it.
    """

    question: Hashable
    name: str
    answer: Any = None


@dataclass
class _Batch:
    requests: list[tuple[Any, list[Task]]] = field(default_factory=list)
    new: list[Task] = field(default_factory=list)


@dataclass(frozen=True)
class Runner:
    """Where tasks run. A local pool is `optional`: it is left unused while the work is small."""

    pool: Pool | None = None
    optional: bool = True
    checkpoint: AnswerLog | None = None

    def answers(
        self, solve: Callable[[Any], Any], requests: Iterable[tuple[Label, Sequence[Task]]], total: int
    ) -> Iterator[tuple[Label, list[Any]]]:
        """Yield each of `total` requests' label with the answers to its tasks, in order."""
        pace = Pace(total)
        in_flight: deque[_Batch] = deque()

        def orders() -> Iterator[tuple[int, list[tuple[str, Hashable]]]]:
            for batch in self._batches(requests, pace):
                in_flight.append(batch)
                yield len(batch.requests), [(task.name, task.question) for task in batch.new]

        def record(reply: tuple[tuple[int, list[tuple[str, Any]]], float]) -> None:
            (covered, named), seconds = reply
            pace.record(covered, len(named), seconds)
            if self.checkpoint:
                self.checkpoint.add(named)

        # Pickling can change an array's layout and so a sum's last bit: use the workers' copy here too.
        work = partial(timed, partial(_fill_order, pickle.loads(pickle.dumps(solve))))
        is_small = pace.is_small if self.optional else lambda: False
        for (_, named), _ in scan_sparingly(work, orders(), self.pool, is_small, record):
            batch = in_flight.popleft()
            for task, (_, answer) in zip(batch.new, named, strict=True):
                task.answer = answer
            # A shared task is in this batch or an earlier one, so it has its answer by now.
            for label, tasks in batch.requests:
                yield label, [task.answer for task in tasks]

    def _batches(self, requests: Iterable[tuple[Label, Sequence[Task]]], pace: Pace) -> Iterator[_Batch]:
        recent: OrderedDict[Hashable, Task] = OrderedDict()
        batch, size = _Batch(), 1
        for label, tasks in requests:
            batch.requests.append((label, [self._shared(task, recent, batch) for task in tasks]))
            if len(batch.new) >= size or len(batch.requests) >= _MOST_REQUESTS_A_BATCH:
                yield batch
                batch, size = _Batch(), pace.batch_size(self.pool.size() if self.pool else 1)
        if batch.requests:
            yield batch

    def _shared(self, task: Task, recent: OrderedDict[Hashable, Task], batch: _Batch) -> Task:
        """The task that holds, or will hold, this one's answer. One never seen before joins the batch."""
        stored = self.checkpoint.get(task.name) if self.checkpoint else None
        if task.answer is not None:
            task.answer = task.answer if stored is None else stored
            return task
        if task.question in recent:
            recent.move_to_end(task.question)
            return recent[task.question]
        recent[task.question] = task
        if len(recent) > REMEMBERED_TASKS:
            recent.popitem(last=False)
        task.answer = stored
        if task.answer is None:
            batch.new.append(task)
        return task


def _fill_order(
    solve: Callable[[Any], Any], order: tuple[int, list[tuple[str, Hashable]]]
) -> tuple[int, list[tuple[str, Any]]]:
    covered, questions = order
    return covered, [(name, solve(question)) for name, question in questions]
