"""Which knockout speaks for each reaction on a map, and the colour of its effect."""

from bisect import bisect
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from metavol.analysis.results import KnockoutRow
from metavol.network import Network
from metavol.output.maps.drawing import NEUTRAL, format_flux
from metavol.output.ranking import severity
from metavol.output.text import format_number
from metavol.preprocess.conditions.genes import Genome

# From light to dark, which any kind of colour vision sees in the same order.
_SHADES = ("#f0c94f", "#f59437", "#dd513a", "#a02a67", "#55157a")
_BLACK = "#000000"
NO_SCORE = "no score"


@dataclass(frozen=True)
class Scale:
    """What colours a screen: ΔS, or the growth ratio. `steps` ascend, and `bands` name what they part."""

    is_growth: bool
    heading: str
    meaning: str
    steps: tuple[float, ...]
    bands: tuple[str, ...]

    @property
    def colours(self) -> dict[str, str]:
        """By band, from the weakest effect to the strongest, and then for the knockouts without a value."""
        shades = dict(zip(reversed(self.bands), _SHADES, strict=True))
        return shades | {"loses a dimension": "#3f7f93", "infeasible": _BLACK, NO_SCORE: NEUTRAL}

    def rank(self, row: KnockoutRow) -> tuple[float, ...]:
        """A sort key, strongest first."""
        if self.is_growth and row.growth_ratio is not None:
            return (-1, row.growth_ratio)
        return severity(row)

    def band_and_label(self, row: KnockoutRow) -> tuple[str, str]:
        value = row.growth_ratio if self.is_growth else row.delta_s if row.status == "ok" else None
        if value is not None:
            return self.bands[bisect(self.steps, value)], format_flux(round(value, 2)).replace("-", "−")
        if row.status == "infeasible":
            return "infeasible", "infeasible"
        return ("loses a dimension" if row.status == "lower_dimension" else NO_SCORE), ""


_VOLUME = Scale(
    is_growth=False,
    heading="ΔS in nats",
    meaning="ΔS, the logarithm of the share of the flux space that is left",
    steps=(-100, -10, -3, -1),
    bands=("below −100", "to −100", "to −10", "to −3", "above −1"),
)
_GROWTH = Scale(
    is_growth=True,
    heading="Growth ratio",
    meaning="the share of the greatest growth that is left",
    steps=(0.1, 0.5, 0.9, 0.99),
    bands=("below 0.1", "to 0.1", "to 0.5", "to 0.9", "above 0.99"),
)


def choose_scale(rows: Sequence[KnockoutRow]) -> Scale:
    """Outright deletions nearly all lose a dimension and so have no ΔS. Growth tells those apart."""
    has_growth = any(row.growth_ratio is not None for row in rows)
    return _GROWTH if has_growth and any(row.factor == 0 for row in rows) else _VOLUME


def describe_knockout(row: KnockoutRow) -> str:
    has_delta_s = row.status == "ok" and row.delta_s is not None
    effect = f"ΔS = {format_number(row.delta_s, 3)}" if has_delta_s else row.status.replace("_", " ")
    if row.growth_ratio is not None:
        effect += f", growth ratio {format_number(round(row.growth_ratio, 3), 3)}"
    return f"Knockout of {row.target}: {effect}"


def _members(target: str, knows: Callable[[str], bool]) -> tuple[str, ...]:
    """The id that a row's target is, or the two that it joins with a plus. An id may hold one too."""
    if knows(target):
        return (target,)
    splits = ((target[:at], target[at + 1 :]) for at, sign in enumerate(target) if sign == "+")
    return next((pair for pair in splits if all(map(knows, pair))), ())


def strongest_knockouts(
    network: Network, rows: Sequence[KnockoutRow], of_genes: bool, scale: Scale
) -> dict[int, KnockoutRow]:
    """By column, the strongest row among those whose target disables the reaction."""
    genome = Genome(network) if of_genes else None
    strongest: dict[int, KnockoutRow] = {}
    for row in sorted(rows, key=scale.rank):
        if genome:
            columns = genome.disabled([genome.find(gene) for gene in _members(row.target, genome.knows)])
        else:
            reactions = _members(row.target, lambda name: network.find(name) is not None)
            columns = tuple(map(network.index, reactions))
        for column in columns:
            strongest.setdefault(column, row)
    return strongest
