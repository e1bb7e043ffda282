"""Pictures. A `draw_` function fills the Axes that it is given, and a `_figure` function lays out a page."""

from metavol.output.plots.canvas import save
from metavol.output.plots.entropies import entropies_figure
from metavol.output.plots.knockouts import knockouts_figure
from metavol.output.plots.marginals import marginals_figure
from metavol.output.plots.measurements import measurements_figure

__all__ = ["entropies_figure", "knockouts_figure", "marginals_figure", "measurements_figure", "save"]
