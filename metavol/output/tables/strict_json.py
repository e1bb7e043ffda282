"""JSON that every parser takes: null in place of NaN and infinities, and one object a line."""

import json
import math
import os
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from typing import Any, TextIO

_encode = json.JSONEncoder(allow_nan=False).encode


def _to_json_types(value: Any) -> Any:
    """The same data in JSON's own types."""
    if value is None or isinstance(value, (str, int)):
        return value
    if isinstance(value, float):
        return float(value) + 0.0 if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {str(key): _to_json_types(item) for key, item in value.items()}
    if is_dataclass(value):
        return {item.name: _to_json_types(getattr(value, item.name)) for item in fields(value)}
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "tolist"):
        return _to_json_types(value.tolist())
    return [_to_json_types(item) for item in value]


def dumps(value: Any) -> str:
    """One line of ASCII."""
    return _encode(_to_json_types(value))


def write_object(stream: TextIO, members: Mapping[str, Any] | Iterator[tuple[str, Any]]) -> None:
    """Write an object on one line. A value that is an iterator becomes an array, an item at a time."""
    stream.write("{")
    pairs = members.items() if isinstance(members, Mapping) else members
    for place, (key, value) in enumerate(pairs):
        separator = ", " if place else ""
        stream.write(f"{separator}{dumps(key)}: ")
        if isinstance(value, Iterator):
            stream.write("[")
            stream.writelines((", " if index else "") + dumps(item) for index, item in enumerate(value))
            stream.write("]")
        else:
            stream.write(dumps(value))
    stream.write("}\n")
