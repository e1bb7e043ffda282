"""A pool of local worker processes.

The standard library's pool either forks, which is unsafe beside threads, or runs the caller's script again
in each worker, and its workers outlive a killed parent. These are fresh interpreters on a pair of pipes.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from importlib import import_module
from typing import Any

from metavol.scan.pool import Pool, WorkerError

_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
_WORKER_SCRIPT = "import sys; sys.path[:] = sys.argv[1:]; from metavol.scan.worker import serve; serve()"


def _import_modules(modules: Sequence[str]) -> None:
    for module in modules:
        import_module(module)


class _Worker:
    """One process, used by one thread."""

    def __init__(self) -> None:
        self._function: object = None
        try:
            self._process: Any = subprocess.Popen(
                [sys.executable, "-c", _WORKER_SCRIPT, *map(str, sys.path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=os.environ | dict.fromkeys(_THREAD_VARIABLES, "1"),
                start_new_session=True,  # Ctrl-C reaches only the parent, which then ends the workers
            )
        except OSError as error:
            raise WorkerError(f"Cannot start a worker process: {error}. Lower --jobs.") from error

    def call(self, function: Callable[..., Any], args: Any, kwargs: Any) -> Any:
        """Run a call in the process. The function is sent only if it is not that of the previous call."""
        pickled_function = b"" if function is self._function else pickle.dumps(function)
        message = pickled_function, pickle.dumps((args, kwargs))
        try:
            pickle.dump(message, self._process.stdin)
            self._process.stdin.flush()
            result, error = pickle.load(self._process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            self.kill()
            code = self._process.wait()
            how = f"was killed by signal {-code}" if code < 0 else f"ended with code {code}"
            raise WorkerError(
                f"A worker process {how}, most often for lack of memory. Lower --jobs or ask for more memory."
            ) from None
        if error is not None:
            self._function = None
            raise error
        self._function = function
        return result

    def kill(self) -> None:
        self._process.kill()

    def close(self) -> None:
        self.kill()
        self._process.wait()
        self._process.stdout.close()
        with suppress(OSError):
            self._process.stdin.close()


class ProcessPool(Pool):
    """Up to `jobs` processes with one BLAS thread each, started only as tasks need them.

    A task whose worker dies raises WorkerError, or has `if_lost(error, *arguments)` as its result.
    """

    def __init__(self, jobs: int, if_lost: Callable[..., Any] | None = None) -> None:
        self._jobs = jobs
        self._if_lost = if_lost
        self._threads = ThreadPoolExecutor(jobs, "metavol-worker")
        self._workers: dict[int, _Worker] = {}
        self._closed = False

    def size(self) -> int:
        return self._jobs

    def warm_up(self, worker_count: int, modules: Sequence[str]) -> None:
        # One core is left to the caller, who is still at work.
        for _ in range(min(worker_count, self._jobs - 1)):
            self.submit(_import_modules, modules)

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        return self._threads.submit(self._call, fn, args, kwargs)

    def _call(self, function: Callable[..., Any], args: Any, kwargs: Any) -> Any:
        thread = threading.get_ident()
        if thread not in self._workers:
            self._workers[thread] = _Worker()
        if self._closed:
            raise WorkerError("The pool was shut down.")
        try:
            return self._workers[thread].call(function, args, kwargs)
        except WorkerError as error:
            self._workers.pop(thread).close()
            if self._if_lost is None:
                raise
            return self._if_lost(error, *args)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """End the workers at once, whatever they are doing."""
        self._closed = True
        self._threads.shutdown(wait=False, cancel_futures=True)
        for worker in list(self._workers.values()):
            worker.kill()
        self._threads.shutdown()
        while self._workers:
            self._workers.popitem()[1].close()
