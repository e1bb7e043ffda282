"""The flux that each subsystem carries."""

from collections import defaultdict
from dataclasses import dataclass

from metavol.analysis.compare.result import CompareResult
from metavol.analysis.results import MarginalsResult
from metavol.analysis.totals.flux_parts import flux_parts, known
from metavol.network import Network


@dataclass(frozen=True)
class SubsystemTotal:
    """`total_flux` is the mean of Σ|v| over a subsystem's reactions."""

    subsystem: str | None
    reactions: int
    total_flux: float | None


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


def compare_subsystem_totals(
    result: CompareResult, network_a: Network, network_b: Network
) -> dict[str | None, tuple[float | None, float | None]]:
    """Each subsystem's total flux in A and in B. It is 0 on a side whose model lacks the subsystem."""
    a = {row.subsystem: row.total_flux for row in subsystem_totals(result.a, network_a)}
    b = {row.subsystem: row.total_flux for row in subsystem_totals(result.b, network_b)}
    return {name: (a.get(name, 0.0), b.get(name, 0.0)) for name in a | b}
