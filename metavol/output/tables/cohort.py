"""The results of several models in each format, a model at a time."""

from collections.abc import Iterable, Iterator
from typing import Any, TextIO

from metavol.analysis.results import EntropyResult, Failure, MarginalsResult
from metavol.output.tables import records
from metavol.output.tables.delimited import write_delimited
from metavol.output.tables.strict_json import write_object

Entry = EntropyResult | Failure
HEADERS = {"entropy": records.ENTROPY_COLUMNS, "marginals": (*records.MARGINAL_HEADER, "model", "error")}


def head_of(entry: Entry) -> dict[str, Any]:
    """A model's JSON object, without its rows."""
    if isinstance(entry, Failure):
        return records.failure_record(entry.model, entry.method, entry.error)
    return records.result_record(entry)


def object_of(entry: Entry, command: str) -> dict[str, Any]:
    rows = entry.marginals if isinstance(entry, MarginalsResult) else ()
    return head_of(entry) | (
        {"marginals": records.objects(rows, records.MARGINAL_COLUMNS)} if command == "marginals" else {}
    )


def rows_of(entry: Entry, command: str) -> Iterator[list[Any]]:
    """Under the command's header. A model that failed has one row."""
    if command == "entropy":
        yield records.entropy_cells(head_of(entry))
    elif isinstance(entry, MarginalsResult):
        yield from ([*cells, entry.model, None] for cells in records.marginal_cells(entry))
    else:
        head = head_of(entry) | {"status": "failed"}
        yield [head.get(name) for name in HEADERS[command]]


def flushed(entries: Iterable[Entry], stream: TextIO) -> Iterator[Entry]:
    """A reader of the stream gets each model's rows as soon as they are written."""
    for entry in entries:
        yield entry
        stream.flush()


def write_cohort(stream: TextIO, form: str, command: str, entries: Iterable[Entry]) -> None:
    entries = flushed(entries, stream)
    if form == "table":
        from metavol.output.terminal import tables  # Only a table needs rich, which is slow to import.

        if command == "entropy":
            tables.show_entropies(stream, list(map(head_of, entries)))
        else:
            tables.show_many_marginals(stream, entries)
    elif form == "json":
        for entry in entries:
            write_object(stream, object_of(entry, command))
    else:
        write_delimited(
            stream, form, HEADERS[command], (row for own in entries for row in rows_of(own, command))
        )
