"""A share of a screen as a file, with all that `metavol merge` needs to check it and to write the whole.

JSON gets one more key, `shard`. CSV and TSV get one more column, whose cells read K/N:ROW. JSON follows that
in the first row, for the wild type and the `shard` key, and wherever a cell had to alter a text.
"""

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, TextIO

from metavol.analysis.cohort.saved_results import restored
from metavol.analysis.results import EntropyResult, KnockoutRow
from metavol.output.shards import cells
from metavol.output.tables.delimited import write_delimited
from metavol.output.tables.records import KNOCKOUT_COLUMNS, result_record
from metavol.scan.placement import Shard
from metavol.store.identity import Identity

_COLUMNS = (*KNOCKOUT_COLUMNS, "shard")
# The columns that each version lacks.
_LACKING = {3: (), 2: ("name", "subsystem"), 1: ("checked", "name", "subsystem")}
_HEADERS = [tuple(name for name in _COLUMNS if name not in own) for own in _LACKING.values()]


@dataclass(frozen=True)
class Part:
    """Which share of what a file holds. `total` counts the targets or the models of all shards."""

    file: str
    shard: Shard
    total: int
    identity: Identity


@dataclass(frozen=True)
class ScreenShard:
    """A row holds the values of a KnockoutRow's fields."""

    part: Part
    wild_type: EntropyResult
    rows: list[list[Any]]

    def places(self) -> list[int]:
        """Where each row belongs in the whole screen."""
        part, doses = self.part, len(self.part.identity["factor"])
        return [target * doses + dose for target in part.shard.positions(part.total) for dose in range(doses)]


def shard_key(shard: Shard, targets: int, identity: Identity) -> dict[str, Any]:
    """The further key of a shard's JSON object. `targets` counts those of all shards."""
    return {"shard": {"version": cells.VERSION, "part": str(shard), "targets": targets, "screen": identity}}


def write_delimited_shard(
    stream: TextIO, form: str, wild: EntropyResult, rows: Iterable[KnockoutRow], key: dict[str, Any]
) -> None:
    """A shard with no knockouts has one row all the same, numbered 0 and empty but for its last cell."""
    part = key["shard"]["part"]

    def lines() -> Iterator[list[Any]]:
        extra = {"head": result_record(wild) | key}
        for number, row in enumerate(rows, 1):
            yield [*vars(row).values(), cells.last_cell(f"{part}:{number}", vars(row), extra)]
            extra = {}
        if extra:
            yield [*[None] * len(KNOCKOUT_COLUMNS), cells.last_cell(f"{part}:0", {}, extra)]

    write_delimited(stream, form, _COLUMNS, lines())


def _delimited(text: str, file: str) -> Iterator[dict[str, Any]]:
    """The JSON objects that the same shards would have been written as."""
    if not (form := cells.header_of(text, _HEADERS)):
        raise cells.no_shard(file)
    record: dict[str, Any] = {}
    for line in cells.lines_of(text, *form):
        if line is None:
            yield from filter(None, [record])
            record = {}
            continue
        row, label, extra = line
        record = record or extra.pop("head") | {"knockouts": []}
        if any(row.values()):
            record["knockouts"].append(row | extra)
        if label != f"{record['shard']['part']}:{len(record['knockouts'])}":
            raise cells.damaged(file)
    if not record:
        raise cells.damaged(file)
    yield record


def read_screen_shards(text: str, file: str) -> Iterator[ScreenShard]:
    """The shard in a file, or the several that `cat` has joined."""
    with cells.undamaged(file):
        for record in map(json.loads, text.splitlines()) if text.startswith("{") else _delimited(text, file):
            about = cells.key_of(record, file, "targets")
            absent = dict.fromkeys(_LACKING[about["version"]])
            rows = [cells.typed(absent | row, KNOCKOUT_COLUMNS) for row in record["knockouts"]]
            part = Part(file, Shard.parse(about["part"]), about["targets"], about["screen"])
            stored = ScreenShard(part, restored(record), rows)
            if len(rows) != len(stored.places()):
                raise cells.damaged(file)
            yield stored
