import os

import pytest

from metavol.runtime import cores


def quotas(tmp_path, membership, files):
    (tmp_path / "cgroup").write_text(membership)
    for name, text in files.items():
        (tmp_path / "fs" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "fs" / name).write_text(text)
    return sorted(cores.cgroup_quotas(tmp_path / "cgroup", tmp_path / "fs"))


def test_v2_quotas_are_read_up_the_tree(tmp_path):
    files = {"job/step/cpu.max": "max 100000\n", "job/cpu.max": "250000 100000\n", "cpu.max": "800000 100000"}
    assert quotas(tmp_path, "0::/job/step\n", files) == [2.5, 8]


def test_v1_quota_in_a_container_whose_group_is_mounted_as_the_root(tmp_path):
    files = {"cpu,cpuacct/cpu.cfs_quota_us": "300000\n", "cpu,cpuacct/cpu.cfs_period_us": "100000\n"}
    assert quotas(tmp_path, "5:cpuset:/a\n4:cpu,cpuacct:/docker/abc\n", files) == [3]


def test_no_quota(tmp_path):
    assert (
        quotas(tmp_path, "4:cpu:/\n", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "1000"}) == []
    )


@pytest.mark.parametrize(
    ("quota", "slurm", "expected"),
    [
        ([], "", 16),
        ([], "4", 4),
        ([], "64", 16),
        ([], "x", 16),
        ([], "0", 16),
        ([2.5], "4", 2),
        ([0.3], "", 1),
    ],
)
def test_the_tightest_limit_wins(monkeypatch, quota, slurm, expected):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(16), raising=False)
    monkeypatch.setattr(cores, "cgroup_quotas", lambda *_: quota)
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", slurm)
    assert cores.allowed_cores() == expected
