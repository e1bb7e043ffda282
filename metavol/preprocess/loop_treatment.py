"""What --loops project does to a network's bounds, and how --min-growth then applies.

Ordinarily the loop reactions lose their stand-ins for infinity, and are projected out of the flux space.
Under --total-flux they stay in it, since the cost of flux holds them down.
"""

import math
from dataclasses import replace

from metavol.preprocess.conditions.apply import Conditioned
from metavol.preprocess.loops.cone import Loops
from metavol.preprocess.loops.lifting import objective_ceiling, with_far_bounds
from metavol.preprocess.loops.projection import Projection
from metavol.preprocess.measurable_space import empty_space_error
from metavol.preprocess.simplify import simplify
from metavol.settings import Settings


def is_loop_free(loops: Loops, settings: Settings) -> bool:
    """Whether there are loops, and their reactions are to be given loop-free values."""
    return settings.preprocessing.loops == "project" and loops.count > 0


def is_projected(loops: Loops, settings: Settings) -> bool:
    """Whether the loops are also projected out. Release 0.2.0 did so even under --total-flux."""
    return is_loop_free(loops, settings) and (not settings.weights.has_flux_cost or settings.legacy)


def apply_loops_and_min_growth(
    conditioned: Conditioned, loops: Loops, settings: Settings
) -> tuple[Conditioned, float | None]:
    """The network with its loops' bounds changed and with --min-growth, and the objective's ceiling."""
    if is_projected(loops, settings):
        return _lift_stand_ins(conditioned, loops, settings)
    if is_loop_free(loops, settings):
        conditioned = replace(conditioned, network=with_far_bounds(conditioned.network, loops))
    return conditioned.with_min_growth(settings.conditions.min_growth), None


def _lift_stand_ins(
    conditioned: Conditioned, loops: Loops, settings: Settings
) -> tuple[Conditioned, float | None]:
    """The same for a projection. --min-growth refers to the optimum that the model has with its stand-ins."""
    network = conditioned.network
    fraction = settings.conditions.min_growth
    lifted = replace(conditioned, network=loops.lift_stand_ins(network))
    if fraction is not None:
        # This refuses an objective that changes along a loop.
        Projection(lifted.network, loops).require_without_loops(network.objective, "--min-growth")
    if settings.legacy:
        return lifted.with_min_growth(fraction), None
    simplified = simplify(network, settings.preprocessing)
    ceiling = objective_ceiling(simplified.network, loops)
    if ceiling is not None and math.isnan(ceiling):
        raise empty_space_error(conditioned, simplified)
    if fraction is None:
        return lifted, ceiling
    unsimplified_ceiling = objective_ceiling(network, loops) if simplified.changed else ceiling
    if unsimplified_ceiling is None:
        return lifted.with_min_growth(fraction), ceiling
    # Lifting raises the optimum, so --min-growth comes first. The optimal face that it finds is none of the
    # lifted network, where the ceiling does its work.
    growing = conditioned.with_min_growth(fraction)
    return replace(growing, network=loops.lift_stand_ins(growing.network), optimal_face={}), ceiling
