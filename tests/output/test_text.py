import csv
import io
import json
import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from metavol.output.shards.file_format import shard_cell
from metavol.output.tables.delimited import DELIMITERS, write_delimited
from metavol.output.text import (
    denoise_range,
    format_number,
    format_share_left,
    printable,
    shorten_middle,
    spreadsheet_text,
)


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-2+3", "@SUM(A1)", "  =1", "-inf", "-", "＝1"])
def test_a_formula_becomes_text(text):
    assert spreadsheet_text(text) == "'" + text


@pytest.mark.parametrize("text", ["-1.5", "-1e-7", "PGI", "EX_glc(e)", "a=b", "α"])
def test_numbers_and_ordinary_ids_are_left_alone(text):
    assert spreadsheet_text(text) == text


@pytest.mark.parametrize(
    ("text", "in_csv", "in_tsv"),
    [
        ("isomerase;=1+1;", "isomerase;'=1+1;", "isomerase;'=1+1;"),
        ("a; -b", "a; '-b", "a; '-b"),
        ("a,@b", "a,@b", "a,'@b"),
        ("a;-1;b;-2", "a;-1;b;'-2", "a;-1;b;'-2"),
        ("a\t=1\n=2", r"a\t=1\n=2", r"a\t=1\n=2"),
        ("A; B, C;", "A; B, C;", "A; B, C;"),
        ("1.1.1.-; (+)-2,3-diol", "1.1.1.-; (+)-2,3-diol", "1.1.1.-; (+)-2,3-diol"),
    ],
)
def test_a_formula_after_a_separator_becomes_text(text, in_csv, in_tsv):
    assert (spreadsheet_text(text, ","), spreadsheet_text(text, "\t")) == (in_csv, in_tsv)


@pytest.mark.parametrize("form", DELIMITERS)
@given(st.lists(st.text(';,\t\n\r "\\=-+@＝a', max_size=6), min_size=2, max_size=2))
def test_no_separator_frees_a_formula_and_a_shard_keeps_the_text(form, texts):
    row, stream = dict(zip(("name", "note"), texts, strict=True)), io.StringIO()
    write_delimited(
        stream, form, ["id", *row, "shard"], [["r", *texts, shard_cell("1", row, {"all": texts})]]
    )
    for separator in ",;\t":
        lines = csv.reader(io.StringIO(stream.getvalue()), delimiter=separator)
        assert not [cell for line in lines for cell in line if cell.lstrip().startswith(tuple("=-+@＝"))]
    (written,) = csv.DictReader(io.StringIO(stream.getvalue()), delimiter=DELIMITERS[form])
    exact = written | json.loads(written["shard"][2:])
    assert [exact["name"], exact["note"]] == exact["all"] == texts


@given(st.text(st.characters(max_codepoint=0xFFFF)))
def test_no_control_character_is_left(text):
    assert not {unicodedata.category(character) for character in printable(text)} & {"Cc", "Cs", "Zl", "Zp"}
    assert not spreadsheet_text(text).startswith(("=", "+", "@", "\t", "\r"))


def test_a_control_character_is_spelled_out():
    assert printable("a\x1b[2J\u202e\n") == r"a\x1b[2J\u202e\n"


@given(st.floats(-1e30, 1e30).filter(lambda value: value == 0 or abs(value) > 1e-30))
def test_a_brief_number_is_short_and_close(value):
    assert len(format_number(value)) <= 8
    assert float(format_number(value)) == pytest.approx(value, rel=0.05, abs=0)


def test_a_share_too_small_for_a_float_is_a_power_of_ten():
    assert [format_share_left(delta_s) for delta_s in (0.0, -0.6931472, -2302.6)] == [
        "100%",
        "50%",
        "9.9e-1001",
    ]


def test_rounding_noise_is_hidden_but_a_narrow_range_is_not():
    assert denoise_range(-20.0, 2.4e-13) == (-20.0, 0.0)
    assert denoise_range(1e-9, 2e-7) == (1e-9, 2e-7)


def test_a_shortened_label_keeps_both_ends():
    assert shorten_middle("BIOMASS_Ecoli_core_w_GAM", 11) == "BIOMA…w_GAM"
