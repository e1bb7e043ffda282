"""What preprocessing found, for the record and in words."""

from typing import Any

import numpy as np

from metavol.errors import listing
from metavol.io.draft.exchanges import takes_up_backwards
from metavol.network import Bools, Floats, Network
from metavol.preprocess.hull.flux_tolerance import BORDERLINE
from metavol.preprocess.loops.cone import Loops
from metavol.preprocess.loops.projection import Projection
from metavol.preprocess.simplify import Simplified


def _named(names: tuple[str, ...], which: Bools) -> list[str]:
    return [names[index] for index in np.flatnonzero(which)]


def summarise(
    network: Network,
    simplified: Simplified,
    status: np.ndarray,
    borderline: Bools,
    stand_in: Floats,
    dependent_rows: int,
) -> dict[str, Any]:
    """The `preprocessing` object of the output, but for its loops."""
    return {
        "reactions": len(network.reactions),
        "metabolites": int(network.is_balance.sum()),
        "constraints": int((~network.is_balance).sum()),
        "dropped_reactions": _named(network.reactions, simplified.fractional),
        "dropped_metabolites": _named(network.rows, simplified.hubs),
        "opened_dead_ends": _named(network.rows, simplified.dead_ends),
        **{kind: int((status == kind).sum()) for kind in ("free", "fixed", "blocked")},
        "dependent_rows": dependent_rows,
        "borderline": _named(network.reactions, borderline),
        "at_stand_in": _named(network.reactions, stand_in > 0),
    }


def about_loops(network: Network, loops: Loops, projection: Projection | None) -> dict[str, Any]:
    """Without some balances the same reactions may form more loops, and a projection takes those out too."""
    count = projection.dimensions_lost if projection else loops.count
    return {"loops": count, "in_loop": _named(network.reactions, loops.members)}


def _counted(names: list[str], noun: str) -> str:
    return f"{len(names)} {noun}{'s' * (len(names) != 1)} ({listing(names, 3)})"


def removals(network: Network, simplified: Simplified) -> str:
    """What steps 1 to 3 removed, as a phrase."""
    parts = []
    objective = simplified.fractional & (network.objective != 0)
    if simplified.fractional.any():
        count = int(simplified.fractional.sum())
        among = _named(network.reactions, objective if objective.any() else simplified.fractional)
        label = "including the objective, " if objective.any() else ""
        parts.append(
            f"{count} reaction{'s' * (count != 1)} with non-integer coefficients ({label}{listing(among, 3)})"
        )
    if simplified.hubs.any():
        parts.append("the balance of " + _counted(_named(network.rows, simplified.hubs), "hub metabolite"))
    if simplified.dead_ends.any():
        parts.append("the balance of " + _counted(_named(network.rows, simplified.dead_ends), "dead end"))
    return "; ".join(parts)


def infeasible_as_given(explanation: str) -> str:
    return (
        "The model as given is infeasible: these results are those of a simplified network that has steady "
        f"states only because of what was dropped. {explanation}"
    )


def tolerance_notices(
    network: Network, summary: dict[str, Any], changed: Bools, tolerance: float | None
) -> list[str]:
    """Warnings about what --flux-tolerance did. The objective is named ahead of the other fluxes."""
    notices = []
    if changed.any():
        is_objective = network.objective != 0
        names = _named(network.reactions, changed & is_objective) + _named(
            network.reactions, changed & ~is_objective
        )
        notices.append(
            f"--flux-tolerance {tolerance:g} holds narrow fluxes fixed that wider ones hang on, and so "
            f"changes the range of {_counted(names, 'reaction')}. Leave it out to measure the model as it is."
        )
    if summary["borderline"]:
        notices.append(
            f"The range of {_counted(summary['borderline'], 'reaction')} is within a factor of "
            f"{BORDERLINE:g} of the flux tolerance, {tolerance:g}. Calling a flux fixed changes the "
            "dimension, so check that the result holds at another --flux-tolerance. "
            "`metavol inspect` lists these borderline fluxes."
        )
    return notices


def point_notices(summary: dict[str, Any]) -> list[str]:
    """A warning about a flux space that is a point."""
    if summary["free"]:
        return []
    if summary["fixed"] or summary["reactions"] > summary["blocked"] + len(summary["dropped_reactions"]):
        which = " outside the loops" * bool(summary["loops"])
        return [
            f"Every flux{which} is fixed, so the flux space is a single point, whose entropy is 0 by "
            "definition."
        ]
    return [
        "No reaction can carry flux: every one is blocked, so the flux space is the single point 0. "
        "Check that the model has exchange reactions and an open medium."
    ]


def _exchange_cause(network: Network, unlimited: Bools, reached: Bools) -> str:
    """What to say of open exchanges, if the model has no medium or one of them is `reached`."""
    is_exchange = np.isin(np.arange(len(reached)), network.exchanges)
    (below, above), is_backward = unlimited, takes_up_backwards(network)
    is_open = is_exchange & ((below & is_backward) | (above & ~is_backward))
    if not (is_open & reached).any():
        return ""
    if 2 * is_open.sum() > is_exchange.sum():
        return (
            f"The model has no medium: {is_open.sum()} of its {is_exchange.sum()} exchanges are open to "
            "unlimited uptake. Set one with --medium."
        )
    names = _named(network.reactions, is_open & reached)
    return f"Uptake is unlimited through {_counted(names, 'open exchange')}: limit it with --medium."


def stand_in_notices(
    network: Network, summary: dict[str, Any], unlimited: Bools, stand_in: Floats
) -> list[str]:
    """A warning about a flux space whose size hangs on stand-ins for infinity, with each cause's remedy."""
    if not (names := summary["at_stand_in"]):
        return []
    values = " or ".join(f"±{value:.10g}" for value in np.unique(stand_in[stand_in > 0]))
    in_loop = set(summary["in_loop"])
    looping, causes = [name for name in names if name in in_loop], []
    if looping:
        which = (
            "They are"
            if len(looping) == len(names)
            else f"{len(looping)} of them ({listing(looping, 3)}) are"
        )
        causes.append(f"{which} in internal loops, which --loops project takes out.")
    if len(looping) < len(names):
        causes.append(_exchange_cause(network, unlimited, stand_in > 0))
        if summary["dropped_metabolites"] or summary["opened_dead_ends"]:
            causes.append("The balances that preprocessing dropped may have held some: --whole keeps them.")
    return [
        f"{_counted(names, 'reaction')} can reach {values}, a stand-in for infinity, so the entropy depends "
        f"on that value. {' '.join(filter(None, [*causes, '`metavol inspect` lists them']))}, and --cap "
        "sets another value."
    ]
