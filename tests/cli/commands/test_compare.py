import json
import re

import pytest

from tests.cli.helpers import run, write_fork

COLUMNS = (
    "reaction,name,subsystem,status_a,status_b,mean_a,mean_b,std_a,std_b,difference,p_greater,overlap,changed"
)


@pytest.fixture
def words(tmp_path):
    model = write_fork(tmp_path / "fork.json", ids=("feed", "p (c)", "<i>q"))
    return "compare", model, "--method", "exact", "--versus", "--bound 'p (c)=9:10'"


def test_rows_in_each_format(words):
    done = run(*words)
    assert done.out.startswith(COLUMNS) and [row["changed"] for row in done.rows] == ["true"] * 3
    record = run(*words, "--format", "json").json
    assert [row["p_greater"] for row in record["reactions"]] == [float(row["p_greater"]) for row in done.rows]
    assert (
        record["delta_entropy"] == record["b"]["entropy"] - record["a"]["entropy"] == pytest.approx(-4.60517)
    )
    assert (
        record["provenance"]["options"]["versus"] == {"bound": ["p (c)=9:10"]}
        and "marginals" not in record["a"]
    )
    assert "3 of 3 fluxes changed" in run(*words, "--format", "table").out
    grouped = run(*words, "--by", "subsystem")
    assert grouped.out.splitlines()[1].startswith(",3,2,1,3,true,") and "no subsystems" in grouped.err
    totals = [float(grouped.rows[0][f"total_flux_{side}"]) for side in "ab"]
    assert totals == pytest.approx([40 / 3, 58 / 3])


def test_a_piped_model_is_read_once_and_two_files_are_compared(words, tmp_path):
    assert run(words[0], "-", *words[2:], stdin=words[1].read_bytes()).out == run(*words).out
    model_b = write_fork(tmp_path / "other.json")
    assert [row["status_b"] for row in run(*words[:2], model_b).rows] == [
        "free",
        "absent",
        "absent",
        "free",
        "free",
    ]


def test_further_files(words, tmp_path):
    files = {name: tmp_path / name for name in ("e.json", "e.csv", "page.html", "a.svg", "b.svg")}
    run(
        *words,
        "--escher",
        files["e.json"],
        "-o",
        files["page.html"],
        "--plot",
        files["a.svg"],
        "--reactions",
        "<i>q",
    )
    run(*words, "--escher", files["e.csv"], "--plot", files["b.svg"], "--plot-kind", "subsystems")
    text = {name: path.read_text("utf-8") for name, path in files.items()}
    assert [side["feed"] for side in json.loads(text["e.json"])] == pytest.approx([20 / 3, 29 / 3])
    assert text["e.csv"].startswith("reaction,mean_a,mean_b\nfeed,6.66")
    assert (
        "&lt;i&gt;q: B &gt; A" in text["a.svg"]
        and "feed" not in text["a.svg"]
        and "rose in B" in text["b.svg"]
    )
    page = text["page.html"]
    assert (
        re.findall('<tr class="(\\w+)">', page)[-3:] == ["rose", "rose", "fell"] and page.count("<path") == 6
    )
    assert "<h1>fork</h1>" in page and "<i>q" not in page and not re.search(r'src=|href="[^#]|https?:', page)


@pytest.mark.parametrize(
    ("versus", "message"),
    [
        ("--whole", "not --whole"),
        ("--bond x", "Cannot read --versus"),
        ("--bound 'x", "closing quotation"),
        ("--delete x", "On side B"),
    ],
)
def test_a_bad_versus_is_explained(words, versus, message):
    done = run(*words[:4], "--versus", versus)
    assert (done.code, done.out) == (2, "") and message in done.err


def test_a_table_in_versus_is_not_written_over(words, tmp_path):
    (table := tmp_path / "bounds.csv").write_text("feed,0,5\n")
    assert run(*words[:4], "--versus", f"--bounds {table}", "-o", table).code == 2
    assert table.read_text() == "feed,0,5\n"


def test_a_side_that_does_not_converge_is_marked():
    done = run(
        "compare", "example:e_coli_core", "--method", "ep", "--max-iter", 2, "--versus", "--bound PFK=0:9"
    )
    assert (
        done.code == 5 and {row["converged"] for row in done.rows} == {"false"} and "side A and B" in done.err
    )


def test_a_side_is_named_by_an_option_that_is_zero(words):
    assert "with --seed 0:" in run(*words[:4], "--seed", "1", "--versus", "--seed 0", "--format", "table").out
