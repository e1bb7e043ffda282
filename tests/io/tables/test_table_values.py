import io
import json
import re
import zipfile
from dataclasses import replace
from itertools import count

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from metavol.errors import InputError, UsageError
from metavol.io.tables import read_bounds, read_medium
from metavol.network import from_matrix
from tests.io.helpers import INF

NETWORK = replace(from_matrix(np.ones((1, 3)), 0, 1), reactions=("EX_glc(e)", "PFK", "drain ß"))
BOUNDS = {0: (-10.5, 0), 2: (0, 1000)}
MEDIUM = {0: (10.5,), 1: (20,)}
FRAME = pd.DataFrame({"lower_bound": [-10.5, 0], "upper_bound": [0, 1000]}, ["EX_glc(e)", "drain ß"])


@pytest.fixture
def file(tmp_path):
    def write(content):
        (tmp_path / "table").write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / "table"

    return write


def workbook(*sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(stream)
    return stream.getvalue()


def with_formula(cell, is_marked):
    """A row PFK, -1 whose third cell is given as XML, in a workbook marked for recalculation or not."""
    source, stream = (
        zipfile.ZipFile(io.BytesIO(workbook([["id", "lb", "ub"], ["PFK", -1, "=X"]]))),
        io.BytesIO(),
    )
    with zipfile.ZipFile(stream, "w") as target:
        for name in source.namelist():
            text = re.sub('<c r="C2".*?</c>', f'<c r="C2" {cell}</c>', source.read(name).decode())
            target.writestr(name, text if is_marked else text.replace('fullCalcOnLoad="1"', ""))
    return stream.getvalue()


BOUND_TABLES = [
    *(
        f"{header}\nEX_glc(e),-10.5,0\ndrain ß,0,1000"
        for header in (
            "id,from,to",
            "Name,lb_aerobic,ub_aerobic",
            "id,min rate,max rate",
            "V1,V2,V3",
            "Bounds, day 2",
        )
    ),
    "Name,newUpperBnd,newLowerBnd\nEX_glc(e),0,-10.5\ndrain ß,1000,0",
    "#N/A is not used here\nname,id,lb,ub,note\n#N/A,EX_glc(e),-10.5,0,#REF!\nx,drain ß,0,1000",
    "EX_glc(e),-10.5,0\ndrain ß,0,1e3",
    "Bounds, day 2;;\n\nREACTION;Lower Bound;UB\n;;\nR_EX_glc(e);-10,5;0\ndrain ß;0;1.000,0\n",
    "Experiment,2024\nreaction,lb,ub\nEX_glc(e),-10.5,0\ndrain ß,0,1000",
    "sep=;\nid;min;max\nEX_glc(e);−10,5;0\ndrain ß;0;1 000",
    '# measured\nname, max (mmol/h), min (mmol/h), rxn\nglucose, 0, "-10,5", EX_glc(e)\nx, 1000, 0, drain ß',
    'Reaktion\tvon\tbis\tNotiz\nEX_glc(e)\t-10.5\t0\ta, b; c\n"drain ß"\t0\t1000',
    'EX_glc(e)   -10.5  0\n"drain ß" 0 1000',
    '"reaction" "lb" "ub"\n"1" "EX_glc(e)" -10.5 0\n"2" "drain ß" 0 1000',
    '"ub","lb"\n"EX_glc(e)",0,-10.5\n"drain ß",1000,0',
    "Reaction name,lb,ub,reaction\nglc,-10.5,0,EX_glc(e)\ndrain,0,1000,drain ß\nglc,-10.5,0,EX_glc(e)",
    FRAME.to_csv(),
    FRAME.rename_axis("reaction").reset_index().to_csv(),
    *(FRAME.to_json(orient=layout) for layout in ("columns", "index", "split")),
    *(
        FRAME.rename_axis("id").reset_index().to_json(orient=layout)
        for layout in ("records", "values", "columns")
    ),
    json.dumps({"bounds": {"EX_glc(e)": [-10.5, 0], "drain ß": [0, "1000"]}}),
    json.dumps({"reaction": ["EX_glc(e)", "drain ß"], "lb": [-10.5, 0], "ub": [0, 1000]}),
    workbook(
        [
            ["Title"],
            [],
            [None, "Reaction", "LB", "UB"],
            [None, "EX_glc(e)", -10.5, 0],
            [None, "drain ß", 0, 1e3],
        ]
    ),
]


@pytest.mark.parametrize("content", BOUND_TABLES, ids=range(len(BOUND_TABLES)))
def test_bounds_as_people_save_them(file, content):
    assert read_bounds(file(content), NETWORK) == BOUNDS


@pytest.mark.parametrize(
    "content",
    [
        "EX_glc(e);10,5\nPFK;20",
        "EX_glc(e),１０．５\nPFK,２０",
        "uptake,reaction\nmmol/gDW/h,\n10.5,EX_glc(e)\n20,PFK",
        "M9 medium\nExchange,mmol/gDW/h\nEX_glc(e),10.5\nPFK,20",
        "id,compound,mass,Uptake rate\nEX_glc(e),glucose,180,10.5\nPFK,,0,20",
        "Name,Glucose uptake,SD\nEX_glc(e),10.5,1\nPFK,20,2",
        "id,max_flux_mmol_gDW_h\nEX_glc(e),10.5\nPFK,20",
        pd.Series({"EX_glc(e)": 10.5, "PFK": 20}).to_csv(),
        json.dumps({"EX_glc(e)": 10.5, "PFK": 20}),
        "// exported on Monday\n" + json.dumps({"EX_glc(e)": 10.5, "PFK": 20}),
        workbook([["Read me"], ["version", 2]], [["EX_glc(e)", 10.5], ["PFK", 20]]),
    ],
    ids=count(),
)
def test_media(file, content):
    assert read_medium(file(content), NETWORK) == MEDIUM


@given(
    st.lists(st.floats(0, 1e5).map(lambda x: round(x, 2)), min_size=3, max_size=3),
    st.sampled_from([",.", ";.", ";,", "\t.", "\t,"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    st.sampled_from([[], ["reaction|uptake"], ["My medium|", "REACTION|UPTAKE"]]),
)
def test_every_dialect_gives_the_same_table(tmp_path_factory, values, marks, encoding, line_end, top):
    rows = [*top, *(f"{name}|{value}" for name, value in zip(NETWORK.reactions, values, strict=True))]
    path = tmp_path_factory.getbasetemp() / "dialect"
    path.write_bytes(line_end.join(rows).translate(str.maketrans("|.", marks)).encode(encoding))
    assert read_medium(path, NETWORK) == {j: (value,) for j, value in enumerate(values)}


def test_empty_cells_keep_the_models_bound(file):
    assert read_bounds(file("PFK,,inf\nEX_glc(e),-Inf,NA"), NETWORK) == {1: (None, INF), 0: (-INF, None)}
    assert read_bounds(file("id,upper\nPFK,3"), NETWORK) == {1: (None, 3)}


@pytest.mark.parametrize(
    ("content", "value"),
    [
        ("PFK;2,125", 2.125),
        ("PFK,1.000", 1),
        ("PFK\t1,000\ndrain ß\t0,5", 1),
        ("PFK;1,000.5", 1000.5),
        (workbook([["PFK", 1.125], ["drain ß", "0,5"]]), 1.125),
    ],
    ids=range(5),
)
def test_three_digits_after_a_mark(file, content, value):
    assert read_medium(file(content), NETWORK)[1] == (value,)


@pytest.mark.parametrize(
    ("cell", "is_marked", "upper"),
    [
        ("><f>2*3</f><v>6</v>", True, 6),
        ("><f>3-3</f><v>0</v>", False, 0),
        ('t="str"><f>IF(1,"")</f><v></v>', True, None),
    ],
)
def test_a_formula_gives_its_saved_result(file, cell, is_marked, upper):
    content = with_formula(cell, is_marked)
    assert read_bounds(file(content), NETWORK) == {1: (-1, upper)}


FAULTS = [
    *(
        (read_bounds, f"{header}\nPFK,2,5", "which column is the lower bound")
        for header in (
            "Reaction,Mean,SD",
            "Name,Day 1,Day 2",
            '"Mean","SD"',
            ",x,y",
            "id,min pH,max pH",
            "id,lower CI,upper CI",
        )
    ),
    (read_bounds, '{"PFK": {"mean": 2, "sd": 5}}', "which column is the lower bound"),
    (read_medium, "Exchange,Concentration (mM)\nPFK,2", "which column is the uptake"),
    (read_medium, "Compound\tgrowth rate\nPFK\t2", "which column is the uptake"),
    (read_bounds, "#N/A,0,1\nPFK,0,6", "Row 1 has the spreadsheet error #N/A"),
    (read_bounds, "id;lb;ub\nPFK;0;6\n#BEZUG!;0;1", "Row 3 has the spreadsheet error #BEZUG!"),
    (read_medium, "PFK,#DIV/0!", "spreadsheet error #DIV/0!"),
    (read_bounds, workbook([["PFK", 0, 6], ["#NAME?", 0, 1]]), "spreadsheet error #NAME"),
    (read_bounds, with_formula("><f>2*3</f><v>0</v>", True), "'=2.3', a formula with no saved value"),
    (read_bounds, with_formula('t="str"><f>2*3</f>', False), "formula with no saved value"),
    (read_medium, "PFK\t1,500", "may mean 1.5 or 1500"),
    (read_medium, workbook([["PFK", "1.000"], ["drain ß", "0,5"]]), "may mean 1 or 1000"),
    (read_medium, "PFK;1.000", "may mean 1 or 1000"),
    (read_medium, "PFK;1.500\ndrain ß;0,5", "may mean 1.5 or 1500"),
    (read_medium, "PFK,10,5", "decimal mark, save it with semicolons"),
    (read_medium, "id,uptake\nPFK,10,5", "decimal mark, save it with semicolons"),
    (read_medium, "PFK,ten\ndrain ß,1", "Row 1 has 'ten'"),
    (read_medium, "PFK,1\n\ndrain ß,nan", "Row 3 has 'nan'"),
    (read_medium, "id,uptake\nPKF,ten\nPFK,1", "Row 2 has 'ten'"),
    (read_medium, "PFK,-10", "negative uptake"),
    (read_medium, "PFK,1\ndrain ß,", "drain ß no uptake"),
    (read_medium, "PFK,1\nR_PFK,2", "second time"),
    (read_medium, '{"PFK": 1, "PFK": 2}', "more than once"),
    (read_medium, "id,day 1,day 2\nPFK,1,2", "which column is the uptake .'day 1', 'day 2'"),
    (read_medium, "reaction,uptake\n", "no row"),
    (read_medium, "PFK,1\n,2", "names no reaction"),
    (read_medium, workbook([["PFK", 1]], [["PFK", 2]]), "several sheets"),
    (read_medium, b"\xd0\xcf\x11\xe0", "Save it as xlsx"),
    (read_bounds, "PFK,5", "too few columns"),
    (read_bounds, "PFK,0,5,10,5", "5 cells"),
    (read_bounds, "PFK,5,1", "lower bound, 5, above"),
    (read_bounds, "id,lb,min,ub\nPFK,0,1,2", "which column is the lower bound"),
    (read_bounds, "id,lb,uper\nPFK,0,1", "which column is the upper bound"),
    (read_bounds, workbook([["PFK", 0, "=2*3"]]), "formula with no saved value"),
]


@pytest.mark.parametrize(("reader", "content", "cause"), FAULTS, ids=range(len(FAULTS)))
def test_an_ambiguous_or_faulty_table_names_the_cause(file, reader, content, cause):
    with pytest.raises(InputError, match=f"Cannot read .*table\\. .*{cause}"):
        reader(file(content), NETWORK)


def test_an_unknown_id_gets_its_row_and_a_suggestion(file):
    with pytest.raises(UsageError, match=r"row 2: .*'pfk'\. Did you mean PFK"):
        read_medium(file("id,uptake\npfk,1"), NETWORK)
