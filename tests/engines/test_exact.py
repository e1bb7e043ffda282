import numpy as np
import pytest

from metavol.errors import LimitError
from metavol.io import benchmark_networks
from tests import known


@pytest.mark.parametrize(
    ("network", "truth"),
    [
        (benchmark_networks.birkhoff(3), known.BIRKHOFF[3]),
        (benchmark_networks.flow(5), known.flow_entropy(5)),
        (known.hypersimplex(9, 4), known.hypersimplex_entropy(9, 4)),
    ],
)
def test_degenerate_polytopes(network, truth):
    assert known.entropy(network, method="exact").entropy == pytest.approx(truth, abs=1e-6)


def test_the_distribution_is_exact_at_the_edges_of_its_cells():
    density = known.marginals(known.hypersimplex(6, 2), method="exact", qmax=16).densities["v3"].density
    truth = [known.hypersimplex_cdf(6, 2, edge / 16) for edge in range(1, 17)]
    assert np.cumsum(density) / 16 == pytest.approx(truth, abs=1e-10)


def test_nine_dimensions_are_refused():
    with pytest.raises(LimitError, match=r"up to 8 dimensions.*has 9.*--method mc"):
        known.entropy(benchmark_networks.birkhoff(4), method="exact")
