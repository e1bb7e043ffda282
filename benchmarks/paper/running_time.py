"""Figure 1: CPU time against N, for BP and for lrs, on random networks with M = N / 3 and K = 3."""

import resource
import time
from statistics import median

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from benchmarks.paper import lrs
from benchmarks.paper.common import Plan, Skipped, settings
from metavol.analysis.entropy import entropy_of
from metavol.io.benchmark_networks import random_network
from metavol.network import Network
from metavol.output.plots.canvas import COLOURS, GREY, new_figure
from metavol.preprocess.pipeline import prepare
from metavol.runtime.workers import SERIAL

SIZES = (6, 9, 12, 15, 30, 60, 120, 300, 600, 1200, 3000, 6000, 12_000, 30_000, 60_000)
PAPER_LARGEST = 120
_REPEATED_UP_TO = 1200


def _networks(n: int, plan: Plan) -> list[Network]:
    repeats = plan.repeats if n <= _REPEATED_UP_TO else 1
    return [random_network(n, n // 3, 3, "row", seed) for seed in range(repeats)]


def _time_bp(network: Network) -> tuple[float, float, bool]:
    """Seconds of BP alone, seconds with the preprocessing's LPs, and whether it converged."""
    options, start = settings(whole=True), time.process_time()
    prepared = prepare(network, options).with_ranges(SERIAL)
    middle = time.process_time()
    converged = entropy_of(prepared, options).converged
    end = time.process_time()
    return end - middle, end - start, converged


def _children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _median_lrs(networks: list[Network], limit: int) -> float:
    """Infinite as soon as half of the networks have run out of time."""
    seconds: list[float] = []
    for network in networks:
        start = _children_seconds()
        try:
            lrs.entropy(network, limit)
            seconds.append(_children_seconds() - start)
        except lrs.OutOfTime:
            seconds.append(np.inf)
        if 2 * seconds.count(np.inf) >= len(networks):
            return np.inf
    return median(seconds)


def _draw(bp: dict[int, tuple[float, float]], exact: dict[int, float], limit: int) -> Figure:
    figure = new_figure(7.5, 4.2)
    axes = figure.subplots()
    finished = {n: seconds for n, seconds in exact.items() if seconds < np.inf}
    axes.loglog(list(finished), list(finished.values()), "s-", color=COLOURS[2], ms=5, label="lrs")
    if stopped := [n for n in exact if n not in finished]:
        axes.plot(list(exact), [finished.get(n, limit) for n in exact], ":", color=COLOURS[2])
        axes.plot(stopped, [limit], "^", color=COLOURS[2], mfc="white", label=f"lrs, stopped at {limit} s")
    alone, together = zip(*bp.values(), strict=True)
    axes.loglog(list(bp), together, "o--", color=COLOURS[5], ms=4, label="BP with LP preprocessing")
    axes.loglog(list(bp), alone, "o-", color=COLOURS[0], ms=4, label="BP alone")
    if max(bp) >= PAPER_LARGEST:
        axes.axvline(PAPER_LARGEST, color=GREY, linewidth=0.8, linestyle=":")
        axes.text(
            PAPER_LARGEST,
            0.02,
            "the paper's largest ",
            ha="right",
            color=GREY,
            transform=axes.get_xaxis_transform(),
        )
    ticks = [n for n in bp if n not in (9, 15)]
    axes.set_xticks(ticks, [f"{n:,}" for n in ticks])
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.tick_params(axis="x", which="minor", length=0)
    axes.yaxis.set_major_formatter("{x:g}")
    axes.set(xlabel="reactions, N (M = N / 3, K = 3)", ylabel="median CPU time (s)")
    axes.grid()
    axes.legend(loc="lower right")
    return figure


def run(plan: Plan) -> None:
    if not lrs.is_installed():
        raise Skipped(lrs.ABSENT)
    bp: dict[int, tuple[float, float]] = {}
    exact: dict[int, float] = {}
    _time_bp(_networks(SIZES[2], plan)[0])  # The first run pays for imports.
    for n in (n for n in SIZES if n <= max(plan.largest, SIZES[0])):
        networks = _networks(n, plan)
        alone, together, converged = zip(*map(_time_bp, networks), strict=True)
        bp[n] = median(alone), median(together)
        line = f"N = {n}: BP {bp[n][0]:.3f} s, with LPs {bp[n][1]:.3f} s"
        line += f", {sum(converged)} of {len(networks)} converged"
        if np.inf not in exact.values():
            exact[n] = _median_lrs(networks, plan.lrs_seconds)
            line += f"; lrs {exact[n]:.3f} s" if exact[n] < np.inf else f"; lrs over {plan.lrs_seconds} s"
        print(line, flush=True)
    if len(large := [n for n in bp if n >= _REPEATED_UP_TO]) > 1:
        alone, together = np.polyfit(np.log(large), np.log([bp[n] for n in large]), 1)[0]
        print(f"from N = {large[0]}, time grows as N^{alone:.2f} for BP and N^{together:.2f} with LPs")
    plan.save(_draw(bp, exact, plan.lrs_seconds), "1_running_time")
