"""Each command on a triangle of flux states, where every answer can be worked out by hand."""

import csv
import io
import json
import math
import os
from pathlib import Path

import numpy as np
import pytest

from tests.cli.helpers import FORK_ENTROPY, run, write_fork

EXACT = ("--method", "exact")
UNFINISHED = ("--method", "ep", "--max-iter", 1)
BIOMASS = ("biomass", {"a": -0.5}, 0, 1)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_fork("fork.json")


def table(path):
    return list(csv.DictReader(io.StringIO(Path(path).read_text(encoding="utf-8"))))


@pytest.mark.parametrize("model", [("fork.json",), ("-",), ()])
def test_entropy_from_a_path_or_standard_input(model):
    done = run("entropy", *model, *EXACT, stdin=Path("fork.json").read_bytes())
    (row,) = done.rows
    assert (done.code, done.err, row["dimension"], row["converged"]) == (0, "", "2", "true")
    assert float(row["entropy"]) == pytest.approx(FORK_ENTROPY)


def test_options_reach_the_run():
    record = run("entropy", "fork.json", *EXACT, "--cap", 5, "--bound", "p=0:0", "--format", "JSON").json
    assert (record["dimension"], record["entropy"]) == (1, pytest.approx(math.log(5 * math.sqrt(2))))


def test_json_has_what_applies_to_the_method():
    def keys(*options):
        record = run("entropy", "fork.json", "--format", "json", *options).json
        return record.keys() & {"cross_check", "log_count"}

    assert keys() == {"cross_check"}
    assert keys("--no-cross-check", "--grid", "lattice", "--qmax", 10) == {"log_count"}


@pytest.mark.parametrize(
    ("name", "start"),
    [("a.csv", "model,"), ("a.tsv", "model\t"), ("a.JSON", "{"), ("a.txt", "model  "), ("a", "model,")],
)
def test_the_suffix_chooses_the_format(name, start):
    assert run("entropy", "fork.json", *EXACT, "-o", name).out == ""
    assert Path(name).read_text(encoding="utf-8").startswith(start)


def test_many_models_go_on_past_a_bad_one():
    done = run("entropy", "fork.json", "missing.xml", "fork.json", *EXACT, "--quiet", "--plot", "e.png")
    assert done.code == 3
    assert [(bool(row["entropy"]), bool(row["error"])) for row in done.rows] == [(1, 0), (0, 1), (1, 0)]
    assert "1 of 3 models" in done.err
    assert "missing.xml" in done.err
    assert Path("e.png").exists()


@pytest.mark.parametrize("command", [("entropy",), ("entropy", "fork.json"), ("marginals",)])
def test_an_unfinished_result_is_written_and_marked(command):
    done = run(*command, "fork.json", *UNFINISHED, "--quiet", "-o", "out.csv")
    assert done.code == 5
    assert "converge" in done.err
    assert {row["converged"] for row in table("out.csv")} == {"false"}


def test_a_notice_is_shown_once_and_quiet_keeps_it_only_in_json():
    write_fork("growing.json", extra=[BIOMASS])
    assert run("marginals", "growing.json", *EXACT).err.count("Preprocessing dropped") == 1
    done = run("marginals", "growing.json", *EXACT, "--quiet", "--format", "json")
    assert done.err == ""
    assert "biomass" in done.json["warnings"][0]


def test_marginals_and_their_further_files():
    write_fork("growing.json", extra=[BIOMASS])
    further = ("--densities", "d.csv", "--escher", "e.json", "--plot", "m.svg", "--reactions", "R_q,feed")
    done = run("marginals", "growing.json", *further)
    assert [row["status"] for row in done.rows] == ["free", "free", "free", "dropped"]
    means = {"feed": 20 / 3, "p": 10 / 3, "q": 10 / 3}
    assert json.loads(Path("e.json").read_text()) == pytest.approx(means, abs=0.02)
    points = [
        (float(row["flux"]), float(row["density"])) for row in table("d.csv") if row["reaction"] == "feed"
    ]
    flux, density = np.transpose(points)
    assert density == pytest.approx(flux / 50, abs=0.005)
    picture = Path("m.svg").read_text(encoding="utf-8")
    assert picture.index(">q<") < picture.index(">feed<")
    assert ">p<" not in picture


