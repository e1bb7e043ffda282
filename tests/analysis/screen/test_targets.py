from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from metavol.analysis.screen.options import split_screen_options
from metavol.analysis.screen.targets import choose_targets
from metavol.errors import UsageError
from metavol.io.load import load_network
from metavol.network import from_matrix
from tests.analysis.screen.helpers import branches


def named(*ids):
    return replace(from_matrix(np.ones((1, len(ids))), 0, 1), reactions=ids)


def choose(network, **options):
    return choose_targets(network, ["free"] * len(network.reactions), split_screen_options(options)[0])


@pytest.mark.parametrize("count", [1, 2, 3, 12])
def test_all_pairs_come_in_order(count):
    ids = [f"r{k}" for k in range(count)]
    assert list(choose(named(*ids), pairs=True)) == list(combinations(ids, 2))


def test_pairs_are_not_stored():
    pairs = choose(named(*(f"r{k}" for k in range(100_000))), pairs=True)
    assert len(pairs) == 4_999_950_000
    assert (pairs[99_999], pairs[len(pairs) - 1]) == (("r1", "r2"), ("r99998", "r99999"))


@pytest.mark.parametrize(
    ("reactions", "expected"),
    [
        ("b,a", ["a", "b"]),
        (["R_b", " a , b,"], ["a", "b"]),
        ("1,2-diol in,a", ["a", "1,2-diol in"]),
        ("b, 1,2-diol in", ["b", "1,2-diol in"]),
        ("a,b", ["a,b"]),
        (["a", "b"], ["a", "b"]),
    ],
)
def test_ids_with_commas_and_spaces_can_be_named(reactions, expected):
    assert [
        name for (name,) in choose(named("a", "b", "1,2-diol in", "a,b"), reactions=reactions)
    ] == expected


def test_a_table_keeps_its_order_and_loses_its_repeats(tmp_path):
    (tmp_path / "pairs.csv").write_text("c,a\nb,a\na,c\n")
    chosen = choose(named("a", "b", "c"), targets=tmp_path / "pairs.csv", pairs=True)
    assert list(chosen) == [("c", "a"), ("b", "a")]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"reactions": "outt"}, "Did you mean out"),
        ({"reactions": ","}, "empty"),
        ({"reactions": []}, "empty"),
        ({"reactions": [1]}, "as text"),
        ({"reactions": "a", "pairs": True}, "at least two"),
        ({"reactions": "a", "genes": True}, "--targets"),
        ({"reactions": "a", "targets": ["b"]}, "not both"),
        ({"targets": [("a", "b")]}, "Add --pairs"),
        ({"targets": [("a", "b"), "c"], "pairs": True}, "Every row"),
        ({"targets": [("a", "R_a")], "pairs": True}, "itself"),
        ({"targets": ["alpah"], "genes": True}, "Did you mean alpha"),
        ({"targets": ["twin"], "genes": True}, "g2, g3"),
        ({"relative_to": "median"}, "--relative-to"),
        *(({"factor": wrong}, "--factor") for wrong in (-0.1, 1.5, float("nan"), "0.5", [], [0.5, 2], True)),
    ],
)
def test_wrong_choices_are_refused(tmp_path, options, words):
    with pytest.raises(UsageError, match=words):
        choose(load_network(branches(tmp_path / "m.json")), **options)


def test_genes_go_by_id_or_name(tmp_path):
    network = load_network(branches(tmp_path / "m.json"))
    assert list(choose(network, genes=True, targets=["delta", "G_g1", "g4"])) == [("g4",), ("g1",)]


def test_a_model_with_no_genes():
    with pytest.raises(UsageError, match="no gene rules"):
        choose(named("a", "b"), genes=True)


@pytest.mark.parametrize(
    ("options", "is_told"), [({"growth": True}, True), ({"growth": True, "factor": 0}, False), ({}, False)]
)
def test_growth_ratios_of_genes_come_with_the_way_to_essential_ones(options, is_told):
    screen = split_screen_options({"genes": True, **options})[0]
    notices = choose_targets(load_network("models/genes.xml"), (), screen).notices
    assert any("--factor 0" in notice for notice in notices) == is_told
