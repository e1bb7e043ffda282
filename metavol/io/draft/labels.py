"""Reactions' names and subsystems. They only describe, so what does not fit is passed over."""

from collections.abc import Iterable, Mapping
from typing import Any

_SUBSYSTEM_TERM = "SBO:0000633"


def label(value: Any) -> str:
    """One line of valid text, or nothing."""
    return " ".join(value.encode(errors="replace").decode().split()) if isinstance(value, str) else ""


def labels(value: Any) -> tuple[str, ...]:
    """The distinct texts in one text, or in a list of them."""
    return tuple(
        dict.fromkeys(filter(None, map(label, value if isinstance(value, list | tuple) else [value])))
    )


def noted_subsystems(notes: Any) -> tuple[str, ...]:
    """From a reaction's notes as cobrapy keeps them."""
    entries = notes.items() if isinstance(notes, Mapping) else ()
    return next(
        (labels(value) for key, value in entries if str(key).lower() in ("subsystem", "subsystems")), ()
    )


def by_member(groups: Iterable[tuple[str, str, Iterable[str]]]) -> dict[str, list[str]]:
    """Each member's subsystems, from each group's name, SBO term and members.

    Where some groups are marked as subsystems, the others are none.
    """
    groups, found = list(groups), dict[str, list[str]]()
    for name, _, members in [group for group in groups if group[1] == _SUBSYSTEM_TERM] or groups:
        for member in members:
            found.setdefault(member, []).append(name)
    return found
