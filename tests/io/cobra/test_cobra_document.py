import json

import cobra
import numpy as np
import pytest

from metavol.errors import InputError
from metavol.io.load import load_network, network_digest
from tests.io.helpers import INF, assert_fork, document, json_text, read

YAML = """
usual: &usual {lower_bound: 0, upper_bound: 10}
metabolites:
  - id: NO
reactions:
  - {id: feed, metabolites: {NO: 1}, lower_bound: -.inf, upper_bound: 1e1}
  - {<<: *usual, id: p, metabolites: {NO: -1}, upper_bound: 4}
  - !!omap
    - id: q
    - metabolites: !!omap
      - NO: -1
    - lower_bound: 0
    - upper_bound: 10
"""


@pytest.mark.parametrize("dump", [cobra.io.to_json, cobra.io.to_yaml])
def test_what_cobrapy_saves_is_what_it_holds(dump):
    model = cobra.io.load_model("textbook")
    model.reactions.PGI.bounds = -INF, INF
    assert network_digest(read(dump(model))) == network_digest(load_network(model))


def test_yaml_with_merges_ordered_mappings_and_an_id_like_a_boolean():
    network = read(YAML)
    assert_fork(network, lower=[-INF, 0, 0], upper=[10, 4, 10])
    assert network.rows == ("NO",)


def test_yaml_tags_are_not_acted_on(tmp_path):
    assert read(YAML + f"note: !!python/object/apply:os.mkdir ['{tmp_path}/made']").rows == ("NO",)
    assert not (tmp_path / "made").exists()


@pytest.mark.parametrize("infinity", [INF, "inf", "Infinity"])
def test_infinite_bounds(infinity):
    assert_fork(read(json_text(upper_bound=infinity)), upper=[INF, 10, 10])


def test_missing_bounds_are_not_1000():
    model = document()
    del model["reactions"][1]["lower_bound"], model["reactions"][1]["upper_bound"]
    network = read(json.dumps(model))
    assert_fork(network, upper=[10, INF, 10])
    assert "lacks a bound for p." in network.notices[0]


@pytest.mark.parametrize(
    ("keys", "bounds"),
    [
        ({"_lower_bound": -3, "_upper_bound": 4, "_reversible": True}, (-3, 4)),
        ({"lb": -3, "ub": 4, "original_bounds": [0, 1]}, (-3, 4)),
        ({"lowerBound": -3, "UPPER_BOUND": 4, "upper_bound": 4}, (-3, 4)),
        ({"bounds": [-3, 4], "constraints": []}, (-3, 4)),
        ({"reversible": True, "maxFlux": 4}, (-INF, 4)),
        ({"rev": 0}, (0, INF)),
    ],
)
def test_other_spellings_of_bounds(keys, bounds):
    model = document() | {"boundary_conditions": {"a_b": 1}}
    model["metabolites"][0]["_bound_catalytic"] = {"atp": 1}
    model["reactions"][0] = {"id": "feed", "metabolites": {"a": 1}} | keys
    assert_fork(read(json.dumps(model)), lower=[bounds[0], 0, 0], upper=[bounds[1], 10, 10])


def test_a_bound_outranks_irreversibility_with_a_notice():
    network = read(json_text(lower_bound=-2, _reversible=False))
    assert_fork(network, lower=[-2, 0, 0])
    assert "calls feed irreversible" in network.notices[0]


def test_an_old_file_has_right_hand_sides():
    model = document()
    model["metabolites"][0] |= {"_bound": 4, "_constraint_sense": "G"}
    network = read(json.dumps(model))
    np.testing.assert_equal([network.row_lower, network.row_upper], [[4], [INF]])


def test_an_unreadable_gene_rule_is_reported_and_spares_the_rest():
    model = document(gene_reaction_rule="a and or b")
    model["reactions"][1]["gene_reaction_rule"] = "c OR d"
    network = read(json.dumps(model))
    assert (network.gene_rules, network.genes) == (("", "c or d", ""), ("c", "d"))
    assert "gene rule of feed" in network.notices[0]


@pytest.mark.parametrize("metabolite", [{"id": "a_b"}, {"id": "m1", "compartment": "x"}])
def test_an_unmarked_boundary_metabolite_is_pointed_out(metabolite):
    model = document(metabolites={"a": 1, metabolite["id"]: -1})
    model["metabolites"].append(metabolite)
    assert f"{metabolite['id']} may be meant as a boundary" in read(json.dumps(model)).notices[0]


FAULTS = {
    r"above the upper for reaction feed \(11 > 10\)": json_text(lower_bound=11),
    "NaN. for reaction feed": json_text(lower_bound=float("nan")),
    "same infinity for reaction feed": json_text(lower_bound=INF, upper_bound=INF),
    "upper_bound of feed is 'ten'": json_text(upper_bound="ten"),
    "upper_bound of feed is empty": json_text(upper_bound=None),
    "upper_bound of feed is True": json_text(upper_bound=True),
    "not a finite number for reaction feed": json_text(metabolites={"a": INF}),
    "feed uses z": json_text(metabolites={"z": 1}),
    "has the id p": json_text(id="p"),
    "has no id": json_text(id=None),
    "half of a Unicode character": json.dumps(document(id="\ud800")),
    "variable_kind of feed": json_text(variable_kind="integer"),
    "key 'a' more than once": json_text().replace('"a": 1', '"a": 1, "a": 2'),
    "`constraints` cannot be applied": json.dumps(document() | {"constraints": [{}]}),
    "`enzyme_constraint` cannot be applied": json.dumps(document() | {"enzyme_constraint": {"total": 1}}),
    "`userDefinedConstraints` cannot": json.dumps(document() | {"userDefinedConstraints": [{}]}),
    "In feed, the key `maxforflux` cannot": json_text(maxforflux=0),
    "In a, the key `ub` cannot": json.dumps(document() | {"metabolites": [{"id": "a", "ub": 1}]}),
    "upper_bound, ub of feed give different": json_text(ub=3),
    "bounds of feed should be": json_text(bounds=3),
    "has no reactions": '{"reactions": []}',
    "has no `reactions`": '{"nodes": []}',
    "JSON breaks at line 3": json_text()[:25],
    "YAML breaks at line 2": "reactions:\n  - a: b: c",
}


@pytest.mark.parametrize("cause", FAULTS)
def test_faults_are_named(cause):
    with pytest.raises(InputError, match=cause):
        read(FAULTS[cause])
