"""A polytope as a factor graph that is the same whatever the order and the units of its model."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from metavol.algebra.elimination.pattern_keys import pattern_keys
from metavol.engines.bp.equations.graph import Graph
from metavol.network import Floats, Ints
from metavol.space.polytope import Polytope

# Ranges are compared by this many decimals of their logarithms, so that rounding does not decide the order.
_DECIMALS = 3


@dataclass(frozen=True, eq=False)
class Layout:
    """The graph's k-th variable is (y − origin) / unit of the polytope's variable order[k]."""

    order: Ints
    origin: Floats
    unit: Floats

    def to_graph(self, y: Floats) -> Floats:
        """Values of the polytope's variables, (..., n), as the graph has them."""
        return ((y - self.origin) / self.unit)[..., self.order]


def canonical_graph(polytope: Polytope) -> tuple[Graph, Layout]:
    """The graph on the scaled variables' ranges. Its rewrites go row by row, so the order matters."""
    matrix = polytope.scaled_matrix()
    ranges = polytope.scaled(np.stack([polytope.lower, polytope.upper]))
    row_keys, column_keys = pattern_keys(matrix)
    order = np.lexsort((np.round(np.log(ranges[1] - ranges[0]), _DECIMALS), column_keys))
    matrix = matrix[:, order]
    # Rows that lie alike in the pattern are told apart by the places of their columns.
    places = (matrix != 0) @ np.arange(polytope.size) ** 2
    matrix = sparse.csr_array(matrix[np.lexsort((places, row_keys))])
    matrix.sort_indices()
    lower, upper = ranges[:, order]
    return Graph(matrix, 0 * polytope.rhs, lower, upper), Layout(order, polytope.centre, polytope.radius)
