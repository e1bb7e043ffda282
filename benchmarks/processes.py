"""Timing whole processes."""

import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple


class Timed(NamedTuple):
    seconds: float
    peak_gb: float
    output: bytes


def run_python(*words: object, folder: Path | None = None) -> Timed:
    """The wall time, the peak resident memory of its biggest process, and the output."""
    start = time.perf_counter()
    with subprocess.Popen([sys.executable, *map(str, words)], stdout=subprocess.PIPE, cwd=folder) as child:
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode not in (0, 5):
        sys.exit(child.returncode)
    return Timed(time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e9, output)


def run_metavol(*words: object, folder: Path | None = None) -> Timed:
    """`folder` holds another version's source, which then runs in place of the installed one."""
    return run_python("-m", "metavol", *words, "--quiet", folder=folder)
