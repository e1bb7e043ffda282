"""Faults in a table, such as an error or a formula that a spreadsheet left in the place of a value."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from metavol.errors import InputError, UsageError
from metavol.io.error_context import quoted

# #REF!, #NAME? and #N/A, also as other languages spell them in an export, and LibreOffice's Err:502.
ERROR = (
    r"#[¡¿]?[A-ZÀ-ÞĀ-ſΑ-ΩА-Я][A-ZÀ-ÞĀ-ſΑ-ΩА-Я0/._]*[!?]"
    r"|#(?:N/[ADB]|N\.A\.|NV|ND|I/T|Н/Д|SAKNAS|PUUTTUU|YOK|GETTING_DATA)|Err:\d{3}"
)
# The reader of workbooks appends this to the text of such a formula.
UNCALCULATED = " (a formula with no saved value)"


class TableValueError(UsageError, InputError):
    """A fault in a frame or a mapping, which is both an option's value and a table. Its exit code is 2."""


@contextmanager
def reading_option(option: str) -> Iterator[None]:
    """Put "Cannot read `option`." before the errors raised inside, which call the table "it"."""
    try:
        yield
    except InputError as error:
        raise TableValueError(f"Cannot read `{option}`. {error}") from None


def is_fault(cell: str) -> bool:
    """Whether the cell is an error or an uncalculated formula."""
    return cell.endswith(UNCALCULATED) or bool(re.fullmatch(ERROR, cell))


def refuse_faults(cells: Iterable[str], row: int) -> None:
    """Refuse the first error or uncalculated formula among these cells of a row."""
    for cell in filter(is_fault, cells):
        if cell.endswith(UNCALCULATED):
            raise InputError(
                f"Row {row} has {quoted(cell.removesuffix(UNCALCULATED))}, a formula with no saved value. "
                "Recalculate the workbook in a spreadsheet program and save it, or write the value."
            )
        raise InputError(f"Row {row} has the spreadsheet error {cell}. Correct the cell, or remove the row.")
