"""What preprocessing found, for the record and in words."""

from typing import Any

import numpy as np

from metavol.errors import listing
from metavol.network import Bools, Floats, Network
from metavol.preprocess.simplify import Simplified
from metavol.preprocess.tolerance import BORDERLINE


def _named(names: tuple[str, ...], which: Bools) -> list[str]:
    return [names[index] for index in np.flatnonzero(which)]


def summarise(
    network: Network,
    simplified: Simplified,
    status: np.ndarray,
    borderline: Bools,
    stand_in: Floats,
    rank: int,
) -> dict[str, Any]:
    """The `preprocessing` object of the output. `rank` is that of the rows on the free columns."""
    return {
        "reactions": len(network.reactions),
        "metabolites": int(network.is_balance.sum()),
        "constraints": int((~network.is_balance).sum()),
        "dropped_reactions": _named(network.reactions, simplified.fractional),
        "dropped_metabolites": _named(network.rows, simplified.hubs),
        "opened_dead_ends": _named(network.rows, simplified.dead_ends),
        **{kind: int((status == kind).sum()) for kind in ("free", "fixed", "blocked")},
        "dependent_rows": len(simplified.network.rows) - rank,
        "borderline": _named(network.reactions, borderline),
        "at_stand_in": _named(network.reactions, stand_in > 0),
    }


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


def space_notices(summary: dict[str, Any], stand_in: Floats) -> list[str]:
    """Warnings about a flux space that is a point, or whose size hangs on stand-ins for infinity."""
    notices = []
    if not summary["free"] and summary["fixed"]:
        notices.append(
            "Every flux is fixed, so the flux space is a single point, whose entropy is 0 by definition."
        )
    elif not summary["free"]:
        notices.append(
            "No reaction can carry flux: every one is blocked, so the flux space is the single point 0. "
            "Check that the model has exchange reactions and an open medium."
        )
    if summary["at_stand_in"]:
        values = " or ".join(f"±{value:.10g}" for value in np.unique(stand_in[stand_in > 0]))
        notices.append(
            f"{_counted(summary['at_stand_in'], 'reaction')} can reach {values}, a stand-in for infinity, "
            "so the entropy depends on that value. Internal loops often cause this. `metavol inspect` lists "
            "them, and --cap sets another value."
        )
    return notices
