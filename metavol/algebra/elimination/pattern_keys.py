"""An order of a matrix's rows and columns that follows from its pattern, not from the order they came in."""

import numpy as np
from scipy import sparse

from metavol.network import Ints

# Each round lets a key see one row and one column further.
_ROUNDS = 8


def _scramble(keys: Ints) -> Ints:
    """SplitMix64's bijection, so that sums of keys differ where the sets of keys do."""
    keys = keys + np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
        keys = (keys ^ (keys >> np.uint64(shift))) * np.uint64(factor)
    return keys


def pattern_keys(matrix: sparse.csr_array) -> tuple[Ints, Ints]:
    """A key for each row and column, equal only for those that lie alike in the pattern.

    Each takes on the sum of its neighbours' keys, round by round (Weisfeiler and Leman 1968).
    """
    pattern = sparse.csr_array((np.ones(matrix.nnz, np.uint64), matrix.indices, matrix.indptr), matrix.shape)
    rows, columns = (np.zeros(size, np.uint64) for size in matrix.shape)
    for _ in range(_ROUNDS):
        rows = _scramble(rows + pattern @ _scramble(columns))
        columns = _scramble(columns + pattern.T @ rows)
    return rows, columns
