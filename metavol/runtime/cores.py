"""How many cores this process may keep busy, which on a cluster is fewer than the machine has."""

import math
import os
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import ClassVar

from threadpoolctl import LibController, ThreadpoolController


def allowed_cores() -> int:
    """The least of the CPU affinity, the cgroup's quota and SLURM_CPUS_PER_TASK."""
    affinity = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    slurm = _number(os.environ.get("SLURM_CPUS_PER_TASK", ""))
    limits = [affinity, *cgroup_quotas(Path("/proc/self/cgroup"), Path("/sys/fs/cgroup"))]
    return max(1, math.floor(min([*limits, slurm] if slurm > 0 else limits)))


def cgroup_folders(controller: str, membership: Path, mount: Path) -> Iterator[Path]:
    """Where a controller may keep the files of this process's cgroup and of each one above it (v1 and v2)."""
    for line in _text(membership).splitlines():
        controllers, _, group = line.partition(":")[2].partition(":")
        if not controllers or controller in controllers.split(","):
            # In a container the group's own folder is often mounted as the root, which the walk ends at.
            own = Path(group.lstrip("/"))
            yield from (mount / controllers / relative for relative in (own, *own.parents))


def cgroup_quotas(membership: Path, mount: Path) -> Iterator[float]:
    """The CPU quota, in cores, of each cgroup that has one."""
    for quota, period in map(_quota, cgroup_folders("cpu", membership, mount)):
        if quota > 0 and period > 0:
            yield quota / period


def _quota(folder: Path) -> tuple[int, int]:
    quota, _, period = _text(folder / "cpu.max").partition(" ")
    if not quota:
        quota, period = _text(folder / "cpu.cfs_quota_us"), _text(folder / "cpu.cfs_period_us")
    return _number(quota), _number(period)


def _text(path: Path) -> str:
    try:
        return path.read_text(errors="replace")
    except OSError:
        return ""


def _number(text: str) -> int:
    try:
        return int(text)
    except ValueError:
        return 0


class OneThread:
    """Keeps BLAS and OpenMP to one thread while any thread is inside, and then gives theirs back.

    Most of these limits are the whole process's, so overlapping `threadpool_limits` would undo each other.
    So would two instances, if they did not share their count.
    """

    _lock = threading.Lock()
    _inside = 0
    _before: ClassVar[dict[str, tuple[LibController, int]]] = {}

    def __init__(self, controller: Callable[[], ThreadpoolController] = ThreadpoolController) -> None:
        self._controller = controller

    def __enter__(self) -> None:
        with self._lock:
            for library in self._controller().lib_controllers:
                self._before.setdefault(library.filepath, (library, library.num_threads))
                _set_threads(library, 1)
            OneThread._inside += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            OneThread._inside -= 1
            while self._before and not OneThread._inside:
                _set_threads(*self._before.popitem()[1])


def _set_threads(library: LibController, threads: int) -> None:
    # Recent threadpoolctl gives OpenBLAS to the first thread that sets it, and ignores the others.
    release = getattr(library, "clear_controlling_thread", lambda force: None)
    release(force=True)
    library.set_num_threads(threads)
    release(force=True)
