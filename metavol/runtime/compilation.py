"""Compiling kernels, with a disk cache that can never stop a run. The only module that imports numba."""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numba
from numba.extending import register_jitable

# All that the cache takes from numba is private. Where a release has changed any of it, there is no cache.
try:
    from numba.core.caching import FunctionCache
    from numba.core.runtime import rtsys
    from numba.core.serialize import dumps

    _CAN_CACHE = True
except ImportError:
    FunctionCache, _CAN_CACHE = object, False  # type: ignore[assignment, misc]


class _VerifiedFiles:
    """Numba's cache files, with a digest of each entry's machine code and of what it was compiled from.

    Numba would run damaged code unchecked. It also writes its index first, so after a failed or
    concurrent save the index can point to the code of another source, signature or processor.
    """

    def __init__(self, files: Any, origin: object) -> None:
        self._files = files
        self._origin = origin
        self.flush = files.flush

    def _digest(self, key: object, code: bytes) -> bytes:
        return hashlib.sha256(repr((self._origin, key)).encode() + code).digest()

    def save(self, key: object, entry: object) -> None:
        code = dumps(entry)
        self._files.save(key, (self._digest(key, code), code))

    def load(self, key: object) -> Any:
        digest, code = self._files.load(key) or (b"", b"")
        return pickle.loads(code) if digest == self._digest(key, code) else None


class _Cache(FunctionCache):
    """Takes what cannot be read as a miss, and writes it anew where it can."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        super().__init__(function)
        origin = numba.__version__, self._impl.locator.get_source_stamp(), options
        self._cache_file: Any = _VerifiedFiles(self._cache_file, origin)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            # numba would import its whole compiler first, for half a second. Loading needs only the runtime.
            rtsys.initialize(target_context)
            return self._load_overload(sig, target_context)
        except Exception:  # A torn pickle can raise anything.
            with suppress(Exception):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):  # Saving reads the index first, which may still be torn.
            super().save_overload(sig, data)


def compiled(function: Callable[..., Any] | None = None, *, fastmath: bool = True) -> Any:
    """Decorate with `@compiled`, or with `@compiled(fastmath=False)` to keep infinities, NaN and rounding.

    The function releases the interpreter's lock, and divides by zero as numpy does. Its cache is renewed
    when its own file changes, and not when a function that it calls in another file does.
    """
    if function is None:
        return partial(compiled, fastmath=fastmath)
    options: dict[str, Any] = {"nogil": True, "fastmath": fastmath, "error_model": "numpy"}
    dispatcher = numba.njit(**options)(function)
    if _CAN_CACHE:
        with suppress(Exception):  # No folder can hold a cache, or numba's has other attributes.
            dispatcher._cache = _Cache(function, options)  # as `cache=True` does with numba's own class
    return dispatcher


def make_callable(function: Callable[..., Any]) -> None:
    """Let compiled functions call a plain one, which stays as it is for Python."""
    register_jitable(error_model="numpy")(function)
