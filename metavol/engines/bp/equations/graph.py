"""The factor graph: a node for each variable and each balance, an edge for each coefficient."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from metavol.network import Floats, Ints
from metavol.space.potential import Potential

# On the lattice, a bound that misses a whole number by no more than this does so by rounding.
INTEGER_TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False)
class Graph:
    """matrix y = rhs within [lower, upper], under any weight, whose logarithm is `potential`.

    A balance is a row, and s_ai is the coefficient of variable i in balance a. Edges are in the order of the
    matrix's stored entries: `row`, `variable` and `coefficient` have a value for each.
    """

    matrix: sparse.csr_array
    rhs: Floats
    lower: Floats
    upper: Floats
    potential: Potential | None = None

    @property
    def variable(self) -> Ints:
        return self.matrix.indices

    @property
    def coefficient(self) -> Floats:
        return self.matrix.data

    @cached_property
    def row(self) -> Ints:
        return np.repeat(np.arange(len(self.rhs)), np.diff(self.matrix.indptr))

    @cached_property
    def degree(self) -> Ints:
        """The number of balances that each variable is in."""
        return np.bincount(self.variable, minlength=len(self.lower))

    @cached_property
    def incidence(self) -> sparse.csr_array:
        """(variables, edges): sums over each variable's edges."""
        edges = self.matrix.nnz
        return sparse.csr_array((np.ones(edges), (self.variable, np.arange(edges))), (len(self.lower), edges))

    @cached_property
    def is_forest(self) -> bool:
        """Whether the graph has no cycle, so that belief propagation is exact."""
        m, n = self.matrix.shape
        links = sparse.coo_array((np.ones(self.matrix.nnz), (self.row, m + self.variable)), (m + n, m + n))
        return bool(self.matrix.nnz == m + n - connected_components(links, directed=False)[0])

    def row_sums(self, per_edge: Floats) -> Floats:
        return np.bincount(self.row, weights=per_edge, minlength=len(self.rhs))

    def row_maxima(self, per_edge: Floats) -> Floats:
        return np.maximum.reduceat(per_edge, self.matrix.indptr[:-1])
