"""A shard of a knockout screen as a file, with all that `metavol merge` needs to check it and join it.

JSON gets one more key, `shard`. CSV and TSV get one more column, whose cells read K/N:ROW. JSON follows that
in the first row, for the wild type and the `shard` key, and wherever a cell had to alter a text.
"""

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, TextIO

from metavol.analysis.cohort.saved_results import result_from_json
from metavol.analysis.results import EntropyResult, KnockoutRow
from metavol.output.shards.file_format import (
    VERSION,
    ShardInfo,
    damaged_error,
    is_json,
    parse_values,
    read_info,
    read_rows,
    reporting_damage,
    shard_cell,
)
from metavol.output.tables.delimited import write_delimited
from metavol.output.tables.records import KNOCKOUT_COLUMNS, result_record
from metavol.scan.placement import Shard
from metavol.store.identity import Identity

_COLUMNS = (*KNOCKOUT_COLUMNS, "shard")
# The columns that each version of the format lacks.
_LACKING_BY_VERSION = {4: (), 3: (), 2: ("name", "subsystem"), 1: ("checked", "name", "subsystem")}
_HEADERS = [
    tuple(name for name in _COLUMNS if name not in lacking) for lacking in _LACKING_BY_VERSION.values()
]


@dataclass(frozen=True)
class ScreenShard:
    """A shard as read from its file. A row holds the values of a KnockoutRow's fields."""

    info: ShardInfo
    wild_type: EntropyResult
    rows: list[list[Any]]

    def row_positions(self) -> list[int]:
        """Where each row belongs in the whole screen, which has a row for each dose of each target."""
        doses = len(self.info.identity["factor"])
        targets = self.info.shard.positions(self.info.total)
        return [target * doses + dose for target in targets for dose in range(doses)]


def shard_key(shard: Shard, targets: int, identity: Identity) -> dict[str, Any]:
    """The further key of a shard's JSON object. `targets` counts those of all shards."""
    return {"shard": {"version": VERSION, "part": str(shard), "targets": targets, "screen": identity}}


def write_delimited_shard(
    stream: TextIO, form: str, wild_type: EntropyResult, rows: Iterable[KnockoutRow], key: dict[str, Any]
) -> None:
    """A shard with no knockouts has one row all the same, numbered 0 and empty but for its last cell."""
    shard = key["shard"]["part"]

    def lines() -> Iterator[list[Any]]:
        unwritten_head = {"head": result_record(wild_type) | key}
        for number, row in enumerate(rows, 1):
            yield [*vars(row).values(), shard_cell(f"{shard}:{number}", vars(row), unwritten_head)]
            unwritten_head = {}
        if unwritten_head:
            blanks = [None] * len(KNOCKOUT_COLUMNS)
            yield [*blanks, shard_cell(f"{shard}:0", {}, unwritten_head)]

    write_delimited(stream, form, _COLUMNS, lines())


def _records_from_delimited(text: str, file: str) -> Iterator[dict[str, Any]]:
    """The JSON objects that the same shards would have been written as. A header starts each."""
    record: dict[str, Any] = {}
    for row in read_rows(text, file, _HEADERS):
        if row is None:
            if record:
                yield record
            record = {}
            continue
        if not record:
            record = row.extra.pop("head") | {"knockouts": []}
        if any(row.cells.values()):
            record["knockouts"].append(row.cells | row.extra)
        if row.label != f"{record['shard']['part']}:{len(record['knockouts'])}":
            raise damaged_error(file)
    if not record:
        raise damaged_error(file)
    yield record


def read_screen_shards(text: str, file: str) -> Iterator[ScreenShard]:
    """The shard in a file, or the several that `cat` has joined."""
    with reporting_damage(file):
        records = map(json.loads, text.splitlines()) if is_json(text) else _records_from_delimited(text, file)
        for record in records:
            info = read_info(record, file, "targets")
            absent = dict.fromkeys(_LACKING_BY_VERSION[record["shard"]["version"]])
            rows = [parse_values(absent | row, KNOCKOUT_COLUMNS) for row in record["knockouts"]]
            shard = ScreenShard(info, result_from_json(record), rows)
            if len(rows) != len(shard.row_positions()):
                raise damaged_error(file)
            yield shard
