"""Putting a file's name in front of whatever goes wrong while it is read."""

from collections.abc import Iterator
from contextlib import contextmanager

from metavol.errors import InputError, LimitError

# A value from a file can be of any length, and a message should stay readable.
_MAX_QUOTED_LENGTH = 60


@contextmanager
def reading(name: str) -> Iterator[None]:
    """Put "Cannot read NAME." before the errors raised inside, which call the file "it"."""
    try:
        yield
    except (InputError, LimitError) as error:
        raise type(error)(f"Cannot read {name}. {error}") from None
    except RecursionError:
        raise LimitError(f"Cannot read {name}. It is nested past metavol's limit.") from None
    except MemoryError:
        raise LimitError(f"Cannot read {name}. It does not fit in memory. Allow the job more.") from None


def quoted(value: object) -> str:
    """A piece of a file, cut short and made safe for a message."""
    text = repr(value)
    return text if len(text) <= _MAX_QUOTED_LENGTH else text[: _MAX_QUOTED_LENGTH - 3] + "..."
