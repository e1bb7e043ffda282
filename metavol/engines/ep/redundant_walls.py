"""Removing redundant walls. Expectation propagation counts each as evidence, and so comes out too low."""

import numpy as np

from metavol.algebra.interior.barrier import SIGNS
from metavol.engines.ep.gaussian import Gaussian
from metavol.network import Bools, Floats, Ints
from metavol.runtime.workers import Workers
from metavol.space.polytope import Polytope

# A wall further from the mean than this many standard deviations has no effect, redundant or not.
_RELEVANT = 4.5
# In radii: how far a wall is moved to see whether its variable follows, and the least that counts.
_MOVED, _FOLLOWED = 1e-5, 1e-8
_COINCIDENT = 1e-4


def distances(walls: Floats, q: Gaussian) -> Floats:
    """From the mean to each wall, (2, n), in standard deviations."""
    return SIGNS * (q.mean - walls) / q.std


def _are_implied(polytope: Polytope, walls: Floats, ends: Ints, workers: Workers) -> Bools:
    reach = polytope.programs(walls).reach(ends, _MOVED, workers, "redundant bounds")
    return SIGNS[ends[:, 0], 0] * (walls[tuple(ends.T)] - reach) < _FOLLOWED


def _twins(walls: Floats, ends: Ints, q: Gaussian) -> tuple[Ints, Ints]:
    """Pairs of places in `ends` whose walls all but coincide: their slacks agree at random points."""
    noise = np.random.default_rng(0).standard_normal((len(q.mean), 3))
    shares = (
        q.factor.projected(np.sqrt(q.factor.weights)[:, None] * noise)[ends[:, 1]]
        / walls[tuple(ends.T)][:, None]
    )
    order = np.argsort(shares[:, 0])
    pairs = np.hstack([np.stack([order[:-gap], order[gap:]]) for gap in range(1, 9)])
    first, second = pairs[:, np.abs(shares[pairs[0]] - shares[pairs[1]]).max(axis=1) < _COINCIDENT]
    return first, second


def without_redundant_walls(polytope: Polytope, q: Gaussian, uniform: Gaussian, workers: Workers) -> Floats:
    """The scaled walls, with those near q's bulk that the others imply moved out of all reach.

    Each is judged with all the others in place. Walls that coincide to within the programs' error would
    then imply each other, so one of them is judged again without the rest. That error is in radii, so
    the fit of the `uniform` distribution tells which coincide: under a weight, q may be far narrower.
    """
    walls, far = polytope.walls, -SIGNS[:, 0] * 3.0 * (polytope.size + 10)
    ends = np.argwhere(distances(walls, q) < _RELEVANT)
    ends = ends[_are_implied(polytope, walls, ends, workers)]
    again = np.setdiff1d(*_twins(walls, ends, uniform))
    sure = np.delete(ends, again, axis=0)
    walls[tuple(sure.T)] = far[sure[:, 0]]
    sure = ends[again][_are_implied(polytope, walls, ends[again], workers)]
    walls[tuple(sure.T)] = far[sure[:, 0]]
    return walls
