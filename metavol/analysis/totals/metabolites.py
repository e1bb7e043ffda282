"""Each metabolite's turnover, ½ Σ_j E|S_ij v_j|, and the reactions that make and use it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from metavol.analysis.compare.result import CompareResult
from metavol.analysis.results import MarginalsResult
from metavol.analysis.totals.flux_parts import FluxParts, flux_parts, known
from metavol.network import Floats, Ints, Network

# In a table's cell, the reactions with less than this share are counted and not named.
_LEAST_NAMED_SHARE = 0.01


class Shares(dict[str, float]):
    """Each reaction's share of a whole, greatest first."""

    def __str__(self) -> str:
        """`GAPD 62%; PDH 37%; 4 more 1%`, for a table's cell."""
        shares = list(self.items())
        named = max(1, sum(share >= _LEAST_NAMED_SHARE for _, share in shares))
        if rest := shares[named:]:
            shares[named:] = [(f"{len(rest)} more", sum(share for _, share in rest))]
        return "; ".join(f"{name} {format_share(share)}" for name, share in shares)


def format_share(share: float) -> str:
    return f"{share:.0%}" if share >= _LEAST_NAMED_SHARE else "<1%"


@dataclass(frozen=True)
class MetaboliteRow:
    """A reaction that runs either way is among both the `producers` and the `consumers`."""

    metabolite: str
    name: str | None
    turnover: float | None
    producers: Shares
    consumers: Shares


@dataclass(frozen=True)
class MetaboliteCompareRow:
    """A metabolite on both sides. Its turnover is 0 on a side whose model lacks it."""

    metabolite: str
    name: str | None
    turnover_a: float | None
    turnover_b: float | None
    difference: float | None


def _shares(reactions: Sequence[str], columns: Ints, rates: Floats) -> Shares:
    total = rates.sum()
    if not total > 0:
        return Shares()
    order = np.argsort(-rates, kind="stable")[: np.count_nonzero(rates)]
    names = (reactions[j] for j in columns[order].tolist())
    return Shares(zip(names, (rates[order] / total).tolist(), strict=True))


def turnover_of(
    network: Network, parts: FluxParts, columns: Ints, coefficients: Floats
) -> tuple[float | None, Shares, Shares]:
    """The turnover, producers and consumers of what has these coefficients in these reactions."""
    forward, backward = coefficients * parts.forward[columns], -coefficients * parts.backward[columns]
    made, used = np.maximum(forward, backward), -np.minimum(forward, backward)
    turnover = known((made.sum() + used.sum()) / 2)
    return turnover, _shares(network.reactions, columns, made), _shares(network.reactions, columns, used)


def metabolite_turnovers(result: MarginalsResult, network: Network) -> tuple[MetaboliteRow, ...]:
    """A row for each metabolite, in the file's order."""
    parts, matrix = flux_parts(result, network), network.matrix
    rows = []
    for i in np.flatnonzero(network.is_balance).tolist():
        entries = slice(matrix.indptr[i], matrix.indptr[i + 1])
        numbers = turnover_of(network, parts, matrix.indices[entries], matrix.data[entries])
        rows.append(MetaboliteRow(network.rows[i], network.metabolite_names.get(network.rows[i]), *numbers))
    return tuple(rows)


def compare_turnovers(
    result: CompareResult, network_a: Network, network_b: Network
) -> tuple[MetaboliteCompareRow, ...]:
    """A's metabolites in order, and then those of B alone. An id may carry SBML's prefix on one side only."""
    a = {row.metabolite: row for row in metabolite_turnovers(result.a, network_a)}
    b = {row.metabolite: row for row in metabolite_turnovers(result.b, network_b)}
    for name in a.keys() - b.keys():
        other = name.removeprefix("M_") if name.startswith("M_") else f"M_{name}"
        if other in b and other not in a:
            b[name] = b.pop(other)
    rows = []
    for metabolite, row in (a | b | a).items():
        before, after = (side[metabolite].turnover if metabolite in side else 0.0 for side in (a, b))
        difference = None if before is None or after is None else after - before
        rows.append(MetaboliteCompareRow(metabolite, row.name, before, after, difference))
    return tuple(rows)
