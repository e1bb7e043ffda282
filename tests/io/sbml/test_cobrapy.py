import sys
from types import SimpleNamespace

import pytest

from metavol.errors import InputError
from metavol.io.load import load_network, network_digest
from metavol.io.sbml.cobrapy.compatibility import import_cobra
from tests.io.helpers import MODELS, SPECIES, read, reference, sbml

DOCUMENTS = {path.name: path.read_bytes() for path in sorted(MODELS.glob("*.xml"))} | {
    "an id that starts with a digit": sbml().replace("M_a", "3PG"),
    "a species twice": sbml(products=reference() + reference(attributes='stoichiometry="0.5"')),
    "a species that cancels": sbml(inside=f"<listOfReactants>{reference()}</listOfReactants>"),
    "a missing coefficient": sbml(products=reference(attributes="")),
    "a boundary species": sbml(
        products=reference() + reference("M_b"), species=SPECIES.format("M_b", "true")
    ),
}


@pytest.mark.parametrize("name", DOCUMENTS)
def test_the_same_network_without_cobrapys_private_loader(name, monkeypatch):
    expected = read(DOCUMENTS[name])
    monkeypatch.delattr(import_cobra().io.sbml, "_sbml_to_model")
    without_loader = read(DOCUMENTS[name])
    assert network_digest(without_loader) == network_digest(expected)
    assert without_loader.matrix.nnz == expected.matrix.nnz


@pytest.mark.parametrize(
    "name", ["_parse_annotations", "_parse_notes_dict", "_check_required", "LOGGER", "set_objective", "Model"]
)
def test_the_same_network_in_silence_without_a_name_that_the_loader_uses(name, monkeypatch, caplog):
    expected = read(sbml())
    monkeypatch.delattr(import_cobra().io.sbml, name)
    assert network_digest(read(sbml())) == network_digest(expected)
    assert not caplog.records


def test_the_same_network_where_the_loader_takes_other_arguments(monkeypatch):
    expected = read(sbml())
    monkeypatch.setattr(import_cobra().io.sbml, "_sbml_to_model", lambda document, *, replacements: None)
    assert network_digest(read(sbml())) == network_digest(expected)


@pytest.mark.parametrize("has_loader", [True, False])
def test_an_unknown_species_is_named(has_loader, monkeypatch):
    if not has_loader:
        monkeypatch.delattr(import_cobra().io.sbml, "_sbml_to_model")
    with pytest.raises(InputError, match="M_absent"):
        read(sbml(products=reference("M_absent")))


@pytest.mark.parametrize("gone", ["module", "function", "row"])
def test_the_same_network_from_a_model_in_memory_without_the_solver_inside_optlang(gone, monkeypatch):
    model = import_cobra().io.read_sbml_model(str(MODELS / "fork.xml"))
    model.add_cons_vars(model.problem.Constraint(2 * model.reactions[1].flux_expression, ub=3, name="cap"))
    expected = network_digest(load_network(model))
    replacements = {
        "module": None,
        "function": SimpleNamespace(),
        "row": SimpleNamespace(glp_create_index=lambda _: None, glp_find_row=lambda *_: 0),
    }
    monkeypatch.setitem(sys.modules, "swiglpk", replacements[gone])
    assert network_digest(load_network(model)) == expected
