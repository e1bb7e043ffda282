import pytest

from metavol.io.load import digest
from metavol.io.sbml.cobrapy import import_cobra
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
    found = read(DOCUMENTS[name])
    assert digest(found) == digest(expected)
    assert found.matrix.nnz == expected.matrix.nnz
