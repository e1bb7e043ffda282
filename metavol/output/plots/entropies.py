"""Entropies of several models, side by side."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from metavol.analysis.cohort.labels import distinct_labels
from metavol.output.plots.canvas import COLOURS, GREY, draw_message, label_rows, new_figure, styled
from metavol.output.text import nats

MOST_MODELS = 100


def draw_entropies(axes: Axes, entries: Sequence[dict[str, Any]]) -> None:
    """One row for each of `records.result_record`'s entries. Only equal dimensions share a colour."""
    dimensions = sorted({entry["dimension"] for entry in entries})
    for place, entry in enumerate(entries):
        colour = COLOURS[dimensions.index(entry["dimension"])] if len(dimensions) <= len(COLOURS) else GREY
        spread = None if entry["stderr"] is None else 2 * entry["stderr"]
        fill = colour if entry["converged"] else "white"
        axes.errorbar(entry["entropy"], place, xerr=spread, fmt="o", color=colour, mfc=fill, capsize=3)
        text = f"{nats(entry['entropy'], entry['stderr'])} in dimension {entry['dimension']}"
        text += "" if entry["converged"] else ", NOT CONVERGED"
        axes.text(1.02, place, text, va="center", color=colour, transform=axes.get_yaxis_transform())
    label_rows(axes, [entry["model"] for entry in entries])
    axes.set_xlabel(f"entropy by {entries[0]['method']} (nats)")
    axes.margins(x=0.1)
    axes.ticklabel_format(axis="x", useOffset=False)


@styled()
def entropies_figure(entries: Sequence[dict[str, Any]]) -> Figure:
    """The models that gave an entropy, in their order."""
    labels = distinct_labels([entry["model"] for entry in entries])
    labelled = [entry | {"model": label} for entry, label in zip(entries, labels, strict=True)]
    shown = [entry for entry in labelled if entry["entropy"] is not None][:MOST_MODELS]
    note = "Entropies compare only at equal dimension."
    if any(entry["stderr"] is not None for entry in shown):
        note += " Bars span two standard errors each way."
    if len(shown) < len(entries):
        note += f" {len(shown)} of {len(entries)} models are shown."
    figure = new_figure(9, 1.2 + 0.28 * max(len(shown), 2), note=note)
    if shown:
        draw_entropies(figure.subplots(), shown)
    else:
        draw_message(figure.subplots(), "No model gave an entropy.")
    return figure
