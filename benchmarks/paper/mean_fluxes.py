"""Figures 4 and 5: the distribution of the mean fluxes in iJR904, plain and integrated.

The paper does not say whether reversible reactions stayed so, and its lattice has no negative flux.
Both readings are drawn.
"""

import numpy as np
from matplotlib.axes import Axes

from benchmarks.paper import both_methods
from benchmarks.paper.common import COLOUR, NAMES, Plan, settings
from metavol.analysis.opening import open_model
from metavol.network import Floats
from metavol.output.plots.canvas import GREY, new_figure
from metavol.output.plots.marginals import draw_mean_histogram, draw_mean_integral, mean_sizes
from metavol.preprocess.prepared import Prepared
from metavol.runtime.workers import SERIAL

JUMPS = (0.4, 0.5, 0.6)
# A jump is the share of means within this distance of a value.
WINDOW = 0.005
# The exponent depends on where the fit starts, so it is given for several starts. The lowest is drawn:
# below it, Monte Carlo cannot tell the mean of a reversible flux from 0.
FIT_STARTS = (0.01, 0.03, 0.1)
_DRAWN = np.array([FIT_STARTS[0], 1.0])
_READINGS = {"Reversible reactions kept": False, "Every reaction one way": True}


def exponent(centres: Floats, heights: Floats, start: float) -> tuple[float, float]:
    """γ and c of the least-squares line ln density = ln c − γ ln flux, through the bins from `start` up."""
    fitted = centres >= start
    slope, intercept = np.polyfit(np.log(centres[fitted]), np.log(heights[fitted]), 1)
    return float(-slope), float(np.exp(intercept))


def share_near(sizes: Floats, flux: float) -> float:
    return float(np.mean(np.abs(sizes - flux) <= WINDOW))


def _unconstrained(prepared: Prepared) -> int:
    """Reactions that no balance ties to anything but their own copies, and that are uniform on 0 to ±1."""
    polytope, free = prepared.polytope, prepared.free
    is_alone = abs(polytope.matrix).sum(axis=0)[polytope.embedding.variable[free]] == 0
    middle = (prepared.minimum[free] + prepared.maximum[free]) / 2
    return int((is_alone & np.isclose(np.abs(middle), 0.5)).sum())


def _draw_plain(axes: Axes, method: str, sizes: Floats) -> None:
    look = {"color": COLOUR[method], "mfc": "none" if method == "mc" else COLOUR[method]}
    bins = draw_mean_histogram(axes, sizes, markersize=5 if method == "mc" else 3.5, **look)
    gamma, scale = exponent(*bins, FIT_STARTS[0])
    axes.lines[-1].set_label(f"{NAMES[method]}: exponent {gamma:.2f} from {FIT_STARTS[0]}")
    axes.plot(_DRAWN, scale * _DRAWN**-gamma, color=COLOUR[method], linewidth=1)
    fits = ", ".join(f"{exponent(*bins, start)[0]:.2f} from {start}" for start in FIT_STARTS)
    jumps = ", ".join(f"{100 * share_near(sizes, flux):.1f}% at {flux}" for flux in JUMPS)
    usual = np.median([share_near(sizes, flux) for flux in np.arange(0.3, 0.7, 2 * WINDOW)])
    print(
        f"  {NAMES[method]}: {len(sizes)} means other than 0, exponent {fits}; within {WINDOW}: {jumps}, "
        f"against a median of {100 * usual:.1f}% from 0.3 to 0.7"
    )


def run(plan: Plan) -> None:
    path, plain, integrated = plan.model("iJR904.mat"), new_figure(9, 3.9), new_figure(9, 3.9)
    panels = zip(plain.subplots(1, 2, sharey=True), integrated.subplots(1, 2, sharey=True), strict=True)
    for (reading, irreversible), (density, integral) in zip(_READINGS.items(), panels, strict=True):
        prepared = open_model(
            path, settings(unit_bounds=True, open_dead_ends="all", irreversible=irreversible)
        ).with_ranges(SERIAL)
        print(f"{reading}.", *prepared.warnings)
        print(f"{_unconstrained(prepared)} reactions are uniform between 0 and ±1, so their mean is ±0.5")
        for method, result in reversed(both_methods.marginals(prepared, plan.ess).items()):
            sizes = mean_sizes(result)
            _draw_plain(density, method, sizes)
            width = 3 if method == "mc" else 1.2
            draw_mean_integral(integral, sizes, color=COLOUR[method], linewidth=width, label=NAMES[method])
        density.plot(_DRAWN, 0.25 / _DRAWN, "--", color=GREY, linewidth=1, label="exponent 1")
        density.set_ylim(0.1, 300)
        for flux in JUMPS:
            integral.axvline(flux, color=GREY, linewidth=0.8, linestyle=":")
        integral.set(xlim=(0, 1), xticks=np.linspace(0, 1, 11))
        for axes, corner, grid in ((density, "upper right", "both"), (integral, "lower right", "y")):
            axes.set_title(reading)
            axes.legend(loc=corner, frameon=True, edgecolor="none", framealpha=1)
            axes.grid(axis=grid)
            axes.label_outer()
    plan.save(plain, "4_mean_fluxes")
    plan.save(integrated, "5_mean_fluxes_integrated")
