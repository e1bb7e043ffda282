from dataclasses import replace
from itertools import combinations
from math import log

import pytest

import metavol
from metavol.analysis.screen.wild_type import WildType
from metavol.errors import NumericalError, UsageError
from metavol.network import from_matrix
from tests.analysis.screen.helpers import branches, one_branch, two_branches

OBJECTIVE = {"objective_coefficient": 1}


@pytest.fixture
def model(tmp_path):
    return branches(tmp_path / "branches.json")


def screen(model, method="exact", **options):
    return {row.target: row for row in metavol.knockouts(model, method=method, jobs=1, **options).knockouts}


def test_free_reactions_are_the_default(model):
    rows = screen(model)
    assert list(rows) == ["a", "b", "c", "out"]
    assert rows["a"].delta_s == pytest.approx(log(one_branch(0.25)), abs=1e-3)
    assert rows["out"].delta_s == pytest.approx(3 * log(0.25), abs=1e-3)
    assert rows["a"].wild_mean == pytest.approx(0.25, abs=1e-3)


def test_relative_to_bounds(model):
    assert screen(model, relative_to="bounds")["a"].delta_s == pytest.approx(log(one_branch(0.5)), abs=1e-3)


def test_a_dose_response(model):
    rows = metavol.knockouts(model, method="exact", reactions="a,b", factor=[1, 0.5, 0, 0.5]).knockouts
    assert [(row.target, row.factor) for row in rows] == [(name, f) for name in "ab" for f in (1, 0.5, 0)]
    assert [row.delta_s for row in rows[:2]] == pytest.approx([0, log(one_branch(0.5))], abs=1e-3)
    assert (rows[2].status, rows[2].dimension_lost, rows[2].delta_s) == ("lower_dimension", 1, None)


def test_named_reactions_that_are_not_free(model):
    rows = screen(model, reactions="pinned,stuck,odd").values()
    assert [(row.status, row.delta_s, row.note) for row in rows] == [
        ("infeasible", None, "pinned is fixed"),
        ("ok", 0, "stuck is blocked"),
        ("dropped", None, "odd is dropped"),
    ]


def test_genes(model):
    rows = screen(model, genes=True)
    one_down, two_down = log(one_branch(0.25)), log(two_branches(0.25))
    assert [row.delta_s for row in rows.values()] == pytest.approx(
        [0, 0, one_down, two_down, one_down, None, None], abs=1e-3
    )
    assert rows["g6"].status == rows["g7"].status == "dropped"
    assert rows["g1"].note == "disables no reaction"
    assert rows["g5"].note == "disables c, odd; preprocessing dropped odd"


def test_isozymes_bite_only_together(model):
    rows = screen(model, genes=True, pairs=True, targets=[("g1", "g2"), ("g3", "g4"), ("g3", "g6")])
    one_down = log(one_branch(0.25))
    assert (rows["g1+g2"].delta_s, rows["g1+g2"].epistasis) == pytest.approx((one_down, one_down), abs=1e-3)
    assert rows["g3+g4"].epistasis == pytest.approx(-one_down, abs=1e-3)
    assert rows["g3+g6"].epistasis is None and "dropped odd" in rows["g3+g6"].note


def test_exact_pairs_have_their_closed_form(model):
    row = screen(model, pairs=True)["a+b"]
    assert row.delta_s == pytest.approx(log(two_branches(0.25)), abs=1e-6)
    assert row.epistasis == pytest.approx(log(two_branches(0.25) / one_branch(0.25) ** 2), abs=1e-3)


