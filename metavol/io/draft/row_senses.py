"""COBRA's way to write a row's limits: a right-hand side and a letter."""

from collections.abc import Sequence

import numpy as np

from metavol.errors import InputError
from metavol.io.error_context import quoted
from metavol.network import Floats

_SENSES = {"E": "E", "=": "E", "L": "L", "<": "L", "G": "G", ">": "G"}


def row_limits(sides: Floats, senses: Sequence[str], field: str) -> tuple[Floats, Floats]:
    """The limits of rows that equal (E), are less than (L) or are greater than (G) their side."""
    for sense in senses:
        if sense.upper() not in _SENSES:
            raise InputError(f"{field} holds {quoted(sense)}, where only E, L and G have a meaning.")
    letters = np.array([_SENSES[sense.upper()] for sense in senses], dtype=str)
    return np.where(letters == "L", -np.inf, sides), np.where(letters == "G", np.inf, sides)
