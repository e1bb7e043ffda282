"""The kernel of the search for an interior."""

from typing import Any

import numpy as np

from metavol.runtime.kernels import Kernel

# A certificate's coefficient has a sure sign if it is at least this share of the terms that it sums.
_SURE_SIGN = 1e-7


@Kernel
def certify_tight(columns: Any, multipliers: Any, is_wall_at_zero: Any, is_certified: Any) -> None:
    """Mark the columns of a certificate Σ z_j x_j = 0 with no positive term, where z = Aᵀ multipliers.

    `columns` are A's, as (starts, rows, values), and `is_wall_at_zero` is (2, n). In each round, the rows of
    every column that lacks a wall at 0 or a z of the right sign, clear of rounding, lose their multipliers.
    In the end every z that is not certified is exactly zero.
    """
    starts, rows, values = columns
    remaining = np.arange(len(starts) - 1)
    spoilers = np.empty(len(remaining), np.int64)
    remaining_count = len(remaining)
    while True:
        certified_count = spoiler_count = 0
        for j in remaining[:remaining_count]:
            z = size = 0.0
            for p in range(starts[j], starts[j + 1]):
                term = values[p] * multipliers[rows[p]]
                z += term
                size += abs(term)
            is_certified[j] = abs(z) > _SURE_SIGN * size and is_wall_at_zero[int(z > 0), j]
            if is_certified[j]:
                remaining[certified_count] = j
                certified_count += 1
            elif size > 0:
                spoilers[spoiler_count] = j
                spoiler_count += 1
        if spoiler_count == 0:
            return
        remaining_count = certified_count
        for j in spoilers[:spoiler_count]:
            for p in range(starts[j], starts[j + 1]):
                multipliers[rows[p]] = 0.0
