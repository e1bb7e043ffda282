"""Bytes to text, with the encoding told by the bytes."""

import codecs
import re

from metavol.errors import InputError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Without a mark, UTF-16 and UTF-32 show in which of the first four bytes are zero (written 1 here).
_ENCODING_BY_ZEROS = {"0111": "utf-32-le", "1110": "utf-32-be", "0101": "utf-16-le", "1010": "utf-16-be"}
_DECLARATION = re.compile(rb"""\s*<\?xml[^>]{0,100}encoding\s*=\s*["']([A-Za-z][\w.-]{0,30})["']""")
_LEGACY_ENCODING = re.compile(r"iso8859|cp\d|mac-|koi8|shift_jis|euc_|gb|big5")


def decode(data: bytes) -> str:
    """The text, with no byte-order mark and with line feeds for line ends."""
    text = _detect_and_decode(data).lstrip("\ufeff")
    if "\0" in text:
        raise InputError("It is binary data, in no format that metavol knows.")
    if not text or text.isspace():
        raise InputError("The file is empty. Check the command or download that wrote it.")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _detect_and_decode(data: bytes) -> str:
    zeros = "".join("1" if byte == 0 else "0" for byte in data[:4])
    marked = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    wide_encoding = marked or _ENCODING_BY_ZEROS.get(zeros)
    if wide_encoding:
        try:
            return data.decode(wide_encoding)
        except UnicodeDecodeError:
            raise InputError(
                f"It starts as {wide_encoding.upper()} text but is damaged or cut short."
            ) from None
    data = data.removeprefix(codecs.BOM_UTF8)
    # Editors recode a file and leave its declaration, and text is almost never valid UTF-8 by chance.
    for name in ("utf-8", *_declared_encodings(data), "cp1252"):
        try:
            return data.decode(name)
        except UnicodeDecodeError:
            continue
    return data.decode("latin-1")


def _declared_encodings(data: bytes) -> list[str]:
    """The legacy encoding that an XML declaration names, as a list of one or none."""
    match = _DECLARATION.match(data[:1000])
    try:
        name = codecs.lookup(match[1].decode()).name if match else ""
    except LookupError:
        return []
    return [name] if _LEGACY_ENCODING.match(name) else []
