"""--flux-tolerance: holding fixed the fluxes that are narrower than the user cares about."""

from dataclasses import dataclass

import numpy as np

from metavol.algebra.elimination.echelon import Elimination
from metavol.algebra.interior.search import Interior
from metavol.network import Bools, Floats
from metavol.preprocess.hull.ranges import find_ranges
from metavol.preprocess.hull.reduction import System, reduce
from metavol.runtime.workers import Workers
from metavol.space.polytope import Polytope

# With a tolerance, a space that is thinner than this share of its bounds counts as flat.
FLAT_WITH_TOLERANCE = 1e-11
# A range within this factor of the tolerance, either way, is a close call.
BORDERLINE = 10.0


@dataclass(frozen=True, eq=False)
class Narrowed:
    """What is left. For each column: whether it was a close call, and whether it is wide and yet changed."""

    polytope: Polytope
    borderline: Bools
    changed: Bools


def _widths(polytope: Polytope) -> Floats:
    lower, upper = polytope.embedding.ranges(polytope.lower, polytope.upper)
    return upper - lower


def _held_at_centre(polytope: Polytope, which: Bools) -> Polytope:
    system = System.of_polytope(polytope, FLAT_WITH_TOLERANCE)
    rank = len(Elimination(system.equations.about(polytope.centre, ~which), polytope.radius[~which]).rows)
    return reduce(
        system,
        Interior(polytope.centre, which, polytope.radius, int((~which).sum()) - rank, np.ones(polytope.size)),
    )


def narrowed(polytope: Polytope, tolerance: float, workers: Workers) -> Narrowed:
    """Hold each group of coupled fluxes whose widest is narrower than the tolerance at its central value.

    That narrows others, so the ranges are found again until none is left.
    """
    polytope = find_ranges(polytope, workers)
    before = measured = _widths(polytope)
    # A slack's range is in its row's units, which say nothing about fluxes.
    while (narrow := (polytope.width < tolerance) & (polytope.metric() > 0)).any():
        polytope = find_ranges(_held_at_centre(polytope, narrow), workers)
        measured = np.where(polytope.embedding.variable >= 0, _widths(polytope), measured)
    loss = before - _widths(polytope)
    return Narrowed(
        polytope,
        (measured > tolerance / BORDERLINE) & (measured < tolerance * BORDERLINE),
        (before > tolerance) & (loss > np.clip(tolerance, 1e-8 * before, 1e-2 * before)),
    )
