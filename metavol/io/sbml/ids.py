"""SBML's identifiers, and the ids that cobrapy's users know them by."""

import re
import sys
from collections.abc import Sequence

from metavol.io.draft.draft import repeated


def plain_id(identifier: str, prefix: str) -> str:
    """The id without SBML's prefix and escapes: R_EX_glc__40__e__41__ is EX_glc(e)."""

    def character(match: re.Match[str]) -> str:
        code = int(match[1])
        return chr(code) if code <= sys.maxunicode and chr(code).isprintable() else match[0]

    text = re.sub(r"__([0-9]{1,7})__", character, identifier.replace("__SBML_DOT__", "."))
    return text.removeprefix(prefix) or text


def plain_ids(identifiers: Sequence[str], prefix: str) -> dict[str, str]:
    """The plain id of each. Those that would become the same keep the file's spelling."""
    names = {identifier: plain_id(identifier, prefix) for identifier in identifiers}
    while clashes := set(repeated(names.values())):
        names = {identifier: identifier if name in clashes else name for identifier, name in names.items()}
    return names


def identifier_of(name: str, prefix: str) -> str:
    """The inverse of `plain_id`. Underscores are escaped only where they could be taken for an escape."""

    def escaped(pattern: str) -> str:
        return prefix + re.sub(pattern, lambda match: f"__{ord(match[0])}__", name)

    usual = escaped(r"[^0-9A-Za-z_]")
    return usual if plain_id(usual, prefix) == name else escaped(r"[^0-9A-Za-z]")
