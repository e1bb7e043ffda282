"""A pool on a dask.distributed cluster. Only this module and `quiet_dask` import dask."""

import asyncio
import pickle
import pkgutil
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager, suppress
from typing import Any

from distributed import Client, KilledWorker, SchedulerPlugin, WorkerPlugin, get_worker
from distributed.client import ClosedClientError

from metavol._version import __version__
from metavol.errors import UsageError
from metavol.runtime.cores import OneThread
from metavol.runtime.monitor import Monitor
from metavol.scan.pool import Pool, WorkerError
from metavol.scan.quiet_dask import QUIET_DASK

_SECONDS_BETWEEN_COUNTS = 5.0
_SECONDS_BETWEEN_CHECKS = 2.0
_SECONDS_TO_CLOSE = 10.0
_HANDOUT_ATTEMPTS = 5
_KILLED = (
    "Several dask workers died on the same task, most often for lack of memory. Raise their --memory-limit."
)
_ONE_THREAD = OneThread()


class _Parcel(WorkerPlugin):
    """A pickled function, which the scheduler hands once to each worker, those that join later too."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.pickled = pickle.dumps(function)
        self.by_thread: dict[int, Callable[..., Any]] = {}


class _Loan(SchedulerPlugin):
    """Has the scheduler hand out a parcel, and take it back once the client has gone, however it ended."""

    def __init__(self, parcel: _Parcel, client: str) -> None:
        self.name = f"metavol-{uuid.uuid4().hex}"
        self._parcel, self._client = pickle.dumps(parcel), client

    async def start(self, scheduler: Any) -> None:
        await self._hand_out(scheduler)
        if self._client not in scheduler.clients:  # it went while the parcel was on its way
            self.remove_client(scheduler, self._client)

    async def _hand_out(self, scheduler: Any) -> None:
        """Dask stops waiting for all workers once one has died, so the rest are asked again."""
        for attempt in range(_HANDOUT_ATTEMPTS):
            await asyncio.sleep(attempt / 2)  # for the scheduler to learn of the death
            with suppress(OSError):
                await scheduler.register_worker_plugin(None, self._parcel, self.name, idempotent=False)
                return

    def remove_client(self, scheduler: Any, client: str) -> None:
        if client == self._client:
            scheduler.loop.add_callback(self._end, scheduler)

    async def _end(self, scheduler: Any) -> None:
        with suppress(ValueError, OSError):  # the client has tidied up, or a worker has died
            scheduler.remove_plugin(self.name)
            await scheduler.unregister_worker_plugin(None, self.name)


def _run(parcel_name: str, version: str, args: Any, kwargs: Any) -> Any:
    worker = get_worker()
    _check_version(f"The dask worker {worker.address}", __version__, version)
    parcel: Any = worker.plugins.get(parcel_name)
    if parcel is None:  # dask reconnects by itself, but the scheduler has taken the parcel back by then
        raise WorkerError(
            f"The dask worker {worker.address} lacks the model, most often after a broken connection. "
            "Run again; --checkpoint keeps finished work."
        )
    thread = threading.get_ident()
    if thread not in parcel.by_thread:
        parcel.by_thread[thread] = pickle.loads(parcel.pickled)
    with _ONE_THREAD:
        return parcel.by_thread[thread](*args, **kwargs)


def _check_version(who: str, found: object, wanted: str) -> None:
    if found != wanted:
        has = f"has metavol {found}" if isinstance(found, str) else "cannot import metavol"
        raise UsageError(f"{who} {has}, but this is {wanted}. Start the cluster from this same environment.")


class ClusterPool(Pool):
    """Runs tasks through a connected client. Dask itself runs a lost worker's tasks again.

    Dask's own Executor is not used, since its futures can wait for ever once the scheduler has died.
    """

    def __init__(self, client: Any, if_lost: Callable[..., Any] | None = None) -> None:
        self._client, self._if_lost = client, if_lost
        self._parcels: dict[Callable[..., Any], str] = {}
        self._size, self._counted_at = 0, -float("inf")

    def size(self) -> int:
        if time.monotonic() - self._counted_at > _SECONDS_BETWEEN_COUNTS:
            self._check_connected()
            self._size, self._counted_at = sum(self._client.nthreads().values()), time.monotonic()
        return self._size

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        self._check_connected()
        if fn not in self._parcels:
            loan = _Loan(_Parcel(fn), self._client.id)
            self._parcels[fn] = loan.name
            self._client.register_plugin(loan)
        remote = self._client.submit(_run, self._parcels[fn], __version__, args, kwargs, pure=False)
        future: Future[Any] = Future()
        future.set_running_or_notify_cancel()  # closing the client is what cancels tasks
        self._client.loop.add_callback(self._settle, remote, future, args)
        return future

    async def _settle(self, remote: Any, future: Future[Any], args: Any) -> None:
        """Runs on the client's event loop, and leaves no future unanswered."""
        fetch = asyncio.ensure_future(remote)
        try:
            while not (await asyncio.wait([fetch], timeout=_SECONDS_BETWEEN_CHECKS))[0]:
                self._check_connected()
            future.set_result(fetch.result())
        except BaseException as error:
            fetch.cancel()
            if self._if_lost and isinstance(error, KilledWorker):
                future.set_result(self._if_lost(WorkerError(_KILLED), *args))
            else:
                future.set_exception(CancelledError() if isinstance(error, asyncio.CancelledError) else error)

    def _check_connected(self) -> None:
        if self._client.status != "running":
            raise CancelledError

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Free the workers' memory and leave the cluster running."""
        # The scheduler may be gone. A KeyError is from a worker that never got the parcel.
        with suppress(CancelledError, OSError, ValueError, KeyError):
            for name in self._parcels.values():
                self._check_connected()
                self._client.unregister_worker_plugin(name)
        with suppress(OSError):
            self._client.close(timeout=_SECONDS_TO_CLOSE)


@contextmanager
def connect(address: str, monitor: Monitor, if_lost: Callable[..., Any] | None = None) -> Iterator[Pool]:
    """The cluster at an address. Dask's errors become metavol's."""
    with QUIET_DASK, ClusterPool(client := _client(address), if_lost) as pool:
        try:
            _check_versions(client)
            if not pool.size():
                monitor.notice("The dask scheduler has no workers yet. The run will wait for them.")
            yield pool
        except KilledWorker as error:
            raise WorkerError(_KILLED) from error
        except (CancelledError, ClosedClientError, OSError) as error:
            if isinstance(error, OSError) and client.status == "running" and not _is_dasks(error):
                raise
            raise WorkerError(
                f"Lost the dask scheduler at {address}. Start it again; --checkpoint keeps finished work."
            ) from error


def _is_dasks(error: OSError) -> bool:
    # The system's own errors have a number, and those of dask's connections have none.
    return error.errno is None


def _client(address: str) -> Any:
    try:
        return Client(address, set_as_default=False)
    except (OSError, ValueError, TypeError, ImportError, RuntimeError) as error:
        raise UsageError(
            f"Cannot reach a dask scheduler at {address}: {error}. "
            "Check that `dask scheduler` is running, and give the address that it prints."
        ) from error


def _check_versions(client: Any) -> None:
    question = pkgutil.resolve_name, "metavol:__version__"
    try:
        found = client.run_on_scheduler(*question)
    except ImportError:
        found = None
    _check_version("The dask scheduler", found, __version__)
    for address, found in client.run(*question, on_error="return").items():
        if not isinstance(found, OSError):  # a worker that has just died
            _check_version(f"The dask worker {address}", found, __version__)
