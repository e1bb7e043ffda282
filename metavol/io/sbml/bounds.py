"""Flux bounds, from fbc of any version or from kinetic laws."""

import math
from collections import defaultdict
from typing import Any

from metavol.errors import InputError
from metavol.io.draft.bound_keys import is_limiting, meaning, refuse_unread
from metavol.io.sbml.document import items
from metavol.io.sbml.mathml.formulas import Symbols

# The sides that an fbc 1 operation sets: 0 is the lower and 1 the upper.
_SIDES = {"greaterEqual": (0,), "greater": (0,), "lessEqual": (1,), "less": (1,), "equal": (0, 1)}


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
        low, high = (_bound(reaction, side, listed, symbols) for side in (0, 1))
        if low is None or high is None:
            lacking.append(reaction.getId())
        is_reversible = reaction.getReversible() or not reaction.isSetReversible()
        lower.append(low if low is not None else -math.inf if is_reversible else 0.0)
        upper.append(high if high is not None else math.inf)
    return lower, upper, lacking


def _bound(
    reaction: Any, side: int, listed: dict[tuple[str, int], list[float]], symbols: Symbols
) -> float | None:
    word = ("lower", "upper")[side]
    fbc = reaction.getPlugin("fbc")
    if fbc is not None and (name := fbc.getUpperFluxBound() if side else fbc.getLowerFluxBound()):
        return symbols.value(name, f"{word} bound of reaction {reaction.getId()}")
    if values := listed.get((reaction.getId(), side)):
        return math.nan if any(map(math.isnan, values)) else min(values) if side else max(values)
    return _law_bound(reaction, word)


def _law_bound(reaction: Any, word: str) -> float | None:
    """LOWER_BOUND or UPPER_BOUND in the kinetic law, or another spelling such as lb."""
    law, found = reaction.getKineticLaw(), set()
    for parameter in map(law.getParameter, range(law.getNumParameters())) if law is not None else ():
        sides = {meaning(parameter.getId()), meaning(parameter.getName())} & {"lower", "upper"}
        if word in sides:
            found.add(parameter.getValue() if parameter.isSetValue() else math.nan)
        elif not sides and is_limiting(parameter.getId()) and len(parameter.getId()) > 2:
            refuse_unread([parameter.getId()], f"In reaction {reaction.getId()}, the parameter")
    if len(found) > 1:
        raise InputError(f"The kinetic law of {reaction.getId()} has several {word} bounds. Keep one.")
    return next(iter(found), None)


def _listed_bounds(model: Any, symbols: Symbols) -> dict[tuple[str, int], list[float]]:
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
