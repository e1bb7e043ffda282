"""Entropies, marginals and knockouts as tables for people."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TextIO

from metavol.analysis.results import EntropyResult, Failure, KnockoutRow, MarginalRow, MarginalsResult
from metavol.output.ranking import Ranking
from metavol.output.terminal.console import Column, Screen
from metavol.output.text import (
    MISSING,
    brief,
    counted,
    cut,
    ends_of,
    extremes,
    measured,
    nats,
    share_left,
    tally,
    weighted_by,
)

TABLE_ROWS = 2_000
# How readily a narrow terminal spares each.
_LABELS, _LABEL_WIDTH = {"name": 5, "subsystem": 6}, 32
_STYLES = {
    "blocked": "dim",
    "dropped": "dim",
    "in_loop": "dim",
    "infeasible": "red",
    "not_converged": "yellow",
}


def _show_weights(screen: Screen, entry: Mapping[str, Any]) -> None:
    if rows := entry.get("measurements"):
        columns = [Column("measured", False), *map(Column, ("mean", "sd", "fitted", "z"))]
        cells = [[row.reaction, *map(brief, (row.mean, row.sd, row.fitted, row.z))] for row in rows]
        screen.line()
        screen.table(columns, cells)
    if entry.get("log_evidence") is not None:
        screen.line(f"ln evidence: {nats(entry['log_evidence'], entry.get('log_evidence_stderr'))}.")
    if multipliers := weighted_by(entry.get("weights") or {}):
        screen.line(f"Multipliers: {multipliers}.")


def show_entropies(stream: TextIO, entries: Sequence[Mapping[str, Any]]) -> None:
    """One row a model. In a file the reasons for failures follow; a terminal has them as errors."""
    further: dict[str, tuple[Column, Callable[[Any], str]]] = {
        "log_count": (Column("log count"), nats),
        "cross_check": (Column("by ep", spare=1), lambda check: nats(check["entropy"])),
        "ess": (Column("ESS", spare=1), lambda ess: f"{ess:,.0f}"),
        "r_hat": (Column("R-hat", spare=2), lambda r_hat: f"{r_hat:.3f}"),
        "iterations": (Column("iterations", spare=3), lambda count: f"{count:,}"),
    }
    further = {key: how for key, how in further.items() if any(e.get(key) is not None for e in entries)}
    columns = [Column("model", False), Column("method", False), Column("dimension"), Column("entropy (nats)")]
    columns += [*(column for column, _ in further.values()), Column("converged", False)]
    rows, styles = [], []
    for entry in entries:
        verdict, style = ("yes", "") if entry["converged"] else ("NO", "yellow")
        verdict, style = ("failed", "red") if "error" in entry else (verdict, style)
        row = [entry["model"], entry["method"], brief(entry["dimension"])]
        row.append(nats(entry["entropy"], entry["stderr"]))
        row += [MISSING if entry.get(key) is None else show(entry[key]) for key, (_, show) in further.items()]
        rows.append([*row, verdict])
        styles.append(style)
    screen = Screen(stream)
    screen.table(columns, rows, styles)
    for entry in entries:
        if len(entries) == 1:
            _show_weights(screen, entry)
        if "error" in entry and not stream.isatty():
            screen.line((f"{entry['model']}: ", "red"), " ".join(entry["error"].split("\n")))
    if len({entry["dimension"] for entry in entries} - {None}) > 1:
        screen.line(("Entropies compare only at equal dimension.", "dim"))


def _verdict(row: MarginalRow | KnockoutRow) -> str:
    return MISSING if row.checked is None else "yes" if row.checked else "NO"


def _style(row: MarginalRow | KnockoutRow, usual: str) -> str:
    return "yellow" if row.checked is False else usual


def _labels(rows: Sequence[Any]) -> list[str]:
    return [name for name in _LABELS if any(getattr(row, name) for row in rows)]


def label_columns(rows: Sequence[Any]) -> list[Column]:
    """Those of `name` and `subsystem` that some row fills."""
    return [Column(name, False, spare=_LABELS[name], folds=False) for name in _labels(rows)]


def label_cells(rows: Sequence[Any]) -> list[list[str]]:
    names = _labels(rows)
    return [[cut(getattr(row, name) or "", _LABEL_WIDTH) for name in names] for row in rows]


def show_marginals(stream: TextIO, result: MarginalsResult) -> None:
    """One row a reaction, with a glyph of its density between the fluxes on either side of it."""
    from metavol.output.density_bars import core, glyph

    screen, rows = Screen(stream), result.marginals
    width, is_checked = 12 if screen.width < 120 else 16, any(row.checked is not None for row in rows)

    def cells(row: MarginalRow) -> list[str]:
        if row.status != "free" and not row.std:
            return [row.reaction, brief(row.mean), "", "", row.status, *[""] * (7 + is_checked)]
        density, shape = (
            result.densities.get(row.reaction),
            [brief(row.q05, 3), "90% between", brief(row.q95, 3)],
        )
        if density is not None:
            low, high = ends_of(*(span := core(density)))
            shape = [low, glyph(density, *span, width), high]
        numbers = *extremes(row.min, row.max), row.mode, row.q05, row.q50, row.q95
        return [
            row.reaction,
            brief(row.mean),
            brief(row.std),
            *shape,
            *map(brief, numbers),
            *[_verdict(row)] * is_checked,
        ]

    spare = {"min": 1, "max": 1, "mode": 7, "q05": 8, "q50": 9, "q95": 8}
    columns = [Column("reaction", False), Column("mean"), Column("std"), Column("from")]
    columns += [Column("density", False, style="cyan"), Column("to")]
    columns += [Column(title, spare=rank) for title, rank in spare.items()]
    # A doubtful row is yellow too, and a notice counts them, so a narrow terminal can spare the column.
    columns += [Column("checked", False, spare=2)] * is_checked + label_columns(rows)
    styles = (_style(row, "" if row.status == "free" or row.std else "dim") for row in rows)
    screen.table(
        columns, [cells(row) + own for row, own in zip(rows, label_cells(rows), strict=True)], styles
    )
    _sum_up(screen, result, "Reactions: " + tally(Counter(row.status for row in rows)) + ".")


def show_many_marginals(stream: TextIO, entries: Iterable[EntropyResult | Failure]) -> None:
    screen = Screen(stream)
    for entry in entries:
        if isinstance(entry, MarginalsResult):
            show_marginals(stream, entry)
        elif isinstance(entry, Failure):
            screen.line((f"{entry.model}: ", "red"), " ".join(entry.error.split("\n")))
        screen.line()


def show_knockouts(stream: TextIO, wild: EntropyResult, ranking: Ranking) -> None:
    """The knockouts, strongest first. A column that no row fills is left out."""
    rows = ranking.strongest()
    has_doses = len({row.factor for row in rows}) > 1

    def face(row: KnockoutRow) -> str:
        lost = row.dimension_lost
        return f"{nats(row.entropy)} in {wild.dimension - lost}-D" if lost else MISSING

    def status(row: KnockoutRow) -> str:
        return MISSING if row.status == "ok" else row.status

    layout: list[tuple[Column, Callable[[KnockoutRow], str]]] = [
        (Column("target", False), lambda row: row.target),
        (Column("factor"), lambda row: brief(row.factor) if has_doses else MISSING),
        (Column("ΔS (nats)"), lambda row: nats(row.delta_s, row.stderr)),
        (Column("left", spare=2), lambda row: share_left(row.delta_s)),
        (Column("epistasis"), lambda row: nats(row.epistasis)),
        (Column("growth"), lambda row: brief(row.growth_ratio, 3)),
        (Column("wild mean", spare=3), lambda row: brief(row.wild_mean)),
        (Column("wild mode", spare=7), lambda row: brief(row.wild_mode)),
        (Column("face's entropy", spare=1), face),
        (Column("status", False), status),
        (Column("checked", False), _verdict),
        (Column("note", False, spare=4), lambda row: row.note or MISSING),
    ]
    layout[1:] = [(column, show) for column, show in layout[1:] if any(show(row) != MISSING for row in rows)]
    grid = [["" if (text := show(row)) == MISSING else text for _, show in layout] for row in rows]
    screen, total = Screen(stream), ranking.statuses.total()
    grid = [own + labels for own, labels in zip(grid, label_cells(rows), strict=True)]
    screen.table(
        [column for column, _ in layout] + label_columns(rows),
        grid,
        (_style(row, _STYLES.get(row.status, "")) for row in rows),
    )
    footer = f"Knockouts: {tally(ranking.statuses) or 'none'}."
    if ranking.doubtful:
        footer += f" Expectation propagation disagrees on {ranking.doubtful:,}."
    if len(rows) < total:
        footer += f" Only the strongest {len(rows):,} of {total:,} are shown; CSV and JSON hold them all."
    _sum_up(screen, wild, footer)


def _sum_up(screen: Screen, result: EntropyResult, footer: str) -> None:
    _show_weights(screen, vars(result))
    screen.line()
    screen.line((result.model, "bold"), f": {measured(result)}.")
    screen.line((footer, "dim"))
    caution(screen, result.warnings, result.converged)


def caution(screen: Screen, notices: Sequence[str], converged: bool) -> None:
    """A long table scrolls the notices out of sight."""
    if notices:
        screen.line((f"Read the {counted(len(notices), 'notice')} of this run too.", "yellow"))
    if not converged:
        screen.line(("NOT CONVERGED: these numbers may be far off.", "bold yellow"))