def test_correlations_are_a_labelled_matrix():
    for name in ("r.csv", "r.json"):
        assert run("marginals", "fork.json", "--method", "ep", "--correlations", name).code == 0
    matrix = {row.pop("reaction"): {name: float(r) for name, r in row.items()} for row in table("r.csv")}
    assert matrix["p"] == pytest.approx({"feed": 0.5, "p": 1, "q": -0.5}, abs=0.05)
    assert json.loads(Path("r.json").read_text())["correlations"][1] == list(matrix["p"].values())


def test_knockouts_with_a_plot():
    done = run("knockouts", "fork.json", *EXACT, "--plot", "k.svg", "--plot-kind", "flux")
    shares = [math.exp(float(row["delta_s"])) for row in done.rows]
    assert shares == pytest.approx([1 / 16, 7 / 16, 7 / 16], rel=0.01)
    assert ">feed<" in Path("k.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize("command", [("entropy", "fork.json"), ("marginals",), ("knockouts",)])
def test_the_plot_is_whole_though_the_pipe_closed_early(monkeypatch, command):
    def closed(*_):
        raise BrokenPipeError

    run(*command, "fork.json", *EXACT, "--plot", "whole.svg")
    for module in ("writers", "cohort"):
        monkeypatch.setattr(f"metavol.output.tables.{module}.write_delimited", closed)
    assert run(*command, "fork.json", *EXACT, "--plot", "cut.svg").code == 141
    assert Path("cut.svg").read_bytes() == Path("whole.svg").read_bytes()


def test_samples_are_feasible_to_full_precision_and_repeat():
    write_fork("growing.json", ("=1+1", "p", "q"), [BIOMASS])
    done = run("sample", "growing.json", "-n", 1001)
    assert done.out.startswith("'=1+1,p,q\n")
    feed, p, q = np.loadtxt(io.StringIO(done.out), delimiter=",", skiprows=1, unpack=True)
    assert len(feed) == 1001
    assert feed == pytest.approx(p + q, abs=1e-12)
    assert feed.mean() == pytest.approx(20 / 3, abs=0.4)
    record = run("sample", "growing.json", "-n", 1001, "--format", "json").json
    assert record["reactions"] == ["=1+1", "p", "q"]
    assert [row[0] for row in record["samples"]] == feed.tolist()
    assert record["ess"] > 100
    assert "at most 5 samples" in run("sample", "growing.json", "-n", 1001, "--format", "table").out


def test_inspect_in_each_format():
    write_fork("growing.json", extra=[BIOMASS, ("stuck", {"b": 1}, 0, 1)])
    record = run("inspect", "growing.json", "--format", "json").json
    assert (record["schema"], record["dimension"], record["optimum"]) == (1, 2, pytest.approx(10))
    assert record["preprocessing"]["dropped_reactions"] == ["biomass"]
    rows = run("inspect", "growing.json").rows
    assert [(row["status"], row["max"]) for row in rows[2:]] == [
        ("free", "10.0"),
        ("dropped", ""),
        ("blocked", "0.0"),
    ]
    text = run("inspect", "growing.json", "--format", "table").out
    assert all(part in text for part in ("dimension 2", "biomass", "not an integer", "stuck"))


def test_a_prepared_file_stands_in_for_the_model():
    assert run("prepare", "fork.json", "--cap", 5, "-o", "fork.npz").code == 0
    (row,) = run("entropy", "fork.npz", *EXACT).rows
    assert float(row["entropy"]) == pytest.approx(FORK_ENTROPY - math.log(4))


def test_report_with_and_without_knockouts():
    assert run("report", "fork.json", *EXACT, "--factor", 0.5, "-o", "page.html").code == 0
    page = Path("page.html").read_text(encoding="utf-8")
    assert f"{FORK_ENTROPY:.3f}" in page
    assert f"{math.log(1 / 4):.3f}" in page
    done = run("report", "fork.json", *UNFINISHED, "--no-knockouts")
    assert (done.code, "Not converged" in done.out, 'id="knockouts"' in done.out) == (5, True, False)


@pytest.mark.parametrize(
    ("network", "dimension"),
    [
        (("birkhoff", 3), 4),
        (("flow", 4), 3),
        (("random", 7, 3, 3), 4),
        (("random", 7, 3, 2, "--per", "column"), 4),
    ],
)
def test_a_generated_network_can_be_piped_in(network, dimension):
    assert (
        run("inspect", "--format", "json", stdin=run("generate", *network).out).json["dimension"] == dimension
    )


def test_the_seed_picks_the_random_network():
    first, again, reseeded = (run("generate", "random", 12, 4, 3, "--seed", seed).out for seed in (1, 1, 2))
    assert first == again != reseeded


@pytest.mark.parametrize(
    ("arguments", "code", "phrase"),
    [
        ("entropy missing.xml", 3, "missing.xml"),
        ("entropy fork.json --bound p=11:12", 4, "empty"),
        ("entropy fork.json --qmax 2", 2, "--qmax"),
        ("entropy fork.json --qmax 99999999", 6, "limit"),
        ("entropy fork.json --error nan", 2, "--error"),
        ("entropy - -", 2, "only once"),
        ("marginals fork.json --plot a.png --reactions fed", 2, "Did you mean feed"),
        ("marginals fork.json --plot a.png --reactions ,", 2, "--reactions"),
        ("sample fork.json -n 0", 2, "-n"),
        ("sample fork.json --method bp", 2, "--method"),
        ("entrpy fork.json", 2, "entrpy"),
        # The model is missing, so these are refused before it is read.
        ("marginals missing.xml --plot a.jpg", 2, ".png, .svg or .pdf"),
        ("marginals missing.xml --plot no/a.png", 2, "folder does not exist"),
        ("marginals missing.xml --plot-kind means", 2, "Add --plot"),
        ("marginals missing.xml --reactions p", 2, "--plot"),
        ("marginals missing.xml --correlations r.csv", 2, "--method ep"),
        ("marginals missing.xml --densities d.xlsx", 2, ".xlsx"),
        ("marginals missing.xml --densities ./out.csv", 2, "another output"),
        ("report missing.xml --factor 2", 2, "--factor"),
        ("marginals fork.json --escher fork.json", 2, "an input"),
        ("marginals fork.json --bounds out.csv", 2, "an input"),
    ],
)
def test_a_refusal_has_its_code_and_cause_and_changes_no_file(arguments, code, phrase):
    Path("out.csv").write_text("old")
    done = run(*arguments.split(), "-o", "out.csv")
    assert (done.code, done.out) == (code, "")
    assert phrase in done.err
    assert sorted(os.listdir()) == ["fork.json", "out.csv"]
    assert Path("out.csv").read_text() == "old"


@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_the_model_is_not_overwritten_under_another_name(link):
    link("fork.json", "alias.json")
    assert "an input" in run("entropy", "fork.json", "-o", "alias.json").err


@pytest.mark.parametrize(
    "arguments", [("\x1b[2J.xml",), ("fork.json", "\x1b[2J"), ("fork.json", "--bound", "\x1b[2J=0:1")]
)
def test_an_error_carries_no_escape(arguments):
    done = run("marginals", *arguments)
    assert r"\x1b[2J" in done.err
    assert "\x1b" not in done.err


@pytest.mark.parametrize(
    ("fault", "code", "phrase"),
    [
        (MemoryError(), 6, "Out of memory"),
        (KeyboardInterrupt(), 130, ""),
        (KeyError("k"), 1, "METAVOL_DEBUG"),
    ],
)
def test_a_fault_midway_has_its_code_and_no_traceback(monkeypatch, fault, code, phrase):
    def fail(*_):
        raise fault

    monkeypatch.delenv("METAVOL_DEBUG", raising=False)
    monkeypatch.setattr("metavol.analysis.opening.prepare", fail)
    done = run("marginals", "fork.json")
    assert (done.code, done.out, bool(done.err)) == (code, "", bool(phrase))
    assert phrase in done.err
