import numpy as np
import pytest
from scipy import stats

from metavol.engines.ep.fit import EP_SCHEDULE, fit_polytope
from metavol.engines.ep.tilted import integrate_tilted
from metavol.errors import LimitError
from metavol.io import benchmark_networks
from metavol.network import from_matrix
from metavol.runtime import memory
from metavol.runtime.workers import SERIAL
from tests import known


@pytest.mark.parametrize(("low", "high"), [(-1, 2), (-50, 50), (30, 1e3), (-1e3, -8), (0.5, 0.501)])
def test_quadrature_matches_the_truncated_normal(low, high):
    mean, variance = integrate_tilted(*(np.array([v], float) for v in (1, 0, low, high))).moments()
    truth = stats.truncnorm(low, high)
    assert (mean[0], variance[0]) == pytest.approx((truth.mean(), truth.var()), rel=1e-5, abs=1e-12)


def test_a_flat_cavity_is_uniform():
    density = integrate_tilted(*(np.array([v], float) for v in (0, 0, -1, 5)))
    assert np.ravel([*density.moments(), density.log_norm]) == pytest.approx([2, 3, np.log(6)])


@pytest.mark.parametrize("n", known.BIRKHOFF)
def test_birkhoff(n):
    assert known.entropy(benchmark_networks.birkhoff(n), method="ep").entropy == pytest.approx(
        known.BIRKHOFF[n], abs=0.06
    )


def test_flow_polytope():
    assert known.entropy(benchmark_networks.flow(16), method="ep").entropy == pytest.approx(
        known.flow_entropy(16), abs=0.06
    )


def test_exactly_the_facets_are_kept():
    polytope = known.prepared(known.fork()).polytope
    is_kept = fit_polytope(polytope, EP_SCHEDULE, SERIAL).walls == polytope.walls
    assert is_kept.tolist() == [[False, True, True], [True, False, False]]


def test_a_walk_that_cannot_fit_is_refused_and_ep_needs_no_such_room(monkeypatch):
    monkeypatch.setattr(memory, "available_bytes", lambda: 10**8)
    cube = from_matrix(np.zeros((0, 6000)), 0, 2)
    with pytest.raises(LimitError, match=r"6000 dimensions needs about .* GB.* 0\.1 GB is available"):
        known.entropy(cube, method="mc")
    assert known.entropy(cube, method="ep").entropy == pytest.approx(6000 * np.log(2))
