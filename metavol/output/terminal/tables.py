"""Entropies, marginals and knockouts as tables for people."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TextIO

from metavol.analysis.results import (
    Density,
    EntropyResult,
    Failure,
    KnockoutRow,
    MarginalRow,
    MarginalsResult,
)
from metavol.output.ranking import Ranking
from metavol.output.terminal.console import Column, Printer, text_column
from metavol.output.terminal.labelled_table import show_labelled_table
from metavol.output.text import (
    MISSING,
    denoise_range,
    describe_entropy,
    describe_multipliers,
    format_axis_ends,
    format_count,
    format_nats,
    format_number,
    format_share_left,
    format_tally,
)

# The most knockouts with a ΔS that a table shows, and the most without.
TABLE_ROWS = 2_000
# A terminal of this many characters has room for a wider glyph.
_WIDE_TERMINAL = 120
# The columns that only some methods fill, by a record's key, each with the function that formats its value.
_METHOD_COLUMNS: dict[str, tuple[Column, Callable[[Any], str]]] = {
    "log_count": (Column("log count"), format_nats),
    "cross_check": (Column("by ep", drop_rank=1), lambda check: format_nats(check["entropy"])),
    "ess": (Column("ESS", drop_rank=1), lambda ess: f"{ess:,.0f}"),
    "r_hat": (Column("R-hat", drop_rank=2), lambda r_hat: f"{r_hat:.3f}"),
    "iterations": (Column("iterations", drop_rank=3), lambda count: f"{count:,}"),
}
_KNOCKOUT_STYLES = {
    "blocked": "dim",
    "dropped": "dim",
    "in_loop": "dim",
    "infeasible": "red",
    "not_converged": "yellow",
}


def _show_weights(printer: Printer, record: Mapping[str, Any]) -> None:
    """The measured fluxes, their evidence, and the weight's multipliers, where a result has them."""
    if rows := record.get("measurements"):
        columns = [text_column("measured"), *map(Column, ("mean", "sd", "fitted", "z"))]
        cells = [[row.reaction, *map(format_number, (row.mean, row.sd, row.fitted, row.z))] for row in rows]
        printer.line()
        printer.table(columns, cells)
    if record.get("log_evidence") is not None:
        printer.line(
            f"ln evidence: {format_nats(record['log_evidence'], record.get('log_evidence_stderr'))}."
        )
    if multipliers := describe_multipliers(record.get("weights") or {}):
        printer.line(f"Multipliers: {multipliers}.")


def _show_failure(printer: Printer, model: str, error: str) -> None:
    printer.line((f"{model}: ", "red"), error.replace("\n", " "))


def _convergence(record: Mapping[str, Any]) -> tuple[str, str]:
    """The cell under `converged`, and the style of its row."""
    if "error" in record:
        return "failed", "red"
    return ("yes", "") if record["converged"] else ("NO", "yellow")


def show_entropies(stream: TextIO, records: Sequence[Mapping[str, Any]]) -> None:
    """One row a model. In a file the reasons for failures follow; a terminal has them as errors."""
    filled_keys = [key for key in _METHOD_COLUMNS if any(record.get(key) is not None for record in records)]
    names = ["model", "profile"] if any("profile" in record for record in records) else ["model"]
    columns = [*map(text_column, names), text_column("method"), Column("dimension"), Column("entropy (nats)")]
    columns += [_METHOD_COLUMNS[key][0] for key in filled_keys]
    columns.append(text_column("converged"))
    rows, styles = [], []
    for record in records:
        row = [
            *(record.get(name, "") for name in names),
            record["method"],
            format_number(record["dimension"]),
        ]
        row.append(format_nats(record["entropy"], record["stderr"]))
        for key in filled_keys:
            _, format_value = _METHOD_COLUMNS[key]
            row.append(MISSING if record.get(key) is None else format_value(record[key]))
        converged, style = _convergence(record)
        rows.append([*row, converged])
        styles.append(style)
    printer = Printer(stream)
    printer.table(columns, rows, styles)
    if len(records) == 1:
        _show_weights(printer, records[0])
    for record in records:
        if "error" in record and not stream.isatty():
            _show_failure(printer, record.get("profile", record["model"]), record["error"])
    if len({record["dimension"] for record in records} - {None}) > 1:
        printer.line(("Entropies compare only at equal dimension.", "dim"))


def _checked_cell(row: MarginalRow | KnockoutRow) -> str:
    """Whether the cross-check by expectation propagation agrees."""
    if row.checked is None:
        return MISSING
    return "yes" if row.checked else "NO"


def _marginal_style(row: MarginalRow) -> str:
    if row.checked is False:
        return "yellow"
    return "" if row.status == "free" or row.std else "dim"


def _knockout_style(row: KnockoutRow) -> str:
    return "yellow" if row.checked is False else _KNOCKOUT_STYLES.get(row.status, "")


def _density_cells(row: MarginalRow, density: Density | None, width: int) -> list[str]:
    """A glyph of `width` characters between the fluxes at its ends, or without a density, two quantiles."""
    from metavol.output.density_bars import glyph, glyph_span

    if density is None:
        return [format_number(row.q05, 3), "90% between", format_number(row.q95, 3)]
    low, high = glyph_span(density)
    low_text, high_text = format_axis_ends(low, high)
    return [low_text, glyph(density, low, high, width), high_text]


