"""A comparison in each format."""

from collections.abc import Iterable, Sequence
from dataclasses import fields
from typing import Any, TextIO

from metavol.analysis.compare.result import CompareResult, CompareRow, SubsystemRow
from metavol.output.destination import Destination
from metavol.output.tables import records
from metavol.output.tables.delimited import write_delimited
from metavol.output.tables.strict_json import dumps, write_object

COLUMNS = tuple(item.name for item in fields(CompareRow))
SUBSYSTEM_COLUMNS = tuple(item.name for item in fields(SubsystemRow))


def _rows(result: CompareResult) -> tuple[Sequence[str], Iterable[Any]]:
    is_grouped = result.provenance["options"]["by"] == "subsystem"
    return (SUBSYSTEM_COLUMNS, result.subsystems) if is_grouped else (COLUMNS, result.reactions)


def write_comparison(stream: TextIO, form: str, result: CompareResult) -> None:
    """JSON and the page have both kinds of rows. A row of CSV says whether both runs converged."""
    if form == "table":
        from metavol.output.terminal.comparison import show_comparison

        show_comparison(stream, result)
    elif form == "html":
        from metavol.output.page.render import render_comparison

        stream.write(render_comparison(result))
    elif form == "json":
        sides = {"a": records.result_record(result.a), "b": records.result_record(result.b)}
        write_object(stream, {"schema": records.SCHEMA} | vars(result) | sides)
    else:
        columns, rows = _rows(result)
        marked = ((*cells, result.converged) for cells in records.cells(rows, columns))
        write_delimited(stream, form, (*columns, "converged"), marked)


def write_escher(destination: Destination, result: CompareResult) -> None:
    """Both sides' means, as Escher compares them: a list of two objects, or three headed CSV columns."""
    rows = [(row.reaction, row.mean_a, row.mean_b) for row in result.reactions if row.difference is not None]
    with destination.text() as stream:
        if destination.suffix == ".csv":
            write_delimited(stream, "csv", ("reaction", "mean_a", "mean_b"), rows)
        else:
            stream.write(dumps([{row[0]: row[side] for row in rows} for side in (1, 2)]) + "\n")
