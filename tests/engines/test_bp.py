import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from metavol.engines.bp.equations.graph import Graph
from metavol.engines.bp.equations.short_cycles import equivalent_graphs
from metavol.errors import LimitError, UsageError
from metavol.io import benchmark_networks
from metavol.network import from_matrix
from tests import known

seeds = st.integers(0, 10_000)
quick = settings(max_examples=15)


def tree_entropy(matrix, lower, upper, b, **options):
    result = known.entropy(from_matrix(matrix, lower, upper, b), **options)
    assert result.converged
    return result.entropy


@pytest.mark.parametrize("seed", range(25))
def test_lattice_counts_and_marginals_on_trees_equal_enumeration(seed):
    matrix, lower, upper, b = known.random_tree(seed)
    points = known.whole_solutions(matrix, lower, upper, b, 2)
    try:
        result = known.marginals(from_matrix(matrix, lower, upper, b), grid="lattice", qmax=2)
    except UsageError:
        assert (np.ptp(points, axis=0) == 0).any()
        return
    assert result.log_count == pytest.approx(math.log(len(points)), abs=1e-9)
    for row, values in zip(result.marginals, points.T, strict=True):
        assert (row.mean, row.std) == pytest.approx((values.mean(), values.std()), abs=1e-6)
        assert row.q50 == pytest.approx(np.quantile(values, 0.5, method="inverted_cdf"), abs=1e-9) or (
            (values <= row.q50).mean() == 0.5 or (values >= row.q50).mean() == 0.5
        )
        marginal = result.densities[row.reaction]
        shares = [np.isclose(values, flux).mean() for flux in marginal.flux]
        assert marginal.density / marginal.density.sum() == pytest.approx(shares, abs=1e-9)


def test_a_lattice_slack_rules_no_point_out():
    network = from_matrix(np.zeros((0, 2)), 0, 1).with_row("c", np.array([0.5, 1.0]), -np.inf, 1.0)
    count = sum(x / 2 + y <= 4 for x in range(5) for y in range(5))
    assert known.entropy(network, grid="lattice", qmax=4).log_count == pytest.approx(math.log(count))


@pytest.mark.parametrize("seed", range(5))
def test_the_lattice_entropy_tends_to_the_volume_whatever_the_divisibility(seed):
    tree = known.random_tree(seed, coefficients=(-3, -2, 1, 2))
    exact = tree_entropy(*tree, method="exact")
    assert tree_entropy(*tree, grid="lattice", qmax=512) == pytest.approx(exact, abs=0.02)
    assert tree_entropy(*tree) == pytest.approx(exact, abs=1e-3)


def test_the_lattice_refuses_with_advice():
    with pytest.raises(UsageError, match=r"without levels.*--qmax to about 2048.*--grid range"):
        known.entropy(known.fork(feed=1e-3), grid="lattice", qmax=256)
    with pytest.raises(UsageError, match="No steady state"):
        known.entropy(known.hypersimplex(4, 1.39), grid="lattice", qmax=16)
    with pytest.raises(UsageError, match="whole numbers"):
        known.entropy(from_matrix([[1, -math.pi, -1]], 0, 1), grid="lattice")
    with pytest.raises(LimitError, match="--unit-bounds"):
        known.entropy(from_matrix([[1, -1, -1]], 0, 1e9), grid="lattice", qmax=1024)


@pytest.mark.parametrize(("n", "k"), [(3, 1), (10, 5), (12, 1), (40, 3), (60, 59), (200, 20)])
def test_hypersimplex_volume(n, k):
    truth = known.hypersimplex_entropy(n, min(k, n - k))
    assert known.entropy(known.hypersimplex(n, k)).entropy == pytest.approx(truth, abs=0.01)


@quick
@given(seeds)
def test_shuffling_reactions_changes_nothing(seed):
    matrix, lower, upper, b = known.random_tree(seed, 4)
    order = np.random.default_rng(seed).permutation(len(lower))
    shuffled = tree_entropy(matrix[:, order], lower[order], upper[order], b)
    assert shuffled == pytest.approx(tree_entropy(matrix, lower, upper, b), abs=1e-3)


