"""Getting the bytes of a path, of stdin or of an example."""

import hashlib
import importlib.util
import os
import sys
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO

from metavol.errors import InputError, UsageError
from metavol.io import limits
from metavol.io.error_context import reading
from metavol.io.files.compression import CHUNK_BYTES, PREPARED_MEMBER, decompress, has_member

EXAMPLES = {"e_coli_core": "textbook.xml.gz", "iJO1366": "iJO1366.xml.gz"}


@dataclass(frozen=True)
class Source:
    """A file's name as the user gave it, its decompressed bytes, and the digest of the bytes as stored."""

    name: str
    data: bytes = field(repr=False)
    sha256: str


@dataclass(frozen=True)
class LoadedFile(os.PathLike[str]):
    """A file that has been read into memory, with its bytes as stored.

    It can be passed wherever its path can, any number of times: also if that was a pipe, and on a worker's
    machine that lacks the file.
    """

    path: str
    name: str
    raw: bytes = field(repr=False)

    def __fspath__(self) -> str:
        return self.path

    __str__ = __fspath__

    @property
    def sha256(self) -> str:
        return hashlib.sha256(self.raw).hexdigest()


def read_source(source: str | os.PathLike[str], limit: int | None = None) -> Source:
    """Read a path, `-` (stdin) or `example:NAME`, of at most `limit` bytes before and after decompression."""
    limit = limit or limits.MAX_BYTES
    loaded = load_file(source, limit)
    with reading(loaded.name):
        limits.check("bytes", len(loaded.raw), limit)
        return Source(loaded.name, decompress(loaded.raw, limit), loaded.sha256)


def load_file(source: str | os.PathLike[str], limit: int | None = None) -> LoadedFile:
    """Read the file into memory now, without decompressing it."""
    if isinstance(source, LoadedFile):
        return source
    limit = limit or limits.MAX_BYTES
    path = os.fsdecode(source)
    name = "stdin" if source == "-" else path
    with reading(name):
        if source == "-":
            raw = _read_stdin(limit)
        else:
            is_example = isinstance(source, str) and path.startswith("example:")
            raw = _read_path(_example_path(path) if is_example else path, limit)
    return LoadedFile(path, name, raw)


def is_prepared(source: Source) -> bool:
    """Whether this is what `metavol prepare` writes."""
    return has_member(source.data, PREPARED_MEMBER)


def _example_path(name: str) -> str:
    files = {f"example:{example}".casefold(): file for example, file in EXAMPLES.items()}
    if name.casefold() not in files:
        known = " and ".join(f"example:{example}" for example in EXAMPLES)
        raise UsageError(f"There is no {name}. The examples are {known}.")
    # Found without importing cobra, which is slow.
    cobra = importlib.util.find_spec("cobra")
    if cobra is None or cobra.origin is None:
        raise InputError("The examples come with cobrapy, which is not installed. Run `pip install cobra`.")
    return str(Path(cobra.origin).parent / "data" / files[name.casefold()])


def _read_stdin(limit: int) -> bytes:
    stream = getattr(sys.stdin, "buffer", None)
    if stream is None:
        raise InputError("It is closed. Give the file's path.")
    try:
        return _read_stream(stream, limit)
    except OSError as error:
        raise InputError(f"{error.strerror or error}. Give the file's path.") from None


def _read_path(path: str, limit: int) -> bytes:
    try:
        with open(os.path.expanduser(path) if not os.path.lexists(path) else path, "rb") as stream:
            limits.check("bytes", os.fstat(stream.fileno()).st_size, limit)
            return _read_stream(stream, limit)
    except FileNotFoundError:
        advice = "Download it first: metavol uses no network." if "://" in path else "Check the path."
        if path in EXAMPLES:
            advice = f"Did you mean example:{path}?"
        raise InputError(f"There is no such file. {advice}") from None
    except IsADirectoryError:
        raise InputError("It is a folder. Give a file in it.") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{getattr(error, 'strerror', None) or error}. Check the path.") from None


def _read_stream(stream: IO[bytes], limit: int) -> bytes:
    chunks, size = [], 0
    while chunk := stream.read(CHUNK_BYTES):
        size += len(chunk)
        limits.check("bytes", size, limit)
        chunks.append(chunk)
    return b"".join(chunks)
