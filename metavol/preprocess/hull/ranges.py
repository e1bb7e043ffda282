"""The variables' attainable ranges, found only where they are wanted."""

from dataclasses import replace

import numpy as np

from metavol.network import Bools
from metavol.runtime.workers import Workers
from metavol.space.polytope import Polytope

# An end is good to this share of its distance from the centre, or of a radius if that is more.
RANGE_ERROR = 1e-10
# An end within this many such errors of the box, or of zero, is taken to be exactly there.
_SNAP_ERRORS = 10


def find_ranges(
    polytope: Polytope, workers: Workers, wanted: Bools | bool = True, stage: str = "flux ranges"
) -> Polytope:
    """The polytope with the wanted ends of its box, (2, n) or (n,), brought in to what can be attained.

    Each end is a linear program, as in flux variability analysis. `stage` labels the progress.
    """
    ends = np.argwhere(wanted & ~polytope.is_exact_end)
    if not len(ends):
        return polytope
    sides, variables = ends.T
    x = polytope.linear_programs().find_extremes(ends, 0.0, workers, stage)
    centre, radius = polytope.centre[variables], polytope.radius[variables]
    error = RANGE_ERROR * radius * np.maximum(np.abs(x), 1.0)
    # Without the digits that are noise, 0 is 0, and the answer does not depend on the path to it.
    digits = -np.floor(np.log10(error)).astype(int)
    y = np.array(list(map(round, (centre + radius * x).tolist(), digits.tolist())))
    box = np.stack([polytope.lower, polytope.upper])
    old_ends = box[sides, variables]
    is_at_old_end = np.abs(y - old_ends) <= _SNAP_ERRORS * error
    is_at_zero = np.abs(y) <= _SNAP_ERRORS * error
    box[sides, variables] = np.select([is_at_old_end, is_at_zero], [old_ends, 0.0], y)
    is_exact_end = polytope.is_exact_end.copy()
    is_exact_end[sides, variables] = True
    return replace(polytope, lower=box[0], upper=box[1], is_exact_end=is_exact_end)
