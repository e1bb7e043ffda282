import cobra
import libsbml
import numpy as np
import pytest

from metavol.errors import InputError
from metavol.io.load import load_network, network_digest, read_source
from tests.io.helpers import BOUNDS, FBC, INF, SPECIES, assert_fork, math, parameter, read, reference, sbml

LEVEL_2 = """<sbml xmlns="http://www.sbml.org/sbml/level2/version4" level="2" version="4"><model>
<listOfCompartments><compartment id="c"/></listOfCompartments>
<listOfSpecies><species id="a" compartment="c"/><species id="x" compartment="c" boundaryCondition="true"/>
</listOfSpecies><listOfReactions>
<reaction id="feed"><notes>{notes}</notes>
<listOfReactants><speciesReference species="x"/></listOfReactants>
<listOfProducts><speciesReference species="a">{formula}</speciesReference></listOfProducts>
<kineticLaw><listOfParameters><parameter id="LOWER_BOUND" value="2000"/>
<parameter id="UPPER_BOUND" value="INF"/><parameter id="OBJECTIVE_COEFFICIENT" value="2"/>
</listOfParameters></kineticLaw></reaction>
<reaction id="p" reversible="false"><listOfReactants><speciesReference species="a"/></listOfReactants>
</reaction>
<reaction id="q"><listOfReactants><speciesReference species="a"/></listOfReactants></reaction>
</listOfReactions></model></sbml>"""


def level_2(notes="", formula=""):
    return LEVEL_2.format(notes=notes, formula=formula)


def objectives(*terms, active="o0"):
    items = "".join(
        f'<fbc:objective fbc:id="o{i}" fbc:type="minimize"><fbc:listOfFluxObjectives>'
        f'<fbc:fluxObjective fbc:reaction="{reaction}" fbc:coefficient="3"/>'
        "</fbc:listOfFluxObjectives></fbc:objective>"
        for i, reaction in enumerate(terms)
    )
    return f'<fbc:listOfObjectives fbc:activeObjective="{active}">{items}</fbc:listOfObjectives>'


def user_constraint(*components):
    items = "".join(
        f'<fbc:userDefinedConstraintComponent fbc:coefficient="{coefficient}" fbc:variable="{variable}" '
        f'fbc:variableType="{kind}"/>'
        for coefficient, variable, kind in components
    )
    extra = (
        '<fbc:listOfUserDefinedConstraints><fbc:userDefinedConstraint fbc:id="ratio" fbc:lowerBound="zero" '
        f'fbc:upperBound="ten"><fbc:listOfUserDefinedConstraintComponents>{items}'
        "</fbc:listOfUserDefinedConstraintComponents></fbc:userDefinedConstraint>"
        "</fbc:listOfUserDefinedConstraints>"
    )
    return sbml(parameters=parameter("two", 2) + parameter("free", 0, "false"), extra=extra, fbc=3)


def test_an_ordinary_model_is_what_cobrapy_makes_of_it():
    truth = cobra.io.read_sbml_model(read_source("example:e_coli_core").data.decode())
    network = load_network("example:e_coli_core")
    np.testing.assert_equal(network.matrix.toarray(), cobra.util.create_stoichiometric_matrix(truth))
    assert list(zip(network.lower, network.upper, strict=True)) == truth.reactions.list_attr("bounds")
    assert dict(zip(network.genes, network.gene_names, strict=True)) == {g.id: g.name for g in truth.genes}
    assert network_digest(network) == network_digest(load_network(truth))


def test_level_2_with_kinetic_laws_and_boundary_species():
    network = read(level_2())
    assert_fork(network, lower=[2000, 0, -INF], upper=[INF] * 3)
    assert (list(network.objective), network.rows) == ([2, 0, 0], ("a",))
    assert "lacks a bound for p, q" in network.notices[0]


