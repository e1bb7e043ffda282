"""--flux-tolerance: holding fixed the fluxes that are narrower than the user cares about."""

from dataclasses import dataclass

import numpy as np

from metavol.algebra.elimination.echelon import Elimination
from metavol.algebra.interior.search import Interior
from metavol.network import Bools, Floats
from metavol.preprocess.hull.ranges import find_ranges
from metavol.preprocess.hull.reduction import System, reduce_to_polytope
from metavol.runtime.workers import Workers
from metavol.space.polytope import Polytope

# With --flux-tolerance, a right-hand side below this share of its terms is 0. So a space that thin is flat.
LOOSE_RHS_TOLERANCE = 1e-11
# A range within this factor of the tolerance, either way, is a close call.
BORDERLINE_FACTOR = 10.0
# A wide range counts as changed once it loses more than the tolerance. But a loss under the first share of
# its width is the ranges' own error, and a loss over the second share always counts.
_NEGLIGIBLE_LOSS = 1e-8
_NOTABLE_LOSS = 1e-2


@dataclass(frozen=True, eq=False)
class Narrowed:
    """The polytope with its narrow fluxes held fixed.

    For each reaction: whether its range is `borderline`, and whether it was wide and yet has `changed`.
    """

    polytope: Polytope
    borderline: Bools
    changed: Bools


def _flux_widths(polytope: Polytope) -> Floats:
    lower, upper = polytope.embedding.ranges(polytope.lower, polytope.upper)
    return (upper - lower)[: polytope.embedding.reaction_count]


def _hold_at_centre(polytope: Polytope, is_held: Bools) -> Polytope:
    """The polytope that is left when these variables are fixed at the centre."""
    system = System.of_polytope(polytope, LOOSE_RHS_TOLERANCE)
    remaining_equations = system.equations.shift_to(polytope.centre, ~is_held)
    rank = len(Elimination(remaining_equations, polytope.radius[~is_held]).independent_rows)
    dimension = int((~is_held).sum()) - rank
    # The centre is well inside, so no variable is to be refused as too thin.
    thickness = np.ones(polytope.size)
    return reduce_to_polytope(
        system, Interior(polytope.centre, is_held, polytope.radius, dimension, thickness)
    )


def fix_narrow_fluxes(polytope: Polytope, tolerance: float, workers: Workers) -> Narrowed:
    """Hold each group of coupled fluxes whose widest is narrower than the tolerance at its central value.

    That narrows others, so the ranges are found again until none is left.
    """
    polytope = find_ranges(polytope, workers)
    # A flux's last width is the one that it had before it was held, or else at the end.
    first_widths = last_widths = _flux_widths(polytope)
    # A slack's range is in its row's units, which say nothing about fluxes. Its metric is 0.
    while (is_narrow := (polytope.width < tolerance) & (polytope.metric() > 0)).any():
        polytope = find_ranges(_hold_at_centre(polytope, is_narrow), workers)
        varies = polytope.embedding.variable[: polytope.embedding.reaction_count] >= 0
        last_widths = np.where(varies, _flux_widths(polytope), last_widths)
    loss = first_widths - _flux_widths(polytope)
    tolerated_loss = np.clip(tolerance, _NEGLIGIBLE_LOSS * first_widths, _NOTABLE_LOSS * first_widths)
    return Narrowed(
        polytope,
        borderline=(last_widths > tolerance / BORDERLINE_FACTOR)
        & (last_widths < tolerance * BORDERLINE_FACTOR),
        changed=(first_widths > tolerance) & (loss > tolerated_loss),
    )
