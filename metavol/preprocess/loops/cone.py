"""The cone of loops: which reactions it uses, and how they fall into groups."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from metavol.algebra.elimination.echelon import Elimination
from metavol.network import Bools, Ints, Network
from metavol.preprocess.hull.reduction import INFINITY, System

_OUTWARD = np.array([[-1.0], [1.0]])


@dataclass(frozen=True, eq=False)
class Loops:
    """`count` independent vectors r with S r = 0, on internal reactions, that no real limit stops.

    `group`, (n,), numbers from 1 the sets of reactions that loops join, and is 0 elsewhere. `ways`, (2, n),
    says on which sides such a reaction has no real bound. `freed` says, for each further row, whether some
    loop moves it away from its limit.
    """

    count: int
    group: Ints
    ways: Bools
    freed: Bools

    @property
    def members(self) -> Bools:
        return self.group > 0

    def lifted(self, network: Network) -> Network:
        """The network without the stand-ins for infinity on the reactions in loops."""
        lower, upper = np.where(self.ways, _OUTWARD * np.inf, [network.lower, network.upper])
        return replace(network, lower=lower, upper=upper)

    def freed_rows(self, network: Network) -> Bools:
        """`freed` over all the rows of a network that may have lost balances, or gained further rows."""
        rows = np.zeros(len(network.rows), bool)
        rows[np.flatnonzero(~network.is_balance)[: len(self.freed)]] = self.freed
        return rows


def _is_internal(network: Network) -> Bools:
    """Whether a reaction has both a substrate and a product. A boundary metabolite is neither."""
    is_bounded = np.isfinite([network.row_lower, network.row_upper]).any(axis=0)
    balances, n = network.matrix[np.flatnonzero(network.is_balance & is_bounded)], len(network.reactions)
    return np.all(
        [np.bincount(balances.indices[sign * balances.data > 0], minlength=n) for sign in (1, -1)], 0
    )


def cone_of(network: Network, ways: Bools) -> tuple[Ints, Network]:
    """The reactions that have a way, (2, n), and the network on them whose states are the loops up to 1."""
    columns, limits = np.flatnonzero(ways.any(axis=0)), np.array([network.row_lower, network.row_upper])
    is_open = (_OUTWARD * limits >= INFINITY) & ~network.is_balance
    (lower, upper), (low, high) = _OUTWARD * ways[:, columns], np.where(is_open, _OUTWARD * np.inf, 0.0)
    names = tuple(network.reactions[j] for j in columns)
    return columns, Network(
        *(network.name, names, network.rows, network.matrix[:, columns], low, high, network.is_balance),
        *(lower + 0.0, upper + 0.0, np.zeros(len(columns))),
    )


def find_loops(network: Network, unlimited: Bools) -> Loops:
    """`unlimited`, (2, n), marks the bounds that count as infinite. Raises Undecided."""
    ways, further = unlimited & _is_internal(network), ~network.is_balance
    group, freed = np.zeros(len(network.reactions), int), np.zeros(len(network.rows), bool)
    columns, cone = cone_of(network, ways)
    if not len(columns):
        return Loops(0, group, ways, freed[further])
    system = System.of_network(cone)
    inside = system.interior()
    kept = np.flatnonzero(~inside.held)
    equations = system.equations.about(np.zeros(len(inside.held)), ~inside.held)
    basis = Elimination(equations, inside.width[kept]).solved().basis
    # Each column of this basis is a circuit, so its pattern joins just the reactions that share a loop.
    parts = connected_components(sparse.block_array([[None, basis], [basis.T, None]]), directed=False)[1]
    moving = np.flatnonzero(np.diff(basis.indptr))
    own, slacks = np.split(kept[moving], [np.searchsorted(kept[moving], len(columns))])
    _, first, labels = np.unique(parts[moving[: len(own)]], return_index=True, return_inverse=True)
    group[columns[own]] = 1 + np.argsort(np.argsort(first))[labels]
    freed[np.flatnonzero(cone.row_lower != cone.row_upper)[slacks - len(columns)]] = True
    return Loops(basis.shape[1], group, ways & (group > 0), freed[further])
