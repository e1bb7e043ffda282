import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import minimize

from metavol.algebra.nearest_point import solver
from metavol.algebra.nearest_point.interior import InteriorPath
from metavol.algebra.nearest_point.solver import NearestPoint


def problem(seed, rows=8, columns=24, count=5):
    """Free, one-sided and boxed variables, and right-hand sides that can be met."""
    random = np.random.default_rng(seed)
    matrix = random.integers(-2, 3, (rows, columns)) * (random.random((rows, columns)) < 0.4)
    matrix = np.hstack([matrix, np.eye(rows)])
    kinds = np.array([[-np.inf, np.inf], [0, np.inf], [0, np.inf], [-np.inf, -1], [0.5, 2]])
    bounds = kinds[random.integers(len(kinds), size=columns + rows)].T
    inside = np.clip(3 * random.standard_normal((count, columns + rows)), bounds[0] + 0.1, bounds[1] - 0.1)
    return matrix, bounds, inside @ matrix.T


def by_slsqp(matrix, bounds, rhs):
    constraints = {"type": "eq", "fun": lambda x: matrix @ x - rhs, "jac": lambda x: matrix}
    start = np.clip(np.zeros(matrix.shape[1]), *bounds)
    options = {"jac": True, "method": "SLSQP", "bounds": bounds.T, "constraints": constraints, "tol": 1e-14}
    return minimize(lambda x: (x @ x, 2 * x), start, **options).x


@pytest.mark.parametrize("seed", range(4))
def test_either_start_gives_the_points_of_another_solver(seed, monkeypatch):
    matrix, bounds, rhs = problem(seed)
    direct, centres = NearestPoint.of(sparse.csr_array(matrix), bounds), np.zeros((len(rhs), matrix.shape[1]))
    assert direct.tuned_to(rhs).common_start is None
    with monkeypatch.context() as patch:
        patch.setattr(solver, "_QUICK_STEPS", 1)
        by_paths = direct.tuned_to(rhs)
    assert by_paths.common_start is not None
    expected = np.array([by_slsqp(matrix, bounds, b) for b in rhs])
    assert direct.solve(rhs, centres) == pytest.approx(expected, abs=1e-5)
    assert by_paths.solve(rhs, centres) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("unit", [1e-6, 1.0, 1e6])
def test_a_path_alone_ends_near_the_point_in_any_unit(unit):
    matrix, bounds, (rhs, *_) = problem(0)
    nearest = NearestPoint.of(sparse.csr_array(matrix), unit * bounds)
    scaled_rhs = (unit * rhs / nearest.row_units)[nearest.normal.order]
    path = InteriorPath(nearest.normal, nearest.bounds, scaled_rhs, np.zeros(matrix.shape[1]))
    assert path.follow(path.cold_start()).x / unit == pytest.approx(by_slsqp(matrix, bounds, rhs), abs=0.1)


@pytest.mark.filterwarnings("error")
def test_a_right_hand_side_that_cannot_be_met_gets_no_point_and_spoils_no_other():
    nearest = NearestPoint.of(sparse.csr_array([[1.0, 2.0]]), np.array([[0, 0], [np.inf, np.inf]]))
    impossible, possible = nearest.solve(np.array([[-1.0], [5.0]]), np.zeros((2, 2)))
    assert np.isnan(impossible).all() and possible == pytest.approx([1, 2])
