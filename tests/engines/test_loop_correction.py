from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from metavol.engines.bp import iteration
from metavol.io import benchmark_networks
from metavol.io.load import load_network
from metavol.network import from_matrix
from tests import known


@pytest.mark.parametrize(
    ("network", "truth"),
    [
        (benchmark_networks.birkhoff(7), known.BIRKHOFF[7]),
        (benchmark_networks.flow(16), known.flow_entropy(16)),
    ],
)
def test_it_mends_the_entropy_of_a_graph_that_is_all_cycles(network, truth):
    corrected, plain = (known.entropy(network, loop_correction=is_on).entropy for is_on in (True, False))
    assert corrected == pytest.approx(truth, abs=0.1) and abs(plain - truth) > 0.3


def test_it_mends_the_widths_and_the_quantiles_of_a_real_model():
    ready = known.prepared("example:e_coli_core")
    tables = (
        known.marginals_of(ready, known.settings(**options)).to_frame().query("status == 'free'")
        for options in ({"method": "mc", "ess": 20_000}, {}, {"loop_correction": False})
    )
    truth, corrected, plain = tables
    assert (
        np.abs(corrected["std"] / truth["std"] - 1).max()
        < 0.15
        < np.abs(plain["std"] / truth["std"] - 1).max()
    )
    for name in ("mean", "q25", "q50", "q75"):
        assert np.abs((corrected[name] - truth[name]) / truth["std"]).max() < 0.2


def test_a_corrected_density_has_the_row_s_moments_and_keeps_to_its_range():
    result = known.marginals("example:e_coli_core")
    for row in (row for row in result.marginals if row.status == "free"):
        marginal = result.densities[row.reaction]
        assert row.min < marginal.flux[0] and marginal.flux[-1] < row.max
        assert np.average(marginal.flux, weights=marginal.density) == pytest.approx(
            row.mean, abs=1e-6 * row.std
        )


@pytest.mark.parametrize("seed", range(3))
def test_it_changes_nothing_on_a_tree(seed):
    network = from_matrix(*known.random_tree(seed, 4))
    corrected, plain = (known.marginals(network, loop_correction=is_on) for is_on in (True, False))
    assert (corrected.entropy, corrected.marginals) == (plain.entropy, plain.marginals)


@pytest.mark.parametrize("options", [{}, {"whole": False}, {"loop_correction": False}])
def test_the_order_of_reactions_and_rows_is_nothing(options):
    network, rng = load_network("example:e_coli_core"), np.random.default_rng(0)
    entropies = [known.entropy(network, **options).entropy]
    for _ in range(3):
        rows, columns = map(rng.permutation, network.matrix.shape)
        shuffled = from_matrix(
            sparse.csr_array(network.matrix[rows][:, columns]), network.lower[columns], network.upper[columns]
        )
        entropies.append(known.entropy(shuffled, **options).entropy)
    assert np.ptp(entropies) < 2e-3


def test_a_run_that_goes_nowhere_stops_early(monkeypatch):
    rng, sweep = np.random.default_rng(0), iteration.sweep

    def noisy(*arguments):
        state, *rest = sweep(*arguments)
        return replace(state, messages=state.messages + 0.3 * rng.normal(size=state.messages.shape)), *rest

    monkeypatch.setattr(iteration, "sweep", noisy)
    result = known.entropy(benchmark_networks.birkhoff(4), max_iter=10_000)
    assert not result.converged and result.iterations < 300


def test_a_cycle_that_only_wide_bounds_hold_settles():
    """The Gaussian messages round such a cycle take many hundreds of rounds."""
    matrix = [
        [1, 1, 1, 1, 1, -1, 0],
        [1, -1, 0, 0, -1, 0, -1],
        [-1, -1, 1, -1, 1, 0, 0],
        [0, 1, 1, -1, -1, 0, 0],
    ]
    network = from_matrix(matrix, [0, -999999, 0, -999999, -999999, -4, -9], [*[999999] * 5, 11, 6])
    result = known.entropy(network, method="bp")
    assert result.converged
    assert result.entropy == pytest.approx(known.entropy(network, method="exact").entropy, abs=0.05)
