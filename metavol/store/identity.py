"""Telling whether stored work belongs to the same screen."""

from collections.abc import Mapping
from typing import Any

from metavol.options.option import flag

# What a screen or a cohort was run with.
# Flat JSON: `metavol` is the version, the keys below are digests, and every other key is an option.
Identity = Mapping[str, Any]

# A cohort's identity also names its `command`.
_DIGESTS = {
    "model": "another model or other conditions",
    "targets": "other targets",
    "models": "another list of models",
    "profiles": "other profiles",
    "conditions": "other conditions or weights",
}


def describe_difference(stored: Identity, wanted: Identity) -> str | None:
    """What `stored` was made with that `wanted` is not, in words, or None if they are the same."""
    command = stored.get("command")
    if command != wanted.get("command"):
        return f"metavol {command or 'knockouts'}"
    differing = [key for key in {**wanted, **stored} if stored.get(key) != wanted.get(key)]
    for key in differing:
        if key not in _DIGESTS:
            name = key if key == "metavol" else flag(key)
            return f"{name} {_format_value(stored.get(key))}, not {_format_value(wanted.get(key))}"
    return next((words for key, words in _DIGESTS.items() if key in differing), None)


def _format_value(value: Any) -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    if value in (None, []):
        return "unset"
    return ",".join(map(str, value)) if isinstance(value, list) else str(value)
