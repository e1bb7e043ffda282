"""Removing redundant walls. Expectation propagation counts each as evidence, and so comes out too low."""

import numpy as np

from metavol.algebra.interior.barrier import SIGNS
from metavol.engines.ep.gaussian import Gaussian
from metavol.network import Bools, Floats, Ints
from metavol.runtime.workers import Workers
from metavol.space.polytope import Polytope

# A wall further from the mean than this many standard deviations has no effect, redundant or not.
_RELEVANT_DISTANCE = 4.5
# In radii, how far a wall is moved out to see whether its variable follows, which shows that it is needed.
_TRIAL_MOVE = 1e-5
# In radii, the least that counts as following.
_LEAST_FOLLOWING = 1e-8
# Two walls coincide if their relative slacks agree to within this, at a few random points.
_COINCIDENT = 1e-4
_RANDOM_POINTS = 3
# In the order of their slacks at the first point, each wall is compared with this many after it.
_NEIGHBOURS = 8


def wall_distances(walls: Floats, q: Gaussian) -> Floats:
    """From the mean to each wall, (2, n), in standard deviations."""
    return SIGNS * (q.mean - walls) / q.std


def _are_implied(polytope: Polytope, walls: Floats, ends: Ints, workers: Workers) -> Bools:
    """Whether the other walls imply each of the `ends`: walls named by side and variable, (k, 2)."""
    reach = polytope.linear_programs(walls).find_extremes(ends, _TRIAL_MOVE, workers, "redundant bounds")
    return SIGNS[ends[:, 0], 0] * (walls[tuple(ends.T)] - reach) < _LEAST_FOLLOWING


def _coincident_pairs(walls: Floats, ends: Ints, q: Gaussian) -> tuple[Ints, Ints]:
    """Pairs of places in `ends` whose walls all but coincide: their slacks agree at random points."""
    noise = np.random.default_rng(0).standard_normal((len(q.mean), _RANDOM_POINTS))
    points = q.factor.project(np.sqrt(q.factor.scaling)[:, None] * noise)
    way_to_wall = points[ends[:, 1]] / walls[tuple(ends.T)][:, None]
    order = np.argsort(way_to_wall[:, 0])
    pairs = np.hstack([np.stack([order[:-gap], order[gap:]]) for gap in range(1, _NEIGHBOURS + 1)])
    differences = np.abs(way_to_wall[pairs[0]] - way_to_wall[pairs[1]]).max(axis=1)
    first, second = pairs[:, differences < _COINCIDENT]
    return first, second


def without_redundant_walls(polytope: Polytope, q: Gaussian, uniform: Gaussian, workers: Workers) -> Floats:
    """The scaled walls, with those near q's bulk that the others imply moved out of all reach.

    Each is judged with all the others in place. Walls that coincide to within the programs' error would
    then imply each other, so one of them is judged again without the rest. That error is in radii, so
    the fit of the `uniform` distribution tells which coincide: under a weight, q may be far narrower.
    """
    walls = polytope.walls
    # The polytope lies within as many radii of its centre as it has walls, which is two a variable.
    out_of_reach = -SIGNS[:, 0] * 3.0 * (polytope.size + 10)

    def move_out(ends: Ints) -> None:
        sides, variables = ends.T
        walls[sides, variables] = out_of_reach[sides]

    near = np.argwhere(wall_distances(walls, q) < _RELEVANT_DISTANCE)
    implied = near[_are_implied(polytope, walls, near, workers)]
    to_recheck = np.setdiff1d(*_coincident_pairs(walls, implied, uniform))
    move_out(np.delete(implied, to_recheck, axis=0))
    doubtful = implied[to_recheck]
    move_out(doubtful[_are_implied(polytope, walls, doubtful, workers)])
    return walls
