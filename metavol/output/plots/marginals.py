"""Flux densities, and the distribution of the mean fluxes."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, FigureBase
from matplotlib.ticker import MaxNLocator

from metavol.analysis.results import Density, MarginalRow, MarginalsResult
from metavol.network import Floats
from metavol.output.density_bars import plot_span
from metavol.output.plots.canvas import (
    COLOURS,
    DISAGREEMENT_NOTE,
    NO_MATH,
    draw_message,
    mark_disagreement,
    new_figure,
    styled,
)
from metavol.output.text import format_number, shorten_middle

MOST_PANELS = 48
# A mean this small beside the flux's spread is zero but for rounding.
_NEGLIGIBLE = 1e-6


def choose_reactions(result: MarginalsResult, most: int = MOST_PANELS) -> list[str]:
    """The free reactions or, of too many, those that carry the most flux, in the file's order.

    Reactions that only repeat another's flux give way, and so do loops that reach a stand-in for infinity.
    """
    free = [row for row in result.marginals if row.reaction in result.densities]
    at_stand_in = set(result.preprocessing.get("at_stand_in", ()))
    seen_shapes = set()

    def priority(row: MarginalRow) -> tuple[bool, bool, float]:
        size = abs(row.mean or 0.0)
        shape = f"{size:.5e} {row.std or 0.0:.5e}"
        is_repeat = shape in seen_shapes
        seen_shapes.add(shape)
        return is_repeat, row.reaction in at_stand_in, -size

    chosen = {row.reaction for row in sorted(free, key=priority)[:most]}
    return [row.reaction for row in free if row.reaction in chosen]


def draw_density(
    axes: Axes, density: Density, colour: str, *, filled: bool = True, **line_style: Any
) -> None:
    """One density, as a line with or without a tint under it."""
    if filled:
        axes.fill_between(density.flux, density.density, color=colour, alpha=0.22, linewidth=0)
    axes.plot(density.flux, density.density, color=colour, linewidth=1.2, **line_style)


def grid_shape(panels: int) -> tuple[int, int]:
    """The numbers of rows and of columns for so many panels. Up to four stand in one row."""
    columns = max(1, panels if panels <= 4 else math.ceil(math.sqrt(0.75 * panels)))
    return max(1, math.ceil(panels / columns)), columns


def draw_density_grid(
    figure: FigureBase, results: Mapping[str, MarginalsResult], reactions: Sequence[str]
) -> list[Axes]:
    """One panel a reaction. The first result is tinted, and the others are lines over it."""
    rows = {row.reaction: row for row in next(iter(results.values())).marginals}
    panels, legend = [], {}
    for place, reaction in enumerate(reactions):
        axes = figure.add_subplot(*grid_shape(len(reactions)), place + 1)
        axes.set_title(
            mark_disagreement(shorten_middle(reaction, 22), rows[reaction].checked is False), **NO_MATH
        )
        panels.append(axes)
        spans = []
        for layer, (name, result) in enumerate(results.items()):
            if density := result.densities.get(reaction):
                draw_density(axes, density, COLOURS[layer % len(COLOURS)], filled=layer == 0)
                spans.append(plot_span(density))
                legend[name] = axes.lines[-1]
        if spans:
            frame_panel(axes, min(low for low, _ in spans), max(high for _, high in spans))
        else:
            row = rows[reaction]
            draw_message(
                axes, f"fixed at {format_number(row.mean)}" if row.mean and not row.std else row.status
            )
    if len(legend) > 1:
        figure.legend(legend.values(), legend.keys(), loc="outside upper right", ncols=len(legend))
    return panels


def frame_panel(axes: Axes, low: float, high: float) -> None:
    """Fit a small panel to the fluxes from low to high. It gets a few ticks, and no vertical axis."""
    margin = 0.03 * (high - low)
    axes.set(xlim=(low - margin, high + margin), ylim=(0, None), yticks=[])
    axes.spines["left"].set_visible(False)
    axes.xaxis.set_major_locator(MaxNLocator(3))
    axes.ticklabel_format(axis="x", scilimits=(-3, 5))
    axes.tick_params(labelsize=7.5, length=2.5)
    axes.xaxis.get_offset_text().set_fontsize(7.5)


def mean_sizes(result: MarginalsResult) -> Floats:
    """|mean| of each free reaction, ascending, without those that are zero."""
    free = (row for row in result.marginals if row.status == "free")
    return np.sort(
        [abs(row.mean) for row in free if row.mean and abs(row.mean) > _NEGLIGIBLE * (row.std or 0)]
    )


def draw_mean_histogram(axes: Axes, sizes: Floats, **line_style: Any) -> tuple[Floats, Floats]:
    """The density of positive values on logarithmic axes and bins. Returns the points, for a fit."""
    bins = 1 + min(30, int(1.5 * math.sqrt(len(sizes))))
    edges = np.geomspace(sizes.min() / 1.05, sizes.max() * 1.05, bins + 1)
    heights = np.histogram(sizes, edges, density=True)[0]
    is_filled = heights > 0
    centres = np.sqrt(edges[1:] * edges[:-1])[is_filled]
    heights = heights[is_filled]
    axes.loglog(centres, heights, "o", **({"markersize": 4} | line_style))
    axes.set(xlabel="|mean flux|", ylabel="probability density")
    return centres, heights


def draw_mean_integral(axes: Axes, sizes: Floats, **line_style: Any) -> None:
    """The share of values at or below each one."""
    axes.ecdf(sizes, **line_style)
    axes.set(xlabel="|mean flux|", ylabel="share of reactions at or below", ylim=(0, 1.02))


@styled()
def marginals_figure(
    result: MarginalsResult, kind: str = "densities", reactions: Sequence[str] = ()
) -> Figure:
    """A grid of `densities`, or the distribution of the `means`."""
    return _means_figure(result) if kind == "means" else _densities_figure(result, reactions)


def _densities_figure(result: MarginalsResult, reactions: Sequence[str]) -> Figure:
    shown = list(reactions) or choose_reactions(result)
    note = "Probability density against flux, in the model's units. Long, nearly empty tails are cut off."
    if not reactions and len(shown) < len(result.densities):
        note += f" Shown: {len(shown)} large, distinct fluxes of {len(result.densities):,} that vary."
    if any(row.checked is False and row.reaction in shown for row in result.marginals):
        note += DISAGREEMENT_NOTE
    rows, columns = grid_shape(len(shown))
    figure = new_figure(max(7.0, 1.85 * columns), 0.8 + max(1.8, 1.2 * rows), result, note)
    if shown:
        draw_density_grid(figure, {result.method: result}, shown)
    else:
        draw_message(figure.subplots(), "No flux is free to vary.")
    return figure


def _means_figure(result: MarginalsResult) -> Figure:
    sizes = mean_sizes(result)
    figure = new_figure(9, 4, result, f"The {len(sizes):,} free reactions whose mean flux is not zero.")
    if not len(sizes):
        draw_message(figure.subplots(), "No free flux has a mean other than zero.")
        return figure
    histogram_axes, integral_axes = figure.subplots(1, 2)
    draw_mean_histogram(histogram_axes, sizes)
    draw_mean_integral(integral_axes, sizes)
    integral_axes.set_xscale("log")
    for axes in (histogram_axes, integral_axes):
        axes.grid()
    return figure
