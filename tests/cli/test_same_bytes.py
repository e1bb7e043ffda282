"""However a screen is spread or interrupted, it writes the same bytes. Every process here is a real one."""

import json
import socket
import subprocess

import pytest
from click.testing import CliRunner

from metavol.analysis.screen.wild_type import WildType
from metavol.cli.main import cli
from metavol.scan.pace import Pace
from tests.scan.helpers import wait_until

REACTIONS = "PGI,PFK,TPI,PYK,PDH,CS,ICL,MDH,FUM,G6PDH2r,TKT1,ACKr"


def run(*words, code=0):
    result = CliRunner().invoke(cli, list(map(str, words)))
    assert result.exit_code == code, result.stderr
    return result


@pytest.fixture(scope="module")
def screen(tmp_path_factory):
    model = tmp_path_factory.mktemp("model") / "core.npz"
    run("prepare", "example:e_coli_core", "--whole", "-o", model)
    return "knockouts", model, "--method", "ep", "--pairs", "--growth", "--reactions", REACTIONS


@pytest.fixture(scope="module")
def one_job(screen):
    return {form: run(*screen, "--jobs", 1, "--format", form).stdout_bytes for form in ("csv", "json")}


def saved(folder):
    return sum(log.read_bytes().count(b'["volume') for log in folder.glob("*.log"))


def wait_for_work(process, folder):
    wait_until(lambda: saved(folder) >= 4 or process.poll() is not None, "some finished knockouts")
    assert process.poll() is None


def test_two_jobs(screen, one_job, monkeypatch):
    monkeypatch.setattr(Pace, "is_small", lambda pace: False)
    monkeypatch.setattr(WildType, "solve", None)  # only the workers can solve now
    for form, expected in one_job.items():
        assert run(*screen, "--jobs", 2, "--format", form).stdout_bytes == expected


def test_merged_shards_with_one_checkpoint(screen, one_job, tmp_path):
    files = tmp_path / "1.csv", tmp_path / "2.json"
    for k, file in enumerate(files, 1):
        run(*screen, "--jobs", 1, "--shard", f"{k}/2", "--checkpoint", tmp_path / "saved", "-o", file)
    for form, expected in one_job.items():
        assert run("merge", *files, "--format", form).stdout_bytes == expected


def test_a_killed_and_resumed_run(screen, one_job, start, tmp_path, monkeypatch):
    folder, output = tmp_path / "saved", tmp_path / "out.csv"
    command = *screen, "--jobs", 1, "--checkpoint", folder
    process = start("metavol", *command, "-o", output)
    wait_for_work(process, folder)
    process.kill()
    assert process.wait() < 0 and not output.exists()
    before = saved(folder)

    run(*command, "-o", output)
    assert output.read_bytes() == one_job["csv"]
    names = [line.split(b'"')[1] for log in folder.iterdir() for line in log.read_bytes().splitlines()[1:]]
    assert len(names) == len(set(names)) and before < saved(folder)
    monkeypatch.setattr(WildType, "solve", None)  # nothing is left to solve
    assert run(*command, "--format", "json").stdout_bytes == one_job["json"]


def test_dask_with_a_worker_killed_and_then_the_scheduler(screen, one_job, start, cluster, tmp_path):
    file, scheduler, worker, _ = cluster(2)
    folder, output = tmp_path / "saved", tmp_path / "out.csv"
    process = start(
        "metavol",
        *screen,
        "-q",
        "--scheduler-file",
        file,
        "--checkpoint",
        folder,
        "-o",
        output,
        log=subprocess.PIPE,
    )
    wait_for_work(process, folder)
    worker.kill()
    when_killed = saved(folder)
    assert process.communicate(timeout=300) == (b"", b"") and process.returncode == 0
    assert output.read_bytes() == one_job["csv"] and when_killed < saved(folder)

    remote = *screen, "--scheduler", json.loads(file.read_text())["address"]
    assert run(*remote, "--format", "json").stdout_bytes == one_job["json"]

    words = *remote, "-q", "--checkpoint", tmp_path / "again", "-o", output
    process = start("metavol", *words, log=subprocess.PIPE)
    wait_for_work(process, tmp_path / "again")
    scheduler.kill()
    (message,) = process.communicate(timeout=300)[1].splitlines()
    assert b"Lost the dask scheduler" in message and process.returncode == 1


def test_a_worker_with_another_version_is_refused(screen, cluster, tmp_path):
    (tmp_path / "old").mkdir()
    (tmp_path / "old" / "metavol.py").write_text('__version__ = "0.0.1"')
    file, *_ = cluster(1, PYTHONPATH=str(tmp_path / "old"))
    assert "has metavol 0.0.1" in run(*screen, "--scheduler-file", file, code=2).stderr


def test_a_scheduler_that_does_not_answer(screen):
    dask = pytest.importorskip("dask")
    with socket.socket() as silent, dask.config.set({"distributed.comm.timeouts.connect": "0.3s"}):
        silent.bind(("127.0.0.1", 0))
        result = run(*screen, "--scheduler", f"tcp://127.0.0.1:{silent.getsockname()[1]}", code=2)
    assert "Cannot reach a dask scheduler" in result.stderr
