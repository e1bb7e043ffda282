"""What a reader of totals or of a map must know about the fluxes behind them."""

from collections.abc import Iterator

from metavol.analysis.results import MarginalsResult
from metavol.errors import listing

_SIMPLIFICATIONS = ("dropped_reactions", "dropped_metabolites", "opened_dead_ends")


def totals_notices(result: MarginalsResult) -> Iterator[str]:
    """Why totals may be missing, or may not be those of a cell."""
    summary = result.preprocessing
    if any(summary.get(step) for step in _SIMPLIFICATIONS):
        yield "The network is simplified: some reactions or balances are left out. Add --whole to keep them."
    if names := [row.reaction for row in result.marginals if row.status == "in_loop" and row.mean is None]:
        yield (
            f"Reactions in loops ({listing(names, 3)}) have no value, nor have the totals that include them. "
            "--method ep gives them."
        )
    # A cost for flux keeps every flux far from the stand-ins.
    has_flux_cost = (result.weights or {}).get("total_flux") is not None
    if (names := summary.get("at_stand_in")) and not has_flux_cost:
        has_loops = summary.get("loops") and all(row.status != "in_loop" for row in result.marginals)
        remedy = "--loops project or --total-flux" if has_loops else "--medium or --total-flux"
        yield (
            f"Some fluxes ({listing(names, 3)}) are limited only by a stand-in for infinity, such as 1000, "
            f"which inflates them and their totals. Add {remedy}."
        )
