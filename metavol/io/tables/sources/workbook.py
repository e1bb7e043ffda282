"""The sheet of an xlsx workbook that holds the table."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable
from typing import Any

from metavol.errors import InputError, MetavolError, listing
from metavol.io import limits
from metavol.io.files.compression import read_decompressed
from metavol.io.tables.decimals import ExactNumber
from metavol.io.tables.faults import UNCALCULATED

# A program that cannot calculate saves 0 for a formula and marks the workbook, or saves no value at all.
_FORMULA_SIGNS = {
    # In UTF-16 the tag would not be seen, so a zero byte counts too.
    "formulas": rb"<(\w+:)?f\b|<\0",
    "marked": rb"""<(\w+:)?calcPr\b[^<>]*(fullCalcOnLoad=["'](1|true)|calcCompleted=["'](0|false))""",
    "unsaved": rb"(</(\w+:)?f>|<(\w+:)?f\b[^<>]*/>)\s*</",
}


def workbook_rows(data: bytes, is_known: Callable[[str], bool]) -> list[list[str]]:
    """The cells as text. A formula gives the value that the spreadsheet program saved for it.

    Of several filled sheets, only one may have ids of the model. The others are then notes.
    """
    try:
        signs = _scan_members(data)
        with warnings.catch_warnings(action="ignore"):
            sheets = _sheets(data, values=True)
            formulas = _sheets(data, values=False) if "formulas" in signs else sheets
    except (MetavolError, MemoryError):
        raise
    except Exception as error:  # openpyxl has no error class of its own for a damaged file
        raise InputError(f"It is a damaged workbook ({str(error)[:200]}). Save it again.") from None
    filled = [
        name for name, rows in formulas.items() if any(cell.value is not None for row in rows for cell in row)
    ]
    if not filled:
        return []
    tables = {name: _texts(sheets[name], formulas[name], signs) for name in filled}
    if len(filled) == 1:
        return tables[filled[0]]
    with_ids = [
        name for name, rows in tables.items() if any(is_known(cell.strip()) for row in rows for cell in row)
    ]
    if len(with_ids) != 1:
        names = listing(with_ids or filled)
        raise InputError(f"It has several sheets with data: {names}. Save the one you mean on its own.")
    return tables[with_ids[0]]


def _texts(sheet: list[tuple[Any, ...]], formulas: list[tuple[Any, ...]], signs: set[str]) -> list[list[str]]:
    rows = zip(sheet, formulas, strict=True)
    return [
        [_text(cell, formula_cell, signs) for cell, formula_cell in zip(*pair, strict=True)] for pair in rows
    ]


def _scan_members(data: bytes) -> set[str]:
    """Refuse what is unsafe, and give the signs of formulas, and of formulas that were not calculated."""
    signs = set()
    archive = zipfile.ZipFile(io.BytesIO(data))
    size = sum(member.file_size for member in archive.infolist())
    limits.check("bytes once decompressed", size, limits.MAX_TABLE_BYTES)
    for member in archive.infolist():
        content = read_decompressed(lambda: archive.open(member), limits.MAX_TABLE_BYTES)  # noqa: B023
        if re.search(rb"<\0*!\0*E\0*N\0*T\0*I\0*T\0*Y", content):
            raise InputError("It defines XML entities, which metavol does not expand. Save it as CSV.")
        signs |= {sign for sign, pattern in _FORMULA_SIGNS.items() if re.search(pattern, content)}
    return signs


def _sheets(data: bytes, values: bool) -> dict[str, list[tuple[Any, ...]]]:
    """The visible sheets' cells. With `values` they hold saved results, and otherwise the formulas."""
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values, keep_links=False)
    sheets: dict[str, list[tuple[Any, ...]]] = {}
    cells = 0
    for sheet in book.worksheets:
        if sheet.sheet_state != "visible":
            continue
        sheet.reset_dimensions()  # some programs state a wrong extent
        rows = sheets[sheet.title] = []
        for row in sheet.iter_rows():
            rows.append(row)
            cells += len(row)
            limits.check("cells", cells, limits.MAX_ITEMS)
            limits.check("rows", len(rows), limits.MAX_TABLE_ROWS)
    return sheets


def _text(cell: Any, formula_cell: Any, signs: set[str]) -> str:
    """A cell's text, from its reading as a value and its reading as a formula."""
    if formula_cell.data_type == "f":
        is_empty_text = cell.data_type in ("str", "s") and "unsaved" not in signs
        has_no_value = cell.value is None and not is_empty_text
        has_placeholder_zero = cell.value in (0, "0") and "marked" in signs
        if has_no_value or has_placeholder_zero:
            return f"{getattr(formula_cell.value, 'text', formula_cell.value)}{UNCALCULATED}"
    if type(cell.value) in (int, float):
        return ExactNumber(cell.value)
    return "" if cell.value is None else str(cell.value)
