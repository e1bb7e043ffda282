"""Rewriting the equations so that their graph has fewer short cycles, which bias the Bethe entropy.

Two rows that share two columns make a cycle of length four. Every rewrite keeps the solutions and
∫ δ(A y − b) dy as they are.
"""

from collections import Counter, defaultdict
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from metavol.algebra.elimination.sparse_rows import Row, add_multiple, matrix_of, rows_of
from metavol.engines.bp.equations.graph import Graph
from metavol.engines.bp.equations.hidden_balances import expose_hidden_balances, row_spread
from metavol.engines.bp.initial_guess import fit_mean_field, gaussian_bias
from metavol.network import Floats

# A shortened row's spread may grow by only this factor. More would make the rows more alike, and the cycles
# that stay stronger.
_MOST_GROWTH = 1.01
# Biases are compared to this many decimals, so that rounding does not choose among forms that are as good.
_BIAS_DECIMALS = 9


class _Overlap(NamedTuple):
    """The `columns` in which a row is `ratio` times the row `partner`, out of `shared_count` in both."""

    partner: int
    shared_count: int
    ratio: float
    columns: list[int]


class _Equations:
    """Rows under edit, with the rows that each column is in. If `is_lattice`, integers must stay integers."""

    def __init__(self, graph: Graph, is_lattice: bool) -> None:
        self.rows, self.rhs = rows_of(graph.matrix), graph.rhs.tolist()
        self.lower, self.upper = graph.lower.tolist(), graph.upper.tolist()
        self.is_lattice = is_lattice
        self._rows_with: dict[int, set[int]] = defaultdict(set)
        for index, row in enumerate(self.rows):
            for column in row:
                self._rows_with[column].add(index)

    def replace(self, index: int, row: Row) -> None:
        for column in self.rows[index]:
            self._rows_with[column].discard(index)
        for column in row:
            self._rows_with[column].add(index)
        self.rows[index] = row

    def difference(self, index: int, ratio: float, partner: int) -> Row:
        """Row `index` less `ratio` times row `partner`."""
        row = dict(self.rows[index])
        add_multiple(row, -ratio, self.rows[partner])
        return row

    def subtract(self, index: int, ratio: float, partner: int) -> None:
        self.replace(index, self.difference(index, ratio, partner))
        self.rhs[index] -= ratio * self.rhs[partner]

    def overlaps(self, index: int) -> list[_Overlap]:
        """Those of a row with each row that shares two columns or more with it."""
        row = self.rows[index]
        overlaps = []
        shared_counts = Counter(i for column in row for i in self._rows_with[column] if i != index)
        for partner, count in sorted(shared_counts.items()):
            if count > 1:
                partner_row = self.rows[partner]
                by_ratio = defaultdict(list)
                for column in sorted(row.keys() & partner_row.keys()):
                    # Scaled coefficients that are in one ratio differ in their last bits.
                    by_ratio[f"{row[column] / partner_row[column]:.10e}"].append(column)
                for columns in by_ratio.values():
                    ratio = row[columns[0]] / partner_row[columns[0]]
                    overlaps.append(_Overlap(partner, count, ratio, columns))
        return overlaps

    def range_of(self, terms: Row) -> tuple[float, float]:
        """The range of a sum over the box."""
        ends = [
            sorted((value * self.lower[column], value * self.upper[column]))
            for column, value in terms.items()
        ]
        return sum(end[0] for end in ends), sum(end[1] for end in ends)

    def name_sum(self, terms: Row, holders: list[int]) -> None:
        """Make the sum a new variable, defined by a new row, and put it in the rows that hold a multiple."""
        new_column = len(self.lower)
        low, high = self.range_of(terms)
        first_column = next(iter(terms))
        for holder in holders:
            factor = self.rows[holder][first_column] / terms[first_column]
            rest = {column: value for column, value in self.rows[holder].items() if column not in terms}
            ends = sorted((self.rhs[holder] - end) / factor for end in self.range_of(rest))
            low, high = max(low, ends[0]), min(high, ends[1])
            self.replace(holder, {**rest, new_column: factor})
        self.lower.append(low)
        self.upper.append(high)
        self.rows.append({})
        self.rhs.append(0.0)
        self.replace(len(self.rows) - 1, {**terms, new_column: -1.0})


