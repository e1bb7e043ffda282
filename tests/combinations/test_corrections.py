"""Conditions, loops, growth and weights together, on networks whose answers are known."""

import math
import sys

import numpy as np
import pytest

import metavol
from metavol.cli.commands.compare import _words
from tests.cli.helpers import run
from tests.combinations.cases import Case

EP = {"whole": True, "method": "ep", "jobs": 1}
PROJECT = EP | {"loops": "project"}


@pytest.fixture
def model(tmp_path):
    """Writes reactions, each as (metabolites, lower bound, upper bound, and perhaps a gene rule)."""

    def write(name="model", **reactions):
        rows = {key: (*row, "")[:4] for key, row in reactions.items()}
        return Case(rows, {}, {}, {}, "ep", {}).write(tmp_path / f"{name}.json")

    return write


def twins(stand_in=1000, supply=10, gain=1):
    """Two reactions in parallel, which form a loop, between an uptake and growth."""
    return {
        "feed": ({"a": gain}, 0, supply),
        "left": ({"a": -1, "b": 1}, -stand_in, stand_in, "gL"),
        "right": ({"a": -1, "b": 1}, -stand_in, stand_in, "gR"),
        "waste": ({"a": -1}, 0, 7, "gW"),
        "grow": ({"b": -4}, 0, stand_in, "gG"),
    }


# The loop's stand-ins let 2000 through, and so growth of 500. The uptake would allow 900.
NARROW = twins(supply=900, gain=4)
BRANCH = {
    "feed": ({"a": 1}, 0, 10),
    "make": ({"a": -1, "b": 1}, 0, 10),
    "use": ({"b": -1}, 0, 10, "gU"),
    "mass": ({"b": -0.5}, 0, 10),
    "waste": ({"a": -1}, 0, 10),
}


def by_id(result):
    return {row.reaction: row for row in result.marginals}


@pytest.mark.parametrize("condition", [{"delete": "use"}, {"delete": "gU"}, {"bound": "use=0:0"}])
def test_a_condition_opens_no_dead_end(condition, model):
    result = metavol.entropy(model(**BRANCH), method="exact", **condition)
    assert result.preprocessing["opened_dead_ends"] == []
    assert (result.dimension, result.entropy) == (1, pytest.approx(math.log(10 * math.sqrt(2))))


def test_sides_that_drop_other_balances_have_no_difference_of_entropy(model):
    closed = model("closed", **BRANCH | {"use": ({"b": -1}, 0, 0)})
    result = metavol.compare(model(**BRANCH), closed, method="exact")
    assert result.a.dimension == result.b.dimension and result.delta_entropy is None
    assert "only one side drops the balance of b" in result.warnings[-1]


@pytest.mark.parametrize("bound", ["waste=0:600", "left=-600:600", "left=-1000:1000"])
def test_a_wide_bound_leaves_the_stand_ins_as_they_are(bound, model):
    idle = {f"idle{i}": ({f"x{i}": -1}, -500, 500) for i in range(4)}
    result = metavol.entropy(model(**twins(500), **idle), bound=bound, **PROJECT)
    assert result.preprocessing["in_loop"] == ["left", "right"] and result.dimension == 2


def test_tightening_a_real_bound_makes_no_stand_in(model):
    path = model(**twins() | {"left": ({"a": -1, "b": 1}, -5000, 5000)})
    result = metavol.entropy(path, bound="left=-1000:1000", **PROJECT)
    assert result.dimension == 3 and "found no internal loop" in result.warnings[0]


@pytest.mark.parametrize("method", ["bp", "ep", "mc"])
def test_growth_is_that_of_the_model_as_given(method, model):
    options = PROJECT | {"method": method}
    grow = by_id(metavol.marginals(model(**NARROW), mean_growth=0.9, **options))["grow"]
    assert (grow.mean, grow.max) == (pytest.approx(450, abs=0.1 * grow.std), pytest.approx(500))
    for fraction in (0.8, 1):
        grow = by_id(metavol.marginals(model(**NARROW), min_growth=fraction, **options))["grow"]
        assert (grow.min, grow.max) == pytest.approx((500 * fraction, 500))


def test_a_model_that_is_feasible_only_without_its_stand_ins_is_refused(model):
    with pytest.raises(metavol.FluxSpaceError, match="left <= 1000"):
        metavol.entropy(model(**NARROW), bound="grow=600:700", **PROJECT)