def show_marginals(stream: TextIO, result: MarginalsResult) -> None:
    """One row a reaction, with a glyph of its density between the fluxes on either side of it."""
    printer = Printer(stream)
    rows = result.marginals
    glyph_width = 12 if printer.width < _WIDE_TERMINAL else 16
    is_checked = any(row.checked is not None for row in rows)
    drop_ranks = {"min": 1, "max": 1, "mode": 7, "q05": 8, "q50": 9, "q95": 8}
    cost_columns = [name for name in ("level", "cost") if getattr(rows[0], name) is not None] if rows else []
    drop_ranks |= dict.fromkeys(cost_columns, 3)
    columns = [text_column("reaction"), Column("mean"), Column("std")]
    columns += [Column("from"), text_column("density", style="cyan"), Column("to")]
    columns += [Column(title, drop_rank=rank) for title, rank in drop_ranks.items()]
    if is_checked:
        # A doubtful row is yellow too, and a notice counts them, so a narrow terminal can spare the column.
        columns.append(text_column("checked", drop_rank=2))

    def cells_of(row: MarginalRow) -> list[str]:
        if row.status != "free" and not row.std:
            cells = [row.reaction, format_number(row.mean), "", "", row.status]
            return cells + [""] * (len(columns) - len(cells))
        minimum, maximum = denoise_range(row.min, row.max)
        cells = [row.reaction, format_number(row.mean), format_number(row.std)]
        cells += _density_cells(row, result.densities.get(row.reaction), glyph_width)
        cells += map(format_number, (minimum, maximum, row.mode, row.q05, row.q50, row.q95))
        cells += (format_number(getattr(row, name), 3) for name in cost_columns)
        if is_checked:
            cells.append(_checked_cell(row))
        return cells

    show_labelled_table(printer, columns, rows, cells_of, _marginal_style)
    show_footer(printer, result, f"Reactions: {format_tally(Counter(row.status for row in rows))}.")


def show_many_marginals(
    stream: TextIO,
    entries: Iterable[EntropyResult | Failure],
    show: Callable[[TextIO, MarginalsResult], None] = show_marginals,
) -> None:
    """A table for each model of a cohort, or the reason why it has none."""
    printer = Printer(stream)
    for entry in entries:
        if isinstance(entry, MarginalsResult):
            show(stream, entry)
        elif isinstance(entry, Failure):
            _show_failure(printer, entry.profile or entry.model, entry.error)
        printer.line()


def _knockout_layout(
    wild_type: EntropyResult, rows: Sequence[KnockoutRow]
) -> list[tuple[Column, Callable[[KnockoutRow], str]]]:
    """The target's column and each other that some row fills, with the function that gives a row's cell."""
    has_doses = len({row.factor for row in rows}) > 1

    def face_entropy(row: KnockoutRow) -> str:
        if not row.dimension_lost:
            return MISSING
        return f"{format_nats(row.entropy)} in {wild_type.dimension - row.dimension_lost}-D"

    optional: list[tuple[Column, Callable[[KnockoutRow], str]]] = [
        (Column("factor"), lambda row: format_number(row.factor) if has_doses else MISSING),
        (Column("ΔS (nats)"), lambda row: format_nats(row.delta_s, row.stderr)),
        (Column("left", drop_rank=2), lambda row: format_share_left(row.delta_s)),
        (Column("epistasis"), lambda row: format_nats(row.epistasis)),
        (Column("growth"), lambda row: format_number(row.growth_ratio, 3)),
        (Column("wild mean", drop_rank=3), lambda row: format_number(row.wild_mean)),
        (Column("wild mode", drop_rank=7), lambda row: format_number(row.wild_mode)),
        (Column("face's entropy", drop_rank=1), face_entropy),
        (text_column("status"), lambda row: MISSING if row.status == "ok" else row.status),
        (text_column("checked"), _checked_cell),
        (text_column("note", drop_rank=4), lambda row: row.note or MISSING),
    ]
    filled = [
        (column, cell_of) for column, cell_of in optional if any(cell_of(row) != MISSING for row in rows)
    ]
    return [(text_column("target"), lambda row: row.target), *filled]


def show_knockouts(stream: TextIO, wild_type: EntropyResult, ranking: Ranking) -> None:
    """The knockouts, strongest first. A column that no row fills is left out."""
    rows = ranking.strongest()
    layout = _knockout_layout(wild_type, rows)

    def cells_of(row: KnockoutRow) -> list[str]:
        cells = (cell_of(row) for _, cell_of in layout)
        return ["" if cell == MISSING else cell for cell in cells]

    printer = Printer(stream)
    show_labelled_table(printer, [column for column, _ in layout], rows, cells_of, _knockout_style)
    total = ranking.statuses.total()
    footer = f"Knockouts: {format_tally(ranking.statuses) or 'none'}."
    if ranking.doubtful:
        footer += f" Expectation propagation disagrees on {ranking.doubtful:,}."
    if len(rows) < total:
        footer += f" Only the strongest {len(rows):,} of {total:,} are shown; CSV and JSON hold them all."
    show_footer(printer, wild_type, footer)


def show_footer(printer: Printer, result: EntropyResult, footer: str) -> None:
    _show_weights(printer, vars(result))
    printer.line()
    title = f"{result.model}, {result.profile}" if result.profile else result.model
    printer.line((title, "bold"), f": {describe_entropy(result)}.")
    printer.line((footer, "dim"))
    show_cautions(printer, result.warnings, result.converged)


def show_cautions(printer: Printer, notices: Sequence[str], converged: bool) -> None:
    """Point to the notices, which a long table scrolls out of sight, and say if the run did not converge."""
    if notices:
        printer.line((f"Read the {format_count(len(notices), 'notice')} of this run too.", "yellow"))
    if not converged:
        printer.line(("NOT CONVERGED: these numbers may be far off.", "bold yellow"))
