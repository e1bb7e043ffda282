"""Rewriting the equations so that their graph has fewer short loops, which bias the Bethe entropy.

Every rewrite keeps the solutions and ∫ δ(A y − b) dy as they are.
"""

from collections import Counter, defaultdict
from collections.abc import Callable
from functools import partial

import numpy as np

from metavol.algebra.elimination.sparse_rows import Row, add_multiple, matrix_of, rows_of
from metavol.engines.bp.equations.graph import Graph
from metavol.engines.bp.equations.hidden_balances import row_spread, separate_scales
from metavol.engines.bp.initial_guess import gaussian_bias, mean_field
from metavol.network import Floats


class _Equations:
    """Rows under edit, with the rows that each column is in."""

    def __init__(self, graph: Graph, integral: bool) -> None:
        self.rows, self.rhs, self.integral = rows_of(graph.matrix), graph.rhs.tolist(), integral
        self.lower, self.upper = graph.lower.tolist(), graph.upper.tolist()
        self.homes: dict[int, set[int]] = defaultdict(set)
        for index, row in enumerate(self.rows):
            for column in row:
                self.homes[column].add(index)

    def replace(self, index: int, row: Row) -> None:
        for column in self.rows[index]:
            self.homes[column].discard(index)
        for column in row:
            self.homes[column].add(index)
        self.rows[index] = row

    def subtract(self, index: int, ratio: float, other: int) -> None:
        row = dict(self.rows[index])
        add_multiple(row, -ratio, self.rows[other])
        self.replace(index, row)
        self.rhs[index] -= ratio * self.rhs[other]

    def blocks(self, index: int) -> list[tuple[int, int, float, list[int]]]:
        """(other row, columns shared, ratio, columns in that ratio), for rows sharing two columns or more."""
        row = self.rows[index]
        found: list[tuple[int, int, float, list[int]]] = []
        shared = Counter(other for column in row for other in self.homes[column] if other != index)
        for other, count in sorted(shared.items()):
            if count > 1:
                by_ratio = defaultdict(list)
                for column in sorted(row.keys() & self.rows[other].keys()):
                    # Scaled coefficients that are in one ratio differ in their last bits.
                    by_ratio[f"{row[column] / self.rows[other][column]:.10e}"].append(column)
                for block in by_ratio.values():
                    found.append((other, count, row[block[0]] / self.rows[other][block[0]], block))
        return found

    def span(self, terms: Row) -> tuple[float, float]:
        """The range of a sum over the box."""
        ends = [
            sorted((value * self.lower[column], value * self.upper[column]))
            for column, value in terms.items()
        ]
        return sum(end[0] for end in ends), sum(end[1] for end in ends)


def _cancel(spread: list[float], equations: _Equations, index: int) -> bool:
    """Subtract from a row the multiple of another that leaves it shortest, if any shortens it.

    The row's spread must not grow: that would make the rows more alike, and the loops that stay stronger.
    """
    options = [
        (shared + len(block) - len(equations.rows[other]), other, ratio)
        for other, shared, ratio, block in equations.blocks(index)
        if not equations.integral or ratio.is_integer()
    ]
    for _, other, ratio in sorted((o for o in options if o[0] > 0), key=lambda o: o[:2], reverse=True):
        trial = dict(equations.rows[index])
        add_multiple(trial, -ratio, equations.rows[other])
        if row_spread(trial, spread) <= 1.01 * row_spread(equations.rows[index], spread):
            equations.subtract(index, ratio, other)
            return True
    return False


def _name_shared_sum(equations: _Equations, index: int) -> bool:
    """Where rows hold the same sum of two terms or more, make that sum a variable of its own."""
    blocks = equations.blocks(index)
    block = max((block for *_, block in blocks), key=len, default=[])
    if len(block) < 2:
        return False
    holders = [index, *(other for other, _, _, columns in blocks if set(block) <= set(columns))]
    shortest, longer = sorted(holders, key=lambda holder: len(equations.rows[holder]))[:2]
    # The sum may be a whole row and so a constant, or all but one term of a row and so have a name already.
    if len(equations.rows[shortest]) <= len(block) + (not equations.integral):
        equations.subtract(
            longer, equations.rows[longer][block[0]] / equations.rows[shortest][block[0]], shortest
        )
        return True
    terms = {column: equations.rows[index][column] for column in block}
    unit = float(np.gcd.reduce([int(value) for value in terms.values()])) if equations.integral else 1.0
    terms = {column: value / unit for column, value in terms.items()}
    new, (low, high) = len(equations.lower), equations.span(terms)
    for holder in holders:
        factor = equations.rows[holder][block[0]] / terms[block[0]]
        rest = {column: value for column, value in equations.rows[holder].items() if column not in terms}
        ends = sorted((equations.rhs[holder] - end) / factor for end in equations.span(rest))
        low, high = max(low, ends[0]), min(high, ends[1])
        equations.replace(holder, {**rest, new: factor})
    equations.lower.append(low)
    equations.upper.append(high)
    equations.rows.append({})
    equations.rhs.append(0.0)
    equations.replace(len(equations.rows) - 1, {**terms, new: -1.0})
    return True


def _rewritten(graph: Graph, rewrite: Callable[[_Equations, int], bool], integral: bool) -> Graph:
    equations = _Equations(graph, integral)
    changed = True
    while changed:
        changed = False
        for index, _ in enumerate(equations.rows):
            while rewrite(equations, index):
                changed = True
    matrix = matrix_of(equations.rows, len(equations.lower))
    return Graph(matrix, np.array(equations.rhs), np.array(equations.lower), np.array(equations.upper))


def equivalent_graphs(graph: Graph, spread: Floats | None = None) -> list[Graph]:
    """The graph and its rewrites, from the least biased on; each has the original's variables in front.

    Cancelling takes out twin balances such as ATP's and ADP's. Naming a shared sum, such as that of two
    parallel reactions, turns a loop of length four into a tree. Neither always helps, so each form is
    judged on a Gaussian stand-in, where the true answer is known. `spread` has the variables'
    deviations. Without it the graph is a lattice's, and integers stay integers.
    """
    if graph.is_forest:
        return [graph]
    integral = spread is None
    if spread is None:
        # The mean field gives truer spreads than ranges do, but needs well-conditioned rows itself.
        spread = np.sqrt(mean_field(separate_scales(graph, graph.upper - graph.lower))[2])
    shorter = _rewritten(graph, partial(_cancel, spread.tolist()), integral)
    if not integral and not shorter.is_forest:
        shorter = separate_scales(shorter, spread)
    forms = [graph]
    for form in (shorter, _rewritten(shorter, _name_shared_sum, integral)):
        if form.matrix.shape != forms[-1].matrix.shape or (form.matrix != forms[-1].matrix).nnz:
            forms.append(form)
    return sorted(forms, key=lambda form: (not form.is_forest, round(abs(gaussian_bias(form, spread)), 9)))
