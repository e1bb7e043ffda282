"""What the shards of screens and of cohorts share: their version, and rows that read back exactly."""

import csv
import io
import json
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from metavol.errors import InputError, UsageError
from metavol.output.tables.delimited import DELIMITERS, Verbatim
from metavol.output.tables.strict_json import dumps
from metavol.output.text import FORMULA_SIGN, spreadsheet_text

VERSION = 3
_KINDS: dict[str, Callable[[Any], Any]] = {
    "dimension_lost": int,
    "checked": {"true": True, "false": False, True: True, False: False}.__getitem__,
    **dict.fromkeys(("reaction", "target", "status", "note", "name", "subsystem"), str),
}
_JSON_STRING = re.compile(r'"[^"\\]*(?:\\.[^"\\]*)*"')
_FORMULA_IN_STRING = re.compile(rf'((?:^"|[;,]) *)({FORMULA_SIGN})')


def last_cell(label: str, row: Mapping[str, Any], extra: Mapping[str, Any]) -> str:
    """The label, and then JSON with `extra` and any text that the row's own cell has to alter."""
    altered = {
        name: own for name, own in row.items() if isinstance(own, str) and spreadsheet_text(own) != own
    }
    if not extra and not altered:
        return label
    return Verbatim(f"{label} {_JSON_STRING.sub(_without_formulas, dumps({**extra, **altered}))}")


def _without_formulas(string: re.Match[str]) -> str:
    """The same JSON string, with an escape for each sign that could start a spreadsheet's cell."""
    return _FORMULA_IN_STRING.sub(lambda match: f"{match[1]}\\u{ord(match[2]):04x}", string[0])


def typed(row: Mapping[str, Any], columns: Sequence[str]) -> list[Any]:
    """A row's values, from its cells or its JSON object."""
    return [None if row[name] is None else _KINDS.get(name, float)(row[name]) for name in columns]


def header_of(text: str, headers: Sequence[Sequence[str]]) -> tuple[str, Sequence[str]] | None:
    """The delimiter and the header with which a text starts."""
    return next(
        ((d, own) for d in DELIMITERS.values() for own in headers if text.startswith(d.join(own))), None
    )


def lines_of(
    text: str, delimiter: str, header: Sequence[str]
) -> Iterator[tuple[dict[str, Any], str, dict[str, Any]] | None]:
    """Each row's cells by name, its label and its JSON. None stands for a shard's header."""
    csv.field_size_limit(max(len(text), csv.field_size_limit()))
    for cells in filter(None, csv.reader(io.StringIO(text), delimiter=delimiter, strict=True)):
        if cells == list(header):
            yield None
            continue
        label, _, extra = cells.pop().partition(" ")
        row = {name: cell or None for name, cell in zip(header[:-1], cells, strict=True)}
        yield row, label, json.loads(extra) if extra else {}


def damaged(file: object) -> InputError:
    return InputError(f"The shard {file} is cut short or has been edited. Run that shard again.")


def no_shard(file: object) -> InputError:
    return InputError(
        f"{file} is not a shard. Merge only what --shard K/N wrote, and of one command at a time."
    )


@contextmanager
def undamaged(file: object) -> Iterator[None]:
    try:
        yield
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError, csv.Error, UsageError):
        raise damaged(file) from None


def key_of(record: Mapping[str, Any], file: object, counted: str) -> dict[str, Any]:
    """A record's `shard`, which must be of a known version and count the right things."""
    if "shard" not in record:
        raise no_shard(file)
    if (version := record["shard"]["version"]) not in range(1, VERSION + 1):
        raise InputError(
            f"The shard {file} has format version {version}, and this metavol reads up to version {VERSION}. "
            "Upgrade metavol."
        )
    if counted not in record["shard"]:
        raise no_shard(file)
    return record["shard"]
