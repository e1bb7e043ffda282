from dataclasses import replace

import cobra
import libsbml
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from metavol.io.load import load_network, network_digest
from metavol.io.sbml.ids import identifier_of, plain_id
from metavol.io.sbml.writer import to_sbml
from metavol.network import from_matrix
from tests.io.helpers import INF, read

PLAIN = from_matrix([[1, -1, -0.1], [0, 2, 1]], [-INF, 0, 1], [INF, 5, 1e7], b=[0.25, -3])
CONSTRAINED = replace(
    PLAIN.with_row("v1 < 4", np.array([1.0, 0, -2]), -INF, 4), objective=np.array([0, 2.0, 0])
)


def test_a_model_with_genes_comes_back_the_same():
    core = load_network("example:e_coli_core")
    back = read(to_sbml(core))
    assert (network_digest(back), back.genes, back.gene_names) == (
        network_digest(core),
        core.genes,
        core.gene_names,
    )


def test_b_is_supplied_by_fixed_fluxes_with_whole_coefficients():
    back = read(to_sbml(PLAIN))
    matrix = back.matrix.toarray()
    np.testing.assert_equal(matrix[:, :3], PLAIN.matrix.toarray())
    np.testing.assert_equal([back.lower[3:], -matrix[:, 3:] @ back.lower[3:]], [back.upper[3:], [0.25, -3]])
    assert set(matrix[:, 3:].ravel()) == {-1, 0, 1}


def test_further_rows():
    back = read(to_sbml(CONSTRAINED))
    assert (list(back.matrix.toarray()[2, :3]), back.row_lower[2], back.row_upper[2]) == ([1, 0, -2], -INF, 4)


def test_cobrapy_reads_it():
    model = cobra.io.read_sbml_model(
        to_sbml(replace(PLAIN, lower=np.array([-9, -9, 1.0]), objective=np.eye(3)[1])).decode()
    )
    assert model.slim_optimize() == pytest.approx(-2)


@pytest.mark.parametrize("network", [PLAIN, CONSTRAINED])
def test_it_is_valid_sbml(network):
    document = libsbml.readSBMLFromString(to_sbml(network).decode())
    document.checkConsistency()
    assert document.getNumErrors(libsbml.LIBSBML_SEV_ERROR) == 0


@given(st.text("R_04(é -", min_size=1))
def test_any_id_survives(name):
    assert plain_id(identifier_of(name, "R_"), "R_") == name
