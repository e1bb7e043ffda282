"""One result's fluxes as the map sees them: their sizes, and their directions as it writes them."""

import math
from dataclasses import dataclass

from metavol.analysis.results import Density, MarginalRow, MarginalsResult
from metavol.analysis.totals.flux_parts import flux_parts
from metavol.io.maps.escher import MapReaction
from metavol.output.maps.equations import write_equation
from metavol.output.maps.matching import Match, MatchedMap
from metavol.output.text import format_number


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


def fluxes_on_map(matched: MatchedMap, result: MarginalsResult) -> dict[MapReaction, MapFlux]:
    """For the reactions that the model has."""
    network = matched.network
    sizes = flux_parts(result, network).size
    rows = {row.reaction: row for row in result.marginals}
    fluxes = {}
    for reaction, match in matched.matches.items():
        row, size = rows[network.reactions[match.column]], float(sizes[match.column])
        fluxes[reaction] = MapFlux(
            match=match,
            row=row,
            density=result.densities.get(row.reaction, row.mean),
            size=None if row.mean is None or math.isnan(size) else size,
            directions=_directions(row, match.orientation),
            equation=write_equation(network, match.column),
        )
    return fluxes
