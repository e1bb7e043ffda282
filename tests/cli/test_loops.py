import math
from dataclasses import replace

import pytest

from metavol.io.sbml.writer import to_sbml
from tests import known
from tests.cli.helpers import run
from tests.preprocess.loops.helpers import network_of, ring

PROJECT = "--loops", "project"


@pytest.fixture
def model(tmp_path):
    rules = ("", "g1", "", "g1 and g2", "", "")
    (path := tmp_path / "ring.xml").write_bytes(
        to_sbml(replace(ring(), gene_rules=rules, genes=("g1", "g2")))
    )
    return path


@pytest.mark.parametrize(("how", "status"), [("keep", "free"), ("project", "in_loop")])
def test_inspect_shows_the_loop(model, how, status):
    rows = run("inspect", model, "--loops", how).rows
    assert [(row["status"], row["loop"]) for row in rows] == [("free", "")] * 3 + [(status, "1")] * 3
    (group,) = run("inspect", model, "--loops", how, "--format", "json").json["loops"]
    assert (group["reactions"], group["equation"]) == (["direct", "up", "down"], "up + down - direct")
    assert group["steps"] == {"direct": "a <=> b", "up": "a --> c", "down": "c --> b"}
    assert (
        "A short loop: up + down - direct" in run("inspect", model, "--loops", how, "--format", "table").out
    )


def test_knockouts_score_what_is_in_no_loop(model):
    screen = "knockouts", model, *PROJECT, "--method", "exact", "--factor", 0.5
    assert [row["status"] for row in run(*screen).rows] == ["ok"] * 3 + ["in_loop"] * 3
    assert len(run(*screen, "--pairs").rows) == 3
    both, alone = run(*screen, "--genes").rows
    assert float(both["delta_s"]) == pytest.approx(math.log(0.75)) and "unscored direct" in both["note"]
    assert (alone["status"], alone["delta_s"]) == ("in_loop", "")


def test_growth_feels_a_deleted_loop_reaction(model):
    rows = run(
        "knockouts", model, *PROJECT, "--factor", 0, "--growth", "--pairs", "--reactions", "direct,up,q"
    ).rows
    assert {row["target"]: float(row["growth_ratio"]) for row in rows} == {
        "q+direct": 1,
        "q+up": 1,
        "direct+up": 0,
    }


def test_a_checkpoint_knows_whether_loops_were_projected(model, tmp_path):
    screen = "knockouts", model, "--method", "ep", "--checkpoint", tmp_path / "saved"
    assert run(*screen, *PROJECT).out == run(*screen, *PROJECT).out
    refused = run(*screen)
    assert refused.code == 2 and "--loops project" in refused.err


@pytest.mark.parametrize("words", [("marginals", "--format", "table"), ("sample", "-n", 3), ("report",)])
def test_other_commands_show_loop_free_values(model, words):
    done = run(*words, model, *PROJECT, "--method", "mc")
    assert done.code == 0 and "direct" in done.out and "nan" not in done.out.replace("ovenance", "")


def test_the_notice_names_each_causes_remedy():
    def notice(network):
        return known.entropy(network, method="ep").warnings[-1]

    def fed(*closed):
        reactions = {"take": ({"a": -1}, -1000, 0), "give": ({"a": -1}, 0, 1000)}
        reactions |= {name: ({"a": -1}, 0, 1) for name in closed}
        return network_of(reactions, exchanges=["take", *closed])

    assert "--loops project" in notice(ring()) and "--medium" not in notice(ring())
    assert "--medium (unlimited uptake by take)" in notice(fed("x", "y"))
    assert "no medium" in notice(fed()) and "--loops" not in notice(fed())
