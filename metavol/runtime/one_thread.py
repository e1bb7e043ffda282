"""A context in which numerical libraries use one thread, and which several threads may enter at once."""

import threading
from collections.abc import Callable
from typing import ClassVar

from threadpoolctl import LibController, ThreadpoolController


class OneThread:
    """Keeps BLAS and OpenMP to one thread while any thread is inside, and then gives theirs back.

    Most of these limits are the whole process's, so overlapping `threadpool_limits` would undo each other.
    So would two instances, if they did not share their count.
    """

    _lock = threading.Lock()
    _inside = 0
    _threads_before: ClassVar[dict[str, tuple[LibController, int]]] = {}

    def __init__(self, controller: Callable[[], ThreadpoolController] = ThreadpoolController) -> None:
        self._controller = controller

    def __enter__(self) -> None:
        with self._lock:
            for library in self._controller().lib_controllers:
                self._threads_before.setdefault(library.filepath, (library, library.num_threads))
                _set_threads(library, 1)
            OneThread._inside += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            OneThread._inside -= 1
            while self._threads_before and not OneThread._inside:
                library, threads = self._threads_before.popitem()[1]
                _set_threads(library, threads)


def _set_threads(library: LibController, threads: int) -> None:
    # Recent threadpoolctl gives OpenBLAS to the first thread that sets it, and ignores the others.
    release = getattr(library, "clear_controlling_thread", lambda force: None)
    release(force=True)
    library.set_num_threads(threads)
    release(force=True)
