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
_FILE_WIDTH = 200
_NARROWEST_ID = 20


@dataclass(frozen=True)
class Column:
    """When a table is too wide, columns with a `spare` rank go, highest first. Numbers are never cut."""

    title: str
    numeric: bool = True
    spare: int = 0
    style: str = ""
    # Whether long text may take several lines. If not, the column stays whole or goes.
    folds: bool = True


class Screen:
    """A terminal, or a file that gets the same text without colour."""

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
        grid = [[column.title for column in columns], *([printable(cell) for cell in row] for row in rows)]
        widths = _fit(columns, [max(map(cell_len, cells)) for cells in zip(*grid, strict=True)], self.width)
        rule = ["─" * widths.get(place, 0) for place in range(len(columns))]
        segments = _lay_out(columns, widths, grid[0], "bold") + _lay_out(columns, widths, rule, "dim")
        row_styles = iter(styles)
        for row in grid[1:]:
            segments += _lay_out(columns, widths, row, next(row_styles, ""))
        self._console.print(Segments(segments), crop=False)

    @property
    def width(self) -> int:
        return self._console.width


class _Console(Console):
    def on_broken_pipe(self) -> None:
        raise BrokenPipeError


def _fit(columns: Sequence[Column], natural: Sequence[int], room: int) -> dict[int, int]:
    """The width of each column that stays, by its place. Long text is folded before a column is given up."""
    least = [
        width if column.numeric or not column.folds else min(width, _NARROWEST_ID)
        for column, width in zip(columns, natural, strict=True)
    ]
    widths = dict(enumerate(least))

    def slack() -> int:
        return room - sum(widths.values()) - len(_GAP) * (len(widths) - 1)

    for rank in sorted({column.spare for column in columns} - {0}, reverse=True):
        if slack() < 0:
            widths = {place: width for place, width in widths.items() if columns[place].spare != rank}
    for place in widths:
        widths[place] += max(0, min(natural[place] - widths[place], slack()))
    return widths


def _lay_out(
    columns: Sequence[Column], widths: dict[int, int], row: Sequence[str], style: str
) -> list[Segment]:
    folded = {
        place: [row[place]] if cell_len(row[place]) <= width else chop_cells(row[place], width)
        for place, width in widths.items()
    }
    segments = []
    for depth in range(max(map(len, folded.values()))):
        cells = [(place, lines[depth] if depth < len(lines) else "") for place, lines in folded.items()]
        while cells and not cells[-1][1]:
            cells.pop()
        for place, text in cells:
            column, padding = columns[place], " " * (widths[place] - cell_len(text))
            is_last = place == cells[-1][0]
            text = padding + text if column.numeric else text + padding * (not is_last)
            segments.append(
                Segment(text + _GAP * (not is_last), Style.parse(style or column.style or "none"))
            )
        segments.append(Segment.line())
    return segments
