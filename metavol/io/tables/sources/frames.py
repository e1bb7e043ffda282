"""Tables that Python callers give, copied into plain data that can be recorded and sent to workers."""

import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np

from metavol.errors import UsageError
from metavol.io.error_context import quoted
from metavol.io.numbers import parse_number
from metavol.io.options.ids import cobra_kind, id_of, is_collection, is_pandas, is_unordered
from metavol.io.tables.headings import ID_HEADING, TARGET_HEADING, normalize_heading

# No table nests deeper. The limit also stops at a collection that contains itself.
_MAX_DEPTH = 3
# A table as its headings, under `columns`, and its rows, under `data`. It may have no headings.
Frame = dict[str, Any]


def make_frame(columns: Iterable[str], data: Iterable[Iterable[Any]]) -> Frame:
    """A Frame with None, an empty cell, in the place of each NaN."""
    rows = [[None if _is_nan(cell) else cell for cell in row] for row in data]
    return {"columns": list(columns), "data": rows}


def is_frame(table: Any) -> bool:
    """Whether it is a Frame, or what `provenance` recorded of one."""
    if not (isinstance(table, Mapping) and set(table) == {"columns", "data"}):
        return False
    parts_are_lists = isinstance(table["columns"], list) and isinstance(table["data"], list)
    return parts_are_lists and all(isinstance(row, list) for row in table["data"])


def _is_nan(cell: Any) -> bool:
    return isinstance(cell, float) and math.isnan(cell)


def is_id_text(cell: Any) -> bool:
    """Whether a cell can only be an id or a label, since it is text that spells no number."""
    return isinstance(cell, str) and bool(cell) and parse_number(cell) is None


def is_id_heading(label: Any) -> bool:
    return bool(re.fullmatch(f"{ID_HEADING}|{TARGET_HEADING}", normalize_heading(str(label))))


class TableCopier:
    """Copies the table that one option was given.

    A row has an id and `width` further cells. `kinds` says which of cobrapy's objects may stand for an id.
    """

    def __init__(self, option: str, width: int, kinds: Collection[str] = ("reaction",)) -> None:
        self.option = option
        self._width = width
        self._kinds = kinds

    def table(self, source: Any) -> dict[Any, Any] | None:
        """A mapping stays one, and any other table becomes a Frame. None for what is no table."""
        if is_frame(source):
            return make_frame(source["columns"], map(self._cells, source["data"]))
        if is_pandas(source, "DataFrame"):
            return self.data_frame(source)
        if is_pandas(source, "Series"):
            return self._series(source)
        if hasattr(source, "items"):
            return self._mapping(source)
        if names := getattr(getattr(source, "dtype", None), "names", None):
            return make_frame(names, self.value(source.tolist()))
        # Another library's frame would give its columns for rows.
        if not is_collection(source) or hasattr(source, "columns"):
            return None
        return self.rows(self.value(source))

    def value(self, original: Any, depth: int = 0) -> Any:
        """The same in Python's own types. A set within a table has no order, and is left to be refused."""
        if depth > _MAX_DEPTH:
            raise UsageError(f"`{self.option}` is nested too deeply to be a table.")
        if isinstance(original, np.generic) or getattr(original, "shape", None) == ():
            return original.item()
        if type(original).__name__ in ("NAType", "NaTType"):
            return math.nan
        if isinstance(original, Mapping) or (is_pandas(original, "Series") and _has_labels(original)):
            entries = {self.value(key): self.value(item, depth + 1) for key, item in original.items()}
            if len(entries) < len(original):
                raise UsageError(f"`{self.option}` repeats a label in {quoted(list(original.keys()))}.")
            return entries
        if not is_collection(original):
            return id_of(original, self.option, self._kinds)
        if is_unordered(original) and depth:
            return original
        items = [self.value(item, depth + 1) for item in original]
        return tuple(sorted(items, key=str) if is_unordered(original) else items)

    def rows(self, rows: Sequence[Any]) -> Frame | None:
        """From records, or from rows that are sequences."""
        if rows and all(isinstance(row, dict) for row in rows):
            labels = list(dict.fromkeys(label for record in rows for label in record))
            return make_frame(list(map(str, labels)), ([row.get(label) for label in labels] for row in rows))
        return make_frame([], rows) if rows and all(isinstance(row, tuple) for row in rows) else None

    def data_frame(self, frame: Any) -> Frame:
        """As `to_csv` would write it, but without an index that only numbers the rows."""
        columns = [self._cells(frame.iloc[:, j].tolist()) for j in range(frame.shape[1])]
        labels = [_label(label) for label in frame.columns]
        is_numbered = labels == [str(j) for j in range(len(labels))]
        index = frame.index
        levels = [index.get_level_values(level) for level in range(index.nlevels)]
        levels = [level for level in levels if self._is_column(level, labels, columns)]
        names = [_label(level.name) for level in levels]
        headings = [] if is_numbered and not any(names) else [*names, *labels]
        index_columns = [self._cells(level.tolist()) for level in levels]
        return make_frame(headings, zip(*index_columns, *columns, strict=True))

    def _cells(self, cells: Iterable[Any]) -> Sequence[Any]:
        return [self._cell(cell) for cell in cells]

    def _cell(self, cell: Any) -> Any:
        """A column that is not read may hold anything. Such a cell becomes a text that is no id."""
        kind = cobra_kind(cell)
        if kind is not None and kind not in self._kinds:
            return f"the {kind} {cell.id}"
        if is_collection(cell):
            return str(sorted(map(str, cell)) if is_unordered(cell) else cell)
        return self.value(cell)

    def _is_column(self, level: Any, labels: list[str], columns: list[Sequence[Any]]) -> bool:
        """Whether a level of the index holds data.

        Whole numbers with no name are ids only if they were chosen, and no column could hold the ids.
        """
        if level.name is not None or not all(isinstance(label, Integral) for label in level):
            return True
        if is_pandas(level, "RangeIndex") or any(map(is_id_heading, labels)):
            return False
        holds_text = any(is_id_text(cell) for column in columns for cell in column)
        return len(columns) <= self._width and not holds_text

    def _series(self, series: Any) -> dict[Any, Any]:
        """It maps ids to values. Its name says which value, where a row has room for several."""
        if series.index.nlevels > 1:
            return self.data_frame(series.to_frame())
        if len(series) and is_pandas(series.index, "RangeIndex") and series.index.name is None:
            raise UsageError(
                f"`{self.option}` is a Series with no ids in its index. Give the whole DataFrame, or use "
                "`set_index` first."
            )
        is_one_column = len(series) and all(isinstance(cell, Real) for cell in series)
        if self._width > 1 and is_one_column and isinstance(series.name, str):
            return self.data_frame(series.to_frame())
        return self._mapping(series)

    def _mapping(self, source: Any) -> dict[Any, Any]:
        """An id that comes twice, as in a Series or as a text and an object, keeps both its rows."""
        entries = [(self._key(key), self.value(item, 1)) for key, item in source.items()]
        mapping = dict(entries)
        if len(mapping) == len(entries):
            return mapping
        rows = ((key, *item) if isinstance(item, tuple) else (key, item) for key, item in entries)
        return make_frame([], rows)

    def _key(self, key: Any) -> str:
        return str(id_of(key, self.option, self._kinds))


def _label(label: Any) -> str:
    """A heading in several levels, as from `groupby(...).agg(["mean", "std"])`, is named by its last."""
    if isinstance(label, tuple):
        return next((_label(part) for part in reversed(label) if _label(part)), "")
    return "" if label is None else str(label)


def _has_labels(series: Any) -> bool:
    return not all(isinstance(label, Integral) for label in series.index)
