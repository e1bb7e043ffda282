"""A table of reactions or knockouts, with the model's names and subsystems for them in its last columns."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from metavol.output.terminal.console import Column, Printer
from metavol.output.text import filled_labels, shorten_end

Row = TypeVar("Row")
_DROP_RANKS = {"name": 5, "subsystem": 6}
_LABEL_WIDTH = 32


def show_labelled_table(
    printer: Printer,
    columns: Sequence[Column],
    rows: Sequence[Row],
    cells_of: Callable[[Row], list[str]],
    style_of: Callable[[Row], str],
) -> None:
    """`cells_of` fills `columns`. Those of `name` and `subsystem` that some row has are added after them."""
    labels = filled_labels(rows)
    label_columns = [
        Column(label, numeric=False, drop_rank=_DROP_RANKS[label], folds=False) for label in labels
    ]

    def label_cells(row: Row) -> list[str]:
        return [shorten_end(getattr(row, label) or "", _LABEL_WIDTH) for label in labels]

    cells = [cells_of(row) + label_cells(row) for row in rows]
    printer.table([*columns, *label_columns], cells, map(style_of, rows))
