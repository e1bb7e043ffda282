"""Expression as Python callers give it: a DataFrame, a Series or a mapping."""

import hashlib
import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any

from metavol.errors import UsageError
from metavol.io.error_context import quoted
from metavol.io.options.ids import id_of, is_pandas
from metavol.io.tables.decimals import ExactNumber
from metavol.io.tables.expression.sheet import Sheet
from metavol.io.tables.sources.frames import is_frame

# The name of a lone profile that has none.
UNNAMED_PROFILE = "expression"


@dataclass(frozen=True, eq=False)
class HeldFrame:
    """A copy of the caller's table, as a DataFrame with the ids among its columns.

    It is too large to be recorded, so `provenance` has its digest.
    """

    header: list[str]
    frame: Any

    @cached_property
    def sha256(self) -> str:
        from pandas.util import hash_pandas_object

        state = hashlib.sha256(ascii(self.header).encode())
        for _, column in self.frame.items():
            cells = column.astype(str) if column.dtype == object else column
            state.update(hash_pandas_object(cells, index=False).to_numpy().tobytes())
        return state.hexdigest()

    def __str__(self) -> str:
        return f"a table with the digest {self.sha256[:16]}"

    def sheet(self) -> Sheet:
        columns = [column.to_numpy() for _, column in self.frame.items()]

        def cells(row: int, most: int | None) -> list[str]:
            return [_text(column.item(row)) for column in columns[:most]]

        return Sheet(range(1, len(self.frame) + 1), cells, header=self.header)


def _text(cell: Any) -> str:
    if type(cell) is float or (isinstance(cell, Real) and not isinstance(cell, bool)):
        return "" if math.isnan(cell) else ExactNumber(cell)
    return "" if cell is None else str(id_of(cell, "expression", ("gene",))).strip()


def _heading(label: Any) -> str:
    """One in several levels, such as ("liver", 1), is joined by underscores."""
    if isinstance(label, tuple):
        return "_".join(filter(None, map(_heading, label)))
    return "" if label is None else str(label).strip()


def _as_pandas(source: Any) -> Any:
    """A mapping has a value for each gene, or such a mapping for each profile."""
    import pandas as pd

    if is_frame(source):
        return pd.DataFrame(source["data"], columns=source["columns"])
    if not isinstance(source, Mapping):
        return source
    if source and all(hasattr(profile, "items") for profile in source.values()):
        return pd.DataFrame({name: _as_pandas(dict(profile.items())) for name, profile in source.items()})
    return pd.Series(
        list(source.values()), index=pd.Index(list(map(_text, source)), name="gene"), dtype=object
    )


def hold_frame(source: Any) -> HeldFrame:
    """Copy a table that is no file."""
    if isinstance(source, HeldFrame):
        return source
    table = _as_pandas(source)
    if is_pandas(table, "Series"):
        table = table.to_frame(UNNAMED_PROFILE if table.name is None else table.name)
    if not is_pandas(table, "DataFrame"):
        raise UsageError(
            "`expression` is a table's path, a DataFrame, a Series, or a mapping of genes to values, "
            f"not {quoted(source)}."
        )
    has_ids_in_index = not is_pandas(table.index, "RangeIndex") or table.index.name is not None
    labels = [*table.index.names, *table.columns] if has_ids_in_index else table.columns
    frame = table.reset_index(drop=not has_ids_in_index, allow_duplicates=True)
    return HeldFrame(list(map(_heading, labels)), frame)
