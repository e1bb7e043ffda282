"""An SBML document to a draft."""

from typing import Any

from metavol.errors import InputError, listing
from metavol.io.draft.draft import Draft, Rows, matrix_of, missing_bounds_notice, one_way_notice
from metavol.io.draft.labels import by_member
from metavol.io.sbml.bounds import read_bounds
from metavol.io.sbml.cobrapy.structure import read_structure
from metavol.io.sbml.constraints import read_constraints
from metavol.io.sbml.document import items, parse_document
from metavol.io.sbml.genes import read_genes
from metavol.io.sbml.ids import plain_ids
from metavol.io.sbml.mathml.formulas import Symbols
from metavol.io.sbml.objective import read_objective
from metavol.io.sbml.stoichiometry import settle_coefficients, unbalanced_species
from metavol.io.sbml.xml import Skimmed


def read_sbml(skimmed: Skimmed) -> Draft:
    """The model in a document."""
    document = parse_document(skimmed)
    model = document.getModel()
    symbols, reactions = Symbols(model), items(model.getListOfReactions())
    ids = plain_ids([reaction.getId() for reaction in reactions], "R_")
    columns = {identifier: j for j, identifier in enumerate(ids)}
    lower, upper, unbounded = read_bounds(model, symbols)
    if unbounded and skimmed.counts["fluxBalance"]:
        raise InputError("Its bounds are in a fluxBalance annotation, which is not read. Convert it to fbc.")
    objective, maximize, notices = read_objective(model, columns, symbols)
    constraints = read_constraints(model, columns, symbols)
    rules, genes = read_genes(model, ids, skimmed.found.rules)
    notices += missing_bounds_notice([ids[reaction] for reaction in unbounded])
    if lacking := [ids[reaction] for reaction in settle_coefficients(model, symbols)]:
        notices.append(f"The file lacks a coefficient in {listing(lacking)}. It is taken as 1.")
    one_way = [
        r
        for r, low in zip(reactions, lower, strict=True)
        if low < 0 and r.isSetReversible() and not r.getReversible()
    ]
    notices += one_way_notice([ids[reaction.getId()] for reaction in one_way])
    terms = [reaction.getSBOTermID() for reaction in reactions]
    names, groups = [reaction.getName() for reaction in reactions], by_member(skimmed.found.groups)
    subsystems = [
        groups.get(r.getId(), []) + groups.get(r.getMetaId(), []) or skimmed.found.subsystems.get(r.getId())
        for r in reactions
    ]
    unbalanced = unbalanced_species(model, symbols)
    structure = read_structure(document)
    species = [metabolite for metabolite in structure.metabolites if metabolite.id not in unbalanced]
    return Draft(
        reactions=list(ids.values()),
        balances=_balances(structure.reactions, species),
        constraints=constraints,
        lower=lower,
        upper=upper,
        objective=objective,
        maximize=maximize,
        compartments=[metabolite.compartment for metabolite in species],
        sbo_terms=terms,
        gene_rules=rules,
        genes=genes,
        notices=notices,
        names=names,
        subsystems=subsystems,
    )


def _balances(reactions: list[Any], species: list[Any]) -> Rows:
    rows = {metabolite: i for i, metabolite in enumerate(species)}
    columns = [[(rows[m], x) for m, x in reaction.metabolites.items() if m in rows] for reaction in reactions]
    names = plain_ids([metabolite.id for metabolite in species], "M_")
    return Rows(list(names.values()), matrix_of(columns, len(rows)).T)
