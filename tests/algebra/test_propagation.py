import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

from metavol.algebra.lp.propagation import implied_walls, propagated_box


def ranges(matrix, walls):
    def end(cost):
        return linprog(cost, A_eq=matrix, b_eq=np.zeros(len(matrix)), bounds=walls.T).fun

    return np.array([[sign * end(sign * unit) for unit in np.eye(matrix.shape[1])] for sign in (1, -1)])


@pytest.mark.parametrize("seed", range(5))
def test_the_box_holds_every_range_and_one_row_gives_them_exactly(seed):
    random = np.random.default_rng(seed)
    matrix = random.integers(-3, 4, (4, 9)) * (random.random((4, 9)) < 0.4) + np.eye(4, 9) * 7
    walls = np.array([[-1], [1]]) * 10 ** random.uniform(-1, 3, (2, 9))
    box, truth = propagated_box(sparse.csr_array(matrix), walls), ranges(matrix, walls)
    assert (box[0] <= truth[0] + 1e-9).all() and (box[1] >= truth[1] - 1e-9).all()
    assert (box != walls).any()
    by_one_row = np.clip(implied_walls(sparse.csr_array(matrix[:1]), walls), *walls)
    assert by_one_row == pytest.approx(ranges(matrix[:1], walls))


def test_a_limit_is_carried_down_a_chain():
    chain = sparse.csr_array(np.eye(5, 6) - 2 * np.eye(5, 6, 1))
    walls = np.array([[-1.0, *[-1000] * 5], [32.0, *[1000] * 5]])
    assert propagated_box(chain, walls)[1] == pytest.approx([32, 16, 8, 4, 2, 1])
