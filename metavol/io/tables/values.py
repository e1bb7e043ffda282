"""Tables that give numbers for reactions: bounds, and growth media."""

import math
import os
from collections.abc import Callable, Mapping
from typing import TypeVar

from metavol.errors import InputError, UsageError
from metavol.io.tables.columns import IsKnown, find_layout, has_number
from metavol.io.tables.decimals import Decimals
from metavol.io.tables.faults import is_fault, refuse_faults
from metavol.io.tables.grid import Row, open_grid
from metavol.io.tables.headings import BOUNDS, MEDIUM, Heading
from metavol.network import Network

_Key = TypeVar("_Key")
Values = tuple[float | None, ...]


def read_bounds(path: str | os.PathLike[str], network: Network) -> dict[int, Values]:
    """The lower and upper bound of each listed reaction's column. None keeps the model's."""
    return _by_column(path, network, BOUNDS, bounds_fault)


def read_medium(path: str | os.PathLike[str], network: Network) -> dict[int, Values]:
    """The greatest uptake of each listed reaction's column."""
    return _by_column(path, network, MEDIUM, uptake_fault)


def bounds_fault(values: Values) -> str | None:
    """What is wrong with a pair of bounds, if anything."""
    lower, upper = values
    if lower == math.inf or upper == -math.inf:
        return "an infinite bound on the wrong side. Write -inf below and inf above"
    if lower is not None and upper is not None and lower > upper:
        return f"a lower bound, {lower:g}, above its upper bound, {upper:g}. Swap or correct them"
    return None


def uptake_fault(values: Values) -> str | None:
    """What is wrong with an uptake, if anything."""
    [uptake] = values
    if uptake is None:
        return "no uptake. Give a number, or leave it out to close it"
    if uptake < 0:
        return (
            f"a negative uptake, {uptake:g}. As in cobrapy, a medium gives the greatest uptake as a positive "
            "number. To set signed bounds, use --bounds"
        )
    return None


def _fits(row: Row, _: str) -> bool:
    return has_number(row) or any(map(is_fault, row.cells[1:]))


def _by_column(
    path: str | os.PathLike[str],
    network: Network,
    headings: Mapping[str, Heading],
    fault_in: Callable[[Values], str | None],
) -> dict[int, Values]:
    return read_values(path, headings, fault_in, network.index, lambda name: network.find(name) is not None)[
        0
    ]


def read_values(
    path: str | os.PathLike[str],
    headings: Mapping[str, Heading],
    fault_in: Callable[[Values], str | None],
    key_of: Callable[[str], _Key],
    is_known: IsKnown,
) -> tuple[dict[_Key, Values], list[str]]:
    """Each row's values under the key of its id, and the heading that each value has in the file."""
    table: dict[_Key, Values] = {}
    with open_grid(path, _fits) as grid:
        layout = find_layout(grid, headings, is_known)
        decimals = Decimals((cell for row in layout.rows for cell in layout.cells(row)), grid.separator)
        for row in layout.rows:
            name = row.cell(layout.ids)
            refuse_faults([name, *layout.cells(row)], row.number)
            values = tuple(decimals.number(cell, row.number) if cell else None for cell in layout.cells(row))
            if not name:
                raise InputError(f"Row {row.number} names no reaction.")
            try:
                key = key_of(name)
            except UsageError as error:
                raise UsageError(f"{os.fspath(path)}, row {row.number}: {error}") from None
            if fault := fault_in(values):
                raise InputError(f"Row {row.number} gives {name} {fault}.")
            if table.setdefault(key, values) != values:
                raise InputError(f"Row {row.number} gives {name} a second time, with other values. Keep one.")
    return table, [layout.header.cell(column) if layout.header else "" for column in layout.values]
