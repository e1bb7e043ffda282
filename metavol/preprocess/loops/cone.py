"""The cone of loops: which reactions it uses, and how they fall into groups."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from metavol.algebra.elimination.echelon import Elimination
from metavol.network import OUTWARD, Bools, Ints, Network
from metavol.preprocess.hull.reduction import INFINITY, System


@dataclass(frozen=True, eq=False)
class Loops:
    """`count` independent vectors r with S r = 0, on internal reactions, that no real limit stops.

    `group`, (n,), numbers from 1 the sets of reactions that loops join, and is 0 elsewhere.
    `unlimited_sides`, (2, n), says on which sides such a reaction has no real bound: row 0 for backward, and
    row 1 for forward. `freed` says, for each row that is no balance, whether some loop moves it away from its
    limit.
    """

    count: int
    group: Ints
    unlimited_sides: Bools
    freed: Bools

    @property
    def members(self) -> Bools:
        """For each reaction, whether it is in some loop."""
        return self.group > 0

    def lift_stand_ins(self, network: Network) -> Network:
        """The network without the stand-ins for infinity on the reactions in loops."""
        return network.with_bounds(np.where(self.unlimited_sides, OUTWARD * np.inf, network.bounds))

    def freed_rows(self, network: Network) -> Bools:
        """`freed` over all the rows of a network that may have lost balances, or gained further rows."""
        rows = np.zeros(len(network.rows), bool)
        rows[np.flatnonzero(~network.is_balance)[: len(self.freed)]] = self.freed
        return rows


def _is_internal(network: Network) -> Bools:
    """Whether a reaction has both a substrate and a product. A boundary metabolite is neither."""
    is_limited = np.isfinite(network.row_limits).any(axis=0)
    balances = network.matrix[np.flatnonzero(network.is_balance & is_limited)]
    n = len(network.reactions)
    has_product = np.bincount(balances.indices[balances.data > 0], minlength=n) > 0
    has_substrate = np.bincount(balances.indices[balances.data < 0], minlength=n) > 0
    return has_product & has_substrate


def build_cone(network: Network, unlimited: Bools) -> tuple[Ints, Network]:
    """The reactions that are `unlimited`, (2, n), on some side, and a network on just those.

    Its steady states are the loops in which no rate is above 1.
    """
    columns = np.flatnonzero(unlimited.any(axis=0))
    is_row_unlimited = (OUTWARD * network.row_limits >= INFINITY) & ~network.is_balance
    row_lower, row_upper = np.where(is_row_unlimited, OUTWARD * np.inf, 0.0)
    lower, upper = OUTWARD * unlimited[:, columns] + 0.0
    return columns, Network(
        name=network.name,
        reactions=tuple(network.reactions[j] for j in columns),
        rows=network.rows,
        matrix=network.matrix[:, columns],
        row_lower=row_lower,
        row_upper=row_upper,
        is_balance=network.is_balance,
        lower=lower,
        upper=upper,
        objective=np.zeros(len(columns)),
    )


def _number_by_appearance(labels: Ints) -> Ints:
    """The same groups, numbered from 1 in the order in which they first occur."""
    _, first_occurrence, label_index = np.unique(labels, return_index=True, return_inverse=True)
    return 1 + np.argsort(np.argsort(first_occurrence))[label_index]


def find_loops(network: Network, unlimited: Bools) -> Loops:
    """A network's loops. `unlimited`, (2, n), marks the bounds that count as infinite. Raises Undecided."""
    open_sides = unlimited & _is_internal(network)
    group = np.zeros(len(network.reactions), int)
    freed = np.zeros(len(network.rows), bool)
    candidates, cone = build_cone(network, open_sides)
    if not len(candidates):
        return Loops(0, group, open_sides, freed[~network.is_balance])

    # The loops span the null space of those of the cone's columns that can leave zero.
    system = System.of_network(cone)
    inside = system.interior()
    kept = np.flatnonzero(~inside.is_at_bound)
    equations = system.equations.shift_to(np.zeros(len(inside.is_at_bound)), ~inside.is_at_bound)
    basis = Elimination(equations, inside.width[kept]).solve().basis
    # Each column of this basis is a circuit, so its pattern joins just the reactions that share a loop.
    _, components = connected_components(sparse.block_array([[None, basis], [basis.T, None]]), directed=False)

    used_rows = np.flatnonzero(np.diff(basis.indptr))
    loop_columns = kept[used_rows]
    is_reaction = loop_columns < len(candidates)
    group[candidates[loop_columns[is_reaction]]] = _number_by_appearance(components[used_rows[is_reaction]])
    inequalities = np.flatnonzero(cone.row_lower != cone.row_upper)
    freed[inequalities[loop_columns[~is_reaction] - len(candidates)]] = True
    return Loops(basis.shape[1], group, open_sides & (group > 0), freed[~network.is_balance])
