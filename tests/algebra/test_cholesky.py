import numpy as np
import pytest
from scipy import sparse

from metavol.algebra.cholesky.conditioning import condition_rows, log_determinant
from metavol.algebra.cholesky.factor import NormalMatrix
from metavol.algebra.elimination.echelon import Equations


@pytest.mark.parametrize("rows", [20, 400])
def test_the_factor_agrees_with_dense_algebra(rows):
    rng = np.random.default_rng(rows)
    scattered = np.where(rng.random((rows, 2 * rows)) < 1.5 / rows, rng.normal(size=(rows, 2 * rows)), 0)
    normal = NormalMatrix(sparse.csr_array(np.hstack([np.eye(rows), scattered])))
    assert (normal.head > 0) == (rows == 400)
    matrix, scaling = normal.matrix.toarray(), 10 ** rng.uniform(-2, 2, 3 * rows)
    factor, dense, block = normal.factor(scaling), matrix * scaling @ matrix.T, rng.normal(size=(rows, 3))
    assert factor.log_det == pytest.approx(np.linalg.slogdet(dense)[1])
    for by_inverse in (False, True):
        assert factor.solve(block, by_inverse) == pytest.approx(np.linalg.solve(dense, block))
    assert factor.leverages() == pytest.approx(
        scaling * (matrix * np.linalg.solve(dense, matrix)).sum(axis=0)
    )


def test_scalings_that_are_forty_orders_apart():
    matrix = sparse.csr_array([[1.0, -1, 1, 0], [1, -1, 0, 1]])
    scaling = np.array([1, 1, 1e-40, 3e-40])
    assert (
        NormalMatrix(matrix).factor(scaling) is None
        or NormalMatrix(matrix).factor(scaling).conditioning < 1e-12
    )
    assert log_determinant(matrix, scaling) == pytest.approx(np.log(2 * 4e-40))
    leverages = condition_rows(Equations.homogeneous(matrix), scaling)[1].leverages()
    assert leverages == pytest.approx([0.5, 0.5, 0.25, 0.75])


@pytest.mark.parametrize(("rows", "entries"), [(3, 3), (4, 4), (9, 9), (30, 3), (300, 2)])
def test_a_factor_with_no_tail_solves_as_dense_algebra_does(rows, entries):
    """Its last columns have the same rows, and so are taken four at a time."""
    rng = np.random.default_rng(rows)
    scattered = np.where(rng.random((rows, 2 * rows)) < entries / rows, rng.normal(size=(rows, 2 * rows)), 0)
    normal = NormalMatrix(sparse.csr_array(np.hstack([np.eye(rows), scattered])), has_tail=False)
    matrix, scaling, rhs = normal.matrix.toarray(), 10 ** rng.uniform(-2, 2, 3 * rows), rng.normal(size=rows)
    expected = np.linalg.solve(matrix * scaling @ matrix.T, rhs)
    assert normal.semidefinite_factor(scaling).solve(rhs) == pytest.approx(expected)
    assert normal.solve_each(scaling[None], rhs[None])[0] == pytest.approx(expected)
