"""Writing each coefficient into the document as a plain number, which is all that cobrapy reads."""

import math
from typing import Any

from metavol.errors import InputError
from metavol.io.sbml.document import items
from metavol.io.sbml.mathml.formulas import Symbols


def evaluate_coefficients(model: Any, symbols: Symbols) -> list[str]:
    """Work out assignments, stoichiometryMath and denominators. Gives the reactions that lack a value."""
    species = {item.getId() for item in items(model.getListOfSpecies())}
    lacking = []
    for reaction in items(model.getListOfReactions()):
        for references in (reaction.getListOfReactants(), reaction.getListOfProducts()):
            for reference in items(references):
                if reference.getSpecies() not in species:
                    raise InputError(
                        f"Reaction {reaction.getId()} uses the species {reference.getSpecies()!r}, which "
                        "listOfSpecies lacks. Add it there."
                    )
                value = _coefficient(reference, reaction.getId(), symbols)
                if value is None:
                    lacking.append(reaction.getId())
                reference.setStoichiometry(1.0 if value is None else value)
    return list(dict.fromkeys(lacking))


def _coefficient(reference: Any, reaction: str, symbols: Symbols) -> float | None:
    use = f"stoichiometry of reaction {reaction}"
    if symbols.is_assigned(reference.getId()):
        value = symbols.value(reference.getId(), use)
    elif reference.isSetStoichiometryMath():
        value = symbols.evaluate(reference.getStoichiometryMath().getMath(), use)
    elif reference.getLevel() < 3 or reference.isSetStoichiometry():
        value = reference.getStoichiometry() / (reference.getDenominator() or math.nan)
    else:
        return None
    if not math.isfinite(value):
        raise InputError(f"The {use} is not a finite number. Correct the model.")
    return value


def unbalanced_species(model: Any, symbols: Symbols) -> set[str]:
    """The boundary species. A conversion factor scales a whole balance, so it matters only if it is 0."""
    unbalanced = set()
    for species in items(model.getListOfSpecies()):
        name = species.getId()
        factor = species.getConversionFactor() or model.getConversionFactor()
        if species.getBoundaryCondition() or (
            factor and symbols.value(factor, f"conversionFactor of {name}") == 0
        ):
            unbalanced.add(name)
    return unbalanced
