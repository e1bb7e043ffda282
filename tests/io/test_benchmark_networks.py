import math

import numpy as np
import pytest

import metavol
from metavol.errors import LimitError, UsageError
from metavol.io import benchmark_networks
from metavol.io.sbml.writer import to_sbml


def through_sbml(network, folder):
    (folder / "model.xml").write_bytes(to_sbml(network))
    return metavol.entropy(folder / "model.xml", method="exact")


@pytest.mark.parametrize(("per", "axis"), [("row", 1), ("column", 0)])
@pytest.mark.parametrize("k", [1, 2, 3, 4])
def test_random_networks_have_k_signs_a_line_and_independent_rows(per, axis, k):
    for seed in range(20):
        network = benchmark_networks.random_network(12, 4, k, per, seed)
        matrix = network.matrix.toarray()
        assert set(matrix.ravel()) <= {-1, 0, 1}
        assert set(np.count_nonzero(matrix, axis=axis)) == {k}
        assert np.linalg.matrix_rank(matrix) == 4
        assert (set(network.lower), set(network.upper)) == ({0}, {1})


def test_the_seed_decides_the_network():
    first, again, other = (
        to_sbml(benchmark_networks.random_network(12, 4, 3, seed=seed)) for seed in (1, 1, 2)
    )
    assert first == again
    assert first.partition(b"<listOf")[2] != other.partition(b"<listOf")[2]


@pytest.mark.parametrize("per", ["row", "column"])
@pytest.mark.parametrize("seed", range(4))
def test_a_random_network_keeps_its_full_dimension_and_volume_as_sbml(tmp_path, per, seed):
    network = benchmark_networks.random_network(8, 4, 3, per, seed)
    result = through_sbml(network, tmp_path)
    assert result.dimension == 4
    assert result.entropy == pytest.approx(metavol.entropy(network, method="exact", whole=True).entropy)


def test_a_large_network_is_sparse_and_has_no_empty_row():
    matrix = benchmark_networks.random_network(20_000, 15_000, 2, "column").matrix
    assert (matrix.nnz, np.diff(matrix.indptr).min()) == (40_000, 1)


@pytest.mark.parametrize(("n", "volume"), [(1, 1), (2, 2), (3, 9 / 8)])
def test_birkhoff(tmp_path, n, volume):
    result = through_sbml(benchmark_networks.birkhoff(n), tmp_path)
    assert (result.dimension, result.entropy) == ((n - 1) ** 2, pytest.approx(math.log(volume), abs=1e-6))


@pytest.mark.parametrize("nodes", [2, 3, 4, 5])
def test_flow(tmp_path, nodes):
    dimension = math.comb(nodes - 1, 2)
    catalans = math.prod(math.comb(2 * i, i) // (i + 1) for i in range(1, nodes - 2))
    volume = nodes ** ((nodes - 2) / 2) * catalans / math.factorial(dimension)
    result = through_sbml(benchmark_networks.flow(nodes), tmp_path)
    assert (result.dimension, result.entropy) == (dimension, pytest.approx(math.log(volume), abs=1e-6))


@pytest.mark.parametrize(
    ("make", "arguments", "error"),
    [
        (benchmark_networks.random_network, (4, 5, 1), UsageError),
        (benchmark_networks.random_network, (12, 4, 5, "column"), UsageError),
        (benchmark_networks.random_network, (12, 4, 0), UsageError),
        (benchmark_networks.random_network, (12, 4, 3, "row", -1), UsageError),
        (benchmark_networks.random_network, (10**9, 4, 3), LimitError),
        (benchmark_networks.birkhoff, (0,), UsageError),
        (benchmark_networks.birkhoff, (10**5,), LimitError),
        (benchmark_networks.flow, (1,), UsageError),
        (benchmark_networks.flow, (10**6,), LimitError),
    ],
)
def test_sizes_out_of_range(make, arguments, error):
    with pytest.raises(error):
        make(*arguments)
