"""Silencing dask for the length of a run, and no longer."""

import logging
import threading
from contextlib import ExitStack

import dask

# Dask logs a traceback for each thing that metavol reports in one line.
_LOGGERS = ("distributed", "distributed.client", "tornado.application")
# A cohort's task holds a model's file. Dask would advise scattering it, but cannot replace scattered data.
_SETTINGS = {"distributed.admin.large-graph-warning-threshold": "1 TB"}


class _QuietDask:
    """Log levels and settings are the whole process's, so of overlapping runs the last puts them back."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._inside = 0
        self._undo = ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            if not self._inside:
                self._undo.enter_context(dask.config.set(_SETTINGS))
                for logger in map(logging.getLogger, _LOGGERS):
                    self._undo.callback(logger.setLevel, logger.level)
                    logger.setLevel(logging.CRITICAL)
            self._inside += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._inside -= 1
            if not self._inside:
                self._undo.close()


QUIET_DASK = _QuietDask()
