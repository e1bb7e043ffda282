"""Measured fluxes against the fitted ones."""

from typing import Any

from matplotlib.figure import Figure

from metavol.analysis.results import EntropyResult
from metavol.output.plots.canvas import COLOURS, GREY, NO_MATH, new_figure, styled
from metavol.output.text import shorten_middle
from metavol.weights.misfit import NOTABLE_Z

_MOST_NAMED = 12


@styled()
def measurements_figure(result: EntropyResult) -> Figure:
    """The measurements with the greatest z-scores are named, and coloured if they are far off."""
    rows = sorted(result.measurements or (), key=lambda row: -abs(row.z))
    note = f"Bars span two deviations each way. Orange: |z| is above {NOTABLE_Z:g}."
    figure = new_figure(6.5, 6, result, note)
    axes = figure.subplots()
    for rank, row in enumerate(rows):
        colour = COLOURS[1] if abs(row.z) > NOTABLE_Z else COLOURS[0]
        axes.errorbar(row.mean, row.fitted, xerr=2 * row.sd, fmt="o", ms=4, color=colour, capsize=2)
        if rank < _MOST_NAMED:
            offset: dict[str, Any] = {"xytext": (4, 5), "textcoords": "offset points"}
            axes.annotate(
                shorten_middle(row.reaction, 28), (row.mean, row.fitted), size=7.5, **offset, **NO_MATH
            )
    axes.axline((rows[0].mean, rows[0].mean), slope=1, color=GREY, linewidth=0.8, linestyle="--")
    axes.set(xlabel="measured flux", ylabel="fitted mean")
    axes.margins(0.15)
    axes.grid()
    return figure
