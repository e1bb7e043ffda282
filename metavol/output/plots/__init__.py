"""Pictures. A `draw_` function fills the Axes that it is given, and a `_figure` function lays out a page."""

from metavol.output.plots.canvas import save
from metavol.output.plots.comparison import comparison_figure, subsystems_figure
from metavol.output.plots.entropies import entropies_figure
from metavol.output.plots.heat_map import heat_map_figure
from metavol.output.plots.knockouts import knockouts_figure
from metavol.output.plots.maps import map_figure
from metavol.output.plots.marginals import marginals_figure
from metavol.output.plots.measurements import measurements_figure
from metavol.output.plots.overviews import cohort_figure, inspection_figure, samples_figure

__all__ = [
    "cohort_figure",
    "comparison_figure",
    "entropies_figure",
    "heat_map_figure",
    "inspection_figure",
    "knockouts_figure",
    "map_figure",
    "marginals_figure",
    "measurements_figure",
    "samples_figure",
    "save",
    "subsystems_figure",
]
