"""What preprocessing found, for the record and in words."""

from typing import Any

import numpy as np

from metavol.errors import listing
from metavol.io.draft.exchanges import is_uptake_negative
from metavol.network import Bools, Floats, Network
from metavol.preprocess.hull.flux_tolerance import BORDERLINE_FACTOR
from metavol.preprocess.loops.cone import Loops
from metavol.preprocess.loops.projection import Projection
from metavol.preprocess.simplify import Simplified

STAND_IN_PHRASE = "a stand-in for infinity"
_MOST_NAMED = 3


def _select(names: tuple[str, ...], is_selected: Bools) -> list[str]:
    return [names[index] for index in np.flatnonzero(is_selected)]


def summarise(
    network: Network,
    simplified: Simplified,
    status: np.ndarray,
    borderline: Bools,
    reached_stand_ins: Floats,
    dependent_rows: int,
) -> dict[str, Any]:
    """The `preprocessing` object of the output, but for its loops."""
    return {
        "reactions": len(network.reactions),
        "metabolites": int(network.is_balance.sum()),
        "constraints": int((~network.is_balance).sum()),
        "dropped_reactions": _select(network.reactions, simplified.fractional),
        "dropped_metabolites": _select(network.rows, simplified.hubs),
        "opened_dead_ends": _select(network.rows, simplified.dead_ends),
        **{kind: int((status == kind).sum()) for kind in ("free", "fixed", "blocked")},
        "dependent_rows": dependent_rows,
        "borderline": _select(network.reactions, borderline),
        "at_stand_in": _select(network.reactions, reached_stand_ins > 0),
    }


def summarise_loops(network: Network, loops: Loops, projection: Projection | None) -> dict[str, Any]:
    """The loops' entries in that object.

    Without some balances the same reactions may form more loops, and a projection takes those out too.
    """
    count = projection.dimensions_lost if projection else loops.count
    return {"loops": count, "in_loop": _select(network.reactions, loops.members)}


def _count_and_list(names: list[str], noun: str) -> str:
    """A phrase such as `2 dead ends (a, b)`."""
    return f"{counted(len(names), noun)} ({listing(names, 3)})"


def counted(count: int, noun: str) -> str:
    """A phrase such as `1 loop` or `2 loops`."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def _count_or_name(names: list[str], noun: str) -> str:
    """With the names only if they are few enough to give in full. `inspect` has them all."""
    return _count_and_list(names, noun) if len(names) <= _MOST_NAMED else counted(len(names), noun)


def describe_removals(network: Network, simplified: Simplified) -> str:
    """What steps 1 to 3 removed, as a phrase."""
    phrases = []
    if dropped := _select(network.reactions, simplified.fractional):
        if in_objective := _select(network.reactions, simplified.fractional & (network.objective != 0)):
            phrases.append(
                f"{counted(len(dropped), 'reaction')} (including the objective, {listing(in_objective, 3)})"
            )
        else:
            phrases.append(_count_or_name(dropped, "reaction"))
    if balances := _select(network.rows, simplified.hubs | simplified.dead_ends):
        phrases.append(_count_or_name(balances, "mass balance"))
    return " and ".join(phrases)


def infeasible_model_notice(explanation: str) -> str:
    return (
        "The model as given is infeasible: these results are those of a simplified network that has steady "
        f"states only because of what was dropped. {explanation}"
    )


def tolerance_notices(
    network: Network, summary: dict[str, Any], changed: Bools, tolerance: float | None
) -> list[str]:
    """Notices of what --flux-tolerance did. The objective is named ahead of the other fluxes."""
    notices = []
    if changed.any():
        is_objective = network.objective != 0
        names = _select(network.reactions, changed & is_objective)
        names += _select(network.reactions, changed & ~is_objective)
        notices.append(
            f"--flux-tolerance {tolerance:g} fixes narrow fluxes on which wider ones depend, and so "
            f"changes the range of {_count_and_list(names, 'reaction')}. Leave it out to measure the model "
            "as it is."
        )
    if summary["borderline"]:
        notices.append(
            f"The range of {_count_and_list(summary['borderline'], 'reaction')} is within a factor of "
            f"{BORDERLINE_FACTOR:g} of the flux tolerance, {tolerance:g}. Calling a flux fixed changes the "
            "dimension, so check that the result holds at another --flux-tolerance. "
            "`metavol inspect` lists these borderline fluxes."
        )
    return notices


def point_notices(summary: dict[str, Any]) -> list[str]:
    """A notice if the flux space is a single point."""
    if summary["free"]:
        return []
    if summary["fixed"] or summary["reactions"] > summary["blocked"] + len(summary["dropped_reactions"]):
        scope = " outside the loops" if summary["loops"] else ""
        return [
            f"Every flux{scope} is fixed, so the flux space is a single point, whose entropy is 0 by "
            "definition."
        ]
    return [
        "No reaction can carry flux: every one is blocked, so the flux space is the single point 0. "
        "Check that the model has exchange reactions and an open medium."
    ]


def _describe_open_exchanges(network: Network, unlimited: Bools, reached: Bools) -> str:
    """What to say of open exchanges, if one of them is `reached`."""
    is_exchange = np.isin(np.arange(len(reached)), network.exchanges)
    is_uptake_unlimited = np.where(is_uptake_negative(network), unlimited[0], unlimited[1])
    is_open = is_exchange & is_uptake_unlimited
    if not (is_open & reached).any():
        return ""
    if 2 * is_open.sum() > is_exchange.sum():
        return f"the model has no medium, with {is_open.sum()} of {is_exchange.sum()} exchanges open"
    names = _select(network.reactions, is_open & reached)
    if len(names) <= _MOST_NAMED:
        return f"unlimited uptake by {listing(names)}"
    return f"{len(names)} uptakes are unlimited"


def stand_in_notices(
    network: Network, summary: dict[str, Any], unlimited: Bools, reached_stand_ins: Floats
) -> list[str]:
    """A notice if the flux space's size hangs on stand-ins for infinity, with each cause's remedy."""
    names = summary["at_stand_in"]
    if not names:
        return []
    is_reached = reached_stand_ins > 0
    values = " or ".join(f"±{value:.10g}" for value in np.unique(reached_stand_ins[is_reached]))
    in_loop = set(summary["in_loop"])
    looping = [name for name in names if name in in_loop]
    remedies = []
    if looping:
        remedies.append(f"--loops project ({len(looping)} in internal loops)")
    if len(looping) < len(names):
        if open_exchanges := _describe_open_exchanges(network, unlimited, is_reached):
            remedies.append(f"--medium ({open_exchanges})")
        if summary["dropped_metabolites"] or summary["opened_dead_ends"]:
            remedies.append("--whole")
    choices = f"{', '.join(remedies)} or --cap" if remedies else "--cap"
    pointer = " `metavol inspect` lists them." if len(names) > _MOST_NAMED else ""
    return [
        f"{_count_or_name(names, 'reaction')} can reach {values}, {STAND_IN_PHRASE}, so the entropy depends "
        f"on that value. Try {choices}.{pointer}"
    ]
