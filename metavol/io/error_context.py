"""Putting a file's name in front of whatever goes wrong while it is read."""

from collections.abc import Iterator
from contextlib import contextmanager

from metavol.errors import InputError, LimitError


@contextmanager
def reading(name: str) -> Iterator[None]:
    """Inside, errors speak of "it". Outside, they say which file that is."""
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
    return text if len(text) <= 60 else text[:57] + "..."
