"""The levels that each variable takes, and how they follow the beliefs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from metavol.engines.bp.equations.graph import Graph
from metavol.network import Floats, Ints

# A window ends where the belief is this many nats below its top, and is widened if it ends above _TOO_HIGH.
_DEPTH, _TOO_HIGH = 12.0, 8.0
# A window is narrowed once the belief fills less than this share of it.
_TOO_EMPTY = 0.6


@dataclass(frozen=True, eq=False)
class Grid:
    """Variable i takes the centres of levels[i] cells of width step[i], from start[i] on.

    Arrays over levels are (n, cells). On the lattice, the cells past a variable's levels are padding.
    """

    start: Floats
    step: Floats
    levels: Ints
    integral: bool = False

    @classmethod
    def across(cls, start: Floats, stop: Floats, cells: int) -> "Grid":
        return cls(start, (stop - start) / cells, np.full(len(start), cells))

    @classmethod
    def of_integers(cls, graph: Graph) -> "Grid":
        first, last = np.ceil(graph.lower - 1e-6), np.floor(graph.upper + 1e-6)
        return cls(first - 0.5, np.ones(len(first)), (last - first + 1).astype(int), integral=True)

    @cached_property
    def cells(self) -> int:
        return int(self.levels.max())

    @property
    def stop(self) -> Floats:
        return self.start + self.step * self.levels

    @cached_property
    def index(self) -> Floats:
        """0, 1, ..., cells − 1."""
        return np.arange(self.cells, dtype=float)

    @cached_property
    def powers(self) -> Floats:
        """(cells, 3): one product with this gives the sums that moments need."""
        return self.index[:, None] ** np.arange(3)

    def moments(self, sums: Floats, variables: Ints | slice = slice(None)) -> tuple[Floats, Floats]:
        """Means and variances from `weights @ powers`; a variance is at least that of one cell."""
        mean = sums[:, 1] / sums[:, 0]
        variance = np.maximum(sums[:, 2] / sums[:, 0] - mean**2, 0.0) + 1 / 12
        step = self.step[variables]
        return self.start[variables] + (mean + 0.5) * step, variance * step**2


def wanted_windows(graph: Graph, grid: Grid, log_belief: Floats) -> tuple[Floats, Floats, bool]:
    """Each variable's window, moved where it cuts into the belief or is mostly empty; and whether any moved.

    `log_belief`, (n, cells), is 0 at each top.
    """
    cells, width = grid.cells, grid.step * grid.cells
    filled = log_belief > -_DEPTH
    ends, cut = [], np.zeros(len(width), dtype=bool)
    for sign, edge, limit in ((1, grid.start, graph.lower), (-1, grid.stop, graph.upper)):
        view = log_belief[:, ::sign]
        empty = np.maximum(filled[:, ::sign].argmax(axis=1) - 1, 0)
        # Beliefs are log-concave, so the slope at the edge bounds how far the tail can go.
        reach = (view[:, 0] + _DEPTH) / np.maximum(view[:, 1] - view[:, 0], _DEPTH / cells)
        outward = np.where(filled[:, ::sign][:, 0], np.minimum(reach, cells), -empty) * grid.step
        ends.append(sign * np.maximum(sign * edge - outward, sign * limit))
        cut |= (view[:, 0] > -_TOO_HIGH) & (sign * (edge - limit) > 1e-9 * width)
    moved = cut | (ends[1] - ends[0] < _TOO_EMPTY * width)
    moved &= ends[1] - ends[0] > 1e-11 * np.abs(ends).max(axis=0)
    return np.where(moved, ends[0], grid.start), np.where(moved, ends[1], grid.stop), bool(moved.any())


def resample(messages: Floats, variable: Ints, old: Grid, new: Grid) -> Floats:
    """Log messages, (edges, cells), on a new grid: linear between levels, and beyond them."""
    place = ((new.start - old.start)[:, None] + new.step[:, None] * (new.index + 0.5)) / old.step[
        :, None
    ] - 0.5
    left = np.clip(np.floor(place), 0, old.cells - 2)
    flat = left.astype(np.intp)[variable] + old.cells * np.arange(len(variable))[:, None]
    below, above = messages.ravel()[flat], messages.ravel()[flat + 1]
    return below + (above - below) * (place - left)[variable]
