"""Undoing gzip, bzip2, xz and zip, which are told by their bytes, within a limit of size."""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import PurePosixPath
from typing import IO, Any

from metavol.errors import InputError, listing
from metavol.io import limits

CHUNK_BYTES = 2**20
_DAMAGE_ERRORS = (
    *(OSError, EOFError, ValueError, OverflowError, RuntimeError),
    *(zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError),
)
# A stream of more bytes is read twice: once to measure it against the limit, and once to keep it.
_MAX_SINGLE_PASS_BYTES = 2**26
_OPENERS_BY_MAGIC: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_DATA_SUFFIXES = {".xml", ".sbml", ".json", ".yml", ".yaml", ".mat", ".npz", ".csv", ".tsv", ".xlsx"}
# The members by which a zip is known to be a prepared network or an xlsx workbook.
PREPARED_MEMBER = "metavol.npy"
WORKBOOK_MEMBER = "xl/workbook.xml"


def join_chunks(chunks: Callable[[], Iterator[bytes]], limit: int) -> bytes:
    """Join a stream's chunks. A long one is measured before it is kept, so a refusal needs little memory."""
    kept, size = [], 0
    for chunk in chunks():
        size += len(chunk)
        limits.check("bytes once decompressed", size, limit)
        if size <= _MAX_SINGLE_PASS_BYTES:
            kept.append(chunk)
    return b"".join(kept if size <= _MAX_SINGLE_PASS_BYTES else chunks())


def _zip_members(data: bytes) -> list[zipfile.ZipInfo]:
    """What a zip holds, or nothing for other bytes."""
    if not data.startswith(b"PK"):
        return []
    try:
        return zipfile.ZipFile(io.BytesIO(data)).infolist()
    except _DAMAGE_ERRORS:
        return []


def has_member(data: bytes, name: str) -> bool:
    """Whether the bytes are a zip that holds this file."""
    return any(member.filename == name for member in _zip_members(data))


def decompress(data: bytes, limit: int) -> bytes:
    """The one file inside any compression. A prepared network and a workbook stay zipped."""
    for _ in range(limits.MAX_ARCHIVE_LAYERS + 1):
        try:
            inner = _unpack_one_layer(data, limit)
        except _DAMAGE_ERRORS as error:
            raise InputError(f"Its compressed data cannot be unpacked ({error}). Fetch it again.") from None
        if inner is None:
            return data
        data = inner
    limits.check("layers of compression", limits.MAX_ARCHIVE_LAYERS + 1, limits.MAX_ARCHIVE_LAYERS)
    return data


def _unpack_one_layer(data: bytes, limit: int) -> bytes | None:
    """What the outermost compression or archive holds, or None if there is none to undo."""
    for magic, opener in _OPENERS_BY_MAGIC.items():
        if re.match(magic, data):
            return read_decompressed(lambda: opener(io.BytesIO(data)), limit)  # noqa: B023
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        archive = zipfile.ZipFile(io.BytesIO(data))
        if {PREPARED_MEMBER, WORKBOOK_MEMBER} & set(archive.namelist()):
            return None
        member = archive.getinfo(_only_file(archive.namelist()))
        is_encrypted = member.flag_bits & 1
        if is_encrypted:
            raise InputError("It is a zip with a password. Unpack it and give the file inside.")
        limits.check("bytes once decompressed", member.file_size, limit)
        return read_decompressed(lambda: archive.open(member), limit)
    if data[257:262] == b"ustar":
        with tarfile.open(fileobj=io.BytesIO(data), mode="r:") as tar:
            name = _only_file([item.name for item in tar if item.isfile()])
            return read_decompressed(lambda: tar.extractfile(name), limit)
    return None


def read_decompressed(opener: Callable[[], Any], limit: int) -> bytes:
    """All that a decompressing stream gives, within the limit."""

    def chunks() -> Iterator[bytes]:
        with opener() as stream:
            yield from iter(lambda: stream.read(CHUNK_BYTES), b"")

    return join_chunks(chunks, limit)


def _only_file(names: list[str]) -> str:
    """An archive's one file of data, beside any folders, hidden files, read-me and COMBINE manifest."""
    files = [
        name
        for name in names
        if not name.endswith("/") and not re.search(r"(^|/)(__MACOSX/|\.[^./]|manifest\.xml$)", name)
    ]
    if "mimetype" in files and "content.xml" in files:
        raise InputError("It is an OpenDocument file. Save a table as CSV or xlsx.")
    data_files = [name for name in files if _DATA_SUFFIXES & set(PurePosixPath(name.lower()).suffixes)]
    candidates = data_files or files
    if not candidates:
        raise InputError("It is an archive with no file in it.")
    if len(candidates) > 1:
        raise InputError(f"It is an archive of several files: {listing(candidates)}. Unpack it and give one.")
    return candidates[0]
