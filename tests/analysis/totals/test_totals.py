"""Totals against closed forms, against samples, and against the constraint that sets their sum."""

from dataclasses import replace

import numpy as np
import pytest

import metavol
from benchmarks.totals import STATES, worst_errors
from metavol.analysis.totals.cell import summarise_cell
from metavol.analysis.totals.contrasts import CohortMember, common_shift, higher_subsystems, subsystems_across
from metavol.analysis.totals.flux_parts import flux_parts
from metavol.analysis.totals.metabolites import compare_turnovers, metabolite_turnovers
from metavol.analysis.totals.notices import totals_notices
from metavol.analysis.totals.rows import Shares
from metavol.analysis.totals.subsystems import (
    SubsystemPair,
    SubsystemTotal,
    compare_subsystem_totals,
    subsystem_totals,
)
from metavol.io.load import load_network
from metavol.network import from_matrix
from tests import known

CORE = "example:e_coli_core"
# v1 is even on [−1, 3] and v2 = 2 v1. So E v1⁺ = 9/8, and E v1⁻ = 1/8.
TWO_WAY = replace(
    from_matrix([[2, -1]], [-1, -10], [3, 10]), subsystems=(("in", "all"), ("all",)), exchanges=(0, 1)
)
# v1 feeds v4 by way of v2, which forms a loop with v3.
RING = from_matrix([[1, -1, 1, 0], [0, 1, -1, -1]], 0, [10, 1000, 1000, 1000])


@pytest.fixture(scope="module")
def core():
    return load_network(CORE)


@pytest.mark.parametrize(("method", "tolerance"), [("exact", 1e-3), ("bp", 0.01), ("ep", 0.01), ("mc", 0.05)])
def test_a_flux_that_changes_sign_counts_both_ways(method, tolerance):
    result = known.marginals(TWO_WAY, method=method)
    totals = {row.subsystem: (row.reactions, row.total_flux) for row in subsystem_totals(result, TWO_WAY)}
    assert totals == {"in": (1, pytest.approx(1.25, tolerance)), "all": (2, pytest.approx(3.75, tolerance))}
    (row,) = metabolite_turnovers(result, TWO_WAY)
    assert row.turnover == pytest.approx(2.5, tolerance)
    assert row.producers == pytest.approx({"v1": 0.9, "v2": 0.1}, abs=tolerance)
    assert row.consumers == pytest.approx({"v2": 0.9, "v1": 0.1}, abs=tolerance)


def test_a_result_without_densities_is_refused_rather_than_underrated():
    with pytest.raises(ValueError, match="v1 needs its density"):
        flux_parts(replace(known.marginals(TWO_WAY, method="ep"), densities={}), TWO_WAY)


def test_totals_add_up_to_the_mean_that_a_cost_for_flux_sets(core):
    from cobra.flux_analysis import pfba
    from cobra.io import load_model

    model = load_model("textbook")
    model.reactions.Biomass_Ecoli_core.upper_bound = 0.5 * model.slim_optimize()
    result = metavol.marginals(CORE, whole=True, method="ep", total_flux=1.3, mean_growth=0.5)
    total = sum(row.total_flux for row in subsystem_totals(result, core))
    assert total == pytest.approx(1.3 * pfba(model).objective_value, 0.01)
    assert list(totals_notices(result)) == []


def test_turnovers_of_a_growing_cell_agree_with_samples():
    assert max(worst_errors(CORE, 1000, jobs=1, **STATES["growing cell"]).values()) < 0.04


@pytest.mark.parametrize("model", ["e_coli_core.json", "iJR904.mat"])
def test_published_totals_agree_with_samples(corpus, model):
    assert max(worst_errors(corpus / "models" / model, 2000, **STATES["growing cell"]).values()) < 0.04


def test_a_loop_inflates_totals_with_a_notice_and_its_projection_does_not():
    def turnover_and_notices(**options):
        result = known.marginals(RING, **options)
        return metabolite_turnovers(result, RING)[0].turnover, " ".join(totals_notices(result))

    turnover, notices = turnover_and_notices(method="ep")
    assert turnover > 400 and "stand-in" in notices and "--loops project" in notices
    turnover, notices = turnover_and_notices(method="ep", loops="project")
    assert turnover == pytest.approx(5, 0.03) and "stand-in" not in notices and "parallel" in notices
    turnover, notices = turnover_and_notices(method="exact", loops="project")
    assert turnover is None and "no value" in notices


