"""The part of a reduced polytope that lies within a box."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from metavol.algebra.interior.search import Infeasible, Interior, Undecided
from metavol.preprocess.hull.reduction import System, reduce_to_polytope
from metavol.space.polytope import Box, Polytope, clip_to_box

# A box comes from ranges, so it is less exact than a model's own numbers, and more counts as flat here: this
# share of the polytope's thinnest variable, as far as the two limits below allow.
_SHARE_OF_THINNEST = 1e-3
_LEAST_RHS_TOLERANCE = 1e-13
_GREATEST_RHS_TOLERANCE = 1e-9
# A point meets an equation if it misses it by less than this share of its terms.
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Part:
    """What a box leaves of a polytope, in the polytope's variables. It may be only a face."""

    system: System
    interior: Interior

    def _meets_equations(self) -> bool:
        equations, point = self.system.equations, self.interior.point
        terms = abs(equations.matrix) @ (np.abs(point) + self.interior.width)
        return bool((np.abs(equations.matrix @ point - equations.rhs) <= _ROUNDING * terms).all())

    def with_exact_point(self) -> "Part":
        """The same part, for work that needs more than its dimension.

        The tolerance that tells what is flat may also have rounded a real flux away, and moved the point.
        Then the search is repeated at the least tolerance. If that finds another dimension, the rounding was
        meant.
        """
        if self._meets_equations():
            return self
        equations = replace(self.system.equations, rhs_tolerance=_LEAST_RHS_TOLERANCE)
        exact = replace(self.system, equations=equations)
        with suppress(Infeasible, Undecided):
            interior = exact.interior(near=self.interior.point)
            if interior.dimension == self.interior.dimension:
                return Part(exact, interior)
        return self

    def reduced(self) -> Polytope:
        """As a polytope in its turn."""
        exact = self.with_exact_point()
        return reduce_to_polytope(exact.system, exact.interior)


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
