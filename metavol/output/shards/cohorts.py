"""A share of a cohort as a file.

Each model's JSON object gets the key `shard`. CSV and TSV get one more column, whose cells read K/N:ROW, with
each model's rows numbered from 1. JSON follows that in a model's first row, for its object without the rows.
"""

import json
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Any, TextIO

from metavol.analysis.cohort.saved_results import restored
from metavol.analysis.results import Failure, MarginalsResult
from metavol.output.shards import cells
from metavol.output.shards.screens import Part
from metavol.output.tables.cohort import HEADERS, Entry, flushed, head_of, object_of, rows_of
from metavol.output.tables.delimited import write_delimited
from metavol.output.tables.records import MARGINAL_COLUMNS, SCHEMA
from metavol.output.tables.strict_json import write_object
from metavol.scan.placement import Shard

_HEADERS = [(*header, "shard") for header in HEADERS.values()]


def write_cohort_shard(stream: TextIO, form: str, part: Part, entries: Iterable[Entry]) -> None:
    """A shard with no models has one object or row all the same, with nothing but its key."""
    command, positions = part.identity["command"], part.shard.positions(part.total)
    key = {"version": cells.VERSION, "part": str(part.shard), "models": part.total, "screen": part.identity}
    empty = [] if positions else [{"schema": SCHEMA, "shard": key | {"position": None}}]
    keyed = (
        (entry, {"shard": key | {"position": position, "exit_code": getattr(entry, "exit_code", 0)}})
        for entry, position in zip(flushed(entries, stream), positions, strict=True)
    )

    def lines() -> Iterator[list[Any]]:
        for entry, own in keyed:
            rows = [vars(row) for row in entry.marginals] if isinstance(entry, MarginalsResult) else [{}]
            for number, (line, row) in enumerate(zip(rows_of(entry, command), rows, strict=True), 1):
                extra = {"head": head_of(entry) | own} if number == 1 else {}
                yield [*line, cells.last_cell(f"{part.shard}:{number}", row, extra)]
        for head in empty:
            yield [*[None] * len(HEADERS[command]), cells.last_cell(f"{part.shard}:1", {}, {"head": head})]

    if form != "json":
        write_delimited(stream, form, (*HEADERS[command], "shard"), lines())
        return
    for entry, own in keyed:
        write_object(stream, object_of(entry, command) | own)
    for head in empty:
        write_object(stream, head)


def is_cohort(text: str) -> bool:
    if not text.startswith("{"):
        return cells.header_of(text, _HEADERS) is not None
    try:
        return "models" in json.loads(text.partition("\n")[0])["shard"]
    except (ValueError, LookupError, TypeError, RecursionError):
        return False


def _delimited(text: str, file: str) -> Iterator[dict[str, Any]]:
    """The JSON objects that the same shards would have been written as."""
    if not (form := cells.header_of(text, _HEADERS)):
        raise cells.no_shard(file)
    record, number = dict[str, Any](), 0
    for row, label, extra in filter(None, cells.lines_of(text, *form)):
        if "head" in extra:
            yield from filter(None, [record])
            record, number = extra.pop("head"), 0
        if label != f"{record['shard']['part']}:{(number := number + 1)}":
            raise cells.damaged(file)
        if row.get("reaction"):
            record.setdefault("marginals", []).append(row | extra)
    if not record:
        raise cells.damaged(file)
    yield record


def entry_of(record: dict[str, Any]) -> Entry:
    if "error" in record:
        return Failure(record["model"], record["method"], record["error"], record["shard"]["exit_code"])
    return restored(record)


def _checked(record: dict[str, Any], file: str) -> dict[str, Any]:
    if record["shard"]["screen"]["command"] == "marginals" and "error" not in record:
        record["marginals"] = [cells.typed(row, MARGINAL_COLUMNS) for row in record["marginals"]]
        if len(record["marginals"]) != record["preprocessing"]["reactions"]:
            raise cells.damaged(file)
    entry_of(record)
    return record


def read_cohort_shards(text: str, file: str) -> Iterator[tuple[Part, list[dict[str, Any]]]]:
    """Each shard in a file, with the objects of its models in order."""

    def part_of(record: dict[str, Any]) -> Part:
        about = cells.key_of(record, file, "models")
        return Part(file, Shard.parse(about["part"]), about["models"], about["screen"])

    with cells.undamaged(file):
        records = map(json.loads, text.splitlines()) if text.startswith("{") else _delimited(text, file)
        for part, group in groupby(records, part_of):
            own = [_checked(record, file) for record in group if record["shard"]["position"] is not None]
            if [record["shard"]["position"] for record in own] != list(part.shard.positions(part.total)):
                raise cells.damaged(file)
            yield part, own
