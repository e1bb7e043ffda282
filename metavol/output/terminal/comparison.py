"""A comparison as a table for people."""

from typing import TextIO

from metavol.analysis.compare.result import CompareResult, CompareRow
from metavol.output.ranking import by_change, is_by_subsystem, metabolites_by_change, subsystems_by_change
from metavol.output.terminal.console import Column, Printer, text_column
from metavol.output.terminal.labelled_table import show_labelled_table
from metavol.output.terminal.tables import show_cautions
from metavol.output.text import MISSING, describe_changes, describe_entropy, format_number, side_names

# Of more reactions than this, only the changed ones are shown.
_MOST_SHOWN_IN_FULL = 40


def _side_cells(status: str, mean: float | None, std: float | None) -> list[str]:
    """A flux that does not vary shows its status in place of a deviation."""
    return [format_number(mean), format_number(std) if std else status]


def _cells(row: CompareRow) -> list[str]:
    shares = (MISSING if share is None else f"{share:.2f}" for share in (row.p_greater, row.overlap))
    return [
        row.reaction,
        *_side_cells(row.status_a, row.mean_a, row.std_a),
        *_side_cells(row.status_b, row.mean_b, row.std_b),
        format_number(row.difference),
        *shares,
        f"{row.trend} (?)" if row.checked is False else row.trend,
    ]


def _style(row: CompareRow) -> str:
    if row.checked is False:
        return "yellow"
    return "" if row.changed else "dim"


def _show_reactions(printer: Printer, result: CompareResult) -> None:
    rows = by_change(result.reactions)
    if len(rows) > _MOST_SHOWN_IN_FULL:
        rows = [row for row in rows if row.changed]
    columns = [
        text_column("reaction"),
        Column("mean A"),
        Column("std A", drop_rank=1),
        Column("mean B"),
        Column("std B", drop_rank=1),
        Column("B − A", drop_rank=2),
        Column("P(B > A)"),
        Column("overlap"),
        text_column("size"),
    ]
    if rows:
        show_labelled_table(printer, columns, rows, _cells, _style)
        printer.line()
    if len(rows) < len(result.reactions):
        printer.line(("Only the changed fluxes are shown. CSV, JSON and the page hold them all.", "dim"))


def _show_subsystems(printer: Printer, result: CompareResult) -> None:
    rows = subsystems_by_change(result)
    columns = [text_column("subsystem"), Column("reactions"), Column("rose"), Column("fell")]
    columns += [Column("total flux A"), Column("total flux B")]
    cells = [
        [
            row.subsystem or "(none)",
            *map(str, (row.reactions, row.rose, row.fell)),
            *map(format_number, (row.total_flux_a, row.total_flux_b)),
        ]
        for row in rows
    ]
    printer.table(columns, cells, ("" if row.changed else "dim" for row in rows))
    printer.line()


def _show_metabolites(printer: Printer, result: CompareResult) -> None:
    columns = [text_column("metabolite"), text_column("name", drop_rank=1)]
    columns += map(Column, ("turnover A", "turnover B", "B − A"))
    cells = [
        [
            row.metabolite,
            row.name or "",
            *map(format_number, (row.turnover_a, row.turnover_b, row.difference)),
        ]
        for row in metabolites_by_change(result)
    ]
    printer.table(columns, cells)
    printer.line()


def show_comparison(stream: TextIO, result: CompareResult) -> None:
    """One row a reaction, a subsystem or a metabolite, and then each side's entropy and the outcome."""
    printer = Printer(stream)
    if is_by_subsystem(result):
        _show_subsystems(printer, result)
    elif result.metabolites is not None:
        _show_metabolites(printer, result)
    else:
        _show_reactions(printer, result)
    for label, name, side in zip("AB", side_names(result), (result.a, result.b), strict=True):
        printer.line((f"{label}, {name}", "bold"), f": {describe_entropy(side)}.")
    printer.line(describe_changes(result))
    show_cautions(printer, result.warnings, result.converged)
