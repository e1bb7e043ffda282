"""cobrapy's reading of a document's species and reactions."""

from contextlib import suppress
from types import FunctionType, SimpleNamespace
from typing import Any

from metavol.io.sbml.cobrapy.compatibility import import_cobra, read_without_loader
from metavol.io.sbml.document import items

_cobra = import_cobra()
DictList = _cobra.DictList

# cobrapy logs a line for each missing bound, and metavol says once what matters.
_SILENT_LOGGER = SimpleNamespace(
    **dict.fromkeys(("debug", "info", "warning", "error"), lambda *_, **__: None)
)


class Structure:
    """Takes the place of a cobra.Model, whose solver costs most of a load and rejects some valid ids."""

    def __init__(self, name: str) -> None:
        self.metabolites, self.reactions, self.genes = DictList(), DictList(), DictList()
        self.add_metabolites, self.add_reactions = self.metabolites.extend, self.reactions.extend
        self.solver = SimpleNamespace(objective=SimpleNamespace())

    def add_groups(self, groups: Any) -> None:
        """Groups are not needed."""


# What the loader finds in place of these names of its module.
_REPLACED = {
    "Model": Structure,
    "LOGGER": _SILENT_LOGGER,
    "set_objective": lambda *_: None,
    "_parse_annotations": lambda _: {},
    "_parse_notes_dict": lambda _: {},
}


def read_structure(document: Any) -> Structure:
    """The species and reactions of a parsed document, with the file's identifiers.

    The document loses its bounds, compartments and fbc elements, so those must have been read before.
    """
    _strip_document(document)
    # The loader is private, and may have changed in any way. If the fault is the file's, it is found again.
    with suppress(Exception):
        return _run_loader(document)
    return read_without_loader(document)


def _run_loader(document: Any) -> Structure:
    """Names are replaced in a copy of the loader's module, so cobrapy stays as it was for its other users."""
    names = vars(_cobra.io.sbml)
    if missing := _REPLACED.keys() - names.keys():
        raise LookupError(f"cobrapy's loader does not use {sorted(missing)}")
    loader = names["_sbml_to_model"]
    adapted = FunctionType(loader.__code__, names | _REPLACED, argdefs=loader.__defaults__)
    return adapted(document, f_replace={})


def _strip_document(document: Any) -> None:
    """Take out the bounds, some of which cobrapy rejects, and the marks for which it would add reactions."""
    model = document.getModel()
    for species in items(model.getListOfSpecies()):
        species.setBoundaryCondition(False)
    for reaction in items(model.getListOfReactions()):
        reaction.unsetKineticLaw()
    model.getListOfCompartments().clear()
    if (fbc := model.getPlugin("fbc")) is not None:
        document.enablePackage(fbc.getURI(), fbc.getPrefix(), False)
