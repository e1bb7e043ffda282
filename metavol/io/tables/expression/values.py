"""The numbers in the rows of a table of expression."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice

import numpy as np

from metavol.errors import InputError
from metavol.io.error_context import quoted
from metavol.io.tables.decimals import DecimalConvention, as_number
from metavol.io.tables.expression.header import BLANKS
from metavol.io.tables.expression.sheet import Sheet
from metavol.io.tables.faults import refuse_faults
from metavol.network import Floats

# So many cells with a point or a comma show which of those is the decimal mark.
_CELLS_FOR_CONVENTION = 20_000
_COMMON_BLANKS = dict.fromkeys(("", "NA", "NaN"), "nan")


def read_numbers(
    sheet: Sheet, rows: Sequence[int], header: list[str], columns: list[int], numeric_columns: list[int]
) -> Floats:
    """The values, (columns, rows), with NaN for a blank. All `numeric_columns` show the decimal mark."""
    split_rows = (_full_row(sheet, i, header, numeric_columns[-1]) for i in rows)
    marked = (cells[j] for cells in split_rows for j in numeric_columns if "." in cells[j] or "," in cells[j])
    decimals = DecimalConvention(islice(marked, _CELLS_FOR_CONVENTION), sheet.separator)
    mark = next((mark for mark in ".," if decimals.is_decimal_mark(mark, "000")), "")
    # Where a row has only these characters, Python's `float` reads it as the convention would.
    is_plain = re.compile(rf"[-+0-9eEna{mark}\n]*").fullmatch

    def numbers_of(cells: list[str], number: int) -> list[float]:
        text = "\n".join([_COMMON_BLANKS.get(cell, cell) for cell in cells])
        if is_plain(text) and text.count("\n") == len(cells) - 1:
            with suppress(ValueError):
                return list(map(float, text.replace(",", ".").split("\n")))
        return [_number(cell, number, header[j], decimals) for cell, j in zip(cells, columns, strict=True)]

    values = np.empty((len(columns), len(rows)))
    for place, i in enumerate(rows):
        cells = _full_row(sheet, i, header, numeric_columns[-1])
        values[:, place] = numbers_of([cells[j] for j in columns], sheet.numbers[i])
    return values


def _full_row(sheet: Sheet, i: int, header: list[str], last_column: int) -> list[str]:
    """The row with a cell for each heading. One whose values may have slipped sideways is refused."""
    cells = sheet.cells(i, None)
    is_long = any(as_number(cell) is not None for cell in cells[len(header) :])
    if is_long or (sheet.is_text and len(cells) <= last_column):
        remedy = "Give every row a cell for each heading, with NA where a gene was not measured."
        if is_long and sheet.separator == ",":
            remedy = "If commas are both the separator and the decimal mark, save it with semicolons."
        raise InputError(
            f"Row {sheet.numbers[i]} has {len(cells)} cells, and the header {len(header)}. {remedy}"
        )
    return cells + [""] * (len(header) - len(cells))


def _number(cell: str, row: int, heading: str, decimals: DecimalConvention) -> float:
    if cell.lower() in BLANKS:
        return math.nan
    refuse_faults([cell], row)
    if as_number(cell) is None:
        raise InputError(
            f"Row {row} has {quoted(cell)} under {quoted(heading)}, where a number belongs. Correct it, or "
            "write NA. If that column is no profile, name the others with --profile."
        )
    return decimals.number(cell, row)
