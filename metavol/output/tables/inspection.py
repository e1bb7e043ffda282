"""An inspection in each format."""

from dataclasses import fields
from typing import TextIO

from metavol.analysis.inspection import InspectResult, ReactionRow
from metavol.output.tables import records
from metavol.output.tables.delimited import write_delimited
from metavol.output.tables.strict_json import write_object

COLUMNS = tuple(item.name for item in fields(ReactionRow))


def write_inspection(stream: TextIO, form: str, result: InspectResult) -> None:
    """CSV has the reactions alone."""
    if form == "json":
        write_object(stream, {"schema": records.SCHEMA} | vars(result))
    elif form == "table":
        from metavol.output.terminal.inspection import show_inspection

        show_inspection(stream, result)
    else:
        write_delimited(stream, form, COLUMNS, records.cells(result.reactions, COLUMNS))
