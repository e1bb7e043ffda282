"""What a user must be told about a result."""

import shlex

import pytest

from tests import known
from tests.cli.helpers import run, write_fork


def test_a_model_that_only_preprocessing_makes_feasible(tmp_path):
    path = write_fork(tmp_path / "fork.json", extra=[("biomass", {"a": -2.5}, 5, 10)])
    done = run("entropy", path)
    assert done.code == 0 and "The model as given is infeasible" in done.err and "biomass >= 5" in done.err
    assert run("entropy", path, "--whole").code == 4
    assert "infeasible" not in run("entropy", path, "--bound", "feed=0:20").err


def test_a_model_in_which_nothing_flows(tmp_path):
    done = run("entropy", write_fork(tmp_path / "fork.json"), "--bound", "feed=0:0")
    assert done.code == 0 and "No reaction can carry flux" in done.err


def test_samples_of_the_simplified_network(tmp_path):
    path = write_fork(tmp_path / "fork.json", extra=[("biomass", {"a": -2.5}, 0, 10)])
    assert "no steady states of the model" in run("sample", path, "-n", 3).err
    assert "steady states" not in run("sample", path, "-n", 3, "--whole").err


@pytest.mark.parametrize("command", [["inspect"], ["marginals"], ["marginals", "--method", "ep"]])
def test_no_ranges_leaves_those_of_free_fluxes_empty(tmp_path, command):
    path = write_fork(tmp_path / "fork.json", extra=[("stuck", {"b": 1}, 0, 10)])
    rows = run(*command, path, "--no-ranges").rows
    assert [(row["min"], row["max"]) for row in rows] == [("", "")] * 3 + [("0.0", "0.0")]


def test_failing_inputs(corpus, monkeypatch):
    monkeypatch.chdir(corpus / "faults")
    for case in known.read_rows(corpus / "faults" / "cases.csv"):
        done = run("entropy", *shlex.split(case["arguments"]), "--format", "json")
        assert done.code == int(case["exit"]), case
        if not done.code:
            entropy = pytest.approx(float(case["entropy"]), abs=float(case["within"]))
            assert (done.json["dimension"], done.json["entropy"]) == (int(case["dimension"]), entropy), case


@pytest.mark.parametrize(
    ("header", "code"),
    [("# reaction,upper,lower", 0), ("# made by hand\n#Reaction,Mean,SD", 3), ("# note, with a comma", 3)],
)
def test_a_commented_header_says_what_the_columns_hold(tmp_path, header, code):
    # By position, this row has its lower bound above its upper.
    (table := tmp_path / "bounds.csv").write_text(f"{header}\np,6,1\n")
    done = run("inspect", write_fork(tmp_path / "fork.json"), "--bounds", table)
    assert done.code == code and ("'Mean'" in done.err or '"Mean"' in done.err) == ("Mean" in header)
    assert code or (done.rows[1]["min"], done.rows[1]["max"]) == ("1.0", "6.0")
