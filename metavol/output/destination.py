"""Where output goes. A regular file appears whole or not at all.

It is written as a draft, a hidden file in the same folder, which takes its name once it is complete.
"""

import errno
import gzip
import io
import os
import secrets
import stat
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, TextIO, cast

from metavol.errors import LimitError, MetavolError, UsageError

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_STDOUT_NAMES = ("-", "/dev/stdout", "/dev/fd/1", "/proc/self/fd/1")
_DESCRIPTOR_NAMES = ("/dev/std", "/dev/fd/", "/proc/self/fd/")
_drafts: set[Path] = set()


def discard_drafts() -> None:
    """Delete the half-written files of a process that is about to die."""
    for draft in tuple(_drafts):
        with suppress(OSError):
            draft.unlink()


@dataclass(frozen=True)
class Destination:
    """A path, or `-` for standard output. A name that ends in `.gz` is compressed."""

    name: str = "-"

    @property
    def is_stdout(self) -> bool:
        return self.name in _STDOUT_NAMES

    @property
    def is_terminal(self) -> bool:
        return self.is_stdout and sys.stdout.isatty()

    @property
    def is_file(self) -> bool:
        """Whether it is, or will be, a regular file rather than a pipe, a device or an open descriptor."""
        if self.is_stdout or self.name.startswith(_DESCRIPTOR_NAMES):
            return False
        return os.path.isfile(self.name) or not os.path.exists(self.name)

    @property
    def suffix(self) -> str:
        """In lower case, and before any `.gz`."""
        return Path(self.name.lower().removesuffix(".gz")).suffix

    def check(self) -> None:
        """Refuse now what could not be written later, and leave no trace."""
        if self.is_stdout:
            if sys.stdout is None:
                raise UsageError("Standard output is closed. Name a file with -o.")
            return
        if not os.path.basename(self.name) or os.path.isdir(self.name):
            raise UsageError(f"Cannot write {self.name!r}: it is a folder. Give the name of a file.")
        try:
            with suppress(FileNotFoundError):
                os.stat(self.name)
                if not os.access(self.name, os.W_OK):
                    raise PermissionError(errno.EACCES, "It is read-only")
            if self.is_file:
                draft = self._draft_path()
                draft.touch(exist_ok=False)
                draft.unlink()
        except OSError as error:
            raise self._explain(error) from error

    @contextmanager
    def binary(self) -> Iterator[IO[bytes]]:
        """Open for bytes. If the block fails, a file keeps what it held before."""
        try:
            with self._open() as stream:
                if self.name.lower().endswith(".gz"):
                    with gzip.GzipFile("", "wb", compresslevel=6, fileobj=stream, mtime=0) as compressed:
                        yield cast(IO[bytes], compressed)
                else:
                    yield stream
        except OSError as error:
            if error.errno in _NO_ROOM and error.filename is None:
                raise self._explain(error) from error
            raise

    @contextmanager
    def text(self) -> Iterator[TextIO]:
        """Open for text: UTF-8 with bare line feeds, whatever the locale."""
        with self.binary() as stream:
            wrapper = io.TextIOWrapper(_KeptOpen(stream), "utf-8", "backslashreplace", newline="")
            with wrapper:
                yield wrapper

    def write(self, data: bytes) -> None:
        """Write all that there is to write."""
        with self.binary() as stream:
            stream.write(data)

    def _open(self) -> AbstractContextManager[IO[bytes]]:
        if self.is_stdout:
            return _KeptOpen(sys.stdout.buffer)
        return self._open_draft() if self.is_file else open(self.name, "ab")

    def _draft_path(self) -> Path:
        return Path(os.path.realpath(self.name)).with_name(f".metavol-{secrets.token_hex(6)}.part")

    @contextmanager
    def _open_draft(self) -> Iterator[IO[bytes]]:
        """Open a draft with the file's permissions. It replaces the file if the block succeeds."""
        target = os.path.realpath(self.name)
        draft = self._draft_path()
        _drafts.add(draft)
        try:
            with draft.open("xb") as stream:
                with suppress(OSError):
                    draft.chmod(stat.S_IMODE(os.stat(target).st_mode))
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
            _drafts.discard(draft)

    def _explain(self, error: OSError) -> MetavolError:
        """The system's error as one that names the remedy."""
        place = "to standard output" if self.is_stdout else repr(self.name)
        if error.errno in _NO_ROOM:
            return LimitError(f"Cannot write {place}: {error.strerror}. Make room, or write elsewhere.")
        if error.errno == errno.ENOENT:
            return UsageError(f"Cannot write {place}: its folder does not exist. Make the folder first.")
        return UsageError(f"Cannot write {place}: {error.strerror}. Choose another place.")


class _KeptOpen(io.BufferedIOBase, IO[bytes]):
    """A stream that closing only flushes, since its owner is not done with it."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = stream

    def writable(self) -> bool:
        return True

    def isatty(self) -> bool:
        return self._stream.isatty()

    def write(self, data: Any) -> int:
        return self._stream.write(data)

    def flush(self) -> None:
        self._stream.flush()
