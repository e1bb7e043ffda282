import csv
import gzip
import json
from pathlib import Path

import pytest
from click.testing import CliRunner

from metavol.cli.main import cli
from tests.analysis.screen.helpers import branches

FORMS = ("csv", "tsv", "json")


def run(*words, code=0, stdin=None):
    result = CliRunner().invoke(cli, list(map(str, words)), input=stdin)
    assert result.exit_code == code, result.stderr
    return result


@pytest.fixture
def screen(tmp_path):
    """The ids are ones that CSV has to quote or alter."""
    model = branches(tmp_path / "m.json", ids=("=1+1;=2", '\'=x, "é",-y', "tab\there; @z"))
    return "knockouts", model, "--method", "exact", "--jobs", "1", "--factor", "0.5,0"


def shards(screen, folder, *suffixes):
    files = [folder / f"{k}of{len(suffixes)}.{suffix}" for k, suffix in enumerate(suffixes, 1)]
    for k, file in enumerate(files, 1):
        run(*screen, "--shard", f"{k}/{len(files)}", "-o", file)
    return files


@pytest.mark.parametrize("options", [(), ("--genes",), ("--reactions", "odd,out")])
@pytest.mark.parametrize(
    "suffixes", [("csv", "csv"), ("json", "json"), ("tsv", "json.gz", "csv.gz", "json", "csv")]
)
def test_any_shards_merge_to_the_bytes_of_one_run(screen, tmp_path, options, suffixes):
    files = shards((*screen, *options), tmp_path, *suffixes)
    for form in (*FORMS, "table"):
        unsharded = run(*screen, *options, "--format", form).stdout_bytes
        assert run("merge", *reversed(files), "--format", form).stdout_bytes == unsharded


@pytest.mark.parametrize("form", FORMS)
def test_piped_shards(screen, form):
    joined = b"".join(run(*screen, "--shard", f"{k}/2", "--format", form).stdout_bytes for k in (2, 1))
    assert run("merge", "-", stdin=joined).stdout_bytes == run(*screen).stdout_bytes


def test_a_csv_shard_is_still_a_table_and_may_be_saved_by_windows(screen, tmp_path):
    files = shards(screen, tmp_path, "csv", "csv")
    unsharded = run(*screen).stdout
    rows = [row[:-1] for row in csv.reader(files[1].read_text("utf-8").splitlines())]
    assert rows == [list(csv.reader(unsharded.splitlines()))[k] for k in (0, 3, 4, 7, 8)]
    files[1].write_bytes(b"\xef\xbb\xbf" + files[1].read_bytes().replace(b"\n", b"\r\n"))
    assert run("merge", *files).stdout == unsharded


def test_missing_repeated_and_mismatched_shards_are_refused(screen, tmp_path):
    first, second = shards(screen, tmp_path, "csv", "json")
    thirds = shards(screen, tmp_path, "csv", "csv", "csv")
    other_model = branches(tmp_path / "other.json")
    run(*screen, "--relative-to", "bounds", "--shard", "2/2", "-o", tmp_path / "option.csv")
    run("knockouts", other_model, *screen[2:], "--shard", "2/2", "-o", tmp_path / "model.csv")
    for form in ("csv", "json"):
        run(*screen, "-o", tmp_path / f"whole.{form}")
    cases = {
        "Missing 2 of 3 shards: 1/3, 3/3": [thirds[1]],
        "1/2 is repeated": [first, second, first],
        "same N": [first, thirds[1]],
        "--relative-to bounds, not range": [first, tmp_path / "option.csv"],
        "another model": [first, tmp_path / "model.csv"],
        "whole.csv is not a shard": [tmp_path / "whole.csv"],
        "whole.json is not a shard": [tmp_path / "whole.json"],
        "no such file": [first, tmp_path / "absent.csv"],
    }
    for words, files in cases.items():
        result = run("merge", *files, code=3)
        assert words in result.stderr and not result.stdout


@pytest.mark.parametrize("form", ["csv", "json"])
def test_a_shard_cut_anywhere_is_refused(screen, tmp_path, form):
    first, second = shards(screen, tmp_path, form, form)
    data = second.read_bytes()
    line_ends = [place + 1 for place, byte in enumerate(data[:-1]) if byte == ord("\n")]
    for length in {*range(0, len(data) - 1, 97), *range(len(data) - 12, len(data) - 1), *line_ends}:
        second.write_bytes(data[:length])
        assert second.name in run("merge", first, second, code=3).stderr


def test_reordered_rows_and_later_formats_are_refused(screen, tmp_path):
    first, second = shards(screen, tmp_path, "csv", "json")
    *start, third, fourth = first.read_bytes().splitlines(keepends=True)
    first.write_bytes(b"".join([*start, fourth, third]))
    assert "edited" in run("merge", first, second, code=3).stderr
    record = json.loads(second.read_bytes())
    record["shard"]["version"] = 99
    assert "version 99" in run("merge", "-", stdin=gzip.compress(json.dumps(record).encode()), code=3).stderr


def test_version_1_still_opens():
    result = json.loads(
        run("merge", *(Path(__file__).parent / "shards_v1").iterdir(), "--format", "json").stdout
    )
    assert [row["target"] for row in result["knockouts"]] == ["a", "b", "c", "out"]
    assert result["knockouts"][3]["delta_s"] == pytest.approx(-4.159, abs=1e-3)


def test_not_converged_is_exit_5_in_the_run_its_shards_and_their_merge(screen, tmp_path):
    unfinished = *screen[:2], "--method", "ep", "--max-iter", "1"
    unsharded = run(*unfinished, code=5).stdout
    assert unsharded.count("not_converged") == 4
    for k, form in ((1, "csv"), (2, "json")):
        run(*unfinished, "--shard", f"{k}/2", "-o", tmp_path / f"{k}.{form}", code=5)
    assert run("merge", tmp_path / "1.csv", tmp_path / "2.json", code=5).stdout == unsharded


@pytest.mark.parametrize("words", [("--format", "table"), ("--plot", "x.png"), ("--factor", "half")])
def test_a_shard_that_could_not_be_merged_is_refused_at_once(screen, tmp_path, monkeypatch, words):
    monkeypatch.chdir(tmp_path)
    assert not run(*screen, "--shard", "1/2", *words, code=2).stdout


def test_version_2_still_opens():
    """Never regenerate these shards, nor those of version 1."""
    result = json.loads(
        run("merge", *(Path(__file__).parent / "shards_v2").iterdir(), "--format", "json").stdout
    )
    assert [(row["target"], row["checked"]) for row in result["knockouts"]] == [
        (name, True) for name in ("CS", "PGI", "PYK")
    ]


def test_version_3_still_opens():
    rows = json.loads(
        run("merge", *(Path(__file__).parent / "shards_v3").iterdir(), "--format", "json").stdout
    )
    assert [(row["target"], row["name"], row["status"]) for row in rows["knockouts"]] == [
        ("p", "P", "ok"),
        ("up", "Up", "in_loop"),
    ]
