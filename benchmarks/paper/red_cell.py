"""Figure 3: the marginals of the red blood cell, plain and corrected BP over Monte Carlo."""

from benchmarks.paper import both_methods
from benchmarks.paper.common import NAMES, Plan, settings
from metavol.analysis.opening import open_model
from metavol.output.plots.canvas import new_figure
from metavol.output.plots.marginals import draw_density_grid, grid_shape

# A smooth density takes more samples than a mean does, and in so small a network they are cheap.
_MORE_SAMPLES = 10


def run(plan: Plan) -> None:
    prepared = open_model(plan.rbc or plan.model("rbc.mat"), settings(whole=True))
    results = both_methods.marginals(prepared, _MORE_SAMPLES * plan.ess, tuple(NAMES))
    reactions = prepared.network.reactions
    rows, columns = grid_shape(len(reactions))
    note = "Probability density against flux, in the model's units. Long, nearly empty tails are cut off."
    figure = new_figure(1.6 * columns, 0.7 + 1.1 * rows, note=note)
    draw_density_grid(
        figure, {NAMES[method]: results[method] for method in ("mc", "bp", "corrected")}, reactions
    )
    plan.save(figure, "3_red_cell")
