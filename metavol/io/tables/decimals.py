"""Reading a table's numbers with the decimal mark that the table uses."""

import math
import re
from collections.abc import Iterable

from metavol.errors import InputError
from metavol.io.error_context import quoted
from metavol.io.numbers import parse_number

# A mark with one to three digits before it and three after could as well be a thousands mark.
_AMBIGUOUS = re.compile(r"\D?[1-9]\d{0,2}[.,]\d{3}")
# Digits in groups of three, as in 1,234,567.8 and 1 234,5.
_GROUPED = re.compile(r"\D?[1-9]\d{0,2}([.,'’ \u00a0\u202f])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")

_FULL_WIDTH = str.maketrans("０１２３４５６７８９．＋－", "0123456789.+-")


class ExactNumber(str):
    """A cell that was given as a number. Its point is a decimal point, whatever the other cells show."""


def _without_thousands_marks(cell: str) -> str:
    match = _GROUPED.fullmatch(cell)
    return cell.replace(match[1], "") if match and not _AMBIGUOUS.fullmatch(cell) else cell


def as_number(cell: str) -> float | None:
    """The number if its one mark is a decimal mark, or None for other text."""
    return parse_number(_without_thousands_marks(cell.translate(_FULL_WIDTH)).replace(",", "."))


class DecimalConvention:
    """The convention that a table's cells show, by which the ambiguous ones are read or refused."""

    def __init__(self, cells: Iterable[str], separator: str) -> None:
        typed = (cell.translate(_FULL_WIDTH) for cell in cells if not isinstance(cell, ExactNumber))
        unambiguous = [
            _without_thousands_marks(cell)
            for cell in typed
            if as_number(cell) is not None and not _AMBIGUOUS.fullmatch(cell)
        ]
        self._decimal_marks = {mark for mark in ".," if any(mark in cell for cell in unambiguous)}
        self._separator = separator

    def number(self, cell: str, row: int) -> float:
        """A cell's number, which may be infinite."""
        value = as_number(cell)
        if value is None or math.isnan(value):
            raise InputError(f"Row {row} has {quoted(cell)} where a number belongs.")
        if isinstance(cell, ExactNumber):
            return value
        cell = cell.translate(_FULL_WIDTH)
        if _AMBIGUOUS.fullmatch(cell) and not self.is_decimal_mark(cell[-4], cell[-3:]):
            raise InputError(
                f"Row {row} has {cell}, which may mean {value:g} or {1000 * value:g}: its mark could be a "
                "decimal mark or a thousands separator. Write it as one of those."
            )
        return value

    def is_decimal_mark(self, mark: str, digits: str) -> bool:
        """Whether the mark before an ambiguous cell's last three digits can be taken for a decimal mark."""
        if not self._separator:
            return mark == "." or self._decimal_marks == {","}
        if self._decimal_marks:
            return self._decimal_marks == {mark}
        # Semicolons go with the decimal comma, and so with 1.000 for a cap of 1000.
        return digits != "000" if self._separator == ";" else mark == "."
