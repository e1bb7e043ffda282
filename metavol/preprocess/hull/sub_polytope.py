"""The part of a reduced polytope that lies within a box."""

from dataclasses import replace

import numpy as np

from metavol.preprocess.hull.reduction import System, reduce_to_polytope
from metavol.space.polytope import Box, Polytope, clip_to_box

# A box comes from ranges, so it is less exact than a model's own numbers, and more counts as flat here: this
# share of the polytope's thinnest variable, as far as the two limits below allow.
_SHARE_OF_THINNEST = 1e-3
_LEAST_RHS_TOLERANCE = 1e-13
_GREATEST_RHS_TOLERANCE = 1e-9


def restrict_to_box(polytope: Polytope, box: Box) -> Polytope:
    """The part within the box, as a reduced polytope in its turn.

    Raises Infeasible if it is empty, and Undecided if it is too thin for its dimension to be told.
    """
    least_relative_radius = (polytope.radius / np.maximum(np.abs(polytope.centre), polytope.radius)).min()
    rhs_tolerance = float(
        np.clip(_SHARE_OF_THINNEST * least_relative_radius, _LEAST_RHS_TOLERANCE, _GREATEST_RHS_TOLERANCE)
    )
    system = System.of_polytope(polytope, rhs_tolerance)
    lower, upper = clip_to_box(system.lower, system.upper, box)
    system = replace(system, lower=lower, upper=upper)
    return reduce_to_polytope(system, system.interior())
