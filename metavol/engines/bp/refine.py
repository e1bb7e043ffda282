"""Choosing a form of the graph on the coarsest grid, and then going from coarse grids to fine."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from metavol.engines.bp.convolve import require_room
from metavol.engines.bp.equations.graph import Graph
from metavol.engines.bp.gaussian import GaussianBP
from metavol.engines.bp.grid import Grid
from metavol.engines.bp.initial_guess import InitialGuess
from metavol.engines.bp.iteration import Run, initial_state, iterate, regrid
from metavol.engines.schedule import Schedule

# A run whose beliefs change by less than this has settled: its ln Z is good, if not yet its beliefs.
_SETTLED = 0.02
# After a run that ends above this, finer grids would not settle either, at more cost.
_HOPELESS = 10 * _SETTLED
# The coarsest grid has about this many levels.
_COARSEST = 32
# A grid that is not the last mainly starts the next, so its tolerance is this many times looser.
_COARSE_LOOSENING = 3


@dataclass(frozen=True, eq=False)
class Start:
    """A form of the graph, a guess at its messages, and any Gaussian belief propagation that gave it."""

    graph: Graph
    guess: InitialGuess
    gaussian_bp: GaussianBP | None = None


def doubling_grid_sizes(qmax: int) -> list[int]:
    """Numbers of levels that double up to qmax. From 32 on there are at least two, to extrapolate from."""
    sizes = [qmax]
    while sizes[0] >= 2 * _COARSEST or (len(sizes) == 1 and qmax >= _COARSEST):
        sizes.insert(0, sizes[0] // 2)
    return sizes


def _coarse_schedule(schedule: Schedule, sweep_divisor: int) -> Schedule:
    """For a grid that is not the last: a looser tolerance, and only a share of the sweeps."""
    max_iter = max(1, schedule.max_iter // sweep_divisor)
    return replace(schedule, tol=_COARSE_LOOSENING * schedule.tol, max_iter=max_iter)


def _settled_below(schedule: Schedule) -> float:
    return max(_SETTLED, _COARSE_LOOSENING * schedule.tol)


def choose_form(starts: Iterable[Start], grid_sizes: list[int], schedule: Schedule) -> tuple[Start, Run]:
    """Try the starts in turn on the coarsest grid, or on the lattice if there are no `grid_sizes`.

    Gives the one that settles, or else the one that came nearest. Its `sweeps` count those of all.
    """
    tried = []
    sweeps = 0
    for start in starts:
        graph = start.graph
        grid = start.guess.grid(graph, grid_sizes[0]) if grid_sizes else Grid.of_integers(graph)
        require_room(graph, max([grid.cells, *grid_sizes]))
        run = iterate(graph, initial_state(graph, start.guess, grid), _coarse_schedule(schedule, 6))
        tried.append((start, run))
        sweeps += run.sweeps
        if run.change < _settled_below(schedule) or sweeps >= schedule.max_iter:
            break
    start, run = min(tried, key=lambda pair: pair[1].change)
    return start, replace(run, sweeps=sweeps)


def refine(graph: Graph, coarsest: Run, grid_sizes: list[int], schedule: Schedule) -> list[Run]:
    """A run on each number of levels, started from the one before. `sweeps` count from the very start."""
    if len(grid_sizes) < 2 and coarsest.change >= schedule.tol and coarsest.sweeps < schedule.max_iter:
        # The coarsest grid is also the last, so it goes on to the full tolerance.
        run = iterate(graph, coarsest.state, schedule.after(coarsest.sweeps))
        return [replace(run, sweeps=coarsest.sweeps + run.sweeps)]
    runs = [coarsest]
    for cells in grid_sizes[1:]:
        coarser = runs[-1]
        grid = Grid.across(coarser.state.grid.start, coarser.state.grid.stop, cells)
        remaining = schedule.after(coarser.sweeps)
        if cells != grid_sizes[-1]:
            remaining = _coarse_schedule(remaining, 3)
        run = iterate(graph, regrid(graph, coarser.state, grid), remaining)
        runs.append(replace(run, sweeps=coarser.sweeps + run.sweeps))
        if run.change > max(schedule.tol, _HOPELESS):
            break
    return runs


def extrapolate_log_z(runs: list[Run], schedule: Schedule) -> float:
    """ln Z at infinitely many levels, by Richardson's rule: the grid's error falls as 1/levels².

    That takes two runs that have settled. Without them it is the last run's ln Z.
    """
    if len(runs) < 2:
        return runs[-1].log_z
    coarse, fine = runs[-2:]
    if not max(coarse.change, fine.change) < _settled_below(schedule):
        return fine.log_z
    ratio = fine.state.grid.cells / coarse.state.grid.cells
    return fine.log_z + (fine.log_z - coarse.log_z) / (ratio**2 - 1)
