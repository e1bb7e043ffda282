"""The cores that one solve may use."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import TypeVar

from metavol.runtime.monitor import SILENT, Monitor
from metavol.runtime.ordered_map import ordered_map

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Workers:
    """Threads for work that runs outside the interpreter's lock, and where its progress goes.

    How work is cut into items must not depend on `jobs`, so that results do not either.
    """

    jobs: int = 1
    monitor: Monitor = SILENT

    def map(self, function: Callable[[_Item], _Result], items: Iterable[_Item]) -> list[_Result]:
        """The function's value for each item, in order."""
        if self.jobs == 1:
            return list(ordered_map(function, items, None))
        pool = ThreadPoolExecutor(self.jobs)
        try:
            results = list(ordered_map(function, items, pool))
        except BaseException:  # Ctrl-C does not wait for the items that are running.
            pool.shutdown(wait=False, cancel_futures=True)
            raise
        pool.shutdown()
        return results


SERIAL = Workers()
