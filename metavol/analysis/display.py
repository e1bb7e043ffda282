"""What lets a result show itself in a notebook."""

from collections.abc import Iterable, Sequence
from dataclasses import fields
from typing import TYPE_CHECKING, Any, ClassVar, Protocol

from metavol.io.options.ids import ids_of
from metavol.options.declarations import File

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


class Renderer(Protocol):
    """What draws a result. That is the output layer's work, which this layer cannot import."""

    def figure(
        self, result: Any, kind: str | None, reactions: list[str], map_file: File | None
    ) -> "Figure": ...

    def html(self, result: Any) -> str: ...


class Displayable:
    """A result that can show itself in a notebook. The package sets the renderer as it is imported."""

    _renderer: ClassVar[Renderer]

    def plot(
        self, kind: str | None = None, reactions: str | Iterable[str] = (), *, map: File | None = None
    ) -> "Figure":
        """A matplotlib figure, as by --plot. `kind` is --plot-kind, and `reactions` chooses the densities.

        With an Escher `map`, here or in the call that gave the result, the default kind is "map".
        """
        ids = list(ids_of(reactions, "reactions", ("reaction",)))
        return self._renderer.figure(self, kind, ids, map)

    def _repr_html_(self) -> str:
        return self._renderer.html(self)


def data_frame(rows: Sequence[Any], columns: Sequence[str], row_type: type | None = None) -> "pd.DataFrame":
    """These attributes of the rows, indexed by the leading one. Give `row_type` if there may be no rows.

    pandas would hold booleans with gaps, and numbers that are all missing, as objects. So those columns get
    their types from the rows' fields.
    """
    import pandas as pd

    table = pd.DataFrame([[getattr(row, column) for column in columns] for row in rows], columns=columns)
    row_type = type(rows[0]) if rows else row_type
    field_types = {item.name: item.type for item in fields(row_type)} if row_type else {}
    for column in columns:
        if field_types.get(column) == bool | None:
            table[column] = table[column].astype("boolean")
        elif field_types.get(column) in (float | None, int | None) and table[column].dtype == object:
            table[column] = table[column].astype(float)
    return table.set_index(columns[0])
