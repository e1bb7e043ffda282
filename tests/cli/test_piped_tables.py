import os

import pytest

import metavol
from tests.cli.helpers import run, write_fork

BOUNDS, MEASUREMENTS = "feed,0,5\n", "p,2,1\n"


@pytest.mark.parametrize(
    ("arguments", "table"),
    [
        (["knockouts", "--method", "exact", "--targets"], "p\n"),
        (["knockouts", "--method", "exact", "--checkpoint", "saved", "--targets"], "p\n"),
        (["compare", "--method", "exact", "--versus", "--bound p=0:1", "--bounds"], BOUNDS),
        (["compare", "--method", "exact", "--versus", "--bounds TABLE", "--bounds"], BOUNDS),
        (["compare", "--method", "ep", "--versus", "--bound p=0:3", "--measurements"], MEASUREMENTS),
        (["entropy", "fork.json", "--method", "exact", "--checkpoint", "saved", "--bounds"], BOUNDS),
    ],
)
def test_a_piped_table_gives_what_its_file_does(tmp_path, monkeypatch, arguments, table):
    monkeypatch.chdir(tmp_path)
    write_fork("fork.json")
    (tmp_path / "table.csv").write_text(table)
    piped, from_file = (
        run(
            *(word.replace("TABLE", name) for word in arguments),
            name,
            "fork.json",
            "--format",
            "csv",
            stdin=table,
        )
        for name in ("-", "table.csv")
    )
    assert (piped.code, piped.out) == (0, from_file.out) and piped.rows


@pytest.mark.skipif(not os.path.isdir("/dev/fd"), reason="needs a path for a pipe")
def test_a_pipe_by_its_path_in_python(tmp_path):
    reading, writing = os.pipe()
    with open(reading), open(writing, "w") as stream:
        stream.write("p\n")
        stream.close()
        path = f"/dev/fd/{reading}"
        result = metavol.knockouts(write_fork(tmp_path / "m.json"), method="exact", targets=path)
    assert [row.target for row in result.knockouts] == ["p"]
    assert result.provenance["options"]["targets"] == path


def test_standard_input_holds_one_thing():
    done = run("entropy", "-", "--bounds", "-", stdin=BOUNDS)
    assert done.code == 2 and "both the model and --bounds" in done.err


def test_a_missing_table_fails_with_each_model_of_a_cohort(tmp_path):
    model = write_fork(tmp_path / "m.json")
    done = run("entropy", model, model, "--bounds", tmp_path / "absent.csv", "--format", "csv")
    assert done.code == 3 and ["no such file" in row["error"] for row in done.rows] == [True, True]
