import numpy as np
import pytest
from scipy.optimize import linprog

from metavol.algebra.lp import extremes
from metavol.io import benchmark_networks
from metavol.runtime.monitor import SILENT
from metavol.runtime.workers import SERIAL, Workers
from tests import known


@pytest.mark.parametrize(
    "model", ["example:e_coli_core", benchmark_networks.random_network(60, 25, 3, "column")]
)
def test_the_tableau_and_the_simplex_method_reach_the_ends_that_a_cold_solver_does(model, monkeypatch):
    polytope = known.prepared(model).polytope
    ends = np.argwhere(np.ones((2, polytope.size)))
    problem = {"A_eq": polytope.scaled_matrix(), "b_eq": 0 * polytope.rhs, "bounds": polytope.walls.T}
    truth = [linprog((1 - 2 * side) * np.eye(polytope.size)[j], **problem).x[j] for side, j in ends]
    assert polytope.linear_programs().find_extremes(ends, 0.0, SERIAL, "") == pytest.approx(truth, abs=1e-6)
    monkeypatch.setattr(extremes, "_TABLEAU_FROM", 0)
    alone, shared = (
        polytope.linear_programs().find_extremes(ends, 0.0, Workers(jobs, SILENT), "") for jobs in (1, 3)
    )
    assert alone.tolist() == shared.tolist() == pytest.approx(truth, abs=1e-6)
