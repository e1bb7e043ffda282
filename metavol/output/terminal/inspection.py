"""An inspection as tables for people."""

from collections import defaultdict
from typing import TextIO

from metavol.analysis.inspection import InspectResult, ReactionRow
from metavol.errors import listing
from metavol.output.preprocessing_steps import steps
from metavol.output.terminal.console import Column, Screen
from metavol.output.terminal.tables import label_cells, label_columns
from metavol.output.text import brief, counted, extremes

_FLAGGED = {"borderline": "Close to the flux tolerance", "at_stand_in": "Can reach a stand-in for infinity"}


def show_inspection(stream: TextIO, found: InspectResult) -> None:
    """It ends with its summary, which is then what a terminal shows."""
    screen = Screen(stream)
    for show in (_show_reactions, _show_removed, _show_loops, _show_summary):
        show(screen, found)


def _show_reactions(screen: Screen, found: InspectResult) -> None:
    def cells(row: ReactionRow) -> list[str]:
        lower = "-inf" if row.lower_bound is None else brief(row.lower_bound)
        upper = "inf" if row.upper_bound is None else brief(row.upper_bound)
        flags = ["borderline"] * row.borderline + ["stand-in"] * row.at_stand_in
        flags += [f"loop {row.loop}"] * (row.loop is not None)
        return [
            row.reaction,
            row.status,
            lower,
            upper,
            *map(brief, extremes(row.min, row.max)),
            ", ".join(flags),
        ]

    columns = [Column("reaction", False), Column("status", False), Column("lower"), Column("upper")]
    columns += [Column("min"), Column("max"), Column("flags", False, spare=1, style="yellow")]
    styles = ("" if row.status == "free" else "dim" for row in found.reactions)
    labelled = zip(map(cells, found.reactions), label_cells(found.reactions), strict=True)
    screen.table(columns + label_columns(found.reactions), [own + labels for own, labels in labelled], styles)
    screen.line()


def _show_removed(screen: Screen, found: InspectResult) -> None:
    groups = defaultdict(list)
    for removal in found.removed:
        groups[f"Step {removal.step}, {removal.reason}"].append(removal.id)
    groups.update(
        {title: found.preprocessing[key] for key, title in _FLAGGED.items() if found.preprocessing[key]}
    )
    for title, names in groups.items():
        screen.line((f"{title}: ", "bold"), ", ".join(names))
    if groups:
        screen.line()


def _show_loops(screen: Screen, found: InspectResult) -> None:
    for group in found.loops:
        screen.line(
            (f"Loop group {group.loop}, of {len(group.reactions)} reactions: ", "bold"),
            listing(group.reactions, 30),
        )
        screen.line(f"  A short loop: {group.equation}")
        for reaction, equation in group.steps.items():
            screen.line((f"    {reaction}: {equation}", "dim"))
    if found.loops:
        screen.line()


def _show_summary(screen: Screen, found: InspectResult) -> None:
    summary = found.preprocessing
    columns = [Column("step"), Column("what", False), Column("count"), Column("why", False, spare=1)]
    screen.table(
        columns, [[str(step.number), step.what, f"{step.count:,}", step.why] for step in steps(summary)]
    )
    sizes = [counted(summary[f"{noun}s"], noun) for noun in ("reaction", "metabolite")]
    sizes += [counted(summary["constraints"], "further constraint")] * (summary["constraints"] > 0)
    screen.line()
    screen.line((found.model, "bold"), f": {', '.join(sizes)}.")
    screen.line(
        f"The flux space has dimension {found.dimension}, with {counted(summary['free'], 'free reaction')}."
    )
    if summary["loops"]:
        fate = "--loops project takes" if found.provenance["options"]["loops"] == "keep" else "are projected"
        is_projected = any(row.status == "in_loop" for row in found.reactions)
        is_held = found.provenance["options"]["total_flux"] and not is_projected
        fate = "--total-flux holds down" if is_held else f"{fate} out"
        screen.line(
            f"{len(summary['in_loop']):,} reactions form {counted(summary['loops'], 'internal loop')}, in "
            f"{counted(len(found.loops), 'group')}, which {fate}."
        )
    if found.objective:
        optimum = "no finite optimum" if found.optimum is None else f"the optimum {found.optimum:.7g}"
        screen.line(f"Before preprocessing, the objective ({listing(found.objective)}) has {optimum}.")
    else:
        screen.line("The model has no objective.")