@pytest.mark.parametrize(("method", "tolerance"), [("bp", 0.03), ("ep", 0.25), ("mc", 0.35)])
def test_pairs_agree_with_exact(method, tolerance):
    tree = from_matrix(
        [[1, -1, -1, -1, 0, 0], [0, 0, 0, 1, -1, -1]], [0, 0, 0, -1, -1, 0], [3, 2, 1, 2, 1, 2]
    )
    truth, estimated = screen(tree, pairs=True), screen(tree, method, pairs=True)
    assert list(estimated) == ["+".join(pair) for pair in combinations(tree.reactions, 2)]
    assert max(abs(row.epistasis) for row in truth.values()) > 2 * tolerance
    for name, row in truth.items():
        assert estimated[name].status == row.status
        assert (estimated[name].delta_s, estimated[name].epistasis) == pytest.approx(
            (row.delta_s, row.epistasis), abs=tolerance
        )


def test_equal_knockouts_are_solved_once_and_quick_ones_never(monkeypatch):
    # v1 and v2 are one chain, so they are the same knockout.
    network = from_matrix([[1, -1, 0, 0, 0], [0, 1, -1, -1, -1]], 0, 1)
    solved, solve = [], WildType.solve
    monkeypatch.setattr(
        WildType,
        "solve",
        lambda wild_type, restriction: solved.append(restriction) or solve(wild_type, restriction),
    )
    screen(network, "bp", factor=0.9, cross_check=False)
    assert not solved
    monkeypatch.setattr(WildType, "read_off", lambda wild_type, restriction: None)
    assert len(screen(network, pairs=True)) == 10
    assert len(solved) == len(set(solved)) == 4 + 6


def test_a_solver_that_breaks_down_ends_only_its_row(model, monkeypatch):
    def break_down(wild_type, restriction):
        raise NumericalError("no")

    monkeypatch.setattr(WildType, "solve", break_down)
    monkeypatch.setattr(WildType, "read_off", lambda wild_type, restriction: None)
    assert [row.status for row in screen(model).values()] == ["not_converged"] * 4


def test_growth_has_the_knockouts_confinement(tmp_path):
    model = branches(tmp_path / "m.json", b=OBJECTIVE)
    rows = screen(model, growth=True, reactions="a,b,out,pinned,odd")
    assert [row.growth_ratio for row in rows.values()] == [1, 0.25, 0.25, 0, None]
    rows = screen(model, growth=True, reactions="b,out,odd", relative_to="bounds")
    assert [row.growth_ratio for row in rows.values()] == [0.5, 0.25, 1]


@pytest.mark.parametrize(("changes", "words"), [({}, "has none"), ({"stuck": OBJECTIVE}, "optimum is 0")])
def test_growth_needs_a_wild_type_that_grows(tmp_path, changes, words):
    with pytest.raises(UsageError, match=words):
        screen(branches(tmp_path / "m.json", **changes), growth=True)


def test_genes_and_growth_agree_with_cobrapy():
    from cobra.io import load_model

    model = load_model("textbook")
    wild = model.slim_optimize()
    rows = screen("example:e_coli_core", "ep", genes=True, growth=True, factor=0)
    assert list(rows) == [gene.id for gene in model.genes]
    for gene in model.genes:
        with model:
            gene.knock_out()
            disabled = [reaction.id for reaction in model.reactions if not reaction.functional]
            growth = model.slim_optimize(error_value=0)
        row = rows[gene.id]
        assert row.note.split(";")[0] == "disables " + (", ".join(disabled) or "no reaction")
        assert row.growth_ratio == pytest.approx(growth / wild, abs=1e-6)


def test_a_checkpoint_goes_by_what_the_model_says(tmp_path):
    network = from_matrix([[1, -1, -1]], 0, 1)
    rows = screen(network, checkpoint=tmp_path)
    assert screen(replace(network, name="copy"), checkpoint=tmp_path) == rows
    with pytest.raises(UsageError, match="another model or other conditions"):
        screen(network, checkpoint=tmp_path, bound="v1=0:0.5")
    with pytest.raises(UsageError, match="other targets"):
        screen(network, checkpoint=tmp_path, reactions="v1")
    with pytest.raises(UsageError, match="--method exact, not ep"):
        screen(network, "ep", checkpoint=tmp_path)
