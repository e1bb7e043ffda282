"""The flux space that is to be measured, or an error that says why it has no volume."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import compress

import numpy as np

from metavol.algebra.interior.search import Empty
from metavol.errors import FluxSpaceError, listing
from metavol.network import Network
from metavol.preprocess.conditions.apply import Conditioned
from metavol.preprocess.hull.flux_space import Space, is_feasible, space_of
from metavol.preprocess.loops.cone import Loops
from metavol.preprocess.loops.projection import Projection
from metavol.preprocess.notices import findings
from metavol.preprocess.notices.infeasibility import explain_infeasible
from metavol.preprocess.simplify import Simplified


def _on_face(network: Network, face: Mapping[int, float]) -> Network:
    """The network with these columns of its system, slacks included, held at their values."""
    limits = np.hstack([[network.lower, network.upper], [network.row_lower, network.row_upper]])
    n = len(network.reactions)
    places = np.append(np.arange(n), n + np.flatnonzero(network.row_lower != network.row_upper))
    limits[:, places[list(face)]] = list(face.values())
    (lower, row_lower), (upper, row_upper) = (np.split(side, [n]) for side in limits)
    return replace(network, lower=lower, upper=upper, row_lower=row_lower, row_upper=row_upper)


def _unbounded(names: tuple[str, ...], in_loops: set[str], is_simplified: bool) -> FluxSpaceError:
    in_a_loop = "They form internal loops, which --loops project takes out. Or clip"
    lead = in_a_loop if in_loops.issuperset(names) else "Clip"
    remedy = f"{lead} every bound with --cap, as in --cap 1000, or bound them with --bound."
    hint = " Preprocessing dropped balances that may have held them: try --whole too." * is_simplified
    return FluxSpaceError(
        f"The flux space is unbounded, so it has no volume: nothing limits {listing(names, 10)}. "
        f"{remedy}{hint}"
    )


def empty_space(conditioned: Conditioned, simplified: Simplified) -> FluxSpaceError:
    """The error for a simplified network that has no steady state."""
    network, named = conditioned.network, conditioned.named
    if simplified.changed and is_feasible(network):
        return FluxSpaceError(
            f"The model is feasible, but preprocessing made its flux space empty by dropping "
            f"{findings.removals(network, simplified)}. Use --whole or --keep-fractional. "
            f"{explain_infeasible(simplified.network, named)}"
        )
    return FluxSpaceError(
        f"The flux space is empty: the model is infeasible. {explain_infeasible(network, named)}"
    )


def _space(
    conditioned: Conditioned, simplified: Simplified, projection: Projection | None, flat: float
) -> Space:
    face = {} if simplified.changed else conditioned.face
    try:
        if projection is None:
            return space_of(simplified.network, flat, face)
        on_face = replace(projection, source=_on_face(projection.source, face)) if face else projection
        return space_of(on_face.network, flat)
    except Empty:
        raise empty_space(conditioned, simplified) from None


def bounded_space(
    conditioned: Conditioned, simplified: Simplified, loops: Loops, projection: Projection | None, flat: float
) -> Space:
    space = _space(conditioned, simplified, projection, flat)
    if space.unbounded:
        raise _unbounded(
            space.unbounded, set(compress(conditioned.network.reactions, loops.members)), simplified.changed
        )
    return space
