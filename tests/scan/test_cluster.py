"""A dask cluster is left as it was found."""

import asyncio
import logging
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from threadpoolctl import threadpool_limits

from metavol.errors import UsageError
from metavol.runtime.monitor import SILENT
from metavol.runtime.one_thread import OneThread
from metavol.scan.pool import WorkerError
from tests.cli.helpers import METAVOL
from tests.scan.helpers import blas_threads, wait_until

distributed = pytest.importorskip("distributed")

import dask  # noqa: E402

from metavol.scan.cluster import connect  # noqa: E402

SUBMIT = """
import sys
from metavol.runtime.monitor import SILENT
from metavol.scan.cluster import connect

with connect(sys.argv[1], SILENT) as pool:
    pool.submit(abs, 1)
"""


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    folder = str(tmp_path_factory.mktemp("dask"))
    with (
        distributed.LocalCluster(n_workers=1, local_directory=folder, **options) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        client.run(lambda: blas_threads(None) and threadpool_limits(2) and None)
        yield client


def plugins(client):
    """Metavol's, wherever they are."""
    (on_worker,) = client.run(lambda dask_worker: list(dask_worker.plugins)).values()
    scheduler = client.cluster.scheduler
    return [name for name in [*on_worker, *scheduler.worker_plugins, *scheduler.plugins] if "metavol" in name]


def threads(client):
    return client.submit(blas_threads, None, pure=False).result()


def test_tasks_have_one_thread_and_a_screen_takes_only_its_own_plugins_away(client):
    with connect(client.scheduler.address, SILENT) as staying:
        assert staying.submit(blas_threads, None).result() == {1}
        first_plugins = plugins(client)
        with connect(client.scheduler.address, SILENT) as leaving:
            assert leaving.submit(blas_threads, None).result() == {1}
        wait_until(lambda: plugins(client) == first_plugins, "the second screen's plugins to go")
        assert staying.submit(blas_threads, None).result() == {1}
    wait_until(lambda: not plugins(client), "the plugins to go")
    assert threads(client) == {2}


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_a_screen_that_is_killed(client, tmp_path, number):
    screen = "knockouts", "example:e_coli_core", "--whole", "--method", "ep", "--pairs", "--quiet"
    place = "--scheduler", client.scheduler.address, "--checkpoint", tmp_path
    with subprocess.Popen([*METAVOL, *screen, *place], stdout=subprocess.DEVNULL) as child:
        try:
            wait_until(lambda: any(b'["volume' in log.read_bytes() for log in tmp_path.glob("*.log")), "rows")
            assert len(plugins(client)) == 3
        finally:
            child.send_signal(number)
    assert child.returncode == -number
    wait_until(lambda: not plugins(client), "the plugins to go")
    assert threads(client) == {2}


def test_a_client_that_is_killed_while_its_function_is_handed_out(client, monkeypatch):
    scheduler = client.cluster.scheduler
    register, before, sent = scheduler.register_worker_plugin, set(scheduler.clients), []

    async def kill_and_register(*args, **kwargs):
        child.terminate()
        while set(scheduler.clients) - before:
            await asyncio.sleep(0.005)
        sent.append(await register(*args, **kwargs))

    monkeypatch.setattr(scheduler, "register_worker_plugin", kill_and_register)
    child = subprocess.Popen([sys.executable, "-c", SUBMIT, scheduler.address])
    assert child.wait() == -signal.SIGTERM
    wait_until(lambda: sent and not plugins(client), "the plugins to go")


def test_a_worker_that_dies_while_the_function_is_handed_out_ends_nothing(client, monkeypatch):
    scheduler = client.cluster.scheduler
    broadcast, deaths = scheduler.broadcast, [distributed.comm.CommClosedError()]

    async def lose_a_worker(*, msg, **options):
        if msg["op"] == "plugin-add" and deaths:
            raise deaths.pop()
        return await broadcast(msg=msg, **options)

    monkeypatch.setattr(scheduler, "broadcast", lose_a_worker)
    with connect(scheduler.address, SILENT) as pool:
        assert pool.submit(abs, -1).result() == 1
    assert not deaths
    wait_until(lambda: not plugins(client), "the plugins to go")


def test_a_worker_that_has_lost_the_function_is_a_clear_error(client):
    with (
        pytest.raises(WorkerError, match="lacks the model"),
        connect(client.scheduler.address, SILENT) as pool,
    ):
        pool.submit(abs, 1).result()
        name = plugins(client)[0]
        client.run(lambda dask_worker: bool(dask_worker.plugins.pop(name)))
        pool.submit(abs, 1).result()
    wait_until(lambda: not plugins(client), "the plugins to go")


def test_a_large_model_is_sent_without_a_warning(client, recwarn):
    with (
        dask.config.set({"distributed.admin.large-graph-warning-threshold": "10 kB"}),
        connect(client.scheduler.address, SILENT) as pool,
    ):
        assert pool.submit(len, bytes(100_000)).result() == 100_000
    assert not [warning for warning in recwarn if "large graph" in str(warning.message)]


def test_an_address_that_dasks_settings_forbid_is_a_usage_error(client):
    with (
        dask.config.set({"distributed.comm.require-encryption": True}),
        pytest.raises(UsageError, match="encryption"),
        connect(client.scheduler.address, SILENT),
    ):
        pytest.fail("connected")


def test_overlapping_runs_leave_dasks_log_levels_and_settings(client):
    def state():
        return logging.getLogger("distributed").level, str(dask.config.get("distributed.admin"))

    before, first, second = state(), *(connect(client.scheduler.address, SILENT) for _ in range(2))
    with second:
        first.__enter__()
    first.__exit__(None, None, None)
    assert state() == before


def test_a_task_and_a_call_that_overlap_give_the_threads_back():
    of_task, of_call = OneThread(), OneThread()
    blas_threads(None)
    with threadpool_limits(2):
        with of_call:
            of_task.__enter__()
        assert blas_threads(None) == {1}
        of_task.__exit__()
        assert blas_threads(None) == {2}


def test_overlapping_tasks_keep_one_thread_until_the_last_ends():
    one_thread = OneThread()
    blas_threads(None)
    with threadpool_limits(2), ThreadPoolExecutor(1) as other_thread:
        with one_thread:
            other_thread.submit(one_thread.__enter__).result()
        assert other_thread.submit(blas_threads, None).result() == {1}
        other_thread.submit(one_thread.__exit__).result()
        assert blas_threads(None) == {2}
