"""The columns of each table on the pages."""

from collections.abc import Callable, Sequence
from operator import attrgetter
from typing import Any

from metavol.analysis.compare.result import CompareResult, CompareRow
from metavol.analysis.results import Density, KnockoutRow, MarginalsResult
from metavol.analysis.totals.contrasts import ratio
from metavol.analysis.totals.rows import MetaboliteCompareRow, MetaboliteRow, SubsystemTotal
from metavol.analysis.totals.subsystems import SubsystemPair
from metavol.network import spellings
from metavol.output import text
from metavol.output.page.sparklines import draw_sparkline
from metavol.output.page.table import Column, Table, bar_column, id_column, number_column, text_column
from metavol.output.ranking import by_change, by_size, severity, subsystems_by_change

_NO_SUBSYSTEM = "(none)"
_CHECKED = {True: ("yes", ""), False: ("NO", " doubtful"), None: ("", "")}


def _numbers(*names: str, classes: str = "") -> list[Column]:
    return [number_column(name.replace("_", " "), attrgetter(name), classes=classes) for name in names]


def _labels(rows: Sequence[Any]) -> list[Column]:
    return [text_column(key, key, attrgetter(key), "label") for key in text.filled_labels(rows)]


def _checks(result: MarginalsResult) -> list[Column]:
    column = Column("checked", "text status", '<td class="text{1}">{0}</td>', lambda x: _CHECKED[x.checked])
    return [] if result.cross_check is None else [column]


def _densities(heading: str, count: int, fluxes: Callable[[Any], Sequence[Density | float | None]]) -> Column:
    """`count` fluxes on one axis. A row that gives none has an empty cell."""

    def fields(row: Any) -> list[str]:
        if not (shown := fluxes(row)):
            return [""] * (count + 2)
        line = draw_sparkline(shown)
        return [line.low, line.high, *line.paths]

    paths = "".join(f'<path d="{{{place + 2}}}"/>' for place in range(count))
    picture = f'<svg class="spark" viewBox="0 0 40 20" preserveAspectRatio="none">{paths}</svg>'
    ends = '<span class="ends"><span>{0}</span> <span>{1}</span></span>'
    return Column(heading, "shape", f"<td>{picture}{ends}</td>", fields)


def marginals_table(result: MarginalsResult) -> Table:
    densities = result.densities
    columns = [
        id_column("reaction", attrgetter("reaction")),
        *_labels(result.marginals),
        text_column("status", "status", attrgetter("status")),
        _densities("density", 1, lambda row: [densities[row.reaction]] if row.reaction in densities else []),
        *_numbers("mean", "std", "q05", "q50", "q95"),
        number_column("min", lambda row: text.denoise_range(row.min, row.max)[0]),
        number_column("max", lambda row: text.denoise_range(row.min, row.max)[1]),
        *_checks(result),
    ]
    return Table(columns, by_size(result), attrgetter("status"))


def knockouts_table(wild_type: MarginalsResult, rows: Sequence[KnockoutRow]) -> Table:
    lowest = min((row.delta_s for row in rows if row.delta_s), default=-1.0)

    def effect(row: KnockoutRow) -> str:
        if row.delta_s is None:
            return f"dimension −{row.dimension_lost}" if row.dimension_lost else ""
        return text.format_estimate(row.delta_s, row.stderr, wild_type.method, 1 - row.delta_s)

    def share_left(row: KnockoutRow) -> str:
        return "" if row.delta_s is None else text.format_share_left(row.delta_s)

    columns = [
        id_column("target", attrgetter("target")),
        *_labels(wild_type.marginals),
        text_column("status", "wide", attrgetter("status")),
        number_column("ΔS (nats)", attrgetter("delta_s"), effect, "wide"),
        bar_column(lambda row: abs((row.delta_s or 0.0) / lowest)),
        number_column("left", attrgetter("delta_s"), share_left),
        *_numbers("wild_mean", "wild_mode"),
        *_checks(wild_type),
    ]
    return Table(columns, sorted(rows, key=severity), attrgetter("status"))


def _outcome(row: CompareRow) -> str:
    return row.trend or ("uncompared" if row.changed is None else "unchanged")


def _side_numbers(side: str) -> list[Column]:
    """A flux that does not vary has its status in the place of a deviation."""
    mean, std, status = (attrgetter(f"{name}_{side.lower()}") for name in ("mean", "std", "status"))
    return [
        number_column(f"mean {side}", mean),
        number_column(f"std {side}", std, lambda x: text.format_number(std(x)) if std(x) else status(x)),
    ]


def _probability(heading: str, value: Callable[[CompareRow], float | None]) -> Column:
    return number_column(heading, value, lambda row: "" if value(row) is None else f"{value(row):.2f}")


