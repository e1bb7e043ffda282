"""What each step of preprocessing removed and why, in sum, for the terminal and the page alike."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Step:
    """One kind of removal, by the step with this `number`. `names` is empty where the summary only counts."""

    number: int
    what: str
    why: str
    count: int
    names: Sequence[str]


_STEPS = (
    (1, "dropped_reactions", "Reactions dropped", "a coefficient is not an integer, as in biomass"),
    (2, "dropped_metabolites", "Balances dropped", "in too many reactions, or named by you"),
    (3, "opened_dead_ends", "Dead ends opened", "cannot be both made and used"),
    (4, "blocked", "Blocked fluxes", "zero in every steady state"),
    (4, "fixed", "Fixed fluxes", "the same in every steady state"),
    (5, "dependent_rows", "Dependent rows", "follow from the other rows"),
)


def preprocessing_steps(summary: Mapping[str, Any]) -> list[Step]:
    """Every kind of removal, from a result's `preprocessing`."""
    steps = []
    for number, key, what, why in _STEPS:
        removed = summary[key]
        if isinstance(removed, int):
            steps.append(Step(number, what, why, count=removed, names=()))
        else:
            steps.append(Step(number, what, why, count=len(removed), names=removed))
    return steps
