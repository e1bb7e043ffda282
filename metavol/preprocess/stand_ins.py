"""Bounds such as 1000 that stand in for infinity, and the fluxes that reach them.

A bound's *size* is its value times OUTWARD: 1000 for a lower bound of −1000, as for an upper one of 1000.
"""

from dataclasses import replace

import numpy as np

from metavol.algebra.lp.propagation import propagated_box
from metavol.network import OUTWARD, Bools, Floats, Network
from metavol.preprocess.hull.ranges import find_ranges
from metavol.preprocess.hull.reduction import INFINITY
from metavol.runtime.workers import Workers
from metavol.space.polytope import Polytope

# Round bounds count from 1000, or one less. Smaller ones, such as 10 and 100, are often real.
_LEAST_ROUND = 999
# A smaller bound is real, however many reactions share it.
_LEAST_SHARED = 100
# In a small model, a few real bounds may agree by chance. So at least this many must share a stand-in.
_FEWEST_SHARING = 10
# A flux that comes within this share of a bound reaches it, but for rounding.
_REACH_TOLERANCE = 1e-9
# A limit from single equations is moved out by this share, which is far above its rounding error.
_PROPAGATION_MARGIN = 1e-6


def _is_round(sizes: Floats) -> Bools:
    """1000, 999999 and their like."""
    power_of_ten = 10 ** np.round(np.log10(np.clip(sizes, 1, INFINITY)))
    return (sizes >= _LEAST_ROUND) & ((sizes == power_of_ten) | (sizes + 1 == power_of_ten))


def _is_stand_in(sizes: Floats, model_bounds: Floats) -> Bools:
    """Whether a size is round, or is the greatest of a model's bounds, (2, n), and n/3 of those have it."""
    finite_sizes = np.abs(model_bounds[np.isfinite(model_bounds)])
    greatest = finite_sizes.max(initial=0.0)
    sharing = (finite_sizes == greatest).sum()
    is_shared = greatest >= _LEAST_SHARED and sharing >= max(_FEWEST_SHARING, model_bounds.shape[1] / 3)
    return _is_round(sizes) | (is_shared & (sizes == greatest))


def unlimited_bounds(network: Network) -> Bools:
    """For each side of each reaction, (2, n), whether its bound is infinite or a stand-in.

    The model as read decides, so that a condition on one reaction changes nothing for the others. Widening a
    stand-in never makes it real, and tightening a real bound never makes it a stand-in.
    """
    as_read = network.bounds if network.bounds_as_read is None else network.bounds_as_read
    sizes_as_read = OUTWARD * as_read
    sizes = OUTWARD * network.bounds
    was_unlimited = (sizes_as_read >= INFINITY) | _is_stand_in(sizes_as_read, as_read)
    looks_unlimited = (sizes >= INFINITY) | _is_stand_in(sizes, as_read)
    is_tightened = sizes < sizes_as_read
    is_unlimited = np.where(is_tightened, was_unlimited & looks_unlimited, was_unlimited | looks_unlimited)
    return is_unlimited & (network.lower < network.upper)


def finite_stand_ins(uncapped: Network, capped: Network) -> Floats:
    """The size of each bound, (2, n), that is a stand-in once --cap has clipped them, and 0 elsewhere."""
    sizes = OUTWARD * capped.bounds
    is_clipped = capped.bounds != uncapped.bounds
    is_stand_in = np.where(is_clipped, _is_stand_in(sizes, capped.bounds), unlimited_bounds(uncapped))
    return np.where(is_stand_in & np.isfinite(sizes), sizes, 0.0)


def reached_by_box(stand_ins: Floats, polytope: Polytope) -> Floats:
    """Those of the `stand_ins`, (2, n), that the box around the polytope reaches, and 0 elsewhere."""
    n = stand_ins.shape[1]
    embedding = polytope.embedding
    extremes = OUTWARD * np.array(embedding.ranges(polytope.lower, polytope.upper))[:, :n]
    is_reached = (extremes >= stand_ins * (1 - _REACH_TOLERANCE)) & (embedding.variable[:n] >= 0)
    return np.where(is_reached, stand_ins, 0.0)


def _box_ends_on_stand_ins(stand_ins: Floats, polytope: Polytope) -> Bools:
    """The ends of the polytope's box, (2, size), that lie on a stand-in, attained or not."""
    sides, reactions = np.nonzero(reached_by_box(stand_ins, polytope))
    embedding = polytope.embedding
    variable_sides = np.where(embedding.scale[reactions] > 0, sides, 1 - sides)
    ends = np.zeros((2, polytope.size), bool)
    ends[variable_sides, embedding.variable[reactions]] = True
    return ends


def _with_ends_out_of_reach(polytope: Polytope, ends: Bools) -> Polytope:
    """Those of the box's `ends` that the equations plainly rule out are brought in, with no program."""
    scaled_box = propagated_box(polytope.scaled_matrix(), polytope.walls)
    box = np.stack([polytope.lower, polytope.upper])
    propagated = polytope.centre + polytope.radius * scaled_box * (1 + _PROPAGATION_MARGIN)
    lower, upper = np.where(ends & (OUTWARD * propagated < OUTWARD * box), propagated, box)
    return replace(polytope, lower=lower, upper=upper)


def find_reached(stand_ins: Floats, polytope: Polytope, workers: Workers) -> tuple[Polytope, Floats]:
    """The polytope with the ranges that this takes, and the stand-in that each reaction can reach, or 0."""
    if stand_ins.any():
        polytope = _with_ends_out_of_reach(polytope, _box_ends_on_stand_ins(stand_ins, polytope))
    ends = _box_ends_on_stand_ins(stand_ins, polytope)
    polytope = find_ranges(polytope, workers, ends, "bounds within reach")
    return polytope, reached_by_box(stand_ins, polytope).max(axis=0)
