"""Units for rows and columns in which a system's numbers are near 1, whatever units it came in."""

import numpy as np
from scipy import sparse

from metavol.algebra.cholesky.factor import NormalMatrix
from metavol.network import Floats

# Every unit is pulled this faintly towards 1, which settles any part of the system that has no limit at all.
_PULL_TO_ONE = 1e-4


def natural_units(
    matrix: sparse.csr_array, rows: tuple[Floats, Floats], bounds: tuple[Floats, Floats]
) -> tuple[Floats, Floats]:
    """r, (m,), and c, (n,), that bring a_ij c_j / r_i, and each limit over its unit, nearest to 1.

    `rows` and `bounds` are the lower and upper limits of the rows and of the columns. The fit is by least
    squares on logarithms (Curtis and Reid 1972), so a change of any unit changes the result by just that
    factor. Its terms are ln r_i − ln c_j = ln |a_ij| for each entry, ln unit = ln |limit| for each finite
    limit other than 0, and a faint ln unit = 0 for each of the m + n units.
    """
    m, n = matrix.shape
    entries = matrix.tocoo()
    limits = np.abs(np.hstack([rows, bounds]))
    side, limited = np.nonzero(np.isfinite(limits) & (limits > 0))
    entry_terms = np.arange(entries.nnz)
    unit_terms = entries.nnz + np.arange(len(limited) + m + n)
    coefficients = np.concatenate(
        [np.ones(entries.nnz), -np.ones(entries.nnz), np.ones(len(limited)), np.full(m + n, _PULL_TO_ONE)]
    )
    unknowns = np.concatenate([entries.row, m + entries.col, limited, np.arange(m + n)])
    terms = np.concatenate([entry_terms, entry_terms, unit_terms])
    target = np.concatenate([np.log(np.abs(entries.data)), np.log(limits[side, limited]), np.zeros(m + n)])

    normal = NormalMatrix(sparse.csr_array((coefficients, (unknowns, terms))))
    factor = normal.factor(np.ones(len(target)))
    assert factor is not None
    log_units = np.empty(m + n)
    log_units[normal.order] = factor.solve(normal.matrix @ target)
    return np.exp(log_units[:m]), np.exp(log_units[m:])
