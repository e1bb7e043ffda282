import copy
import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from metavol.errors import InputError, UsageError
from metavol.io.options.flux_options import bounds_from, measurements_from, medium_from
from metavol.io.options.keywords import plain_keywords
from metavol.io.tables import read_targets
from metavol.network import from_matrix
from metavol.options.record import as_json_data

INF = float("inf")


def named(*ids):
    return replace(from_matrix(np.ones((1, len(ids))), 0, 1), reactions=ids)


NETWORK, NUMBERED = named("a", "b", "c"), named("0", "1", "2", "18")
FRAME = pd.DataFrame({"reaction": ["c", "a"], "upper": [1.125, INF], "lower": [-1.5, np.nan]})
BY_ID = FRAME.set_index("reaction")


def measured(source, network=NETWORK):
    return [(row.name, row.mean, row.sd) for row in measurements_from(source, network)]


BOUND_TABLES = [
    FRAME,
    BY_ID,
    BY_ID.rename_axis(None).rename(columns={"lower": "minimum", "upper": "maximum"}),
    FRAME.set_index("reaction", drop=False),
    FRAME.set_axis([7, 3]),
    FRAME.set_axis(["first", "second"]),
    FRAME.assign(day=[1, 2]).set_index(["day", "reaction"]),
    FRAME.assign(note=[{"x": [[[[1]]]]}, {"y", "z"}]),
    FRAME.astype({"reaction": "string", "upper": "Float64", "lower": "Float64"}),
    FRAME.astype(object).where(FRAME.notna(), None),
    FRAME.astype({"reaction": "category", "upper": "float32"}),
    FRAME.rename(columns={"reaction": "# reaction"}),
    FRAME[["reaction", "lower", "upper"]].set_axis(range(3), axis=1),
    FRAME[["reaction", "lower", "upper"]].to_numpy(),
    FRAME.to_records(index=False),
    *(FRAME.to_dict(layout) for layout in ("dict", "list", "series", "records")),
    *(BY_ID.to_dict(layout) for layout in ("dict", "series", "index")),
    {"c": np.array([-1.5, 1.125]), "R_a": [None, INF]},
    pd.Series({"c": (-1.5, 1.125), "a": (None, INF)}),
]


@pytest.mark.parametrize("table", BOUND_TABLES, ids=range(len(BOUND_TABLES)))
def test_bounds_as_python_holds_them_and_as_they_are_recorded(table):
    before = repr(copy.deepcopy(table))
    record = json.dumps(as_json_data(plain_keywords({"bounds": table})["bounds"]), allow_nan=False)
    assert bounds_from(table, NETWORK) == {2: (-1.5, 1.125), 0: (None, INF)}
    assert repr(table) == before
    if isinstance(table, pd.DataFrame):
        assert bounds_from(json.loads(record), NETWORK) == bounds_from(table, NETWORK)


@pytest.mark.parametrize(
    "columns",
    [
        {"std": [2, 3], "mean": [5, 6]},
        {"mean": [5, 6], "var": [4, 9]},
        {"n": [3, 3], "flux": [5, 6], "sem": [2, 3]},
        {("flux", "std"): [2, 3], ("flux", "mean"): [5, 6]},
        {0: [5, 6], 1: [2, 3]},
    ],
)
def test_measurements_are_read_by_their_headings(columns):
    assert measured(pd.DataFrame(columns, ["R_a", "b + c"])) == [("a", 5, 2), ("b + c", 6, 3)]


def test_a_mapping_names_its_measurements():
    assert measured({"R_a": (5, 2)}) == [("R_a", 5, 2)]


def test_a_medium_with_further_columns():
    frame = pd.DataFrame({"metabolite": ["x", "y"], "flux": [1.5, 2], "reaction": ["b", "a"]})
    assert medium_from(frame, NETWORK) == {1: 1.5, 0: 2}
    assert medium_from(pd.Series([1.5, 1.5], ["b", "b"], name="day 3"), NETWORK) == {1: 1.5}


def test_the_name_of_a_series_says_which_bound_it_holds():
    assert bounds_from(BY_ID["upper"], NETWORK) == {2: (None, 1.125), 0: (None, INF)}


@given(st.lists(st.floats(0, allow_nan=False) | st.sampled_from([1.234, 100.125]), min_size=2, max_size=2))
def test_a_float_keeps_every_bit_beside_decimal_commas(values):
    frame = pd.DataFrame({"reaction": ["a", "b", "c"], "uptake": [*values, "0,5"]})
    assert medium_from(frame, NETWORK) == dict(enumerate([*values, 0.5]))
    assert medium_from(dict(zip("ab", values, strict=True)), NETWORK) == dict(enumerate(values))


