"""Lists of reactions or genes to knock out."""

import os
import re

from metavol.errors import InputError
from metavol.io.tables.columns import ID_HEADING, IsKnown
from metavol.io.tables.faults import refuse_faults
from metavol.io.tables.grid import Row, heading, open_grid

_HEADING = re.compile(
    rf"(first|second)?({ID_HEADING}|(gene|target|knockout|locus)s?(id|tag)?s?)[12ab]?|first|second"
)
_ROWS_ABOVE_HEADER = 3


def read_targets(path: str | os.PathLike[str], is_known: IsKnown = lambda _: False) -> list[tuple[str, ...]]:
    """One id a row, or two for a pair. `is_known` says whether the model has an id, and so finds a header."""

    def fits(row: Row, separator: str) -> int:
        # An id may hold spaces, so those part two ids only where both are known.
        known = sum(map(is_known, row.cells))
        is_clean = not re.search("[\t;,]", "".join(row.cells))
        return 2 * known + is_clean if separator != " " or known == len(row.cells) else 0

    with open_grid(path, fits) as grid:
        rows, columns = _under_header(grid.rows, is_known)
        targets = []
        for row in rows:
            ids = tuple(filter(None, map(row.cell, columns) if columns else row.cells))
            refuse_faults(ids, row.number)
            if len(ids) not in (1, 2):
                raise InputError(
                    f"Row {row.number} has {len(ids)} ids. Give one a row, or two for a pair. In a wider "
                    "table, head their columns `target`."
                )
            targets.append(ids)
        if not targets:
            raise InputError("It lists no targets. Give one id a row, or two for a pair.")
    return targets


def _under_header(rows: list[Row], is_known: IsKnown) -> tuple[list[Row], list[int]]:
    for i, row in enumerate(rows[: _ROWS_ABOVE_HEADER + 1]):
        if any(map(is_known, row.cells)) or _are_ids(row, rows[i + 1 : i + 2]):
            break
        columns = [j for j, cell in enumerate(row.cells) if _HEADING.fullmatch(heading(cell))]
        if columns:
            return rows[i + 1 :], columns
    return rows, []


def _are_ids(row: Row, following: list[Row]) -> bool:
    """gene1 and gene2 head a table of pairs, but gene1 alone, or above gene3, is an id."""
    numbered = re.compile(r"(?i)(gene|rxn|reaction)_?([0-9]+|[A-Z])")
    if not all(map(numbered.fullmatch, row.cells)):
        return False
    return len(row.cells) == 1 or any(numbered.fullmatch(cell) for below in following for cell in below.cells)
