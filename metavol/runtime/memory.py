"""Refusing a step before it runs out of memory."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

from metavol.errors import LimitError
from metavol.runtime.cores import cgroup_folders

_MEMBERSHIP, _CGROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
# For cgroup v2 and v1: the file of the limit, that of the usage, and the entries of memory.stat that
# Linux frees before it kills. `file` and `cache` would not do, since they include shared memory and tmpfs.
_LAYOUTS = (
    ("memory.max", "memory.current", ("active_file", "inactive_file", "slab_reclaimable")),
    ("memory.limit_in_bytes", "memory.usage_in_bytes", ("total_active_file", "total_inactive_file")),
)
# Below this no look at the system is worth its time.
_TRIVIAL_BYTES = 64 * 2**20


def _cgroup_room(process_bytes: int) -> Iterator[int]:
    """What each limited control group above this process has left, once all of its processes are counted."""
    for folder in cgroup_folders("memory", _MEMBERSHIP, _CGROUPS):
        for limit_file, usage_file, reclaimable_keys in _LAYOUTS:
            used = process_bytes  # all that is known, where a sandbox shows only the limit
            with suppress(OSError, ValueError):
                stat = dict(line.split() for line in (folder / "memory.stat").read_text().splitlines())
                reclaimable = sum(int(stat.get(key, 0)) for key in reclaimable_keys)
                used = int((folder / usage_file).read_text()) - reclaimable
            with suppress(OSError, ValueError):  # With no limit, there is no file or it reads "max".
                yield int((folder / limit_file).read_text()) - used


def available_bytes() -> int:
    """What this process can still allocate: the least that the machine, cgroups and ulimit leave."""
    process = psutil.Process()
    used = process.memory_info()
    room = [psutil.virtual_memory().available, *_cgroup_room(used.rss)]
    if hasattr(process, "rlimit"):
        address_space, _ = process.rlimit(psutil.RLIMIT_AS)
        if address_space != psutil.RLIM_INFINITY:
            room.append(address_space - used.vms)
    return max(0, min(room))


def require_memory(size: float, step: str, advice: str) -> None:
    """Refuse a step that needs `size` more bytes than there are."""
    if size > _TRIVIAL_BYTES and size > (room := available_bytes()):
        raise LimitError(
            f"{step} needs about {size / 1e9:.3g} GB of memory, and {room / 1e9:.3g} GB is available. "
            + advice
        )
