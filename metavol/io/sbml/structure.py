"""cobrapy's reading of a document's species and reactions."""

from types import FunctionType, SimpleNamespace
from typing import Any

from metavol.errors import InputError
from metavol.io.sbml.cobrapy import import_cobra, read_without_loader
from metavol.io.sbml.document import items

_cobra = import_cobra()
DictList, sbml = _cobra.DictList, _cobra.io.sbml

# cobrapy logs a line for each missing bound, and metavol says once what matters.
_SILENT = SimpleNamespace(**dict.fromkeys(("debug", "info", "warning", "error"), lambda *_, **__: None))


class Structure:
    """Takes the place of a cobra.Model, whose solver costs most of a load and rejects some valid ids."""

    def __init__(self, name: str) -> None:
        self.metabolites, self.reactions, self.genes = DictList(), DictList(), DictList()
        self.add_metabolites, self.add_reactions = self.metabolites.extend, self.reactions.extend
        self.solver = SimpleNamespace(objective=SimpleNamespace())

    def add_groups(self, groups: Any) -> None:
        """Groups are not needed."""


def read_structure(document: Any) -> Structure:
    """Run cobrapy's loader on a parsed document, keeping the file's identifiers. This uses it up.

    The loader runs with some of its module's names replaced. They are replaced in a copy, so cobrapy stays
    as it was for its other users in the process.
    """
    if not hasattr(sbml, "_sbml_to_model"):
        return read_without_loader(document)
    _withhold(document)
    loader = sbml._sbml_to_model
    names = vars(sbml) | {
        "Model": Structure,
        "LOGGER": _SILENT,
        "set_objective": lambda *_: None,
        "_parse_annotations": lambda _: {},
        "_parse_notes_dict": lambda _: {},
    }
    try:
        return FunctionType(loader.__code__, names, argdefs=loader.__defaults__)(document, f_replace={})
    except (sbml.CobraSBMLError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(f"cobrapy rejects it ({error}). Check it with an SBML validator.") from None


def _withhold(document: Any) -> None:
    """Take out the bounds, some of which cobrapy rejects, and the marks for which it would add reactions."""
    model = document.getModel()
    for species in items(model.getListOfSpecies()):
        species.setBoundaryCondition(False)
    for reaction in items(model.getListOfReactions()):
        reaction.unsetKineticLaw()
    model.getListOfCompartments().clear()
    if (fbc := model.getPlugin("fbc")) is not None:
        document.enablePackage(fbc.getURI(), fbc.getPrefix(), False)
