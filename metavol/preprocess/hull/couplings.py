"""Exact compression: constant variables go, and coupled ones become one.

Two variables are coupled if one is an affine function of the other in every solution of the equations.
"""

import numpy as np
from scipy import sparse

from metavol.algebra.elimination.echelon import Elimination, Equations, GeneralSolution
from metavol.algebra.elimination.kernels import CANCELLATION
from metavol.algebra.elimination.pattern_keys import pattern_keys
from metavol.network import Bools, Floats, Ints
from metavol.space.polytope import Embedding


def _split_by_ratios(keys: Ints, basis: sparse.csr_array, rows: Ints) -> Ints:
    """New keys for the nonempty `rows`, which differ also where their ratios plainly do.

    In an enzyme-constrained model, thousands of rows share a pattern and no two are parallel.
    """
    column_weights = np.random.default_rng(0).uniform(1, 2, basis.shape[1])
    magnitudes = sparse.csr_array((np.abs(basis.data), basis.indices, basis.indptr), basis.shape)
    sizes = (magnitudes @ column_weights)[rows] / magnitudes.data[basis.indptr[rows]]
    order = np.lexsort((sizes, keys))
    is_apart = (np.diff(keys[order]) != 0) | (np.diff(sizes[order]) > 2 * CANCELLATION * sizes[order][1:])
    new_keys = np.zeros(len(rows), int)
    new_keys[order[1:]] = np.cumsum(is_apart)
    return new_keys


def _are_parallel(basis: sparse.csr_array, rows: Ints, others: Ints) -> Bools:
    """Whether each row is a multiple of its other, which has the same pattern."""
    counts = np.diff(basis.indptr)[rows]
    starts = np.cumsum(counts) - counts
    place_in_row = np.arange(counts.sum()) - np.repeat(starts, counts)
    # Each row is divided by its first entry, so that parallel rows become equal.
    firsts = np.repeat(basis.indptr[np.stack([rows, others])], counts, axis=1)
    ratios, other_ratios = basis.data[firsts + place_in_row] / basis.data[firsts]
    return np.logical_and.reduceat(np.abs(ratios - other_ratios) <= CANCELLATION * np.abs(ratios), starts)


def _first_parallel_rows(basis: sparse.csr_array) -> Ints:
    """For each row, the first that it is a multiple of; −1 for a row of zeros."""
    first_parallel = np.full(basis.shape[0], -1)
    unmatched = np.flatnonzero(np.diff(basis.indptr))
    if not len(unmatched):
        return first_parallel
    # Rows of one pattern have one key. Each round, those that match the first of their key join it.
    column_hashes = np.random.default_rng(0).integers(2**63, size=basis.shape[1], dtype=np.uint64)
    keys = np.add.reduceat(column_hashes[basis.indices], basis.indptr[unmatched])
    keys = _split_by_ratios(keys, basis, unmatched)
    while len(unmatched):
        _, first_of_key, key_index = np.unique(keys, return_index=True, return_inverse=True)
        leaders = unmatched[first_of_key][key_index]
        matches = leaders == unmatched
        matches[~matches] = _are_parallel(basis, unmatched[~matches], leaders[~matches])
        first_parallel[unmatched[matches]] = leaders[matches]
        unmatched, keys = unmatched[~matches], keys[~matches]
    return first_parallel


def find_couplings(solution: GeneralSolution, is_flux: Bools, rhs_tolerance: float) -> Embedding:
    """Group the variables whose rows of the null-space basis are parallel, under the widest flux of each.

    An offset that cancels to less than the share `rhs_tolerance` of its terms is zero.
    """
    n = len(solution.origin)
    first_parallel = _first_parallel_rows(solution.basis)
    varying = np.flatnonzero(first_parallel >= 0)
    first_entry = solution.basis.data[solution.basis.indptr[varying]]
    group = np.unique(first_parallel[varying], return_inverse=True)[1]
    # Within each group, fluxes come before slacks, and wide ones before narrow ones. The first leads it.
    order = np.lexsort((-np.abs(first_entry), ~is_flux[varying], group))
    leader = order[np.unique(group[order], return_index=True)[1]][group]

    variable = np.full(n, -1)
    variable[varying] = group
    scale = np.zeros(n)
    scale[varying] = first_entry / first_entry[leader]
    offset = solution.origin.copy()
    shift = offset[varying] - scale[varying] * offset[varying[leader]]
    offset[varying] = np.where(np.abs(shift) > rhs_tolerance * np.abs(offset[varying]), shift, 0.0)
    return Embedding(variable, scale, offset, n)


def merge_equations(equations: Equations, couplings: Embedding, width: Floats) -> Equations:
    """Independent equations in the variables z, of these widths, where y = couplings.apply(z)."""
    varies = couplings.variable >= 0
    shifted = equations.shift_to(couplings.offset, varies)
    positions = np.arange(varies.sum()), couplings.variable[varies]
    substitution = sparse.csr_array((couplings.scale[varies], positions), shape=(varies.sum(), len(width)))
    matrix = shifted.matrix @ substitution
    term_sizes = abs(shifted.matrix) @ abs(substitution)
    matrix = sparse.csr_array(matrix.multiply(abs(matrix) > CANCELLATION * term_sizes))
    matrix.eliminate_zeros()
    matrix.sort_indices()
    rhs = np.where(np.abs(shifted.rhs) > equations.rhs_tolerance * shifted.size, shifted.rhs, 0.0)
    # Which of some dependent rows stay must not hang on the order of the model's metabolites.
    order = np.argsort(pattern_keys(matrix)[0], kind="stable")
    rows = np.sort(order[Elimination(Equations.homogeneous(matrix[order]), width).independent_rows])
    return Equations(matrix[rows], rhs[rows], shifted.size[rows], equations.rhs_tolerance)


def merge_bounds(couplings: Embedding, lower: Floats, upper: Floats) -> Floats:
    """The walls of each group's variable, (2, n): the tightest that the bounds of its members imply."""
    varying = np.flatnonzero(couplings.variable >= 0)
    bounds = np.stack([lower, upper])[:, varying]
    implied = np.sort((bounds - couplings.offset[varying]) / couplings.scale[varying], axis=0)
    groups = couplings.variable.max(initial=-1) + 1
    walls = np.array([[-np.inf], [np.inf]]).repeat(groups, axis=1)
    np.maximum.at(walls[0], couplings.variable[varying], implied[0])
    np.minimum.at(walls[1], couplings.variable[varying], implied[1])
    return walls + 0.0
