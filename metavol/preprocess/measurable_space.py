"""The flux space that is to be measured, or an error that says why it has no volume."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import compress

from metavol.algebra.interior.search import Infeasible
from metavol.errors import FluxSpaceError, listing
from metavol.network import Network
from metavol.preprocess.conditions.apply import Conditioned
from metavol.preprocess.hull.flux_space import FluxSpace, build_flux_space, is_feasible
from metavol.preprocess.hull.reduction import system_columns
from metavol.preprocess.loops.cone import Loops
from metavol.preprocess.loops.projection import Projection
from metavol.preprocess.notices import findings
from metavol.preprocess.notices.infeasibility import explain_infeasible
from metavol.preprocess.simplify import Simplified


def _on_face(network: Network, face: Mapping[int, float]) -> Network:
    """The network with these columns of its system, slacks included, held at their values."""
    limits = network.limits
    limits[:, system_columns(network)[list(face)]] = list(face.values())
    return network.with_limits(limits)


def _unbounded_error(unbounded: tuple[str, ...], in_loops: set[str], is_simplified: bool) -> FluxSpaceError:
    clipping = "every bound with --cap, as in --cap 1000, or bound them with --bound."
    if in_loops.issuperset(unbounded):
        remedy = f"They form internal loops, which --loops project takes out. Or clip {clipping}"
    else:
        remedy = f"Clip {clipping}"
    if is_simplified:
        remedy += " Preprocessing dropped balances that may have held them: try --whole too."
    return FluxSpaceError(
        f"The flux space is unbounded, so it has no volume: nothing limits {listing(unbounded, 10)}. {remedy}"
    )


def empty_space_error(conditioned: Conditioned, simplified: Simplified) -> FluxSpaceError:
    """The error for a simplified network that has no steady state."""
    network, named = conditioned.network, conditioned.named
    if simplified.changed and is_feasible(network):
        return FluxSpaceError(
            f"The model is feasible, but preprocessing made its flux space empty by dropping "
            f"{findings.describe_removals(network, simplified)}. Use --whole or --keep-fractional. "
            f"{explain_infeasible(simplified.network, named)}"
        )
    return FluxSpaceError(
        f"The flux space is empty: the model is infeasible. {explain_infeasible(network, named)}"
    )


def measurable_space(
    conditioned: Conditioned,
    simplified: Simplified,
    loops: Loops,
    projection: Projection | None,
    rhs_tolerance: float,
) -> FluxSpace:
    """The flux space of the simplified network, or of its projection. An empty or unbounded one is an error.

    A space that is thinner than the share `rhs_tolerance` of its bounds counts as flat.
    """
    # The optimal face was found on the whole network, and does not hold for a simplified one.
    face = {} if simplified.changed else conditioned.optimal_face
    try:
        if projection is None:
            space = build_flux_space(simplified.network, rhs_tolerance, face)
        else:
            if face:
                projection = replace(projection, source=_on_face(projection.source, face))
            space = build_flux_space(projection.network, rhs_tolerance)
    except Infeasible:
        raise empty_space_error(conditioned, simplified) from None
    if space.unbounded:
        in_loops = set(compress(conditioned.network.reactions, loops.members))
        raise _unbounded_error(space.unbounded, in_loops, simplified.changed)
    return space
