import struct as packing

import h5py
import numpy as np
import pytest
from scipy import sparse

from metavol.errors import InputError, LimitError
from tests.io.helpers import INF, assert_fork, cells, mat_v5, mat_v73, read, struct


@pytest.fixture(
    params=[mat_v5, lambda variables: mat_v5(variables, compress=True), mat_v73], ids=["6", "7", "7.3"]
)
def save(request):
    return request.param


@pytest.fixture
def load(save):
    return lambda **changes: read(save({"model": struct(**changes)}))


def limits(network):
    return list(zip(network.row_lower, network.row_upper, network.is_balance, strict=True))


@pytest.mark.parametrize("kind", ["u1", "i2", "u8", "f4"])
def test_numeric_types_and_row_vectors(load, kind):
    assert_fork(
        load(S=np.array([[1, -1, -1]], "i1"), lb=np.zeros((1, 3), kind), ub=np.full((1, 3), 10, kind))
    )


def test_sparse_vectors(load):
    assert list(load(c=sparse.csc_array([[0.0], [0], [2]]), lb=sparse.csc_array((3, 1))).objective) == [
        0,
        0,
        2,
    ]


@pytest.mark.parametrize("senses", ["ELG", "elg", cells("E", "L", "G")], ids=["string", "lower", "cells"])
def test_b_and_csense(load, senses):
    network = load(S=np.eye(3), mets=None, b=np.array([[1.0], [2], [3]]), csense=senses)
    assert limits(network) == [(1, 1, True), (-INF, 2, True), (3, INF, True)]


def test_coupling_rows(load):
    network = load(
        C=np.array([[0.0, 1, 0], [1, 0, -2]]), d=np.array([4.0, 0]), dsense="LG", ctrs=cells("x", "y")
    )
    assert_fork(network, matrix=[[1, -1, -1], [0, 1, 0], [1, 0, -2]])
    assert (network.rows, limits(network)) == (
        ("a", "x", "y"),
        [(0, 0, True), (-INF, 4, False), (0, INF, False)],
    )


def test_coupling_rows_in_the_old_field_a(load):
    network = load(A=np.array([[1.0, -1, -1], [0, 1, 0]]), b=np.array([[0.0], [4]]), csense="EL")
    assert_fork(network, matrix=[[1, -1, -1], [0, 1, 0]])
    assert limits(network) == [(0, 0, True), (-INF, 4, False)]


def test_a_stale_field_a_is_reported(load):
    network = load(A=np.ones((1, 3)))
    assert_fork(network)
    assert "A differs from S" in network.notices[0]


def test_dxdt_outranks_b(load):
    assert limits(load(b=0.0, dxdt=2.0)) == [(2, 2, True)]


def test_ravens_limits_boundary_metabolites_and_compartments(load):
    network = load(
        S=np.eye(3),
        mets=None,
        b=np.array([[0.0, 0], [0, 5], [0, 0]]),
        unconstrained=np.array([0, 0, 1]),
        comps=cells("c", "e"),
        metComps=np.array([1, 2, 1]),
    )
    assert limits(network) == [(0, 0, True), (0, 5, True), (-INF, INF, True)]
    assert network.exchanges == (1,)


def test_other_spellings_of_bounds_and_copies_of_old_ones(load):
    network = load(lb=None, ub=None, LB=-np.ones(3), upper_bounds=np.ones(3), lb_old=np.zeros(3))
    assert_fork(network, lower=[-1] * 3, upper=[1] * 3)


def test_a_variable_of_d_becomes_a_row(load):
    total = {"evars": cells("total"), "evarlb": 0.0, "evarub": 6.0, "evarc": 3.0}
    network = load(C=np.array([[0.0, 2, 2]]), D=-2.0, d=0.0, dsense="E", E=sparse.csc_array((1, 1)), **total)
    assert_fork(network, matrix=[[1, -1, -1], [0, 1, 1]])
    assert (network.rows, limits(network)) == (("a", "total"), [(0, 0, True), (0, 6, False)])
    assert list(network.objective) == [0, 4, 3]


def test_a_variable_of_e_loosens_its_balance(load):
    assert limits(load(E=-2.0, b=1.0, evarlb=0.0, evarub=3.0)) == [(1, 7, True)]


def test_missing_bounds_follow_rev(load):
    network = load(lb=None, ub=None, rev=np.array([1, 0, 0]))
    assert_fork(network, lower=[-INF, 0, 0], upper=[INF] * 3)
    assert "lacks a bound" in network.notices[0]


def test_direction_of_the_objective(load):
    senses = [{}, {"osense": -1}, {"osense": 1}, {"osenseStr": "min"}, {"osenseStr": "max", "osense": 1}]
    assert [load(**sense).maximize for sense in senses] == [True, True, False, False, True]


def test_gene_rules_by_name_or_number(load):
    network = load(
        genes=cells("g1", "gene two", "g3"),
        grRules=cells("g3", "", "g1 and gene two"),
        rules=cells("", "(x(1) | x(3))", "x(1)&x(2)"),
    )
    assert network.gene_rules == ("g3", "g1 or g3", 'g1 and "gene two"')


def test_faulty_genes_are_left_out_with_a_notice(load):
    network = load(genes=cells("g1"), rules=cells("x(2)", "", ""))
    assert not network.genes
    assert "refers to x(2)" in network.notices[0]


