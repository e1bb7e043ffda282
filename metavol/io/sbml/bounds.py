"""Flux bounds, from fbc of any version or from kinetic laws."""

import math
from collections import defaultdict
from typing import Any

from metavol.errors import InputError
from metavol.io.draft.bound_keys import looks_like_limit, meaning, refuse_unread
from metavol.io.sbml.document import items
from metavol.io.sbml.mathml.formulas import Symbols

# The bounds that each operation of fbc 1 sets.
_SIDES = {
    "greaterEqual": ("lower",),
    "greater": ("lower",),
    "lessEqual": ("upper",),
    "less": ("upper",),
    "equal": ("lower", "upper"),
}
# The values of fbc 1's bounds, by reaction and side.
_ListedBounds = dict[tuple[str, str], list[float]]


def law_parameter(reaction: Any, name: str) -> float | None:
    """A number that the COBRA convention keeps in the reaction's kinetic law."""
    law = reaction.getKineticLaw()
    for i in range(law.getNumParameters() if law is not None else 0):
        parameter = law.getParameter(i)
        if parameter.getId().upper() == name or parameter.getName().upper() == name:
            return parameter.getValue() if parameter.isSetValue() else math.nan
    return None


def read_bounds(model: Any, symbols: Symbols) -> tuple[list[float], list[float], list[str]]:
    """Each reaction's lower and upper bound, and the reactions that lack one."""
    listed = _listed_bounds(model, symbols)
    lower, upper, lacking = [], [], []
    for reaction in items(model.getListOfReactions()):
        low, high = (_bound(reaction, side, listed, symbols) for side in ("lower", "upper"))
        if low is None or high is None:
            lacking.append(reaction.getId())
        if low is None:
            is_reversible = reaction.getReversible() or not reaction.isSetReversible()
            low = -math.inf if is_reversible else 0.0
        lower.append(low)
        upper.append(high if high is not None else math.inf)
    return lower, upper, lacking


def _bound(reaction: Any, side: str, listed: _ListedBounds, symbols: Symbols) -> float | None:
    """The "lower" or "upper" bound: from fbc's attribute, or the tightest in its list, or the kinetic law."""
    fbc = reaction.getPlugin("fbc")
    if fbc is not None:
        parameter = fbc.getUpperFluxBound() if side == "upper" else fbc.getLowerFluxBound()
        if parameter:
            return symbols.value(parameter, f"{side} bound of reaction {reaction.getId()}")
    if values := listed.get((reaction.getId(), side)):
        if any(map(math.isnan, values)):
            return math.nan
        return min(values) if side == "upper" else max(values)
    return _law_bound(reaction, side)


def _law_bound(reaction: Any, side: str) -> float | None:
    """LOWER_BOUND or UPPER_BOUND in the kinetic law, or another spelling such as lb."""
    law = reaction.getKineticLaw()
    if law is None:
        return None
    values = set()
    for parameter in map(law.getParameter, range(law.getNumParameters())):
        sides = {meaning(parameter.getId()), meaning(parameter.getName())} & {"lower", "upper"}
        if side in sides:
            values.add(parameter.getValue() if parameter.isSetValue() else math.nan)
        elif not sides and looks_like_limit(parameter.getId()) and len(parameter.getId()) > 2:
            refuse_unread([parameter.getId()], f"In reaction {reaction.getId()}, the parameter")
    if len(values) > 1:
        raise InputError(f"The kinetic law of {reaction.getId()} has several {side} bounds. Keep one.")
    return next(iter(values), None)


def _listed_bounds(model: Any, symbols: Symbols) -> _ListedBounds:
    """fbc 1 lists bounds apart from the reactions, any number to a side."""
    listed = defaultdict(list)
    fbc = model.getPlugin("fbc")
    bounds = fbc.getListOfFluxBounds() if fbc is not None else ()
    reactions = {reaction.getId() for reaction in model.getListOfReactions()} if len(bounds) else set()
    for bound in bounds:
        reaction, name = bound.getReaction(), bound.getId()
        if reaction not in reactions or bound.getOperation() not in _SIDES:
            raise InputError(f"The fluxBound at line {bound.getLine()} has an unknown reaction or operation.")
        value = (
            symbols.value(name, f"bound of reaction {reaction}")
            if symbols.is_assigned(name)
            else bound.getValue()
        )
        for side in _SIDES[bound.getOperation()]:
            listed[reaction, side].append(value)
    return listed
