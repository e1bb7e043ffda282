import pytest

import metavol
from metavol.errors import InputError, UsageError
from metavol.io.options.flux_options import bounds_from, measurements_from, medium_from
from tests.analysis.screen.helpers import branches
from tests.cli.helpers import run, write_fork
from tests.io.tables.test_table_frames import NETWORK


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "table.csv").write_text(text)
        return tmp_path / "table.csv"

    return write


@pytest.mark.parametrize(
    "text",
    [
        "x,0,1\na,2,3\ny,5,4",
        "Day 2\nub,reaction,lb\n1,x,0\n3,a,2\n,y,",
        '"reaction" "lb" "ub"\n"1" "x" 0 1\n"2" "a" 2 3\n"3" "y" 0 1',
    ],
)
def test_unknown_rows_are_passed_over_with_one_notice(file, text):
    notices = []
    assert bounds_from(file(text), NETWORK, True, notices.append) == {0: (2, 3)}
    assert notices == ["Skipped 2 rows of --bounds, since the model lacks x, y."]
    with pytest.raises(UsageError, match=r"no reaction 'x'.*--skip-unknown"):
        bounds_from(file(text), NETWORK)


def test_a_sum_with_an_unknown_id_goes_whole():
    notices, table = [], {"a + x": (1, 1), "a - b": (2, 1), "17": (3, 1)}
    assert [row.name for row in measurements_from(table, NETWORK, True, notices.append)] == ["a - b"]
    assert "lacks x, 17." in notices[0]
    with pytest.raises(UsageError, match="not linear"):
        measurements_from({"a * b": (1, 1), "c": (1, 1)}, NETWORK, True)


def test_a_table_with_no_row_left_is_refused(file):
    for table in ({"x": 1}, file("reaction,uptake\nx,1")):
        with pytest.raises(UsageError, match="no row of --medium, which would close every uptake"):
            medium_from(table, NETWORK, True)


@pytest.mark.parametrize(
    "text",
    [
        "reactoin,uper,lowr\na,0,1",
        "Experiment,2024\nreactoin,uper,lowr\na,0,1",
        "id,lb,ub\na,0,1\nid,ub,lb\nb,1,1",
    ],
)
def test_a_header_is_not_taken_for_an_unknown_row(file, text):
    with pytest.raises(InputError):
        bounds_from(file(text), NETWORK, True)


def test_every_table_of_a_screen(tmp_path):
    model = branches(tmp_path / "m.json")
    tables = {"bounds": {"a": (0, 0.5)}, "measurements": {"b": (0.2, 0.1)}, "targets": ["c"]}
    wider = {"bounds": tables["bounds"] | {"x": (0, 1)}, "targets": ["z", "c"]}
    wider["measurements"] = tables["measurements"] | {"b + y": (1, 1)}
    result = metavol.knockouts(model, method="ep", skip_unknown=True, **wider)
    assert result.knockouts == metavol.knockouts(model, method="ep", **tables).knockouts
    assert [text[-2] for text in result.warnings if text.startswith("Skipped")] == ["x", "y", "z"]
    assert result.provenance["options"]["skip_unknown"] is True


def test_targets_of_a_prepared_model(tmp_path):
    prepared = metavol.prepare(branches(tmp_path / "m.json"))
    options = {"method": "exact", "genes": True, "pairs": True, "targets": [("g1", "g2"), ("g1", "x")]}
    with pytest.raises(UsageError, match="--skip-unknown"):
        metavol.knockouts(prepared, **options)
    result = metavol.knockouts(prepared, skip_unknown=True, checkpoint=tmp_path / "saved", **options)
    assert [row.target for row in result.knockouts] == ["g1+g2"]
    assert result.provenance["options"]["skip_unknown"] is True
    with pytest.raises(UsageError, match="no row of --targets"):
        metavol.knockouts(prepared, targets=["x"], skip_unknown=True)
    with pytest.raises(UsageError, match="Several genes"):
        metavol.knockouts(prepared, targets=["twin", "g1"], genes=True, skip_unknown=True)


def test_each_model_of_a_cohort_takes_its_own_rows(tmp_path, file):
    models = write_fork(tmp_path / "one.json"), write_fork(tmp_path / "two.json", ("in", "p", "q"))
    command = ("entropy", *models, "--method", "exact", "--bounds", file("feed,0,4\nin,0,2"))
    done = run(*command, "--skip-unknown", "--checkpoint", tmp_path / "saved", "--format", "csv")
    first, second = (float(row["entropy"]) for row in done.rows)
    assert first - second == pytest.approx(1.386294)
    assert run(*command, "--checkpoint", tmp_path / "saved").code == 2


@pytest.mark.parametrize("is_prepared", [False, True])
@pytest.mark.parametrize("is_common", [False, True])
def test_one_side_of_a_comparison(tmp_path, is_prepared, is_common):
    model, flag = write_fork(tmp_path / "m.json"), {"skip_unknown": True}
    versus = {"bounds": {"feed": (0, 5), "x": (0, 1)}} | ({} if is_common else flag)
    source = metavol.prepare(model) if is_prepared else model
    result = metavol.compare(source, method="exact", versus=versus, **(flag if is_common else {}))
    assert result.delta_entropy == pytest.approx(-1.386294)
    assert "B: Skipped 1 row of --bounds, since the model lacks x." in result.warnings
