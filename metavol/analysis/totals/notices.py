"""What a reader of totals or of a map must know about the fluxes behind them."""

from collections.abc import Iterator

from metavol.analysis.results import MarginalsResult
from metavol.errors import listing
from metavol.settings import SAMPLING_METHODS

# Loop-free values that make up less than this share of all flux distort few totals.
_NOTABLE_LOOP_SHARE = 0.1
# How each of these notices starts, by which it is known among a stored result's others.
_OPENINGS = _SIMPLIFIED, _NO_VALUE, _LOOP_FREE, _AT_STAND_IN = (
    "This network is simplified",
    "Reactions in loops",
    "Much of the flux is in reactions of loops",
    "Some fluxes",
)
NO_SUBSYSTEMS = "The model gives no subsystems, so all its reactions share one row."


def is_totals_notice(notice: str) -> bool:
    return notice.startswith(_OPENINGS)


def dropped_balances(result: MarginalsResult) -> list[str]:
    summary = result.preprocessing
    return [*summary.get("dropped_metabolites", ()), *summary.get("opened_dead_ends", ())]


def left_out_by_preprocessing(result: MarginalsResult) -> list[str]:
    """The reactions and balances that it dropped, in words."""
    balances = (f"the balance of {metabolite}" for metabolite in dropped_balances(result))
    return [*result.preprocessing.get("dropped_reactions", ()), *balances]


def _loop_share(result: MarginalsResult) -> float:
    """The share of Σ|mean| that is in reactions with loop-free values."""
    in_loops = sum(abs(row.mean or 0.0) for row in result.marginals if row.status == "in_loop")
    return in_loops and in_loops / sum(abs(row.mean or 0.0) for row in result.marginals)


def totals_notices(result: MarginalsResult) -> Iterator[str]:
    """Why totals may be missing, or may not be those of a cell."""
    summary = result.preprocessing
    if left_out := left_out_by_preprocessing(result):
        yield (
            f"{_SIMPLIFIED}, without {listing(left_out, 3)}, and its fluxes may be far from the "
            "cell's. Add --cell, or --whole to keep the whole model."
        )
    if unknown := [row.reaction for row in result.marginals if row.status == "in_loop" and row.mean is None]:
        remedy = "" if result.method in SAMPLING_METHODS else " --method ep gives them."
        yield f"{_NO_VALUE} ({listing(unknown, 3)}) have no value, nor have the totals with them.{remedy}"
    has_flux_cost = (result.weights or {}).get("total_flux") is not None
    if _loop_share(result) >= _NOTABLE_LOOP_SHARE:
        remedy = " --loops keep makes them pay for their flux instead." if has_flux_cost else ""
        yield (
            f"{_LOOP_FREE}. Their loop-free values spread it over all parallel "
            f"routes, which can inflate a minor pathway manyfold.{remedy}"
        )
    if names := summary.get("at_stand_in"):
        has_loops = summary.get("loops") and all(row.status != "in_loop" for row in result.marginals)
        remedy = "--loops project" if has_loops else "--medium"
        remedy += "" if has_flux_cost else " or --total-flux"
        yield (
            f"{_AT_STAND_IN} ({listing(names, 3)}) are limited only by a stand-in for infinity, such as "
            f"1000, which inflates them and their totals. Add {remedy}."
        )