def test_spellings_that_break_the_standard_but_are_clear():
    text = level_2().replace('"true"', '"True"').replace('"false"', '"FALSE"').replace("INF", "inf")
    assert network_digest(read(text)) == network_digest(read(level_2()))


def test_kinetic_law_bounds_beside_fbc():
    law = '<localParameter id="UPPER_BOUND" value="4"/>'
    law = f"<kineticLaw><listOfLocalParameters>{law}</listOfLocalParameters></kineticLaw>"
    assert_fork(read(sbml(feed="", inside=law)), upper=[4, 10, 10])


def test_level_1_with_a_denominator():
    document = libsbml.readSBMLFromString(level_2())
    assert document.setLevelAndVersion(1, 2, False)
    text = libsbml.writeSBMLToString(document).replace('denominator="1"', 'denominator="2"', 2)
    np.testing.assert_equal(read(text).matrix.toarray(), [[0.5, -1, -1]])


def test_stoichiometry_math():
    formula = f"<stoichiometryMath>{math('<apply><plus/><cn>1</cn><cn>2</cn></apply>')}</stoichiometryMath>"
    np.testing.assert_equal(read(level_2(formula=formula)).matrix.toarray(), [[3, -1, -1]])


@pytest.mark.parametrize(
    "notes",
    [
        "<body><p>SUBSYSTEM: x</p><p>GENE_ASSOCIATION: (orf1 and\n G_b) or c</p><p>EC: 1</p></body>",
        '<h:p xmlns:h="http://www.w3.org/1999/xhtml">GENE ASSOCIATION: orf1 &amp; b | c</h:p>',
        "SUBSYSTEM: x\nGENE_ASSOCIATION: orf1 and b or c\nEC: 1",
    ],
)
def test_gene_rules_in_notes(notes):
    assert read(level_2(notes=notes)).gene_rules == ("(orf1 and b) or c", "", "")


def test_fbc_1():
    bounds = [
        ("R_feed", "lessEqual", 8),
        ("R_feed", "lessEqual", 9),
        ("R_p", "equal", 2),
        ("R_q", "greaterEqual", 1),
    ]
    listed = "".join(
        f'<fbc:fluxBound fbc:reaction="{name}" fbc:operation="{operation}" fbc:value="{value}"/>'
        for name, operation, value in bounds
    )
    genes = (
        f'<annotation><listOfGeneAssociations xmlns="{FBC}1"><geneAssociation id="g" reaction="R_p"><or>'
        '<gene reference="x"/><gene reference="y"/></or></geneAssociation>'
        "</listOfGeneAssociations></annotation>"
    )
    network = read(
        sbml(feed="", fbc=1, extra=f"{genes}<fbc:listOfFluxBounds>{listed}</fbc:listOfFluxBounds>")
    )
    assert_fork(network, lower=[0, 2, 1], upper=[8, 2, INF])
    assert network.gene_rules == ("", "x or y", "")


def test_fbc_3_constraint_with_a_constant_term():
    network = read(
        user_constraint(("two", "R_p", "linear"), ("ten", "R_q", "linear"), ("two", "two", "linear"))
    )
    assert_fork(network, matrix=[[1, -1, -1], [0, 2, 10]])
    assert (network.rows[1], network.is_balance[1], network.row_lower[1], network.row_upper[1]) == (
        "ratio",
        0,
        -4,
        6,
    )


def test_cobrapys_global_bounds_are_neither_used_nor_changed(monkeypatch):
    monkeypatch.setattr(cobra.Configuration(), "bounds", (-7, 7))
    assert_fork(read(sbml(feed='reversible="true"')), lower=[-INF, 0, 0], upper=[INF, 10, 10])
    assert cobra.Configuration().bounds == (-7, 7)
    assert cobra.io.sbml.Model is cobra.Model


def test_a_bound_outranks_the_reversible_mark():
    network = read(sbml(BOUNDS.replace("zero", "low"), parameters=parameter("low", -3)))
    assert_fork(network, lower=[-3, 0, 0])
    assert "calls feed irreversible" in network.notices[0]


