"""A comparison as a table for people."""

from typing import TextIO

from metavol.analysis.compare.result import CompareResult, CompareRow
from metavol.output.ranking import by_change
from metavol.output.terminal.console import Column, Screen
from metavol.output.terminal.tables import caution, label_cells, label_columns
from metavol.output.text import MISSING, brief, changes, measured, side_names

# Of more reactions than this, only the changed ones are shown.
_FEW = 40


def _cells(row: CompareRow) -> list[str]:
    def side(status: str, mean: float | None, std: float | None) -> list[str]:
        return [brief(mean), brief(std) if std else status]

    shares = (MISSING if share is None else f"{share:.2f}" for share in (row.p_greater, row.overlap))
    return [
        row.reaction,
        *side(row.status_a, row.mean_a, row.std_a),
        *side(row.status_b, row.mean_b, row.std_b),
        brief(row.difference),
        *shares,
        row.trend + " (?)" * (row.checked is False),
    ]


def _show_reactions(screen: Screen, result: CompareResult) -> None:
    rows = [row for row in by_change(result.reactions) if row.changed or len(result.reactions) <= _FEW]
    spare = {"mean A": 0, "std A": 1, "mean B": 0, "std B": 1, "B − A": 2, "P(B > A)": 0, "overlap": 0}
    columns = [Column("reaction", False), *(Column(title, spare=rank) for title, rank in spare.items())]
    columns += [Column("size", False), *label_columns(rows)]
    styles = ("yellow" if row.checked is False else "" if row.changed else "dim" for row in rows)
    if rows:
        screen.table(
            columns,
            [own + labels for own, labels in zip(map(_cells, rows), label_cells(rows), strict=True)],
            styles,
        )
        screen.line()
    if len(rows) < len(result.reactions):
        screen.line(("Only the changed fluxes are shown. CSV, JSON and the page hold them all.", "dim"))


def _show_subsystems(screen: Screen, result: CompareResult) -> None:
    rows = sorted(result.subsystems, key=lambda row: -row.changed)
    columns = [Column("subsystem", False), *map(Column, ("reactions", "rose", "fell"))]
    cells = [[row.subsystem or "(none)", *map(str, (row.reactions, row.rose, row.fell))] for row in rows]
    screen.table(columns, cells, ("" if row.changed else "dim" for row in rows))
    screen.line()


def show_comparison(stream: TextIO, result: CompareResult) -> None:
    screen = Screen(stream)
    (_show_subsystems if result.provenance["options"]["by"] == "subsystem" else _show_reactions)(
        screen, result
    )
    for label, name, side in zip("AB", side_names(result), (result.a, result.b), strict=True):
        screen.line((f"{label}, {name}", "bold"), f": {measured(side)}.")
    screen.line(changes(result))
    caution(screen, result.warnings, result.converged)
