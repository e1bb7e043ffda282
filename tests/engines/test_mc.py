import subprocess
import sys

import numpy as np
import pytest
from scipy import signal, stats

from metavol.analysis.sampling import sample
from metavol.engines.mc.diagnostics import diagnose
from metavol.io import benchmark_networks
from tests import known


@pytest.mark.parametrize(
    ("network", "truth"),
    [
        (benchmark_networks.birkhoff(10), known.BIRKHOFF[10]),
        (benchmark_networks.flow(20), known.flow_entropy(20)),
    ],
)
def test_known_volumes(network, truth):
    result = known.entropy(network, method="mc", error=0.05, jobs=2)
    assert result.converged and result.stderr <= 0.05
    assert abs(result.entropy - truth) < 3 * result.stderr


def test_the_error_bar_is_calibrated():
    prepared = known.prepared(benchmark_networks.birkhoff(4))
    results = [known.entropy_of(prepared, known.settings(method="mc", seed=seed)) for seed in range(40)]
    z = np.array([(result.entropy - known.BIRKHOFF[4]) / result.stderr for result in results])
    assert abs(z.mean()) < 3 / np.sqrt(len(z))
    assert 0.7 < z.std() < 1.35


def test_the_seed_decides_the_result_and_jobs_do_not():
    def run(**options):
        network = benchmark_networks.birkhoff(5)
        return known.entropy(network, method="mc", error=0.02, **options), known.marginals(
            network, method="mc", **options
        )

    assert run(jobs=1) == run(jobs=3)
    assert run(seed=1)[0].entropy != run()[0].entropy


def test_running_out_of_time_gives_the_error_that_was_reached():
    result = known.entropy(benchmark_networks.birkhoff(4), method="mc", error=1e-5, time_limit=0.2)
    assert not result.converged and "--time-limit" in result.warnings[-1]
    assert abs(result.entropy - known.BIRKHOFF[4]) < 5 * result.stderr < 0.5
    assert not known.marginals(
        benchmark_networks.birkhoff(4), method="mc", ess=10**9, time_limit=0.2
    ).converged


def test_samples_are_feasible_uniform_and_nearly_independent():
    network = known.hypersimplex(6, 2)
    samples = sample(known.prepared(network), known.settings(), 5000)
    points = np.concatenate(list(samples.blocks()))
    assert points.shape == (5000, 6) and samples.converged
    assert np.abs(points.sum(axis=1) - 2).max() < 1e-12
    assert points.min() >= 0 and points.max() <= 1
    assert stats.kstest(points[:, 0], np.vectorize(lambda x: known.hypersimplex_cdf(6, 2, x))).pvalue > 0.01
    assert stats.kstest(points[:, 0], "uniform").pvalue < 1e-6
    assert abs(np.corrcoef(points[:-16, 0], points[16:, 0])[0, 1]) < 0.2


def test_diagnostics_on_autoregressive_chains():
    noise = np.random.default_rng(0).standard_normal((8, 5000, 2))
    draws = signal.lfilter([1], [1, -0.8], noise, axis=1)
    draws[0, :, 1] += 5
    ess, r_hat = diagnose(draws)
    assert ess[0] == pytest.approx(40_000 * 0.2 / 1.8, rel=0.15)
    assert r_hat[0] < 1.01 and r_hat[1] > 1.2 and ess[1] < 50


def test_numba_is_imported_for_monte_carlo_alone():
    script = (
        "import sys, metavol, metavol.io.benchmark_networks as g\n"
        "for method in ('bp', 'ep', 'exact', 'mc'):\n"
        "    metavol.entropy(g.birkhoff(3), method=method)\n"
        "    print('numba' in sys.modules)"
    )
    process = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert process.stdout.split() == ["False", "False", "False", "True"]
