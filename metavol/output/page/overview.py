"""What a page opens with: the cell of one result or of two sides, as lists of bars."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from metavol.analysis.compare.result import CompareResult
from metavol.analysis.results import MarginalsResult
from metavol.analysis.totals.cell import Cell, summarise_cell
from metavol.analysis.totals.contrasts import higher_subsystems, ratio
from metavol.analysis.totals.notices import left_out_by_preprocessing, totals_notices
from metavol.analysis.totals.subsystems import SubsystemPair
from metavol.network import Network
from metavol.output.maps.equations import write_equation
from metavol.output.text import differing_profiles, format_count, format_number

_MOST_BARS = 7
_MOST_CARRIER_BARS = 4
_MOST_DIFFERING = 10

# A value for each side. None where it is not known.
Values = Sequence[float | None]


@dataclass(frozen=True)
class Bar:
    """`hint` shows when the label is pointed at, and `lengths` are in percent.

    `support` says in a few words how well founded the bar is, and one that `is_doubtful` is drawn pale.
    """

    label: str
    hint: str
    values: Values
    lengths: Sequence[float]
    remark: str = ""
    support: str = ""
    is_doubtful: bool = False


@dataclass(frozen=True)
class Chart:
    heading: str
    bars: Sequence[Bar]
    foot: str = ""


@dataclass(frozen=True)
class Overview:
    """`carriers` has each one's name, its turnovers, and the charts of what makes it and what uses it."""

    cells: Sequence[Cell]
    charts: Sequence[Chart]
    carriers: Sequence[tuple[str, Values, Chart, Chart]]
    caveats: Sequence[str]
    is_uniform: bool
    is_simplified: bool


def _lengths(values: Values, longest: float) -> list[float]:
    return [round(100 * (value or 0.0) / longest, 1) for value in values]


def _chart(
    heading: str,
    sides: Sequence[Mapping[str, float | None]],
    describe: Callable[[str], tuple[str, str]],
    most: int = _MOST_BARS,
) -> Chart:
    """The greatest on any side. What a side lacks is 0 there. `describe` gives a key's label and hint."""
    values = {key: [side.get(key, 0.0) for side in sides] for names in sides for key in names}
    sizes = {key: max(value or 0.0 for value in row) for key, row in values.items() if any(row)}
    ranked = sorted(sizes, key=lambda key: -sizes[key])
    bars = [
        Bar(*describe(key), values[key], _lengths(values[key], sizes[ranked[0]])) for key in ranked[:most]
    ]
    foot = ""
    if rest := ranked[most:]:
        sums = (format_number(sum(side.get(key) or 0.0 for key in rest), 3) for side in sides)
        foot = f"{len(rest):,} more, together {' → '.join(sums)}"
    return Chart(heading, bars, foot)


def _exchange_chart(heading: str, cells: Sequence[Cell], sign: int) -> Chart:
    substances = {item.reaction: item.substance for cell in cells for item in cell.exchanges}
    rates = [
        {item.reaction: sign * item.secretion for item in cell.exchanges if sign * item.secretion > 0}
        for cell in cells
    ]
    return _chart(heading, rates, lambda reaction: (substances[reaction], reaction))


def _describe_reaction(reaction: str, networks: Sequence[Network]) -> tuple[str, str]:
    """Its name, or for want of one its equation, since an id such as MAR06916 tells nothing."""
    network = next(network for network in networks if network.find(reaction) is not None)
    column = network.index(reaction)
    equation = write_equation(network, column, by_name=True)
    name = network.labels(column)["name"]
    return name or equation, f"{reaction}, {name}: {equation}" if name else f"{reaction}: {equation}"


def _carrier_charts(
    cells: Sequence[Cell], networks: Sequence[Network]
) -> list[tuple[str, Values, Chart, Chart]]:
    """For the carriers that every side has."""
    by_name = [{carrier.metabolite: carrier for carrier in cell.carriers} for cell in cells]

    def chart(name: str, heading: str, role: str) -> Chart:
        carriers = [side[name] for side in by_name]
        rates = [{key: share * x.turnover for key, share in getattr(x, role).items()} for x in carriers]
        return _chart(heading, rates, lambda key: _describe_reaction(key, networks), _MOST_CARRIER_BARS)

    return [
        (
            name,
            [side[name].turnover for side in by_name],
            chart(name, "Made by", "producers"),
            chart(name, "Used by", "consumers"),
        )
        for name in by_name[0]
        if all(name in side for side in by_name)
    ]


def overview_of(
    results: Sequence[MarginalsResult],
    networks: Sequence[Network],
    totals: Sequence[Mapping[str | None, float | None]],
) -> Overview:
    """Each argument has an entry for each side. `totals` are by subsystem."""
    cells = [summarise_cell(result, network) for result, network in zip(results, networks, strict=True)]
    named = [{name: total for name, total in side.items() if name} for side in totals]
    charts = [
        _exchange_chart("Takes up", cells, -1),
        _exchange_chart("Secretes", cells, 1),
        _chart("Busiest subsystems", named, lambda name: (name, name)),
    ]
    return Overview(
        cells=cells,
        charts=[chart for chart in charts if chart.bars],
        carriers=_carrier_charts(cells, networks),
        caveats=list(dict.fromkeys(notice for result in results for notice in totals_notices(result))),
        is_simplified=any(map(left_out_by_preprocessing, results)),
        is_uniform=all(result.weights is None for result in results),
    )


def differing_subsystems(result: CompareResult, pairs: Sequence[SubsystemPair]) -> list[Chart]:
    """A chart for each side. Subsystems differ hugely in size, so each pair of bars has its own scale."""
    counts = {row.subsystem: row for row in result.subsystems}

    def bar(pair: SubsystemPair) -> Bar:
        totals = (pair.a or 0.0, pair.b or 0.0)
        row, fold = counts[pair.subsystem], ratio(max(totals), min(totals))
        hint = f"{pair.subsystem}: {row.changed} of {format_count(row.reactions, 'reaction')} changed clearly"
        remark = f"×{format_number(fold, 2)}" if min(totals) else "only"
        lengths, support = _lengths(totals, max(totals)), f"{row.changed} of {row.reactions}"
        return Bar(pair.subsystem or "", hint, totals, lengths, remark, support, is_doubtful=not row.changed)

    charts = []
    sides = ["A", "B"]
    if profiles := differing_profiles(result):
        sides = [f"{side}, {profile}" for side, profile in zip(sides, profiles, strict=True)]
    for side, higher in zip(sides, higher_subsystems(pairs), strict=True):
        rest = len(higher) - _MOST_DIFFERING
        foot = f"{rest} more in the table of subsystems" if rest > 0 else "" if higher else "None."
        charts.append(Chart(f"More flux in {side}", [bar(pair) for pair in higher[:_MOST_DIFFERING]], foot))
    return charts
