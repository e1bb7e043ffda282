"""How many cores this process may keep busy, which on a cluster is fewer than the machine has."""

import math
import os
from collections.abc import Iterator
from pathlib import Path


def allowed_cores() -> int:
    """The least of the CPU affinity, the cgroup's quota and SLURM_CPUS_PER_TASK."""
    affinity = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    limits = [affinity, *cgroup_quotas(Path("/proc/self/cgroup"), Path("/sys/fs/cgroup"))]
    slurm = _int_or_zero(os.environ.get("SLURM_CPUS_PER_TASK", ""))
    if slurm > 0:
        limits.append(slurm)
    return max(1, math.floor(min(limits)))


def cgroup_folders(controller: str, membership: Path, mount: Path) -> Iterator[Path]:
    """Where a controller may keep the files of this process's cgroup and of each one above it (v1 and v2).

    A cgroup, or control group, is how Linux limits the cores and memory of a container or a cluster's job.
    """
    for line in _read_or_empty(membership).splitlines():
        controllers, _, group = line.partition(":")[2].partition(":")
        if not controllers or controller in controllers.split(","):
            # In a container the group's own folder is often mounted as the root, which the walk ends at.
            path = Path(group.lstrip("/"))
            yield from (mount / controllers / relative for relative in (path, *path.parents))


def cgroup_quotas(membership: Path, mount: Path) -> Iterator[float]:
    """The CPU quota, in cores, of each cgroup that has one."""
    for quota, period in map(_read_quota, cgroup_folders("cpu", membership, mount)):
        if quota > 0 and period > 0:
            yield quota / period


def _read_quota(folder: Path) -> tuple[int, int]:
    quota, _, period = _read_or_empty(folder / "cpu.max").partition(" ")
    if not quota:
        quota, period = (
            _read_or_empty(folder / "cpu.cfs_quota_us"),
            _read_or_empty(folder / "cpu.cfs_period_us"),
        )
    return _int_or_zero(quota), _int_or_zero(period)


def _read_or_empty(path: Path) -> str:
    try:
        return path.read_text(errors="replace")
    except OSError:
        return ""


def _int_or_zero(text: str) -> int:
    try:
        return int(text)
    except ValueError:
        return 0
