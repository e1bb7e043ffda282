"""The memory check, on control groups that are folders of the test's own."""

from types import SimpleNamespace

import psutil
import pytest

from metavol.errors import LimitError
from metavol.runtime import memory

GB = 10**9


def v2(limit, used, cache=0, shared=0):
    stat = f"file {cache + shared}\nshmem {shared}\nactive_file {cache // 2}\ninactive_file {cache // 2}\n"
    return {"memory.max": limit or "max", "memory.current": used + cache + shared, "memory.stat": stat}


def v1(limit, used, cache=0, shared=0):
    stat = f"inactive_file 0\ntotal_cache {cache + shared}\n"
    return {
        "memory.limit_in_bytes": limit or 2**63 - 4096,
        "memory.usage_in_bytes": used + cache + shared,
        "memory.stat": f"{stat}total_active_file {cache // 2}\ntotal_inactive_file {cache // 2}\n",
    }


@pytest.fixture(params=[v1, v2])
def group(request, tmp_path, monkeypatch):
    """Puts a process of 1 GB in job/step on a machine with 100 GB free. Gives a way to fill in a group."""
    controller = "memory" if request.param is v1 else ""
    (tmp_path / "cgroup").write_text(f"3:cpu:/other\n0:{controller}:/job/step\n")
    monkeypatch.setattr(memory, "_MEMBERSHIP", tmp_path / "cgroup")
    monkeypatch.setattr(memory, "_CGROUPS", tmp_path)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=100 * GB))
    monkeypatch.setattr(psutil.Process, "memory_info", lambda _: SimpleNamespace(rss=GB, vms=GB))

    def group(name, *sizes, **more):
        (folder := tmp_path / controller / name).mkdir(parents=True, exist_ok=True)
        for file, value in request.param(*sizes, **more).items():
            (folder / file).write_text(str(value))
        return folder

    return group


def test_siblings_count(group):
    group("job/step", 8 * GB, 6 * GB)
    memory.require_memory(2 * GB, "EP", "")
    with pytest.raises(LimitError, match="needs about 3 GB of memory, and 2 GB is available"):
        memory.require_memory(3 * GB, "EP", "")


@pytest.mark.parametrize("ancestor", ["job", ""])
def test_an_ancestor_that_other_groups_have_filled(group, ancestor):
    group("job/step", 8 * GB, GB)
    group(ancestor, 16 * GB, 13 * GB)
    assert memory.available_bytes() == 3 * GB


def test_page_cache_is_free_but_shared_memory_is_not(group):
    group("job/step", 8 * GB, GB, cache=5 * GB, shared=2 * GB)
    assert memory.available_bytes() == 5 * GB


def test_no_limit_above_and_a_limit_on_another_group(group):
    group("job/step", None, 50 * GB)
    group("other", 2 * GB, GB)
    assert memory.available_bytes() == 100 * GB


def test_a_group_over_its_limit(group):
    group("job", 8 * GB, 9 * GB)
    assert memory.available_bytes() == 0


def test_a_limit_holds_though_the_usage_cannot_be_read(group):
    (group("job", 8 * GB, 6 * GB) / "memory.stat").unlink()
    assert memory.available_bytes() == 7 * GB
