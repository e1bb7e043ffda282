"""A large table's rows, each of which is split into cells only when it is wanted, and only so far.

A model knows one gene in twenty. So the ids are read first, and then the numbers of those rows alone.
"""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from metavol.errors import InputError
from metavol.io import limits
from metavol.io.tables.columns import has_number
from metavol.io.tables.grid import SEPARATOR_HINT, SEPARATORS, Grid, IsKnown, Row, grid_or_text

# So many rows show a table's separator, its header, and which of its columns hold text.
SAMPLE_ROWS = 200
# The genes stand in one of so many first cells, and so many rows of them are no chance.
_LEADING_CELLS = 20
_TELLING_GENES = 3
# A quoted cell that goes on for more lines than this has lost its closing quote.
_MOST_LINES_IN_A_CELL = 50
# GCT starts with its version, and then a line with its numbers of genes and of profiles.
_GCT_START = re.compile(r'"?#1\.[23]"?[\t,; ]*\n"?\d+"?[\t,; ]+"?(\d+).*')
_NOT_BLANK = re.compile(r'[^\s,;|"]')


@dataclass(frozen=True)
class Sheet:
    """`cells(i, k)` gives at least the first k cells of row i, or with None all. `numbers` has its place."""

    numbers: Sequence[int]
    cells: Callable[[int, int | None], list[str]]
    # As in a Grid.
    separator: str = "\t"
    # Whether it is delimited text, in which every row has all its cells.
    is_text: bool = False
    # The headings, where they are known without a search, as a DataFrame's are.
    header: list[str] | None = None
    # How many of the last columns are profiles, where the format says so.
    profile_count: int | None = None

    def sample(self) -> list[list[str]]:
        """The leading rows."""
        return [self.cells(i, None) for i in range(min(SAMPLE_ROWS, len(self.numbers)))]


def parse_sheet(data: bytes, is_known: IsKnown) -> Sheet:
    """The rows of delimited text, GCT, JSON or a workbook."""
    content = grid_or_text(data, is_known)
    if isinstance(content, Grid):
        rows = content.rows
        return Sheet([row.number for row in rows], lambda i, _: list(rows[i].cells), content.separator)
    limits.check("lines", content.count("\n"), limits.MAX_TABLE_ROWS)
    hint, gct = SEPARATOR_HINT.match(content), _GCT_START.match(content)
    preamble = hint or gct
    lines = list(_lines(content, preamble.end() if preamble else 0))
    numbers = [number for number, _ in lines]

    def split_at(separator: str) -> Sheet:
        return Sheet(numbers, lambda i, most: _split(content[lines[i][1]], separator, most), separator, True)

    sheet = _best_split([split_at(separator) for separator in (hint[1] if hint else SEPARATORS)], is_known)
    return replace(sheet, profile_count=int(gct[1])) if gct else sheet


def _best_split(sheets: list[Sheet], is_known: IsKnown) -> Sheet:
    """The first that gives most rows a number and, where any split does, shows a gene.

    A few rows more decide nothing: a heading such as "Patient 1" has a number if it is split at its space.
    """
    samples = [[cells for cells in sheet.sample() if has_number(Row(0, tuple(cells)))] for sheet in sheets]
    with_genes = [sum(any(map(is_known, cells[:_LEADING_CELLS])) for cells in rows) for rows in samples]
    counts = with_genes if max(with_genes) >= _TELLING_GENES else list(map(len, samples))
    return next(sheet for sheet, count in zip(sheets, counts, strict=True) if 2 * count >= max(counts))


def _lines(text: str, start: int) -> Iterator[tuple[int, slice]]:
    """The number and the place of each line that holds anything. A quoted cell may span several."""
    number = 1 + text.count("\n", 0, start)
    while start < len(text):
        end, spanned = _line_end(text, start), 1
        while _ends_within_quotes(text, start, end):
            if end == len(text) or spanned > _MOST_LINES_IN_A_CELL:
                raise InputError(f"Row {number} opens a quote and does not close it. Correct that row.")
            end, spanned = _line_end(text, end + 1), spanned + 1
        if _NOT_BLANK.search(text, start, end):
            yield number, slice(start, end)
        start, number = end + 1, number + spanned


def _line_end(text: str, start: int) -> int:
    end = text.find("\n", start)
    return len(text) if end < 0 else end


def _ends_within_quotes(text: str, start: int, end: int) -> bool:
    """A quote within a cell or a comment, as in 5" UTR, opens nothing."""
    if text.count('"', start, end) % 2 == 0 or text[start] == "#":
        return False
    last_quote = text[start:end].replace('""', "").rpartition('"')
    return not last_quote[0] or last_quote[0][-1] in SEPARATORS[:-1]


def _split(line: str, separator: str, most: int | None) -> list[str]:
    """The cells, with no space around them. Only the part of a line that has quotes needs the csv module."""
    if separator == " ":
        line = " ".join(line.split())
    cells: list[str] = []
    if '"' in line:
        cut = line.find(separator, line.rfind('"'))
        quoted, line = (line, "") if cut < 0 else (line[:cut], line[cut + 1 :])
        try:
            cells = next(csv.reader([quoted], delimiter=separator, skipinitialspace=True))
        except csv.Error:  # as when this is not the separator, and a cell runs over a line's end
            cells = [quoted]
        if cut < 0:
            return _stripped(cells)
    return _stripped(cells + line.split(separator, most or -1)[:most])


def _stripped(cells: list[str]) -> list[str]:
    return [cell.replace("\u200b", "").strip() for cell in cells]
