"""A cohort of profiles: each one's rows are the same bytes however it is run."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import metavol
from metavol.analysis import opening
from metavol.analysis.cohort import job
from metavol.scan.pace import Pace
from tests.cli.helpers import run
from tests.scan.helpers import wait_until

MODEL = Path(__file__).parents[2] / "models" / "genes.xml"
GENES = ["transporter", "isoA", "isoB", "subunitA", "subunitB", "subunitC", "spare"]
TABLE = pd.DataFrame(
    np.random.default_rng(0).lognormal(2, 2, (7, 40)).round(2), GENES, [f"p{k}" for k in range(40)]
).assign(p3=0.0)
FEW = TABLE.iloc[:, :6]
CELL = "--mean-growth", 0.8, "--jobs", 1, "--quiet"


@pytest.fixture(autouse=True)
def table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    FEW.to_csv("t.csv")


def marginals(*words, model=MODEL):
    return run("marginals", model, "--expression", "t.csv", "--method", "ep", *CELL, *words)


def lines_by_profile(done):
    lines = {}
    for row, line in zip(done.rows, done.out.splitlines()[1:], strict=True):
        lines.setdefault(row["profile"], []).append(line)
    return lines


@pytest.mark.parametrize(
    "words", [(), ("--no-ranges",), ("--method", "bp"), ("--method", "mc", "--ess", 50), ("--format", "json")]
)
def test_alone_in_company_and_in_any_order(words):
    together = marginals(*words)
    alone = marginals(*words, "--profile", "p4")
    FEW.iloc[:, ::-1].to_csv("t.csv")
    backwards = marginals(*words)
    assert (together.code, alone.code) == (3, 0)
    if "json" in words:
        assert together.out.splitlines()[4] == alone.out.rstrip() == backwards.out.splitlines()[1]
        return
    lines = lines_by_profile(together)
    assert lines == lines_by_profile(backwards) and lines_by_profile(alone) == {"p4": lines["p4"]}
    assert len({row["mean"] for row in together.rows if row["reaction"] == "bypass"}) == 5


def test_a_profile_that_fails_ends_nothing():
    done = marginals("--matrix", "m.csv")
    [failed] = [row for row in done.rows if row["error"]]
    assert (failed["profile"], failed["status"], failed["model"]) == ("p3", "failed", str(MODEL))
    assert "1 of 6 profiles gave no result" in done.err and "p3: The profile p3 has no value" in done.err
    matrix = pd.read_csv("m.csv", index_col=0, float_precision="round_trip")
    assert list(matrix) == list(FEW) and matrix.p3.isna().all() and matrix.index.name == "reaction"
    assert all(
        matrix.at[row["reaction"], row["profile"]] == float(row["mean"]) for row in done.rows if row["mean"]
    )

    cohort = metavol.marginals(MODEL, expression=FEW, method="ep", mean_growth=0.8, jobs=1)
    pd.testing.assert_frame_equal(cohort.to_matrix(), matrix, check_names=False, check_exact=True)
    assert cohort.to_frame()["mean"]["p4", "bypass"] == matrix.p4["bypass"]
    alone = metavol.marginals(MODEL, expression=FEW.p1, method="ep", mean_growth=0.8, jobs=1).marginals
    packed = cohort.results[1].marginals
    assert packed == alone and (packed[-1], packed[1:4]) == (alone[-1], alone[1:4])
    assert [failure.profile for failure in cohort.failures] == ["p3"]
    assert (
        "p3 gave no result" in cohort._repr_html_() and cohort.plot().axes and cohort.plot("entropies").axes
    )


def test_the_model_is_read_and_reduced_once_and_its_notices_are_given_once(monkeypatch):
    calls = []
    for name in ("parse_network", "prepare", "open_expression", "with_terms"):
        function = getattr(opening, name)
        monkeypatch.setattr(opening, name, lambda *given, call=function: calls.append(call) or call(*given))
    done = run(
        "entropy", MODEL, "--expression", "t.csv", "--profile", "p[0-2]", *CELL[:-1], "--plot", "e.svg"
    )
    assert [row["profile"] for row in done.rows] == ["p0", "p1", "p2"] and len(calls) == 4
    assert done.err.count("matches 7 of the model's 7 genes") == 1 and "least possible" not in done.err


@pytest.mark.parametrize("suffix", ["csv", "json"])
def test_shards(suffix):
    files = [f"{k}.{suffix}" for k in (1, 2, 3, 4)]
    for k, file in enumerate(files, 1):
        marginals("--shard", f"{k}/4", "-o", file)
    for form in ("csv", "json"):
        whole = marginals("--format", form, "--matrix", "whole.csv")
        assert run("merge", *files[::-1], "--quiet", "--format", form, "--matrix", "merged.csv") == whole
    assert Path("merged.csv").read_text() == Path("whole.csv").read_text()
    FEW.assign(p5=1.0).to_csv("t.csv")
    marginals("--shard", "1/4", "-o", files[0])
    assert "other profiles" in run("merge", *files).err


def test_workers_and_dask(cluster, monkeypatch):
    expected, totals, (file, *_) = marginals(), marginals("--by", "metabolite"), cluster(1)
    monkeypatch.setattr(Pace, "is_small", lambda pace: False)
    monkeypatch.setattr(job.CohortJob, "failure", None)  # only the workers can answer now
    assert marginals("--jobs", 2) == marginals("--scheduler-file", file) == expected
    assert marginals("--by", "metabolite", "--scheduler-file", file) == totals


def saved_profiles():
    logs = [log.read_text().splitlines() for log in Path("saved").glob("*.log")]
    return sum(len(lines[1:]) for lines in logs)


def test_a_killed_and_resumed_run(start):
    TABLE.to_csv("t.csv")
    words = "--expression", "t.csv", "--method", "ep", *CELL, "--checkpoint", "saved"
    process = start("metavol", "marginals", MODEL, *words, "-o", "out.csv")
    wait_until(lambda: saved_profiles() > 1, "some finished profiles")
    process.kill()
    process.wait()
    assert run("marginals", MODEL, *words) == marginals()


def test_a_checkpoint_solves_only_new_and_changed_profiles():
    marginals("--checkpoint", "saved")
    FEW.assign(p1=TABLE.p20, more=TABLE.p21).to_csv("t.csv")
    assert marginals("--checkpoint", "saved") == marginals() and saved_profiles() == 5 + 2
    for words in (("--absent-below", 1), ("--total-flux", 1.3), ("--bound", "upper=0:5"), ("--no-ranges",)):
        assert "was made with" in marginals("--checkpoint", "saved", *words).err


@pytest.mark.parametrize("stored", [(), CELL[:2], (*CELL[:2], "--total-flux", 1.2)])
def test_a_prepared_file_takes_expression(stored):
    assert run("prepare", MODEL, *stored, "-o", "ready.npz").code == 0
    direct, done = marginals("--profile", "p[01]"), marginals("--profile", "p[01]", model="ready.npz")
    assert [float(row["mean"]) for row in done.rows] == pytest.approx(
        [float(row["mean"]) for row in direct.rows], abs=1e-3
    )
    result = marginals("--profile", "p0", "--format", "json", model="ready.npz").json
    assert result["provenance"] == marginals("--profile", "p0", "--format", "json").json["provenance"]
    assert sum("least possible" in notice for notice in result["warnings"]) == 1


def test_a_prepared_profile_refuses_another_and_takes_costs():
    run("prepare", MODEL, *CELL, "--expression", "t.csv", "--profile", "p1", "-o", "ready.npz")
    assert marginals(model="ready.npz") == run("marginals", "ready.npz", "--method", "ep", *CELL)
    for words in (("--profile", "p2"), ("--profile", "p*"), ("--absent-below", 1), ("--total-flux", 2)):
        assert "already prepared" in marginals(*words, model="ready.npz").err
    Path("c.csv").write_text("reaction,cost\nupper,5\nbypass,1\n")
    assert marginals("--costs", "c.csv", model="ready.npz") == marginals(
        "--costs", "c.csv", "--profile", "p1"
    )
    FEW.assign(p1=TABLE.p20).to_csv("t.csv")
    assert "table now says" in marginals(model="ready.npz").err


@pytest.mark.parametrize(
    "words", [("knockouts",), ("sample",), ("report", "-o", "r.html"), ("prepare", "-o", "m.npz")]
)
def test_other_commands_take_one_profile(words):
    words = *words, MODEL, "--expression", "t.csv", *CELL
    assert (done := run(*words)).code == 2 and "6 profiles: p0, p1, p2, p3, p4, p5" in done.err
    assert run(*words, "--profile", "p0").code == 0


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("--plot", "f.png", "--plot-kind", "means"), "for one profile"),
        (("--shard", "1/2", "--matrix", "m.csv"), "Give --matrix to `metavol merge`"),
        (("--profile", "liver"), "It has p0, p1"),
        (("--matrix", "t.csv"), "an input of this run"),
    ],
)
def test_refusals(words, message):
    assert (done := marginals(*words)).code == 2 and message in done.err and not done.out


def test_several_models_take_one_profile_and_have_a_matrix():
    shutil.copy(MODEL, "copy.xml")
    done = marginals("copy.xml", "--profile", "p0", "--matrix", "m.json")
    assert done.out.startswith(marginals("--profile", "p0").out)
    assert json.loads(Path("m.json").read_text())["columns"] == [str(MODEL), "copy.xml"]
    assert (done := marginals("copy.xml")).code == 2 and "on one model at a time" in done.err
