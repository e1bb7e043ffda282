"""One harness for all four methods."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from metavol.io import benchmark_networks
from metavol.network import from_matrix
from tests import known

METHODS = ("bp", "ep", "mc", "exact")
# In nats, on a few dimensions. BP is tried on trees alone here, where it is exact.
SLACK = {"bp": 2e-3, "ep": 0.05, "exact": 1e-9}


def agrees(result, truth):
    slack = 3.5 * result.stderr if result.method == "mc" else SLACK[result.method]
    return result.converged and abs(result.entropy - truth) <= slack + 1e-9


def with_row(network, coefficients, lower, upper):
    return network.with_row("extra", np.array(coefficients, dtype=float), lower, upper)


CASES = {
    "triangle": (known.fork(), 2, math.log(50 * math.sqrt(3))),
    "box": (from_matrix(np.zeros((0, 3)), [-1, 0, 2], [1, 5, 2.5]), 3, math.log(5)),
    "segment": (from_matrix([[1, -2]], 0, 4), 1, math.log(math.sqrt(20))),
    "hypersimplex": (known.hypersimplex(7, 3), 6, known.hypersimplex_entropy(7, 3)),
    "tiny beside huge": (from_matrix([[1, -1, -1]], 0, [np.inf, 1e-5, 1e6]), 2, math.log(10 * math.sqrt(3))),
    "slack is no coordinate": (
        with_row(from_matrix(np.zeros((0, 2)), 0, 1), [3, 3], -np.inf, 3),
        2,
        math.log(0.5),
    ),
    "two inequalities make an equation": (
        with_row(with_row(from_matrix(np.zeros((0, 2)), 0, 1), [1, -1], 0, np.inf), [2, -2], -np.inf, 0),
        1,
        math.log(math.sqrt(2)),
    ),
    "point": (from_matrix([[1, -1, -1]], [10, 10, 0], 10), 0, 0.0),
}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("case", CASES)
def test_entropy_matches_the_closed_form(case, method):
    network, dimension, truth = CASES[case]
    result = known.entropy(network, method=method, error=0.02)
    assert result.dimension == dimension
    assert agrees(result, truth), (result.entropy, truth)


@pytest.mark.parametrize("method", METHODS)
def test_the_harness_rejects_the_volume_of_a_projection(method):
    assert not agrees(known.entropy(known.fork(), method=method, error=0.02), math.log(50))


@pytest.mark.parametrize(("method", "slack"), [("bp", 0.01), ("ep", 0.15), ("mc", 0.08), ("exact", 0.005)])
def test_marginals_of_a_simplex_are_beta_distributed(method, slack):
    # -3 v6 = v1 + 1 mirrors, stretches and shifts a coordinate.
    network = from_matrix([[1, 1, 1, 1, 1, 0], [1, 0, 0, 0, 0, 3]], [0] * 5 + [-9], 1, [1, -1])
    rows = known.marginals(network, method=method, ess=8000).marginals
    beta = stats.beta(1, 4)
    for row, scale, shift in ((rows[1], 1, 0), (rows[5], -1 / 3, -1 / 3)):
        levels = np.array([0.05, 0.5, 0.95])
        truth = [shift + scale * beta.mean(), abs(scale) * beta.std()]
        truth += list(shift + scale * beta.ppf(levels if scale > 0 else 1 - levels))
        estimated = [row.mean, row.std, row.q05, row.q50, row.q95]
        assert estimated == pytest.approx(truth, abs=slack * truth[1])
        assert row.mode == pytest.approx(shift, abs=0.3 * truth[1])
        assert sorted([row.min, row.max]) == pytest.approx(sorted([shift, shift + scale]))


@pytest.mark.parametrize("method", METHODS)
def test_densities_integrate_to_one(method):
    for density in known.marginals(known.fork(), method=method).densities.values():
        assert density.density.sum() * np.diff(density.flux).mean() == pytest.approx(1)


@pytest.mark.parametrize(("method", "slack"), [("ep", 0.02), ("mc", 0.05), ("exact", 1e-9)])
def test_correlations_of_a_simplex(method, slack):
    network = from_matrix([[1, 1, 1, 1, 0], [1, 0, 0, 0, 1]], -np.eye(5)[4], 1, [1, 0])
    matrix = known.marginals(network, True, method=method, ess=8000).correlations.matrix
    assert matrix[0] == pytest.approx([1, -1 / 3, -1 / 3, -1 / 3, -1], abs=slack)
    assert matrix[4, 1] == pytest.approx(1 / 3, abs=slack)


@pytest.mark.parametrize("seed", range(6))
def test_the_methods_agree_with_the_exact_one_on_cycles(seed):
    network = benchmark_networks.random_network(10, 4, 2, "column", seed)
    exact = known.entropy(network, method="exact").entropy
    assert agrees(known.entropy(network, method="mc", error=0.02), exact)
    assert known.entropy(network, method="ep").entropy == pytest.approx(exact, abs=0.08)
    assert known.entropy(network, method="bp").entropy == pytest.approx(exact, abs=0.3)


@pytest.mark.parametrize("method", ["bp", "ep"])
def test_too_few_sweeps_are_reported(method):
    network = replace(benchmark_networks.birkhoff(5), upper=np.linspace(0.3, 1, 25))
    result = known.entropy(network, method=method, max_iter=2)
    assert not result.converged
    assert "not converged" in result.warnings[-1]
    assert ("--method ep" in result.warnings[-1]) == (method == "bp")
