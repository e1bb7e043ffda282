"""The cell at a glance: its growth, what it takes up and secretes, and its energy carriers."""

import re
from collections.abc import Set
from dataclasses import dataclass

import numpy as np

from metavol.analysis.results import MarginalsResult
from metavol.analysis.totals.flux_parts import FluxParts, flux_parts, known
from metavol.analysis.totals.metabolites import turnover_of
from metavol.analysis.totals.notices import dropped_balances
from metavol.analysis.totals.rows import MetaboliteRow
from metavol.io.draft.exchanges import is_uptake_negative
from metavol.network import Network

# Each carrier's ids in BiGG, Human-GEM and SEED, less the compartment; and in yeast-GEM, one a compartment.
_CARRIER_IDS = {
    "ATP": "atp|(MA)?M01371|cpd00002|s_(043[45789]|2831|2840|2856)",
    "NADH": "nadh|(MA)?M02553|cpd00004|s_(120[3-6]|2818)",
    "NADPH": "nadph|(MA)?M02555|cpd00005|s_(121[2-5]|2799)",
}
_COMPARTMENT = r"(\[\w+\]|\(\w+\)|_[a-z]{1,2}\d?|(?<=\d)[a-z])?"
# What models put after a name, as in `ATP_C10H13N5O13P3`, `ATP_c0`, `ATP [cytosol]` and `H2O H2O`.
_AFTER_NAME = re.compile(r"[ _]C\d*H\d[A-Za-z\d]*$|_[a-z]\d$| \[[a-z ]+\]$")
_REPEATED_NAME = re.compile(r"^(\w+)[ _]\1$")
_GROWTH = re.compile(r"biomass|growth|^bio\d", re.IGNORECASE)


@dataclass(frozen=True)
class Exchange:
    """An exchange reaction's mean rate: above 0 for secretion, and below 0 for uptake."""

    reaction: str
    substance: str
    secretion: float


@dataclass(frozen=True)
class Cell:
    """`objective` is the mean flux of the objective's reaction, or the mean of its sum, if that was measured.

    `carriers` has those of ATP, NADH and NADPH that turn over. Each is pooled over the compartments, so that
    moving it between them neither makes nor uses it.
    """

    objective_reactions: tuple[str, ...]
    objective: float | None
    objective_std: float | None
    is_growth: bool
    exchanges: tuple[Exchange, ...]
    carriers: tuple[MetaboliteRow, ...]


def _plain_name(network: Network, metabolite: str) -> str:
    return _REPEATED_NAME.sub(r"\1", _AFTER_NAME.sub("", network.metabolite_names.get(metabolite, "")))


def _carrier(name: str, network: Network, parts: FluxParts, unbalanced: Set[str]) -> MetaboliteRow | None:
    """None if a balance of it was dropped, since it may then come from nowhere.

    It is known by its name, or else by its id. Yeast models share ids such as s_0434, but not their sense.
    """
    ids = re.compile(f"(M_)?({_CARRIER_IDS[name]}){_COMPARTMENT}", re.IGNORECASE)

    def is_carrier(metabolite: str) -> bool:
        plain_name = _plain_name(network, metabolite)
        is_numbered_anew = bool(plain_name) and metabolite.startswith("s_")
        return plain_name.upper() == name or (not is_numbered_anew and bool(ids.fullmatch(metabolite)))

    is_pooled = network.is_balance & np.array([is_carrier(row) for row in network.rows], dtype=bool)
    # A boundary metabolite is outside the cell.
    is_pooled &= np.isfinite(network.row_limits).any(axis=0)
    if any(network.rows[i] in unbalanced for i in np.flatnonzero(is_pooled)):
        return None
    coefficients = is_pooled.astype(float) @ network.matrix
    columns = np.flatnonzero(coefficients)
    return MetaboliteRow(name, name, *turnover_of(network, parts, columns, coefficients[columns]))


def _exchanges(network: Network, parts: FluxParts) -> tuple[Exchange, ...]:
    """Those that carry flux, greatest first."""
    secretions = np.where(is_uptake_negative(network), parts.mean, -parts.mean)
    by_column = network.matrix.tocsc()
    exchanges = []
    for j in network.exchanges:
        if abs(secretions[j]) > 0:
            rows = by_column.indices[by_column.indptr[j] : by_column.indptr[j + 1]]
            metabolites = [network.rows[i] for i in rows.tolist() if network.is_balance[i]]
            names = {_plain_name(network, metabolite) for metabolite in metabolites}
            substance = names.pop() if len(names) == 1 else ""
            reaction = network.reactions[j]
            label = substance or network.labels(j)["name"] or reaction
            exchanges.append(Exchange(reaction, label, float(secretions[j])))
    return tuple(sorted(exchanges, key=lambda exchange: -abs(exchange.secretion)))


def summarise_cell(result: MarginalsResult, network: Network) -> Cell:
    parts = flux_parts(result, network)
    columns = np.flatnonzero(network.objective)
    reactions = tuple(network.reactions[j] for j in columns)
    rows = [row for row in result.marginals if row.reaction in reactions]
    objective = std = None
    if len(rows) == 1:
        objective, std = rows[0].mean, rows[0].std
    elif rows and all(row.mean is not None for row in rows):
        # The deviation of a sum would need its terms' correlations.
        objective = known(float(network.objective[columns] @ parts.mean[columns]))
    unbalanced = set(dropped_balances(result))
    carriers = (_carrier(name, network, parts, unbalanced) for name in _CARRIER_IDS)
    return Cell(
        objective_reactions=reactions,
        objective=objective,
        objective_std=std,
        is_growth=len(rows) == 1 and bool(_GROWTH.search(f"{rows[0].reaction} {rows[0].name}")),
        exchanges=_exchanges(network, parts),
        carriers=tuple(carrier for carrier in carriers if carrier and carrier.turnover),
    )
