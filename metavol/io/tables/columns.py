"""Finding a table's header, and which column holds what."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import dropwhile, takewhile

from metavol.errors import InputError, listing
from metavol.io.error_context import quoted
from metavol.io.tables.decimals import as_number
from metavol.io.tables.faults import is_fault
from metavol.io.tables.grid import Grid, IsKnown, Row
from metavol.io.tables.headings import ID_HEADING, STATISTIC, Heading, heading, is_silent

# How far down a header is looked for.
_TOP = 100
_BLANKS = {"", "na", "n/a"}


@dataclass(frozen=True)
class Layout:
    """The rows of data, the column of ids, and the column of each value (None where there is none)."""

    rows: list[Row]
    ids: int
    values: list[int | None]
    header: Row | None = None

    def cells(self, row: Row) -> list[str]:
        """A row's values, with R's NA as an empty one."""
        return ["" if row.cell(column).lower() in _BLANKS else row.cell(column) for column in self.values]


def has_number(row: Row) -> bool:
    """Whether the row holds a number beside another cell."""
    return len(row.cells) > 1 and any(as_number(cell) is not None for cell in row.cells)


def find_layout(grid: Grid, headings: Mapping[str, Heading], is_known: IsKnown) -> Layout:
    """`headings` has an entry for each value, in the order that a table with no header gives them."""
    top = list(
        takewhile(lambda row: not (has_number(row) and any(map(is_known, row.cells))), grid.rows[:_TOP])
    )
    candidates = [row for row in reversed(top) if len(row.cells) > 1 and not is_known(row.cell(0))]
    patterns = ID_HEADING, *(value.usual for value in headings.values())

    def named(row: Row) -> int:
        return sum(bool(_matching(row, pattern)) for pattern in patterns)

    header = max(filter(named, candidates), key=named, default=None)
    if header is None:
        # A frame's headings may be numbers, such as hours, and are no row of data for that.
        first = 1 if grid.has_header and not is_known(grid.rows[0].cell(0)) else 0
        rows = list(dropwhile(lambda row: _is_title(row, is_known), grid.rows[first:]))
    else:
        rows = grid.rows[grid.rows.index(header) + 1 :]
    if not rows:
        raise InputError(f"It has no row with a reaction and its {' and '.join(headings)}.")
    header = header or _unusual_header(grid.rows[: -len(rows)], rows, grid.separator)
    if header is None:
        return _by_position(rows, headings, grid.separator)
    return _by_header(header, rows, headings, is_known)


def _is_title(row: Row, is_known: IsKnown) -> bool:
    # pandas heads an unnamed column with an empty cell and a number.
    return not (any(map(is_known, row.cells)) or is_fault(row.cell(0)) or (has_number(row) and row.cell(0)))


def _unusual_header(titles: list[Row], rows: list[Row], separator: str) -> Row | None:
    """The nearest row above the data that is no title, since it heads the values or names a statistic."""
    width = 1 + max(
        (i for row in rows[:_TOP] for i in range(len(row.cells)) if _holds_numbers([row], i)), default=1
    )
    for row in reversed(titles):
        # Spaces part a title's words too.
        spans = len(row.cells) == len(rows[0].cells) if separator == " " else len(row.cells) >= width
        if spans and not all(map(is_silent, row.cells[1:width])):
            return row
        if all(STATISTIC.fullmatch(heading(cell)) for cell in row.cells[-2:]):
            return row
    return None


def _matching(row: Row, pattern: str) -> list[int]:
    return [i for i, cell in enumerate(row.cells) if re.fullmatch(pattern, heading(cell))]


def _by_position(rows: list[Row], headings: Mapping[str, Heading], separator: str) -> Layout:
    width = 1 + len(headings)
    expected = f"reaction, {', '.join(headings)}"
    for row in rows:
        if any(as_number(cell) is not None for cell in row.cells[width:]):
            raise _too_long(row, f"a header should say which are {expected}", separator == ",")
    if len(headings) > 1 and max(len(row.cells) for row in rows) < width:
        raise InputError(f"It has too few columns to tell what they hold. Give {expected}, or add a header.")
    return Layout(rows, 0, list(range(1, width)))


def _by_header(header: Row, rows: list[Row], headings: Mapping[str, Heading], is_known: IsKnown) -> Layout:
    named = _matching(header, ID_HEADING)
    is_shifted = all(len(row.cells) == len(header.cells) + 1 for row in rows)
    if is_shifted and header.cell(0) and (not named or _ids_follow(named[0], rows, is_known)):
        header = Row(header.number, ("", *header.cells))  # R leaves the row names without a heading
        named = _matching(header, ID_HEADING)
    for row in rows:
        if any(as_number(cell) is not None for cell in row.cells[len(header.cells) :]):
            raise _too_long(row, "the header has fewer", True)
    ids = _id_column(header, rows, headings, is_known)
    found = [[i for i in _matching(header, value.usual) if i != ids] for value in headings.values()]
    used = {ids, *named, *(i for columns in found for i in columns)}
    spare = [i for i in range(ids, len(header.cells)) if i not in used and _holds_numbers(rows, i)]
    if not any(found):
        found = [[i for i in spare if value.is_suggested_by(header.cell(i))] for value in headings.values()]
        if len(spare) == len(found) and all(is_silent(header.cell(i)) for i in spare):
            found = [[i] for i in spare]
        # A heading such as "lower to upper" names neither.
        found = [columns if found.count(columns) == 1 else [] for columns in found]
        spare = [i for i in spare if [i] not in found]
    for what, columns in zip(headings, found, strict=True):
        if len(columns) > 1 or (not columns and (spare or not any(found))):
            options = listing([quoted(header.cell(i)) for i in columns or spare]) or "none holds numbers"
            raise InputError(f"It is not clear which column is the {what} ({options}). Head one `{what}`.")
    rows = [row for row in rows if row.cell(ids) or has_number(row)]  # not a row of units
    return Layout(rows, ids, [columns[0] if columns else None for columns in found], header)


def _known_count(rows: list[Row], column: int, is_known: IsKnown) -> int:
    return sum(is_known(row.cell(column)) for row in rows)


def _ids_follow(column: int, rows: list[Row], is_known: IsKnown) -> bool:
    """Whether the ids are one column to the right of their heading. The model need not have them all."""
    known = _known_count(rows, column + 1, is_known)
    is_text = not _holds_numbers(rows, column + 1)
    return known == len(rows) or (is_text and known > _known_count(rows, column, is_known))


def _id_column(header: Row, rows: list[Row], headings: Mapping[str, Heading], is_known: IsKnown) -> int:
    """The one with the most known ids. Where ids are numbers, values and row numbers could pass for them."""
    named = _matching(header, ID_HEADING)
    valued = [i for value in headings.values() for i in _matching(header, value.usual)]
    ruled_out = [i for i in valued if _holds_numbers(rows, i)]
    ruled_out += [i for i in (0, 1) if named and is_row_numbers(rows, i)]
    unnamed = [i for i in (0, 1) if i not in ruled_out]
    return max([*named, *unnamed], key=lambda column: _known_count(rows, column, is_known), default=0)


def is_row_numbers(rows: list[Row], column: int) -> bool:
    """Whether the column holds nothing but whole numbers from 0 up."""
    return all(row.cell(column).isdecimal() for row in rows)


def _holds_numbers(rows: list[Row], column: int) -> bool:
    return any(as_number(row.cell(column)) is not None or is_fault(row.cell(column)) for row in rows)


def _too_long(row: Row, reason: str, may_be_commas: bool) -> InputError:
    advice = (
        " If commas are both the separator and the decimal mark, save it with semicolons." * may_be_commas
    )
    return InputError(f"Row {row.number} has {len(row.cells)} cells, and {reason}.{advice}")
