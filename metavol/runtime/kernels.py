"""Loops that run as plain Python while the work is small, and compiled once it is not.

Starting numba takes half a second, which is more than a small model needs in all. The loops use only
+, −, ×, / and √, without reordering, so both ways give the same bits.
"""

import threading
import time
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

_Function = TypeVar("_Function", bound=Callable[..., Any])
# A call on more stored entries than this is compiled, as is every call after this much time in Python.
_SMALL, _SECONDS = 2500, 0.25
_parts: list[Callable[..., Any]] = []
_lock = threading.Lock()


def part(function: _Function) -> _Function:
    """Mark a function that kernels of the same file call."""
    _parts.append(function)
    return function


@cache
def _compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    from metavol.runtime.compilation import compiled, make_callable

    while _parts:
        make_callable(_parts.pop())
    return compiled(fastmath=False)(function)


class Kernel:
    """A decorator. `kernel.run(entries, *arguments)` calls the function on data of that size."""

    seconds = 0.0

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def run(self, entries: int, *arguments: Any) -> Any:
        if entries > _SMALL or Kernel.seconds > _SECONDS:
            Kernel.seconds = float("inf")
            with _lock:
                function = _compiled(self._function)
            return function(*arguments)
        start = time.perf_counter()
        result = self._function(*arguments)
        Kernel.seconds += time.perf_counter() - start
        return result
