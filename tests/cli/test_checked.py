"""The cross-check of each row. Plain belief propagation is far off on some rows of the whole core model."""

import pytest

import metavol
from tests.cli.helpers import run

CORE = "example:e_coli_core", "--whole"
PLAIN = *CORE, "--no-loop-correction"
TARGETS = "--reactions", "FUM,PGI,EX_fru_e"


def test_a_marginal_is_checked_where_ep_agrees_and_a_notice_counts_the_rest():
    done, check = (
        run("marginals", *PLAIN, "--format", "json"),
        run("marginals", *CORE, "--method", "ep", "--format", "json"),
    )
    rows = done.json["marginals"]
    for row, ep_row in zip(rows, check.json["marginals"], strict=True):
        is_near = abs(row["mean"] - ep_row["mean"]) <= 0.35 * ep_row["std"]
        assert row["checked"] is (is_near and ep_row["std"] / 1.5 <= row["std"] <= ep_row["std"] * 1.5)
        assert ep_row["checked"] is None
    doubtful = sum(not row["checked"] for row in rows)
    assert doubtful and f"disagrees on {doubtful} marginal" in done.json["warnings"][-1] in done.err
    assert {row["checked"] for row in run("marginals", *CORE).rows} == {"true"}
    assert {row["checked"] for row in run("marginals", *PLAIN, "--no-cross-check").rows} == {""}


def test_a_knockout_is_checked_in_the_run_its_shards_and_python(tmp_path):
    done = run("knockouts", *PLAIN, *TARGETS, "--format", "json")
    assert {row["target"]: row["checked"] for row in done.json["knockouts"]} == {
        "FUM": False,
        "PGI": True,
        "EX_fru_e": True,
    }
    assert done.err.count("disagrees on") == 1 and "on 1 knockout," in done.json["warnings"][-1]
    for k, form in ((1, "csv"), (2, "json")):
        run("knockouts", *PLAIN, *TARGETS, "--shard", f"{k}/2", "-o", tmp_path / f"{k}.{form}")
    assert run("merge", tmp_path / "1.csv", tmp_path / "2.json", "--format", "json").out == done.out
    result = metavol.knockouts(CORE[0], whole=True, loop_correction=False, reactions=TARGETS[1])
    assert list(result.warnings) == done.json["warnings"]


@pytest.mark.parametrize("command", [("marginals",), ("knockouts", *TARGETS)])
def test_the_table_and_the_plot_mark_a_doubtful_row(command, tmp_path):
    for model, is_marked in ((PLAIN, True), (CORE, False)):
        table = run(*command, *model, "--format", "table", "--plot", tmp_path / "plot.svg").out
        assert "checked" in table and ("  NO" in table) == is_marked
        assert ("(?)" in (tmp_path / "plot.svg").read_text("utf-8")) == is_marked


def test_the_page_marks_it(tmp_path):
    run("report", *PLAIN, "-o", tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text("utf-8")
    assert page.count("disagrees on") == 2 and '<td class="text doubtful">NO</td>' in page
