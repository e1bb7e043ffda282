"""Kernels: inner loops that run as plain Python while the work is small, and compiled once it is not.

Starting numba takes half a second, which is more than a small model needs in all. Kernels use only
+, −, ×, / and √, without reordering, so both ways give the same bits.
"""

import threading
import time
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

_Function = TypeVar("_Function", bound=Callable[..., Any])
# A call on more stored entries than this is compiled.
_MAX_PYTHON_ENTRIES = 2500
# So is every call after this much time in Python, which is half of what starting numba takes.
_MAX_PYTHON_SECONDS = 0.25
# The functions that kernels call, until numba has been told of them.
_subroutines: list[Callable[..., Any]] = []
_lock = threading.Lock()


def subroutine(function: _Function) -> _Function:
    """Mark a function that kernels of the same file call."""
    _subroutines.append(function)
    return function


@cache
def _compile(function: Callable[..., Any]) -> Callable[..., Any]:
    from metavol.runtime.compilation import compiled, make_callable

    while _subroutines:
        make_callable(_subroutines.pop())
    return compiled(fastmath=False)(function)


class Kernel:
    """A decorator. `kernel.run(entries, *arguments)` calls the function on data of that size."""

    # The time that all kernels have spent in Python, or infinity once one has been compiled.
    seconds = 0.0

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def run(self, entries: int, *arguments: Any) -> Any:
        if entries > _MAX_PYTHON_ENTRIES or Kernel.seconds > _MAX_PYTHON_SECONDS:
            Kernel.seconds = float("inf")
            with _lock:
                function = _compile(self._function)
            return function(*arguments)
        start = time.perf_counter()
        result = self._function(*arguments)
        Kernel.seconds += time.perf_counter() - start
        return result
