"""The cell at a glance: its growth, what it takes up and secretes, and its energy carriers."""

import re
from dataclasses import dataclass

import numpy as np

from metavol.analysis.results import MarginalsResult
from metavol.analysis.totals.flux_parts import FluxParts, flux_parts, known
from metavol.analysis.totals.metabolites import MetaboliteRow, turnover_of
from metavol.io.draft.exchanges import is_uptake_negative
from metavol.network import Network

# Each carrier's ids in BiGG, Human-GEM and SEED, less the compartment; and in yeast-GEM, one a compartment.
_CARRIER_IDS = {
    "ATP": "atp|(MA)?M01371|cpd00002|s_(043[45789]|2831|2840|2856)",
    "NADH": "nadh|(MA)?M02553|cpd00004|s_(120[3-6]|2818)",
    "NADPH": "nadph|(MA)?M02555|cpd00005|s_(121[2-5]|2799)",
}
_COMPARTMENT = r"(\[\w+\]|\(\w+\)|_[a-z]{1,2}\d?|(?<=\d)[a-z])?"
# Many models put a formula or a compartment after a name, as in `H2O H2O`, `ATP_C10H13N5O13P3`, `ATP [cytosol]`.
_AFTER_NAME = re.compile(r"([ _](?=\S*\d)([A-Z][a-z]?\d*)+|_[a-z]\d| \[[a-z ]+\])$")
_GROWTH = re.compile(r"biomass|growth|^bio\d", re.IGNORECASE)


@dataclass(frozen=True)
class Exchange:
    """An exchange reaction's mean rate: above 0 for secretion, and below 0 for uptake."""

    reaction: str
    substance: str
    secretion: float


@dataclass(frozen=True)
class Cell:
    """`objective` is the mean of the model's objective, if it has one and that was measured.

    `carriers` has those of ATP, NADH and NADPH that turn over. Each is pooled over the compartments, so that
    moving it between them neither makes nor uses it.
    """

    objective: float | None
    objective_std: float | None
    is_growth: bool
    exchanges: tuple[Exchange, ...]
    carriers: tuple[MetaboliteRow, ...]


def _plain_name(network: Network, metabolite: str) -> str:
    return _AFTER_NAME.sub("", network.metabolite_names.get(metabolite, ""))


def _carrier(name: str, network: Network, parts: FluxParts) -> MetaboliteRow:
    """It is known by its name, or else by its id. Yeast models share ids such as s_0434 but not their sense."""
    ids = re.compile(f"(M_)?({_CARRIER_IDS[name]}){_COMPARTMENT}", re.IGNORECASE)

    def is_carrier(metabolite: str) -> bool:
        plain_name = _plain_name(network, metabolite)
        is_numbered_anew = bool(plain_name) and metabolite.startswith("s_")
        return plain_name.upper() == name or (not is_numbered_anew and bool(ids.fullmatch(metabolite)))

    is_pooled = network.is_balance & np.array([is_carrier(row) for row in network.rows], dtype=bool)
    # A boundary metabolite is outside the cell.
    is_pooled &= np.isfinite(network.row_limits).any(axis=0)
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
    in_objective = {network.reactions[j] for j in columns}
    rows = [row for row in result.marginals if row.reaction in in_objective]
    objective = std = None
    if rows and all(row.mean is not None for row in rows):
        objective = known(network.objective[columns] @ parts.mean[columns])
        # The deviation of a sum would need its terms' correlations.
        std = abs(float(network.objective[columns[0]])) * (rows[0].std or 0.0) if len(rows) == 1 else None
    carriers = (_carrier(name, network, parts) for name in _CARRIER_IDS)
    return Cell(
        objective=objective,
        objective_std=std,
        is_growth=all(_GROWTH.search(f"{row.reaction} {row.name}") for row in rows),
        exchanges=_exchanges(network, parts),
        carriers=tuple(carrier for carrier in carriers if carrier.turnover),
    )
