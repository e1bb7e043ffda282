"""Reading a model from the layout in which cobrapy saves JSON and YAML.

cobrapy's `model_from_dict` would change the flux space without a word: it takes a missing upper bound for
1000, also where the file has one under another spelling such as `ub`. Here whatever looks like a limit is
applied or refused, and cobrapy, which is slow to import, is not needed.
"""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from metavol.errors import InputError, listing
from metavol.io import limits
from metavol.io.cobra.syntax import as_mapping
from metavol.io.draft.bound_keys import looks_like_limit, may_mean_binding, meaning, refuse_unread
from metavol.io.draft.draft import (
    Draft,
    Rows,
    matrix_from_rows,
    missing_bounds_notice,
    one_way_notice,
    repeated,
)
from metavol.io.draft.exchanges import compartment_in, sbo_term
from metavol.io.draft.labels import clean_labels, subsystems_by_member, subsystems_in_notes
from metavol.io.draft.row_senses import row_limits
from metavol.io.error_context import quoted
from metavol.io.numbers import parse_number

Entry = dict[str, Any]
_BOOLEANS = {
    "true": True,
    "yes": True,
    "1": True,
    "1.0": True,
    "false": False,
    "no": False,
    "0": False,
    "0.0": False,
}
_NUMBER_START = re.compile(r"[\s<>=]*[-+]?\.?(\d|inf(inity)?\b)", re.IGNORECASE)
# The keys, or their meanings, that look limiting and are applied.
_APPLIED_KEYS = {"reactions": ("lower", "upper", "both"), "metabolites": ("_bound", "_constraint_sense")}


def read_document(document: Any) -> Draft:
    """The model in a parsed document."""
    model = as_mapping(document, "The top level of a cobra model")
    if "reactions" not in model:
        raise InputError("It has no `reactions`, so it is not a model as cobrapy saves them.")
    _check_keys(model, "model", "Its")
    reactions, metabolites = _entries(model, "reactions"), _entries(model, "metabolites")
    limits.check_shape(len(metabolites), len(reactions))
    for reaction in reactions:
        if reaction.get("variable_kind", "continuous") != "continuous":
            raise InputError(
                f"The variable_kind of {reaction['id']} is not continuous, so there is no volume."
            )
    lower, upper, notices = _read_bounds(reactions)
    group_subsystems = subsystems_by_member(_groups(model))
    return Draft(
        reactions=[reaction["id"] for reaction in reactions],
        balances=_read_balances(metabolites, reactions),
        lower=lower,
        upper=upper,
        objective=[_number_field(reaction, "objective_coefficient", 0.0) for reaction in reactions],
        maximize=not _text(model, "objective_direction").lower().startswith("min"),
        compartments=[_text(m, "compartment") or compartment_in(m["id"]) for m in metabolites],
        sbo_terms=[_sbo_term(reaction) for reaction in reactions],
        gene_rules=[_text(reaction, "gene_reaction_rule") for reaction in reactions],
        genes={gene["id"]: _text(gene, "name") for gene in _entries(model, "genes")},
        notices=notices,
        names=[_none_if_null(reaction.get("name")) for reaction in reactions],
        subsystems=[_subsystems(reaction, group_subsystems) for reaction in reactions],
        metabolite_names=[_none_if_null(metabolite.get("name")) for metabolite in metabolites],
    )


def _none_if_null(value: Any) -> Any:
    """YAML's scalars are all text here, its nulls too."""
    return None if value in ("null", "~") else value


def _groups(model: Entry) -> Iterator[tuple[str, str, list[str]]]:
    """Each group's name, SBO term and members' ids, up to the first group that is malformed."""
    with suppress(InputError, TypeError):
        for item in model.get("groups") or ():
            group = as_mapping(item, "A group")
            ids = [_member_id(member) for member in group.get("members", ())]
            yield _text(group, "name") or _text(group, "id"), _sbo_term(group), ids


def _member_id(member: Any) -> str:
    return member if isinstance(member, str) else _text(as_mapping(member, "A member"), "idRef")


def _subsystems(reaction: Entry, group_subsystems: dict[str, list[str]]) -> Sequence[str]:
    """From the reaction's key `subsystem`, or else from its groups, or else from its notes."""
    stated = clean_labels(_none_if_null(reaction.get("subsystem")))
    if subsystems := stated or group_subsystems.get(reaction["id"]):
        return subsystems
    try:
        return subsystems_in_notes(as_mapping(reaction.get("notes", {}), "Notes"))
    except InputError:
        return ()


def _entries(model: Entry, key: str) -> list[Entry]:
    """The model's reactions, metabolites or genes, each checked for an id and for unread limits."""
    items = model.get(key) or []
    if not isinstance(items, list):
        raise InputError(f"Its `{key}` should be a list, as cobrapy saves them.")
    entries = [as_mapping(item, f"Entry {i + 1} of `{key}`") for i, item in enumerate(items)]
    for i, entry in enumerate(entries):
        if not isinstance(entry.get("id"), str):
            raise InputError(f"Entry {i + 1} of `{key}` has no id. Give it one.")
        _check_keys(entry, key, f"In {entry['id']}, the key")
    return entries


def _check_keys(entry: Entry, kind: str, message_start: str) -> None:
    """Refuse the keys that look like limits and are not applied.

    `kind` is "model", or the name of the list that the entry is in.
    """
    applied = _APPLIED_KEYS.get(kind, ())
    unread = (
        key for key in entry if looks_like_limit(key) and key not in applied and meaning(key) not in applied
    )
    filled = (key for key in unread if entry[key] not in (None, False, "", "null", [], {}))
    refuse_unread((key for key in filled if not _is_about_binding(key, entry[key], kind)), message_start)


