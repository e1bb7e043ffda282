"""What a user is told when loops are projected out."""

import numpy as np

from metavol.errors import listing
from metavol.network import Network
from metavol.preprocess.loops.projection import Projection
from metavol.preprocess.loops.short_loops import ShortLoops, is_forcing, loop_equation

_MOST_NAMED = 5
NO_LOOP = "--loops project found no internal loop, so it changes nothing."


def _forced(network: Network, projection: Projection, reaction: int) -> str:
    loops, is_forward = projection.loops, network.lower[reaction] > 0
    loop = ShortLoops(network, loops, loops.group[reaction]).through(reaction, 1 if is_forward else -1)
    bound = f">= {network.lower[reaction]:g}" if is_forward else f"<= {network.upper[reaction]:g}"
    return f"{network.reactions[reaction]} {bound}" + f" (the loop {loop_equation(network, loop)})" * bool(
        loop
    )


def projection_notices(network: Network, projection: Projection) -> list[str]:
    """`network` is the whole one, with every balance."""
    count = projection.dimensions_lost
    names = [network.reactions[j] for j in np.flatnonzero(projection.loops.members)]
    notices = [
        f"--loops project took {count} loop{'s' * (count != 1)} out of the flux space. Their {len(names)} "
        f"reactions ({listing(names, 3)}) are no coordinates, and have lost their stand-ins for infinity."
    ]
    if projection.ceiling is not None and projection.network.objective.any():
        notices.append(
            f"Without those stand-ins the objective could pass its optimum, {projection.ceiling:.6g}, so "
            "it is capped there."
        )
    return notices + _forcing_notices(network, projection)


def costed_notices(network: Network, projection: Projection) -> list[str]:
    """The same where --total-flux keeps the loop reactions as coordinates."""
    names = [network.reactions[j] for j in np.flatnonzero(projection.loops.members)]
    notice = (
        f"--total-flux holds the loops down, so they stay in the flux space. --loops project gives their "
        f"{len(names)} reactions ({listing(names, 3)}) loop-free values."
    )
    return [notice, *_forcing_notices(network, projection)]


def _forcing_notices(network: Network, projection: Projection) -> list[str]:
    bounds = np.flatnonzero(is_forcing(network, projection.loops)).tolist()
    causes = [_forced(network, projection, j) for j in bounds[:_MOST_NAMED]]
    causes += [network.reactions[j] for j in bounds[_MOST_NAMED:]]
    causes += [f"the constraint {projection.source.rows[i]}" for i in projection.loose_rows]
    if not causes:
        return []
    return [
        "A loop is forced to run wherever the other fluxes alone do not meet "
        f"{listing(causes, _MOST_NAMED)}. Samples and marginals then hold as little of it as they can."
    ]