@pytest.mark.parametrize(
    "table",
    [
        pd.DataFrame({"reaction": [18, 2], "uptake": [1, 0]}),
        pd.DataFrame({"reaction": [18.0, 2.0], "uptake": [1, 0]}, [1, 0]),
        pd.DataFrame({"uptake": [1, 0]}, [18, 2]),
        pd.DataFrame([[18, 1], [2, 0]], [1, 2]),
        pd.Series({18: 1, 2: 0}),
        {"reaction": [18, 2], "uptake": [1, 0]},
    ],
)
def test_ids_that_are_numbers(table):
    assert medium_from(table, NUMBERED) == {3: 1, 2: 0}


def test_row_numbers_are_no_ids(tmp_path):
    frame = pd.DataFrame({"reaction": [18, 99], "uptake": [1, 2]})
    frame.to_csv(tmp_path / "medium.csv")
    for table in (frame, tmp_path / "medium.csv"):
        with pytest.raises(UsageError, match="no reaction '99'"):
            medium_from(table, NUMBERED)
    for table in (frame[["uptake"]], frame["uptake"]):
        with pytest.raises(UsageError, match="`medium`"):
            medium_from(table, NUMBERED)


def test_reactions_that_are_called_like_headings():
    network = named("id", "uptake", "lb")
    assert bounds_from({"id": (0, 1), "lb": (2, 3)}, network) == {0: (0, 1), 2: (2, 3)}
    assert medium_from({"reaction": ["lb"], "uptake": [4]}, network) == {2: 4}


def test_an_empty_mapping_is_an_empty_table():
    assert (bounds_from({}, NETWORK), medium_from({}, NETWORK), measured({})) == ({}, {}, [])


def test_bounds_that_cross_by_rounding_are_put_in_order():
    notices = []
    frame = pd.DataFrame({"minimum": [1 + 1e-13], "maximum": [1.0]}, ["a"])
    assert bounds_from(frame, NETWORK, notify=notices.append) == {0: (1, 1 + 1e-13)}
    assert notices == ["Swapped the --bounds of a, which cross by no more than rounding."]


@pytest.mark.parametrize(
    ("reader", "table", "cause"),
    [
        (measurements_from, pd.DataFrame({"mean": [1, 2], "sd": [1, 1]}, ["a", "a"]), "second time"),
        (measurements_from, pd.DataFrame({"mean": [1], "sd": [pd.NA]}, ["a"]), "no deviation"),
        (measurements_from, pd.DataFrame({"mean": [1], "cv": [1]}, ["a"]), "which column is the sd"),
        (bounds_from, pd.DataFrame({"mean": [1], "sd": [2]}, ["a"]), "which column is the lower"),
        (bounds_from, pd.DataFrame({"name": ["a"], 24: [1], 48: [2]}), "which column is the lower"),
        (bounds_from, {"reaction": ["a", "b"], "lb": [0]}, "differ in length"),
        (medium_from, pd.Series([1, 2], ["a", "a"]), "second time"),
        (medium_from, pd.DataFrame({"id": ["a", "b"], "flux": ["1.000", "0,5"]}), "may mean 1 or 1000"),
        (medium_from, pd.DataFrame({"id": ["a", None], "flux": [1, 2]}), "Row 2 names no reaction"),
        (medium_from, pd.DataFrame({"id": [], "flux": []}), "no row"),
    ],
)
def test_a_fault_names_the_keyword_and_the_cause(reader, table, cause):
    with pytest.raises(UsageError, match=f"Cannot read `.*{cause}") as caught:
        reader(table, NETWORK)
    assert isinstance(caught.value, InputError) and caught.value.exit_code == 2


SCORES = pd.DataFrame({"target": ["c", "a"], "delta_s": [-1.5, 0.0]})


@pytest.mark.parametrize(
    "table",
    [
        SCORES,
        SCORES.set_index("target"),
        SCORES.set_index("target", drop=False),
        SCORES.set_index("target").rename_axis(None),
        SCORES.set_index("target")["delta_s"],
        SCORES.rename(columns={"target": "chosen"}).set_axis([4, 2]),
        SCORES["target"],
        SCORES.to_dict("list"),
        SCORES.to_dict("records"),
        pd.DataFrame(["c", "a"]),
        pd.Index(["c", "a"]),
        {"c": 1, "a": 2},
    ],
)
def test_targets(table):
    assert read_targets(table, NETWORK.reactions.__contains__) == [("c",), ("a",)]


def test_pairs_of_targets():
    pairs = pd.DataFrame({"gene2": [26.1, 18.0], "gene1": ["x", "y"]})
    assert read_targets(pairs) == [("x", "26.1"), ("y", "18")]
    assert read_targets({("b", "c"), ("a", "c")}) == [("a", "c"), ("b", "c")]
    assert read_targets({frozenset("ba")}) == [("a", "b")]
