"""Reading the model in an SBML document into a draft."""

from typing import Any

from metavol.errors import InputError, listing
from metavol.io.draft.draft import Draft, Rows, matrix_from_rows, missing_bounds_notice, one_way_notice
from metavol.io.draft.labels import subsystems_by_member
from metavol.io.sbml.annotations import Annotations
from metavol.io.sbml.bounds import read_bounds
from metavol.io.sbml.cobrapy.structure import read_structure
from metavol.io.sbml.constraints import read_constraints
from metavol.io.sbml.document import items, parse_document
from metavol.io.sbml.first_pass import Skimmed
from metavol.io.sbml.genes import read_genes
from metavol.io.sbml.ids import plain_ids
from metavol.io.sbml.mathml.formulas import Symbols
from metavol.io.sbml.objective import read_objective
from metavol.io.sbml.stoichiometry import evaluate_coefficients, unbalanced_species


def read_sbml(skimmed: Skimmed) -> Draft:
    """The model in a document."""
    document = parse_document(skimmed)
    model = document.getModel()
    symbols = Symbols(model)
    reactions = items(model.getListOfReactions())
    ids = plain_ids([reaction.getId() for reaction in reactions], "R_")
    columns = {identifier: j for j, identifier in enumerate(ids)}
    lower, upper, lacking_bound = read_bounds(model, symbols)
    if lacking_bound and skimmed.counts["fluxBalance"]:
        raise InputError("Its bounds are in a fluxBalance annotation, which is not read. Convert it to fbc.")
    objective, maximize, notices = read_objective(model, columns, symbols)
    constraints = read_constraints(model, columns, symbols)
    rules, genes = read_genes(model, ids, skimmed.annotations.rules)
    notices += missing_bounds_notice([ids[reaction] for reaction in lacking_bound])
    if lacking_coefficient := [ids[reaction] for reaction in evaluate_coefficients(model, symbols)]:
        notices.append(f"The file lacks a coefficient in {listing(lacking_coefficient)}. It is taken as 1.")
    irreversible_but_negative = [
        ids[reaction.getId()]
        for reaction, low in zip(reactions, lower, strict=True)
        if low < 0 and reaction.isSetReversible() and not reaction.getReversible()
    ]
    notices += one_way_notice(irreversible_but_negative)
    sbo_terms = [reaction.getSBOTermID() for reaction in reactions]
    names = [reaction.getName() for reaction in reactions]
    subsystems = _subsystems(reactions, skimmed.annotations)
    unbalanced = unbalanced_species(model, symbols)
    structure = read_structure(document)  # last, since it strips the document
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
        sbo_terms=sbo_terms,
        gene_rules=rules,
        genes=genes,
        notices=notices,
        names=names,
        subsystems=subsystems,
        metabolite_names=[metabolite.name for metabolite in species],
    )


def _subsystems(reactions: list[Any], annotations: Annotations) -> list[list[str] | None]:
    """Each reaction's subsystems, from the groups that list its id or metaid, or else from its notes."""
    by_member = subsystems_by_member(annotations.groups)
    subsystems = []
    for reaction in reactions:
        from_groups = by_member.get(reaction.getId(), []) + by_member.get(reaction.getMetaId(), [])
        subsystems.append(from_groups or annotations.subsystems.get(reaction.getId()))
    return subsystems


def _balances(reactions: list[Any], species: list[Any]) -> Rows:
    rows = {metabolite: i for i, metabolite in enumerate(species)}
    columns = [
        [
            (rows[metabolite], value)
            for metabolite, value in reaction.metabolites.items()
            if metabolite in rows
        ]
        for reaction in reactions
    ]
    names = plain_ids([metabolite.id for metabolite in species], "M_")
    return Rows(list(names.values()), matrix_from_rows(columns, len(rows)).T)
