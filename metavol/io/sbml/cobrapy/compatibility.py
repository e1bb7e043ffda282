"""Importing cobrapy without side effects, and doing without its private SBML loader if need be."""

import os
import random
import sys
import tempfile
import threading
from collections import defaultdict
from importlib import import_module
from types import ModuleType, SimpleNamespace
from typing import Any
from unittest.mock import patch

from metavol.errors import InputError
from metavol.io.error_context import quoted
from metavol.io.sbml.document import items


def import_cobra() -> ModuleType:
    """Import it, and put back the number that its dependencies draw from the caller's `random`."""
    state = random.getstate()
    is_only_thread = threading.active_count() == 1
    try:
        return _import_without_home()
    finally:
        if is_only_thread:  # Another thread would be given its numbers twice.
            random.setstate(state)


def _import_without_home() -> ModuleType:
    """Import it even where the home folder is read-only, though it insists on making a cache folder."""
    try:
        return import_module("cobra")
    except OSError:
        for name in [name for name in sys.modules if name.startswith("cobra.")]:
            del sys.modules[name]
        # Only cobrapy's downloads use the folder, and metavol downloads nothing.
        with (
            tempfile.TemporaryDirectory() as folder,
            patch.dict(os.environ, XDG_CACHE_HOME=folder, HOME=folder),
        ):
            return import_module("cobra")


def read_without_loader(document: Any) -> Any:
    """The metabolites and reactions that cobrapy's private loader gives, where that cannot be run.

    Its public reader is no substitute: that builds a solver, which rejects some valid ids.
    """
    cobra = import_cobra()
    model = document.getModel()
    species = {
        item.getId(): cobra.Metabolite(item.getId(), compartment=item.getCompartment())
        for item in items(model.getListOfSpecies())
    }
    reactions = []
    for reaction in items(model.getListOfReactions()):
        coefficients: defaultdict[Any, float] = defaultdict(float)
        for sign, side in ((-1, reaction.getListOfReactants()), (1, reaction.getListOfProducts())):
            for reference in items(side):
                if reference.getSpecies() not in species:
                    raise InputError(
                        f"Reaction {reaction.getId()} uses the species {quoted(reference.getSpecies())}, "
                        "which listOfSpecies lacks. Add it there."
                    )
                coefficients[species[reference.getSpecies()]] += sign * reference.getStoichiometry()
        reactions.append(
            SimpleNamespace(metabolites={key: value for key, value in coefficients.items() if value})
        )
    return SimpleNamespace(metabolites=list(species.values()), reactions=reactions)
