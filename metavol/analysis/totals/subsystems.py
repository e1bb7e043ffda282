"""The flux that each subsystem carries."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from metavol.analysis.compare.result import CompareResult
from metavol.analysis.compare.rows import match_reactions
from metavol.analysis.results import MarginalsResult
from metavol.analysis.totals.flux_parts import flux_parts, known
from metavol.analysis.totals.rows import SubsystemTotal
from metavol.network import Network


def subsystem_totals(result: MarginalsResult, network: Network) -> tuple[SubsystemTotal, ...]:
    """In the file's order. A reaction counts in each of its subsystems. Those in none share a last row."""
    sizes = flux_parts(result, network).size
    members: dict[str | None, list[int]] = defaultdict(list)
    for j in range(len(network.reactions)):
        for subsystem in network.subsystems_of(j) or [None]:
            members[subsystem].append(j)
    names = sorted(members, key=lambda name: name is None)
    return tuple(
        SubsystemTotal(name, len(members[name]), known(sizes[members[name]].sum())) for name in names
    )


@dataclass(frozen=True)
class SubsystemPair:
    """A subsystem's total flux on the sides `a` and `b` of a comparison."""

    subsystem: str | None
    a: float | None
    b: float | None


def compare_subsystem_totals(
    result: CompareResult, network_a: Network, network_b: Network
) -> tuple[SubsystemPair, ...]:
    """One for each of `result.subsystems`, over the same reactions.

    So A's subsystems hold for both sides, and a model that names them otherwise does not seem idle.
    """
    sizes_a, sizes_b = flux_parts(result.a, network_a).size, flux_parts(result.b, network_b).size
    totals = {row.subsystem: np.zeros(2) for row in result.subsystems}
    for i, j in match_reactions(network_a, network_b):
        in_a = () if i is None else network_a.subsystems_of(i)
        in_b = () if j is None else network_b.subsystems_of(j)
        for subsystem in in_a or in_b or [None]:
            totals[subsystem] += 0.0 if i is None else sizes_a[i], 0.0 if j is None else sizes_b[j]
    return tuple(SubsystemPair(name, known(a), known(b)) for name, (a, b) in totals.items())


def sum_totals(pairs: Sequence[SubsystemPair]) -> list[float | None]:
    """The sum over the subsystems in A, and in B."""
    totals = np.array([(pair.a, pair.b) for pair in pairs], dtype=float).reshape(-1, 2)
    return [known(total) for total in totals.sum(axis=0)]
