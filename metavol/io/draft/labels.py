"""Reactions' names and subsystems. They only describe, so what does not fit is passed over."""

from collections.abc import Iterable, Mapping
from typing import Any

_SUBSYSTEM_TERM = "SBO:0000633"


def clean_label(value: Any) -> str:
    """A text as one line of valid Unicode. Anything else gives ""."""
    return " ".join(value.encode(errors="replace").decode().split()) if isinstance(value, str) else ""


def clean_labels(value: Any) -> tuple[str, ...]:
    """The distinct texts in one text, or in a list of them."""
    items = value if isinstance(value, list | tuple) else [value]
    return tuple(dict.fromkeys(filter(None, map(clean_label, items))))


def subsystems_in_notes(notes: Any) -> tuple[str, ...]:
    """The subsystems in a reaction's notes as cobrapy keeps them."""
    if isinstance(notes, Mapping):
        for key, value in notes.items():
            if str(key).lower() in ("subsystem", "subsystems"):
                return clean_labels(value)
    return ()


def subsystems_by_member(groups: Iterable[tuple[str, str, Iterable[str]]]) -> dict[str, list[str]]:
    """Each member's subsystems, from each group's name, SBO term and members.

    Where some groups are marked as subsystems, the others are ignored.
    """
    groups = list(groups)
    marked = [(name, term, members) for name, term, members in groups if term == _SUBSYSTEM_TERM]
    subsystems: dict[str, list[str]] = {}
    for name, _, members in marked or groups:
        for member in members:
            subsystems.setdefault(member, []).append(name)
    return subsystems
