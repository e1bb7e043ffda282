"""Tables of what a unit of each reaction's flux costs."""

import math
from typing import Any

from metavol.errors import UsageError
from metavol.io.tables.bounds import read_by_column
from metavol.io.tables.headings import COSTS
from metavol.io.tables.values import Notify, RowValues, TableKind, ignore_notice
from metavol.network import Network


def _cost_fault(values: RowValues) -> str | None:
    [cost] = values
    if cost is None or 0 < cost < math.inf:
        return None
    return f"a cost of {cost:g}. A cost is finite and above 0. Leave the cell empty for the median cost"


COSTS_TABLE = TableKind("costs", COSTS, "costs", _cost_fault)


def read_costs(
    source: Any, network: Network, skip_unknown: bool = False, notify: Notify = ignore_notice
) -> dict[int, float]:
    """The cost under the column of each reaction that has one, in the model's order."""
    table = read_by_column(source, COSTS_TABLE, network, skip_unknown, notify)
    costs = {column: cost for column, [cost] in sorted(table.items()) if cost is not None}
    if not costs:
        raise UsageError("--costs gives no reaction a cost. Fill in at least one, or leave the option out.")
    return costs
