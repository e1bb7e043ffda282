"""Entropies of several models, side by side."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from metavol.analysis.cohort.labels import distinct_labels
from metavol.output.plots.canvas import COLOURS, GREY, draw_message, label_rows, new_figure, styled
from metavol.output.text import format_nats

MOST_MODELS = 100


def draw_entropies(axes: Axes, records: Sequence[dict[str, Any]]) -> None:
    """One row for each model's `result_record`. Only equal dimensions share a colour."""
    dimensions = sorted({record["dimension"] for record in records})
    for place, record in enumerate(records):
        colour = COLOURS[dimensions.index(record["dimension"])] if len(dimensions) <= len(COLOURS) else GREY
        error_bar = None if record["stderr"] is None else 2 * record["stderr"]
        fill = colour if record["converged"] else "white"
        axes.errorbar(record["entropy"], place, xerr=error_bar, fmt="o", color=colour, mfc=fill, capsize=3)
        text = f"{format_nats(record['entropy'], record['stderr'])} in dimension {record['dimension']}"
        if not record["converged"]:
            text += ", NOT CONVERGED"
        axes.text(1.02, place, text, va="center", color=colour, transform=axes.get_yaxis_transform())
    label_rows(axes, [record["model"] for record in records])
    axes.set_xlabel(f"entropy by {records[0]['method']} (nats)")
    axes.margins(x=0.1)
    axes.ticklabel_format(axis="x", useOffset=False)


@styled()
def entropies_figure(records: Sequence[dict[str, Any]]) -> Figure:
    """The models that gave an entropy, in their order."""
    labels = distinct_labels([record["model"] for record in records])
    labelled = [record | {"model": label} for record, label in zip(records, labels, strict=True)]
    shown = [record for record in labelled if record["entropy"] is not None][:MOST_MODELS]
    note = "Entropies compare only at equal dimension."
    if any(record["stderr"] is not None for record in shown):
        note += " Bars span two standard errors each way."
    if len(shown) < len(records):
        note += f" {len(shown)} of {len(records)} models are shown."
    figure = new_figure(9, 1.2 + 0.28 * max(len(shown), 2), note=note)
    if shown:
        draw_entropies(figure.subplots(), shown)
    else:
        draw_message(figure.subplots(), "No model gave an entropy.")
    return figure
