"""Each metabolite's turnover, ½ Σ_j E|S_ij v_j|, and the reactions that make and use it."""

from collections.abc import Sequence

import numpy as np

from metavol.analysis.compare.result import CompareResult
from metavol.analysis.results import MarginalsResult
from metavol.analysis.totals.flux_parts import FluxParts, flux_parts, known
from metavol.analysis.totals.rows import MetaboliteCompareRow, MetaboliteRow, Shares
from metavol.network import Floats, Ints, Network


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
