"""The functions for a notebook, and how their results show themselves."""

import io
import sys
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import metavol
from metavol.api import monitor
from tests.analysis.screen.helpers import branches
from tests.cli.helpers import run

EP = {"method": "ep"}
CALLS = {
    "entropy": lambda model: metavol.entropy(model, **EP),
    "marginals": lambda model: metavol.marginals(model, **EP),
    "knockouts": lambda model: metavol.knockouts(model, **EP),
    "sample": lambda model: metavol.sample(model, 20),
    "inspect": metavol.inspect,
    "compare": lambda model: metavol.compare(model, versus={"bound": "out=0:0.1"}, **EP),
    "subsystems": lambda model: metavol.compare(model, versus={"bound": "out=0:0.1"}, by="subsystem", **EP),
    "entropies": lambda model: metavol.entropy([model, "absent.xml"], **EP),
    "cohort": lambda model: metavol.marginals([model, "absent.xml", model], **EP),
}
every_call = pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)


@pytest.fixture
def model(tmp_path):
    labels = {"<b>a": {"name": "$\\nosuch{$ <i>", "subsystem": "<script>"}}
    return branches(tmp_path / "branches.json", ids=("<b>a", "b", "c"), **labels)


@every_call
def test_a_prepared_object_serves_as_the_model(model, call):
    pd.testing.assert_frame_equal(call(metavol.prepare(model)).to_frame(), call(model).to_frame())


@every_call
def test_a_result_shows_itself(model, call):
    result = call(model)
    figure, html = result.plot(), result._repr_html_()
    assert isinstance(figure, Figure) and any(axes.has_data() for axes in figure.axes)
    assert figure._repr_png_().startswith(b"\x89PNG") and "matplotlib.pyplot" not in type(figure).__module__
    assert "branches" in html and len(html) < 6000 and len(repr(result)) < 1500
    assert not any(raw in html for raw in ("<b>a", "<i>", "<script>", "`"))


def test_a_plot_takes_a_kind_and_reactions(model):
    result = metavol.marginals(model, **EP)
    assert [axes.get_title() for axes in result.plot(reactions=["R_c", "out"]).axes] == ["c", "out"]
    assert result.plot("means").axes[0].get_xlabel() == "|mean flux|"
    for options in ({"kind": "ranked"}, {"reactions": "nosuch"}, {"kind": "means", "reactions": "c"}):
        with pytest.raises(metavol.UsageError):
            result.plot(**options)


def test_samples_are_the_commands_and_are_laid_out_as_cobrapys():
    import cobra

    model = cobra.io.load_model("textbook")
    ours = metavol.sample(model, 5, whole=True).to_frame()
    cobrapys = cobra.sampling.sample(model, 5, processes=1, seed=1)
    assert ours.columns.equals(cobrapys.columns)
    assert ours.index.equals(cobrapys.index)
    assert ours.dtypes.equals(cobrapys.dtypes)
    written = pd.read_csv(io.StringIO(run("sample", "example:e_coli_core", "--whole", "-n", 5).out))
    assert np.allclose(
        metavol.sample("example:e_coli_core", samples=5, whole=True).to_frame(), written, rtol=1e-12
    )


def test_a_prepared_object_saves_the_commands_file_and_refuses_other_conditions(model, tmp_path):
    prepared = metavol.prepare(model, bound="out=0:0.5")
    prepared.save(tmp_path / "function.npz")
    run("prepare", model, "--bound", "out=0:0.5", "-o", tmp_path / "command.npz")
    assert (tmp_path / "function.npz").read_bytes() == (tmp_path / "command.npz").read_bytes()
    assert prepared.dimension == 3 and "dimension 3" in prepared._repr_html_()
    with pytest.raises(metavol.UsageError, match="already prepared"):
        metavol.entropy(prepared, bound="out=0:1")


def test_a_cohort_of_any_kinds_of_model_resumes(model, tmp_path):
    import cobra

    models = [model, cobra.io.load_json_model(model), 7, metavol.prepare(model)]
    first = metavol.entropy(models, method="exact", checkpoint=tmp_path / "saved")
    assert first.to_frame()["entropy"].tolist() == pytest.approx([np.log(2 / 6)] * 3)
    assert [(failure.exit_code, "not a int" in failure.error) for failure in first.failures] == [(2, True)]
    assert metavol.entropy(models, method="exact", checkpoint=tmp_path / "saved") == first
    assert metavol.entropy(models, method="exact", shard="2/2").results == first.results[1:]


def test_progress_shows_only_in_a_notebook_and_only_for_a_long_call(model, monkeypatch):
    shown = []

    def display(data, **_):
        shown.append(data["text/plain"])
        return SimpleNamespace(update=display)

    shell = SimpleNamespace()
    monkeypatch.setitem(sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: shell))
    monkeypatch.setitem(sys.modules, "IPython.display", SimpleNamespace(display=display))
    for has_kernel, seconds in ((False, 0), (True, 1e9), (True, 0)):
        assert not shown
        vars(shell).update({"kernel": 1} if has_kernel else {})
        monkeypatch.setattr(monitor, "_SECONDS_BEFORE_PROGRESS", seconds)
        metavol.entropy(model, **EP)
    assert "reading the model" in shown[0] and "done" in shown[-1]


def test_jupyter_is_told_not_to_typeset_dollar_signs(model):
    html = metavol.marginals(model, **EP)._repr_html_()
    assert "$" in html and html.startswith('<div class="tex2jax_ignore mathjax_ignore">')
