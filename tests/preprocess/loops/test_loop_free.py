import numpy as np
import pytest
from scipy.optimize import minimize

from metavol.algebra.nearest_point import solver
from metavol.errors import NumericalError
from tests import known
from tests.preprocess.loops.helpers import in_some_loop, random_loops, ring, running_loop, samples_of


def test_the_ring_shares_its_flux_as_resistors_would():
    _, p, _, direct, up, down = samples_of(ring(), 200)[0].T
    assert np.allclose([direct, up, down], [2 * p / 3, p / 3, p / 3], rtol=0, atol=1e-11)


def test_a_costly_reaction_resists_as_the_square_of_its_cost():
    costs = {"direct": 3.0, "up": 1.0, "down": 2.0}
    _, p, _, direct, up, _ = samples_of(ring(), 50, costs=costs, mean_flux={"p": 3})[0].T
    assert np.allclose([direct, up], [5 * p / 14, 9 * p / 14], rtol=0, atol=1e-11)


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"bound": "up=2:"}, "up >= 2 (the loop up + down - direct)"),
        ({"constraint": "down >= 2"}, "down >= 2"),
    ],
)
def test_a_forced_loop_is_as_small_as_it_can_be_and_is_named(options, named):
    fluxes, drawn = samples_of(ring(), 200, **options)
    _, p, _, direct, up, _ = fluxes.T
    assert np.allclose([up, direct], [np.maximum(p / 3, 2), p - up], rtol=0, atol=1e-9)
    assert [running_loop(ring(), vector) > 0 for vector in fluxes[:30]] == (p[:30] < 2).tolist()
    assert any("forced" in text and named in text for text in drawn.warnings)
    assert not any("forced" in text for text in samples_of(ring(), 1)[1].warnings)


@pytest.mark.parametrize("seed", range(12))
def test_values_are_those_of_another_solver(seed):
    network = random_loops(seed, metabolites=5, internal=12)
    members, matrix = in_some_loop(network), network.matrix.toarray()
    for fluxes in samples_of(network, 3, ess=50)[0]:
        rows = np.linalg.svd(matrix[:, members])[2][: np.linalg.matrix_rank(matrix[:, members])]
        best = minimize(
            lambda v: (v @ v, 2 * v),
            np.ones(members.sum()),
            jac=True,
            method="SLSQP",
            bounds=np.c_[network.lower, network.upper][members],
            constraints={"type": "eq", "fun": lambda v, rows=rows, start=fluxes[members]: rows @ (v - start)},
            tol=1e-13,
        )
        assert fluxes[members] == pytest.approx(best.x, abs=1e-5)
        assert np.abs(matrix @ fluxes).max() < 1e-10 and running_loop(network, fluxes) == 0


def test_a_solver_that_fails_gives_no_samples(monkeypatch):
    monkeypatch.setattr(solver, "_QUICK_STEPS", 0)
    monkeypatch.setattr(solver, "_MOST_STEPS", 1)
    with pytest.raises(NumericalError, match="--loops keep"):
        samples_of(ring(), 50, bound="up=2:")


@pytest.mark.parametrize("method", ["ep", "mc"])
def test_marginals_of_the_loop_free_values(method):
    # p has the density (10 − p)/50, and up is the greater of p/3 and 1.
    result = known.marginals(ring(up=(1, 1000)), loops="project", method=method)
    up, density = result.marginals[4], result.densities["up"]
    assert (up.status, up.min, up.max, up.mode, up.q25) == ("in_loop", None, None, 1, 1)
    assert up.mean == pytest.approx(1 + 7**3 / 900, abs=0.05)
    assert density.atom == pytest.approx((1, 0.51), abs=0.06)
    assert np.sum(density.density) * np.diff(density.flux)[0] == pytest.approx(1)


@pytest.mark.parametrize("method", ["bp", "exact"])
def test_other_methods_give_them_no_numbers(method):
    result = known.marginals(ring(), loops="project", method=method)
    assert [(row.status, row.mean) for row in result.marginals[3:]] == [("in_loop", None)] * 3


def test_a_flux_space_that_is_a_point_has_its_values():
    result = known.marginals(ring(feed=(9, 9), q=(3, 3)), loops="project", method="ep")
    assert [(row.mean, row.std) for row in result.marginals[3:]] == [pytest.approx((x, 0)) for x in (4, 2, 2)]
