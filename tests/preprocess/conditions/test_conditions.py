from dataclasses import replace

import cobra
import numpy as np
import pandas as pd
import pytest

from metavol.errors import FluxSpaceError, UsageError
from metavol.io.load import load_network
from metavol.network import from_matrix
from metavol.preprocess.conditions.apply import apply_conditions
from metavol.preprocess.hull.flux_space import optimum
from metavol.settings import Conditions

INF = np.inf
FORK = replace(
    from_matrix([[1, -1, -1]], [-20, 2, -INF], [10, INF, 0]),
    reactions=("feed", "a=b:c", "q"),
    objective=np.array([0.0, 1, 0]),
    exchanges=(0, 2),
)
BOX = replace(from_matrix([[1, -1, -1]], [3, 0, 0], 10), objective=np.array([0.0, 2, 0]))


def under(network=FORK, **options):
    return apply_conditions(network, Conditions(**options)).with_min_growth(options.get("min_growth"))


def bounds(conditioned):
    return list(zip(conditioned.network.lower, conditioned.network.upper, strict=True))


def test_no_conditions_change_nothing():
    result = under()
    assert (bounds(result), result.named, result.notices) == ([(-20, 10), (2, INF), (-INF, 0)], set(), ())


@pytest.mark.parametrize(
    ("options", "expected", "notice"),
    [
        ({"unit_bounds": True}, [(-1, 1), (1, 1), (-1, 0)], "3 of 3 reactions, which fixes a=b:c"),
        ({"irreversible": True}, [(0, 10), (2, INF), (0, 0)], "2 of 3 reactions."),
        ({"cap": 15}, [(-15, 10), (2, 15), (-15, 0)], "3 of 3 reactions."),
        ({"cap": 1.5}, [(-1.5, 1.5), (1.5, 1.5), (-1.5, 0)], "fixes a=b:c at ±1.5"),
    ],
)
def test_blanket_conditions(options, expected, notice):
    result = under(**options)
    assert (bounds(result), result.named) == (expected, set())
    assert notice in result.notices[0]
    assert list(FORK.lower) == [-20, 2, -INF]


def test_bound_with_empty_sides_infinities_and_odd_ids():
    result = under(bound=("R_feed = -inf:", "a=b:c=:7.5"))
    assert (bounds(result), result.named) == ([(-INF, 10), (2, 7.5), (-INF, 0)], {0, 1})


def test_later_conditions_outrank_earlier_ones(tmp_path):
    (tmp_path / "bounds.csv").write_text("q,-4,50\na=b:c,0,3")
    options = {"medium": {"feed": 7, "q": 9}, "bounds": tmp_path / "bounds.csv", "bound": ("a=b:c=:5",)}
    result = under(unit_bounds=True, irreversible=True, cap=20, **options)
    assert bounds(result) == [(0, 7), (0, 5), (-4, 20)]


@pytest.mark.parametrize(
    "text",
    ["feed", "feed=1", "feed=:", "=0:1", "feed=1:2:3", "feed=a:1", "feed=nan:1", "feed=2:1", "feed=inf:"],
)
def test_a_malformed_bound(text):
    with pytest.raises(UsageError, match="--bound"):
        under(bound=(text,))


@pytest.mark.parametrize(
    "options",
    [
        {"bounds": {"feed": 1}},
        {"bounds": {"feed": "01"}},
        {"medium": {"feed": -1}},
        {"medium": {"feed": np.nan}},
        {"medium": [1]},
    ],
)
def test_a_malformed_mapping(options):
    with pytest.raises(UsageError, match=f"`{next(iter(options))}`"):
        under(**options)


def test_crossing_a_bound_names_the_reaction_and_the_option():
    with pytest.raises(FluxSpaceError, match=r"a=b:c \(2 > 1 after --bound\)"):
        under(bound=("a=b:c=:1",))
    backwards = replace(FORK, upper=np.array([-1, 5, 0.0]))
    with pytest.raises(FluxSpaceError, match=r"feed \(0 > -1 after --irreversible\)"):
        under(backwards, irreversible=True)
    assert bounds(under(backwards, irreversible=True, bound=("feed=:3",)))[0] == (0, 3)


def test_medium_means_what_it_does_in_cobrapy():
    model = cobra.io.load_model("textbook")
    for reaction in (model.reactions.EX_o2_e, model.reactions.EX_co2_e):
        reaction *= -1
    model.reactions.EX_ac_e.lower_bound = 1
    medium = {"EX_fru_e": 5, "EX_o2_e": 12, "EX_h_e": INF, "PGI": 3}
    result = under(load_network(model), medium=pd.Series(medium))
    model.medium = medium
    assert bounds(result) == model.reactions.list_attr("bounds")
    assert "closed the uptake of EX_co2_e, EX_glc__D_e" in result.notices[0]
    assert "not exchanges: PGI" in result.notices[1]


def test_constraints_become_rows():
    result = under(constraint=("feed - 2 q <= 4",))
    network = result.network
    assert (list(network.matrix.toarray()[1]), network.row_lower[1], network.row_upper[1]) == (
        [1, 0, -2],
        -INF,
        4,
    )
    assert (network.is_balance[1], result.named) == (False, {0, 2})


@pytest.mark.parametrize(
    ("objective", "maximize", "column", "expected"),
    [
        ([0, 2, 0], True, 1, (3, 10)),
        ([0, -1, 0], False, 1, (3, 10)),
        ([1, 0, 0], False, 0, (3, 4.5)),
        ([-1, 0, 0], True, 0, (3, 4.5)),
    ],
)
def test_min_growth_is_a_share_of_the_optimum_under_the_other_conditions(
    objective, maximize, column, expected
):
    network = replace(BOX, objective=np.array(objective, dtype=float), maximize=maximize)
    result = under(network, min_growth=0.5, constraint=("v2 <= 6",))
    assert (bounds(result)[column], len(result.network.rows)) == (pytest.approx(expected), 2)
    assert column in result.named


def test_min_growth_on_several_reactions_is_a_row():
    network = under(replace(BOX, objective=np.array([0.0, 2, 1])), min_growth=0.25).network
    assert (list(network.matrix.toarray()[1]), network.row_lower[1], network.row_upper[1]) == (
        [0, 2, 1],
        5,
        INF,
    )


def test_full_growth_stays_feasible_and_thin():
    core = load_network("example:e_coli_core")
    network = under(core, min_growth=1).network
    best, least = optimum(core), optimum(replace(network, maximize=False))
    assert best == pytest.approx(0.8739215, abs=1e-7)
    assert least == pytest.approx(best, rel=1e-9)


def test_min_growth_needs_a_finite_optimum():
    with pytest.raises(UsageError, match="needs an objective"):
        under(replace(BOX, objective=np.zeros(3)), min_growth=0.5)
    with pytest.raises(FluxSpaceError, match=r"unbounded.*--cap"):
        under(min_growth=0.5)
