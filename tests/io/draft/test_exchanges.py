import io
import json
import re

import cobra
import numpy as np
import pytest

from metavol.io.load import load_network
from metavol.preprocess.conditions.apply import apply_conditions
from metavol.settings import Conditions
from tests.io.helpers import cells, mat_v5, read


@pytest.mark.parametrize("outside", ["e", "C_e", "medium"])
def test_exchanges_are_those_that_cobrapy_finds(outside):
    model = cobra.io.load_model("textbook")
    for metabolite in model.metabolites:
        metabolite.compartment = outside if metabolite.compartment == "e" else "c"
    model.add_boundary(model.metabolites.atp_c, "demand")
    model.add_boundary(model.metabolites.pyr_c, "inner", reaction_id="drain", lb=0, ub=1)
    model.add_boundary(model.metabolites.pyr_e, "outer", reaction_id="sink_pyr", lb=0, ub=1)
    model.reactions.EX_ac_e.annotation["sbo"] = "SBO:0000632"
    model.reactions.PFK.annotation["sbo"] = ["SBO:0000627"]
    expected = [reaction.id for reaction in model.exchanges]
    assert "PFK" in expected
    for network in (load_network(model), read(cobra.io.to_json(model))):
        assert [network.reactions[j] for j in network.exchanges] == expected


@pytest.mark.parametrize("save", [cobra.io.save_matlab_model, cobra.io.write_sbml_model])
def test_exchanges_in_other_formats(tmp_path, save):
    model = cobra.io.load_model("textbook")
    model.add_boundary(model.metabolites.pyr_c, "inner", reaction_id="drain", lb=0, ub=1)
    save(model, str(tmp_path / "model.mat"))
    network = load_network(tmp_path / "model.mat")
    assert [network.reactions[j] for j in network.exchanges] == [reaction.id for reaction in model.exchanges]


# RAVEN writes an exchange either way round, with a boundary metabolite on the far side.
RAVEN = {
    "a_out": {"a_s": -1, "a_x": 1},
    "b_in": {"b_x": -1, "b_s": 1},
    "c_in": {"c_x": -1, "c_s": 1},
    "use": {"a_s": -1, "b_s": -1, "c_s": -1, "w_c": 1},
}


def raven(form, reactions):
    ids = sorted({name for terms in reactions.values() for name in terms})
    boundary = [name.endswith("_x") for name in ids]
    if form == "mat":
        matrix = np.array([[terms.get(name, 0.0) for terms in reactions.values()] for name in ids])
        limit = np.full(len(reactions), 10.0)
        fields = {"S": matrix, "lb": -limit, "ub": limit, "rxns": cells(*reactions), "mets": cells(*ids)}
        return read(mat_v5({"model": fields | {"unconstrained": np.array(boundary)}}))
    document = {
        "genes": [],
        "metabolites": [{"id": i, "compartment": i[-1], "unconstrained": i[-1] == "x"} for i in ids],
        "reactions": [
            {"id": name, "metabolites": terms, "lower_bound": -10, "upper_bound": 10}
            for name, terms in reactions.items()
        ],
    }
    if form == "json":
        return read(json.dumps(document))
    model = cobra.io.model_from_dict(document)
    for metabolite in model.metabolites.query("_x$"):
        metabolite.constraint.lb = metabolite.constraint.ub = None
    if form == "model":
        return load_network(model)
    cobra.io.write_sbml_model(model, stream := io.StringIO())
    return read(re.sub('(id="M_._x"[^>]*boundaryCondition=)"false"', r'\1"true"', stream.getvalue()))


def under_medium(network, **medium):
    network = apply_conditions(network, Conditions(medium=medium)).network
    return list(zip(network.lower, network.upper, strict=True))


@pytest.mark.parametrize("form", ["mat", "json", "model", "sbml"])
def test_a_medium_on_ravens_exchanges(form):
    assert under_medium(raven(form, RAVEN), a_out=5, b_in=3) == [(-5, 10), (-10, 3), (-10, 0), (-10, 10)]


def test_whatever_crosses_ravens_boundary_is_an_exchange():
    others = {"w_out": {"w_c": -1, "w_x": 1}, "symport": {"d_x": -1, "a_s": -1, "w_c": 1}}
    assert under_medium(raven("mat", RAVEN | others), a_out=5)[4:] == [(0, 10), (-10, 0)]
