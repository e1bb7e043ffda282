"""Reading a table's numbers with the decimal mark that the table uses."""

import math
import re
from collections.abc import Iterable

from metavol.errors import InputError
from metavol.io.error_context import quoted
from metavol.io.numbers import parse_number

# A mark with one to three digits before it and three after could as well be a thousands mark.
_DOUBTFUL = re.compile(r"\D?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"\D?[1-9]\d{0,2}([.,'’ \u00a0\u202f])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")

_FULL_WIDTH = str.maketrans("０１２３４５６７８９．＋－", "0123456789.+-")


class ExactNumber(str):
    """A cell that was given as a number. Its point is a decimal point, whatever the other cells show."""


def _ungrouped(cell: str) -> str:
    match = _GROUPED.fullmatch(cell)
    return cell.replace(match[1], "") if match and not _DOUBTFUL.fullmatch(cell) else cell


def as_number(cell: str) -> float | None:
    """The number if its one mark is a decimal mark, or None for other text."""
    return parse_number(_ungrouped(cell.translate(_FULL_WIDTH)).replace(",", "."))


class Decimals:
    """The convention that a table's cells show, by which the doubtful ones are read or refused."""

    def __init__(self, cells: Iterable[str], separator: str) -> None:
        typed = (cell.translate(_FULL_WIDTH) for cell in cells if not isinstance(cell, ExactNumber))
        clear = [
            _ungrouped(cell)
            for cell in typed
            if as_number(cell) is not None and not _DOUBTFUL.fullmatch(cell)
        ]
        self._marks = {mark for mark in ".," if any(mark in cell for cell in clear)}
        self._separator = separator

    def number(self, cell: str, row: int) -> float:
        """A cell's number, which may be infinite."""
        value = as_number(cell)
        if value is None or math.isnan(value):
            raise InputError(f"Row {row} has {quoted(cell)} where a number belongs.")
        if isinstance(cell, ExactNumber):
            return value
        cell = cell.translate(_FULL_WIDTH)
        if _DOUBTFUL.fullmatch(cell) and not self._is_decimal(cell[-4], cell[-3:]):
            raise InputError(
                f"Row {row} has {cell}, which may mean {value:g} or {1000 * value:g}: its mark could be a "
                "decimal mark or a thousands separator. Write it as one of those."
            )
        return value

    def _is_decimal(self, mark: str, digits: str) -> bool:
        if not self._separator:
            return mark == "." or self._marks == {","}
        if self._marks:
            return self._marks == {mark}
        # Semicolons go with the decimal comma, and so with 1.000 for a cap of 1000.
        return digits != "000" if self._separator == ";" else mark == "."
