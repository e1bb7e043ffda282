"""Nothing depends on the unit of a flux, a row or the objective, however narrow a range it makes."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.optimize import linprog

import metavol
from metavol.errors import FluxSpaceError, NumericalError
from metavol.io.load import load_network
from metavol.network import from_matrix
from metavol.preprocess.hull.self_checks import check_centre, check_optimum
from tests import known

SLACK = {"exact": 1e-6, "bp": 0.05, "ep": 0.2, "mc": 0.3}
every_method = pytest.mark.parametrize("method", SLACK)


def stretch(*directions):
    """ln of the Euclidean volume of the box that these flux vectors span."""
    return float(np.log(np.abs(np.diag(np.linalg.qr(np.transpose(directions), "r")))).sum())


def trace_cofactor(need):
    """Growth takes 8 of at most 0.05 food, and a trace of a cofactor that has two sources."""
    network = from_matrix([[1, -8, -1, 0, 0], [0, -need, 0, 1, 1]], 0, [0.05, 1000, 1000, 1000, 1000])
    return replace(network, objective=np.eye(5)[1])


@every_method
@pytest.mark.parametrize("need", [3e-6, 1e-12])
def test_growth_hangs_on_a_trace_cofactor(method, need):
    directions = [8, 1, 0, 0, need], [1, 0, 1, 0, 0], [0, 0, 0, 1, -1]
    truth = math.log(need * 0.05**3 / (6 * 8**2)) + stretch(*directions)
    result = known.entropy(trace_cofactor(need), method=method)
    assert (result.dimension, result.entropy) == (3, pytest.approx(truth, abs=SLACK[method]))
    assert known.prepared(trace_cofactor(need)).maximum[1] == pytest.approx(0.05 / 8)


@every_method
def test_growth_hangs_on_enzymes_that_share_a_pool(method):
    # Two routes to growth, each using its enzyme at 1/kcat; a pool of 4e-9 holds both.
    matrix = [[1, 1, -1, 0, 0, 0], [-1e-8, 0, 0, 1, 0, 0], [0, -4e-8, 0, 0, 1, 0], [0, 0, 0, -1, -1, 1]]
    network = from_matrix(matrix, 0, [1000] * 5 + [4e-9])
    truth = math.log(0.4 * 0.1 / 2) + stretch([1, 0, 1, 1e-8, 0, 1e-8], [0, 1, 1, 0, 4e-8, 4e-8])
    result = known.entropy(network, method=method)
    assert (result.dimension, result.entropy) == (2, pytest.approx(truth, abs=SLACK[method]))
    assert known.prepared(network).maximum[2] == pytest.approx(0.4)


def test_a_tolerance_that_pins_a_wide_flux_names_it():
    ready = known.prepared(trace_cofactor(3e-6), flux_tolerance=1e-7)
    assert ready.status[1] == "fixed"
    assert any("changes the range of 3 reactions (v2, " in notice for notice in ready.warnings)


@settings(max_examples=40)
@given(st.integers(0, 10_000), st.sampled_from([None, 0.5, 1]))
@example(2861, 0.5)  # The optimum is 0, but for rounding.
@example(2861, 1)
def test_units_change_no_status_and_scale_the_marginals(seed, min_growth):
    network = replace(known.random_network(seed), objective=np.eye(12)[seed % 12] + np.eye(12)[seed % 5])
    rescaled, factors = known.in_other_units(network, seed)
    original, converted = (
        known.marginals(model, method="ep", min_growth=min_growth) for model in (network, rescaled)
    )
    assert original.dimension == converted.dimension
    for row, scaled, factor in zip(original.marginals, converted.marginals, factors, strict=True):
        assert scaled.status == row.status
        for name in ("min", "max", "mean", "std", "q25"):
            assert getattr(scaled, name) / factor == pytest.approx(
                getattr(row, name), rel=1e-8, abs=2e-3 * row.std
            )


@pytest.mark.parametrize("method", ["bp", "ep", "mc"])
@pytest.mark.parametrize("seed", range(2))
def test_units_leave_a_real_model_s_marginals_and_knockouts(method, seed):
    network = load_network("example:e_coli_core")
    rescaled, factors = known.in_other_units(network, seed)
    original, converted = (known.marginals(model, method=method) for model in (network, rescaled))
    assert converted.converged and converted.dimension == 24
    for row, scaled, factor in zip(original.marginals, converted.marginals, factors, strict=True):
        assert (scaled.status, scaled.mean / factor) == (row.status, pytest.approx(row.mean, abs=row.std / 5))
    options = {"whole": True, "method": method, "growth": True, "reactions": "PGI,ATPM,CYTBD", "jobs": 1}
    for row, scaled in zip(
        *(metavol.knockouts(model, **options).knockouts for model in (network, rescaled)), strict=True
    ):
        assert (scaled.status, scaled.growth_ratio) == (row.status, pytest.approx(row.growth_ratio, abs=1e-6))
        assert scaled.delta_s == pytest.approx(row.delta_s, rel=0.1, abs=0.3)


@settings(max_examples=20)
@given(st.integers(0, 10_000))
def test_the_exact_volume_in_any_units(seed):
    network, factors = known.in_other_units(known.hypersimplex(5, 2), seed)
    # The hyperplane Σ v/f = 2 has the area Π f · |1/f| over that of the unit one's |1|.
    change = np.log(factors).sum() + np.log(np.linalg.norm(1 / factors) / math.sqrt(5))
    result = known.entropy(network, method="exact")
    assert result.entropy == pytest.approx(known.hypersimplex_entropy(5, 2) + change, abs=1e-6)


@pytest.mark.parametrize("size", [1e-15, 1, 1e12])
def test_the_size_of_a_row_or_of_the_objective_is_nothing(size):
    fork = known.fork()
    half = known.entropy(fork, method="exact", constraint=f"{size} v2 - {size} v3 <= 0")
    assert half.entropy == pytest.approx(math.log(25 * math.sqrt(3)))
    with pytest.raises(FluxSpaceError):
        known.prepared(fork, constraint=f"{size} v2 + {size} v3 >= {10.001 * size}")
    tip = known.entropy(replace(fork, objective=np.array([0, size, 0])), method="exact", min_growth=0.5)
    assert tip.entropy == pytest.approx(math.log(12.5 * math.sqrt(3)))


@pytest.mark.parametrize("share", [0.3, 1e-4, 1e-9])
def test_a_rare_member_of_a_community_grows_at_its_best_too(share):
    # Each member eats by two equal routes, and grows or wastes. At the optimum only the routes are free.
    member = [[1, 1, -1, -1]]
    network = from_matrix(sparse.block_diag([member, member]), 0, [4, 4, 6, 9] * 2)
    network = network.with_row("food", np.array([1 - share] * 2 + [0, 0] + [share] * 2 + [0, 0]), 0, 6)
    ready = known.prepared(
        replace(network, objective=np.array([0, 0, 1 - share, 0, 0, 0, share, 0])), min_growth=1
    )
    assert ready.polytope.dimension == 2
    assert ready.minimum[4:] == pytest.approx([2, 2, 6, 0]) and ready.maximum[4:] == pytest.approx(
        [4, 4, 6, 0]
    )


def test_a_space_too_thin_for_the_arithmetic_is_flat_or_refused_and_a_sliver_is_named():
    def squeezed(gap):
        return known.prepared(from_matrix([[1, -1, -1]], [0, 5, 5], [10 + gap, 9, 9]))

    assert squeezed(0.0).polytope.dimension == 0
    assert squeezed(1e-6).polytope.dimension == 2 and not squeezed(1e-6).warnings
    assert squeezed(1e-10).polytope.dimension == 2 and "very thin" in squeezed(1e-10).warnings[0]
    with pytest.raises(NumericalError, match="very thin or flat"):
        squeezed(5e-13)


def test_the_self_checks_catch_a_pinned_objective_and_a_wrong_centre():
    network = trace_cofactor(3e-6)
    ready = known.prepared(network)
    check_optimum(network, ready.minimum, ready.maximum)
    with pytest.raises(NumericalError, match=r"v2 is 0\.00625 at the optimum"):
        check_optimum(network, ready.minimum, ready.minimum)
    with pytest.raises(NumericalError, match="breaks the balance of m2"):
        check_centre(trace_cofactor(4e-6), ready.polytope)


def test_ijo1366_in_mol(corpus):
    network = load_network(corpus / "models" / "iJO1366.xml.gz")
    in_mol = replace(network, lower=network.lower / 1000, upper=network.upper / 1000)
    original, converted = (known.entropy(model, method="ep") for model in (network, in_mol))
    assert converted.dimension == 582 and original.entropy - converted.entropy == pytest.approx(
        582 * math.log(1000), abs=1e-3
    )
    assert known.prepared(known.in_other_units(network, 0)[0]).status == known.prepared(network).status


@pytest.mark.parametrize(
    ("model", "options", "best"),
    [
        ("eciYali_batch.mat", {"cap": 1000}, 0.2761),
        ("iJO1366.xml.gz", {"bound": "EX_glc__D_e=-0.5:1000"}, 0.03671),
    ],
)
def test_growth_ranges_up_to_its_optimum(corpus, model, options, best):
    ready = known.open_model(corpus / "models" / model, known.settings(**options))
    (growth,) = np.flatnonzero(ready.network.objective)
    ready = ready.with_ranges(known.SERIAL, [growth])
    assert (ready.minimum[growth], ready.maximum[growth]) == (0, pytest.approx(best, rel=1e-3))


def test_the_optimal_face_of_a_published_community(corpus):
    """The dimension is that of the vertices that a cold solver finds where the members are equally common."""
    network = load_network(corpus / "faults" / "rare_member.json")

    def evened(values):
        return np.where(np.isin(np.abs(values), [1e-6, 0.999999]), np.sign(values) / 2, values)

    matrix, objective = evened(network.matrix.toarray()), evened(network.objective)
    bounds = np.c_[network.lower, network.upper]
    best = -linprog(-objective, A_eq=matrix, b_eq=network.row_lower, bounds=bounds).fun
    face = {"A_eq": np.vstack([matrix, objective]), "b_eq": np.append(network.row_lower, best)}
    costs = np.random.default_rng(0).normal(size=(60, len(objective)))
    corners = np.array([linprog(cost, bounds=bounds, **face).x for cost in costs])
    dimension = np.linalg.matrix_rank(corners - corners[0], tol=1e-4)
    assert known.prepared(network, min_growth=1).polytope.dimension == dimension == 10
