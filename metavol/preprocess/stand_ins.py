"""Bounds such as 1000 that stand in for infinity, and the fluxes that reach them."""

import numpy as np

from metavol.network import Bools, Floats, Network
from metavol.preprocess.hull.reduction import INFINITY
from metavol.space.polytope import Polytope

_OUTWARD = np.array([[-1.0], [1.0]])
# A smaller bound is real, however many reactions share it.
_LEAST_SHARED = 100


def _is_round(sizes: Floats) -> Bools:
    """1000, 999999 and their like."""
    power_of_ten = 10 ** np.round(np.log10(np.clip(sizes, 1, INFINITY)))
    return (sizes >= 999) & ((sizes == power_of_ten) | (sizes + 1 == power_of_ten))


def _is_stand_in(sizes: Floats, among: Floats) -> Bools:
    """Whether a bound is round, or is the top one `among` a model's, (2, n), and many there share it."""
    finite = np.abs(among[np.isfinite(among)])
    top = finite.max(initial=0.0)
    is_shared = top >= _LEAST_SHARED and (finite == top).sum() >= max(10, among.shape[1] / 3)
    return _is_round(sizes) | (is_shared & (sizes == top))


def unlimited(network: Network) -> Bools:
    """For each side of each reaction, (2, n), whether its bound is infinite or a stand-in.

    The model as read decides, so that a condition on one reaction changes nothing for the others. Widening a
    stand-in never makes it real, and tightening a real bound never makes it a stand-in.
    """
    as_read = network.bounds if network.bounds_as_read is None else network.bounds_as_read
    before, after = _OUTWARD * as_read, _OUTWARD * network.bounds
    was_open, looks_open = ((sizes >= INFINITY) | _is_stand_in(sizes, as_read) for sizes in (before, after))
    is_open = np.where(after < before, was_open & looks_open, was_open | looks_open)
    return is_open & (network.lower < network.upper)


def finite_stand_ins(uncapped: Network, capped: Network) -> Floats:
    """The size of each bound, (2, n), that is a stand-in once --cap has clipped them, and 0 elsewhere."""
    sizes = _OUTWARD * capped.bounds
    is_clipped = capped.bounds != uncapped.bounds
    is_stand_in = np.where(is_clipped, _is_stand_in(sizes, capped.bounds), unlimited(uncapped))
    return np.where(is_stand_in & np.isfinite(sizes), sizes, 0.0)


def _touched(stand_ins: Floats, polytope: Polytope) -> Floats:
    """Those of the `stand_ins`, (2, n), that the polytope's box reaches, and 0 elsewhere."""
    n, embedding = stand_ins.shape[1], polytope.embedding
    extremes = _OUTWARD * np.array(embedding.ranges(polytope.lower, polytope.upper))[:, :n]
    is_hit = (extremes >= stand_ins * (1 - 1e-9)) & (embedding.variable[:n] >= 0)
    return np.where(is_hit, stand_ins, 0.0)


def ends_in_question(stand_ins: Floats, polytope: Polytope) -> Bools:
    """The ends of the polytope's box, (2, size), that lie on a stand-in, attained or not."""
    sides, reactions = np.nonzero(_touched(stand_ins, polytope))
    embedding, ends = polytope.embedding, np.zeros((2, polytope.size), bool)
    ends[np.where(embedding.scale[reactions] > 0, sides, 1 - sides), embedding.variable[reactions]] = True
    return ends


def at_stand_in(stand_ins: Floats, polytope: Polytope) -> Floats:
    """For each reaction, the stand-in that it can reach, or 0. The `ends_in_question` must be found."""
    return _touched(stand_ins, polytope).max(axis=0)