def _shorten_row(std: list[float], equations: _Equations, index: int) -> bool:
    """Subtract from a row the multiple of another that leaves it shortest. False if none shortens it."""

    def terms_saved(overlap: _Overlap) -> int:
        brought_in = len(equations.rows[overlap.partner]) - overlap.shared_count
        return len(overlap.columns) - brought_in

    options = [
        overlap
        for overlap in equations.overlaps(index)
        if terms_saved(overlap) > 0 and (not equations.is_lattice or overlap.ratio.is_integer())
    ]
    for overlap in sorted(options, key=lambda option: (terms_saved(option), option.partner), reverse=True):
        shortened = equations.difference(index, overlap.ratio, overlap.partner)
        if row_spread(shortened, std) <= _MOST_GROWTH * row_spread(equations.rows[index], std):
            equations.subtract(index, overlap.ratio, overlap.partner)
            return True
    return False


def _name_shared_sum(equations: _Equations, index: int) -> bool:
    """Where rows hold the same sum of two terms or more, make that sum a variable. False if none do."""
    rows = equations.rows
    overlaps = equations.overlaps(index)
    columns = max((overlap.columns for overlap in overlaps), key=len, default=[])
    if len(columns) < 2:
        return False
    holders = [index, *(overlap.partner for overlap in overlaps if set(columns) <= set(overlap.columns))]
    shortest, longer = sorted(holders, key=lambda holder: len(rows[holder]))[:2]
    # The sum may be a whole row and so a constant, or all but one term of a row and so have a name already.
    other_terms = len(rows[shortest]) - len(columns)
    if other_terms == 0 or (other_terms == 1 and not equations.is_lattice):
        equations.subtract(longer, rows[longer][columns[0]] / rows[shortest][columns[0]], shortest)
        return True
    terms = {column: rows[index][column] for column in columns}
    unit = float(np.gcd.reduce([int(value) for value in terms.values()])) if equations.is_lattice else 1.0
    equations.name_sum({column: value / unit for column, value in terms.items()}, holders)
    return True


def _rewrite_rows(graph: Graph, rewrite: Callable[[_Equations, int], bool], is_lattice: bool) -> Graph:
    """Apply a rewrite to each row, new ones included, until it changes none."""
    equations = _Equations(graph, is_lattice)
    changed = True
    while changed:
        changed = False
        for index, _ in enumerate(equations.rows):
            while rewrite(equations, index):
                changed = True
    matrix = matrix_of(equations.rows, len(equations.lower))
    return Graph(matrix, np.array(equations.rhs), np.array(equations.lower), np.array(equations.upper))


def equivalent_graphs(graph: Graph, std: Floats | None = None) -> list[Graph]:
    """The graph and its rewrites, from the least biased on; each has the original's variables in front.

    Cancelling takes out twin balances such as ATP's and ADP's. Naming a shared sum, such as that of two
    parallel reactions, turns a cycle of length four into a tree. Neither always helps, so each form is
    judged with Gaussians for its variables, where the true answer is known. `std` has the variables'
    deviations. Without it the graph is a lattice's, and integers stay integers.
    """
    if graph.is_forest:
        return [graph]
    is_lattice = std is None
    if std is None:
        # The mean field gives truer spreads than ranges do, but needs well-conditioned rows itself.
        _, _, variance = fit_mean_field(expose_hidden_balances(graph, graph.upper - graph.lower))
        std = np.sqrt(variance)
    shorter = _rewrite_rows(graph, partial(_shorten_row, std.tolist()), is_lattice)
    if not is_lattice and not shorter.is_forest:
        shorter = expose_hidden_balances(shorter, std)
    forms = [graph]
    for form in (shorter, _rewrite_rows(shorter, _name_shared_sum, is_lattice)):
        if form.matrix.shape != forms[-1].matrix.shape or (form.matrix != forms[-1].matrix).nnz:
            forms.append(form)

    def rank(form: Graph) -> tuple[bool, float]:
        return not form.is_forest, round(abs(gaussian_bias(form, std)), _BIAS_DECIMALS)

    return sorted(forms, key=rank)
