"""The engines against reference values for published models."""

import math

import numpy as np
import pytest

from metavol.analysis.screen.wild_type import solve_wild_type
from tests import known

MODELS = ["rbc.mat", "e_coli_core.xml", "iAB_RBC_283.json.gz", "iJR904.mat"]
MODELS += ["iJO1366.xml.gz", "iML1515.json.gz", "Recon1.mat"]
every_network = pytest.mark.parametrize("network", ["default", "whole"])
every_model = pytest.mark.parametrize("model", MODELS)


@every_model
@every_network
def test_dimension_ranges_and_ep(corpus, model, network):
    prepared, truth, table = known.published(corpus, model, network)
    result = known.marginals_of(prepared, known.settings(method="ep"))
    assert result.converged and result.dimension == int(truth["dimension"])
    assert {row.reaction for row in result.marginals if row.status == "free"} == set(table)
    for row in result.marginals:
        if reference := table.get(row.reaction):
            assert (row.min, row.max) == pytest.approx(
                (reference["min"], reference["max"]), abs=1e-4 * (row.max - row.min)
            )
    assert result.entropy == pytest.approx(float(truth["entropy"]), abs=0.1 + 0.004 * result.dimension)
    errors = known.mean_errors(result, table)
    assert np.median(errors) < 0.05 and errors.max() < 0.35


@every_model
@every_network
def test_bp(corpus, model, network):
    prepared, truth, table = known.published(corpus, model, network)
    result = known.marginals_of(prepared, known.settings())
    assert result.converged
    assert result.entropy == pytest.approx(float(truth["entropy"]), abs=0.2 + 0.003 * result.dimension)
    assert np.median(known.mean_errors(result, table)) < 0.05
    ratios = known.deviation_ratios(result, table)
    assert np.mean(np.abs(ratios - 1) > 0.25) < 0.03 and np.abs(np.log(ratios)).max() < math.log(1.7)


@pytest.mark.parametrize("loop_correction", [True, False])
def test_bp_converges_where_balances_are_hidden(corpus, loop_correction):
    plant = known.entropy(
        corpus / "models" / "AraCore_v2_1.mat", whole=False, loop_correction=loop_correction
    )
    coupled = known.entropy(corpus / "faults" / "core_coupled.mat", loop_correction=loop_correction)
    assert plant.converged and coupled.converged
    assert not loop_correction or plant.entropy == pytest.approx(529.17, abs=0.2 + 0.003 * plant.dimension)


def test_the_rows_that_plain_bp_gets_far_wrong_are_marked(corpus):
    prepared, _, table = known.published(corpus, "iJR904.mat", "whole")
    result = known.marginals_of(prepared, known.settings(loop_correction=False, cross_check=True))
    marked = np.array([not row.checked for row in result.marginals if row.status == "free"])
    is_wrong = np.abs(np.log(known.deviation_ratios(result, table))) > math.log(1.7)
    assert is_wrong.any() and marked[is_wrong].mean() >= 0.9


@pytest.mark.parametrize("model", MODELS[:4])
@every_network
def test_mc(corpus, model, network):
    prepared, truth, _ = known.published(corpus, model, network)
    result = known.entropy_of(prepared, known.settings(method="mc"))
    assert abs(result.entropy - float(truth["entropy"])) < 3 * math.hypot(
        result.stderr, float(truth["stderr"])
    )


@every_network
@pytest.mark.parametrize(("method", "median"), [("bp", 0.04), ("ep", 0.04), ("mc", 0.04)])
def test_knockouts(corpus, network, method, median):
    prepared, _, _ = known.published(corpus, "e_coli_core.xml", network)
    _, wild = solve_wild_type(prepared, known.settings(method=method))
    errors = []
    for row in known.read_rows(corpus / "reference" / "knockouts" / f"e_coli_core.{network}.csv"):
        restriction = wild.confine([prepared.network.index(row["reaction"])], 0.25, "range")
        outcome = wild.read_off(restriction) or wild.solve(restriction)
        assert outcome.status == row["status"], row
        if row["status"] == "ok":
            error = abs(outcome.delta_s - float(row["delta_s"]))
            errors.append(error / max(1, -float(row["delta_s"])))
            assert method != "mc" or error < 4 * math.hypot(outcome.stderr, float(row["stderr"])), row
    assert np.median(errors) < median
    assert method != "bp" or max(errors) < 0.2


@pytest.mark.parametrize(("growth", "dimension"), [(0.95, 582), (1.0, 50)])
def test_thin_spaces(corpus, growth, dimension):
    prepared = known.prepared(corpus / "models" / "iJO1366.xml.gz", min_growth=growth)
    ep, mc = (known.entropy_of(prepared, known.settings(method=method, error=0.5)) for method in ("ep", "mc"))
    assert ep.converged and mc.converged and ep.dimension == dimension
    assert abs(ep.entropy - mc.entropy) < 0.004 * dimension + 3 * mc.stderr


def test_huge_bounds_give_blocked_reactions_no_range(corpus):
    prepared = known.prepared(corpus / "models" / "iJR904_fbc2.xml.gz", whole=False, flux_tolerance=1e-9)
    assert prepared.polytope.dimension == 229 and not prepared.summary["borderline"]


def test_full_growth_leaves_the_optimal_face_and_no_sliver_beside_it(corpus):
    # 201 is the dimension left by fixing every flux that has a reduced cost at the optimum.
    prepared = known.prepared(corpus / "models" / "SEED_iBsu1103_fbc2.xml.gz", min_growth=1)
    assert prepared.polytope.dimension == 201 and not prepared.summary["borderline"]
