"""Reading a table's file, whether delimited text, JSON or xlsx, as rows of text.

Python's csv module splits the text, once with each likely separator, and the split whose rows look most like
the wanted table is kept. Cells stay text, since their decimal mark and the header are found later.
"""

import csv
import io
import os
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from metavol.errors import InputError
from metavol.io import limits
from metavol.io.error_context import reading
from metavol.io.files.compression import WORKBOOK_MEMBER, has_member
from metavol.io.files.source import read_source
from metavol.io.files.text import decode
from metavol.io.tables.decimals import ExactNumber
from metavol.io.tables.faults import ERROR, is_fault
from metavol.io.tables.sources.json_rows import json_rows
from metavol.io.tables.sources.workbook import workbook_rows

# Whether the model has an id.
IsKnown = Callable[[str], bool]
# How well a row, split at this separator, fits the table that is wanted. Higher is better.
ScoreRow = Callable[["Row", str], int]
# In order of preference. A space stands for any run of white space.
SEPARATORS = "\t;,| "
# numpy writes a header as a comment, just above the numbers. It says what the columns hold all the same.
_COMMENTED_HEADER = re.compile(
    r"(?i)\A((?:[ \t]*(?:#[^\n]*)?\n){0,100}?)[ \t]*#[ \t]*"
    r"(?=(?:reactions?|rxns?|ids?)(?:[_ ]?id)?[ ]*[\t;,|][^\n]*\n(?![ \t]*(?:#|reaction|rxn|id\b)))"
)

# A terminal's colours, the fence around a block of Markdown, and a comment as in JavaScript.
_PASTED_MARKUP = re.compile(r"(?m)\x1b\[[0-9;]*m|^```\w*[ \t]*$|^// .*")
# Nobody pastes more characters than this, and a search through them takes seconds.
_MOST_PASTED = 2**24
# A line that starts with #, unless that is a spreadsheet's error such as #N/A.
_COMMENT_LINE = re.compile(rf"(?m)^[ \t]*(?!(?:{ERROR})(?![^\s;,|]))#.*")
# Excel's first line, as in sep=;
SEPARATOR_HINT = re.compile(r'(?i)"?sep=([\t;,|])"?[\t;,]*(?=\n)')
_JSON_START = re.compile(r"""\s*(\{|\[\s*["\[\]{]|\[[\s0-9.,]*+\]\s*\Z)""")


@dataclass(frozen=True)
class Row:
    """A row's place in its file, counted from 1, and its cells."""

    number: int
    cells: tuple[str, ...]

    def cell(self, column: int | None) -> str:
        """A cell, which is empty past the row's end."""
        return self.cells[column] if column is not None and column < len(self.cells) else ""


@dataclass(frozen=True)
class Grid:
    """The rows that hold anything, without empty cells at their ends.

    JSON has no separator. Text in a workbook or a frame is read as if it stood between tabs.
    """

    rows: list[Row]
    separator: str = ""
    # Whether the first row is known to be meant as headings, as a frame's is.
    has_header: bool = False


@contextmanager
def open_grid(path: str | os.PathLike[str], score_row: ScoreRow, is_known: IsKnown) -> Iterator[Grid]:
    """Read a table, splitting text at the separator that its rows fit best. Errors inside name the file."""
    source = read_source(path, limits.MAX_TABLE_BYTES)
    with reading(source.name):
        yield _parse_grid(source.data, score_row, is_known)


def _parse_grid(data: bytes, score_row: ScoreRow, is_known: IsKnown) -> Grid:
    content = grid_or_text(data, is_known)
    return content if isinstance(content, Grid) else _split_at_best_separator(content, score_row)


def grid_or_text(data: bytes, is_known: IsKnown) -> Grid | str:
    """The rows of a workbook or of JSON, or else delimited text that is still to be split."""
    if has_member(data, WORKBOOK_MEMBER):
        return Grid(tidy_rows(enumerate(workbook_rows(data, is_known), start=1)), "\t")
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("It is an old or password-protected Excel file. Save it as xlsx or CSV.")
    text = decode(data)
    if len(text) <= _MOST_PASTED:
        text = _PASTED_MARKUP.sub("", text)
    if _JSON_START.match(text):
        return Grid(tidy_rows(enumerate(json_rows(text), start=1)))
    if re.match(r"\s*<[?!]|\s*<html", text):
        raise InputError("It is XML or a web page, not a table. Save the table as CSV, TSV, JSON or xlsx.")
    return text


def _split_at_best_separator(text: str, score_row: ScoreRow) -> Grid:
    limits.check("lines", text.count("\n"), limits.MAX_TABLE_ROWS)
    limits.check("cells", sum(map(text.count, SEPARATORS[:-1])), limits.MAX_ITEMS)
    text = _COMMENTED_HEADER.sub(r"\1", text)
    text = _COMMENT_LINE.sub("", text)
    if hint := SEPARATOR_HINT.match(text):
        return _split(text[hint.end() :], hint[1])
    grids = (_split(text, separator) for separator in SEPARATORS if separator in text + "\t")
    return max(grids, key=lambda grid: sum(score_row(row, grid.separator) for row in grid.rows))


def _split(text: str, separator: str) -> Grid:
    text = re.sub(r"[^\S\n]+", " ", text) if separator == " " else text
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        return Grid(tidy_rows((reader.line_num, cells) for cells in reader), separator)
    except csv.Error:
        raise InputError(f"Row {reader.line_num} has a very long cell. Look for an unclosed quote.") from None


def tidy_rows(numbered: Iterable[tuple[int, Sequence[str]]]) -> list[Row]:
    """Without comments, empty rows, an empty margin, and space around the cells."""
    rows = []
    for number, raw in numbered:
        cells = [
            cell if isinstance(cell, ExactNumber) else cell.replace("\u200b", "").strip() for cell in raw
        ]
        while cells and not cells[-1]:
            cells.pop()
        if cells and (not cells[0].startswith("#") or is_fault(cells[0])):
            rows.append(Row(number, tuple(cells)))
    margin = min((next(i for i, cell in enumerate(row.cells) if cell) for row in rows), default=0)
    return [Row(row.number, row.cells[margin:]) for row in rows]
