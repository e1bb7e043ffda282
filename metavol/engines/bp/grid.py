"""The levels that each variable takes, and how they follow the beliefs.

A variable's levels span its window: the part of its range in which its belief has mass.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from metavol.engines.bp.equations.graph import INTEGER_TOLERANCE, Graph
from metavol.network import Bools, Floats, Ints

# A window ends where the belief is this many nats below its top.
_DEPTH = 12.0
# It is widened if the belief at its end is less than this many nats below the top.
_LEAST_DEPTH = 8.0
# It is narrowed once the belief fills less than this share of it.
_LEAST_FILLED = 0.6
# An end that is within this share of the window from its wall is at the wall but for rounding.
_AT_WALL = 1e-9
# No window gets narrower than this share of its distance from 0, or its levels could not be told apart.
_NARROWEST = 1e-11


@dataclass(frozen=True, eq=False)
class Grid:
    """Variable i takes the centres of level_counts[i] cells of width step[i], from start[i] on.

    Arrays over levels are (n, cells). If `is_lattice`, variables differ in their numbers of levels, and the
    cells past a variable's last are padding.
    """

    start: Floats
    step: Floats
    level_counts: Ints
    is_lattice: bool = False

    @classmethod
    def across(cls, start: Floats, stop: Floats, cells: int) -> "Grid":
        return cls(start, (stop - start) / cells, np.full(len(start), cells))

    @classmethod
    def of_integers(cls, graph: Graph) -> "Grid":
        lowest = np.ceil(graph.lower - INTEGER_TOLERANCE)
        highest = np.floor(graph.upper + INTEGER_TOLERANCE)
        return cls(lowest - 0.5, np.ones(len(lowest)), (highest - lowest + 1).astype(int), is_lattice=True)

    @cached_property
    def cells(self) -> int:
        return int(self.level_counts.max())

    @property
    def stop(self) -> Floats:
        return self.start + self.step * self.level_counts

    @cached_property
    def index(self) -> Floats:
        """0, 1, ..., cells − 1."""
        return np.arange(self.cells, dtype=float)

    @cached_property
    def powers(self) -> Floats:
        """(cells, 3): one product with this gives the sums that moments need."""
        return self.index[:, None] ** np.arange(3)

    def centres(self) -> Floats:
        """Each variable's levels, (n, cells)."""
        return self.start[:, None] + np.outer(self.step, self.index + 0.5)

    def moments(self, sums: Floats, variables: Ints | slice = slice(None)) -> tuple[Floats, Floats]:
        """Means and variances from `mass @ powers`; a variance is at least that of one cell."""
        mean = sums[:, 1] / sums[:, 0]
        variance = np.maximum(sums[:, 2] / sums[:, 0] - mean**2, 0.0) + 1 / 12
        step = self.step[variables]
        return self.start[variables] + (mean + 0.5) * step, variance * step**2


def _fit_end(grid: Grid, log_belief: Floats, end: Floats, wall: Floats, inward: int) -> tuple[Floats, Bools]:
    """Where one end of each window should be, and whether it now cuts into the belief.

    `inward` is 1 for the lower ends, and −1 for the upper ones.
    """
    from_end = log_belief[:, ::inward]
    is_filled = from_end > -_DEPTH
    empty_cells = np.maximum(is_filled.argmax(axis=1) - 1, 0)
    # Beliefs are log-concave, so the slope at the end bounds how far the tail can go.
    slope = np.maximum(from_end[:, 1] - from_end[:, 0], _DEPTH / grid.cells)
    tail_cells = np.minimum((from_end[:, 0] + _DEPTH) / slope, grid.cells)
    outward_move = np.where(is_filled[:, 0], tail_cells, -empty_cells) * grid.step
    new_end = inward * np.maximum(inward * end - outward_move, inward * wall)
    is_off_wall = inward * (end - wall) > _AT_WALL * (grid.step * grid.cells)
    return new_end, (from_end[:, 0] > -_LEAST_DEPTH) & is_off_wall


def fit_windows(graph: Graph, grid: Grid, log_belief: Floats) -> Grid | None:
    """The grid with each window moved that cuts into its belief or is mostly empty. None if all fit.

    `log_belief`, (n, cells), is 0 at each top.
    """
    start, start_cuts = _fit_end(grid, log_belief, grid.start, graph.lower, inward=1)
    stop, stop_cuts = _fit_end(grid, log_belief, grid.stop, graph.upper, inward=-1)
    is_mostly_empty = stop - start < _LEAST_FILLED * (grid.step * grid.cells)
    is_resolved = stop - start > _NARROWEST * np.abs([start, stop]).max(axis=0)
    moves = (start_cuts | stop_cuts | is_mostly_empty) & is_resolved
    if not moves.any():
        return None
    return Grid.across(np.where(moves, start, grid.start), np.where(moves, stop, grid.stop), grid.cells)


def resample(messages: Floats, edge_variable: Ints, old: Grid, new: Grid) -> Floats:
    """Log messages, (edges, cells), on a new grid: linear between levels, and beyond them."""
    from_old_start = (new.start - old.start)[:, None] + new.step[:, None] * (new.index + 0.5)
    place = from_old_start / old.step[:, None] - 0.5
    level_below = np.clip(np.floor(place), 0, old.cells - 2)
    flat_index = (
        level_below.astype(np.intp)[edge_variable] + old.cells * np.arange(len(edge_variable))[:, None]
    )
    below, above = messages.ravel()[flat_index], messages.ravel()[flat_index + 1]
    return below + (above - below) * (place - level_below)[edge_variable]
