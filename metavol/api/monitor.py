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

_SECONDS_UNSEEN, _SECONDS_BETWEEN = 1.0, 0.25


class _Log(Monitor):
    def notice(self, text: str) -> None:
        logging.getLogger("metavol").warning("%s", text)


class _Notebook(_Log):
    """One line of output that is written over. It needs no widgets."""

    def __init__(self, display: Any) -> None:
        self._display, self._handle = display, None
        self._lock, self._start = threading.Lock(), time.monotonic()
        self._due, self._owner = _SECONDS_UNSEEN, threading.current_thread()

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
            may_show = self._handle is not None or threading.current_thread() is self._owner
            if may_show and (elapsed := time.monotonic() - self._start) >= self._due:
                self._due = elapsed + _SECONDS_BETWEEN
                filled = f' value="{done}" max="{total}"' if total else ""
                self._show(
                    f"<progress{filled}></progress>", stage + f", {done:,} of {total or 0:,}" * bool(total)
                )

    def close(self, outcome: str) -> None:
        with self._lock:
            self._due = float("inf")
            if self._handle is not None:
                self._show("", outcome)


@contextmanager
def watching() -> Iterator[Monitor]:
    """The monitor for one call. IPython is never imported: it is looked at only where it is running."""
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    if not hasattr(shell, "kernel") or "IPython.display" not in sys.modules:
        yield _Log()
        return
    monitor, outcome = _Notebook(sys.modules["IPython.display"].display), "stopped"
    try:
        yield monitor
        outcome = "done"
    finally:
        monitor.close(outcome)