def test_a_species_listed_twice_adds_up():
    text = sbml(products=reference() * 3, inside=f"<listOfReactants>{reference()}</listOfReactants>")
    assert_fork(read(text), matrix=[[2, -1, -1]])


def test_a_missing_coefficient_is_1_with_a_notice():
    network = read(sbml(products=reference(attributes="")))
    assert_fork(network)
    assert "lacks a coefficient in feed" in network.notices[0]


@pytest.mark.parametrize(("factor", "rows"), [("ten", 1), ("zero", 0)])
def test_a_conversion_factor_scales_a_whole_balance(factor, rows):
    network = read(sbml().replace('<model id="fork"', f'<model conversionFactor="{factor}"'))
    assert network.matrix.toarray().tolist() == [[1, -1, -1]] * rows


def test_ids_are_decoded_and_stay_distinct():
    text = sbml(species=SPECIES.format("a", "false"), products=reference("a"))
    network = read(text.replace("R_feed", "R_EX__40__e__41____32__x").replace("R_q", "p"))
    assert (network.reactions, network.rows) == (("EX(e) x", "R_p", "p"), ("M_a", "a"))
    np.testing.assert_equal(network.matrix.toarray(), [[0, -1, -1], [1, 0, 0]])


def test_ids_that_break_sbmls_syntax():
    network = read(sbml(extra=objectives("R_p")).replace("R_feed", "my feed").replace("M_a", "a [c]"))
    assert (network.reactions[0], network.rows, network.matrix.nnz) == ("my feed", ("a [c]",), 3)


def test_the_active_objective():
    network = read(sbml(extra=objectives("R_p", "R_q", active="o1")))
    assert (list(network.objective), network.maximize) == ([0, 0, 3], False)


@pytest.mark.parametrize(
    "extra",
    [
        objectives("R_p").replace('fbc:type="minimize"', ""),
        objectives("R_absent"),
        objectives("R_p", "R_q", active="o9"),
    ],
)
def test_a_faulty_objective_is_left_out_with_a_notice(extra):
    network = read(sbml(extra=extra))
    assert not network.objective.any()
    assert "objective is left out" in network.notices[0]


def test_other_spellings_of_bounds_in_a_kinetic_law():
    text = level_2().replace("LOWER_BOUND", "lowerBound").replace("UPPER_BOUND", "UB")
    assert network_digest(read(text)) == network_digest(read(level_2()))


def test_a_malformed_description_is_passed_over():
    text = sbml().replace('id="M_a"', 'id="M_a" fbc:charge="1,5" fbc:chemicalFormula="(x)n" sboTerm="?"')
    assert_fork(read(text.replace('constant="true"', "constant='True'")))


def assigned(number):
    assignment = f'<initialAssignment symbol="ten">{math(number)}</initialAssignment>'
    return sbml(extra=f"<listOfInitialAssignments>{assignment}</listOfInitialAssignments>")


@pytest.mark.parametrize(
    "number",
    ["<cn> 2.5 </cn>", '<cn type="e-notation">25<sep/>-1</cn>', '<cn type="rational">5 <sep/> 2</cn>'],
)
def test_each_type_of_number(number):
    assert_fork(read(assigned(number)), upper=[2.5] * 3)


def with_package(name, extra=""):
    space = f'xmlns:{name}="http://www.sbml.org/sbml/level3/version1/{name}/version1" {name}:required="true"'
    return sbml(extra=extra).replace('level="3"', f'{space} level="3"')


