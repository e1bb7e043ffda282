"""Figures 6 and 7: ΔS of each knockout in the central network, and against the wild type's flux."""

from collections.abc import Sequence
from itertools import groupby
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from scipy.stats import spearmanr

from benchmarks.paper.both_methods import describe
from benchmarks.paper.common import COLOUR, NAMES, Plan, settings
from metavol.analysis.opening import open_model
from metavol.analysis.results import KnockoutRow
from metavol.analysis.screen.knockouts import knockouts_of
from metavol.analysis.screen.options import ScreenOptions
from metavol.output.plots.canvas import COLOURS, GREY, new_figure
from metavol.output.plots.knockouts import draw_against_flux

MODEL = Path(__file__).parents[2] / "models" / "ecoli_central.xml"
# The paper's thresholds: a strong knockout's ΔS, and the flux at which its two regimes part.
STRONG, PARTING = -3.0, 0.6
_PATHWAYS = {
    "glucose uptake and glycolysis": ("EX_glc__D_e GLCpts PGI PFK FBA TPI GAPD PGK PGM ENO PYK", COLOURS[1]),
    "Krebs cycle": ("CS ACONTa ACONTb ICDHyr AKGDH SUCOAS SUCDi FUM MDH", COLOURS[2]),
}
_OTHER = "#b4bbc4"

Screens = dict[str, Sequence[KnockoutRow]]


def _report(rows: Sequence[KnockoutRow]) -> None:
    strong = (f"{row.target} {row.delta_s:.2f}" for row in rows if row.delta_s < STRONG)
    print(f"  below {STRONG:g}:", ", ".join(strong))
    for pathway, (members, _) in _PATHWAYS.items():
        others = (row for row in rows if row.target in members.split() and row.delta_s >= STRONG)
        print(f"  not below, in {pathway}:", ", ".join(f"{row.target} {row.delta_s:.2f}" for row in others))
    delta = np.array([row.delta_s for row in rows])
    for statistic in ("mean", "mode"):
        flux = np.array([getattr(row, f"wild_{statistic}") for row in rows])
        sides = (
            f"{name} {PARTING}: {(delta[side] < STRONG).sum()} of {side.sum()} strong"
            for name, side in (("up to", flux <= PARTING), ("above", flux > PARTING))
        )
        print(
            f"  {statistic}: rank correlation {spearmanr(flux, delta).statistic:.2f}; {'; '.join(sides)}; "
            f"the least of a strong knockout is {flux[delta < STRONG].min(initial=np.inf):.2f}"
        )


def _draw_each(screens: Screens) -> Figure:
    figure = new_figure(10.5, 4.8)
    axes, names = figure.subplots(), [row.target for row in screens["bp"]]
    colour = {name: shade for members, shade in _PATHWAYS.values() for name in members.split()}
    axes.bar(names, [row.delta_s for row in screens["bp"]], color=[colour.get(n, _OTHER) for n in names])
    marks = {}
    for method, look in (
        ("corrected", {"marker": "_", "ms": 7, "color": COLOURS[0]}),
        ("mc", {"marker": ".", "ms": 4, "color": "k"}),
    ):
        rows = [row for row in screens[method] if row.target in names]
        (marks[NAMES[method]],) = axes.plot(
            [row.target for row in rows], [row.delta_s for row in rows], ls="", **look
        )
    line = axes.axhline(STRONG, color=GREY, linewidth=0.8, linestyle="--")
    keys = {f"plain BP, {pathway}": Patch(color=shade) for pathway, (_, shade) in _PATHWAYS.items()}
    keys |= {"plain BP, other reactions": Patch(color=_OTHER), **marks, "the paper's threshold, −3": line}
    axes.legend(keys.values(), keys.keys(), loc="lower right", frameon=True, edgecolor="none", framealpha=1)
    axes.tick_params(axis="x", labelrotation=90, labelsize=7.5, length=0)
    axes.set(ylabel="ΔS (nats)", xlim=(-1, len(names)))
    axes.grid(axis="y")
    return figure


def _name_strong(axes: Axes, rows: Sequence[KnockoutRow], statistic: str) -> None:
    """Coupled reactions share a point, and so a label. Labels alternate sides, to keep apart."""
    groups = groupby((row for row in rows if row.delta_s < STRONG), key=lambda row: round(row.delta_s, 6))
    for place, (delta, (*group,)) in enumerate(groups):
        point, side = (getattr(group[0], f"wild_{statistic}"), delta), -1 if place % 2 or not place else 1
        where = {
            "xytext": (7 * side, 0),
            "textcoords": "offset points",
            "ha": "left" if side > 0 else "right",
        }
        axes.annotate(", ".join(row.target for row in group), point, va="center", size=7.5, **where)


def _draw_against_flux(screens: Screens) -> Figure:
    figure = new_figure(9, 4.2)
    for axes, statistic in zip(figure.subplots(1, 2, sharey=True), ("mean", "mode"), strict=True):
        axes.set_xlim(-0.03, 1.03)
        rings = {"color": "none", "edgecolors": COLOUR["mc"], "linewidths": 0.9, "s": 34}
        draw_against_flux(axes, screens["mc"], statistic, 0, label=NAMES["mc"], **rings)
        draw_against_flux(axes, screens["bp"], statistic, 0, label=NAMES["bp"], color=COLOUR["bp"])
        crosses = {"color": COLOUR["corrected"], "marker": "+", "linewidths": 0.9, "s": 26}
        draw_against_flux(axes, screens["corrected"], statistic, 0, label=NAMES["corrected"], **crosses)
        _name_strong(axes, screens["bp"], statistic)
        axes.axvline(PARTING, color=GREY, linewidth=0.8, linestyle=":", label="the paper's parting, 0.6")
        axes.grid(True)
        axes.label_outer()
    figure.axes[0].legend(loc="center left", bbox_to_anchor=(0, 0.26))
    return figure


def run(plan: Plan) -> None:
    prepared, screens = open_model(MODEL, settings(whole=True)), {}
    for method in NAMES:
        options = settings(method=method, ess=plan.ess)
        result = knockouts_of(prepared, options, ScreenOptions(factor=(0.25,), relative_to="bounds"))[1]
        solved = [row for row in result.knockouts if row.status == "ok"]
        screens[method] = sorted(solved, key=lambda row: row.delta_s)
        print(
            f"{describe(method, result)}; {len(solved)} of {len(result.knockouts)} knockouts have status ok"
        )
        _report(screens[method])
    mc = {row.target: row for row in screens["mc"]}
    print(f"Monte Carlo's largest standard error is {max(row.stderr or 0.0 for row in mc.values()):.2f}")
    for method in ("bp", "corrected"):
        gaps = {
            row.target: abs(row.delta_s - mc[row.target].delta_s)
            for row in screens[method]
            if row.target in mc
        }
        worst = max(gaps, key=gaps.get)
        print(
            f"The ΔS of {NAMES[method]} is off by {np.median(list(gaps.values())):.3f} nat at the median and "
            f"{gaps[worst]:.2f} at worst ({worst})"
        )
    plan.save(_draw_each(screens), "6_knockouts")
    plan.save(_draw_against_flux(screens), "7_knockouts_against_flux")
