"""However a cohort is spread or interrupted, it writes the same bytes. A model that fails ends nothing."""

import json
import os
import shutil
from pathlib import Path

import pytest

from metavol.analysis.cohort import job
from metavol.analysis.cohort.run import Cohort
from metavol.io.benchmark_networks import random_network
from metavol.io.sbml.writer import to_sbml
from metavol.scan.pace import Pace
from tests import known
from tests.analysis.screen.helpers import branches
from tests.cli.helpers import FORK_ENTROPY, run, write_fork
from tests.scan.helpers import wait_until

FORMS = ("csv", "json")
STORED = Path(__file__).parent / "cohort_0_2_0"


@pytest.fixture(scope="module")
def models(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cohort")
    files = [folder / f"{k:02}.xml" for k in range(40)]
    for k, file in enumerate(files):
        file.write_bytes(to_sbml(random_network(12 + k % 5, 4, 3, "row", k))[: 500 if k == 17 else None])
    return files


@pytest.fixture(scope="module")
def words(models):
    return "marginals", *models, "--method", "ep", "--quiet"


@pytest.fixture(scope="module")
def one_job(words):
    return {form: run(*words, "--jobs", 1, "--format", form) for form in FORMS}


def solved(folder):
    return sum(log.read_bytes().count(b"\n") - 1 for log in folder.glob("*.log"))


def test_each_model_has_the_rows_that_it_has_alone(words, models, one_job):
    done = one_job["csv"]
    assert done.code == 3 and "1 of 40 models gave no result" in done.err
    assert list(dict.fromkeys(row["model"] for row in done.rows)) == list(map(str, models))
    assert [row["model"] for row in done.rows if row["error"]] == [str(models[17])]
    alone = run(words[0], models[3], "--method", "ep", "--format", "json").out
    assert one_job["json"].out.splitlines(keepends=True)[3] == alone


def test_two_jobs(words, one_job, monkeypatch):
    monkeypatch.setattr(Pace, "is_small", lambda pace: False)
    monkeypatch.setattr(job, "load_model", None)  # only the workers can solve now
    assert run(*words, "--jobs", 2) == one_job["csv"]


@pytest.mark.parametrize("command", ["entropy", "marginals"])
def test_shards(command, words, one_job, tmp_path):
    if command == "entropy":
        words = command, *words[1:]
        one_job = {form: run(*words, "--jobs", 1, "--format", form) for form in FORMS}
    files = [tmp_path / name for name in ("1.csv", "2.json", "3.tsv.gz")]
    codes = [
        run(*words, "--jobs", 1, "--shard", f"{k}/3", "-o", file).code for k, file in enumerate(files, 1)
    ]
    assert codes == [0, 0, 3]
    assert {form: run("merge", *files[::-1], "--quiet", "--format", form) for form in FORMS} == one_job


def test_dask(words, one_job, cluster, monkeypatch):
    file, *_ = cluster(2)
    monkeypatch.setattr(job, "load_model", None)
    assert run(*words, "--scheduler-file", file) == one_job["csv"]


def test_a_killed_and_resumed_run(words, models, one_job, start, tmp_path, monkeypatch):
    folder, output, waiting = tmp_path / "saved", tmp_path / "out.csv", tmp_path / "pipe"
    # The run waits for ever on this pipe, so the kill always finds it part of the way through.
    os.mkfifo(waiting)
    options = *words[41:], "--jobs", 1, "--checkpoint", folder
    process = start("metavol", words[0], *models[:20], waiting, *options, "-o", output)
    wait_until(lambda: solved(folder) == 19, "some finished models")
    process.kill()
    assert process.wait() < 0 and not output.exists()
    assert run(*words[:41], *options) == one_job["csv"] and solved(folder) == 39
    monkeypatch.setattr(job, "marginals_of", None)  # nothing is left to solve
    assert run(*words[:41], *options, "--format", "json") == one_job["json"]


def test_a_checkpoint_follows_what_the_files_say(tmp_path):
    model, table = write_fork(tmp_path / "m.json"), tmp_path / "bounds.csv"
    table.write_text("feed,0,10\n")
    words = "entropy", model, "--method", "exact", "--bounds", table, "--checkpoint", tmp_path / "saved"
    assert float(run(*words).rows[0]["entropy"]) == pytest.approx(FORK_ENTROPY)
    write_fork(model, extra=[("r", {"a": -1}, 0, 10)])
    assert run(*words).rows[0]["dimension"] == "3"
    for changed_words, message in (
        (("marginals", *words[1:]), "made with metavol entropy"),
        (words, "other conditions"),
    ):
        table.write_text("feed,0,5\n")
        assert (done := run(*changed_words)).code == 2 and message in done.err


def test_workers_need_no_file(tmp_path, monkeypatch):
    monkeypatch.setattr(Pace, "is_small", lambda pace: False)
    models = [write_fork(tmp_path / f"{k}.json") for k in range(3)]
    done = run("entropy", *models, "--method", "exact", "--jobs", 2, "--bounds", "-", stdin=b"feed,0,5\n")
    assert [float(row["entropy"]) for row in done.rows] == pytest.approx([FORK_ENTROPY - 1.386294] * 3)


@pytest.mark.parametrize("form", FORMS)
def test_awkward_ids_empty_shards_and_faults(form, tmp_path):
    models = branches(tmp_path / "=m.json", ids=("=1+1", '\'=x, "é"', "tab\there")), tmp_path / "absent.xml"
    words = "marginals", *models, "--method", "exact"
    files = [tmp_path / f"{k}.{form}" for k in (1, 2, 3)]
    for k, file in enumerate(files, 1):
        run(*words, "--shard", f"{k}/3", "-o", file)
    for merged_form in (*FORMS, "table"):
        assert run("merge", *files, "--format", merged_form) == run(*words, "--format", merged_form)
    assert run("merge", "-", stdin=b"".join(file.read_bytes() for file in files)) == run(*words)
    run(
        "marginals",
        *models[::-1],
        "--method",
        "exact",
        "--shard",
        "3/3",
        "-o",
        other_list := tmp_path / f"other.{form}",
    )
    run("knockouts", models[0], "--shard", "3/3", "-o", screen := tmp_path / f"screen.{form}")
    cases = {
        "Missing 1 of 3": [],
        "repeated": files,
        "another list of models": [other_list],
        "not a shard": [screen],
    }
    for message, more in cases.items():
        assert (done := run("merge", *files[:2], *more)).code == 3 and message in done.err and not done.out
    data = files[0].read_bytes()
    for length in (len(data) // 2, data.rfind(b"\n", 0, -1) + 1, len(data) - 3):
        files[0].write_bytes(data[:length])
        assert run("merge", *files).code == 3 and not run("merge", *files).out


def test_files_of_one_model_are_refused(tmp_path):
    done = run("marginals", *[write_fork(tmp_path / "m.json")] * 2, "--escher", tmp_path / "e.json")
    assert done.code == 2 and "for one model" in done.err


def test_what_version_0_2_0_stored_still_opens(tmp_path, monkeypatch):
    """`marginals fork.xml absent.xml --method exact`, as a checkpoint and shards. Never regenerate it."""
    monkeypatch.chdir(shutil.copytree(STORED, tmp_path / "stored"))
    monkeypatch.setattr(job, "marginals_of", None)
    resumed = run(
        "marginals",
        "fork.xml",
        "absent.xml",
        "--method",
        "exact",
        "--checkpoint",
        "saved",
        "--format",
        "json",
    )
    for done in (resumed, run("merge", "part1.csv", "part2.json", "--format", "json")):
        fork, absent = map(json.loads, done.out.splitlines())
        assert (fork["entropy"], fork["marginals"][0]["mean"]) == pytest.approx((FORK_ENTROPY, 20 / 3))
        assert done.code == 3 and "no such file" in absent["error"]


class Fatal(job.CohortJob):
    def __call__(self, task):
        return os._exit(9) if task[0].endswith("fatal.json") else super().__call__(task)


def test_a_model_that_kills_its_worker_ends_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(Pace, "is_small", lambda pace: False)
    models = [write_fork(tmp_path / f"{name}.json") for name in ("one", "fatal", "two")]
    before, fatal, after = Cohort(models, Fatal("entropy", known.settings(method="exact", jobs=2))).results()
    assert "ended with code 9" in fatal.error and before.entropy == after.entropy == pytest.approx(
        FORK_ENTROPY
    )
