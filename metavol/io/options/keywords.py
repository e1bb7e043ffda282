"""A Python call's keywords as plain data: ids for cobrapy's objects, copies of frames, and files' bytes."""

import os
from collections.abc import Mapping
from typing import Any

from metavol.errors import UsageError
from metavol.io.options.held_tables import hold_tables
from metavol.io.options.ids import GeneId, id_of, ids_of, is_collection, is_pandas
from metavol.io.tables.expression.frames import hold_frame
from metavol.io.tables.sources.frames import is_frame
from metavol.io.tables.targets import copy_targets
from metavol.io.tables.values import TableKind
from metavol.options.declarations import EVERY_OPTION


def plain_keywords(options: Mapping[str, Any]) -> dict[str, Any]:
    """The same options, those in `versus` too, in a form that can be used again and again, and recorded.

    What the caller gave is not changed, and is not referred to any more. A second pass changes nothing.
    """
    plain = {name: _plain(name, value) for name, value in options.items()}
    if hasattr(plain.get("versus"), "items"):
        plain["versus"] = {name: _plain(name, value) for name, value in plain["versus"].items()}
    if not _is_final(plain.get("targets")):
        plain |= _targets(plain["targets"], plain.get("genes"))
    return hold_tables(plain)


def _is_final(value: Any) -> bool:
    return value is None or isinstance(value, str | os.PathLike)


def _plain(name: str, value: Any) -> Any:
    option = EVERY_OPTION.get(name)
    if option is None or _is_final(value):
        return value
    if name in TableKind.by_option:
        return TableKind.by_option[name].copy(value)
    if name == "expression":
        return hold_frame(value)
    if option.id_kinds:
        ids = ids_of(value, name, option.id_kinds)
        return ids[0] if not is_collection(value) and isinstance(ids[0], str) else ids
    if option.is_assignment and hasattr(value, "items"):
        return _assignments(name, value)
    holds_texts = option.is_repeatable and option.number_type is None
    return ids_of(value, name, ()) if holds_texts and is_collection(value) else value


def _assignments(name: str, means: Any) -> dict[str, Any] | tuple[str, ...]:
    """An id that comes twice keeps both its means, as texts, so that a contradiction is seen."""
    has_no_ids = len(means) and is_pandas(getattr(means, "index", None), "RangeIndex")
    if is_pandas(means, "DataFrame") or has_no_ids:
        raise UsageError(
            f'`{name}` maps ids to means. From a DataFrame, give frame.set_index("reaction")["mean"].'
        )
    entries = [(str(id_of(key, name, ("reaction",))), mean) for key, mean in means.items()]
    if len(mapping := dict(entries)) == len(entries):
        return mapping
    return tuple(f"{reaction}={mean}" for reaction, mean in entries)


def _targets(given: Any, genes: bool | None) -> dict[str, Any]:
    """cobrapy's genes make it a screen of genes, unless `genes` says otherwise."""
    kinds = {None: ("reaction", "gene"), True: ("gene",), False: ("reaction",)}
    if is_collection(given) and iter(given) is given:
        given = list(given)  # It may be gone through twice.
    targets = copy_targets(given, kinds[None if genes is None else bool(genes)])
    rows = targets["data"] if is_frame(targets) else targets
    cells = [cell for row in rows for cell in (row if isinstance(row, tuple | list) else [row])]
    if genes is None and any(isinstance(cell, GeneId) for cell in cells):
        return {"targets": copy_targets(given, kinds[True]), "genes": True}
    return {"targets": targets}
