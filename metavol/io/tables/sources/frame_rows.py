"""A frame or a mapping as the rows of text that a file would give."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

from metavol.errors import InputError, UsageError
from metavol.io.error_context import quoted
from metavol.io.numbers import parse_number
from metavol.io.tables.decimals import ExactNumber
from metavol.io.tables.grid import Grid, Row, tidy_rows
from metavol.io.tables.headings import Heading, normalize_heading
from metavol.io.tables.sources.frames import Frame, is_frame, is_id_heading, is_id_text, make_frame


def frame_grid(frame: Mapping[str, Any]) -> Grid:
    """Rows count from 1 below the headings. Text that spells a number is read as between tabs."""
    rows = [(number, [cell_text(cell) for cell in row]) for number, row in enumerate(frame["data"], start=1)]
    # pandas keeps the # of a header that numpy wrote, which must not make a comment of it.
    labels = [str(label).lstrip("# ") for label in frame["columns"]]
    header = [(0, labels)] if any(labels) else []
    tidied = tidy_rows([*header, *rows])
    return Grid(tidied, "\t", has_header=bool(tidied) and tidied[0].number == 0)


def cell_text(value: Any) -> str:
    """A cell's value as text. A number keeps all its bits."""
    if value is None:
        return ""
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        return str(value)
    if isinstance(value, Integral):
        return ExactNumber(value)
    # pandas turns whole numbers into floats beside a missing value, and the id 18.0 is 18.
    return ExactNumber(repr(float(value)).removesuffix(".0"))


def as_frame(
    table: Mapping[str, Any], headings: Mapping[str, Heading], is_known: Callable[[str], bool]
) -> Mapping[str, Any] | None:
    """The frame that a mapping of columns or of records spells. None for one of ids to plain values."""
    if is_frame(table):
        return table
    if not table:
        return None
    if all(isinstance(value, tuple) for value in table.values()):
        return columns_frame(table) if _is_mapping_of_columns(table, is_known) else None
    if all(isinstance(value, dict) for value in table.values()):
        return _nested_mapping_frame(table, headings, is_known)
    return None


def _is_mapping_of_columns(table: Mapping[str, Any], is_known: Callable[[str], bool]) -> bool:
    """Whether tuples stand under headings, and not under ids.

    No sign is enough alone: a reaction may be called `id`, and its bounds may be mistyped.
    """
    has_id_heading = any(map(is_id_heading, table))
    holds_ids = any(is_id_text(cell) for column in table.values() for cell in column)
    has_no_known_key = not any(map(is_known, table))
    return sum([has_id_heading, holds_ids, has_no_known_key]) >= 2


def _nested_mapping_frame(
    table: Mapping[str, Any], headings: Mapping[str, Heading], is_known: Callable[[str], bool]
) -> Frame:
    """From records, {id: {heading: value}}, or from columns, {heading: {id or row number: value}}."""
    inner_keys = list(dict.fromkeys(key for inner in table.values() for key in inner))
    has_id_heading = any(map(is_id_heading, table))

    def count_value_headings(labels: Sequence[Any]) -> int:
        usual = "|".join(value.usual for value in headings.values())
        return sum(bool(re.fullmatch(usual, normalize_heading(str(label)))) for label in labels)

    has_known_outer_key = any(map(is_known, table))
    has_known_inner_key = any(is_known(str(key)) for key in inner_keys)
    if has_known_outer_key != has_known_inner_key:
        are_records = has_known_outer_key
    else:
        has_inner_headings = count_value_headings(inner_keys) >= count_value_headings(list(table))
        are_records = has_inner_headings and not has_id_heading
    if are_records:
        rows = [[key, *(record.get(label) for label in inner_keys)] for key, record in table.items()]
        return make_frame(["", *map(str, inner_keys)], rows)
    columns = list(table.values())
    if has_id_heading and all(isinstance(key, Integral) for key in inner_keys):
        return make_frame(list(table), ([column.get(key) for column in columns] for key in inner_keys))
    return make_frame(["", *table], ([key, *(column.get(key) for column in columns)] for key in inner_keys))


def columns_frame(columns: Mapping[str, Sequence[Any]]) -> Frame:
    """The frame with these columns under these headings."""
    if len({len(column) for column in columns.values()}) > 1:
        raise InputError("Its columns differ in length.")
    return make_frame(list(columns), zip(*columns.values(), strict=True))


def mapping_rows(table: Mapping[str, Any], width: int, usage: str) -> list[Row]:
    """A row for each id, whose value is a number or `width` of them. None stands for an empty cell."""
    rows = []
    for number, (name, entry) in enumerate(table.items(), start=1):
        items = entry if isinstance(entry, tuple) else (entry,)
        values = [_number(item) for item in items if item is not None]
        if len(items) != width or any(map(math.isnan, values)):
            raise UsageError(f"{usage}, but {name} has {quoted(entry)}.")
        cells = ("" if item is None else ExactNumber(repr(_number(item))) for item in items)
        rows.append(Row(number, (name, *cells)))
    return rows


def _number(item: Any) -> float:
    """NaN for what is no number. `provenance` records an infinity as text."""
    number = parse_number(item) if isinstance(item, str) else item
    return float(number) if isinstance(number, Real | Decimal) else math.nan
