"""The results of several models in each format, a model at a time.

`table` is entropy, marginals, subsystems or metabolites, and `form` is one of `formats.FORMATS`.
"""

from collections.abc import Iterable, Iterator
from typing import Any, TextIO

from metavol.analysis.results import EntropyResult, Failure, MarginalsResult
from metavol.output.tables import records
from metavol.output.tables.delimited import write_delimited
from metavol.output.tables.strict_json import write_object

Entry = EntropyResult | Failure
# The columns that say whose a marginal is stand before this one, as they are older.
_LEVEL = records.MARGINAL_HEADER.index("level")
_MARGINAL_HEADER = (
    *records.MARGINAL_HEADER[:_LEVEL],
    "model",
    "error",
    "profile",
    *records.MARGINAL_HEADER[_LEVEL:],
)
HEADERS = {"entropy": records.ENTROPY_COLUMNS, "marginals": _MARGINAL_HEADER} | {
    table: (*columns, "converged", "model", "error", "profile")
    for table, columns in records.TOTAL_COLUMNS.items()
}


def summary_of(entry: Entry) -> dict[str, Any]:
    """A model's JSON object, without its rows."""
    if isinstance(entry, Failure):
        return records.failure_record(entry)
    return records.result_record(entry)


def object_of(entry: Entry, table: str) -> dict[str, Any]:
    """A model's JSON object, with its rows."""
    record = summary_of(entry)
    if table != "entropy":
        rows = getattr(entry, table) if isinstance(entry, MarginalsResult) else ()
        record[table] = records.objects(rows, records.TOTAL_COLUMNS.get(table, records.MARGINAL_COLUMNS))
    return record


def rows_of(entry: Entry, table: str) -> Iterator[list[Any]]:
    """A model's rows of CSV, under the table's header. A model that failed has one row."""
    if table == "entropy":
        yield records.entropy_cells(summary_of(entry))
    elif isinstance(entry, MarginalsResult) and table in records.TOTAL_COLUMNS:
        yield from ([*cells, entry.model, None, entry.profile] for cells in records.total_cells(entry, table))
    elif isinstance(entry, MarginalsResult):
        whose = entry.model, None, entry.profile
        yield from ([*cells[:_LEVEL], *whose, *cells[_LEVEL:]] for cells in records.marginal_cells(entry))
    else:
        head = summary_of(entry) | {"status": "failed"}
        yield [head.get(name) for name in HEADERS[table]]


def flush_after_each(entries: Iterable[Entry], stream: TextIO) -> Iterator[Entry]:
    """Pass the entries on. A reader of the stream gets each one's rows as soon as they are written."""
    for entry in entries:
        yield entry
        stream.flush()


def write_cohort(stream: TextIO, form: str, table: str, entries: Iterable[Entry]) -> None:
    entries = flush_after_each(entries, stream)
    if form == "table":
        from metavol.output.terminal import (
            tables,
            totals,
        )  # Only a table needs rich, which is slow to import.

        if table == "entropy":
            tables.show_entropies(stream, list(map(summary_of, entries)))
        else:
            show = tables.show_marginals if table == "marginals" else totals.show_totals
            tables.show_many_marginals(stream, entries, show)
    elif form == "json":
        for entry in entries:
            write_object(stream, object_of(entry, table))
    else:
        rows = (row for entry in entries for row in rows_of(entry, table))
        write_delimited(stream, form, HEADERS[table], rows)
