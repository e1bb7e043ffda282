"""A comparison in each format."""

from collections.abc import Iterable, Sequence
from dataclasses import fields
from typing import Any, TextIO

from metavol.analysis.compare.result import CompareResult, CompareRow, SubsystemRow
from metavol.analysis.totals.rows import MetaboliteCompareRow
from metavol.output.destination import Destination
from metavol.output.ranking import is_by_subsystem
from metavol.output.tables import records
from metavol.output.tables.delimited import write_delimited
from metavol.output.tables.strict_json import dumps, write_object

COLUMNS = tuple(item.name for item in fields(CompareRow))
SUBSYSTEM_COLUMNS = tuple(item.name for item in fields(SubsystemRow))
METABOLITE_COLUMNS = tuple(item.name for item in fields(MetaboliteCompareRow))
# These are newer than `converged`, and so follow it.
_LAST_COLUMNS = ("total_flux_a", "total_flux_b")


def _columns_and_rows(result: CompareResult) -> tuple[Sequence[str], Iterable[Any]]:
    if is_by_subsystem(result):
        return SUBSYSTEM_COLUMNS, result.subsystems
    if result.metabolites is not None:
        return METABOLITE_COLUMNS, result.metabolites
    return COLUMNS, result.reactions


def write_comparison(stream: TextIO, form: str, result: CompareResult) -> None:
    """JSON always has the reactions and the subsystems. A row of CSV says whether both runs converged."""
    if form == "table":
        from metavol.output.terminal.comparison import show_comparison

        show_comparison(stream, result)
    elif form == "json":
        sides = {"a": records.result_record(result.a), "b": records.result_record(result.b)}
        members = {"schema": records.SCHEMA} | vars(result) | sides
        if result.metabolites is None:
            del members["metabolites"]
        write_object(stream, members)
    else:
        columns, rows = _columns_and_rows(result)
        at = sum(column not in _LAST_COLUMNS for column in columns)
        marked = ((*cells[:at], result.converged, *cells[at:]) for cells in records.cells(rows, columns))
        write_delimited(stream, form, (*columns[:at], "converged", *columns[at:]), marked)


def write_escher(destination: Destination, result: CompareResult) -> None:
    """Both sides' means, as Escher compares them: a list of two objects, or three headed CSV columns."""
    rows = [(row.reaction, row.mean_a, row.mean_b) for row in result.reactions if row.difference is not None]
    with destination.text() as stream:
        if destination.suffix == ".csv":
            write_delimited(stream, "csv", ("reaction", "mean_a", "mean_b"), rows)
        else:
            means_a = {reaction: mean for reaction, mean, _ in rows}
            means_b = {reaction: mean for reaction, _, mean in rows}
            stream.write(dumps([means_a, means_b]) + "\n")
