"""What a user is told when loops are projected out."""

import numpy as np

from metavol.errors import listing
from metavol.network import Network
from metavol.preprocess.loops.projection import Projection
from metavol.preprocess.loops.short_loops import ShortLoops, is_forcing, loop_equation
from metavol.preprocess.notices.findings import counted

# So many causes of a forced loop are listed. Finding a loop for each costs a linear program.
_MOST_NAMED = 5
NO_LOOP = "--loops project found no internal loop, so it changes nothing."


def _describe_forcing_bound(network: Network, projection: Projection, reaction: int) -> str:
    """The bound that keeps a loop reaction from zero, and a loop that it would drive."""
    loops = projection.loops
    is_forward = network.lower[reaction] > 0
    loop = ShortLoops(network, loops, loops.group[reaction]).through(reaction, 1 if is_forward else -1)
    bound = f">= {network.lower[reaction]:g}" if is_forward else f"<= {network.upper[reaction]:g}"
    example = f" (the loop {loop_equation(network, loop)})" if loop else ""
    return f"{network.reactions[reaction]} {bound}{example}"


def projection_notices(network: Network, projection: Projection) -> list[str]:
    """What the projection took out. `network` is the whole one, with every balance."""
    loops = counted(projection.dimensions_lost, "internal loop")
    names = [network.reactions[j] for j in np.flatnonzero(projection.loops.members)]
    notices = [
        f"--loops project removed {loops} ({len(names)} reactions: {listing(names, 3)}). The volume leaves "
        "these reactions out, and their default bounds, such as 1000, now count as infinite."
    ]
    if projection.ceiling is not None and projection.network.objective.any():
        notices.append(
            f"Without those bounds the objective could exceed its optimum, {projection.ceiling:.6g}, so "
            "it is capped there."
        )
    return notices + _forcing_notices(network, projection)


def flux_cost_notices(network: Network, projection: Projection) -> list[str]:
    """The same where --total-flux keeps the loop reactions as coordinates."""
    names = [network.reactions[j] for j in np.flatnonzero(projection.loops.members)]
    notice = (
        f"The {len(names)} reactions in internal loops ({listing(names, 3)}) get loop-free values. Under "
        "--total-flux the loops stay in the volume."
    )
    return [notice, *_forcing_notices(network, projection)]


def _forcing_notices(network: Network, projection: Projection) -> list[str]:
    """A notice if some bound or constraint can force a loop to run."""
    forcing = np.flatnonzero(is_forcing(network, projection.loops)).tolist()
    causes = [_describe_forcing_bound(network, projection, j) for j in forcing[:_MOST_NAMED]]
    causes += [network.reactions[j] for j in forcing[_MOST_NAMED:]]
    causes += [f"the constraint {projection.source.rows[i]}" for i in projection.undetermined_rows]
    if not causes:
        return []
    return [
        "A loop is forced to run wherever the other fluxes alone do not meet "
        f"{listing(causes, _MOST_NAMED)}. Samples and marginals then hold as little of it as they can."
    ]
