"""Answering a stream of requests that share tasks: each task runs once, in a batch, and is checkpointed."""

import pickle
from collections import OrderedDict, deque
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple, Protocol, TypeVar

from metavol.scan.pace import Pace, call_timed, scan_inline_then_pool
from metavol.scan.pool import Pool

Label = TypeVar("Label")
# Only this many recent tasks can be shared, so that memory does not grow with the stream.
REMEMBERED_TASKS = 32_768
# Requests that need no new task still end a batch at this many, so that their answers come out.
_MOST_REQUESTS_A_BATCH = 512


class AnswerLog(Protocol):
    """What a runner needs of a checkpoint."""

    def get(self, name: str) -> Any: ...

    def add(self, answers: Iterable[tuple[str, Any]]) -> None: ...


@dataclass(slots=True)
class Task:
    """An input to be solved, whose answer is JSON other than null. Equal inputs have equal answers.

    `name` finds the answer in a checkpoint. A task that comes with its answer is not run, but a
    checkpoint's answer goes before it.
    """

    input: Hashable
    name: str
    answer: Any = None


@dataclass
class _Batch:
    """Consecutive requests, each a label and its tasks, and those of the tasks that have to be run."""

    requests: list[tuple[Any, list[Task]]] = field(default_factory=list)
    new_tasks: list[Task] = field(default_factory=list)


class _BatchInputs(NamedTuple):
    """What a worker is sent of a batch: the number of its requests, and each new task's name and input."""

    request_count: int
    named_inputs: list[tuple[str, Hashable]]


class _BatchAnswers(NamedTuple):
    """The worker's reply, with an answer in the place of each input."""

    request_count: int
    named_answers: list[tuple[str, Any]]


@dataclass(frozen=True)
class TaskRunner:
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

        def batch_inputs() -> Iterator[_BatchInputs]:
            for batch in self._batches(requests, pace):
                in_flight.append(batch)
                yield _BatchInputs(len(batch.requests), [(task.name, task.input) for task in batch.new_tasks])

        def record(timed_reply: tuple[_BatchAnswers, float]) -> None:
            reply, seconds = timed_reply
            pace.record(reply.request_count, len(reply.named_answers), seconds)
            if self.checkpoint:
                self.checkpoint.add(reply.named_answers)

        # Pickling can change an array's layout and so a sum's last bit: use the workers' copy here too.
        solve_copy = pickle.loads(pickle.dumps(solve))
        work = partial(call_timed, partial(_solve_batch, solve_copy))
        is_small = pace.is_small if self.optional else lambda: False
        for reply, _ in scan_inline_then_pool(work, batch_inputs(), self.pool, is_small, record):
            batch = in_flight.popleft()
            for task, (_, answer) in zip(batch.new_tasks, reply.named_answers, strict=True):
                task.answer = answer
            # A shared task is in this batch or an earlier one, so it has its answer by now.
            for label, tasks in batch.requests:
                yield label, [task.answer for task in tasks]

    def _batches(self, requests: Iterable[tuple[Label, Sequence[Task]]], pace: Pace) -> Iterator[_Batch]:
        recent: OrderedDict[Hashable, Task] = OrderedDict()
        batch = _Batch()
        size = 1
        for label, tasks in requests:
            batch.requests.append((label, [self._share_task(task, recent, batch) for task in tasks]))
            if len(batch.new_tasks) >= size or len(batch.requests) >= _MOST_REQUESTS_A_BATCH:
                yield batch
                batch = _Batch()
                size = pace.batch_size(self.pool.size() if self.pool else 1)
        if batch.requests:
            yield batch

    def _share_task(self, task: Task, recent: OrderedDict[Hashable, Task], batch: _Batch) -> Task:
        """The task that holds, or will hold, this one's answer. One never seen before joins the batch."""
        stored = self.checkpoint.get(task.name) if self.checkpoint else None
        if task.answer is not None:
            if stored is not None:
                task.answer = stored
            return task
        if task.input in recent:
            recent.move_to_end(task.input)
            return recent[task.input]
        recent[task.input] = task
        if len(recent) > REMEMBERED_TASKS:
            recent.popitem(last=False)
        task.answer = stored
        if task.answer is None:
            batch.new_tasks.append(task)
        return task


def _solve_batch(solve: Callable[[Any], Any], batch: _BatchInputs) -> _BatchAnswers:
    named_answers = [(name, solve(task_input)) for name, task_input in batch.named_inputs]
    return _BatchAnswers(batch.request_count, named_answers)
