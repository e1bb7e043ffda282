"""MATLAB files of versions 5 to 7.

scipy's loadmat is not used, because it trusts the sizes and type codes in a file. In scipy 1.17, of 300
copies of a small model with one byte changed at random, 5 crashed the process and 10 ran out of 512 MB of
memory, and a file of 184 bytes made it ask for 3 GB. Here every array is a view of bytes that are really
there, and none of those files causes a crash or exhausts memory.

Speed is no reason either way. loadmat takes 1.4 s of processor time for Recon3D and 0.9 s for Human-GEM.
Reading them into drafts from here, which skips the fields that are not needed, takes 1.0 s and 1.3 s.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from metavol.io import limits
from metavol.io.files.compression import CHUNK_BYTES, join_chunks
from metavol.io.mat.values import Cell, Struct, Text, checked_sparse, damaged, decode_text

_FILE_HEADER_BYTES = 128
# The type codes of data elements: numbers, the code units of UTF-8, -16 and -32, and those known by name.
_DTYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_DTYPES |= {16: "u1", 17: "u2", 18: "u4"}
_BYTE, _MATRIX, _COMPRESSED, _UTF8 = 2, 14, 15, 16
# An array's flags hold its class in the lowest byte, and these two bits above it.
_CLASS_MASK = 0xFF
_CELL, _STRUCT, _OBJECT, _CHAR, _SPARSE, _LAST_NUMERIC, _OPAQUE = 1, 2, 3, 4, 5, 15, 17
_LOGICAL, _COMPLEX = 0x200, 0x800
# The header of an array with two dimensions and no name: the tags of its flags, its shape and its name.
_SHORT_HEADER_TAGS = 6, 8, 5, 8, 1, 0
_SHORT_HEADER_BYTES = 40
# A shape with more is taken for damage.
_MAX_DIMENSIONS = 32
# Data can inflate a thousandfold, so it is fed in small pieces, between which the limit is checked.
_COMPRESSED_CHUNK = CHUNK_BYTES // 64


def read_variables(data: bytes) -> Struct:
    """The file's variables."""
    byte_order = "<" if data[126:128] == b"IM" else ">"
    variables = Struct()
    inflated_bytes = 0
    file = _Elements(memoryview(data)[_FILE_HEADER_BYTES:], byte_order)
    while file.unread:
        kind, body = file.take()
        if kind == _COMPRESSED:
            inflated = join_chunks(partial(_inflate, body), limits.MAX_BYTES)
            inflated_bytes += len(inflated)
            limits.check("bytes once decompressed", inflated_bytes, limits.MAX_BYTES)
            kind, body = _Elements(memoryview(inflated), byte_order).take()
        if kind != _MATRIX:
            raise damaged("a variable is not an array")
        _, _, name = _Elements(body, byte_order).header()
        variables[name] = partial(_value, body, byte_order)
    return variables


def _inflate(body: memoryview) -> Iterator[bytes]:
    stream = zlib.decompressobj()
    try:
        for start in range(0, len(body), _COMPRESSED_CHUNK):
            yield stream.decompress(body[start : start + _COMPRESSED_CHUNK])
    except zlib.error as error:
        raise damaged(error) from None


class _Elements:
    """Data elements, read one after another. Each is a tag (a type code and a size) and its bytes."""

    def __init__(self, data: memoryview, byte_order: str) -> None:
        self.unread = data
        self.byte_order = byte_order

    def take(self) -> tuple[int, memoryview]:
        """The next element's type code and bytes."""
        if len(self.unread) < 8:
            raise damaged("it ends inside a tag")
        kind, size = struct.unpack_from(self.byte_order + "II", self.unread)
        if kind >> 16:  # up to four bytes are packed into the tag
            kind, size = kind & 0xFFFF, kind >> 16
            start, end = 4, 8
        else:
            padding = 0 if kind == _COMPRESSED else -size % 8
            start, end = 8, 8 + size + padding
        if start + size > min(end, len(self.unread)):
            raise damaged("it ends inside an array")
        body = self.unread[start : start + size]
        self.unread = self.unread[end:]
        return kind, body

    def numbers(self, element: tuple[int, memoryview] | None = None) -> Any:
        """The numbers in this element, or else in the next."""
        kind, body = element or self.take()
        if kind not in _DTYPES or len(body) % int(_DTYPES[kind][1]):
            raise damaged("an array has an unknown type")
        return np.frombuffer(body, self.byte_order + _DTYPES[kind])

    def integers(self) -> Any:
        values = self.numbers()
        if values.dtype.kind == "f":
            raise damaged("a size is not a whole number")
        return values

    def header(self) -> tuple[int, tuple[int, ...], str]:
        """An array's flags, shape and name."""
        if len(self.unread) >= _SHORT_HEADER_BYTES:
            # A fast path for nearly every item in a cell array, of which a human model has 50,000.
            words = struct.unpack_from(self.byte_order + "6I2i2I", self.unread)
            tags = words[:2] + words[4:6] + words[8:]
            flags, shape = words[2], words[6:8]
            if tags == _SHORT_HEADER_TAGS and min(shape) >= 0 and flags & _CLASS_MASK != _OPAQUE:
                self.unread = self.unread[_SHORT_HEADER_BYTES:]
                return flags, shape, ""
        flag_words = self.integers()
        if not flag_words.size:
            raise damaged("an array has no class")
        flags = int(flag_words[0])
        is_opaque = flags & _CLASS_MASK == _OPAQUE
        shape = (1, 1) if is_opaque else tuple(self.integers()[: _MAX_DIMENSIONS + 1].tolist())
        if not 2 <= len(shape) <= _MAX_DIMENSIONS or min(shape) < 0 or max(shape) >= 2**31:
            raise damaged("an array has no shape")
        return flags, shape, str(self.take()[1], "latin-1")

    def children(self, count: int) -> Cell:
        """The next `count` arrays, each to be read when it is called."""
        if count > len(self.unread) // 8:
            raise damaged("it ends inside a cell or struct")
        limits.check("items in a cell or struct", count, limits.MAX_ROWS)
        return Cell(partial(_value, self.take()[1], self.byte_order) for _ in range(count))


