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
from metavol.runtime.monitor import Monitor
from metavol.runtime.one_thread import OneThread
from metavol.scan.pool import Pool, WorkerError
from metavol.scan.quiet_dask import QUIET_DASK

_SECONDS_BETWEEN_COUNTS = 5.0
_SECONDS_BETWEEN_CHECKS = 2.0
_SECONDS_TO_CLOSE = 10.0
_SENDING_ATTEMPTS = 5
_KILLED_MESSAGE = (
    "Several dask workers died on the same task, most often for lack of memory. Raise their --memory-limit."
)
_ONE_THREAD = OneThread()


class _FunctionPlugin(WorkerPlugin):
    """A pickled function, which the scheduler hands once to each worker, those that join later too."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.pickled = pickle.dumps(function)
        self.by_thread: dict[int, Callable[..., Any]] = {}


class _FunctionSender(SchedulerPlugin):
    """Has the scheduler send a function to the workers, and remove it once the client has gone in any way."""

    def __init__(self, plugin: _FunctionPlugin, client: str) -> None:
        self.name = f"metavol-{uuid.uuid4().hex}"
        self._pickled_plugin = pickle.dumps(plugin)
        self._client = client

    async def start(self, scheduler: Any) -> None:
        await self._send_to_workers(scheduler)
        if self._client not in scheduler.clients:  # it went while the function was on its way
            self.remove_client(scheduler, self._client)

    async def _send_to_workers(self, scheduler: Any) -> None:
        """Dask stops waiting for all workers once one has died, so the rest are asked again."""
        for attempt in range(_SENDING_ATTEMPTS):
            await asyncio.sleep(attempt / 2)  # for the scheduler to learn of the death
            with suppress(OSError):
                await scheduler.register_worker_plugin(
                    None, self._pickled_plugin, self.name, idempotent=False
                )
                return

    def remove_client(self, scheduler: Any, client: str) -> None:
        if client == self._client:
            scheduler.loop.add_callback(self._remove_plugins, scheduler)

    async def _remove_plugins(self, scheduler: Any) -> None:
        with suppress(ValueError, OSError):  # the client has tidied up, or a worker has died
            scheduler.remove_plugin(self.name)
            await scheduler.unregister_worker_plugin(None, self.name)


def _run_on_worker(plugin_name: str, client_version: str, args: Any, kwargs: Any) -> Any:
    """Call the function that a plugin holds. Each thread of the worker has a copy of its own."""
    worker = get_worker()
    _check_version(f"The dask worker {worker.address}", __version__, client_version)
    plugin: Any = worker.plugins.get(plugin_name)
    if plugin is None:  # dask reconnects by itself, but the scheduler has taken the function back by then
        raise WorkerError(
            f"The dask worker {worker.address} lacks the model, most often after a broken connection. "
            "Run again; --checkpoint keeps finished work."
        )
    thread = threading.get_ident()
    if thread not in plugin.by_thread:
        plugin.by_thread[thread] = pickle.loads(plugin.pickled)
    with _ONE_THREAD:
        return plugin.by_thread[thread](*args, **kwargs)


def _check_version(who: str, version: object, wanted: str) -> None:
    if version != wanted:
        has = f"has metavol {version}" if isinstance(version, str) else "cannot import metavol"
        raise UsageError(f"{who} {has}, but this is {wanted}. Start the cluster from this same environment.")


class ClusterPool(Pool):
    """Runs tasks through a connected client. Dask itself runs a lost worker's tasks again.

    Dask's own Executor is not used, since its futures can wait for ever once the scheduler has died.
    """

    def __init__(self, client: Any, if_lost: Callable[..., Any] | None = None) -> None:
        self._client = client
        self._if_lost = if_lost
        self._plugin_names: dict[Callable[..., Any], str] = {}
        self._size = 0
        self._counted_at = -float("inf")

    def size(self) -> int:
        if time.monotonic() - self._counted_at > _SECONDS_BETWEEN_COUNTS:
            self._check_connected()
            self._size = sum(self._client.nthreads().values())
            self._counted_at = time.monotonic()
        return self._size

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        self._check_connected()
        if fn not in self._plugin_names:
            sender = _FunctionSender(_FunctionPlugin(fn), self._client.id)
            self._plugin_names[fn] = sender.name
            self._client.register_plugin(sender)
        remote = self._client.submit(
            _run_on_worker, self._plugin_names[fn], __version__, args, kwargs, pure=False
        )
        future: Future[Any] = Future()
        future.set_running_or_notify_cancel()  # closing the client is what cancels tasks
        self._client.loop.add_callback(self._await_result, remote, future, args)
        return future

    async def _await_result(self, remote: Any, future: Future[Any], args: Any) -> None:
        """Runs on the client's event loop, and leaves no future unanswered."""
        fetch = asyncio.ensure_future(remote)
        try:
            while not (await asyncio.wait([fetch], timeout=_SECONDS_BETWEEN_CHECKS))[0]:
                self._check_connected()
            future.set_result(fetch.result())
        except BaseException as error:
            fetch.cancel()
            if self._if_lost and isinstance(error, KilledWorker):
                future.set_result(self._if_lost(WorkerError(_KILLED_MESSAGE), *args))
            elif isinstance(error, asyncio.CancelledError):
                future.set_exception(CancelledError())
            else:
                future.set_exception(error)

    def _check_connected(self) -> None:
        if self._client.status != "running":
            raise CancelledError

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Free the workers' memory and leave the cluster running."""
        # The scheduler may be gone. A KeyError is from a worker that never got the function.
        with suppress(CancelledError, OSError, ValueError, KeyError):
            for name in self._plugin_names.values():
                self._check_connected()
                self._client.unregister_worker_plugin(name)
        with suppress(OSError):
            self._client.close(timeout=_SECONDS_TO_CLOSE)


@contextmanager
def connect(address: str, monitor: Monitor, if_lost: Callable[..., Any] | None = None) -> Iterator[Pool]:
    """The cluster at an address. Dask's errors become metavol's."""
    with QUIET_DASK, ClusterPool(client := _open_client(address), if_lost) as pool:
        try:
            _check_versions(client)
            if not pool.size():
                monitor.notice("The dask scheduler has no workers yet. The run will wait for them.")
            yield pool
        except KilledWorker as error:
            raise WorkerError(_KILLED_MESSAGE) from error
        except (CancelledError, ClosedClientError, OSError) as error:
            if isinstance(error, OSError) and client.status == "running" and not _is_connection_error(error):
                raise
            raise WorkerError(
                f"Lost the dask scheduler at {address}. Start it again; --checkpoint keeps finished work."
            ) from error


def _is_connection_error(error: OSError) -> bool:
    # The system's own errors have a number, and those of dask's connections have none.
    return error.errno is None


def _open_client(address: str) -> Any:
    try:
        return Client(address, set_as_default=False)
    except (OSError, ValueError, TypeError, ImportError, RuntimeError) as error:
        raise UsageError(
            f"Cannot reach a dask scheduler at {address}: {error}. "
            "Check that `dask scheduler` is running, and give the address that it prints."
        ) from error


def _check_versions(client: Any) -> None:
    # The call is to the standard library, so that it also runs where metavol is missing.
    version_name = "metavol:__version__"
    try:
        version = client.run_on_scheduler(pkgutil.resolve_name, version_name)
    except ImportError:
        version = None
    _check_version("The dask scheduler", version, __version__)
    for address, version in client.run(pkgutil.resolve_name, version_name, on_error="return").items():
        if not isinstance(version, OSError):  # a worker that has just died
            _check_version(f"The dask worker {address}", version, __version__)
