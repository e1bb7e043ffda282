"""Frames have distinct labels, and columns that pandas can compute with."""

import cobra
import pytest

import metavol
from metavol.analysis.cohort.labels import distinct_labels
from tests.analysis.screen.helpers import branches
from tests.cli.helpers import run

EP = {"method": "ep"}
TEXTS = {"method", "status", "status_a", "status_b", "name", "subsystem", "note", "reason"}


@pytest.fixture
def path(tmp_path):
    return branches(tmp_path / "branches.json")


def test_copies_of_a_model_are_told_apart(path):
    model = cobra.io.load_json_model(path)
    halved = model.copy()
    halved.reactions.out.upper_bound = 0.5
    cohort, labels = metavol.marginals([model, halved], method="exact"), ["branches", "branches (2)"]
    means = cohort.to_frame()["mean"].unstack("model")
    assert means.loc["a", labels].tolist() == pytest.approx([1 / 4, 1 / 8], abs=1e-3)
    assert [label.get_text() for label in cohort.plot("entropies").axes[0].get_yticklabels()] == labels
    assert "branches (2)" in cohort._repr_html_()
    assert [result.model for result in cohort.results] == ["branches", "branches"]


def test_a_model_that_fails_uses_up_its_number(path):
    model = cobra.io.load_json_model(path)
    infeasible = model.copy()
    infeasible.reactions.out.bounds = 7, 8
    cohort = metavol.entropy([infeasible, model, infeasible, model], **EP)
    assert cohort.to_frame().index.tolist() == ["branches (2)", "branches (4)"]


def test_a_label_is_never_the_name_of_another_model():
    assert distinct_labels(["m", "m", "m (2)", "m", "m (2)"]) == ["m", "m (3)", "m (2)", "m (4)", "m (2) (2)"]


def test_a_file_given_twice_keeps_its_name_in_csv_but_not_in_the_plot(path, tmp_path):
    rows = run("entropy", path, path, "--method", "ep", "--plot", tmp_path / "plot.svg").rows
    assert [row["model"] for row in rows] == [path, path]
    assert "branches.json (2)" in (tmp_path / "plot.svg").read_text()


def test_changed_selects_rows_though_some_have_no_verdict(path):
    frame = metavol.compare(path, versus={"bound": "out=0:0.01"}, **EP).to_frame()
    assert frame.changed.isna().any() and frame.changed.dtype == frame.checked.dtype == "boolean"
    assert frame[frame.changed].index.tolist() == ["a", "b", "c", "out"]


@pytest.mark.parametrize(
    "call",
    [
        lambda path: metavol.entropy(path, **EP),
        lambda path: metavol.entropy([path, path], **EP),
        lambda path: metavol.marginals(path),
        lambda path: metavol.marginals([path, path], **EP),
        lambda path: metavol.knockouts(path, **EP),
        lambda path: metavol.knockouts(path, shard="9/9", **EP),
        lambda path: metavol.inspect(path, ranges=False),
        lambda path: metavol.compare(path, versus={"bound": "out=0:0.1"}, by="subsystem", **EP),
        lambda path: metavol.sample(path, 5),
    ],
)
def test_only_text_is_held_as_objects(path, call):
    frame = call(path).to_frame()
    assert set(frame.select_dtypes(object)) <= TEXTS
    assert "checked" not in frame or frame.checked.dtype == "boolean"
