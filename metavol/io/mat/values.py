"""What both versions of the MATLAB file format are read into.

A value is a numeric array, a sparse array, Text, Cell or Struct. Containers hold functions that read their
items, so that the many fields which metavol does not need cost nothing and cannot fail.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from metavol.errors import InputError
from metavol.io import limits

Lazy = Callable[[], Any]


class Text(tuple[str, ...]):
    """The rows of a character array."""


class Cell(list[Lazy]):
    """A cell array or an array of structs, in MATLAB's order."""


class Struct(dict[str, Lazy]):
    """A struct, or the variables of a file. Calling a field's value reads it."""


def decode_text(codes: Any) -> Text:
    """The text in a (rows, columns) array of UTF-16 code units."""
    limits.check("rows of text", len(codes), limits.MAX_ROWS)
    rows = np.ascontiguousarray(codes, dtype="<u2")
    return Text(row.tobytes().decode("utf-16-le", "replace") for row in rows if row.size)


def checked_sparse(shape: tuple[int, int], rows: Any, starts: Any, values: Any) -> sparse.csc_array:
    """A sparse array, checked in full, since scipy trusts the indices that it is given."""
    limits.check("rows or columns in a matrix", max(shape), limits.MAX_ROWS)
    rows, starts = np.asarray(rows, dtype=np.int64), np.asarray(starts, dtype=np.int64)
    has_all_starts = len(starts) > 0 and len(starts) == shape[1] + 1
    is_ordered = has_all_starts and starts[0] == 0 and (np.diff(starts) >= 0).all()
    if not is_ordered or starts[-1] > min(len(rows), len(values)):
        raise damaged("a sparse matrix has broken columns")
    rows = rows[: starts[-1]]
    if ((rows < 0) | (rows >= shape[0])).any():
        raise damaged("a sparse matrix has entries outside it")
    return sparse.csc_array((np.array(values[: len(rows)], dtype=float), rows, starts), shape=shape)


def damaged(detail: object) -> InputError:
    """The error for bytes that break the format."""
    return InputError(f"It is a MATLAB file that is damaged or cut short ({detail}). Fetch or save it again.")
