"""Names that merely contain a word such as "bound" are passed over, and those of flux bounds are refused."""

import json

import numpy as np
import pytest
import yaml

from metavol.errors import InputError
from tests.io.helpers import assert_fork, document, mat_v5, mat_v73, read, struct

HARMLESS = """
    aveHbound aveHBound nHbound boundProtons Mg2_bound membrane_bound isMembraneBound unbound_fraction
    outbound bound_metabolites conc_lb metConcUB concentration_bounds lnc_upper dG_lb DrGt0_upper_bound
    rxnDeltaGLowerBound pH_bounds temperature_limit kcat_upper detection_limit timeLimit confidence_lower
    lowerCaseIds upper_glycolysis LB_medium proton_coupling mineral_uptake constraint_based lb_preconditioned
    constraintReferences
"""
LIMITING = """
    var_lb lb_reconThermo fluxLimit uptakeBound growthbound hard_bound NGAMbound bound bound_2 Aineq
    net_lbound exchangebounds protein_limit enzyme_conc_ub enzyme_constraint concentration_constraints
    ph_dependent_ub ub_pH7 time_varying_bounds dG_flux_lb gibbs_dissipation_limit proton_uptake_bound
    membrane_upper_bound flux_coupling max_uptake rhs
"""


def files(name):
    """The name with numbers for the reactions, in each format."""
    fields = {"model": struct(**{name: np.full((3, 1), 2.0)})}
    model = document(**{name: 2})
    return mat_v5(fields), mat_v73(fields), json.dumps(model), yaml.safe_dump(model)


@pytest.mark.parametrize("name", HARMLESS.split())
def test_a_word_in_another_sense_is_passed_over(name):
    for file in files(name):
        assert_fork(read(file))


@pytest.mark.parametrize("name", LIMITING.split())
def test_what_may_bound_a_flux_is_refused(name):
    for file in files(name):
        with pytest.raises(InputError, match=f"`{name}` cannot be applied"):
            read(file)


@pytest.mark.parametrize("name", ["atpBound", "ribosome_bound", "NADHbound"])
def test_a_name_that_could_be_either_is_told_by_what_it_holds(name):
    assert_fork(read(mat_v5({"model": struct(**{name: 2.0})})))  # one entry, for the one metabolite
    assert_fork(read(json.dumps(document() | {"metabolites": [{"id": "a", name: 2}]})))
    for value in (True, "tightly", ["a", "b"]):
        assert_fork(read(json.dumps(document(**{name: value}))))
        assert_fork(read(yaml.safe_dump(document(**{name: value}))))
    for value in (2, "-inf", [0, 1], {"upper": 1}):
        with pytest.raises(InputError, match="cannot be applied"):
            read(json.dumps(document(**{name: value})))


@pytest.mark.parametrize("name", ["accumulation_bound", "met_ub", "bound"])
def test_a_bound_on_a_balance_is_refused(name):
    model = document() | {"metabolites": [{"id": "a", name: 2}]}
    for file in (mat_v5({"model": struct(**{name: 2.0})}), json.dumps(model)):
        with pytest.raises(InputError, match="cannot be applied"):
            read(file)