FLUX_FORMULA = math("<apply><minus/><ci>R_p</ci><ci>R_q</ci></apply>")
FAULTS = {
    "ratio is quadratic": user_constraint(("two", "R_p", "quadratic")),
    "variable free, which is not a flux": user_constraint(("two", "free", "linear")),
    "R_z, which is not defined": user_constraint(("two", "R_z", "linear")),
    "algebraicRule .* flux of R_": sbml(
        extra=f"<listOfRules><algebraicRule>{FLUX_FORMULA}</algebraicRule></listOfRules>"
    ),
    "constraint .* flux of R_": sbml(
        extra=f"<listOfConstraints><constraint>{FLUX_FORMULA}</constraint></listOfConstraints>"
    ),
    "comp submodels": with_package(
        "comp", '<comp:listOfSubmodels><comp:submodel comp:id="s"/></comp:listOfSubmodels>'
    ),
    "package qual": with_package("qual"),
    "package .*future": with_package("future"),
    "package .*fbc/version9": sbml(fbc=9),
    "species 'M_z'": sbml(products=reference("M_z")),
    "repeats the id R_p": sbml().replace("R_q", "R_p"),
    "reaction at line 8 has no id": sbml().replace('id="R_feed"', ""),
    "stoichiometry at line 9 is '1,5'": sbml(products=reference(attributes='stoichiometry="1,5"')),
    "boundaryCondition at line 5 is 'yes'": sbml(species=SPECIES.format("x", "yes")),
    "ten, which has no value": sbml().replace('value="10"', 'value=""'),
    "value at line 6 is '10,5'": sbml().replace('value="10"', 'value="10,5"'),
    "constant at line 6 is 'no'": sbml(parameters=parameter("x", 1, "no")),
    "fbc:type at line 13 is 'min'": sbml(extra=objectives("R_p").replace("minimize", "min")),
    "fbc:coefficient at line 13 is '3,5'": sbml(extra=objectives("R_p").replace('"3"', '"3,5"')),
    "variableType .* is 'square'": user_constraint(("two", "R_p", "square")),
    "denominator .* is '1.5'": level_2().replace('species="a">', 'species="a" denominator="1.5">'),
    "holds '2,5', which is no real": assigned("<cn>2,5</cn>"),
    "holds '2.5', which is no integer": assigned('<cn type="integer">2.5</cn>'),
    "holds '1<sep/>0.5', which is no e-notation": assigned('<cn type="e-notation">1<sep/>0.5</cn>'),
    "holds '1<sep/>2', which is no real": assigned("<cn>1<sep/>2</cn>"),
    "formula in it is malformed": assigned('<cn type="integer">10000000000</cn>'),
    r"malformed \(line 13": assigned("<apply><plus/><cn>1</cn><number>2</number></apply>"),
    "attribute `fbc:upperBound` cannot be applied": sbml(feed='fbc:upperBound="ten"'),
    "element `listOfUserConstraints`": sbml(extra="<fbc:listOfUserConstraints/>"),
    "parameter `UPPER_BOUND_2` cannot be applied": level_2().replace("UPPER_BOUND", "UPPER_BOUND_2"),
    "feed has several upper bounds": level_2().replace("LOWER_BOUND", "ub"),
    "2 of its 3 speciesReference": sbml().replace("listOfProducts", "listOfProduct"),
    "0 of its 1 lowerFluxBound": level_2().replace('id="p"', 'id="p" lowerFluxBound="x"'),
    "NaN. for reaction feed": level_2().replace('"2000"', '"NaN"'),
    "fluxBalance annotation": level_2().replace("<model>", "<model><annotation><fluxBalance/></annotation>"),
    "breaks at line 7": sbml()[: sbml().index("<listOfReactions>") + 5],
    "holds no model": '<sbml xmlns="http://www.sbml.org/sbml/level3/version1/core" level="3" version="1"/>',
    "DOCTYPE": sbml()
    .replace("<sbml", '<!DOCTYPE sbml [<!ENTITY ten "10">]><sbml')
    .replace('"10"/>', '"&ten;"/>'),
}


@pytest.mark.parametrize("cause", FAULTS)
def test_what_cannot_be_applied_is_refused_by_name(cause, capfd):
    with pytest.raises(InputError, match=cause):
        read(FAULTS[cause])
    assert capfd.readouterr() == ("", "")
