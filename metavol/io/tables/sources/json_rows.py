"""A table saved as JSON, in any of the layouts that json.dump and pandas give."""

from typing import Any

from metavol.errors import InputError
from metavol.io import limits
from metavol.io.cobra.syntax import as_mapping, parse_json

_ID_COLUMNS = {"id", "reaction", "reactions", "rxn", "reaction_id", "gene", "target"}
# Keys that may hold the whole table, as in {"medium": {...}}.
_WRAPPERS = {"medium", "media", "bounds", "targets", "genes", "reactions", "pairs"}


def json_rows(text: str) -> list[list[str]]:
    """The rows, under a header where the file names its columns."""
    value = parse_json(text)
    if isinstance(value, dict) and len(value) == 1:
        [(key, inner)] = value.items()
        value = inner if key.lower() in _WRAPPERS and isinstance(inner, dict | list) else value
    if isinstance(value, list) and value and all(isinstance(item, dict) and len(item) == 1 for item in value):
        keys = {key.lower() for item in value for key in item}
        value = value if keys <= _ID_COLUMNS else as_mapping(value, "It")
    rows = _from_mapping(value) if isinstance(value, dict) else _from_list(value)
    return [[_cell(item) for item in row] for row in rows]


def _from_mapping(entries: dict[str, Any]) -> list[list[Any]]:
    if {"columns", "data"} <= set(entries) and isinstance(entries["data"], list):
        return _from_split_layout(entries)
    values = list(entries.values())
    has_id_column = any(key.lower() in _ID_COLUMNS for key in entries)
    if values and all(isinstance(value, dict) for value in values):
        if has_id_column or all(map(_is_bound_column, entries)):
            return _from_labelled_columns(entries)
        return _from_list([{"": key, **record} for key, record in entries.items()])
    if has_id_column and all(isinstance(value, list) for value in values):
        if len({len(column) for column in values}) > 1:
            raise InputError("Its columns differ in length.")
        return [list(entries), *map(list, zip(*values, strict=True))]
    return [[key, *value] if isinstance(value, list) else [key, value] for key, value in entries.items()]


def _from_split_layout(entries: dict[str, Any]) -> list[list[Any]]:
    """pandas' orient="split", with the keys columns, data and perhaps index."""
    rows = _from_list([entries["columns"], *entries["data"]])
    index = ["", *entries["index"]] if isinstance(entries.get("index"), list) else []
    if len(index) != len(rows):
        return rows
    return [[name, *row] for name, row in zip(index, rows, strict=True)]


def _from_labelled_columns(columns: dict[str, Any]) -> list[list[Any]]:
    """pandas' orient="columns": {heading: {row label: value}}."""
    labels = dict.fromkeys(label for column in columns.values() for label in column)
    limits.check("cells", len(labels) * len(columns), limits.MAX_ITEMS)
    rows = [[label, *(column.get(label) for column in columns.values())] for label in labels]
    return [["", *columns], *rows]


def _is_bound_column(key: str) -> bool:
    return key.lower() in ("lb", "ub", "lower", "upper", "lower_bound", "upper_bound", "min", "max")


def _from_list(items: list[Any]) -> list[list[Any]]:
    if items and all(isinstance(item, dict) for item in items):
        keys = dict.fromkeys(key for record in items for key in record)
        limits.check("cells", len(keys) * len(items), limits.MAX_ITEMS)
        return [list(keys), *([record.get(key) for key in keys] for record in items)]
    return [item if isinstance(item, list) else [item] for item in items]


def _cell(value: Any) -> str:
    if isinstance(value, dict | list):
        raise InputError(
            'Its JSON is not a table. Write {"ID": number}, {"ID": [lower, upper]} or a list of rows.'
        )
    return "" if value is None else str(value)
