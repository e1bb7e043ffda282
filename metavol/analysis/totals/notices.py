"""What a reader of totals must know about the fluxes behind them."""

from collections.abc import Iterator

from metavol.analysis.results import MarginalsResult
from metavol.errors import listing

_SIMPLIFICATIONS = ("dropped_reactions", "dropped_metabolites", "opened_dead_ends")


def totals_notices(result: MarginalsResult) -> Iterator[str]:
    """Why totals may be missing, or may not be those of a cell."""
    if any(result.preprocessing.get(step) for step in _SIMPLIFICATIONS):
        yield (
            "These totals are those of a simplified network, in which some reactions or balances are left "
            "out. Add --whole for the whole cell."
        )
    if names := [row.reaction for row in result.marginals if row.status == "in_loop" and row.mean is None]:
        yield (
            f"The totals that include a reaction in a loop ({listing(names, 3)}) are left empty. "
            "--method ep gives them."
        )
