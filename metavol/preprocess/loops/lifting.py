"""Changing the bounds of the loop reactions without changing what the model can do.

To *lift* a stand-in is to put a true infinity in its place.
"""

import math

import numpy as np

from metavol.network import Network
from metavol.preprocess.hull.flux_space import optimum, signed_objective
from metavol.preprocess.hull.reduction import INFINITY
from metavol.preprocess.hull.self_checks import optimal_fluxes
from metavol.preprocess.loops.cone import Loops

# Optima that differ by less than this share are the same, to the LP solver's accuracy.
_SAME_OPTIMUM = 1e-8
# Where flux has a cost, an infinite bound of a loop is put this many times beyond the widest finite one.
_FAR = 1e3


def _exceeds(lifted_best: float, best: float) -> bool:
    return lifted_best - best > _SAME_OPTIMUM * abs(best)


def objective_ceiling(network: Network, loops: Loops) -> float | None:
    """The objective's optimum, if lifting the loops' stand-ins would let the objective pass it.

    NaN if the network is feasible only once they are lifted. Plain linear programs settle most cases.
    """
    lifted = loops.lift_stand_ins(network)
    sign, objective = signed_objective(network)
    lifted_fluxes = optimal_fluxes(lifted)
    if lifted_fluxes is None:
        lifted_best = optimum(lifted)
        if lifted_best is None:
            return None
    else:
        if ((network.lower <= lifted_fluxes) & (lifted_fluxes <= network.upper)).all():
            return None
        fluxes = optimal_fluxes(network)
        if fluxes is not None and not _exceeds(float(objective @ lifted_fluxes), float(objective @ fluxes)):
            return None
        lifted_best = float(network.objective @ lifted_fluxes)
    best = optimum(network)
    if best is None:
        return math.nan
    return best if _exceeds(sign * lifted_best, sign * best) else None


def with_far_bounds(network: Network, loops: Loops) -> Network:
    """The network with finite bounds on its loops, which no flux comes near once it has a cost."""
    sizes = np.abs(network.limits)
    far = _FAR * (sizes[sizes < INFINITY].max(initial=0.0) or 1.0)
    is_infinite = loops.unlimited_sides & (np.abs(network.bounds) >= INFINITY)
    return network.with_bounds(np.where(is_infinite, np.copysign(far, network.bounds), network.bounds))
