"""A struct's fields as vectors, matrices and names, however MATLAB stored them."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from metavol.errors import InputError, listing
from metavol.io import limits
from metavol.io.draft.bound_keys import meaning
from metavol.io.mat.values import Cell, Struct, Text
from metavol.network import Floats


class Fields:
    """Each method gives None for a field that is absent or empty, and refuses one of the wrong kind."""

    def __init__(self, struct: Struct) -> None:
        self._struct = struct
        self._values: dict[str, Any] = {}

    def __iter__(self) -> Iterator[str]:
        return iter(self._struct)

    def first(self, *names: str) -> str:
        """The first of a field's spellings that is filled in, or else the usual one."""
        return next((name for name in names if self.has(name)), names[0])

    def has(self, name: str) -> bool:
        """Whether the field is there and not empty."""
        if name not in self._struct:
            return False
        if name not in self._values:
            self._values[name] = self._struct[name]()
        value = self._values[name]
        if value is None:  # of a class that is not read
            return True
        return bool(math.prod(value.shape) if hasattr(value, "shape") else len(value))

    def size(self, name: str) -> int:
        """How many numbers or cells the field holds. Any other kind of field holds none."""
        value = self._values[name] if self.has(name) else None
        if isinstance(value, Cell):
            return len(value)
        return math.prod(getattr(value, "shape", [0]))

    def matrix(self, name: str) -> sparse.csr_array | None:
        """A matrix of any numeric type, sparse or full."""
        if not self.has(name):
            return None
        value = self._values[name]
        if not hasattr(value, "shape"):
            raise InputError(f"Its field {name} should hold real numbers.")
        limits.check(f"rows or columns in {name}", max(value.shape), limits.MAX_ROWS)
        if sparse.issparse(value):
            return sparse.csr_array(value)
        limits.check(f"coefficients in {name}", int(np.count_nonzero(value)), limits.MAX_COEFFICIENTS)
        nonzero = np.nonzero(value)
        with np.errstate(invalid="ignore"):
            return sparse.csr_array((value[nonzero].astype(float), nonzero), shape=value.shape)

    def vector(self, name: str, size: int) -> Floats | None:
        """A row or a column of this many numbers."""
        value = self.matrix(name)
        if value is None:
            return None
        if value.shape not in ((size, 1), (1, size)):
            raise InputError(
                f"Its field {name} is {value.shape[0]} by {value.shape[1]}, where {size} numbers belong."
            )
        return value.toarray().ravel()

    def vector_by_meaning(self, field_meaning: str, size: int) -> Floats | None:
        """The vector with a meaning such as "lower", under any of its spellings, which must agree."""
        candidates = {name: self.vector(name, size) for name in self if meaning(name) == field_meaning}
        vectors = {name: vector for name, vector in candidates.items() if vector is not None}
        first = next(iter(vectors.values()), None)
        if first is not None and not all(np.array_equal(first, x, equal_nan=True) for x in vectors.values()):
            raise InputError(f"Its fields {listing(list(vectors))} mean the same, but differ. Keep one.")
        return first

    def texts(self, name: str, size: int | None = None) -> list[str] | None:
        """A cell array of texts, or the rows of a character array."""
        if not self.has(name):
            return None
        value = self._values[name]
        if isinstance(value, Text):
            texts = [row.rstrip(" \0") for row in value]
        elif isinstance(value, Cell):
            texts = [_text(item(), name) for item in value]
        else:
            raise _not_text(name)
        return _require_size(texts, name, size)

    def text_lists(self, name: str, size: int) -> list[list[str]]:
        """Like `texts`, but each item may be a cell array of texts itself."""
        if not (self.has(name) and isinstance(self._values[name], Cell)):
            return [[text] for text in self.texts(name, size) or ()]
        lists = []
        for read_item in self._values[name]:
            item = read_item()
            if isinstance(item, Cell):
                lists.append([_text(read_text(), name) for read_text in item])
            else:
                lists.append([_text(item, name)])
        return _require_size(lists, name, size)

    def letters(self, name: str, size: int) -> list[str] | None:
        """One letter a row, as a string, a column or a cell array."""
        texts = self.texts(name)
        if texts is None:
            return None
        letters = list(texts[0]) if len(texts) == 1 and size > 1 else [text[:1] for text in texts]
        return _require_size(letters, name, size)


def _require_size(texts: list[Any], name: str, size: int | None) -> list[Any]:
    if size is not None and len(texts) != size:
        raise InputError(f"Its field {name} has {len(texts)} entries, where {size} belong.")
    return texts


def _text(value: Any, name: str) -> str:
    if isinstance(value, Cell) and len(value) <= 1:
        value = value[0]() if value else Text()
    if isinstance(value, Text):
        return "".join(value)
    if isinstance(value, np.ndarray) and not value.size:
        return ""
    raise _not_text(name)


def _not_text(name: str) -> InputError:
    return InputError(
        f"Its field {name} should be a cell array of text. Convert it with cellstr, and save again."
    )
