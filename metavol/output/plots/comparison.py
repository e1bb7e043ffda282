"""The fluxes that changed most, and the subsystems that they are in."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator

from metavol.analysis.compare.result import CompareResult, CompareRow
from metavol.analysis.results import Density
from metavol.output.density_bars import bar_heights, plot_span
from metavol.output.plots.canvas import (
    COLOURS,
    DISAGREEMENT_NOTE,
    GREY,
    NO_MATH,
    draw_message,
    label_rows,
    mark_disagreement,
    new_figure,
    styled,
)
from metavol.output.plots.marginals import draw_density, frame_panel, grid_shape
from metavol.output.ranking import by_change
from metavol.output.text import describe_changes, shorten_end, shorten_middle, side_names

MOST_PANELS = 20
MOST_SUBSYSTEMS = 25
# The bars of a density. One that is a histogram of draws has too few of them for all its cells.
_SMOOTH_BARS = 120
_HISTOGRAM_BARS = 24
# Both sides' names share a line of the legend if they have fewer characters than this.
_LEGEND_CHARACTERS = 90


def most_changed(result: CompareResult, most: int = MOST_PANELS) -> list[CompareRow]:
    """The changed fluxes, or if none has, the nearest. One that repeats another is passed over."""
    ranked = by_change(result.reactions)
    rows = [row for row in ranked if row.changed]
    if not rows:
        rows = [row for row in ranked if row.difference and (row.std_a or row.std_b)]
    distinct: dict[tuple[str, ...], CompareRow] = {}
    for row in rows:
        moments = row.mean_a, row.mean_b, row.std_a, row.std_b
        distinct.setdefault(tuple(f"{abs(moment or 0):.4e}" for moment in moments), row)
    return list(distinct.values())[:most]


def _title_panel(axes: Axes, row: CompareRow) -> None:
    """The reaction's id and the chance that B exceeds A, with its name below them."""
    title = mark_disagreement(shorten_middle(row.reaction, 16), row.checked is False)
    if row.p_greater is not None:
        title += f": B > A {row.p_greater:.0%}"
    axes.set_title(title, pad=13, **NO_MATH)
    name = shorten_end(row.name or "", 36)
    axes.text(
        0.5, 1.02, name, ha="center", va="bottom", size=7, color=GREY, transform=axes.transAxes, **NO_MATH
    )


def draw_pair(axes: Axes, result: CompareResult, row: CompareRow) -> None:
    """A flux on both sides, each at its own height, lest a narrow density flatten the other.

    A constant is a pin.
    """
    is_histogram = result.method == "mc" or "in_loop" in (row.status_a, row.status_b)
    bars = _HISTOGRAM_BARS if is_histogram else _SMOOTH_BARS
    ends: list[float] = []
    for side, mean, colour in zip((result.a, result.b), (row.mean_a, row.mean_b), COLOURS, strict=False):
        if density := side.densities.get(row.reaction):
            low, high = plot_span(density)
            centres = np.linspace(low, high, 2 * bars + 1)[1::2]
            draw_density(axes, Density(centres, bar_heights(density, low, high, bars)), colour)
            ends += low, high
        elif mean is not None:
            axes.plot(
                [mean, mean], [0, 1], color=colour, linewidth=1.6, marker="o", markevery=[1], markersize=4
            )
            ends.append(mean)
    _title_panel(axes, row)
    if not ends:
        return draw_message(axes, row.status_a)
    # A lone constant needs an axis of some width around it.
    margin = 0.0 if np.ptp(ends) else (abs(ends[0]) or 1.0)
    frame_panel(axes, min(ends) - margin, max(ends) + margin)
    axes.set_ylim(0, 1.08)


def _new_comparison_figure(result: CompareResult, width: float, height: float, note: str) -> Figure:
    figure = new_figure(width, height, note=f"{describe_changes(result)} {note}")
    if not result.converged:
        figure.text(0.01, 0.99, "NOT CONVERGED", va="top", color=COLOURS[1], weight="bold")
    return figure


@styled()
def comparison_figure(result: CompareResult, reactions: Sequence[str] = ()) -> Figure:
    """Both densities of the chosen fluxes, or of the most changed."""
    by_id = {row.reaction: row for row in result.reactions}
    rows = [by_id[name] for name in reactions] or most_changed(result)
    note = "A title gives the chance that B exceeds A. Each density has its own height. A pin is a constant."
    if any(row.checked is False for row in rows):
        note += DISAGREEMENT_NOTE
    down, across = grid_shape(len(rows))
    figure = _new_comparison_figure(result, max(7.5, 2.3 * across), 1.2 + max(1.8, 1.45 * down), note)
    for panel, row in enumerate(rows, 1):
        draw_pair(figure.add_subplot(down, across, panel), result, row)
    if not rows:
        draw_message(figure.subplots(), "No flux differs.")
    _add_side_legend(figure, result)
    return figure


def _add_side_legend(figure: Figure, result: CompareResult) -> None:
    labels = [
        f"{side}: {shorten_middle(name, 70)}" for side, name in zip("AB", side_names(result), strict=True)
    ]
    lines = [Line2D([], [], color=colour, linewidth=3) for colour in COLOURS[:2]]
    columns = 2 if len("".join(labels)) < _LEGEND_CHARACTERS else 1
    legend = figure.legend(lines, labels, loc="outside upper center", ncols=columns)
    for text in legend.get_texts():
        text.set(**NO_MATH)


@styled()
def subsystems_figure(result: CompareResult) -> Figure:
    """How many fluxes of each subsystem rose and fell in size."""
    rows = sorted(
        (row for row in result.subsystems if row.rose or row.fell), key=lambda row: -row.rose - row.fell
    )
    note = f"B is {shorten_middle(side_names(result)[1], 90)}. In brackets: a subsystem's reactions."
    if len(rows) > MOST_SUBSYSTEMS:
        note += f" Shown: {MOST_SUBSYSTEMS} of {len(rows)} subsystems with a change."
    rows = rows[:MOST_SUBSYSTEMS]
    figure = _new_comparison_figure(result, 8.5, 1.6 + 0.22 * max(len(rows), 4), note)
    axes = figure.subplots()
    if not rows:
        draw_message(axes, "No flux rose or fell.")
        return figure
    axes.barh(range(len(rows)), [-row.fell for row in rows], height=0.65, color=COLOURS[0])
    axes.barh(range(len(rows)), [row.rose for row in rows], height=0.65, color=COLOURS[1])
    label_rows(axes, [f"{row.subsystem or 'no subsystem'} ({row.reactions})" for row in rows], most=56)
    axes.axvline(0, color=GREY, linewidth=0.8)
    axes.xaxis.set(
        major_locator=MaxNLocator(integer=True), major_formatter=FuncFormatter(lambda x, _: f"{abs(x):g}")
    )
    axes.set_xlabel("fluxes that changed")
    handles = [Patch(color=COLOURS[0], label="fell in B"), Patch(color=COLOURS[1], label="rose in B")]
    figure.legend(handles=handles, loc="outside upper right", ncols=2)
    return figure
