"""Tasks that worker processes can import, and ways to watch processes."""

import os
import time
from pathlib import Path

import psutil

from metavol.errors import UsageError

ROOT = Path(__file__).parents[2]


def wait_until(condition, what, seconds=120):
    """The limit only ends a test that would hang."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.005)
    return value


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def misbehave(how):
    if how == "die":
        os._exit(7)
    if how == "raise":
        raise UsageError("refused")
    print("noise on stdout")
    return how


def blas_threads(_):
    import scipy.linalg  # noqa: F401
    from threadpoolctl import threadpool_info

    return {library["num_threads"] for library in threadpool_info()}


def hang(folder):
    (Path(folder) / str(os.getpid())).touch()
    time.sleep(600)


def pid_after_a_while(_):
    time.sleep(0.06)
    return os.getpid()


class LoggedFunction:
    """A function that leaves a line in a file each time that a process receives it."""

    def __init__(self, log):
        self.log = log

    def __setstate__(self, state):
        vars(self).update(state)
        with open(self.log, "a") as lines:
            lines.write(f"{os.getpid()}\n")

    def __call__(self, item):
        return item * item
