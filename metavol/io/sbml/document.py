"""Parsing with libsbml, and refusing a document that it read only in part."""

from collections import Counter
from typing import Any

import libsbml

from metavol.errors import InputError, listing
from metavol.io.draft.draft import repeated
from metavol.io.sbml.first_pass import Skimmed

# Packages that leave the flux space alone, or whose elements are looked at one by one.
_KNOWN_PACKAGES = {"fbc", "groups", "layout", "render", "l3v2extendedmath", "comp", "req", "distrib"}
# Errors after which libsbml keeps only a part of a formula.
_MATH_ERRORS = {
    libsbml.InvalidMathElement,
    libsbml.DisallowedMathMLSymbol,
    libsbml.DisallowedMathTypeAttributeValue,
}
_MATH_ERRORS |= set(range(libsbml.BadMathML, libsbml.BadMathMLNodeType + 1))


def items(collection: Any) -> list[Any]:
    """The items of a libsbml list, whose own iterator is several times slower."""
    return list(map(collection.get, range(collection.size())))


def parse_document(skimmed: Skimmed) -> Any:
    """The libsbml document."""
    document = libsbml.readSBMLFromString(skimmed.text)
    if document.getModel() is None:
        raise InputError(f"It is SBML, but holds no model that can be read{_first_error(document)}.")
    _check_packages(document, skimmed.counts)
    if fault := _first_error(document, _MATH_ERRORS):
        raise InputError(f"A formula in it is malformed{fault}. Correct it.")
    _check_ids(document.getModel())
    for name, count in _count_read(document.getModel()).items():
        if count < skimmed.counts[name] and not skimmed.counts["modelDefinition"]:
            raise InputError(
                f"Only {count} of its {skimmed.counts[name]} {name} entries are where its SBML level and "
                f"packages allow them{_first_error(document)}. Check it with an SBML validator."
            )
    return document


def _first_error(document: Any, error_ids: set[int] | None = None) -> str:
    """libsbml's first error, or its first of these kinds, in brackets for a message. "" if there is none."""
    for error in map(document.getError, range(document.getNumErrors())):
        is_wanted = error.getErrorId() in error_ids if error_ids else (error.isError() or error.isFatal())
        if is_wanted:
            return f" (line {error.getLine()}: {error.getShortMessage().rstrip('.')})"
    return ""


def _check_packages(document: Any, counts: Counter[str]) -> None:
    """Refuse submodels, and any package that the file requires and metavol does not apply."""
    if counts["submodel"]:
        raise InputError(
            "It is built from comp submodels, which metavol does not merge. Flatten it first, with "
            'libsbml\'s "flatten comp" converter.'
        )
    names = [document.getPlugin(i).getPackageName() for i in range(document.getNumPlugins())]
    names = [name for name in names if name not in _KNOWN_PACKAGES and document.getPackageRequired(name)]
    for uri in map(document.getUnknownPackageURI, range(document.getNumUnknownPackages())):
        if document.getPackageRequired(uri) or "/fbc/" in uri:
            names.append(uri)
    if names and document.getLevel() >= 3:
        raise InputError(f"It needs the SBML package {listing(names)}, which metavol does not apply.")


def _check_ids(model: Any) -> None:
    for collection in (model.getListOfSpecies(), model.getListOfReactions(), model.getListOfParameters()):
        ids = [item.getId() for item in items(collection)]
        if "" in ids:
            item = collection.get(ids.index(""))
            raise InputError(f"The {item.getElementName()} at line {item.getLine()} has no id. Give it one.")
        if duplicates := repeated(ids):
            raise InputError(
                f"Its {collection.getElementName()} repeats the id {listing(duplicates)}. Keep one."
            )


def _count_read(model: Any) -> dict[str, int]:
    """How many elements of each kind libsbml has read.

    It skips an element that is misplaced, or in a namespace that it does not expect.
    """
    reactions = items(model.getListOfReactions())
    plugins = [
        plugin for plugin in (reaction.getPlugin("fbc") for reaction in reactions) if plugin is not None
    ]
    fbc = model.getPlugin("fbc")
    constraints = [] if fbc is None else items(fbc.getListOfUserDefinedConstraints())
    return {
        "species": model.getNumSpecies(),
        "reaction": len(reactions),
        "speciesReference": sum(item.getNumReactants() + item.getNumProducts() for item in reactions),
        "initialAssignment": model.getNumInitialAssignments(),
        "assignmentRule": sum(rule.isAssignment() for rule in model.getListOfRules()),
        "lowerFluxBound": sum(plugin.isSetLowerFluxBound() for plugin in plugins),
        "upperFluxBound": sum(plugin.isSetUpperFluxBound() for plugin in plugins),
        "fluxBound": 0 if fbc is None else fbc.getNumFluxBounds(),
        "userDefinedConstraint": len(constraints),
        "userDefinedConstraintComponent": sum(
            item.getNumUserDefinedConstraintComponents() for item in constraints
        ),
    }
