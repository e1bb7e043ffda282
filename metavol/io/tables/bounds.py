"""Tables of bounds, and growth media."""

import math
from typing import Any

from metavol.errors import listing
from metavol.io.tables.headings import BOUNDS, MEDIUM
from metavol.io.tables.values import IdMatcher, Notify, RowValues, TableKind, ignore_notice, read_values
from metavol.network import Network

# Flux variability analysis finds each end on its own, so those of a fixed flux may cross by rounding.
_CROSSING_TOLERANCE = 1e-9


def bounds_fault(values: RowValues) -> str | None:
    """What is wrong with a pair of bounds, if anything."""
    lower, upper = values
    if lower == math.inf or upper == -math.inf:
        return "an infinite bound on the wrong side. Write -inf below and inf above"
    if lower is not None and upper is not None and lower > upper:
        return f"a lower bound, {lower:g}, above its upper bound, {upper:g}. Swap or correct them"
    return None


def _cross_by_rounding(values: RowValues) -> bool:
    lower, upper = values
    if lower is None or upper is None:
        return False
    return lower > upper and math.isclose(
        lower, upper, rel_tol=_CROSSING_TOLERANCE, abs_tol=_CROSSING_TOLERANCE
    )


def _row_fault(values: RowValues) -> str | None:
    return None if _cross_by_rounding(values) else bounds_fault(values)


def _uptake_fault(values: RowValues) -> str | None:
    [uptake] = values
    if uptake is None:
        return "no uptake. Give a number, or leave it out to close it"
    if uptake < 0:
        return (
            f"a negative uptake, {uptake:g}. As in cobrapy, a medium gives the greatest uptake as a positive "
            "number. To set signed bounds, use --bounds"
        )
    return None


BOUNDS_TABLE = TableKind("bounds", BOUNDS, "(lower, upper)", _row_fault)
MEDIUM_TABLE = TableKind("medium", MEDIUM, "uptakes", _uptake_fault)


def read_bounds(
    source: Any, network: Network, skip_unknown: bool = False, notify: Notify = ignore_notice
) -> dict[int, RowValues]:
    """The lower and upper bound of each listed reaction's column. None keeps the model's."""
    table = read_by_column(source, BOUNDS_TABLE, network, skip_unknown, notify)
    if crossed := [column for column, values in table.items() if _cross_by_rounding(values)]:
        names = listing([network.reactions[column] for column in crossed])
        notify(f"Swapped the --bounds of {names}, which cross by no more than rounding.")
    return table | {column: table[column][::-1] for column in crossed}


def read_medium(
    source: Any, network: Network, skip_unknown: bool = False, notify: Notify = ignore_notice
) -> dict[int, RowValues]:
    """The greatest uptake of each listed reaction's column."""
    return read_by_column(source, MEDIUM_TABLE, network, skip_unknown, notify)


def read_by_column(
    source: Any, kind: TableKind, network: Network, skip_unknown: bool, notify: Notify
) -> dict[int, RowValues]:
    """The values of a table whose ids are single reactions, under each one's column."""
    ids = IdMatcher(
        is_known=lambda text: network.find(text) is not None,
        spelling=lambda text: network.reactions[network.index(text)],
        unknown_in=lambda text: text if network.find(text) is None else None,
    )
    table = read_values(source, kind, ids, skip_unknown, notify)
    return {network.index(name): values for name, values in table.rows.items()}
