"""Finding a table's header, and which column holds what."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import chain, dropwhile, takewhile

from metavol.errors import InputError, listing
from metavol.io.error_context import quoted
from metavol.io.tables.decimals import as_number
from metavol.io.tables.faults import is_fault
from metavol.io.tables.grid import Grid, IsKnown, Row
from metavol.io.tables.headings import ID_HEADING, STATISTIC, Heading, is_uninformative, normalize_heading

# How far down a header is looked for.
_MAX_HEADER_DEPTH = 100
_BLANKS = {"", "na", "n/a"}


@dataclass(frozen=True)
class Layout:
    """The rows of data, the column of ids, and the column of each value (None where there is none)."""

    rows: list[Row]
    id_column: int
    value_columns: list[int | None]
    header: Row | None = None

    def cells(self, row: Row) -> list[str]:
        """A row's values, with R's NA as an empty one."""
        return [
            "" if row.cell(column).lower() in _BLANKS else row.cell(column) for column in self.value_columns
        ]


def has_number(row: Row) -> bool:
    """Whether the row holds a number beside another cell."""
    return len(row.cells) > 1 and any(as_number(cell) is not None for cell in row.cells)


def find_layout(grid: Grid, headings: Mapping[str, Heading], is_known: IsKnown) -> Layout:
    """`headings` has an entry for each value, in the order that a table with no header gives them."""
    header = _usual_header(grid.rows, headings, is_known)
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
        return _layout_by_position(rows, headings, grid.separator)
    return _layout_by_header(header, rows, headings, is_known)


def _usual_header(rows: list[Row], headings: Mapping[str, Heading], is_known: IsKnown) -> Row | None:
    """The row above the data that has the most usual headings, and of several such the lowest."""
    patterns = ID_HEADING, *(value.usual for value in headings.values())

    def is_above_data(row: Row) -> bool:
        return not (has_number(row) and any(map(is_known, row.cells)))

    def count_headings(row: Row) -> int:
        return sum(bool(_columns_matching(row, pattern)) for pattern in patterns)

    top = list(takewhile(is_above_data, rows[:_MAX_HEADER_DEPTH]))
    candidates = [row for row in reversed(top) if len(row.cells) > 1 and not is_known(row.cell(0))]
    return max(filter(count_headings, candidates), key=count_headings, default=None)


def _is_title(row: Row, is_known: IsKnown) -> bool:
    # pandas heads an unnamed column with an empty cell and a number.
    return not (any(map(is_known, row.cells)) or is_fault(row.cell(0)) or (has_number(row) and row.cell(0)))


def _unusual_header(titles: list[Row], rows: list[Row], separator: str) -> Row | None:
    """The nearest row above the data that is no title, since it heads the values or names a statistic."""
    number_columns = (
        i for row in rows[:_MAX_HEADER_DEPTH] for i in range(len(row.cells)) if _holds_numbers([row], i)
    )
    width = 1 + max(number_columns, default=1)
    for row in reversed(titles):
        # Spaces part a title's words too.
        spans_table = len(row.cells) == len(rows[0].cells) if separator == " " else len(row.cells) >= width
        if spans_table and not all(map(is_uninformative, row.cells[1:width])):
            return row
        if all(STATISTIC.fullmatch(normalize_heading(cell)) for cell in row.cells[-2:]):
            return row
    return None


def _columns_matching(row: Row, pattern: str) -> list[int]:
    return [i for i, cell in enumerate(row.cells) if re.fullmatch(pattern, normalize_heading(cell))]


def _layout_by_position(rows: list[Row], headings: Mapping[str, Heading], separator: str) -> Layout:
    width = 1 + len(headings)
    expected = f"reaction, {', '.join(headings)}"
    for row in rows:
        if any(as_number(cell) is not None for cell in row.cells[width:]):
            raise _long_row_error(
                row, f"a header should say which are {expected}", may_be_commas=separator == ","
            )
    if len(headings) > 1 and max(len(row.cells) for row in rows) < width:
        raise InputError(f"It has too few columns to tell what they hold. Give {expected}, or add a header.")
    return Layout(rows, id_column=0, value_columns=list(range(1, width)))


def _layout_by_header(
    header: Row, rows: list[Row], headings: Mapping[str, Heading], is_known: IsKnown
) -> Layout:
    header = _align_header(header, rows, is_known)
    for row in rows:
        if any(as_number(cell) is not None for cell in row.cells[len(header.cells) :]):
            raise _long_row_error(row, "the header has fewer", may_be_commas=True)
    id_column = _id_column(header, rows, headings, is_known)
    value_columns = _value_columns(header, rows, headings, id_column)
    rows = [row for row in rows if row.cell(id_column) or has_number(row)]  # not a row of units
    return Layout(rows, id_column, value_columns, header)


def _align_header(header: Row, rows: list[Row], is_known: IsKnown) -> Row:
    """R writes no heading above the row names, so its header is one cell short. Add that cell."""
    headed_as_ids = _columns_matching(header, ID_HEADING)
    is_short = all(len(row.cells) == len(header.cells) + 1 for row in rows)
    if is_short and header.cell(0) and (not headed_as_ids or _ids_follow(headed_as_ids[0], rows, is_known)):
        return Row(header.number, ("", *header.cells))
    return header


def _value_columns(
    header: Row, rows: list[Row], headings: Mapping[str, Heading], id_column: int
) -> list[int | None]:
    """Each value's column, or None where the table leaves it out. Any doubt is an error.

    Usual headings decide. If there is none, then other words do, or the order of columns whose headings say
    nothing.
    """
    # For each value, the columns that may hold it.
    candidates = [
        [i for i in _columns_matching(header, value.usual) if i != id_column] for value in headings.values()
    ]
    used = {id_column, *_columns_matching(header, ID_HEADING), *chain.from_iterable(candidates)}
    spare = [i for i in range(id_column, len(header.cells)) if i not in used and _holds_numbers(rows, i)]
    if not any(candidates):
        candidates = [
            [i for i in spare if value.is_suggested_by(header.cell(i))] for value in headings.values()
        ]
        if len(spare) == len(candidates) and all(is_uninformative(header.cell(i)) for i in spare):
            candidates = [[i] for i in spare]
        # A heading such as "lower to upper" names neither.
        candidates = [columns if candidates.count(columns) == 1 else [] for columns in candidates]
        spare = [i for i in spare if [i] not in candidates]
    may_leave_out = any(candidates) and not spare
    for name, columns in zip(headings, candidates, strict=True):
        if len(columns) > 1 or (not columns and not may_leave_out):
            options = listing([quoted(header.cell(i)) for i in columns or spare]) or "none holds numbers"
            raise InputError(f"It is not clear which column is the {name} ({options}). Head one `{name}`.")
    return [columns[0] if columns else None for columns in candidates]


def _known_count(rows: list[Row], column: int, is_known: IsKnown) -> int:
    return sum(is_known(row.cell(column)) for row in rows)


def _ids_follow(column: int, rows: list[Row], is_known: IsKnown) -> bool:
    """Whether the ids are one column to the right of their heading. The model need not have them all."""
    known = _known_count(rows, column + 1, is_known)
    is_text = not _holds_numbers(rows, column + 1)
    return known == len(rows) or (is_text and known > _known_count(rows, column, is_known))


def _id_column(header: Row, rows: list[Row], headings: Mapping[str, Heading], is_known: IsKnown) -> int:
    """The one with the most known ids. Where ids are numbers, values and row numbers could pass for them."""
    headed_as_ids = _columns_matching(header, ID_HEADING)
    headed_as_values = [i for value in headings.values() for i in _columns_matching(header, value.usual)]
    ruled_out = [i for i in headed_as_values if _holds_numbers(rows, i)]
    ruled_out += [i for i in (0, 1) if headed_as_ids and is_row_numbers(rows, i)]
    leading = [i for i in (0, 1) if i not in ruled_out]
    return max([*headed_as_ids, *leading], key=lambda column: _known_count(rows, column, is_known), default=0)


def is_row_numbers(rows: list[Row], column: int) -> bool:
    """Whether the column holds nothing but whole numbers from 0 up."""
    return all(row.cell(column).isdecimal() for row in rows)


def _holds_numbers(rows: list[Row], column: int) -> bool:
    return any(as_number(row.cell(column)) is not None or is_fault(row.cell(column)) for row in rows)


def _long_row_error(row: Row, reason: str, may_be_commas: bool) -> InputError:
    message = f"Row {row.number} has {len(row.cells)} cells, and {reason}."
    if may_be_commas:
        message += " If commas are both the separator and the decimal mark, save it with semicolons."
    return InputError(message)
