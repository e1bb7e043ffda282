"""The part of a reduced polytope that lies within a box."""

from dataclasses import dataclass, replace

import numpy as np

from metavol.algebra.interior.search import Interior
from metavol.preprocess.hull.reduction import System, reduce_to_polytope
from metavol.space.polytope import Box, Polytope, clip_to_box

# A box comes from ranges, so it is less exact than a model's own numbers, and more counts as flat here: this
# share of the polytope's thinnest variable, as far as the two limits below allow.
_SHARE_OF_THINNEST = 1e-3
_LEAST_RHS_TOLERANCE = 1e-13
_GREATEST_RHS_TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class Part:
    """What a box leaves of a polytope, in the polytope's variables. It may be only a face."""

    system: System
    interior: Interior

    def reduced(self) -> Polytope:
        """As a polytope in its turn."""
        return reduce_to_polytope(self.system, self.interior)


def part_within(polytope: Polytope, box: Box) -> Part:
    """Raises Infeasible if it is empty, and Undecided if it is too thin for its dimension to be told."""
    least_relative_radius = (polytope.radius / np.maximum(np.abs(polytope.centre), polytope.radius)).min()
    rhs_tolerance = float(
        np.clip(_SHARE_OF_THINNEST * least_relative_radius, _LEAST_RHS_TOLERANCE, _GREATEST_RHS_TOLERANCE)
    )
    system = System.of_polytope(polytope, rhs_tolerance)
    lower, upper = clip_to_box(system.lower, system.upper, box)
    system = replace(system, lower=lower, upper=upper)
    return Part(system, system.interior(near=polytope.centre))
