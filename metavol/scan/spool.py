"""A sorted map that spills to a temporary file, so that a screen of any length takes little memory."""

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager

from metavol.errors import LimitError


class Spool:
    """Texts under keys. A key keeps the first text that it is given."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database
        database.execute("CREATE TABLE spool (key PRIMARY KEY, text TEXT) WITHOUT ROWID")

    def add(self, items: Iterable[tuple[int | str, str]]) -> None:
        self._database.executemany("INSERT OR IGNORE INTO spool VALUES (?, ?)", items)

    def get(self, key: int | str) -> str | None:
        row = self._database.execute("SELECT text FROM spool WHERE key = ?", (key,)).fetchone()
        return row[0] if row else None

    def in_order(self) -> Iterator[str]:
        return (text for (text,) in self._database.execute("SELECT text FROM spool ORDER BY key"))


@contextmanager
def open_spool() -> Iterator[Spool]:
    """An empty spool. Its file has no name, so nothing is left behind even after a kill."""
    try:
        with closing(sqlite3.connect("")) as database:
            yield Spool(database)
    except sqlite3.OperationalError as error:
        raise LimitError(
            f"Cannot write a temporary file: {error}. Set TMPDIR to a folder with room."
        ) from error
