"""Progress and notices on standard error: a live bar on a terminal, and plain lines in a log."""

import ctypes
import io
import os
import sys
import threading
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout, suppress
from datetime import timedelta
from typing import Any

from metavol.output.text import printable, printable_lines
from metavol.runtime.monitor import Monitor

# A log gets no line of progress from a run that is shorter than this.
_FIRST_LINE_SECONDS = 10.0
# The gaps between its lines double up to this, so that a long run does not flood it.
_LONGEST_GAP_SECONDS = 300.0


def write_message(label: str, text: str) -> None:
    """Write a message to standard error. A log that cannot be written never ends a run."""
    with suppress(OSError, AttributeError):
        sys.stderr.write(f"{label}: {printable_lines(text)}\n")
        sys.stderr.flush()


class StderrMonitor(Monitor):
    """Shows nothing, as --quiet asks. Its subclasses show each notice once."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._shown_notices: set[str] = set()

    def notice(self, text: str) -> None:
        with self._lock:
            if text not in self._shown_notices:
                self._shown_notices.add(text)
                self._show(text)

    def close(self) -> None:
        """Clear the progress bar for good. Notices are still shown."""

    def _show(self, text: str) -> None:
        pass


class LogMonitor(StderrMonitor):
    """No progress for a short run; then a line at gaps that grow to five minutes."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        super().__init__()
        self._clock = clock
        self._start = clock()
        self._next_line_at = _FIRST_LINE_SECONDS

    def progress(self, stage: str, done: int = 0, total: int | None = None) -> None:
        with self._lock:
            elapsed = self._clock() - self._start
            if elapsed >= self._next_line_at:
                self._next_line_at = elapsed + min(elapsed, _LONGEST_GAP_SECONDS)
                line = f"[{timedelta(seconds=int(elapsed))}] {stage} {_format_progress(done, total)}"
                write_message("Progress", line.strip())

    def _show(self, text: str) -> None:
        write_message("Note", text)


class TerminalMonitor(StderrMonitor):
    """One bar, for the stage in hand, that leaves no trace."""

    def __init__(self) -> None:
        from rich import progress
        from rich.console import Console

        super().__init__()
        self._bar = progress.Progress(
            progress.SpinnerColumn(),
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(bar_width=24),
            progress.TextColumn("{task.fields[count]}", markup=False),
            progress.TimeElapsedColumn(),
            console=Console(stderr=True),
            transient=True,
            refresh_per_second=5,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        self._bar.add_task("", total=None, count="")
        self._closed = False

    def progress(self, stage: str, done: int = 0, total: int | None = None) -> None:
        with self._lock:
            if not self._closed:
                # Set directly, since `update` cannot take a bar back to an unknown total.
                (task,) = self._bar.tasks
                task.description, task.completed, task.total = printable(stage), done, total
                task.fields["count"] = _format_progress(done, total)
                self._bar.start()

    def close(self) -> None:
        with self._lock:
            self._closed = True
            if self._bar.live.is_started:
                self._bar.stop()

    def _show(self, text: str) -> None:
        from rich.text import Text

        self._bar.console.print(Text.assemble(("Note: ", "yellow"), printable_lines(text)))


def _format_progress(done: int, total: int | None) -> str:
    if total:
        return f"{done:,} of {total:,}"
    return f"{done:,}" if done else ""


def choose_monitor(quiet: bool) -> StderrMonitor:
    """The monitor that suits standard error."""
    if quiet or sys.stderr is None:
        return StderrMonitor()
    return TerminalMonitor() if sys.stderr.isatty() and os.environ.get("TERM") != "dumb" else LogMonitor()


@contextmanager
def silenced(descriptors: Collection[int]) -> Iterator[None]:
    """Drop all that is printed, logged or warned of, and what C code writes to these of descriptors 1 and 2.

    Only `sys.stdout.buffer`, where results are written, still leads out.
    """
    with ExitStack() as stack:
        result_stream = getattr(sys.stdout, "buffer", None)
        if result_stream and result_stream.isatty() and "COLUMNS" not in os.environ:
            # Tables ask the standard descriptors for the terminal's width, unless this gives it.
            os.environ["COLUMNS"] = str(os.get_terminal_size(result_stream.fileno()).columns)
            stack.callback(os.environ.pop, "COLUMNS")
        for number, stream in ((1, sys.stdout), (2, sys.stderr)):
            if number in descriptors and _descriptor(stream) == number:
                original = stack.enter_context(_divert_to_null(number, stream))
                if number == 1:
                    result_stream = original
        # A closed standard output is None, and stays so.
        stack.enter_context(redirect_stdout(_TextSink(result_stream) if sys.stdout else None))
        stack.enter_context(redirect_stderr(_TextSink(None)))
        yield


class _TextSink(io.TextIOWrapper):
    """Drops text, while its `buffer` takes bytes. It stays open: a library's log handler may keep it."""

    def __init__(self, buffer: Any) -> None:
        super().__init__(io.BytesIO(), "utf-8")
        self._buffer = buffer or super().buffer

    @property
    def buffer(self) -> Any:
        return self._buffer

    def isatty(self) -> bool:
        return bool(self._buffer.isatty())

    def write(self, text: str) -> int:
        return len(text)


def _descriptor(stream: Any) -> int | None:
    """A stream's file descriptor, or None if it has none."""
    with suppress(AttributeError, ValueError):
        return int(stream.fileno())
    return None


@contextmanager
def _divert_to_null(number: int, stream: Any) -> Iterator[io.BufferedWriter]:
    """Point a stream's descriptor at the null device. Gives a way to where it led before."""
    original = os.fdopen(os.dup(number), "wb")
    with open(os.devnull, "wb") as null:
        os.dup2(null.fileno(), number)
    try:
        yield original
    finally:
        stream.flush()
        ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush(None)  # C keeps buffers of its own
        os.dup2(original.fileno(), number)
        with suppress(OSError):  # Whoever wrote to it has flushed it, and met this error.
            original.close()
