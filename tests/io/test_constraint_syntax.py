from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from metavol.errors import UsageError
from metavol.io.constraint_syntax import parse_constraint
from metavol.network import from_matrix
from tests.io.helpers import INF

IDS = ("PFK", "PYK", "EX_ala-L(e)", "2DGLCNR", "drain p", "drain", "7", "a=b")
NETWORK = replace(from_matrix(np.ones((1, len(IDS))), 0, 1), reactions=IDS)


@pytest.mark.parametrize(
    ("text", "terms", "lower", "upper"),
    [
        ("PFK - 2 PYK <= 0", {"PFK": 1, "PYK": -2}, -INF, 0),
        ("PFK-2*PYK<1e1", {"PFK": 1, "PYK": -2}, -INF, 10),
        ("R_PFK + 1 ≥ PYK/4 − 2", {"PFK": 1, "PYK": -0.25}, -3, INF),
        ("-PFK + -1.5 PFK == -5", {"PFK": -2.5}, -5, -5),
        ("1 <= 2 (PFK + PYK - 1) <= 5", {"PFK": 2, "PYK": 2}, 3, 7),
        ("5 >= PFK * 3 >= -1", {"PFK": 3}, -1, 5),
        ("(EX_ala-L(e))-2 2DGLCNR = 0", {"EX_ala-L(e)": 1, "2DGLCNR": -2}, 0, 0),
        ("drain p - drain => 7", {"drain p": 1, "drain": -1}, 7, INF),
        ("7 '7' + a=b = 7", {"7": 7, "a=b": 1}, 7, 7),
    ],
)
def test_constraints(text, terms, lower, upper):
    row = parse_constraint(text, NETWORK)
    assert list(row.coefficients) == [terms.get(name, 0) for name in IDS]
    assert (row.lower, row.upper) == (lower, upper)


@given(st.lists(st.floats(-1e6, 1e6).filter(bool), min_size=6, max_size=6), st.floats(-1e6, 1e6))
def test_a_written_row_is_read_back(values, limit):
    text = " ".join(f"{value:+} {name}" for value, name in zip(values, IDS, strict=False))
    row = parse_constraint(f"{text} <= {limit}", NETWORK)
    assert (list(row.coefficients[:6]), row.upper) == (values, limit)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("PFK - PYK", "needs one of"),
        ("PFK <= PYK <= 3", "needs one of"),
        ("1 <= PFK >= 3", "needs one of"),
        ("3 <= PFK <= 1", "lower limit is above"),
        ("PFK * PYK <= 1", "not linear"),
        ("PFK / 0 <= 1", "not linear"),
        ("PFK PYK <= 1", "lacks a"),
        ("PFK <= 1 000", "lacks a"),
        ("0,5 PFK <= 1", "decimal point"),
        ("(PFK <= 1", "not closed"),
        ("PFK <=", "missing"),
        ("PFK - PFK <= 1", "no flux"),
        ("PFK <= 1e999", "too large"),
        ("PFKK <= 1", "no reaction 'PFKK'. Did you mean PFK"),
        ("2PYK <= 1", "no reaction '2PYK'"),
    ],
)
def test_faults_are_named(text, cause):
    with pytest.raises(UsageError, match=cause):
        parse_constraint(text, NETWORK)
