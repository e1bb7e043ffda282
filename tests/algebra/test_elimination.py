import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from metavol.algebra.elimination.echelon import Elimination, Equations
from metavol.runtime import kernels
from tests import known


def equations(matrix, rhs):
    return Equations(sparse.csr_array(matrix), rhs, abs(matrix) @ np.full(matrix.shape[1], 12.0))


@settings(max_examples=30)
@given(st.integers(0, 10_000))
def test_elimination_gives_every_solution(seed):
    matrix = known.random_network(seed).matrix
    rhs = matrix @ np.arange(12.0)
    elimination = Elimination(equations(matrix, rhs))
    solution = elimination.solve()
    assert elimination.is_consistent
    assert (
        len(elimination.independent_rows)
        == np.linalg.matrix_rank(matrix.toarray())
        == 12 - len(solution.free)
    )
    assert matrix @ (solution.origin + solution.basis @ np.sin(solution.free)) == pytest.approx(rhs)


def test_the_sparsest_rows_are_kept_and_a_contradiction_is_seen():
    matrix = np.array([[1.0, 1, 1, 1], [1, 1, 0, 0], [0, 0, 1, 1]])
    assert Elimination(equations(matrix, np.array([3.0, 1, 2]))).independent_rows.tolist() == [1, 2]
    assert not Elimination(equations(matrix, np.array([3 + 1e-9, 1, 2]))).is_consistent


def test_a_balance_of_narrow_variables_gets_a_row_of_its_own():
    matrix, width = np.array([[1.0, -1, 1, 0], [1, -1, 0, 1]]), np.array([1, 1, 1e-9, 1e-9])
    separated = Elimination(equations(matrix, np.zeros(2)), width, hidden_share=0.03).separated()
    assert separated.matrix.toarray().tolist() == [[1, -1, 1, 0], [0, 0, -1, 1]]


def test_compiled_and_plain_kernels_give_the_same_bits(monkeypatch):
    def basis(seconds):
        monkeypatch.setattr(kernels.Kernel, "seconds", seconds)
        matrix = known.random_network(3).matrix
        return Elimination(Equations.homogeneous(matrix)).solve().basis.toarray().tolist()

    assert basis(0.0) == basis(np.inf)
