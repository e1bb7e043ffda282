import os
import signal
import subprocess
import sys

import pytest

from metavol.errors import UsageError
from metavol.runtime.ordered_map import ordered_map
from metavol.scan.pool import WorkerError
from metavol.scan.processes import ProcessPool
from tests.scan import helpers

# No `if __name__ == "__main__"`, as users write their scripts.
SCRIPT = """
import sys
sys.path.insert(0, sys.argv[2])
from metavol.runtime.ordered_map import ordered_map
from metavol.scan.processes import ProcessPool
from tests.scan.helpers import hang

print("started", flush=True)
try:
    with ProcessPool(2) as pool:
        list(ordered_map(hang, [sys.argv[1]] * 9, pool))
except KeyboardInterrupt:
    pass
"""


def test_a_function_goes_to_each_worker_once(tmp_path):
    with ProcessPool(2) as pool:
        assert list(ordered_map(helpers.LoggedFunction(tmp_path / "log"), range(200), pool)) == [
            k * k for k in range(200)
        ]
    receivers = (tmp_path / "log").read_text().split()
    assert len(receivers) == len(set(receivers)) == 2
    assert all(helpers.is_gone(int(pid)) for pid in receivers)


def test_workers_have_one_blas_thread(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    with ProcessPool(1) as pool:
        assert pool.submit(helpers.blas_threads, None).result() == {1}


def test_calls_do_not_come_in_on_descriptor_0():
    with ProcessPool(1) as pool:
        assert os.path.samestat(pool.submit(os.fstat, 0).result(), os.stat(os.devnull))
        assert pool.submit(os.read, 0, 1).result() == b""


def test_errors_deaths_and_prints_leave_the_pool_working():
    with ProcessPool(1) as pool:
        with pytest.raises(UsageError, match="refused"):
            pool.submit(helpers.misbehave, "raise").result()
        with pytest.raises(WorkerError, match=r"code 7.*--jobs"):
            pool.submit(helpers.misbehave, "die").result()
        assert pool.submit(helpers.misbehave, "print").result() == "print"


def test_a_lost_task_can_have_a_result():
    with ProcessPool(1, if_lost=lambda error, item: f"lost {item}") as pool:
        assert list(ordered_map(helpers.misbehave, ["a", "die", "b"], pool)) == ["a", "lost die", "b"]


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGINT])
def test_busy_workers_end_quietly_with_an_unguarded_script(tmp_path, number):
    script, pids = tmp_path / "script.py", tmp_path / "pids"
    script.write_text(SCRIPT)
    pids.mkdir()
    with subprocess.Popen(
        [sys.executable, script, pids, helpers.ROOT],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as parent:
        try:
            helpers.wait_until(lambda: len(os.listdir(pids)) == 2, "two busy workers")
        finally:
            os.killpg(parent.pid, number)
        assert parent.communicate(timeout=120) == (b"started\n", b"")
    helpers.wait_until(lambda: all(helpers.is_gone(int(pid)) for pid in os.listdir(pids)), "the workers' end")
