"""What release 0.2.0 stored, with the answers that it gave. Never regenerate a file in that folder."""

import json
import shutil
from pathlib import Path

import pytest

import metavol
from tests.cli.helpers import run
from tests.known import near

HERE = Path(__file__).parent / "release_0_2_0"
WEIGHTS = [
    "--whole",
    "--method",
    "ep",
    "--loops",
    "project",
    "--total-flux",
    1.3,
    "--measurements",
    "rates.csv",
]
SCREEN = [
    "knockouts",
    "cell.json",
    *WEIGHTS,
    "--genes",
    "--relative-to",
    "mean",
    "--factor",
    0.25,
    "--growth",
]


@pytest.fixture(autouse=True)
def copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(HERE, tmp_path / "stored"))


def answer(name):
    return json.loads((HERE / "answers" / f"{name}.json").read_text())


def values(result):
    """All the numbers and statuses, in order."""
    values = [result["dimension"], result["entropy"], result.get("log_evidence")]
    tables = ("marginals", ("status", "mean", "std")), ("knockouts", ("status", "delta_s", "growth_ratio"))
    for table, columns in (*tables, ("measurements", ("fitted", "z"))):
        values += [row[column] for row in result.get(table) or () for column in columns]
    return values


def is_as_it_was(result, name):
    """That release met a target to 0.001 deviations, which leaves the deviations a few times as far off."""
    return values(result) == near(values(answer(name)), 5e-3)


def cut_short(folder, lines):
    (log,) = Path(folder).iterdir()
    log.write_bytes(b"".join(log.read_bytes().splitlines(keepends=True)[:lines]))


@pytest.mark.parametrize(
    ("name", "difference"),
    [
        ("measured", "plain likelihood"),
        ("loops_total_flux", "--total-flux does not count them"),
        ("lifted_growth", "can pass the model's optimum"),
        ("dead_end", "dead ends that its conditions may have made (b)"),
    ],
)
def test_a_prepared_network_keeps_its_meaning_and_says_so(name, difference):
    run("prepare", f"{name}.npz", "-o", "saved_again.npz")
    for path in (f"{name}.npz", "saved_again.npz"):
        result = run("marginals", path, "--method", "ep", "--format", "json").json
        assert is_as_it_was(result, name)
        assert sum(difference in notice for notice in result["warnings"]) == 1


def test_one_whose_meaning_is_unchanged_gets_no_notice():
    options = {"method": "ep", "whole": True, "loops": "project"}
    [stored], [direct] = (metavol.entropy(path, **options).warnings for path in ("loops.npz", "cell.json"))
    # The file keeps its one notice in the words of the release that wrote it.
    assert stored.startswith("--loops project took 1 loop") and direct.startswith("--loops project removed 1")


def test_new_weights_on_it_have_todays_meaning():
    options = {"method": "ep", "whole": True, "loops": "project", "mean_growth": 0.7, "total_flux": 1.3}
    stored, direct = (metavol.entropy(path, **options) for path in ("loops.npz", "cell.json"))
    assert (stored.dimension, stored.entropy) == (5, pytest.approx(direct.entropy))


@pytest.mark.parametrize(("name", "dimension"), [("measured", 5), ("loops_total_flux", 4)])
def test_side_b_has_the_same_meaning(name, dimension):
    result = metavol.compare(f"{name}.npz", method="ep", versus={"bound": "waste=0:999"})
    assert (result.b.dimension, result.delta_entropy) == (dimension, pytest.approx(0, abs=0.01))


def test_its_tables_are_checked_by_what_they_say():
    command = (
        "entropy",
        "measured.npz",
        "--method",
        "ep",
        "--bounds",
        "bounds.csv",
        "--measurements",
        "rates.csv",
    )
    assert run(*command).code == 0 and run(*command, "--fit", "means").code == 2
    for table, old, new in (("bounds.csv", ",6", ",5"), ("rates.csv", ",7", ",6")):
        text = Path(table).read_text()
        Path(table).write_text(text.replace(old, new))
        assert run(*command).code == 2
        Path(table).write_text(text)


def test_a_condition_that_it_holds_cannot_be_taken_away():
    with pytest.raises(metavol.UsageError, match="--bounds cannot be taken away"):
        metavol.compare("measured.npz", method="ep", versus={"bounds": None})


@pytest.mark.parametrize("lines", [1, 4, 99])
def test_a_weighted_screen_goes_on_under_its_definitions(lines):
    cut_short("screen", lines)
    for _ in range(2):
        result = run(*SCREEN, "--checkpoint", "screen", "--format", "json").json
        assert is_as_it_was(result, "screen")
        assert sum("plain likelihood" in notice for notice in result["warnings"]) == 1
    assert run(*SCREEN, "--checkpoint", "screen", "--fit", "means").code == 2


def test_growth_ratios_that_were_wrong_are_not_reused():
    assert [row["growth_ratio"] for row in answer("growth_screen")["knockouts"]] == [1, 1, 1]
    options = {"whole": True, "method": "ep", "loops": "project", "genes": True, "factor": 0, "growth": True}
    result = metavol.knockouts("narrow.json", checkpoint="growth_screen", **options)
    assert {row.target: row.growth_ratio for row in result.knockouts} == {"gL": 0.5, "gR": 0.5, "gW": 1}


def test_its_shards_merge():
    merged = run("merge", "part1.csv", "part2.json", "--format", "json").json
    assert values(merged) == values(answer("screen"))
    lines = run("merge", "cohort_part.json", "--format", "json").out.splitlines()
    assert [values(json.loads(line)) for line in lines] == [values(answer("cohort"))] * 2


@pytest.mark.parametrize("lines", [1, 99])
def test_a_weighted_cohort_goes_on_under_its_definitions(lines):
    cut_short("cohort", lines)
    command = run("entropy", "cell.json", *WEIGHTS, "--checkpoint", "cohort", "--format", "json")
    assert is_as_it_was(command.json, "cohort") and "started by metavol 0.2.0" in command.err
