"""Figure 2: the lattice's error against the exact entropy, on random networks with N = 12, M = 4, K = 3.

The paper's S is ln of a count of lattice points. The exact volume is put in that measure, as the count that
it would have at the lattice's density, which is a shift that BP's own two numbers give:

    S_exact = exact entropy + (log_count − entropy),    δS = (log_count − S_exact) / S_exact.

So the error in nats is the same in either measure, and only the divisor differs.
"""

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchmarks.paper import lrs
from benchmarks.paper.common import Plan, settings
from metavol.analysis.entropy import entropy_of
from metavol.engines.bp.equations.graph import Graph
from metavol.engines.bp.equations.lattice import integer_graph
from metavol.engines.bp.equations.short_cycles import equivalent_graphs
from metavol.errors import UsageError
from metavol.io.benchmark_networks import random_network
from metavol.output.plots.canvas import COLOURS, GREY, draw_message, new_figure
from metavol.preprocess.pipeline import prepare

N, M, K = 12, 4, 3
QMAX = (16, 64, 256, 1024)
_READINGS = {"row": "K terms in each balance", "column": "K terms in each reaction"}
# (N, M, reading) of the networks that lrs checks. At the experiment's own size it often runs out of time.
_CHECKED = ((9, 3, "row"), (9, 3, "column"), (N, M, "row"))


@dataclass
class Ensemble:
    """What one reading of K gave. `errors[qmax]` holds (error in nats, S_exact, exact entropy) a network."""

    exact: list[float] = field(default_factory=list)
    errors: dict[int, list[tuple[float, float, float]]] = field(default_factory=lambda: {q: [] for q in QMAX})
    refused: Counter[int] = field(default_factory=Counter)
    not_converged: Counter[int] = field(default_factory=Counter)
    trees: int = 0
    trees_once_rewritten: int = 0

    def percent(self, qmax: int) -> np.ndarray:
        return np.array([100 * error / count for error, count, _ in self.errors[qmax]])


def measure(per: str, networks: int) -> Ensemble:
    ensemble = Ensemble()
    for seed in range(networks):
        network = random_network(N, M, K, per, seed)
        prepared = prepare(network, settings(whole=True))
        exact = entropy_of(prepared, settings(method="exact")).entropy
        ensemble.exact.append(exact)
        ensemble.trees += Graph(network.matrix, network.row_lower, network.lower, network.upper).is_forest
        for qmax in QMAX:
            try:
                result = entropy_of(prepared, settings(grid="lattice", qmax=qmax))
            except UsageError:
                ensemble.refused[qmax] += 1
                continue
            if qmax == QMAX[-1]:
                graph = integer_graph(prepared.polytope, qmax)[0]
                ensemble.trees_once_rewritten += equivalent_graphs(graph)[0].is_forest
            if result.converged:
                error = result.entropy - exact
                ensemble.errors[qmax].append((error, result.log_count - error, exact))
            else:
                ensemble.not_converged[qmax] += 1
    return ensemble


def _report(per: str, ensemble: Ensemble) -> None:
    print(
        f"{_READINGS[per]}: {len(ensemble.exact)} networks, {ensemble.trees} without loops, "
        f"{ensemble.trees_once_rewritten} once rewritten; exact entropy {min(ensemble.exact):.2f} to "
        f"{max(ensemble.exact):.2f}, within 0.1 of 0 for {(np.abs(ensemble.exact) < 0.1).sum()}"
    )
    for qmax in QMAX:
        line = (
            f"  qmax {qmax}: {ensemble.refused[qmax]} refused, {ensemble.not_converged[qmax]} not converged"
        )
        if ensemble.errors[qmax]:
            error, _, exact = np.transpose(ensemble.errors[qmax])
            low, middle, high = np.percentile(ensemble.percent(qmax), [5, 50, 95])
            with np.errstate(divide="ignore"):
                of_volume = 100 * np.median(np.abs(error / exact))
            line += (
                f"; δS median {middle:.3f}% (5th to 95th centile {low:.3f} to {high:.3f}); |error| median "
                f"{np.median(np.abs(error)):.3f} nat, worst {np.abs(error).max():.3f}, "
                f"median {of_volume:.1f}% of the Euclidean entropy"
            )
        print(line, flush=True)


def _check_by_lrs(plan: Plan) -> None:
    if not lrs.is_installed():
        print(f"Skipped the check of --method exact: {lrs.ABSENT}.")
        return
    for n, m, per in _CHECKED:
        gaps = []
        for seed in range(plan.lrs_sample):
            network = random_network(n, m, K, per, seed)
            exact = entropy_of(prepare(network, settings(whole=True)), settings(method="exact")).entropy
            with suppress(lrs.OutOfTime):
                gaps.append(abs(lrs.entropy(network, plan.lrs_seconds) - exact))
        agreement = f"; --method exact is within {max(gaps):.1e} nat of it" if gaps else ""
        print(
            f"N = {n}, {_READINGS[per]}: lrs finished {len(gaps)} of {plan.lrs_sample}{agreement}", flush=True
        )


def _draw_histogram(axes: Axes, ensemble: Ensemble, qmax: int, colour: str) -> None:
    percent = ensemble.percent(qmax)
    if not len(percent):
        draw_message(axes, "no result")
        return
    everything = np.concatenate([ensemble.percent(q) for q in QMAX])
    edges = np.histogram_bin_edges(everything, 80 if len(percent) > 200 else 30)
    axes.hist(percent, edges, color=colour)
    axes.axvline(0, color=GREY, linewidth=0.8, linestyle=":")
    left_out = len(ensemble.exact) - len(percent)
    note = f", {left_out} without a result" if left_out else ""
    axes.set_title(f"qmax {qmax}: median {np.median(percent):+.2f}%{note}".replace("-", "−"), loc="left")
    axes.yaxis.get_major_locator().set_params(integer=True, nbins=3)
    axes.set_ylabel("networks")


def _draw(ensembles: dict[str, Ensemble]) -> Figure:
    figure = new_figure(8.5, 6.2)
    for half, (per, ensemble), colour in zip(
        figure.subfigures(1, 2), ensembles.items(), COLOURS[::2], strict=False
    ):
        half.suptitle(f"{len(ensemble.exact):,} networks with {_READINGS[per]}", fontsize=10.5)
        panels = half.subplots(len(QMAX), sharex=True)
        for axes, qmax in zip(panels, QMAX, strict=True):
            _draw_histogram(axes, ensemble, qmax, colour)
        panels[-1].set_xlabel("δS = (S by BP − exact S) / exact S, in %")
    return figure


def run(plan: Plan) -> None:
    ensembles = {"row": measure("row", plan.networks), "column": measure("column", plan.loopy_networks)}
    for per, ensemble in ensembles.items():
        _report(per, ensemble)
    _check_by_lrs(plan)
    plan.save(_draw(ensembles), "2_entropy_error")
