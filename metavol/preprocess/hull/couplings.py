"""Exact compression: constant variables go, and coupled ones become one."""

import numpy as np
from scipy import sparse

from metavol.algebra.elimination.echelon import Echelon, Elimination, Equations
from metavol.algebra.elimination.kernels import CANCELLATION
from metavol.algebra.elimination.ordering import pattern_keys
from metavol.network import Bools, Floats, Ints
from metavol.space.polytope import Embedding


def _parallel_rows(basis: sparse.csr_array) -> Ints:
    """For each row, the first that it is a multiple of; −1 for a row of zeros."""
    lengths, first = np.diff(basis.indptr), np.full(basis.shape[0], -1)
    left = np.flatnonzero(lengths)
    ratios = basis.data / np.repeat(basis.data[basis.indptr[left]], lengths[left])
    # Rows of one pattern have one key. Each round, those that match the first of their key join it.
    marks = np.random.default_rng(0).integers(2**63, size=basis.shape[1], dtype=np.uint64)
    keys = np.add.reduceat(marks[basis.indices], basis.indptr[left]) if len(left) else marks[:0]
    while len(left):
        _, leading, group = np.unique(keys, return_index=True, return_inverse=True)
        leaders, counts = left[leading][group], lengths[left]
        starts = np.cumsum(counts) - counts
        along = np.arange(counts.sum()) - np.repeat(starts, counts)
        own, other = (ratios[np.repeat(basis.indptr[rows], counts) + along] for rows in (left, leaders))
        matches = np.logical_and.reduceat(np.abs(own - other) <= CANCELLATION * np.abs(own), starts)
        first[left[matches]] = leaders[matches]
        left, keys = left[~matches], keys[~matches]
    return first


def couplings(echelon: Echelon, is_flux: Bools, flat: float) -> Embedding:
    """Group the variables whose rows of the null-space basis are parallel, under the widest flux of each."""
    first, n = _parallel_rows(echelon.basis), len(echelon.origin)
    moving = np.flatnonzero(first >= 0)
    lead = echelon.basis.data[echelon.basis.indptr[moving]]
    group = np.unique(first[moving], return_inverse=True)[1]
    order = np.lexsort((-np.abs(lead), ~is_flux[moving], group))
    leader = order[np.unique(group[order], return_index=True)[1]][group]
    variable, scale, offset = np.full(n, -1), np.zeros(n), echelon.origin.copy()
    variable[moving], scale[moving] = group, lead / lead[leader]
    shift = offset[moving] - scale[moving] * offset[moving[leader]]
    offset[moving] = np.where(np.abs(shift) > flat * np.abs(offset[moving]), shift, 0.0)
    return Embedding(variable, scale, offset, n)


def merged(equations: Equations, inner: Embedding, width: Floats) -> Equations:
    """Independent equations in the variables z, of these widths, where y = inner.apply(z)."""
    moving = inner.variable >= 0
    shifted = equations.about(inner.offset, moving)
    entries = inner.scale[moving], (np.arange(moving.sum()), inner.variable[moving])
    change = sparse.csr_array(entries, shape=(moving.sum(), len(width)))
    matrix, size = shifted.matrix @ change, abs(shifted.matrix) @ abs(change)
    matrix = sparse.csr_array(matrix.multiply(abs(matrix) > CANCELLATION * size))
    matrix.eliminate_zeros()
    matrix.sort_indices()
    rhs = np.where(np.abs(shifted.rhs) > equations.flat * shifted.size, shifted.rhs, 0.0)
    # Which of some dependent rows stay must not hang on the order of the model's metabolites.
    order = np.argsort(pattern_keys(matrix)[0], kind="stable")
    rows = np.sort(order[Elimination(Equations.homogeneous(matrix[order]), width).rows])
    return Equations(matrix[rows], rhs[rows], shifted.size[rows], equations.flat)


def tightest(inner: Embedding, lower: Floats, upper: Floats) -> Floats:
    """The bounds of each variable, (2, n), from those of its columns."""
    moving = np.flatnonzero(inner.variable >= 0)
    ends = np.sort((np.stack([lower, upper])[:, moving] - inner.offset[moving]) / inner.scale[moving], axis=0)
    walls = np.array([[-np.inf], [np.inf]]).repeat(inner.variable.max(initial=-1) + 1, axis=1)
    np.maximum.at(walls[0], inner.variable[moving], ends[0])
    np.minimum.at(walls[1], inner.variable[moving], ends[1])
    return walls + 0.0
