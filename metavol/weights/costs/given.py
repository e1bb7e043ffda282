"""--costs: the costs that a table gives the reactions directly."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from metavol.io.tables import read_costs
from metavol.network import Floats, Network


@dataclass(frozen=True, eq=False)
class GivenCosts:
    """A cost for each reaction, and what the table said, as JSON data that can take its place."""

    costs: Floats
    table: dict[str, float]
    notices: tuple[str, ...]


def open_costs(source: Any, network: Network, skip_unknown: bool) -> GivenCosts:
    """A reaction that the table gives no cost has the median of the others."""
    notices: list[str] = []
    by_column = read_costs(source, network, skip_unknown, notices.append)
    median, total = float(np.median(list(by_column.values()))), len(network.reactions)
    if len(by_column) < total:
        notices.append(
            f"--costs covers {len(by_column):,} of the {total:,} reactions. The others get the median cost, "
            f"{median:.6g}."
        )
    return GivenCosts(
        costs=np.array([by_column.get(j, median) for j in range(total)]),
        table={network.reactions[j]: cost for j, cost in by_column.items()},
        notices=tuple(notices),
    )