@quick
@given(seeds, st.sampled_from([-1e-3, -1.0, 0.3, 7.0, 1e4]))
def test_scaling_or_duplicating_a_row_changes_nothing(seed, factor):
    matrix, lower, upper, b = known.random_tree(seed, 4)
    before = tree_entropy(matrix, lower, upper, b)
    doubled = np.vstack([matrix, factor * matrix[1]]), lower, upper, np.append(b, factor * b[1])
    assert tree_entropy(*doubled) == pytest.approx(before, abs=1e-3)
    matrix[1], b[1] = factor * matrix[1], factor * b[1]
    assert tree_entropy(matrix, lower, upper, b) == pytest.approx(before, abs=1e-3)


@quick
@given(seeds, st.integers(0, 8))
def test_flipping_a_reaction_changes_nothing(seed, j):
    matrix, lower, upper, b = known.random_tree(seed, 4)
    before = tree_entropy(matrix, lower, upper, b)
    matrix[:, j], lower[j], upper[j] = -matrix[:, j], -upper[j], -lower[j]
    assert tree_entropy(matrix, lower, upper, b) == pytest.approx(before, abs=1e-3)


@quick
@given(seeds, st.sampled_from([1e-3, 0.5, 7.0, 1e5]))
def test_scaling_all_bounds_adds_dimension_times_the_logarithm(seed, k):
    matrix, lower, upper, b = known.random_tree(seed, 4)
    gain = tree_entropy(matrix, k * lower, k * upper, k * b) - tree_entropy(matrix, lower, upper, b)
    assert gain == pytest.approx(5 * math.log(k), abs=1e-3)


def test_parallel_reactions_make_no_cycle():
    network = from_matrix([[1, -1, -1, 0, 0, 1], [0, 1, 1, -1, -1, 0]], 0, [1, 2, 3, 1, 2, 1])
    polytope = known.prepared(network).polytope
    graph = Graph(polytope.matrix, polytope.rhs, polytope.lower, polytope.upper)
    assert not graph.is_forest and equivalent_graphs(graph)[0].is_forest
    assert known.entropy(network).entropy == pytest.approx(
        known.entropy(network, method="exact").entropy, abs=1e-3
    )


def test_a_balance_hidden_round_a_wide_cycle_is_found():
    # v1 to v3 cycle at up to 1000. The sum of all three balances ties the narrow fluxes together.
    matrix = [[1, -1, 0, 1, 0, 0, 1], [0, 1, -1, 0, 1, 0, 0], [-1, 0, 1, 0, 0, -1, 0]]
    network = from_matrix(matrix, 0, [1000, 1000, 1000, 1, 1, 1, 1])
    exact = known.entropy(network, method="exact").entropy
    assert known.entropy(network).entropy == pytest.approx(exact, abs=0.02)


def test_entropy_does_not_depend_on_qmax():
    ready = known.prepared("example:e_coli_core", whole=False)
    values = [known.entropy_of(ready, known.settings(qmax=qmax)).entropy for qmax in (64, 100, 256, 1024)]
    assert np.ptp(values) < 0.05


def test_the_cross_check_warns_only_of_a_real_gap():
    close = known.entropy(benchmark_networks.birkhoff(4), cross_check=True)
    assert close.cross_check["entropy"] == pytest.approx(known.BIRKHOFF[4], abs=0.05)
    assert not close.warnings
    coarse = known.entropy(benchmark_networks.birkhoff(4), cross_check=True, grid="lattice", qmax=4)
    assert "--method ep" in coarse.warnings[-1]
    assert known.entropy(benchmark_networks.birkhoff(4)).cross_check is None


@pytest.mark.parametrize("seed", range(6))
def test_rewriting_does_not_spoil_a_small_dense_network(seed):
    ready = known.prepared(benchmark_networks.random_network(12, 4, 3, "column", seed))
    values = [
        known.entropy_of(ready, known.settings(**o)).entropy
        for o in ({"method": "ep"}, {}, {"grid": "lattice"})
    ]
    assert np.ptp(values) < 0.25
