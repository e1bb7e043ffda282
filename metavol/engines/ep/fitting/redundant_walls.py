"""Removing redundant walls. Expectation propagation counts each as evidence, and so comes out too low."""

import numpy as np
from scipy import sparse

from metavol.algebra.interior.barrier import SIGNS
from metavol.algebra.lp.propagation import implied_walls
from metavol.engines.ep.fitting.sweep import central_sites
from metavol.engines.ep.gaussian import Gaussian
from metavol.network import Bools, Floats, Ints
from metavol.runtime.workers import Workers
from metavol.space.polytope import Polytope

# A wall further from the mean than this many standard deviations has no effect, redundant or not.
_RELEVANT_DISTANCE = 4.5
# A redundant wall's variable has much of its precision from the other walls: half, where two coincide, and
# less where its opposite wall is near. Under this leverage, hardly any is redundant.
_LEAST_LEVERAGE = 0.1
# One equation implies a wall if it misses it by less than this share.
_ROUNDING = 1e-10
# Beyond this many variables no programs are run: single equations imply four in five of the redundant walls,
# and the pair correction makes up for the rest to within 0.0005 nat a dimension.
_MOST_FOR_PROGRAMS = 10_000
# Under a weight nearly all the walls that matter meet in one vertex, where programs are slower.
_MOST_FOR_WEIGHTED_PROGRAMS = 1500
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


def _implied_by_one_row(matrix: sparse.csr_array, walls: Floats) -> Bools:
    """The walls, (2, n), that follow from one equation and the walls of its other variables."""
    return SIGNS * (implied_walls(matrix, walls, margin=0.0) - walls) >= -_ROUNDING * np.abs(walls)


def _are_implied(polytope: Polytope, walls: Floats, ends: Ints, workers: Workers) -> Bools:
    """Whether the other walls imply each of the `ends`: walls named by side and variable, (k, 2)."""
    is_implied = _implied_by_one_row(polytope.scaled_matrix(), walls)[tuple(ends.T)]
    if polytope.size > (_MOST_FOR_WEIGHTED_PROGRAMS if polytope.weight else _MOST_FOR_PROGRAMS):
        return is_implied
    rest = ends[~is_implied]
    reach = polytope.linear_programs(walls).find_extremes(rest, _TRIAL_MOVE, workers, "redundant bounds")
    is_implied[~is_implied] = SIGNS[rest[:, 0], 0] * (walls[tuple(rest.T)] - reach) < _LEAST_FOLLOWING
    return is_implied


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


def without_redundant_walls(polytope: Polytope, q: Gaussian, workers: Workers) -> Floats:
    """The scaled walls, with those near q's bulk that the others imply moved out of all reach.

    Each is judged with all the others in place. Walls that coincide to within the programs' error would
    then imply each other, so one of them is judged again without the rest. That error is in radii, so
    under a weight, where q may be far narrower, the ellipsoid at the centre tells which coincide.
    """
    walls = polytope.walls
    # The polytope lies within as many radii of its centre as it has walls, which is two a variable.
    out_of_reach = -SIGNS[:, 0] * 3.0 * (polytope.size + 10)

    def move_out(ends: Ints) -> None:
        sides, variables = ends.T
        walls[sides, variables] = out_of_reach[sides]

    near = np.argwhere((wall_distances(walls, q) < _RELEVANT_DISTANCE) & (q.leverage > _LEAST_LEVERAGE))
    implied = near[_are_implied(polytope, walls, near, workers)]
    uniform = Gaussian.of(q.frame, central_sites(walls), None) if polytope.weight else q
    to_recheck = np.setdiff1d(*_coincident_pairs(walls, implied, uniform))
    move_out(np.delete(implied, to_recheck, axis=0))
    doubtful = implied[to_recheck]
    move_out(doubtful[_are_implied(polytope, walls, doubtful, workers)])
    return walls