def test_sides_are_added_up_over_the_same_subsystems():
    other = replace(TWO_WAY.with_bounds(np.array([[1.0, -10], [3, 10]])), subsystems=(), rows=("M_m1",))
    result = metavol.compare(TWO_WAY, other, whole=True, method="exact")
    pairs = compare_subsystem_totals(result, TWO_WAY, other)
    assert [x.subsystem for x in pairs] == ["in", "all"]
    assert [(x.a, x.b) for x in pairs] == [pytest.approx((1.25, 2), 1e-3), pytest.approx((3.75, 6), 1e-3)]
    (row,) = compare_turnovers(result, TWO_WAY, other)
    assert (row.turnover_a, row.turnover_b, row.difference) == pytest.approx((2.5, 4, 1.5), 1e-3)


def test_the_cell_of_e_coli_respires_glucose(core):
    cell = summarise_cell(metavol.marginals(CORE, method="ep", **STATES["growing cell"]), core)
    assert cell.is_growth and cell.objective == pytest.approx(0.9 * 0.8739, 1e-3)
    rates = {item.substance: item.secretion for item in cell.exchanges}
    assert rates["O2"] < rates["D-Glucose"] < 0 < rates["CO2"]
    atp, nadh, nadph = cell.carriers
    assert (atp.name, next(iter(atp.producers)), next(iter(nadh.consumers))) == ("ATP", "ATPS4r", "NADH16")
    assert "G6PDH2r" in nadph.producers


def test_a_simplified_cell_has_no_growth_and_no_carrier_without_a_balance(core):
    result = metavol.marginals(CORE, method="ep", drop_metabolite=["atp_c"])
    cell = summarise_cell(result, core)
    assert cell.objective is None and "ATP" not in [carrier.name for carrier in cell.carriers]
    (caveat, *_) = CohortMember.of("core", result, ()).caveats
    assert "CYTBD" in caveat and "--whole" in caveat


@pytest.mark.parametrize(
    ("name", "shown"), [("vitamin B12", "vitamin B12"), ("O2 O2", "O2"), ("Urea CH4N2O", "Urea")]
)
def test_a_substance_loses_its_formula_and_no_part_of_its_name(name, shown):
    network = replace(TWO_WAY, metabolite_names={"m1": name})
    exchanges = summarise_cell(known.marginals(network, method="exact"), network).exchanges
    assert [(item.substance, round(item.secretion, 2)) for item in exchanges] == [(shown, 2), (shown, -1)]


def test_moving_a_carrier_between_compartments_neither_makes_nor_uses_it():
    network = replace(from_matrix([[1, -1, 0], [0, 1, -1]], 0, 4), rows=("atp[m]", "atp[c]"))
    (atp,) = summarise_cell(known.marginals(network, method="exact"), network).carriers
    assert (atp.turnover, atp.producers, atp.consumers) == (pytest.approx(2), {"v1": 1}, {"v3": 1})


def test_small_shares_are_counted():
    assert str(Shares(a=0.62, b=0.37, c=0.006, d=0.004)) == "a 62%; b 37%; 2 more 1%"


def test_differences_are_ranked_by_ratio_among_subsystems_that_carry_flux():
    totals = {"same": (100, 105), "up": (10, 20), "new": (0, 1), "down": (9, 3), "idle": (1e-9, 1e-6)}
    totals |= {"unknown": (None, 5), None: (1, 50)}
    in_a, in_b = higher_subsystems([SubsystemPair(name, *pair) for name, pair in totals.items()])
    assert ([x.subsystem for x in in_a], [x.subsystem for x in in_b]) == (["down"], ["new", "up"])


@pytest.mark.parametrize(
    ("in_b", "shift"), [((1, 5, 40), ("A", 2.0)), ((1, 30, 40), ("B", 3.0)), ((1, 10.5, 40), None)]
)
def test_a_shift_of_most_subsystems_is_told_from_that_of_one(in_b, shift):
    pairs = [SubsystemPair(str(k), 10, total) for k, total in enumerate(in_b)]
    assert common_shift([*pairs, SubsystemPair("idle", 0, 0), SubsystemPair(None, 1, 99)]) == shift


def test_a_member_that_has_not_converged_does_not_move_the_median():
    def member(total, converged=True):
        totals = {"steady": 5.0, "idle": total**3 * 1e-12, "varies": total}
        return CohortMember(str(total), converged, [SubsystemTotal(name, 1, x) for name, x in totals.items()])

    rows = subsystems_across([member(1.0), member(2.0), member(8.0), member(1e3, converged=False)])
    assert [row.subsystem for row in rows] == ["varies", "steady", "idle"]
    assert rows[0].ratios == [0.5, 1, 4, None]
