"""Making hidden balances explicit.

Where some balances add up to one in which all their wide fluxes cancel, that sum binds the narrow fluxes
tightly. Messages cannot see it, since it exists only round a cycle: the Bethe entropy is then far too low,
and the iteration unstable. Putting the sum in the place of one of its terms cures both.

The pass that goes row by row is not left to `Elimination`, which picks other sums. With that alone, the
entropies of nine networks moved by up to 0.13 nat, and by about 1 without the loop correction, for no gain
in accuracy or speed.
"""

import heapq
import math

import numpy as np

from metavol.algebra.elimination.echelon import Elimination, Equations
from metavol.algebra.elimination.sparse_rows import Row, add_multiple, matrix_of, rows_of
from metavol.engines.bp.equations.graph import Graph
from metavol.network import Floats

# A row is replaced if cancelling it against sparser rows leaves less than this share of its spread.
_HIDDEN = 0.65
# Longer remainders are not used to cancel others, which bounds the work on graphs that fill in.
_LONGEST = 150
# Balances hidden behind those are found by a full elimination, if they leave less than this share.
_DEEPLY_HIDDEN = 0.1
# A pivot is all but the widest term of its row, so that the wide fluxes are those that cancel.
_PIVOT_SHARE = 0.9


def row_spread(row: Row, spread: list[float]) -> float:
    """The standard deviation that a row's sum would have if its variables were independent."""
    return math.hypot(*(value * spread[column] for column, value in row.items()))


class _EchelonRows:
    """Rows in echelon form, each with its widest term as the pivot."""

    def __init__(self, spread: list[float]) -> None:
        self._spread = spread
        self._rows: list[tuple[int, Row, float]] = []
        self._rank: dict[int, int] = {}

    def add(self, row: Row, rhs: float) -> None:
        pivot = max(row, key=lambda column: abs(row[column]) * self._spread[column])
        self._rank[pivot] = len(self._rows)
        self._rows.append((pivot, row, rhs))

    def reduce(self, row: Row, rhs: float, least: float) -> tuple[Row, float]:
        """The equation with every pivot cancelled whose term spreads wider than `least`."""
        row = dict(row)
        queue = sorted(self._rank[column] for column in row if column in self._rank)
        queued = set(queue)
        while queue:
            pivot, upper_row, upper_rhs = self._rows[heapq.heappop(queue)]
            if abs(row.get(pivot, 0.0)) * self._spread[pivot] > least:
                factor = -row[pivot] / upper_row[pivot]
                add_multiple(row, factor, upper_row)
                rhs += factor * upper_rhs
                for rank in {self._rank[column] for column in upper_row if column in self._rank} - queued:
                    heapq.heappush(queue, rank)
                    queued.add(rank)
        return row, rhs


def expose_hidden_balances(graph: Graph, spread: Floats) -> Graph:
    """An equivalent graph with no nearly dependent rows, given each variable's standard deviation.

    The first pass judges a row by its spread, and `Elimination` judges it by its widest term, so they pick
    different rows. With the second pass alone, plain belief propagation is 2 to 9 nats lower on published
    models.
    """
    rows, rhs = rows_of(graph.matrix), graph.rhs.copy()
    spreads = spread.tolist()
    echelon = _EchelonRows(spreads)
    for index in np.argsort(np.diff(graph.matrix.indptr), kind="stable").tolist():
        remainder, value = echelon.reduce(rows[index], rhs[index], 0.0)
        remaining = row_spread(remainder, spreads)
        if 0 < remaining < _HIDDEN * row_spread(rows[index], spreads):
            rows[index], rhs[index] = echelon.reduce(rows[index], rhs[index], remaining / 2)
        if 0 < len(remainder) <= _LONGEST:
            echelon.add(remainder, value)
    equations = Equations(matrix_of(rows, len(spread)), rhs, np.abs(rhs))
    separated = Elimination(equations, spread, _DEEPLY_HIDDEN, pivot_share=_PIVOT_SHARE).separated()
    # Should that take a deeply hidden balance for a dependent one, the rows stay as they are.
    equations = separated if len(separated.rhs) == len(rhs) else equations
    return Graph(equations.matrix, equations.rhs, graph.lower, graph.upper)
