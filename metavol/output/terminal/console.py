"""Tables and text for people, through rich. No cell is ever read as markup."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TextIO

from rich.cells import cell_len, chop_cells
from rich.console import Console
from rich.segment import Segment, Segments
from rich.style import Style
from rich.text import Text

from metavol.output.text import printable

_GAP = "  "
# A file has no width, so it is given this many characters.
_FILE_WIDTH = 200
# Text is folded to no fewer characters than this. Columns are dropped instead.
_NARROWEST_ID = 20


@dataclass(frozen=True)
class Column:
    """A table's column. Numbers are set to the right, and are never cut.

    When the table is too wide, columns are dropped by their `drop_rank`, highest first. Rank 0 always stays.
    """

    title: str
    numeric: bool = True
    drop_rank: int = 0
    style: str = ""
    # Whether long text may take several lines. If not, the column stays whole or goes.
    folds: bool = True


def text_column(title: str, drop_rank: int = 0, style: str = "") -> Column:
    """A column that is set to the left, and may be folded."""
    return Column(title, numeric=False, drop_rank=drop_rank, style=style)


class Printer:
    """Prints paragraphs and tables to a terminal, or the same text without colour to a file."""

    def __init__(self, stream: TextIO) -> None:
        self._console = _Console(file=stream, width=None if stream.isatty() else _FILE_WIDTH)

    def line(self, *parts: str | tuple[str, str]) -> None:
        """A paragraph, made of texts and (text, style) pairs."""
        pairs = [(part, "") if isinstance(part, str) else part for part in parts]
        self._console.print(Text.assemble(*((printable(text), style) for text, style in pairs)))

    def table(
        self, columns: Sequence[Column], rows: Sequence[Sequence[str]], styles: Iterable[str] = ()
    ) -> None:
        """Rows of cells, with a style for each row. rich's own Table takes seconds over a whole model."""
        titles = [column.title for column in columns]
        body = [[printable(cell) for cell in row] for row in rows]
        natural_widths = [max(map(cell_len, cells)) for cells in zip(titles, *body, strict=True)]
        widths = _fit_widths(columns, natural_widths, self.width)
        rule = ["─" * widths.get(index, 0) for index in range(len(columns))]
        segments = _lay_out_row(columns, widths, titles, "bold") + _lay_out_row(columns, widths, rule, "dim")
        row_styles = iter(styles)
        for row in body:
            segments += _lay_out_row(columns, widths, row, next(row_styles, ""))
        self._console.print(Segments(segments), crop=False)

    @property
    def width(self) -> int:
        return self._console.width


class _Console(Console):
    """Leaves a closed pipe to the caller, where rich itself would exit."""

    def on_broken_pipe(self) -> None:
        raise BrokenPipeError


def _fit_widths(columns: Sequence[Column], natural_widths: Sequence[int], room: int) -> dict[int, int]:
    """The width of each column that stays, by its index. Long text is folded before a column is dropped."""
    least_widths = [
        width if column.numeric or not column.folds else min(width, _NARROWEST_ID)
        for column, width in zip(columns, natural_widths, strict=True)
    ]
    widths = dict(enumerate(least_widths))

    def spare_room() -> int:
        return room - sum(widths.values()) - len(_GAP) * (len(widths) - 1)

    for rank in sorted({column.drop_rank for column in columns} - {0}, reverse=True):
        if spare_room() < 0:
            widths = {index: width for index, width in widths.items() if columns[index].drop_rank != rank}
    for index in widths:
        widths[index] += max(0, min(natural_widths[index] - widths[index], spare_room()))
    return widths


def _lay_out_row(
    columns: Sequence[Column], widths: dict[int, int], row: Sequence[str], style: str
) -> list[Segment]:
    """One row, on as many lines as its most folded cell needs. No line is padded at its end."""
    folded = {
        index: [row[index]] if cell_len(row[index]) <= width else chop_cells(row[index], width)
        for index, width in widths.items()
    }
    segments = []
    for depth in range(max(map(len, folded.values()))):
        cells = [(index, lines[depth] if depth < len(lines) else "") for index, lines in folded.items()]
        while cells and not cells[-1][1]:
            cells.pop()
        for index, text in cells:
            column = columns[index]
            padding = " " * (widths[index] - cell_len(text))
            if column.numeric:
                text = padding + text
            if index != cells[-1][0]:
                text += _GAP if column.numeric else padding + _GAP
            segments.append(Segment(text, Style.parse(style or column.style or "none")))
        segments.append(Segment.line())
    return segments
