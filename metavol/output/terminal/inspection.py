"""An inspection as tables for people."""

from collections import defaultdict
from typing import TextIO

from metavol.analysis.inspection import InspectResult, ReactionRow
from metavol.errors import listing
from metavol.output.preprocessing_steps import preprocessing_steps
from metavol.output.terminal.console import Column, Printer, text_column
from metavol.output.terminal.labelled_table import show_labelled_table
from metavol.output.text import denoise_range, format_count, format_number

_FLAGGED = {"borderline": "Close to the flux tolerance", "at_stand_in": "Can reach a stand-in for infinity"}


def show_inspection(stream: TextIO, result: InspectResult) -> None:
    """It ends with its summary, which is then what a terminal shows."""
    printer = Printer(stream)
    _show_reactions(printer, result)
    _show_removed(printer, result)
    _show_loops(printer, result)
    _show_steps(printer, result)
    _show_summary(printer, result)


def _cells(row: ReactionRow) -> list[str]:
    lower = "-inf" if row.lower_bound is None else format_number(row.lower_bound)
    upper = "inf" if row.upper_bound is None else format_number(row.upper_bound)
    minimum, maximum = denoise_range(row.min, row.max)
    flags = []
    if row.borderline:
        flags.append("borderline")
    if row.at_stand_in:
        flags.append("stand-in")
    if row.loop is not None:
        flags.append(f"loop {row.loop}")
    return [
        row.reaction,
        row.status,
        lower,
        upper,
        format_number(minimum),
        format_number(maximum),
        ", ".join(flags),
    ]


def _style(row: ReactionRow) -> str:
    return "" if row.status == "free" else "dim"


def _show_reactions(printer: Printer, result: InspectResult) -> None:
    columns = [
        text_column("reaction"),
        text_column("status"),
        *map(Column, ("lower", "upper", "min", "max")),
        text_column("flags", drop_rank=1, style="yellow"),
    ]
    show_labelled_table(printer, columns, result.reactions, _cells, _style)
    printer.line()


def _show_removed(printer: Printer, result: InspectResult) -> None:
    groups = defaultdict(list)
    for removal in result.removed:
        groups[f"Step {removal.step}, {removal.reason}"].append(removal.id)
    for key, title in _FLAGGED.items():
        if result.preprocessing[key]:
            groups[title] = result.preprocessing[key]
    for title, names in groups.items():
        printer.line((f"{title}: ", "bold"), ", ".join(names))
    if groups:
        printer.line()


def _show_loops(printer: Printer, result: InspectResult) -> None:
    for group in result.loops:
        printer.line(
            (f"Loop group {group.loop}, of {len(group.reactions)} reactions: ", "bold"),
            listing(group.reactions, 30),
        )
        printer.line(f"  A short loop: {group.equation}")
        for reaction, equation in group.steps.items():
            printer.line((f"    {reaction}: {equation}", "dim"))
    if result.loops:
        printer.line()


def _show_steps(printer: Printer, result: InspectResult) -> None:
    columns = [Column("step"), text_column("what"), Column("count"), text_column("why", drop_rank=1)]
    steps = preprocessing_steps(result.preprocessing)
    printer.table(columns, [[str(step.number), step.what, f"{step.count:,}", step.why] for step in steps])
    printer.line()


def _fate_of_loops(result: InspectResult) -> str:
    """What the options do, or could do, about the loops. It follows the word "which"."""
    options = result.provenance["options"]
    is_projected = any(row.status == "in_loop" for row in result.reactions)
    if options["total_flux"] and not is_projected:
        return "--total-flux keeps small"
    return "--loops project takes out" if options["loops"] == "keep" else "are projected out"


def _show_summary(printer: Printer, result: InspectResult) -> None:
    summary = result.preprocessing
    sizes = [
        format_count(summary["reactions"], "reaction"),
        format_count(summary["metabolites"], "metabolite"),
    ]
    if summary["constraints"] > 0:
        sizes.append(format_count(summary["constraints"], "further constraint"))
    printer.line((result.model, "bold"), f": {', '.join(sizes)}.")
    free = format_count(summary["free"], "free reaction")
    printer.line(f"The flux space has dimension {result.dimension}, with {free}.")
    if summary["loops"]:
        loops = format_count(summary["loops"], "internal loop")
        groups = format_count(len(result.loops), "group")
        fate = _fate_of_loops(result)
        printer.line(f"{len(summary['in_loop']):,} reactions form {loops}, in {groups}, which {fate}.")
    if result.objective:
        optimum = "no finite optimum" if result.optimum is None else f"the optimum {result.optimum:.7g}"
        printer.line(f"Before preprocessing, the objective ({listing(result.objective)}) has {optimum}.")
    else:
        printer.line("The model has no objective.")
