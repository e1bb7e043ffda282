"""A cohort's subsystems as a heat map."""

from collections.abc import Sequence

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from metavol.analysis.totals.contrasts import CohortMember, subsystems_across
from metavol.output.maps.heat import NO_VALUE, SHADES, STEP_LABELS, shade_number
from metavol.output.plots.canvas import NO_MATH, draw_message, label_rows, new_figure, styled
from metavol.output.text import shorten_middle

_MOST_SUBSYSTEMS = 40
# More columns than this are too narrow for their names.
_MOST_NAMED = 100


@styled()
def heat_map_figure(members: Sequence[CohortMember]) -> Figure:
    """Each subsystem's total flux over its median, for the subsystems that vary most."""
    every_row = subsystems_across(members)
    rows = every_row[:_MOST_SUBSYSTEMS]
    note = f"{len(rows)} of {len(every_row)} subsystems, those that vary most first. Grey: no value."
    if unconverged := sum(not member.converged for member in members):
        note += f" {unconverged} of the {len(members)} have NOT CONVERGED, and are grey."
    if caveats := next((member.caveats for member in members if member.caveats), None):
        note += f" {' '.join(caveats)}"
    width = 5.5 + 0.17 * min(max(len(members), 12), _MOST_NAMED)
    figure = new_figure(width, 2.6 + 0.19 * len(rows), note=note)
    axes = figure.subplots()
    if not rows:
        draw_message(axes, "No subsystem has a total.")
        return figure
    shades = [[np.nan if ratio is None else shade_number(ratio) for ratio in row.ratios] for row in rows]
    colours = ListedColormap(SHADES).with_extremes(bad=NO_VALUE)
    image = axes.imshow(
        shades, colours, aspect="auto", interpolation="none", vmin=-0.5, vmax=len(SHADES) - 0.5
    )
    label_rows(axes, [row.subsystem for row in rows], most=48)
    axes.grid(False)
    named = members if len(members) <= _MOST_NAMED else []
    axes.set_xticks(range(len(named)), [shorten_middle(x.label, 26) for x in named], rotation=90, **NO_MATH)
    bar = figure.colorbar(image, label="total flux over its median", shrink=0.7)
    bar.set_ticks([step + 0.5 for step in range(len(STEP_LABELS))], labels=STEP_LABELS)
    return figure