def test_loop_free_values_that_pass_their_bounds_are_counted(model):
    # The outflow is even up to 3600, and the two reactions carry it within their bounds up to 2000.
    outlet = {"out": ({"b": -4}, 0, 950)}
    path = model(**{name: NARROW[name] for name in ("feed", "left", "right")}, **outlet)
    for result in (
        metavol.marginals(path, **PROJECT),
        metavol.sample(path, 2000, whole=True, loops="project"),
    ):
        share, _, words = result.warnings[-1].partition("%")
        assert float(share) == pytest.approx(100 * 16 / 36, abs=4) and "left, right" in words


@pytest.mark.parametrize("loops", ["keep", "project"])
def test_growth_ratios_are_those_of_deleted_reactions(loops, model):
    path = model(**NARROW, upkeep=({"b": -1}, 400, 1000, "gU"))
    result = metavol.knockouts(path, genes=True, factor=0, growth=True, loops=loops, **EP)
    ratios = {row.target: row.growth_ratio for row in result.knockouts}
    assert ratios == {"gL": 0.375, "gR": 0.375, "gW": 1, "gG": 0, "gU": 1.25}


@pytest.mark.parametrize("method", ["bp", "ep", "mc"])
@pytest.mark.parametrize("stand_in", [1000, math.inf])
def test_loop_reactions_pay_for_their_flux(method, stand_in, model):
    options = EP | {"method": method, "mean_growth": 0.6, "total_flux": 1.5}
    kept = metavol.marginals(model(**twins()), **options)
    projected = metavol.marginals(model(**twins(stand_in)), loops="project", **options)
    assert (projected.dimension, projected.weights) == (3, pytest.approx(kept.weights, rel=0.15))
    assert projected.entropy == kept.entropy or projected.entropy == pytest.approx(kept.entropy, abs=0.02)
    kept_rows, projected_rows = by_id(kept), by_id(projected)
    assert projected_rows["waste"].mean == pytest.approx(
        kept_rows["waste"].mean, abs=0.1 * kept_rows["waste"].std
    )
    # Without the loop, each of the two carries half of what growth takes.
    half = None if method == "bp" else pytest.approx(2 * projected_rows["grow"].mean, rel=0.05)
    assert (projected_rows["left"].status, projected_rows["left"].mean) == ("in_loop", half)


def test_loop_reactions_that_pay_can_be_knocked_out_and_sampled(model):
    path, weights = model(**twins()), {"mean_growth": 0.6, "total_flux": 1.5}
    kept, projected = (
        metavol.knockouts(path, relative_to="mean", loops=loops, **weights, **EP)
        for loops in ("keep", "project")
    )
    assert kept.knockouts == projected.knockouts and kept.knockouts[1].delta_s < -1
    samples = metavol.sample(path, 50, whole=True, loops="project", **weights).to_frame()
    assert np.allclose(samples["left"], samples["right"]) and np.allclose(
        samples["left"], 2 * samples["grow"]
    )


def test_a_weight_on_a_loop_reaction_that_pays_gets_a_notice(model):
    result = metavol.entropy(model(**twins()), mean_flux="left=3", total_flux=1.5, **PROJECT)
    assert any("The weight on left acts on the flux with its loop" in text for text in result.warnings)


def test_a_gap_in_the_model_is_named(model):
    path = model(
        feed=({"a": 1}, 0, 5), burn=({"a": -1, "enzyme": -1, "b": 1}, 0, 9), upkeep=({"b": -1}, 1, 9)
    )
    with pytest.raises(metavol.FluxSpaceError, match="Nothing makes enzyme"):
        metavol.entropy(path, **EP)


@pytest.mark.parametrize(
    ("versus", "cause"),
    [
        ({"delete": ["gW", "gG"]}, "--delete gG stops growth"),
        ({"delete": ["gL", "gR"]}, "Together, --delete gL, --delete gR stop growth"),
        ({"bounds": {"feed": (0, 0)}}, "--bounds stops growth"),
    ],
)
def test_what_stops_growth_is_named(versus, cause, model):
    path = model(**twins())
    for source in (path, metavol.prepare(path, whole=True)):
        with pytest.raises(metavol.FluxSpaceError, match=f"On side B: .* {cause}"):
            metavol.compare(source, mean_growth=0.9, versus=versus, **EP)
    with pytest.raises(metavol.UsageError, match=cause):
        metavol.knockouts(path, growth=True, **versus, **EP)


@pytest.mark.parametrize(
    ("option", "table", "edited"),
    [
        ("bounds", "waste,0,5\ngrow,0,2\n", "waste,0,5\n"),
        ("medium", "feed,5\n", "feed,6\n"),
        ("measurements", "grow,1,0.1\n", "grow,1,0.2\n"),
    ],
)
def test_a_prepared_file_knows_its_tables_by_what_they_say(option, table, edited, model, tmp_path):
    (path := tmp_path / "table.csv").write_text(table)
    (copy := tmp_path / "copy.csv").write_text(table)
    run("prepare", model(**twins()), "--whole", f"--{option}", path, "-o", file := tmp_path / "model.npz")
    path.write_text(edited)
    assert run("entropy", file, "--method", "ep", f"--{option}", copy).code == 0
    refused = run("entropy", file, "--method", "ep", f"--{option}", path)
    assert refused.code == 2 and f"what this --{option} table now says" in refused.err


