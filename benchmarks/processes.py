"""Timing whole processes."""

import io
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import psutil

_SECONDS_BETWEEN_LOOKS = 0.1


class Timed(NamedTuple):
    seconds: float
    peak_gb: float
    output: bytes

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.peak_gb:.2f} GB"


def _resident_bytes(process: psutil.Process) -> int:
    """Of a process and all its workers, or 0 if one has just ended."""
    with suppress(psutil.Error):
        return sum(member.memory_info().rss for member in (process, *process.children(recursive=True)))
    return 0


def run_python(*words: object, folder: Path | None = None) -> Timed:
    """The wall time, the peak resident memory of all its processes together, and the output."""
    with tempfile.TemporaryFile() as output:
        start, peak = time.perf_counter(), 0
        child = psutil.Popen([sys.executable, *map(str, words)], stdout=output, cwd=folder)
        while child.returncode is None:
            peak = max(peak, _resident_bytes(child))
            with suppress(psutil.TimeoutExpired):
                child.wait(_SECONDS_BETWEEN_LOOKS)
        seconds = time.perf_counter() - start
        if child.returncode not in (0, 5):
            sys.exit(child.returncode)
        output.seek(0)
        return Timed(seconds, peak / 1e9, output.read())


def run_metavol(*words: object, folder: Path | None = None) -> Timed:
    """`folder` holds another version's source, which then runs in place of the installed one."""
    return run_python("-m", "metavol", *words, "--quiet", folder=folder)


@contextmanager
def released_source(commit: str) -> Iterator[Path]:
    """A folder with the package as it was at a commit."""
    archive = subprocess.run(["git", "archive", commit, "metavol"], capture_output=True, check=True).stdout
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as source:
        source.extractall(folder, filter="data")
        yield Path(folder)
