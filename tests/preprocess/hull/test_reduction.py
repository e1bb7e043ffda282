import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from metavol.errors import FluxSpaceError
from metavol.network import from_matrix
from metavol.preprocess.hull.objective import Optimiser
from tests import known


@settings(max_examples=30)
@given(st.integers(0, 10_000))
def test_ranges_and_dimension_match_one_lp_for_each_end(seed):
    network = known.random_network(seed)
    problem = {
        "A_eq": network.matrix,
        "b_eq": network.row_lower,
        "bounds": np.c_[network.lower, network.upper],
    }
    corners = np.array([linprog(sign * cost, **problem).x for sign in (1, -1) for cost in np.eye(12)])
    ready = known.prepared(network)
    assert ready.minimum == pytest.approx(corners.min(axis=0), abs=1e-7)
    assert ready.maximum == pytest.approx(corners.max(axis=0), abs=1e-7)
    free = network.matrix.toarray()[:, np.ptp(corners, axis=0) > 1e-7]
    assert ready.polytope.dimension == free.shape[1] - (np.linalg.matrix_rank(free) if free.size else 0)


def test_statuses():
    ready = known.prepared(from_matrix([[1, -1, -1, 0], [0, 0, 0, 1]], [4, 0, 0, 0], [4, 9, 9, 9]))
    assert ready.status == ("fixed", "free", "free", "blocked")
    assert ready.maximum.tolist() == [4, 4, 4, 0]


def test_a_narrow_flux_coupled_to_a_wide_one_is_free():
    ready = known.prepared(from_matrix([[1e-8, -1]], 0, 1))
    assert ready.status == ("free", "free") and ready.polytope.dimension == 1


def test_the_flux_tolerance_decides_the_dimension_and_a_close_call_is_flagged():
    network = from_matrix([[1, -1, -1]], 0, [10, 10, 5e-8])
    coarse, fine = (known.prepared(network, flux_tolerance=x) for x in (1e-7, 1e-9))
    assert (coarse.polytope.dimension, fine.polytope.dimension) == (1, 2)
    assert coarse.summary["borderline"] == ["v3"] and "--flux-tolerance" in coarse.warnings[0]
    assert not fine.warnings


def test_an_infeasible_model_names_the_bounds_in_conflict_and_no_others():
    network = from_matrix([[1, -1, -1, 0, 0], [0, 0, 0, 1, -1]], [0, 6, 7, 1, 0], 10)
    with pytest.raises(FluxSpaceError) as caught:
        known.prepared(network)
    limits = str(caught.value).split("all of: ")[1].split(". ")[0]
    assert set(limits.split(", ")) == {"v1 <= 10", "v2 >= 6", "v3 >= 7"}


@pytest.mark.parametrize("none", [np.inf, 1e30, 1.7e308])
def test_an_unbounded_model_names_the_reactions_and_the_remedy(none):
    network = from_matrix([[1, -1, 0, 0], [0, 0, 1, -1]], 0, [1, none, none, none])
    with pytest.raises(FluxSpaceError, match=r"nothing limits v3, v4\. .*--cap"):
        known.prepared(network)
    assert known.prepared(network, cap=5).maximum.tolist() == [1, 1, 5, 5]


@pytest.mark.parametrize("cap", [1000, 999999])
def test_fluxes_at_a_stand_in_for_infinity_draw_one_warning(cap):
    ready = known.prepared(from_matrix([[1, -1, 0, 0], [0, 0, 1, -1]], 0, [10, cap, cap, cap]))
    assert ready.summary["at_stand_in"] == ["v3", "v4"]
    (warning,) = ready.warnings
    assert f"±{cap}" in warning


def test_the_optimiser_restores_its_bounds():
    optimiser = Optimiser(known.prepared(known.fork()).polytope, np.array([0.0, 1, 0]))
    assert [
        optimiser.optimum(bounds) for bounds in ({0: (0, 3)}, {2: (11, 12)}, {2: (1, 2)}, {})
    ] == pytest.approx([3, None, 9, 10])
