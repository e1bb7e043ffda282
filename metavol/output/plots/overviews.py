"""Pictures that only a notebook asks for: of samples, of an inspection, and of a cohort's fluxes."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from metavol.analysis.inspection import InspectResult
from metavol.analysis.results import MarginalsResult
from metavol.analysis.sampling import SampleResult
from metavol.network import Floats
from metavol.output.plots.canvas import COLOURS, NO_MATH, draw_message, label_rows, new_figure, styled
from metavol.output.plots.marginals import frame_panel, grid_shape
from metavol.output.text import format_count, format_number, shorten_middle, title_of

_MOST_REACTIONS = 20
# A flux whose range is within this share of its size differs only by rounding, and has no histogram.
_CONSTANT_RANGE = 1e-12


def _choose_columns(result: SampleResult, sizes: Floats, ranges: Floats) -> list[int]:
    """The largest fluxes that vary, without repeats. Those that can reach a stand-in come last."""
    at_stand_in = np.isin(result.reactions, result.preprocessing["at_stand_in"])
    distinct: dict[str, int] = {}
    for j in np.lexsort((-sizes, at_stand_in)).tolist():
        if ranges[j]:
            distinct.setdefault(f"{sizes[j]:.5e} {ranges[j]:.5e}", j)
    return list(distinct.values())[:_MOST_REACTIONS]


@styled()
def samples_figure(result: SampleResult, reactions: Sequence[str] = ()) -> Figure:
    """Histograms of the chosen fluxes, or of large and distinct ones."""
    samples = result.samples
    sizes = np.abs(samples.mean(axis=0))
    ranges = np.ptp(samples, axis=0)
    shown = [result.reactions.index(name) for name in reactions] or _choose_columns(result, sizes, ranges)
    note = f"{title_of(result.model)}: {format_count(len(samples), 'sample')}."
    if not result.converged:
        note += " NOT CONVERGED."
    rows, columns = grid_shape(len(shown))
    figure = new_figure(max(7.0, 1.85 * columns), 0.5 + max(1.8, 1.2 * rows), note=note)
    bins = int(np.clip(len(samples) ** 0.5, 5, 40))
    for panel, j in enumerate(shown, 1):
        axes = figure.add_subplot(rows, columns, panel)
        axes.set_title(shorten_middle(result.reactions[j], 22), **NO_MATH)
        if ranges[j] > _CONSTANT_RANGE * sizes[j]:
            axes.hist(samples[:, j], bins, alpha=0.7)
            frame_panel(axes, samples[:, j].min(), samples[:, j].max())
        else:
            draw_message(axes, f"always {format_number(samples[0, j])}")
    if not shown:
        draw_message(figure.subplots(), "No flux varies.")
    return figure


@styled()
def inspection_figure(result: InspectResult) -> Figure:
    """How many reactions have each status."""
    counts = Counter(
        "free, in a loop" if row.loop and row.status == "free" else row.status for row in result.reactions
    )
    figure = new_figure(
        7, 1.1 + 0.35 * len(counts), note=f"{title_of(result.model)}: dimension {result.dimension}."
    )
    axes = figure.subplots()
    names, numbers = zip(*counts.most_common(), strict=True)
    axes.bar_label(axes.barh(range(len(names)), numbers, height=0.6), padding=3)
    label_rows(axes, list(names))
    axes.set_xlabel("reactions")
    return figure


@styled()
def cohort_figure(results: Sequence[MarginalsResult], reactions: Sequence[str] = ()) -> Figure:
    """Each model's mean of the chosen fluxes, or of those whose means differ most."""
    means: dict[str, list[float]] = defaultdict(list)
    for result in results:
        for row in result.marginals:
            if row.mean is not None:
                means[row.reaction].append(row.mean or 0.0)
    shown = list(reactions) or sorted(means, key=lambda name: -np.std(means[name]))[:_MOST_REACTIONS]
    member = "profile" if results[0].profile else "model"
    note = f"A point for each of {format_count(len(results), member)} that has the reaction."
    if not all(result.converged for result in results):
        note += " Some have NOT CONVERGED."
    figure = new_figure(8, 1.2 + 0.25 * max(len(shown), 2), note=note)
    axes = figure.subplots()
    for place, name in enumerate(shown):
        axes.plot(means[name], [place] * len(means[name]), "o", color=COLOURS[0], alpha=0.5, markersize=4)
    label_rows(axes, shown)
    axes.set_xlabel("mean flux")
    return figure