def _is_about_binding(key: str, value: Any, kind: str) -> bool:
    """Whether the key is one like `atp_bound`: on a metabolite or a gene, or with no number in it."""
    if not may_mean_binding(key):
        return False
    return kind in ("metabolites", "genes") or not _holds_number(value)


def _holds_number(value: Any) -> bool:
    """A nested value is taken to hold one."""
    items = value if isinstance(value, list) else [value]
    return not all(isinstance(item, str | bool) and not _NUMBER_START.match(str(item)) for item in items)


def _read_bounds(reactions: list[Entry]) -> tuple[list[float], list[float], list[str]]:
    """Each reaction's lower and upper bound, and notices."""
    lower, upper, lacking, one_way = [], [], [], []
    for reaction in reactions:
        low, high = _read_bound(reaction, "lower"), _read_bound(reaction, "upper")
        if low is None or high is None:
            lacking.append(reaction["id"])
        if low is None:
            refuse_unread({"direction", "irreversible"} & set(reaction), f"In {reaction['id']}, the key")
            low = -math.inf if _flag(reaction, "reversible") else 0.0
        elif low < 0 and False in _flags(reaction, "reversible").values():
            one_way.append(reaction["id"])
        lower.append(low)
        upper.append(math.inf if high is None else high)
    return lower, upper, missing_bounds_notice(lacking) + one_way_notice(one_way)


def _read_bound(reaction: Entry, side: str) -> float | None:
    """The "lower" or the "upper" bound under any of its spellings, which must agree."""
    name = reaction["id"]
    bound_by_key = {}
    for key, value in reaction.items():
        if meaning(key) == side:
            bound_by_key[key] = _number(value, key, name)
        elif meaning(key) == "both":
            if not isinstance(value, list) or len(value) != 2:
                raise InputError(f"The {key} of {name} should be [lower, upper].")
            bound_by_key[key] = _number(value[1] if side == "upper" else value[0], key, name)
    if len(set(bound_by_key.values())) > 1:
        raise InputError(f"The keys {listing(list(bound_by_key))} of {name} give different bounds. Keep one.")
    return next(iter(bound_by_key.values()), None)


def _read_balances(metabolites: list[Entry], reactions: list[Entry]) -> Rows:
    names = [metabolite["id"] for metabolite in metabolites]
    if duplicates := repeated(names):
        raise InputError(f"More than one metabolite has the id {listing(duplicates)}. Give each its own.")
    row_by_id = {name: i for i, name in enumerate(names)}
    columns = [_read_stoichiometry(reaction, row_by_id) for reaction in reactions]
    # Early versions of cobrapy saved a balance's right-hand side and sense.
    sides = np.array([_number_field(metabolite, "_bound", 0.0) for metabolite in metabolites])
    senses = [_text(metabolite, "_constraint_sense") or "E" for metabolite in metabolites]
    lower, upper = row_limits(sides, senses, "_constraint_sense")
    is_boundary = np.array([_flag(metabolite, "boundary") for metabolite in metabolites], dtype=bool)
    lower[is_boundary], upper[is_boundary] = -math.inf, math.inf
    return Rows(names, matrix_from_rows(columns, len(names)).T, lower, upper)


def _read_stoichiometry(reaction: Entry, row_by_id: dict[str, int]) -> list[tuple[int, float]]:
    name = reaction["id"]
    if "metabolites" not in reaction:
        raise InputError(
            f"Reaction {name} has no `metabolites`, so this is not a model as cobrapy saves them."
        )
    terms = as_mapping(reaction["metabolites"] or {}, f"`metabolites` of reaction {name}")
    if unknown := [metabolite for metabolite in terms if metabolite not in row_by_id]:
        raise InputError(f"Reaction {name} uses {listing(unknown)}, which `metabolites` lacks. Add it there.")
    return [(row_by_id[m], _number(value, f"coefficient of {m}", name)) for m, value in terms.items()]


def _number_field(entry: Entry, key: str, default: float) -> float:
    return _number(entry[key], key, entry["id"]) if key in entry else default


def _number(value: Any, what: str, owner: str) -> float:
    number = parse_number(value) if isinstance(value, str) else None
    if number is None:
        shown = quoted(value) if isinstance(value, str | bool) else "empty or not a single value"
        raise InputError(f'The {what} of {owner} is {shown}. Make it a number, or "inf" for no bound.')
    return number


def _text(entry: Entry, key: str) -> str:
    value = entry.get(key)
    return value if isinstance(value, str) else ""


def _flags(entry: Entry, key_meaning: str) -> dict[str, bool | None]:
    """The truth under each key with this meaning, or None where it holds something else."""
    keys = (key for key in entry if meaning(key) == key_meaning and entry[key] not in (None, "", "null"))
    return {key: _BOOLEANS.get(str(entry[key]).lower()) for key in keys}


def _flag(entry: Entry, key_meaning: str) -> bool:
    flags = _flags(entry, key_meaning)
    if None in flags.values() or len(set(flags.values())) > 1:
        raise InputError(f"The {listing(list(flags))} of {entry['id']} is unclear. Make it true or false.")
    return any(flags.values())


def _sbo_term(entry: Entry) -> str:
    try:
        return sbo_term(as_mapping(entry.get("annotation", {}), "An annotation"))
    except InputError:
        return ""