def test_ids(load):
    assert load(rxns=cells("α feed", "p", "q")).reactions == ("α feed", "p", "q")
    assert load(rxns=None, mets=None).reactions == ("v1", "v2", "v3")
    assert_fork(load(rxns=None, rxvNames=cells("feed", "p", "q")))
    assert_fork(read(mat_v5({"model": struct(rxns=np.array(["feed", "p", "q"]))})))


def test_a_model_with_no_struct_or_inside_one(save):
    assert_fork(read(save(struct())))
    assert_fork(read(save({"results": {"model": struct(), "note": "x"}, "count": 3.0})))


def test_several_models(save):
    data = save({"wild": struct(), "mutants": cells(struct(ub=np.ones(3)), struct(ub=np.zeros(3)))})
    assert_fork(read(data, "wild"))
    assert_fork(read(data, "mutants{2}"), upper=[0, 0, 0])
    for variable in (None, "absent"):
        with pytest.raises(InputError, match=r"wild, mutants\{1\}, mutants\{2\}") as error:
            read(data, variable)
        assert "--variable" in str(error.value)


def test_an_array_of_structs():
    models = np.zeros(2, dtype=[(name, object) for name in struct()])
    models[0], models[1] = tuple(struct().values()), tuple(struct(ub=np.ones(3)).values())
    assert_fork(read(mat_v5({"models": models}), "models{2}"), upper=[1, 1, 1])


def test_big_endian():
    def element(kind, body):
        return packing.pack(">II", kind, len(body)) + body + bytes(-len(body) % 8)

    def variable(name, values):
        header = element(6, packing.pack(">II", 6, 0)) + element(5, packing.pack(">ii", 1, 3))
        return element(14, header + element(1, name) + element(9, packing.pack(">3d", *values)))

    body = variable(b"S", [1, -1, -1]) + variable(b"lb", [0, 1, 2]) + variable(b"ub", [7, 8, 9])
    network = read(b"MATLAB 5.0".ljust(124) + b"\1\0MI" + body)
    np.testing.assert_equal(
        [network.matrix.toarray()[0], network.lower, network.upper], [[1, -1, -1], [0, 1, 2], [7, 8, 9]]
    )


FAULTS = {
    "NaN. for reaction p": {"ub": np.array([1, np.nan, 1])},
    "NaN. for row a": {"b": np.nan},
    "lb is 1 by 2, where 3": {"lb": np.zeros(2)},
    "lb should hold real numbers": {"lb": np.array([1j, 0, 0])},
    "ub should hold real numbers": {"ub": "ten"},
    "rxns has 2 entries": {"rxns": cells("a", "b")},
    "rxns should be a cell array of text": {"rxns": np.ones(3)},
    "mets has 2 entries": {"mets": cells("a", "b")},
    "csense holds 'X'": {"csense": "X"},
    "not both d and dsense": {"C": np.ones((1, 3)), "d": 1.0},
    "C has 2 columns": {"C": np.ones((1, 2))},
    "A has further rows": {"A": np.ones((2, 3))},
    "variable evar2 is not a flux, and no equation": {"E": np.ones((1, 2))},
    "field E is 2 by 1, not 1 by 1": {"E": np.ones((2, 1))},
    "variable evar1 has a faulty bound": {"E": 1.0, "evarlb": 2.0, "evarub": 1.0},
    "field `var_lb` cannot be applied": {"var_lb": np.zeros(3)},
    "field `Aineq`, `bineq` cannot be applied": {"Aineq": np.ones((1, 3)), "bineq": 4.0},
    "fields ub, upperBounds mean the same": {"upperBounds": np.ones(3)},
    "not their rows C": {"d": 4.0, "dsense": "L"},
    "vartype makes variables integer": {"vartype": "CBC"},
    "neither lb nor rev": {"lb": None},
    "no COBRA model.* variables are: model": {"S": None},
}


@pytest.mark.parametrize("cause", FAULTS)
def test_faults_are_named(load, cause):
    with pytest.raises(InputError, match=cause):
        load(**FAULTS[cause])


def test_a_file_cut_short(save):
    data = save({"model": struct()})
    with pytest.raises(InputError, match="damaged or cut short"):
        read(data[: len(data) * 3 // 4])


@pytest.mark.parametrize("way", ["link", "storage", "virtual"])
def test_hdf5_does_not_reach_other_files(tmp_path, way):
    other, raw = tmp_path / "other.h5", tmp_path / "raw"
    np.ones(3).tofile(raw)
    with h5py.File(other, "w") as file:
        file["ub"] = np.ones(3)

    def edit(file):
        if way == "link":
            file["model/ub"] = h5py.ExternalLink(other, "ub")
        elif way == "storage":
            file.create_dataset("model/ub", (3,), "f8", external=str(raw))
        else:
            layout = h5py.VirtualLayout((3,), "f8")
            layout[:] = h5py.VirtualSource(other, "ub", (3,))
            file.create_virtual_dataset("model/ub", layout)

    with pytest.raises(InputError, match="refers to other files"):
        read(mat_v73({"model": struct(ub=None)}, edit))


def test_hdf5_that_claims_a_huge_array():
    data = mat_v73(
        {"model": struct(S=None)},
        lambda file: file.create_dataset("model/S", (10**5,) * 2, "f8", chunks=True),
    )
    with pytest.raises(LimitError, match="bytes"):
        read(data)
