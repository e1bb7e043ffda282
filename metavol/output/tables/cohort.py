"""The results of several models in each format, a model at a time.

`command` is entropy or marginals, and `form` is one of `formats.FORMATS`.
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
HEADERS = {"entropy": records.ENTROPY_COLUMNS, "marginals": _MARGINAL_HEADER}


def summary_of(entry: Entry) -> dict[str, Any]:
    """A model's JSON object, without its rows."""
    if isinstance(entry, Failure):
        return records.failure_record(entry)
    return records.result_record(entry)


def object_of(entry: Entry, command: str) -> dict[str, Any]:
    """A model's JSON object, with its rows."""
    record = summary_of(entry)
    if command == "marginals":
        rows = entry.marginals if isinstance(entry, MarginalsResult) else ()
        record["marginals"] = records.objects(rows, records.MARGINAL_COLUMNS)
    return record


def rows_of(entry: Entry, command: str) -> Iterator[list[Any]]:
    """A model's rows of CSV, under the command's header. A model that failed has one row."""
    if command == "entropy":
        yield records.entropy_cells(summary_of(entry))
    elif isinstance(entry, MarginalsResult):
        whose = entry.model, None, entry.profile
        yield from ([*cells[:_LEVEL], *whose, *cells[_LEVEL:]] for cells in records.marginal_cells(entry))
    else:
        head = summary_of(entry) | {"status": "failed"}
        yield [head.get(name) for name in HEADERS[command]]


def flush_after_each(entries: Iterable[Entry], stream: TextIO) -> Iterator[Entry]:
    """Pass the entries on. A reader of the stream gets each one's rows as soon as they are written."""
    for entry in entries:
        yield entry
        stream.flush()


def write_cohort(stream: TextIO, form: str, command: str, entries: Iterable[Entry]) -> None:
    entries = flush_after_each(entries, stream)
    if form == "table":
        from metavol.output.terminal import tables  # Only a table needs rich, which is slow to import.

        if command == "entropy":
            tables.show_entropies(stream, list(map(summary_of, entries)))
        else:
            tables.show_many_marginals(stream, entries)
    elif form == "json":
        for entry in entries:
            write_object(stream, object_of(entry, command))
    else:
        rows = (row for entry in entries for row in rows_of(entry, command))
        write_delimited(stream, form, HEADERS[command], rows)
