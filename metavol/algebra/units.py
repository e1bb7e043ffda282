"""Units for rows and columns in which a system's numbers are near 1, whatever units it came in."""

import numpy as np
from scipy import sparse

from metavol.algebra.cholesky.factor import Normal
from metavol.network import Floats


def natural_units(
    matrix: sparse.csr_array, rows: tuple[Floats, Floats], bounds: tuple[Floats, Floats]
) -> tuple[Floats, Floats]:
    """r, (m,), and c, (n,), that bring a_ij c_j / r_i, and each limit over its unit, nearest to 1.

    The fit is by least squares on logarithms (Curtis and Reid 1972), so a change of any unit changes the
    result by just that factor.
    """
    (m, n), entries = matrix.shape, matrix.tocoo()
    limits = np.abs(np.hstack([rows, bounds]))
    side, node = np.nonzero(np.isfinite(limits) & (limits > 0))
    edges, anchors = np.arange(entries.nnz), entries.nnz + np.arange(len(node) + m + n)
    # The last m + n terms pull faintly towards 1, which settles any part that has no limit at all.
    values = np.concatenate(
        [np.ones(len(edges)), -np.ones(len(edges)), np.ones(len(node)), np.full(m + n, 1e-4)]
    )
    nodes = np.concatenate([entries.row, m + entries.col, node, np.arange(m + n)])
    terms = sparse.csr_array((values, (nodes, np.concatenate([edges, edges, anchors]))))
    target = np.concatenate([np.log(np.abs(entries.data)), np.log(limits[side, node]), np.zeros(m + n)])
    normal, logs = Normal(terms), np.empty(m + n)
    factor = normal.factor(np.ones(len(target)))
    assert factor is not None
    logs[normal.order] = factor.solve(normal.matrix @ target)
    return np.exp(logs[:m]), np.exp(logs[m:])
