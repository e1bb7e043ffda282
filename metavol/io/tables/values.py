"""Tables that give numbers for reactions: bounds, and growth media."""

import math
import os
from collections.abc import Callable, Mapping

from metavol.errors import InputError, UsageError
from metavol.io.tables.columns import find_layout, has_number
from metavol.io.tables.decimals import Decimals
from metavol.io.tables.faults import is_fault, refuse_faults
from metavol.io.tables.grid import Row, open_grid
from metavol.io.tables.headings import BOUNDS, MEDIUM, Heading
from metavol.network import Network

Values = tuple[float | None, ...]


def read_bounds(path: str | os.PathLike[str], network: Network) -> dict[int, Values]:
    """The lower and upper bound of each listed reaction's column. None keeps the model's."""
    return _read(path, network, BOUNDS, bounds_fault)


def read_medium(path: str | os.PathLike[str], network: Network) -> dict[int, Values]:
    """The greatest uptake of each listed reaction's column."""
    return _read(path, network, MEDIUM, uptake_fault)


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


def _read(
    path: str | os.PathLike[str],
    network: Network,
    headings: Mapping[str, Heading],
    fault_in: Callable[[Values], str | None],
) -> dict[int, Values]:
    table: dict[int, Values] = {}
    with open_grid(path, _fits) as grid:
        layout = find_layout(grid, headings, lambda name: network.find(name) is not None)
        decimals = Decimals((cell for row in layout.rows for cell in layout.cells(row)), grid.separator)
        for row in layout.rows:
            name = row.cell(layout.ids)
            refuse_faults([name, *layout.cells(row)], row.number)
            values = tuple(decimals.number(cell, row.number) if cell else None for cell in layout.cells(row))
            if not name:
                raise InputError(f"Row {row.number} names no reaction.")
            try:
                column = network.index(name)
            except UsageError as error:
                raise UsageError(f"{os.fspath(path)}, row {row.number}: {error}") from None
            if fault := fault_in(values):
                raise InputError(f"Row {row.number} gives {name} {fault}.")
            if table.setdefault(column, values) != values:
                raise InputError(f"Row {row.number} gives {name} a second time, with other values. Keep one.")
    return table
