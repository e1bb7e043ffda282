"""Measured fluxes against the fitted ones."""

from typing import Any

from matplotlib.figure import Figure

from metavol.analysis.results import EntropyResult
from metavol.output.plots.canvas import COLOURS, GREY, LITERAL, new_figure, styled
from metavol.output.text import shorten
from metavol.weights.misfit import NOTABLE_Z

_NAMED = 12


@styled()
def measurements_figure(result: EntropyResult) -> Figure:
    """The measurements with the greatest z-scores are named, and coloured if they are far off."""
    rows = sorted(result.measurements or (), key=lambda row: -abs(row.z))
    note = f"Bars span two deviations each way. Orange: |z| is above {NOTABLE_Z:g}."
    figure = new_figure(6.5, 6, result, note)
    axes = figure.subplots()
    for place, row in enumerate(rows):
        colour = COLOURS[abs(row.z) > NOTABLE_Z]
        axes.errorbar(row.mean, row.fitted, xerr=2 * row.sd, fmt="o", ms=4, color=colour, capsize=2)
        if place < _NAMED:
            where: dict[str, Any] = {"xytext": (4, 5), "textcoords": "offset points"}
            axes.annotate(shorten(row.reaction, 28), (row.mean, row.fitted), size=7.5, **where, **LITERAL)
    axes.axline((rows[0].mean, rows[0].mean), slope=1, color=GREY, linewidth=0.8, linestyle="--")
    axes.set(xlabel="measured flux", ylabel="fitted mean")
    axes.margins(0.15)
    axes.grid()
    return figure
