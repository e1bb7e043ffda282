"""JSON and YAML text to plain lists, mappings and scalars, within the limits of size and nesting.

A mapping that repeats a key is given as a list of one-entry mappings, as YAML writes an ordered one.
"""

import json
import re
from typing import Any

import numpy as np

from metavol.errors import InputError
from metavol.io import limits
from metavol.io.draft.draft import repeated
from metavol.io.error_context import quoted

_JSON_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)


def as_mapping(value: Any, what: str) -> dict[str, Any]:
    """The value as a mapping, whichever way it was written."""
    if isinstance(value, dict):
        return value
    if not (isinstance(value, list) and all(isinstance(item, dict) and len(item) == 1 for item in value)):
        raise InputError(f"{what} should be a mapping of names to values.")
    pairs = [pair for item in value for pair in item.items()]
    if duplicates := repeated(key for key, _ in pairs):
        raise InputError(f"{what} has the key {quoted(duplicates[0])} more than once. Keep one.")
    return dict(pairs)


def _from_pairs(pairs: list[tuple[str, Any]]) -> Any:
    entries = dict(pairs)
    return entries if len(entries) == len(pairs) else [{key: value} for key, value in pairs]


def parse_json(text: str) -> Any:
    """Read JSON. Numbers are left as text, so that an id such as 1.10 is not rounded."""
    _check_json_size(text)
    try:
        return json.loads(
            text,
            object_pairs_hook=_from_pairs,
            parse_int=str,
            parse_float=str,
            parse_constant=str,
            strict=False,
        )
    except json.JSONDecodeError as error:
        raise InputError(
            f"Its JSON breaks at line {error.lineno}, column {error.colno} ({error.msg}). "
            "It may be cut short or edited by mistake."
        ) from None


def _check_json_size(text: str) -> None:
    """Count the values and the depth from the brackets and commas outside strings, before any is built."""
    characters = np.frombuffer(_JSON_STRING.sub("", text).encode(errors="replace"), dtype=np.uint8)
    opens = (characters == ord("[")) | (characters == ord("{"))
    closes = (characters == ord("]")) | (characters == ord("}"))
    limits.check("values", int(np.count_nonzero(opens | (characters == ord(",")))), limits.MAX_ITEMS)
    depth_changes = np.where(opens[opens | closes], 1, -1).astype(np.int32)
    limits.check_nesting(int(np.cumsum(depth_changes).max(initial=0)), "its JSON")


def parse_yaml(text: str) -> Any:
    """Read YAML from its events: no tag is acted on, and every scalar stays text (NO is not False)."""
    import yaml

    try:
        return _build_from_events(yaml.parse(text, Loader=getattr(yaml, "CSafeLoader", yaml.SafeLoader)))
    except yaml.YAMLError as error:
        if "nesting depth" in str(error):  # libyaml looks ahead, and meets its own higher limit first
            limits.check_nesting(limits.MAX_NESTING + 1, "its YAML")
        mark = getattr(error, "problem_mark", None)
        where = f" at line {mark.line + 1}" if mark else ""
        raise InputError(f"Its YAML breaks{where} ({getattr(error, 'problem', 'bad character')}).") from None


def _build_from_events(events: Any) -> Any:
    """The document that the parser's events spell. An alias counts as all the values that it stands for."""
    # Each open collection's items, its anchor, and the number of values before it.
    stack: list[tuple[list[Any], str | None, int]] = [([], None, 0)]
    anchors: dict[str | None, tuple[Any, int]] = {}
    count = 0
    for event in events:
        kind = type(event).__name__
        anchor = getattr(event, "anchor", None)
        count_before = count
        if kind in ("SequenceStartEvent", "MappingStartEvent"):
            stack.append(([], anchor, count))
            limits.check_nesting(len(stack) - 1, "its YAML")
            continue
        if kind == "ScalarEvent":
            value = event.value
        elif kind in ("SequenceEndEvent", "MappingEndEvent"):
            items, anchor, count_before = stack.pop()
            value = items if kind == "SequenceEndEvent" else _yaml_mapping(items)
        elif kind == "AliasEvent":
            if anchor not in anchors:
                raise InputError(f"Its YAML refers to {quoted(anchor)}, which is not defined before that.")
            value, size = anchors[anchor]
            count += size - 1
        else:
            continue
        count += 1
        limits.check("values, with its aliases written out", count, limits.MAX_ITEMS)
        if anchor is not None:
            anchors[anchor] = (value, count - count_before)
        stack[-1][0].append(value)
    documents = [document for document in stack[0][0] if document]
    if len(documents) > 1:
        raise InputError("It holds several YAML documents. Keep one.")
    return documents[0] if documents else {}


def _yaml_mapping(items: list[Any]) -> Any:
    """A mapping from keys and values in turn. The key << merges in the entries of others that it lacks."""
    if not all(isinstance(key, str) for key in items[::2]):
        raise InputError("Its YAML has a key that is not text.")
    pairs = list(zip(items[::2], items[1::2], strict=True))
    keys = {key for key, _ in pairs}
    for merged in [value for key, value in pairs if key == "<<"]:
        for base in merged if isinstance(merged, list) else [merged]:
            pairs += [pair for pair in as_mapping(base, "A YAML merge").items() if pair[0] not in keys]
            keys = {key for key, _ in pairs}
    return _from_pairs([pair for pair in pairs if pair[0] != "<<"])
