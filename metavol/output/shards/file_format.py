"""What the shard files of screens and of cohorts share: their version, and rows that read back exactly.

A shard is the share of a run that --shard K/N does. In CSV and TSV it has one more column, `shard`. Its cell
holds a label, K/N:ROW, and may go on with JSON for what the other cells cannot hold.
"""

import csv
import io
import json
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

from metavol.errors import InputError, UsageError
from metavol.output.tables.delimited import DELIMITERS, Verbatim
from metavol.output.tables.strict_json import dumps
from metavol.output.text import FORMULA_SIGN, spreadsheet_text
from metavol.scan.placement import Shard
from metavol.store.identity import Identity

VERSION = 4
# The columns that a cohort's shard lacks before version 4.
LATER_COLUMNS = ("profile", "level", "cost")
# How to read each column that does not hold floats.
_PARSERS: dict[str, Callable[[Any], Any]] = {
    "dimension_lost": int,
    "checked": {"true": True, "false": False, True: True, False: False}.__getitem__,
    **dict.fromkeys(("reaction", "target", "status", "note", "name", "subsystem"), str),
}
_JSON_STRING = re.compile(r'"[^"\\]*(?:\\.[^"\\]*)*"')
_FORMULA_IN_STRING = re.compile(rf'((?:^"|[;,]) *)({FORMULA_SIGN})')


@dataclass(frozen=True)
class ShardInfo:
    """Which shard a file holds, and of which run. `total` counts the targets or the models of all shards."""

    file: str
    shard: Shard
    total: int
    identity: Identity


class ShardRow(NamedTuple):
    """A row of CSV or TSV: its ordinary cells by name, and the label and the JSON of its `shard` cell."""

    cells: dict[str, Any]
    label: str
    extra: dict[str, Any]


def shard_cell(label: str, row: Mapping[str, Any], extra: Mapping[str, Any]) -> str:
    """The label, and then JSON with `extra` and each text of the row that is altered for spreadsheets."""
    altered = {
        name: text for name, text in row.items() if isinstance(text, str) and spreadsheet_text(text) != text
    }
    if not extra and not altered:
        return label
    safe_json = _JSON_STRING.sub(_escape_formula_signs, dumps({**extra, **altered}))
    return Verbatim(f"{label} {safe_json}")


def _escape_formula_signs(string: re.Match[str]) -> str:
    """The same JSON string, with an escape for each sign that could start a spreadsheet's cell."""
    return _FORMULA_IN_STRING.sub(lambda match: f"{match[1]}\\u{ord(match[2]):04x}", string[0])


def parse_values(row: Mapping[str, Any], columns: Sequence[str]) -> list[Any]:
    """A row's values, from its cells or its JSON object."""
    row = dict.fromkeys(LATER_COLUMNS) | dict(row)
    return [None if row[name] is None else _PARSERS.get(name, float)(row[name]) for name in columns]


def find_header(text: str, headers: Sequence[Sequence[str]]) -> tuple[str, Sequence[str]] | None:
    """The delimiter and the header with which a text starts, if it is one of these."""
    for delimiter in DELIMITERS.values():
        for header in headers:
            if text.startswith(delimiter.join(header)):
                return delimiter, header
    return None


def is_json(text: str) -> bool:
    return text.startswith("{")


def read_rows(text: str, file: str, headers: Sequence[Sequence[str]]) -> Iterator[ShardRow | None]:
    """The rows of CSV or TSV with one of these headers. Each header gives None: `cat` may join shards."""
    layout = find_header(text, headers)
    if layout is None:
        raise not_a_shard_error(file)
    delimiter, header = layout
    csv.field_size_limit(max(len(text), csv.field_size_limit()))
    for cells in filter(None, csv.reader(io.StringIO(text), delimiter=delimiter, strict=True)):
        if cells == list(header):
            yield None
            continue
        label, _, extra = cells.pop().partition(" ")
        by_name = {name: cell or None for name, cell in zip(header[:-1], cells, strict=True)}
        yield ShardRow(by_name, label, json.loads(extra) if extra else {})


def damaged_error(file: object) -> InputError:
    return InputError(f"The shard {file} is cut short or has been edited. Run that shard again.")


def not_a_shard_error(file: object) -> InputError:
    return InputError(
        f"{file} is not a shard. Merge only what --shard K/N wrote, and of one command at a time."
    )


@contextmanager
def reporting_damage(file: object) -> Iterator[None]:
    """Turn whatever goes wrong while a shard is parsed into the error that it is damaged."""
    try:
        yield
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError, csv.Error, UsageError):
        raise damaged_error(file) from None


def read_info(record: Mapping[str, Any], file: str, total_key: str) -> ShardInfo:
    """From a record's `shard`, which must be of a known version and have `total_key`: targets or models."""
    if "shard" not in record:
        raise not_a_shard_error(file)
    key = record["shard"]
    version = key["version"]
    if version not in range(1, VERSION + 1):
        raise InputError(
            f"The shard {file} has format version {version}, and this metavol reads up to version {VERSION}. "
            "Upgrade metavol."
        )
    if total_key not in key:
        raise not_a_shard_error(file)
    return ShardInfo(file, Shard.parse(key["part"]), total=key[total_key], identity=key["screen"])
