"""The options that weigh the flux space, on a fork whose objective is p."""

import math
from pathlib import Path

import pytest

import metavol
from tests.cli.helpers import run, write_fork

EP = "--method", "ep", "--format", "json"
# `metavol prepare models/fork.xml --mean-flux p=6 --total-flux 1.2 --measurements FILE`, with the table
# "p - q,5,1", in format 2. Never regenerate it.
WEIGHTED = Path(__file__).parents[1] / "store" / "prepared_v2" / "weighted.npz"


@pytest.fixture
def fork(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write_fork("fork.json", extra=[("stuck", {"b": 1}, 0, 10)])


def table(text):
    Path("measured.csv").write_text(text, encoding="utf-8")
    return "--measurements", "measured.csv"


@pytest.mark.parametrize(
    "text",
    [
        "p,4,0.5\np + q,9,2\n",
        "reaction,mean,sd\nR_p,4,0.5\np + q,9,2\n",
        "13C fluxes\n\nStd. dev.;ID;Flux (mmol/gDW/h)\n0,5;p;4\n2;p + q;9\n",
        "rxn\tvalue\terror\np\t4\t0.5\np + q\t9\t2\n",
        "reaction,mean,variance\np,4,0.25\np + q,9,4\n",
        '{"p": [4, 0.5], "p + q": [9, 2]}',
    ],
)
def test_tables_as_people_write_them(fork, text):
    rows = run("entropy", fork, *EP, *table(text)).json["measurements"]
    assert [(row["reaction"], row["mean"], row["sd"]) for row in rows] == [("p", 4, 0.5), ("p + q", 9, 2)]


@pytest.mark.parametrize(
    ("text", "code", "cause"),
    [
        ("reaction,mean,sd\np,4,1\nq,2,\n", 3, "Row 3 gives q no deviation"),
        ("p,4,0\n", 3, "Row 1 gives p a deviation of 0"),
        ("p,4,-1\n", 3, "Row 1 gives p a deviation of -1"),
        ("reaction,mean\np,4\n", 3, "Row 2 gives p no deviation"),
        ("reaction,lower,upper\np,4,5\n", 3, "which column is the mean"),
        ("p,4,1\np,5,1\n", 3, "a second time"),
        ("p,4,1\np + r,5,1\n", 2, "row 2"),
    ],
)
def test_a_bad_table_is_refused_by_its_row(fork, text, code, cause):
    done = run("entropy", fork, *table(text))
    assert done.code == code and cause in done.err


@pytest.mark.parametrize("method", ["bp", "ep", "mc"])
@pytest.mark.parametrize(("fit", "z"), [("means", (500 - 10) / 0.01), ("likelihood", 210.7)])
def test_a_measurement_far_from_anything_feasible_gives_a_fit_and_a_notice(fork, method, fit, z):
    options = "--method", method, "--fit", fit, *table("p,500,0.01\nstuck,1,0.1\n")
    done = run("marginals", fork, "--format", "json", *options)
    assert done.code == 0 and "deviations from what the model" in done.err
    # Unmeasured, p has a mean of 10/3 and a variance of 50/9.
    assert [row["z"] for row in done.json["measurements"]] == pytest.approx([z, 10], rel=0.1)
    assert [row["fitted"] for row in done.json["measurements"]] == pytest.approx([10, 0], abs=1e-5)


@pytest.mark.parametrize(
    ("words", "code", "cause"),
    [
        (("--mean-flux", "p=10"), 4, "p ranges from 0 to 10."),
        (("--mean-flux", "p=7", "--mean-flux", "q=4"), 4, "q ranges from 0 to 3 at the means set before it"),
        (("--mean-flux", "stuck=1"), 4, "stuck ranges from 0 to 0"),
        (("--mean-growth", "0.2", "--bound", "p=3:10"), 4, "the objective ranges from 3 to 10"),
        (("--mean-growth", "0.5", "--bound", "p=0:0"), 4, "that is 0"),
        (("--mean-growth", "1"), 2, "--min-growth 1"),
        (("--total-flux", "1"), 2, "above 1"),
        (("--mean-flux", "p"), 2, "ID=VALUE"),
        (("--mean-growth", "0.5", "--method", "exact"), 2, "--method exact cannot take --mean-growth"),
        (("--mean-flux", "p=2", "--grid", "lattice"), 2, "--grid lattice cannot take --mean-flux"),
        (("--bound", "p=6:6", "--bound", "q=5:5"), 4, "--measurements"),
        (("--constraint", "abs(p) + abs(q) <= 5"), 2, "--total-flux"),
    ],
)
def test_refusals_name_the_cause(fork, words, code, cause):
    done = run("entropy", fork, *words)
    assert done.code == code and cause in done.err


def test_a_weight_on_a_dropped_reaction_names_whole():
    done = run("entropy", "example:e_coli_core", "--mean-growth", 0.5)
    assert done.code == 2 and "--whole" in done.err.splitlines()[-1]


def test_a_mean_that_is_already_met_or_a_total_that_does_not_bind_changes_nothing(fork):
    uniform = run("entropy", fork, *EP).json
    done = run("entropy", fork, *EP, "--mean-flux", "stuck=0", "--total-flux", 5)
    assert done.json["weights"] == {"total_flux": 0, "fluxes": {"stuck": 0}} and "has no effect" in done.err
    assert done.json["entropy"] == pytest.approx(uniform["entropy"], abs=1e-6) and "weights" not in uniform


def test_a_point_has_an_evidence(fork):
    result = run("entropy", fork, *EP, "--bound", "feed=0:0", *table("p,1,2\n")).json
    assert (result["entropy"], result["log_evidence"]) == pytest.approx(
        (0, -1 / 8 - math.log(8 * math.pi) / 2)
    )


def test_weights_are_prepared_sharded_checkpointed_and_recorded(fork):
    weights = "--mean-growth", 0.6, "--total-flux", 1.2, *table("p - q,5,1\n")
    direct = run("knockouts", fork, *EP, *weights)
    assert direct.json["provenance"]["options"]["mean_growth"] == 0.6
    run("prepare", fork, *weights, "-o", "weighted.npz")
    run("prepare", fork, "-o", "uniform.npz")
    assert run("knockouts", "weighted.npz", *EP).out == direct.out
    later = run("knockouts", "uniform.npz", *EP, *weights).json["knockouts"]
    assert [row["delta_s"] for row in later] == pytest.approx(
        [row["delta_s"] for row in direct.json["knockouts"]], rel=1e-3
    )
    assert "already prepared" in run("entropy", "weighted.npz", "--mean-growth", 0.7).err
    assert run("inspect", "weighted.npz").code == 0
    for k in (1, 2):
        run(
            "knockouts",
            fork,
            "--method",
            "ep",
            *weights,
            "--shard",
            f"{k}/2",
            "--checkpoint",
            "saved",
            "-o",
            f"{k}.csv",
        )
    assert run("merge", "1.csv", "2.csv", "--format", "json").out == direct.out
    table("p - q,4,1\n")
    assert (
        "other conditions" in run("knockouts", fork, "--method", "ep", *weights, "--checkpoint", "saved").err
    )


def test_a_stored_weight_opens_whole():
    result = metavol.marginals(WEIGHTED, method="ep")
    assert [row.reaction for row in result.measurements] == ["p - q"] and set(result.weights) == {
        "total_flux",
        "fluxes",
    }
    assert result.to_frame()["mean"]["p"] == pytest.approx(6, abs=0.01)


def test_the_table_the_plot_and_the_page_show_them(fork):
    weights = "--mean-growth", 0.6, *table("q,2,1\n")
    shown = run(
        "marginals", fork, *weights, "--format", "table", "--plot", "fit.svg", "--plot-kind", "measurements"
    ).out
    assert (
        "fitted" in shown
        and "Multipliers: growth" in shown
        and "fitted mean" in Path("fit.svg").read_text("utf-8")
    )
    run("report", fork, *weights, "-o", "page.html")
    assert "The logarithm of the evidence" in Path("page.html").read_text("utf-8")
    assert run("marginals", fork, "--plot", "fit.svg", "--plot-kind", "measurements").code == 2
    assert "growth" in run("sample", fork, *weights, "-n", 2, "--format", "json").json["weights"]
