"""All balances' leave-one-out convolutions at once: scatter, FFT, prefix and suffix products, gather.

A balance's message to a variable is the density of the sum of its other terms, which is their convolution.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft, sparse

from metavol.engines.bp.equations.graph import Graph
from metavol.engines.bp.grid import Grid
from metavol.network import Floats, Ints
from metavol.runtime.memory import require_memory

# Bins are transformed about this many at a time, which keeps a batch in the processor's cache.
_BATCH_BINS = 2**17
# A cell whose width is this near a bin's is as wide as the bin but for rounding.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class _Batch:
    """Balances with one FFT length, by falling degree. counts[p] of them have a p-th edge.

    Their edges' bins lie from `start` on: every balance's edge 0, then every edge 1, and so on.
    """

    length: int
    start: int
    counts: tuple[int, ...]


def require_room(graph: Graph, cells: int, bins: int = 0) -> None:
    """Refuse a grid whose messages, mixing history and bins would not fit in memory."""
    require_memory(
        8.0 * (3 * bins + (32.0 * graph.matrix.nnz + 6 * len(graph.lower)) * cells),
        f"Belief propagation on {cells} levels a flux",
        "Lower --qmax. On the lattice, --unit-bounds or --cap also cut the levels.",
    )


def _leave_one_out(spectra: np.ndarray, counts: tuple[int, ...]) -> np.ndarray:
    """For each edge, the product of the other spectra of its balance, with no division."""
    starts = np.cumsum([0, *counts]).tolist()
    others = np.empty_like(spectra)
    others[: counts[0]] = 1
    for p in range(1, len(counts)):
        before = slice(starts[p - 1], starts[p - 1] + counts[p])
        np.multiply(others[before], spectra[before], out=others[starts[p] : starts[p + 1]])
    for p in range(len(counts) - 1, 0, -1):
        before = slice(starts[p - 1], starts[p - 1] + counts[p])
        suffix = spectra[starts[p] : starts[p + 1]]
        others[before] *= suffix
        spectra[before] *= suffix
    return others


def _fft_lengths(needed: Floats) -> Ints:
    """The next length of the form 2^k or 3 · 2^k: few distinct lengths make large batches."""
    power = 2 ** np.ceil(np.log2(np.maximum(needed, 8)))
    return np.where(0.75 * power >= needed, 0.75 * power, power).astype(int)


def _plan_batches(graph: Graph, lengths: Ints) -> tuple[list[_Batch], Ints, int]:
    """The batches, the position of each edge's bin 0, and the number of bins."""
    degree = np.diff(graph.matrix.indptr)
    first_edge = graph.matrix.indptr[:-1]
    batches = []
    position = np.empty(graph.matrix.nnz, dtype=np.int64)
    total = 0
    for length in np.unique(lengths).tolist():
        rows = np.flatnonzero(lengths == length)
        rows = rows[np.argsort(-degree[rows], kind="stable")]
        batch_number = np.cumsum(degree[rows]) * length // _BATCH_BINS
        for members in np.split(rows, np.flatnonzero(np.diff(batch_number)) + 1):
            counts = tuple(int((degree[members] > p).sum()) for p in range(degree[members[0]]))
            edges = np.concatenate([first_edge[members[:count]] + p for p, count in enumerate(counts)])
            position[edges] = total + length * np.arange(len(edges))
            batches.append(_Batch(length, total, counts))
            total += length * len(edges)
    return batches, position, total


def _upper_share(fraction: Floats, ratio: Floats) -> Floats:
    """How much of a cell, `ratio` bins wide and centred `fraction` past a bin, goes to the next bin.

    The cell is blurred to the width of a bin. So a cell as wide as a bin is split by area, a narrow one
    keeps its mean, and a row of cells fills the bins with no ripple.
    """
    ramp = np.maximum(np.minimum(ratio, 1 - ratio), _ROUNDING)[:, None]
    rise, fall = np.maximum(ramp - fraction, 0.0), np.maximum(ramp - 1 + fraction, 0.0)
    return np.clip((fraction - ramp / 2 + (rise**2 - fall**2) / (2 * ramp)) / (1 - ramp), 0.0, 1.0)


def _bins_needed(graph: Graph, grid: Grid, span: Floats, excess: Floats) -> Floats:
    """How many bins each balance needs, so that wrapping folds no likely sum onto bin 0.

    In bins, `span` is the width of each edge's term, and `excess` each balance's sum at the middle levels
    less its right-hand side.
    """
    reach = graph.row_sums(span) / 2 + np.abs(excess)
    if not grid.is_lattice:  # Past Hoeffding's bound, no sum is likely.
        reach = np.minimum(reach, graph.row_maxima(span) + 2 * np.sqrt(graph.row_sums(span**2)))
    return reach + np.diff(graph.matrix.indptr) / 2 + 1


