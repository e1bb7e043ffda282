"""The one place where errors and signals become messages and exit codes."""

import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from types import FrameType

import click

from metavol.cli.monitors import write_message
from metavol.errors import LimitError, MetavolError
from metavol.output.destination import discard_drafts
from metavol.output.text import printable_lines

# As a shell reports a death by signal: 128 plus the number of SIGINT, and of SIGPIPE.
INTERRUPTED = 130
PIPE_CLOSED = 141
_ADVICE = {
    "bp": "Try --method ep.",
    "ep": "Raise --max-iter or --damping, or try --method mc.",
    "mc": "Allow it more time with --time-limit.",
}


class NotConverged(MetavolError):
    """A method did not converge. Its result has been written, and marked."""

    exit_code = 5

    @classmethod
    def of(cls, method: str, what: str) -> "NotConverged":
        return cls(
            f"{method} did not converge on {what}. The result was written, and marked, but may be far off. "
            f"{_ADVICE.get(method, '')}"
        )


class ModelsFailed(MetavolError):
    """Some of several models gave no result. The others' have been written."""

    def __init__(self, message: str, exit_code: int) -> None:
        super().__init__(message)
        self.exit_code = exit_code


@contextmanager
def exit_codes() -> Iterator[None]:
    """End with one message and an exit code, never a traceback, unless METAVOL_DEBUG asks for one."""
    try:
        yield
    except click.UsageError as error:
        message = error.format_message()
        if message != printable_lines(message):
            raise click.UsageError(printable_lines(message), error.ctx) from None
        raise
    except click.exceptions.Exit:
        raise
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except BrokenPipeError:
        _abandon_stdout()
        sys.exit(PIPE_CLOSED)
    except Exception as error:
        if os.environ.get("METAVOL_DEBUG"):
            raise
        explained = _explain(error)
        write_message("Error", str(explained))
        try:
            sys.stdout.flush()
        except (OSError, AttributeError):
            _abandon_stdout()
        sys.exit(explained.exit_code)


def _explain(error: Exception) -> MetavolError:
    """Any exception as an error with a message for the user and an exit code."""
    if isinstance(error, MetavolError):
        return error
    if isinstance(error, MemoryError):
        return LimitError("Out of memory. Ask for more, or lower --jobs or --qmax.")
    if isinstance(error, OSError):
        return MetavolError(f"The system refused an operation: {error}")
    return MetavolError(
        f"Unexpected {type(error).__name__}: {error}\n"
        "This is a fault in metavol. Set METAVOL_DEBUG=1 to get a traceback for a bug report."
    )


def _abandon_stdout() -> None:
    """Point standard output at the null device. Python flushes it again as it ends, and would complain."""
    with suppress(OSError, ValueError, AttributeError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def tidy_up_when_terminated() -> None:
    """On SIGTERM, as from a scheduler at the time limit, delete half-written files and then die of it."""
    main_process = os.getpid()

    def die(number: int, _: FrameType | None) -> None:
        if os.getpid() == main_process:
            discard_drafts()
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)

    signal.signal(signal.SIGTERM, die)
