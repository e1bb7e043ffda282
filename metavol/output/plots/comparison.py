"""The fluxes that changed most, and the subsystems that they are in."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator

from metavol.analysis.compare.result import CompareResult, CompareRow
from metavol.analysis.results import Density
from metavol.output.density_bars import bars, bulk
from metavol.output.plots.canvas import (
    COLOURS,
    DOUBT,
    DOUBT_NOTE,
    GREY,
    LITERAL,
    draw_message,
    label_rows,
    new_figure,
    styled,
)
from metavol.output.plots.marginals import draw_density, frame_panel, grid_shape
from metavol.output.ranking import by_change
from metavol.output.text import changes, cut, shorten, side_names

MOST_PANELS, MOST_SUBSYSTEMS = 20, 25


def most_changed(result: CompareResult, most: int = MOST_PANELS) -> list[CompareRow]:
    """The changed fluxes, or if none has, the nearest. One that repeats another is passed over."""
    rows = [
        row
        for row in by_change(result.reactions)
        if row.changed or (row.difference and (row.std_a or row.std_b))
    ]
    distinct: dict[tuple[str, ...], CompareRow] = {}
    for row in [row for row in rows if row.changed] or rows:
        distinct.setdefault(
            tuple(f"{abs(x or 0):.4e}" for x in (row.mean_a, row.mean_b, row.std_a, row.std_b)), row
        )
    return list(distinct.values())[:most]


def draw_pair(axes: Axes, result: CompareResult, row: CompareRow) -> None:
    """Each density at its own height, lest a narrow one flatten the other. A constant is a pin."""
    ends: list[float] = []
    for side, mean, colour in zip((result.a, result.b), (row.mean_a, row.mean_b), COLOURS, strict=False):
        if density := side.densities.get(row.reaction):
            ends += (span := bulk(density))
            # A histogram has too few draws for all its cells.
            count = 24 if result.method == "mc" or "in_loop" in (row.status_a, row.status_b) else 120
            draw_density(
                axes, Density(np.linspace(*span, 2 * count + 1)[1::2], bars(density, *span, count)), colour
            )
        elif mean is not None:
            axes.plot(
                [mean, mean], [0, 1], color=colour, linewidth=1.6, marker="o", markevery=[1], markersize=4
            )
            ends.append(mean)
    chance = "" if row.p_greater is None else f": B > A {row.p_greater:.0%}"
    axes.set_title(shorten(row.reaction, 16) + DOUBT * (row.checked is False) + chance, pad=13, **LITERAL)
    place: dict[str, Any] = {
        "ha": "center",
        "va": "bottom",
        "size": 7,
        "color": GREY,
        "transform": axes.transAxes,
    }
    axes.text(0.5, 1.02, cut(row.name or "", 36), **place, **LITERAL)
    if not ends:
        return draw_message(axes, row.status_a)
    margin = 0.0 if np.ptp(ends) else abs(ends[0]) or 1.0
    frame_panel(axes, min(ends) - margin, max(ends) + margin)
    axes.set_ylim(0, 1.08)


def _page(result: CompareResult, width: float, height: float, note: str) -> Figure:
    figure = new_figure(width, height, note=f"{changes(result)} {note}")
    if not result.converged:
        figure.text(0.01, 0.99, "NOT CONVERGED", va="top", color=COLOURS[1], weight="bold")
    return figure


@styled()
def comparison_figure(result: CompareResult, reactions: Sequence[str] = ()) -> Figure:
    """Both densities of the chosen fluxes, or of the most changed."""
    by_id = {row.reaction: row for row in result.reactions}
    rows = [by_id[name] for name in reactions] or most_changed(result)
    note = "A title gives the chance that B exceeds A. Each density has its own height. A pin is a constant."
    note += DOUBT_NOTE * any(row.checked is False for row in rows)
    height, width = grid_shape(len(rows))
    figure = _page(result, max(7.5, 2.3 * width), 1.2 + max(1.8, 1.45 * height), note)
    for place, row in enumerate(rows):
        draw_pair(figure.add_subplot(height, width, place + 1), result, row)
    if not rows:
        draw_message(figure.subplots(), "No flux differs.")
    labels = [f"{side}: {shorten(name, 70)}" for side, name in zip("AB", side_names(result), strict=True)]
    lines = [Line2D([], [], color=colour, linewidth=3) for colour in COLOURS[:2]]
    legend = figure.legend(
        lines, labels, loc="outside upper center", ncols=2 if len("".join(labels)) < 90 else 1
    )
    for text in legend.get_texts():
        text.set(**LITERAL)
    return figure


@styled()
def subsystems_figure(result: CompareResult) -> Figure:
    """How many fluxes of each subsystem rose and fell in size."""
    rows = sorted(
        (row for row in result.subsystems if row.rose or row.fell), key=lambda row: -row.rose - row.fell
    )
    note = f"B is {shorten(side_names(result)[1], 90)}. In brackets: a subsystem's reactions."
    if len(rows) > MOST_SUBSYSTEMS:
        note += f" Shown: {MOST_SUBSYSTEMS} of {len(rows)} subsystems with a change."
    rows = rows[:MOST_SUBSYSTEMS]
    figure = _page(result, 8.5, 1.6 + 0.22 * max(len(rows), 4), note)
    axes = figure.subplots()
    if not rows:
        draw_message(axes, "No flux rose or fell.")
        return figure
    for counts, colour in (
        ([-row.fell for row in rows], COLOURS[0]),
        ([row.rose for row in rows], COLOURS[1]),
    ):
        axes.barh(range(len(rows)), counts, height=0.65, color=colour)
    label_rows(axes, [f"{row.subsystem or 'no subsystem'} ({row.reactions})" for row in rows], most=56)
    axes.axvline(0, color=GREY, linewidth=0.8)
    axes.xaxis.set(
        major_locator=MaxNLocator(integer=True), major_formatter=FuncFormatter(lambda x, _: f"{abs(x):g}")
    )
    axes.set_xlabel("fluxes that changed")
    handles = [Patch(color=COLOURS[0], label="fell in B"), Patch(color=COLOURS[1], label="rose in B")]
    figure.legend(handles=handles, loc="outside upper right", ncols=2)
    return figure
