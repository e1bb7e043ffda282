"""Totals by subsystem and by metabolite as tables for people, the greatest first."""

from typing import TextIO

from metavol.analysis.results import MarginalsResult
from metavol.analysis.totals.rows import MetaboliteRow, SubsystemTotal
from metavol.output.ranking import totals_by_size
from metavol.output.terminal.console import Column, Printer, text_column
from metavol.output.terminal.tables import show_footer
from metavol.output.text import format_number, shorten_end

_WIDEST_TEXT = 40
_COLUMNS = {
    "subsystem": [text_column("subsystem"), Column("reactions"), Column("total flux")],
    "metabolite": [
        text_column("metabolite"),
        text_column("name", drop_rank=1),
        Column("turnover"),
        text_column("made by"),
        text_column("used by"),
    ],
}


def _cells(row: SubsystemTotal | MetaboliteRow) -> list[str]:
    if isinstance(row, SubsystemTotal):
        return [row.subsystem or "(none)", f"{row.reactions:,}", format_number(row.total_flux)]
    name, made, used = (
        shorten_end(str(text or ""), _WIDEST_TEXT) for text in (row.name, row.producers, row.consumers)
    )
    return [row.metabolite, name, format_number(row.turnover), made, used]


def show_totals(stream: TextIO, result: MarginalsResult) -> None:
    """Those that the result was asked for."""
    printer = Printer(stream)
    printer.table(_COLUMNS[result._by], list(map(_cells, totals_by_size(result))))
    show_footer(printer, result, "Totals are means, in the model's units.")
