"""The prepared network as a file: an .npz of plain arrays and one JSON record. Nothing is pickled.

This is the archive and its version. `prepared_writing.py` makes the arrays, and `prepared_reading.py` turns
them back.
"""

import io
import zipfile
import zlib

import numpy as np

from metavol.errors import InputError, LimitError
from metavol.io import limits
from metavol.preprocess.prepared import Prepared
from metavol.store.prepared_reading import from_arrays
from metavol.store.prepared_writing import to_arrays

FORMAT_VERSION = 5

# What reading a damaged file can raise.
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    OSError,
    EOFError,
    LookupError,
    TypeError,
    ValueError,
    RuntimeError,
)


def dumps(prepared: Prepared) -> bytes:
    """The file's bytes, which depend on the prepared network alone. It must have all its ranges."""
    arrays = {"metavol": np.array(FORMAT_VERSION), **to_arrays(prepared)}
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, array in arrays.items():
            member = io.BytesIO()
            np.save(member, array, allow_pickle=False)
            archive.writestr(zipfile.ZipInfo(f"{name}.npy"), member.getvalue(), zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def loads(data: bytes, name: str) -> Prepared:
    """Open a prepared network of this format version or an earlier one. `name` is the file's, for errors."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked_size = sum(member.file_size for member in archive.infolist())
        if unpacked_size > limits.MAX_BYTES:
            raise LimitError(
                f"{name} unpacks to more than {limits.MAX_BYTES:,} bytes, which is metavol's limit."
            )
        with np.load(io.BytesIO(data), allow_pickle=False) as stored:
            version = int(stored["metavol"])
            if version > FORMAT_VERSION:
                raise InputError(
                    f"{name} is a prepared network of format {version}, and this metavol reads up to format "
                    f"{FORMAT_VERSION}. Upgrade metavol, or run `metavol prepare` on the model again."
                )
            return from_arrays(stored, version)
    except _DAMAGE as error:
        raise InputError(
            f"{name} is a damaged prepared network ({error}). Run `metavol prepare` on the model again."
        ) from None