def _place_levels(graph: Graph, grid: Grid, bins_a_level: Floats, span: Floats, excess: Floats) -> Floats:
    """Where each edge's levels fall, in bins, (edges, cells). A balance's middle levels add up to `excess`.

    A term whose cells are as wide as the bins starts on a bin. Of what that leaves of the excess, the whole
    bins go to the first edge, and the fraction is shared out by the squares of the spans.
    """
    half_span = bins_a_level * (grid.level_counts[graph.variable] - 1) / 2
    middle = half_span * (np.abs(bins_a_level) > 1 - _ROUNDING)
    unplaced = excess - graph.row_sums(middle)
    whole_bins = np.round(unplaced)
    share = span**2 / graph.row_sums(span**2)[graph.row]
    middle += (unplaced - whole_bins)[graph.row] * share
    middle[graph.matrix.indptr[:-1]] += whole_bins
    return (middle - half_span)[:, None] + bins_a_level[:, None] * grid.index


class Convolver:
    """Maps the distributions that enter each balance to the densities that leave it.

    Each balance has bins of its own width: that of its widest term's cells, or 1 on the lattice. The bins
    wrap round, and are placed so that the balance holds at bin 0.
    """

    def __init__(self, graph: Graph, grid: Grid) -> None:
        term_step = graph.coefficient * grid.step[graph.variable]
        self.bin_width = np.ones(len(graph.rhs)) if grid.is_lattice else graph.row_maxima(np.abs(term_step))
        bins_a_level = term_step / self.bin_width[graph.row]
        span = np.abs(bins_a_level) * grid.level_counts[graph.variable]
        middle_terms = graph.coefficient * ((grid.start + grid.stop) / 2)[graph.variable]
        excess = (graph.row_sums(middle_terms) - graph.rhs) / self.bin_width
        lengths = _fft_lengths(_bins_needed(graph, grid, span, excess))
        require_room(graph, grid.cells, int(lengths[graph.row].sum()))
        self._batches, position, self._bins = _plan_batches(graph, lengths)
        place = _place_levels(graph, grid, bins_a_level, span, excess)
        self._scatter = self._scatter_matrix(
            place, np.abs(bins_a_level), grid.is_lattice, lengths[graph.row], position
        )

    def _scatter_matrix(
        self, place: Floats, ratio: Floats, is_lattice: bool, lengths: Ints, position: Ints
    ) -> sparse.csr_array:
        """(edges · cells, bins): the share of each level that falls in each bin.

        For each edge, `ratio` is its cells' width in bins, and `position` that of the first of its `lengths`
        bins.
        """
        bin_below = np.round(place) if is_lattice else np.floor(place)
        index_type = np.int32 if max(self._bins, 2 * place.size) < 2**31 else np.int64
        bins = (bin_below - np.floor(bin_below / lengths[:, None]) * lengths[:, None]).astype(index_type)
        if is_lattice:
            columns = (bins + position[:, None].astype(index_type))[..., None]
            shares = np.ones(place.size)
        else:
            following = bins + 1
            following[following == lengths[:, None]] = 0
            columns = np.stack([bins, following], axis=-1) + position[:, None, None].astype(index_type)
            upper = _upper_share(place - bin_below, ratio)
            shares = np.stack([1 - upper, upper], axis=-1)
        starts = np.arange(0, columns.size + 1, columns.shape[-1], dtype=index_type)
        return sparse.csr_array((shares.ravel(), columns.ravel(), starts), shape=(place.size, self._bins))

    def __call__(self, incoming: Floats) -> Floats:
        """out[e, k] = P(the balance's sum falls in bin 0 | edge e is at level k); both (edges, cells)."""
        bins = self._scatter.T @ incoming.ravel()
        for batch in self._batches:
            stop = batch.start + batch.length * sum(batch.counts)
            block = bins[batch.start : stop].reshape(-1, batch.length)
            others = _leave_one_out(fft.rfft(block), batch.counts)
            # The conjugate mirrors the sum: the others must come to minus this edge's bin.
            block[:] = fft.irfft(np.conjugate(others, out=others), batch.length, overwrite_x=True)
        return (self._scatter @ bins).reshape(incoming.shape)