@pytest.mark.parametrize("default", [("--loops", "keep"), ("--max-degree", 40), ("--fit", "means")])
def test_a_default_that_is_spelt_out_is_checked_against_a_prepared_file(default, model, tmp_path):
    options = {"loops": "project", "max_degree": 9, "fit": "likelihood", "measurements": {"grow": (1, 0.1)}}
    metavol.prepare(model(**twins()), **options).save(file := tmp_path / "model.npz")
    assert (run("entropy", file).code, run("entropy", file, *default).code) == (0, 2)


@pytest.mark.parametrize("is_prepared", [False, True])
def test_side_bs_own_options_win(is_prepared, model):
    path, common = model(**twins()), {"whole": True, "delete": "waste", "mean_flux": "R_grow=1"}
    source, options = (metavol.prepare(path, **common), {}) if is_prepared else (path, common)
    result = metavol.compare(source, method="ep", versus={"delete": None, "mean_flux": "grow=2"}, **options)
    b = by_id(result.b)
    assert (b["waste"].status, b["grow"].mean) == ("free", pytest.approx(2, abs=0.01))
    assert result.b.provenance["options"]["delete"] == []


def test_a_medium_that_a_bound_overrules_says_so(model):
    path = model(**twins(), other=({"a": 1}, 0, 3))
    result = metavol.compare(path, bound="feed=0:8", versus={"medium": {"other": 2}}, **EP)
    notices = " ".join(result.warnings)
    assert by_id(result.b)["feed"].max == 8 and "closed" not in notices
    assert "--medium lacks feed, but --bound keeps that uptake open" in notices
    assert "The bounds that --versus gives feed do not hold" in notices


def test_a_backslash_in_a_path_is_kept(monkeypatch):
    assert _words(r"data\low.csv my\ file a\(e\) 'b\c' ..\..\up") == [
        r"data\low.csv",
        "my file",
        "a(e)",
        r"b\c",
        r"..\..\up",
    ]
    monkeypatch.setattr(sys, "platform", "win32")
    assert _words(r'\\server\(old)\low.csv "C:\my data\"') == [r"\\server\(old)\low.csv", "C:\\my data\\"]


@pytest.mark.parametrize("before", [None, "nonsense,0,1\n"])
def test_a_cohort_that_gave_nothing_leaves_its_checkpoint_free(before, model, tmp_path):
    path, table = model(**twins()), tmp_path / "bounds.csv"
    command = "entropy", path, path, "--method", "ep", "--bounds", table, "--checkpoint", tmp_path / "saved"
    if before:
        table.write_text(before)
    assert run(*command).code == (2 if before else 3)
    table.write_text("waste,0,5\n")
    assert run(*command).code == 0
    table.write_text("waste,0,4\n")
    assert "other conditions" in run(*command).err


@pytest.mark.parametrize("stand_in", [999999, math.inf])
def test_a_trace_flux_through_a_wide_loop_is_essential(stand_in, model):
    cycle = {name: ({"a": -1, "trace": 1}, -stand_in, stand_in, "gT") for name in ("one", "other")}
    growth = {"grow": ({"a": -1, "trace": -1e-6}, 0, stand_in), "waste": ({"a": -1}, 0, 7)}
    path = model(feed=({"a": 1}, 0, 10), **cycle, **growth)
    (row,) = metavol.knockouts(path, genes=True, factor=0, growth=True, **PROJECT).knockouts
    assert row.growth_ratio == 0


def test_the_cost_settles_where_fluxes_change_sign_together(model):
    """Nearly all that the cost can still save is in the loop of `left` and `right`."""
    wide = -999999, 999999
    path = model(
        feed=({"a": 1}, 0, 10),
        left=({"a": -1, "b": 1}, *wide),
        there=({"b": -1, "c": 1}, *wide),
        right=({"b": -1, "a": 1}, *wide),
        back=({"c": -1, "b": 1}, 0, 999999),
        out=({"c": -1, "d": 1}, *wide),
        grow=({"d": -1}, 0, 999999),
    )
    measured = {"back": (246.7, 12.3), "there": (247.6, 12.4)}
    result = metavol.marginals(path, measurements=measured, total_flux=1.1, **EP)
    assert result.converged and result.weights["total_flux"] > 0
