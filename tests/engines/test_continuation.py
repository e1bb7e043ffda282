"""Fits that are carried far, against closed forms and against fits from the centre."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad

from metavol.analysis.marginals import marginals_of
from metavol.analysis.screen import wild_type
from metavol.engines.ep.fit import EP_SCHEDULE, rough_fit
from metavol.network import from_matrix
from tests import known


@pytest.mark.parametrize(("mean", "factor"), [(9.5, 0.25), (9.99, 0.25), (9.99, 0.9), (9.9999, 0.01)])
def test_a_wall_that_jumps_by_thousands_of_deviations(mean, factor):
    """The feed of four outlets has the density x³ exp(β x)."""
    network = from_matrix([[1, -1, -1, -1, -1]], 0, 10)
    options = {"method": "ep", "mean_flux": {network.reactions[0]: mean}}
    wild = wild_type.solve_wild_type(known.prepared(network, **options), known.settings(**options))[1]
    beta = wild.estimate.fitted_weight.weight.multipliers[0]

    def log_mass(end):
        mass = quad(lambda t: (end - t / beta) ** 3 * math.exp(-t), 0, min(beta * end, 60))[0]
        return beta * end + math.log(mass)

    volume = wild.solve(wild.confine([0], factor, "mean"))
    assert volume.status == "ok"
    assert volume.delta_s == pytest.approx(log_mass(factor * mean) - log_mass(10), abs=0.15)


def test_a_face_is_measured_from_the_wild_type(monkeypatch):
    monkeypatch.delattr(wild_type.WildType, "_measure_from_scratch")
    wild = wild_type.solve_wild_type(
        known.prepared(known.hypersimplex(220, 30)), known.settings(method="ep")
    )[1]
    face = wild.solve(wild.confine([3, 7], 0, "range"))
    assert (face.status, face.dimension_lost) == ("lower_dimension", 2)
    assert face.entropy == pytest.approx(known.hypersimplex_entropy(218, 30), abs=0.05)


def test_a_profile_is_carried_in_fewer_steps_to_the_fit_that_the_centre_leads_to():
    genes = known.prepared("example:e_coli_core").network.genes
    levels = dict(zip(genes, np.random.default_rng(0).lognormal(0, 2, len(genes)), strict=True))
    options = {"whole": True, "method": "ep", "mean_growth": 0.9, "expression": levels}
    carried = known.prepared("example:e_coli_core", **options)
    cold = replace(carried, polytope=replace(carried.polytope, start=None))
    carried_steps, cold_steps = (rough_fit(each.polytope, EP_SCHEDULE).path_steps for each in (carried, cold))
    assert carried_steps < cold_steps
    found, expected = (marginals_of(each, known.settings(**options)) for each in (carried, cold))
    assert found.entropy == pytest.approx(expected.entropy, abs=0.02)
    for row, cold_row in zip(found.marginals, expected.marginals, strict=True):
        assert abs(row.mean - cold_row.mean) <= 0.01 * cold_row.std


def enzyme_pool(seed, steps=8):
    """A pathway whose steps each have three enzymes, with rates over six orders, and all share one pool."""
    costs = 10 ** np.random.default_rng(seed).uniform(-7, -1, 3 * steps)
    chain = np.repeat(np.eye(steps + 1, steps, -1) - np.eye(steps + 1, steps), 3, axis=1)
    uptake, growth = np.eye(steps + 1)[:, [0]], -np.eye(steps + 1)[:, [-1]]
    balances = np.hstack([uptake, growth, np.zeros((steps + 1, 1)), chain])
    upper = np.append([1000, 1000, 1e-3], np.full(3 * steps, 1000))
    network = from_matrix(np.vstack([balances, np.append([0, 0, 1], -costs)]), 0, upper)
    best = min(1e-3 / costs.reshape(steps, 3).min(axis=1).sum(), 1000)
    return replace(network, objective=np.eye(len(upper))[1]), best


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("growth", "total_flux"), [(0.5, None), (0.9, 1.1), (0.99, 1.4)])
def test_an_enzyme_pool_meets_its_growth(seed, growth, total_flux):
    network, best = enzyme_pool(seed)
    result = known.marginals(network, method="ep", mean_growth=growth, total_flux=total_flux)
    assert result.converged
    assert result.marginals[1].mean == pytest.approx(growth * best, rel=1e-3)


@pytest.mark.corpus
@pytest.mark.parametrize("model", ["faults/enzyme_valley.json", "models/eciML1515_batch.mat"])
def test_published_enzyme_constraints_converge(corpus, model):
    assert known.entropy(corpus / model, method="ep", mean_growth=0.9, total_flux=1.1).converged


def test_a_fit_that_is_cut_short_says_where_and_what_helps():
    result = known.entropy("example:e_coli_core", method="ep", mean_growth=0.9, max_iter=2)
    assert not result.converged
    assert "raise --max-iter. It is furthest off in " in result.warnings[-1]
