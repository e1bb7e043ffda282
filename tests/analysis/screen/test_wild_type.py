import math
import pickle
from dataclasses import replace

import numpy as np
import pytest

from metavol.analysis.screen.wild_type import solve_wild_type
from metavol.network import from_matrix
from tests import known

SLACK = {"bp": 0.02, "ep": 0.08, "mc": 0.2, "exact": 1e-8}
every_method = pytest.mark.parametrize("method", SLACK)


def solved_wild_type(network, **options):
    return solve_wild_type(known.prepared(network), known.settings(error=0.05, **options))[1]


def knock_out(wild, reactions, factor, relative_to="range"):
    restriction = wild.confine(reactions, factor, relative_to)
    return wild.read_off(restriction) or wild.solve(restriction)


@every_method
@pytest.mark.parametrize("factor", [0.9, 0.25, 1e-3])
def test_confining_the_feed_shrinks_a_simplex(method, factor):
    network = from_matrix([[1, -1, -1, -1, -1]], 0, 10)
    volume = knock_out(solved_wild_type(network, method=method), [0], factor)
    assert volume.status == "ok" and volume.dimension_lost == 0
    assert volume.delta_s == pytest.approx(4 * math.log(factor), abs=SLACK[method])
    assert (volume.stderr is not None) == (method == "mc")


@every_method
def test_two_fluxes_are_confined_together(method):
    assert knock_out(solved_wild_type(known.fork(), method=method), [1, 2], 0.25).delta_s == pytest.approx(
        math.log(2.5**2 / 50), abs=SLACK[method]
    )


@every_method
def test_a_factor_of_zero_leaves_a_face(method):
    wild = solved_wild_type(known.fork(), method=method)
    edge, point = knock_out(wild, [1], 0), knock_out(wild, [0], 0)
    assert (edge.status, edge.dimension_lost, edge.delta_s) == ("lower_dimension", 1, None)
    assert edge.entropy == pytest.approx(math.log(math.sqrt(200)), abs=SLACK[method])
    assert (point.status, point.dimension_lost, point.entropy) == ("lower_dimension", 2, 0)


def test_what_is_left_of_a_demand():
    wild = solved_wild_type(from_matrix([[1, -1, -1]], [6, 0, 0], 10), method="exact")
    assert knock_out(wild, [0], 0.5).status == "infeasible"
    assert knock_out(wild, [0], 0.6).status == "lower_dimension"
    assert [knock_out(wild, [1, 2], f).status for f in (0.29, 0.3, 0.31)] == [
        "infeasible",
        "lower_dimension",
        "ok",
    ]


def test_constant_fluxes_count():
    wild = solved_wild_type(from_matrix([[1, -1, -1, 0]], [4, 0, 0, 0], [4, 9, 9, 0]))
    assert knock_out(wild, [0], 0.9).status == "infeasible"
    assert knock_out(wild, [3], 0).delta_s == 0


def test_relative_to_bounds():
    wild = solved_wild_type(from_matrix([[1, -1, -1]], 0, [10, 1000, np.inf]), method="exact")
    assert knock_out(wild, [1], 0.25, "bounds").delta_s == knock_out(wild, [2], 0.25, "bounds").delta_s == 0
    assert knock_out(wild, [1], 0.005, "bounds").delta_s == pytest.approx(math.log(0.75))
    assert knock_out(wild, [2], 0, "bounds").status == "lower_dimension"


def test_coupled_reactions_make_one_restriction():
    wild = solved_wild_type(from_matrix([[1, -1, -1, 0], [0, 0, 0.3, 7]], [0, 0, 0, -9], 10))
    assert wild.confine([2], 0.25, "range") == wild.confine([3], 0.25, "range") != ()


def test_lattice_knockouts_count_points():
    wild = solved_wild_type(known.fork(), grid="lattice", qmax=2)
    truth = math.log((6 * 7) / (21 * 22))
    assert wild.solve(wild.confine([0], 0.25, "range")).delta_s == pytest.approx(truth)
    assert knock_out(wild, [0], 0.25).delta_s == pytest.approx(truth)


def test_a_monte_carlo_knockout_is_ok_only_if_its_chains_have_mixed():
    wild = solved_wild_type(known.fork(), method="mc")
    assert knock_out(wild, [0], 0.01).status == "ok"
    # Any error will do, so that only the effective sample size falls short.
    hurried = replace(wild, solver=wild.solver.changed(error=100.0, ess=10**9, time_limit=0.1))
    assert hurried.solve(wild.confine([0], 0.01, "range")).status == "not_converged"


def test_a_wild_type_that_has_been_used_still_goes_to_a_worker():
    wild = solved_wild_type(known.fork(), method="ep")
    volume = knock_out(wild, [1, 2], 0.25)
    assert knock_out(pickle.loads(pickle.dumps(wild)), [1, 2], 0.25).delta_s == pytest.approx(volume.delta_s)
