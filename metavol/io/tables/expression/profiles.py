"""Which columns of a table of expression are profiles, and which of those are wanted."""

from collections import Counter
from collections.abc import Sequence
from difflib import get_close_matches
from fnmatch import fnmatchcase

import numpy as np

from metavol.errors import InputError, UsageError, listing
from metavol.io.error_context import quoted
from metavol.io.tables.expression.frames import UNNAMED_PROFILE
from metavol.io.tables.expression.header import BLANKS, is_annotation_heading, is_text, is_unheaded
from metavol.io.tables.faults import is_fault
from metavol.network import Floats

# A message names so many profiles.
MOST_NAMED = 20
# Lengths, positions and ids are whole numbers, and most are above this.
_LEAST_ANNOTATION = 100
# Fewer values than this may all be whole by chance, or because they were typed in.
_LEAST_VALUES = 20
# Among so many read counts, some are always equal.
_VALUES_WITH_TIES = 1000


def holds_text(cells: Sequence[str]) -> bool:
    """Whether most of what a column holds is text. Among numbers, a little text is a fault."""
    filled = [cell for cell in cells if cell.lower() not in BLANKS and not is_fault(cell)]
    # Most columns are plain numbers, which their first cells show.
    return any(map(is_text, filled[:10])) and 2 * sum(map(is_text, filled)) > len(filled)


def name_columns(header: list[str], numeric_columns: list[int], gene_column: int) -> dict[int, str]:
    """The heading of each column of numbers that has one. A lone column of values needs none."""
    named = {j: header[j] for j in numeric_columns if not is_unheaded(header[j])}
    unnamed = [j for j in numeric_columns if j not in named and j > gene_column]
    if len(unnamed) == 1 and not named:
        return {unnamed[0]: UNNAMED_PROFILE}
    if unnamed:
        raise InputError(
            f"Column {unnamed[0] + 1} has numbers but no heading. Head each profile with its name."
        )
    return named


def choose_profiles(
    names: dict[int, str], annotation: set[int], patterns: Sequence[str]
) -> tuple[list[int], list[int]]:
    """The columns that the patterns pick, or all, and those that are left out as annotation.

    A pattern that is a column's exact name picks that alone, even if it is headed like annotation.
    """
    annotation = annotation | {j for j, name in names.items() if is_annotation_heading(name)}
    profiles = {j: name for j, name in names.items() if j not in annotation}
    chosen = set() if patterns else set(profiles)
    for pattern in map(str, patterns):
        exact = [j for j, name in names.items() if name == pattern]
        if not (matches := exact or [j for j, name in profiles.items() if fnmatchcase(name, pattern)]):
            near = get_close_matches(pattern, profiles.values()) if len(profiles) > MOST_NAMED else []
            known = listing(list(dict.fromkeys([*near, *profiles.values()])), MOST_NAMED) or "none"
            raise UsageError(
                f"--profile {quoted(pattern)} matches no profile of --expression. It has {known}."
            )
        chosen.update(matches)
    if not chosen:
        advice = "Give each profile a column of numbers."
        if names:
            advice = f"To take one of {listing(list(names.values()))} for a profile, name it with --profile."
        raise InputError(f"It has no column of expression. {advice}")
    if repeated := [name for name, count in Counter(names[j] for j in sorted(chosen)).items() if count > 1]:
        raise InputError(f"Several columns are headed {quoted(repeated[0])}. Give each a name of its own.")
    return sorted(chosen), sorted((annotation & names.keys()) - chosen)


def check_alike(names: list[str], values: Floats) -> None:
    """Refuse a column that looks like annotation under a heading that does not say so."""
    columns = [column[np.isfinite(column)] for column in values]
    is_whole = [bool((column == np.round(column)).all()) for column in columns]
    are_others_fractional = 2 * sum(is_whole) <= len(names)
    for name, column, whole in zip(names, columns, is_whole, strict=True):
        if len(names) == 1 or not whole or len(column) < _LEAST_VALUES:
            continue
        distinct = len(np.unique(column))
        is_large = np.median(column) > _LEAST_ANNOTATION and 2 * distinct > len(column)
        if (is_large and are_others_fractional) or distinct == len(column) >= _VALUES_WITH_TIES:
            raise InputError(
                f"The column {quoted(name)} holds whole numbers that look like lengths, positions or ids. "
                "Remove it, or name the profiles with --profile. If it is one, --profile '*' takes them all."
            )
