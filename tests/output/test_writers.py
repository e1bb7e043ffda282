import csv
import io
import os
import random
import re
import tracemalloc
from dataclasses import asdict, replace

import numpy as np
import pytest
from rich.cells import cell_len

from metavol.analysis.results import Failure, KnockoutRow
from metavol.output.ranking import Ranking
from metavol.output.tables.cohort import write_cohort
from metavol.output.tables.writers import write_knockouts, write_marginals
from metavol.output.terminal import tables
from tests.output.helpers import AWKWARD_IDS, Terminal, knockouts, marginals, strict_json, written


def on_terminal(monkeypatch, columns, writer, *arguments):
    monkeypatch.setenv("COLUMNS", str(columns))
    monkeypatch.setenv("TERM", "xterm")
    terminal = Terminal()
    writer(terminal, "table", *arguments)
    return re.sub(r"\x1b\[[\d;]*m", "", terminal.getvalue())


@pytest.mark.parametrize(("form", "delimiter"), [("csv", ","), ("tsv", "\t")])
def test_delimited_numbers_read_back_exactly(form, delimiter):
    result = marginals(converged=False)
    rows = list(csv.DictReader(io.StringIO(written(write_marginals, form, result)), delimiter=delimiter))
    assert (
        ",".join(rows[0])
        == "reaction,status,min,max,mean,std,mode,q05,q25,q50,q75,q95,converged,checked,name,subsystem"
        ",level,cost"
    )
    assert [float(row["std"]) for row in rows[:3]] == [row.std for row in result.marginals[:3]]
    assert rows[-1]["mean"] == ""
    assert {row["converged"] for row in rows} == {"false"}


def test_csv_keeps_ids_as_text_and_negative_numbers_as_numbers():
    text = written(write_knockouts, "csv", marginals(), knockouts(AWKWARD_IDS), {})
    rows = list(csv.DictReader(io.StringIO(text)))
    changed = {"=1+1": "'=1+1", "\x1b[2Jwipe": r"\x1b[2Jwipe"}
    assert [row["target"] for row in rows] == [changed.get(name, name) for name in AWKWARD_IDS]
    assert rows[0]["delta_s"] == "-1.0"


def test_json_is_one_strict_line_with_exact_ids():
    result = marginals(AWKWARD_IDS, entropy=float("nan"), converged=np.True_, iterations=np.int64(3))
    text = written(write_marginals, "json", result)
    record = strict_json(text)
    assert text.count("\n") == 1
    assert (record["schema"], record["entropy"], record["converged"], record["iterations"]) == (
        1,
        None,
        True,
        3,
    )
    assert record["marginals"] == [asdict(row) for row in result.marginals]
    assert not {"log_count", "cross_check", "ess", "r_hat"} & record.keys()


def test_entropy_columns_do_not_depend_on_the_result():
    entries = [
        marginals(cross_check={"method": "ep", "entropy": 4.5}),
        marginals(method="mc", stderr=0.1, ess=1200.0, r_hat=1.01),
        Failure("bad.xml", "bp", "It is\nempty.", 3),
    ]
    assert written(write_cohort, "csv", "entropy", entries).splitlines() == [
        "model,method,dimension,entropy,stderr,converged,iterations,log_count,cross_check,ess,r_hat,error"
        ",log_evidence,log_evidence_stderr,profile",
        "fork,bp,2,4.4613,,true,7,,4.5,,,,,,",
        "fork,mc,2,4.4613,0.1,true,7,,,1200.0,1.01,,,,",
        r"bad.xml,bp,,,,false,,,,,,It is\nempty.,,,",
    ]
    table = written(write_cohort, "table", "entropy", entries)
    assert "4.461 ± 0.100" in table
    assert "bad.xml: It is empty." in table


@pytest.mark.parametrize("form", ["csv", "json"])
def test_a_screen_is_written_while_it_is_still_running(form):
    stream = io.StringIO()

    def rows():
        for row in knockouts():
            yield row
            assert row.target in stream.getvalue()

    write_knockouts(stream, form, marginals(), rows(), {})
    assert stream.getvalue().count("ok") == 3


def test_an_empty_screen_is_still_well_formed():
    assert strict_json(written(write_knockouts, "json", marginals(), [], {}))["knockouts"] == []
    assert written(write_knockouts, "csv", marginals(), [], {}).startswith("target,status,delta_s,")
    assert "Knockouts: none" in written(write_knockouts, "table", marginals(), [], {})


def test_ranking_agrees_with_a_full_sort_in_bounded_memory():
    values = random.Random(0).sample(range(30_000), 30_000)
    ranking = Ranking(most=50)
    tracemalloc.start()
    for _ in ranking.track(KnockoutRow(f"r{value}", "ok", -float(value)) for value in values):
        pass
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert [row.target for row in ranking.strongest()] == [f"r{29_999 - rank}" for rank in range(50)]
    assert peak < 300_000


def test_the_table_ranks_and_says_when_it_leaves_rows_out(monkeypatch):
    monkeypatch.setattr(tables, "TABLE_ROWS", 2)
    face = KnockoutRow("face", "lower_dimension", dimension_lost=1, entropy=2.5)
    text = written(
        write_knockouts, "table", marginals(), [*knockouts(), face, KnockoutRow("x", "infeasible")], {}
    )
    assert [line.split()[0] for line in text.splitlines()[2:6]] == ["x", "face", "q", "p"]
    assert "2.500 in 1-D" in text
    assert "strongest 4 of 5" in text


@pytest.mark.parametrize("columns", [80, 100, 160])
def test_tables_fit_the_terminal_without_cutting_a_number(monkeypatch, columns):
    result = marginals(["r" * 70, "葡萄糖", "p"])
    wide = replace(result.marginals[1], min=-1.234e-5, max=999_999.0, mean=-0.001234, std=0.001234)
    result = replace(result, marginals=(*result.marginals, wide))
    text = on_terminal(monkeypatch, columns, write_marginals, result)
    assert max(map(cell_len, text.splitlines())) <= columns
    assert {"-1.2e-5", "999999", "-0.00123", "0.00123"} <= set(text.split())
    assert sum(map(len, re.findall(r"^r+\b", text, re.MULTILINE))) == 70


def test_the_glyph_has_the_shape_of_the_density():
    glyph = re.search("[▁-█]+", written(write_marginals, "table", marginals()))[0]
    assert list(glyph) == sorted(glyph)
    assert (glyph[0], glyph[len(glyph) // 2], glyph[-1]) == ("▁", "▅", "█")


def test_ids_reach_the_terminal_as_plain_text(monkeypatch):
    result = marginals(AWKWARD_IDS, model="[red]\x1b]0;title\x07", converged=False)
    for writer, *arguments in (
        (write_marginals, result),
        (write_knockouts, result, knockouts(AWKWARD_IDS), {}),
    ):
        text = on_terminal(monkeypatch, 160, writer, *arguments)
        assert "\x1b" not in text
        assert all(part in text for part in ("[bold]p", "[/]", r"\x1b[2Jwipe", "[red]", "NOT CONVERGED"))


def test_a_closed_pipe_under_a_table_is_reported_to_the_caller():
    reading, writing = os.pipe()
    os.close(reading)
    with pytest.raises(BrokenPipeError), open(writing, "w", encoding="utf-8") as stream:
        write_marginals(stream, "table", marginals())
