"""Choosing a form of the graph on the coarsest grid, and then going from coarse grids to fine."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from metavol.engines.bp.convolve import require_room
from metavol.engines.bp.equations.graph import Graph
from metavol.engines.bp.gaussian import StandIn
from metavol.engines.bp.grid import Grid
from metavol.engines.bp.initial_guess import InitialGuess
from metavol.engines.bp.iteration import Run, iterate, regrid, sketched_state
from metavol.engines.schedule import Schedule

# A run whose beliefs change by less than this has settled: its ln Z is good, if not yet its beliefs.
_SETTLED = 0.02


@dataclass(frozen=True, eq=False)
class Start:
    """A form of the graph, and a guess at its messages, which may be those of a Gaussian stand-in."""

    graph: Graph
    sketch: InitialGuess
    stand_in: StandIn | None = None


def ladder(qmax: int) -> list[int]:
    """Numbers of levels that double up to qmax, from about 32."""
    rungs = [qmax]
    while rungs[0] >= 64 or (len(rungs) == 1 and qmax >= 32):
        rungs.insert(0, rungs[0] // 2)
    return rungs


def _rough(schedule: Schedule, share: int) -> Schedule:
    """For a grid that is not the last: a looser tolerance, and only a share of the sweeps."""
    return replace(schedule, tol=3 * schedule.tol, max_iter=max(1, schedule.max_iter // share))


def choose_form(starts: Iterable[Start], rungs: list[int], schedule: Schedule) -> tuple[Start, Run]:
    """Try the starts in turn on the coarsest grid, or on the lattice if there are no `rungs`.

    Gives the one that settles, or else the one that came nearest. Its `sweeps` count those of all.
    """
    tried, spent = [], 0
    for start in starts:
        graph, guess = start.graph, start.sketch
        grid = guess.grid(graph, rungs[0]) if rungs else Grid.of_integers(graph)
        require_room(graph, max([grid.cells, *rungs]))
        run = iterate(graph, sketched_state(graph, guess, grid), _rough(schedule, 6))
        tried.append((start, run))
        spent += run.sweeps
        if run.change < max(3 * schedule.tol, _SETTLED) or spent >= schedule.max_iter:
            break
    start, run = min(tried, key=lambda pair: pair[1].change)
    return start, replace(run, sweeps=spent)


def refine(graph: Graph, coarsest: Run, rungs: list[int], schedule: Schedule) -> list[Run]:
    """A run on each number of levels, started from the one before. `sweeps` count from the very start."""
    if len(rungs) < 2 and coarsest.change >= schedule.tol and coarsest.sweeps < schedule.max_iter:
        run = iterate(graph, coarsest.state, schedule.after(coarsest.sweeps))
        return [replace(run, sweeps=coarsest.sweeps + run.sweeps)]
    runs = [coarsest]
    for cells in rungs[1:]:
        own, grid = schedule.after(runs[-1].sweeps), runs[-1].state.grid
        state = regrid(graph, runs[-1].state, Grid.across(grid.start, grid.stop, cells))
        run = iterate(graph, state, own if cells == rungs[-1] else _rough(own, 3))
        runs.append(replace(run, sweeps=runs[-1].sweeps + run.sweeps))
        if run.change > max(own.tol, 10 * _SETTLED):  # Finer grids would not settle either, at more cost.
            break
    return runs


def extrapolated(runs: list[Run], schedule: Schedule) -> float:
    """ln Z at infinitely many levels, by Richardson's rule: the grid's error falls as 1/levels²."""
    fine = runs[-1]
    if len(runs) < 2 or not max(runs[-2].change, fine.change) < max(_SETTLED, 3 * schedule.tol):
        return fine.log_z
    ratio = fine.state.grid.cells / runs[-2].state.grid.cells
    return fine.log_z + (fine.log_z - runs[-2].log_z) / (ratio**2 - 1)
