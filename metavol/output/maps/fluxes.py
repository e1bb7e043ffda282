"""One result's fluxes as the map sees them: their sizes, and their directions as it writes them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from metavol.analysis.results import Density, MarginalRow, MarginalsResult
from metavol.analysis.totals.flux_parts import flux_parts
from metavol.io.maps.escher import MapReaction
from metavol.network import Network
from metavol.output.maps.matching import Match, MatchedMap
from metavol.output.text import format_number, shorten_end

_LONGEST_EQUATION = 160


@dataclass(frozen=True)
class MapFlux:
    """`size` and `directions` are as in a `Look`. `row` and `density` have the model's signs."""

    match: Match
    row: MarginalRow
    density: Density | float | None
    size: float | None
    directions: tuple[int, ...]
    equation: str

    @property
    def title(self) -> str:
        return f"{self.row.reaction}: {self.row.name}" if self.row.name else self.row.reaction

    def describe(self) -> str:
        row = self.row
        if row.mean is None:
            return "in a loop, with no value" if row.status == "in_loop" else "dropped by preprocessing"
        if not row.std:
            return f"always {format_number(row.mean, 3)}"
        mean, low, high = (format_number(value, 3) for value in (row.mean, row.q05, row.q95))
        return f"mean {mean}, and 90% from {low} to {high}"


def _directions(row: MarginalRow, orientation: int) -> tuple[int, ...]:
    """Both, if each has a probability of over 5%."""
    if not orientation or row.mean is None:
        return ()
    signs = [sign for sign, end in ((1, row.q95), (-1, row.q05)) if sign * (end or 0.0) > 0]
    if not signs and row.mean:  # A loop-free value that nearly always rests at zero.
        signs = [1 if row.mean > 0 else -1]
    return tuple(sign * orientation for sign in signs)


def _write_equation(network: Network, coefficients: Mapping[int, float]) -> str:
    """As the model has it, so that the sign of a flux can be read."""

    def side(sign: int) -> str:
        terms = (
            (sign * value, network.rows[i]) for i, value in coefficients.items() if network.is_balance[i]
        )
        return " + ".join(name if value == 1 else f"{value:g} {name}" for value, name in terms if value > 0)

    return f"{shorten_end(side(-1), _LONGEST_EQUATION)} → {shorten_end(side(1), _LONGEST_EQUATION)}".strip()


def fluxes_on_map(matched: MatchedMap, result: MarginalsResult) -> dict[MapReaction, MapFlux]:
    """For the reactions that the model has."""
    network = matched.network
    sizes = flux_parts(result, network).size
    rows = {row.reaction: row for row in result.marginals}
    by_column = network.matrix.tocsc()
    fluxes = {}
    for reaction, match in matched.matches.items():
        row, size = rows[network.reactions[match.column]], float(sizes[match.column])
        entries = slice(*by_column.indptr[match.column : match.column + 2])
        coefficients = dict(zip(by_column.indices[entries], by_column.data[entries], strict=True))
        fluxes[reaction] = MapFlux(
            match=match,
            row=row,
            density=result.densities.get(row.reaction, row.mean),
            size=None if row.mean is None or math.isnan(size) else size,
            directions=_directions(row, match.orientation),
            equation=_write_equation(network, coefficients),
        )
    return fluxes
