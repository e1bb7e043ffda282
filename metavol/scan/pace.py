"""Deciding from the time that tasks take how many go in a batch, and whether workers are worth starting."""

import time
from collections.abc import Callable, Generator, Iterable, Iterator
from typing import Any

from metavol.runtime.ordered_map import Item, Result, ordered_map
from metavol.scan.pool import Pool

# Work always starts in line, and is timed for this long before it is judged.
_TRIAL_SECONDS = 0.1
# Until it has been timed for this long, only work that looks several times worth the workers gets them.
_SURE_SECONDS = 0.5
# After this long in line, workers start however little seems to be left.
_MOST_SECONDS_ALONE = 10.0
# A batch must outweigh its message, and the messages of all workers must keep to a modest rate.
_LEAST_BATCH_SECONDS = 0.1
_MOST_BATCHES_A_SECOND = 100


class Pace:
    """The time spent so far on `total` units of work. It steers the schedule, and never a result.

    Workers are started once the rest would take `seconds_worth_workers` without them.
    """

    def __init__(self, total: int, seconds_worth_workers: float = 4.0) -> None:
        self._total = total
        self._seconds_worth_workers = seconds_worth_workers
        self._units = self._tasks = 0
        self._seconds = 0.0

    def record(self, units: int, tasks: int, seconds: float) -> None:
        """Note that some units, which needed `tasks` tasks, took `seconds`."""
        self._units += units
        self._tasks += tasks
        self._seconds += seconds

    def is_small(self) -> bool:
        """Whether, as far as is known, the rest would be done before workers paid for their start."""
        if self._seconds < _TRIAL_SECONDS or self._units + 1 >= self._total:
            return True
        seconds_left = self._seconds / self._units * (self._total - self._units)
        safety_factor = max(1.0, _SURE_SECONDS / self._seconds)
        return (
            seconds_left < safety_factor * self._seconds_worth_workers and self._seconds < _MOST_SECONDS_ALONE
        )

    def batch_size(self, workers: int) -> int:
        """Enough tasks to outweigh a message, and to keep the messages of all workers to a modest rate."""
        seconds = max(_LEAST_BATCH_SECONDS, workers / _MOST_BATCHES_A_SECOND)
        return max(1, min(self._tasks, int(seconds * self._tasks / max(self._seconds, 1e-9))))


def call_timed(function: Callable[[Item], Result], item: Item) -> tuple[Result, float]:
    """A call's result, and the seconds that it took."""
    start = time.perf_counter()
    return function(item), time.perf_counter() - start


def scan_inline_then_pool(
    function: Callable[[Item], Result],
    items: Iterable[Item],
    pool: Pool | None,
    is_small: Callable[[], bool],
    on_result: Callable[[Result], Any] = lambda result: None,
    in_line: Callable[[Item], Result] | None = None,
    window: Callable[[], int] | None = None,
) -> Generator[Result, None, None]:
    """Scan in line for as long as the work looks small, and on the pool from then on.

    `in_line` replaces the function until then, and must give the same results. `window` replaces the pool's.
    """
    waiting = iter(items)

    def while_small() -> Iterator[Item]:
        while pool is None or is_small():
            try:
                yield next(waiting)
            except StopIteration:
                return

    yield from ordered_map(in_line or function, while_small(), on_result=on_result)
    if pool is not None:
        yield from ordered_map(function, waiting, pool, window or pool.window, on_result)
