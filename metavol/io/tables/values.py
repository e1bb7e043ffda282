"""Tables that give numbers for reactions, whether from a file, a frame or a mapping."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, ClassVar

from metavol.errors import InputError, UsageError
from metavol.io.error_context import quoted
from metavol.io.tables.columns import Layout, find_layout, has_number
from metavol.io.tables.decimals import DecimalConvention
from metavol.io.tables.faults import is_fault, reading_option, refuse_faults
from metavol.io.tables.grid import IsKnown, Row, open_grid
from metavol.io.tables.headings import Heading
from metavol.io.tables.skip_unknown import SKIP_ADVICE, skipped_notice
from metavol.io.tables.sources.frame_rows import as_frame, frame_grid, mapping_rows
from metavol.io.tables.sources.frames import TableCopier

RowValues = tuple[float | None, ...]
Notify = Callable[[str], object]


def ignore_notice(notice: str) -> None:
    """For a caller that has no use for notices."""


@dataclass(frozen=True)
class TableKind:
    """What an option's table holds."""

    option: str
    # An entry for each value, in the order that a table with no header gives them.
    headings: Mapping[str, Heading]
    # What a mapping has for each id, in words.
    form: str
    # What is wrong with a row's values, if anything.
    fault_in: Callable[[RowValues], str | None]
    # Every kind that has been defined. The package imports them all.
    by_option: ClassVar[dict[str, "TableKind"]] = {}

    def __post_init__(self) -> None:
        self.by_option[self.option] = self

    def copy(self, source: Any) -> dict[Any, Any]:
        """A table that is no file, as plain data."""
        table = TableCopier(self.option, len(self.headings)).table(source)
        if table is None:
            raise UsageError(f"{self.usage}, not {quoted(source)}.")
        return table

    @property
    def usage(self) -> str:
        return f"`{self.option}` is a table's path, a DataFrame, or a mapping of ids to {self.form}"


@dataclass(frozen=True)
class IdMatcher:
    """How a table's ids are matched with the model's."""

    is_known: IsKnown
    # The model's own spelling, so that an id listed twice is seen. It refuses one that it cannot use.
    spelling: Callable[[str], str]
    # The id in a cell that the model lacks, if that is what is wrong with the cell.
    unknown_in: Callable[[str], str | None]


@dataclass(frozen=True)
class ValueTable:
    """Each row's values under its id, and the heading that each value has in the table."""

    rows: dict[str, RowValues]
    headings: list[str]


def read_values(
    source: Any, kind: TableKind, ids: IdMatcher, skip_unknown: bool, notify: Notify
) -> ValueTable:
    """Read a table of this kind from a path, a frame or a mapping.

    With `skip_unknown`, the rows whose ids the model lacks are passed over, and `notify` gets a notice of
    them.
    """
    table: dict[str, RowValues] = {}
    unknown_ids = []
    with _open_table(source, kind, ids.is_known) as (name, layout, separator):
        decimals = DecimalConvention((cell for row in layout.rows for cell in layout.cells(row)), separator)
        for row in layout.rows:
            id_text = row.cell(layout.id_column)
            cells = layout.cells(row)
            refuse_faults([id_text, *cells], row.number)
            # Even a row that is passed over must hold numbers. It could be a header, which moves the columns.
            values = tuple(decimals.number(cell, row.number) if cell else None for cell in cells)
            if not id_text:
                raise InputError(f"Row {row.number} names no reaction.")
            unknown_id = ids.unknown_in(id_text)
            if skip_unknown and unknown_id:
                unknown_ids.append(unknown_id)
                continue
            try:
                key = ids.spelling(id_text)
            except UsageError as error:
                advice = f" {SKIP_ADVICE}" if unknown_id else ""
                raise UsageError(f"{name}, row {row.number}: {error}{advice}") from None
            if fault := kind.fault_in(values):
                raise InputError(f"Row {row.number} gives {id_text} {fault}.")
            if table.setdefault(key, values) != values:
                raise InputError(
                    f"Row {row.number} gives {id_text} a second time, with other values. Keep one."
                )
    if unknown_ids:
        notify(skipped_notice(kind.option, unknown_ids, len(unknown_ids), len(table)))
    return ValueTable(table, [layout.header.cell(j) if layout.header else "" for j in layout.value_columns])


def _is_data_row(row: Row, _: str) -> bool:
    return has_number(row) or any(map(is_fault, row.cells[1:]))


@contextmanager
def _open_table(source: Any, kind: TableKind, is_known: IsKnown) -> Iterator[tuple[str, Layout, str]]:
    """The table's name for messages, its layout, and its separator. Errors inside name the table."""
    if isinstance(source, str | os.PathLike):
        with open_grid(source, _is_data_row, is_known) as grid:
            yield os.fspath(source), find_layout(grid, kind.headings, is_known), grid.separator
        return
    table = kind.copy(source)
    width = len(kind.headings)
    with reading_option(kind.option):
        if frame := as_frame(table, kind.headings, is_known):
            grid = frame_grid(frame)
            yield f"`{kind.option}`", find_layout(grid, kind.headings, is_known), grid.separator
        else:
            rows = mapping_rows(table, width, kind.usage)
            yield f"`{kind.option}`", Layout(rows, id_column=0, value_columns=list(range(1, 1 + width))), ""
