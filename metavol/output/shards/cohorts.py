"""A shard of a cohort, a run on several models, as a file.

Each model's JSON object gets the key `shard`. CSV and TSV get one more column, whose cells read K/N:ROW, with
each model's rows numbered from 1. JSON follows that in a model's first row, for its object without the rows.
A cell cannot hold a metabolite's shares exactly, so under --by the JSON of each row repeats it, as `total`.
"""

import json
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Any, TextIO

from metavol.analysis.cohort.saved_results import result_from_json
from metavol.analysis.results import Failure, MarginalsResult
from metavol.output.shards.file_format import (
    LATER_COLUMNS,
    VERSION,
    ShardInfo,
    damaged_error,
    find_header,
    is_json,
    parse_values,
    read_info,
    read_rows,
    reporting_damage,
    shard_cell,
)
from metavol.output.tables.cohort import HEADERS, Entry, flush_after_each, object_of, rows_of, summary_of
from metavol.output.tables.delimited import write_delimited
from metavol.output.tables.records import MARGINAL_COLUMNS, SCHEMA, TOTAL_COLUMNS, table_for
from metavol.output.tables.strict_json import write_object
from metavol.store.identity import Identity

_HEADERS = [(*header, "shard") for header in HEADERS.values()]
_HEADERS += [tuple(name for name in header if name not in LATER_COLUMNS) for header in _HEADERS]


def table_of(identity: Identity) -> str:
    return table_for(identity["command"], identity.get("by", "reaction"))


def write_cohort_shard(stream: TextIO, form: str, info: ShardInfo, entries: Iterable[Entry]) -> None:
    """A shard with no models has one object or row all the same, with nothing but its key."""
    table = table_of(info.identity)
    positions = info.shard.positions(info.total)
    common = {"version": VERSION, "part": str(info.shard), "models": info.total, "screen": info.identity}
    placeholder = {"schema": SCHEMA, "shard": common | {"position": None}}

    def entries_with_keys() -> Iterator[tuple[Entry, dict[str, Any]]]:
        for entry, position in zip(flush_after_each(entries, stream), positions, strict=True):
            exit_code = entry.exit_code if isinstance(entry, Failure) else 0
            key = common | {"position": position, "exit_code": exit_code}
            if isinstance(entry, MarginalsResult) and table in TOTAL_COLUMNS:
                key["totals"] = len(getattr(entry, table))
            yield entry, {"shard": key}

    def lines() -> Iterator[list[Any]]:
        for entry, key in entries_with_keys():
            rows: list[Any] = [{}]
            if isinstance(entry, MarginalsResult):
                rows = list(map(vars, getattr(entry, table)))
            for number, (cells, row) in enumerate(zip(rows_of(entry, table), rows, strict=True), 1):
                extra = {"head": summary_of(entry) | key} if number == 1 else {}
                if row and table in TOTAL_COLUMNS:
                    row, extra = {}, extra | {"total": row}
                yield [*cells, shard_cell(f"{info.shard}:{number}", row, extra)]
        if not positions:
            blanks = [None] * len(HEADERS[table])
            yield [*blanks, shard_cell(f"{info.shard}:1", {}, {"head": placeholder})]

    if form != "json":
        write_delimited(stream, form, (*HEADERS[table], "shard"), lines())
        return
    for entry, key in entries_with_keys():
        write_object(stream, object_of(entry, table) | key)
    if not positions:
        write_object(stream, placeholder)


def is_cohort_shard(text: str) -> bool:
    """Whether a file's text starts as a cohort's shard does, rather than a screen's."""
    if not is_json(text):
        return find_header(text, _HEADERS) is not None
    try:
        return "models" in json.loads(text.partition("\n")[0])["shard"]
    except (ValueError, LookupError, TypeError, RecursionError):
        return False


def _records_from_delimited(text: str, file: str) -> Iterator[dict[str, Any]]:
    """The JSON objects that the same shards would have been written as. A row with a `head` starts each."""
    record: dict[str, Any] = {}
    row_number = 0
    for row in read_rows(text, file, _HEADERS):
        if row is None:
            continue
        if "head" in row.extra:
            if record:
                yield record
            record = row.extra.pop("head")
            row_number = 0
        row_number += 1
        if row.label != f"{record['shard']['part']}:{row_number}":
            raise damaged_error(file)
        if "total" in row.extra:
            record.setdefault(table_of(record["shard"]["screen"]), []).append(row.extra["total"])
        elif row.cells.get("reaction"):
            record.setdefault("marginals", []).append(row.cells | row.extra)
    if not record:
        raise damaged_error(file)
    yield record


def entry_of(record: dict[str, Any]) -> Entry:
    """The result or the failure that a model's record holds."""
    if "error" in record:
        exit_code = record["shard"]["exit_code"]
        return Failure(
            record["model"], record["method"], record["error"], exit_code, profile=record.get("profile")
        )
    return result_from_json(record)


def _parse_and_check(record: dict[str, Any], file: str) -> None:
    """Turn a record's marginals into lists of values, in place, and raise unless it is complete."""
    table = table_of(record["shard"]["screen"])
    if table in TOTAL_COLUMNS and "error" not in record and len(record[table]) != record["shard"]["totals"]:
        raise damaged_error(file)
    if table == "marginals" and "error" not in record:
        record["marginals"] = [parse_values(row, MARGINAL_COLUMNS) for row in record["marginals"]]
        if len(record["marginals"]) != record["preprocessing"]["reactions"]:
            raise damaged_error(file)
    entry_of(record)


def read_cohort_shards(text: str, file: str) -> Iterator[tuple[ShardInfo, list[dict[str, Any]]]]:
    """Each shard in a file, with the objects of its models in order."""
    with reporting_damage(file):
        records = map(json.loads, text.splitlines()) if is_json(text) else _records_from_delimited(text, file)
        for info, group in groupby(records, lambda record: read_info(record, file, "models")):
            models = []
            for record in group:
                if record["shard"]["position"] is not None:
                    _parse_and_check(record, file)
                    models.append(record)
            if [record["shard"]["position"] for record in models] != list(info.shard.positions(info.total)):
                raise damaged_error(file)
            yield info, models
