"""Every error that metavol raises on purpose. A message names the cause and the remedy."""

import difflib
from collections.abc import Iterable, Sequence

# Only so much of an unknown id is compared with the known ones, since the time grows with its length.
_COMPARED_CHARACTERS = 200


class MetavolError(Exception):
    """Base class. `exit_code` is what the command line exits with."""

    exit_code = 1


class UsageError(MetavolError):
    """An option is out of range, contradicts another, or names something that the model lacks."""

    exit_code = 2


class InputError(MetavolError):
    """A file cannot be read as a model or a table."""

    exit_code = 3


class FluxSpaceError(MetavolError):
    """The flux space is empty or unbounded."""

    exit_code = 4


class NumericalError(MetavolError):
    """A solver broke down before there was any result to write."""

    exit_code = 5


class LimitError(MetavolError):
    """The job is past a stated limit of size or memory."""

    exit_code = 6


def listing(names: Sequence[str], most: int = 5) -> str:
    """Join the leading names for a message, and count the rest."""
    shown = ", ".join(names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most} more"


def unknown_id(kind: str, name: str, known: Iterable[str]) -> UsageError:
    """The error for an id that the model lacks, with the nearest ids that it has."""
    by_casefolded = {candidate.casefold(): candidate for candidate in known}
    matches = difflib.get_close_matches(name.casefold()[:_COMPARED_CHARACTERS], by_casefolded, n=3)
    near = [by_casefolded[match] for match in matches]
    advice = f"Did you mean {', '.join(near)}?" if near else "Check it against the ids in the model file."
    return UsageError(f"The model has no {kind} {name!r}. {advice}")
