"""Lists of reactions or genes to knock out."""

import os
import re
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

from metavol.errors import InputError, UsageError
from metavol.io.error_context import quoted
from metavol.io.options.ids import is_collection, is_pandas, is_unordered
from metavol.io.tables.columns import is_row_numbers
from metavol.io.tables.faults import reading_option, refuse_faults
from metavol.io.tables.grid import Grid, IsKnown, Row, open_grid
from metavol.io.tables.headings import normalize_heading
from metavol.io.tables.sources.frame_rows import cell_text, columns_frame, frame_grid
from metavol.io.tables.sources.frames import TableCopier, is_frame, is_id_heading, is_id_text

# Room for a title. Further down, a word such as "gene" is not taken for a heading.
_MAX_ROWS_ABOVE_HEADER = 3
_FIRST_OF_PAIR = re.compile(r"first.*|.*[1a]")
_SECOND_OF_PAIR = re.compile(r"second.*|.*[2b]")


def copy_targets(source: Any, kinds: Sequence[str] = ("reaction", "gene")) -> Any:
    """Targets that are no file, as a Frame or else as a tuple of ids and pairs of ids."""
    copier = TableCopier("targets", 0, kinds)
    if is_pandas(source, "Series"):
        holds_scores = len(source) > 0 and all(isinstance(cell, Real) for cell in source)
        source = source.to_frame() if holds_scores else source.tolist()
    if is_frame(source) or hasattr(source, "columns"):
        frame = copier.table(source)
        if frame is None:
            raise UsageError(f"`targets` takes a pandas DataFrame, not a {type(source).__name__}.")
        return frame
    if isinstance(source, Mapping):
        if source and all(map(is_collection, source.values())) and any(map(is_id_heading, source)):
            with reading_option("targets"):
                return columns_frame(
                    {str(label): _copy_column(copier, cells) for label, cells in source.items()}
                )
        source = list(source)
    items = list(source) if is_collection(source) else [source]
    rows = [copier.value(row) for row in items]
    if rows and all(isinstance(row, dict) for row in rows):
        return copier.rows(rows)
    return tuple(sorted(rows, key=str) if is_unordered(source) else rows)


def _copy_column(copier: TableCopier, cells: Any) -> tuple[Any, ...]:
    return copier.value(list(cells.values()) if isinstance(cells, Mapping) else list(cells))


def read_targets(source: Any, is_known: IsKnown = lambda _: False) -> list[tuple[str, ...]]:
    """One id a row, or two for a pair. `is_known` says whether the model has an id, and so finds a header."""

    def score_row(row: Row, separator: str) -> int:
        """Two points for each known id, and one if no other separator is left in the cells."""
        known_count = sum(map(is_known, row.cells))
        # An id may hold spaces, so those part two ids only where both are known.
        if separator == " " and known_count < len(row.cells):
            return 0
        is_clean = not re.search("[\t;,]", "".join(row.cells))
        return 2 * known_count + int(is_clean)

    if isinstance(source, str | os.PathLike):
        with open_grid(source, score_row, is_known) as grid:
            return _targets_in(grid, is_known)
    table = copy_targets(source)
    if is_frame(table):
        with reading_option("targets"):
            return _targets_in(frame_grid(table), is_known)
    return [tuple(map(_listed_id, row if isinstance(row, tuple) else (row,))) for row in table]


def _listed_id(value: Any) -> str:
    """Entrez ids come as numbers."""
    is_number = isinstance(value, Real) and not isinstance(value, bool) and value == value
    if not (isinstance(value, str) or is_number):
        raise UsageError(f"A target must be an id, given as text, not {quoted(value)}.")
    return cell_text(value)


def _targets_in(grid: Grid, is_known: IsKnown) -> list[tuple[str, ...]]:
    rows, columns = _find_rows_and_columns(grid, is_known)
    targets = []
    for row in rows:
        cells = [row.cell(column) for column in columns] if columns else row.cells
        ids = tuple(filter(None, cells))
        refuse_faults(ids, row.number)
        if len(ids) not in (1, 2):
            raise InputError(
                f"Row {row.number} has {len(ids)} ids. Give one a row, or two for a pair. In a wider "
                "table, head their columns `target`."
            )
        targets.append(ids)
    if not targets:
        raise InputError("It lists no targets. Give one id a row, or two for a pair.")
    return targets


def _find_rows_and_columns(grid: Grid, is_known: IsKnown) -> tuple[list[Row], list[int]]:
    """The rows of data, and the columns of ids. With no header, every cell is an id."""
    rows = grid.rows
    for i, row in enumerate(rows[: _MAX_ROWS_ABOVE_HEADER + 1]):
        below = rows[i + 1 :]
        is_header = i == 0 and grid.has_header
        columns = [j for j, cell in enumerate(row.cells) if is_id_heading(cell)]
        is_surely_header = is_header and bool(columns)
        looks_like_data = any(map(is_known, row.cells)) or _is_row_of_numbered_ids(row, below[:1])
        if looks_like_data and not is_surely_header:
            break
        if columns:
            return below, _id_columns_by_heading(row, columns, below, is_known)
        # pandas leaves its index without a heading.
        if is_header or (i == 0 and not row.cell(0)):
            return below, _id_columns_by_content(row, below, is_known)
    return rows, []


def _id_columns_by_heading(header: Row, columns: list[int], rows: list[Row], is_known: IsKnown) -> list[int]:
    """The columns whose headings say that they hold ids, with those of a pair in their order."""
    first = [j for j in columns if _FIRST_OF_PAIR.fullmatch(normalize_heading(header.cell(j)))]
    second = [j for j in columns if _SECOND_OF_PAIR.fullmatch(normalize_heading(header.cell(j)))]
    if not (first or second):
        # A frame may have its ids both in its index and in a column.
        by_content = {tuple(row.cell(j) for row in rows): j for j in columns}
        return list(by_content.values())
    if len(columns) == 1:
        for j, label in enumerate(header.cells):
            if label and j not in columns and any(is_known(row.cell(j)) for row in rows):
                raise InputError(
                    f"It is not clear whether the ids under {quoted(label)} make pairs with those under "
                    f"{quoted(header.cell(columns[0]))}. Head the columns `target1` and `target2`."
                )
    if first and second and (lacking := [row for row in rows if not row.cell(first[0])]):
        raise InputError(
            f"Row {lacking[0].number} lacks the first id of its pair. Fill it in, or remove the row."
        )
    return sorted(columns, key=lambda j: j in second)


def _id_columns_by_content(header: Row, rows: list[Row], is_known: IsKnown) -> list[int]:
    """The columns that could hold ids, under headings that do not say so."""
    columns = range(max((len(row.cells) for row in rows), default=0))
    if len(columns) > 1 and not header.cell(0) and is_row_numbers(rows, 0):
        columns = columns[1:]
    with_ids = [j for j in columns if any(is_id_text(row.cell(j)) or is_known(row.cell(j)) for row in rows)]
    return with_ids or list(columns)


def _is_row_of_numbered_ids(row: Row, following: list[Row]) -> bool:
    """gene1 and gene2 head a table of pairs, but gene1 alone, or above gene3, is an id."""
    numbered = re.compile(r"(?i)(gene|rxn|reaction)_?([0-9]+|[A-Z])")
    if not all(map(numbered.fullmatch, row.cells)):
        return False
    return len(row.cells) == 1 or any(numbered.fullmatch(cell) for below in following for cell in below.cells)
