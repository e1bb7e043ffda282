"""Notices to the log, and in a notebook the progress of a long call."""

import html
import logging
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from metavol.runtime.monitor import Monitor

# A call that ends within this time shows no progress, so that quick calls leave no line behind.
_SECONDS_BEFORE_PROGRESS = 1.0
# The line is written over no more often than this.
_SECONDS_BETWEEN_UPDATES = 0.25


class _LogMonitor(Monitor):
    def notice(self, text: str) -> None:
        logging.getLogger("metavol").warning("%s", text)


class _NotebookMonitor(_LogMonitor):
    """One line of output that is written over. It needs no widgets."""

    def __init__(self, display: Any) -> None:
        self._display = display
        # IPython's handle on the line, once that is shown.
        self._handle: Any = None
        self._lock = threading.Lock()
        self._start = time.monotonic()
        self._next_update = _SECONDS_BEFORE_PROGRESS
        self._calling_thread = threading.current_thread()

    def _show(self, bar: str, text: str) -> None:
        text += f" ({time.monotonic() - self._start:.0f} s)"
        data = {
            "text/html": f"{bar} <small>metavol: {html.escape(text)}</small>",
            "text/plain": f"metavol: {text}",
        }
        if self._handle is None:
            self._handle = self._display(data, raw=True, display_id=True)
        else:
            self._handle.update(data, raw=True)

    def progress(self, stage: str, done: int = 0, total: int | None = None) -> None:
        with self._lock:
            # Only the caller's thread is sure to know its cell, so no other starts the line.
            may_show = self._handle is not None or threading.current_thread() is self._calling_thread
            elapsed = time.monotonic() - self._start
            if not may_show or elapsed < self._next_update:
                return
            self._next_update = elapsed + _SECONDS_BETWEEN_UPDATES
            if total:
                bar = f'<progress value="{done}" max="{total}"></progress>'
                self._show(bar, f"{stage}, {done:,} of {total:,}")
            else:
                self._show("<progress></progress>", stage)

    def close(self, outcome: str) -> None:
        with self._lock:
            self._next_update = float("inf")
            if self._handle is not None:
                self._show("", outcome)


def _is_in_notebook() -> bool:
    """IPython is never imported: it is looked at only where it is running."""
    get_ipython = getattr(sys.modules.get("IPython"), "get_ipython", None)
    return get_ipython is not None and hasattr(get_ipython(), "kernel") and "IPython.display" in sys.modules


@contextmanager
def open_monitor() -> Iterator[Monitor]:
    """The monitor for one call of a public function."""
    if not _is_in_notebook():
        yield _LogMonitor()
        return
    monitor = _NotebookMonitor(sys.modules["IPython.display"].display)
    outcome = "stopped"
    try:
        yield monitor
        outcome = "done"
    finally:
        monitor.close(outcome)
