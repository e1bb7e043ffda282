"""The part of a reduced polytope that lies within a box."""

from dataclasses import replace

import numpy as np

from metavol.preprocess.hull.reduction import System, reduce
from metavol.space.polytope import Box, Polytope, clipped


def part_of(polytope: Polytope, box: Box) -> Polytope:
    """The part, reduced in its turn. Raises Empty or Undecided.

    A box comes from ranges, so it is less exact than a model's own numbers: more counts as flat here.
    """
    thinnest = (polytope.radius / np.maximum(np.abs(polytope.centre), polytope.radius)).min()
    system = System.of_polytope(polytope, float(np.clip(1e-3 * thinnest, 1e-13, 1e-9)))
    lower, upper = clipped(system.lower, system.upper, box)
    system = replace(system, lower=lower, upper=upper)
    return reduce(system, system.interior())
