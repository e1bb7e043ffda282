"""A lazy `map` on any Executor, which keeps the items' order."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future
from itertools import islice
from queue import SimpleQueue
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


def ordered_map(
    function: Callable[[Item], Result],
    items: Iterable[Item],
    executor: Executor | None = None,
    window: int | Callable[[], int] = 64,
    on_result: Callable[[Result], object] = lambda result: None,
) -> Iterator[Result]:
    """Yield function(item) for each item, in the items' order. With no executor, run in line.

    At most `window` items are drawn ahead of the last result yielded, so memory does not grow with the
    scan; a callable gives the window of a pool whose size changes. `on_result` sees each result as soon
    as it exists, in any order, in the caller's thread. A task's error is raised at its place in the order.
    Tasks that have not started are cancelled when the scan is closed or fails.
    """
    if executor is None:
        for result in map(function, items):
            on_result(result)
            yield result
        return

    waiting = iter(items)
    in_order: deque[Future[Result]] = deque()
    finished: SimpleQueue[Future[Result]] = SimpleQueue()
    reported: set[Future[Result]] = set()
    try:
        while True:
            room = (window() if callable(window) else window) - len(in_order)
            least = 0 if in_order else 1  # Even a window of 0 must not end the scan early.
            for item in islice(waiting, max(room, least)):
                in_order.append(executor.submit(function, item))
                in_order[-1].add_done_callback(finished.put)
            if not in_order:
                return
            while in_order[0] not in reported or not finished.empty():
                future = finished.get()
                reported.add(future)
                if not future.cancelled() and future.exception() is None:
                    on_result(future.result())
            reported.remove(in_order[0])
            yield in_order.popleft().result()
    finally:
        for future in in_order:
            future.cancel()
