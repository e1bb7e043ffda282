"""The objective, from fbc or from kinetic laws."""

from collections.abc import Mapping
from typing import Any

import libsbml
import numpy as np

from metavol.io.sbml.bounds import law_parameter
from metavol.io.sbml.mathml.formulas import Symbols
from metavol.network import Floats


def read_objective(
    model: Any, columns: Mapping[str, int], symbols: Symbols
) -> tuple[Floats, bool, list[str]]:
    """The coefficients, whether they are maximised, and notices. A faulty objective is left out."""
    coefficients = np.zeros(len(columns))
    fbc = model.getPlugin("fbc")
    if fbc is None or not fbc.getNumObjectives():
        in_laws = [
            law_parameter(reaction, "OBJECTIVE_COEFFICIENT") or 0.0 for reaction in model.getListOfReactions()
        ]
        return np.where(np.isnan(in_laws), 0.0, in_laws), True, []
    objective = fbc.getObjective(0) if fbc.getNumObjectives() == 1 else fbc.getActiveObjective()
    if objective is None:
        return _left_out(columns, "none of several is marked active")
    if objective.getType() not in ("maximize", "minimize"):
        return _left_out(columns, "it has no fbc:type")
    for term in objective.getListOfFluxObjectives():
        name = term.getId()
        value = symbols.value(name, "objective") if symbols.is_assigned(name) else term.getCoefficient()
        if term.getReaction() not in columns:
            return _left_out(columns, f"there is no reaction {term.getReaction()}")
        if not is_linear(term) or not np.isfinite(value):
            return _left_out(columns, f"its term for {term.getReaction()} is not a number times the flux")
        coefficients[columns[term.getReaction()]] += value
    return coefficients, objective.getType() != "minimize", []


def is_linear(term: Any) -> bool:
    """Whether a term of an objective or a constraint is linear. fbc 3 allows squares and products too."""
    methods = [getattr(term, name) for name in ("isSetReaction2", "isSetVariable2") if hasattr(term, name)]
    has_second_factor = any(is_set() for is_set in methods)
    return not has_second_factor and term.getVariableType() != libsbml.FBC_VARIABLE_TYPE_QUADRATIC


def _left_out(columns: Mapping[str, int], reason: str) -> tuple[Floats, bool, list[str]]:
    return np.zeros(len(columns)), True, [f"The objective is left out, since {reason}."]
