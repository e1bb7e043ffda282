"""A table of any length that opens at once.

A row is a list of short texts, its fields, and one pattern turns any row into HTML. The page holds the
leading rows as HTML, for readers without scripts, and all rows as lines of fields. From those, page.js makes
the rows that come into view.
"""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from markupsafe import Markup, escape

from metavol.output.text import format_number, printable

_LEADING_ROWS = 100
_HOLE = re.compile(r"\{(\d+)\}")


@dataclass(frozen=True)
class Column:
    """`pattern` is a cell's HTML, with {0}, {1}, ... for the `fields` of a row.

    Rows sort by the first field: as text if `classes` has `text`, and not at all if it has `shape`.
    """

    heading: str
    classes: str
    pattern: str
    fields: Callable[[Any], Sequence[str]]
    is_searched: bool = False


def text_column(heading: str, classes: str, text: Callable[[Any], str | None], cell: str = "") -> Column:
    pattern = f'<td class="text {cell}">{{0}}</td>' if cell else '<td class="text">{0}</td>'
    return Column(heading, f"text {classes}", pattern, lambda row: [text(row) or ""], "label" in cell)


def id_column(heading: str, text: Callable[[Any], str], classes: str = "id") -> Column:
    return Column(heading, f"text {classes}", '<th scope="row">{0}</th>', lambda row: [text(row)], True)


def number_column(
    heading: str,
    value: Callable[[Any], float | None],
    text: Callable[[Any], str] | None = None,
    classes: str = "",
) -> Column:
    """A cell shows a few digits, or the row's `text`, and its title has six."""

    def fields(row: Any) -> list[str]:
        number = value(row)
        shown = text(row) if text else "" if number is None else format_number(number)
        return ["" if number is None else f"{number + 0.0:.6g}".replace("e-0", "e-"), shown]

    return Column(heading, f"number {classes}".strip(), '<td title="{0}">{1}</td>', fields)


def bar_column(share: Callable[[Any], float], classes: str = "") -> Column:
    pattern = f'<td class="half"><i class="bar {classes}" style="width:{{0}}%"></i></td>'
    return Column("", "shape", pattern, lambda row: [f"{100 * share(row):.3g}"])


class Table:
    """`kind` gives a row's class, by which the table can be filtered. It is the row's field 0."""

    def __init__(self, columns: Sequence[Column], rows: Iterable[Any], kind: Callable[[Any], str]) -> None:
        self.rows = [[str(escape(printable(field))) for field in _fields(columns, row, kind)] for row in rows]
        self.kinds = list(dict.fromkeys(row[0] for row in self.rows))
        # Each column, with the place of its first field.
        self.headings: list[tuple[Column, int]] = []
        cells, start = [], 1
        for column in columns:
            self.headings.append((column, start))
            cells.append(_shift_holes(column.pattern, start))
            start += len(set(_HOLE.findall(column.pattern)))
        self.pattern = f'<tr class="{{0}}">{"".join(cells)}</tr>'

    @property
    def leading_rows(self) -> list[Markup]:
        return [Markup(self.pattern.format(*row)) for row in self.rows[:_LEADING_ROWS]]

    @property
    def lines(self) -> Markup:
        """A field is escaped and printable, so it has no tab, no line break, and nothing that ends a tag."""
        return Markup("\n".join("\t".join(row) for row in self.rows))


def _fields(columns: Sequence[Column], row: Any, kind: Callable[[Any], str]) -> list[str]:
    return [kind(row), *(field for column in columns for field in column.fields(row))]


def _shift_holes(pattern: str, offset: int) -> str:
    return _HOLE.sub(lambda hole: f"{{{int(hole[1]) + offset}}}", pattern)