def _value(body: memoryview, byte_order: str) -> Any:
    """An array, or None for one of a class that metavol has no use for."""
    if not body:
        return np.zeros((0, 0))
    elements = _Elements(body, byte_order)
    flags, shape, _ = elements.header()
    array_class = flags & _CLASS_MASK
    size = math.prod(shape)
    if flags & _COMPLEX or not _CELL <= array_class <= _LAST_NUMERIC:
        return None
    if array_class == _CELL:
        return elements.children(size)
    if array_class in (_STRUCT, _OBJECT):
        return _struct(elements, size, has_class_name=array_class == _OBJECT)
    if array_class == _SPARSE:
        return _sparse(elements, (shape[0], shape[1]), is_logical=bool(flags & _LOGICAL))
    if array_class == _CHAR:
        return _text(elements, shape) if size else Text()
    return _as_matrix(elements.numbers(), shape) if size else np.zeros((0, 0))


def _as_matrix(values: Any, shape: tuple[int, ...]) -> Any:
    """The values in their rows. Any further dimensions become more columns."""
    if values.size != math.prod(shape):
        raise damaged("an array does not fill its shape")
    return values.reshape((shape[0], -1), order="F")


def _text(elements: _Elements, shape: tuple[int, ...]) -> Text:
    kind, body = elements.take()
    if not body:  # MATLAB may store no bytes for blank text
        return decode_text(np.broadcast_to(ord(" "), (shape[0], 1))) if shape[0] > 1 else Text()
    codes = elements.numbers((kind, body))
    if kind == _UTF8:
        text = str(body, "utf-8", "replace")
        if shape[0] == 1:
            return Text([text])
        codes = np.frombuffer(text.encode("utf-16-le"), "<u2")
    if codes.dtype.kind == "f":
        raise damaged("a text's character codes are not whole numbers")
    return decode_text(_as_matrix(codes, shape))


def _sparse(elements: _Elements, shape: tuple[int, int], is_logical: bool) -> Any:
    rows = elements.integers()
    starts = elements.integers()
    kind, body = elements.take()
    # MATLAB tags logical values as doubles, yet stores one byte each. The double 1 has larger bytes.
    if is_logical and np.frombuffer(body, "u1").max(initial=0) <= 1 and _DTYPES.get(kind) == "f8":
        kind = _BYTE
    return checked_sparse(shape, rows, starts, elements.numbers((kind, body)))


def _struct(elements: _Elements, size: int, has_class_name: bool) -> Struct | Cell:
    """One struct, or a Cell of them for an array of structs. The fields' names are padded to one width."""
    if has_class_name:
        elements.take()
    widths = elements.integers()
    name_bytes = bytes(elements.take()[1])
    width = max(int(widths[0]), 1) if widths.size else 1
    fields = elements.children(size * (len(name_bytes) // width))
    if not fields:
        return Struct()
    names = [
        name_bytes[i : i + width].split(b"\0")[0].decode("latin-1") for i in range(0, len(name_bytes), width)
    ]
    count = len(fields) // size
    structs = [Struct(zip(names, fields[i : i + count], strict=False)) for i in range(0, len(fields), count)]
    return structs[0] if size == 1 else Cell(partial(Struct, item) for item in structs)
