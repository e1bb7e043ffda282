"""Polytopes whose answers are known without metavol, and short ways to measure them."""

import csv
import itertools
import math
from dataclasses import replace
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from scipy import sparse

from metavol.analysis.entropy import entropy_of
from metavol.analysis.marginals import marginals_of
from metavol.analysis.opening import open_model
from metavol.network import from_matrix
from metavol.runtime.workers import SERIAL
from metavol.settings import Settings

# Beck and Pixton's volumes of the Birkhoff polytopes, as ln of the Euclidean volume.
BIRKHOFF = {3: 0.117783, 4: -2.779313, 5: -8.867197, 7: -32.808921, 10: -103.746210}


def settings(**options):
    return Settings.from_options({"whole": True, "jobs": 1, "cross_check": False, **options})


def prepared(network, **options):
    return open_model(network, settings(**options)).with_ranges(SERIAL)


def entropy(network, **options):
    return entropy_of(open_model(network, settings(**options)), settings(**options))


def marginals(network, correlations=False, **options):
    return marginals_of(prepared(network, **options), settings(**options), correlations=correlations)


def near(values, tolerance):
    """Compares equal to a list with about the same floats, and the same statuses and gaps."""
    return [pytest.approx(x, rel=tolerance, abs=tolerance) if isinstance(x, float) else x for x in values]


def fork(feed=10.0):
    """feed = p + q: a triangle."""
    return from_matrix([[1, -1, -1]], 0, [feed, 10, 10])


def hypersimplex(n, k):
    """n fluxes from 0 to 1 whose sum is k."""
    return from_matrix(np.ones((1, n)), 0, 1, k)


def irwin_hall_cdf(n, x):
    """P(the sum of n uniform numbers <= x)."""
    x = Fraction(x)
    terms = ((-1) ** j * math.comb(n, j) * (x - j) ** n for j in range(n + 1) if j < x)
    return float(sum(terms) / math.factorial(n))


def hypersimplex_entropy(n, k):
    return math.log(math.sqrt(n) * (irwin_hall_cdf(n - 1, k) - irwin_hall_cdf(n - 1, k - 1)))


def hypersimplex_cdf(n, k, x):
    """P(one coordinate <= x)."""
    top = irwin_hall_cdf(n - 1, k)
    return (top - irwin_hall_cdf(n - 1, k - x)) / (top - irwin_hall_cdf(n - 1, k - 1))


def flow_entropy(nodes):
    """The Chan-Robbins-Yuen polytope's volume is a product of Catalan numbers."""
    catalans = sum(math.log(math.comb(2 * i, i) // (i + 1)) for i in range(1, nodes - 2))
    return (nodes - 2) / 2 * math.log(nodes) + catalans - math.lgamma((nodes - 1) * (nodes - 2) / 2 + 1)


def random_network(seed):
    """With dependent rows, blocked and coupled fluxes, and zero as a steady state."""
    rng = np.random.default_rng(seed)
    matrix = rng.choice([-2, -1, 0.1, 1, 0], (6, 12), p=[0.05, 0.13, 0.02, 0.15, 0.65])
    matrix = np.vstack([matrix, 0.3 * matrix[0] - matrix[1]])
    return from_matrix(matrix, rng.choice([0, 0, -5], 12), rng.choice([0, 3, 1000, 1000], 12))


def in_other_units(network, seed):
    """The network with a random unit for each flux, row and the objective, and what multiplies each flux."""
    rng = np.random.default_rng(seed)
    row_factors, flux_factors, objective_factor = (
        10 ** rng.uniform(-9, 3, size) for size in (*network.matrix.shape, 1)
    )
    matrix = sparse.diags_array(row_factors) @ network.matrix @ sparse.diags_array(1 / flux_factors)
    rescaled = replace(
        network,
        matrix=sparse.csr_array(matrix),
        lower=network.lower * flux_factors,
        upper=network.upper * flux_factors,
        row_lower=network.row_lower * row_factors,
        row_upper=network.row_upper * row_factors,
        objective=network.objective / flux_factors * objective_factor,
    )
    return rescaled, flux_factors


def random_tree(seed, rows=3, coefficients=(-2, -1, 1, 2)):
    """(S, lower, upper, b): each balance shares one flux with those before it. Some integer point fits."""
    rng = np.random.default_rng(seed)
    matrix = np.zeros((rows, 1 + 2 * rows))
    for row in range(rows):
        columns = [rng.integers(1 + 2 * row), 1 + 2 * row, 2 + 2 * row]
        matrix[row, columns] = rng.choice(coefficients, 3)
    point = rng.integers(-1, 2, matrix.shape[1])
    return matrix, point - rng.integers(1, 3, len(point)), point + 1, matrix @ point


def whole_solutions(matrix, lower, upper, b, qmax):
    """Every steady state on the lattice of step 1/qmax, by brute force."""
    levels = [
        range(round(low * qmax), round(high * qmax) + 1) for low, high in zip(lower, upper, strict=True)
    ]
    points = np.array(list(itertools.product(*levels)))
    return points[(points @ np.asarray(matrix).T == np.asarray(b) * qmax).all(axis=1)] / qmax


def read_rows(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


@cache
def published(corpus, model, network):
    """A published model, prepared once, with its reference entropy and marginals."""
    prepared_model = prepared(corpus / "models" / model, whole=network == "whole")
    rows = read_rows(corpus / "reference" / "entropy.csv")
    (truth,) = (row for row in rows if (row["model"], row["network"]) == (model, network))
    table = read_rows(corpus / "reference" / "marginals" / f"{model.split('.')[0]}.{network}.csv")
    reference = {row.pop("reaction"): {key: float(text) for key, text in row.items()} for row in table}
    return prepared_model, truth, reference


def mean_errors(result, table):
    """How far each free flux's mean is from the reference, in its standard deviations."""
    free = [row for row in result.marginals if row.status == "free"]
    return np.array(
        [abs(row.mean - table[row.reaction]["mean"]) / table[row.reaction]["std"] for row in free]
    )


def deviation_ratios(result, table):
    """Each free flux's standard deviation over the reference's."""
    return np.array(
        [row.std / table[row.reaction]["std"] for row in result.marginals if row.status == "free"]
    )