def changes_table(result: CompareResult) -> Table:
    def fluxes(row: CompareRow) -> list[Density | float | None]:
        if not (row.changed or row.std_a or row.std_b):
            return []
        # A row has A's id, and B may spell it with or without SBML's prefix.
        in_b = (result.b.densities.get(name) for name in spellings(row.reaction, "R_") if row.std_b)
        return [result.a.densities.get(row.reaction, row.mean_a), next(filter(None, in_b), row.mean_b)]

    columns = [
        id_column("reaction", attrgetter("reaction")),
        *_labels(result.reactions),
        text_column("size", "outcome", _outcome, "outcome"),
        _densities("densities", 2, fluxes),
        *_side_numbers("A"),
        *_side_numbers("B"),
        number_column("B − A", attrgetter("difference")),
        _probability("P(B>A)", attrgetter("p_greater")),
        _probability("overlap", attrgetter("overlap")),
        *_checks(result.a),
    ]
    return Table(columns, by_change(result.reactions), _outcome)


def _ratio_column(totals: Callable[[Any], tuple[float | None, float | None]]) -> Column:
    def value(row: Any) -> float | None:
        a, b = totals(row)
        return None if a is None or b is None or not (a or b) else ratio(b, a)

    return number_column("B / A", value, lambda row: format_ratio(value(row)), "roomy")


def format_ratio(value: float | None) -> str:
    return "" if value is None else text.format_number(value, 3).replace("inf", "∞")


def subsystem_changes_table(result: CompareResult, pairs: Sequence[SubsystemPair]) -> Table:
    """The counts of changed fluxes, and each side's total flux if there are `pairs`."""
    rows = subsystems_by_change(result)
    totals = {pair.subsystem: (pair.a, pair.b) for pair in pairs}
    most = max(1, *(max(row.rose, row.fell) for row in rows))
    total_columns = [
        number_column("total A", lambda row: totals[row.subsystem][0]),
        number_column("total B", lambda row: totals[row.subsystem][1]),
        _ratio_column(lambda row: totals[row.subsystem]),
    ]
    columns = [
        id_column("subsystem", lambda row: row.subsystem or _NO_SUBSYSTEM, "long"),
        *_numbers("reactions"),
        *(total_columns if pairs else []),
        *_numbers("fell"),
        bar_column(lambda row: row.fell / most, "left"),
        bar_column(lambda row: row.rose / most, "right"),
        *_numbers("rose"),
    ]
    return Table(columns, rows, lambda row: "changed" if row.changed else "unchanged")


def _activity(*totals: float | None) -> str:
    return "unknown" if None in totals else "active" if any(totals) else "idle"


def subsystems_table(rows: Sequence[SubsystemTotal]) -> Table:
    ranked = sorted(rows, key=lambda row: -(row.total_flux or 0.0))
    columns = [
        id_column("subsystem", lambda row: row.subsystem or _NO_SUBSYSTEM, "long"),
        *_numbers("reactions", "total_flux"),
        bar_column(lambda row: (row.total_flux or 0.0) / (ranked[0].total_flux or 1.0)),
    ]
    return Table(columns, ranked, lambda row: _activity(row.total_flux))


def _metabolite_labels(
    rows: Sequence[MetaboliteRow | MetaboliteCompareRow], classes: str = ""
) -> list[Column]:
    name = text_column("name", classes, attrgetter("name"), "label")
    names = [name] if any(row.name for row in rows) else []
    return [id_column("metabolite", attrgetter("metabolite"), "narrow"), *names]


def metabolites_table(rows: Sequence[MetaboliteRow]) -> Table:
    columns = [
        *_metabolite_labels(rows, "name"),
        *_numbers("turnover", classes="roomy"),
        text_column("made by", "inset", lambda row: str(row.producers), "label inset"),
        text_column("used by", "", lambda row: str(row.consumers), "label"),
    ]
    ranked = sorted(rows, key=lambda row: -(row.turnover or 0.0))
    return Table(columns, ranked, lambda row: _activity(row.turnover))


def metabolite_changes_table(rows: Sequence[MetaboliteCompareRow]) -> Table:
    turnovers = attrgetter("turnover_a", "turnover_b")
    columns = [
        *_metabolite_labels(rows),
        number_column("turnover A", attrgetter("turnover_a"), classes="roomy"),
        number_column("turnover B", attrgetter("turnover_b"), classes="roomy"),
        _ratio_column(turnovers),
    ]
    ranked = sorted(rows, key=lambda row: -abs(row.difference or 0.0))
    return Table(columns, ranked, lambda row: _activity(*turnovers(row)))
