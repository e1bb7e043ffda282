"""The variables' attainable ranges, found only where they are wanted."""

from dataclasses import replace

import numpy as np

from metavol.network import Bools
from metavol.runtime.workers import Workers
from metavol.space.polytope import Polytope

# An end is good to this share of its distance from the centre, or of a radius if that is more.
RANGE_ERROR = 1e-10


def find_ranges(
    polytope: Polytope, workers: Workers, wanted: Bools | bool = True, stage: str = "flux ranges"
) -> Polytope:
    """The polytope with the wanted ends of its box, (2, n) or (n,), brought in to what can be attained."""
    ends = np.argwhere(wanted & ~polytope.attained)
    if not len(ends):
        return polytope
    where, variables = tuple(ends.T), ends[:, 1]
    x = polytope.programs().reach(ends, 0.0, workers, stage)
    centre, radius = polytope.centre[variables], polytope.radius[variables]
    error = RANGE_ERROR * radius * np.maximum(np.abs(x), 1.0)
    # Without the digits that are noise, 0 is 0, and the answer does not depend on the path to it.
    digits = -np.floor(np.log10(error)).astype(int)
    y = np.array(list(map(round, (centre + radius * x).tolist(), digits.tolist())))
    box, attained = np.stack([polytope.lower, polytope.upper]), polytope.attained.copy()
    box[where] = np.where(
        np.abs(y - box[where]) <= 10 * error, box[where], np.where(abs(y) <= 10 * error, 0.0, y)
    )
    attained[where] = True
    return replace(polytope, lower=box[0], upper=box[1], attained=attained)
