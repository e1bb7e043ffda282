"""--total-flux: every flux has a cost, so that their sum is a multiple of the least possible."""

from metavol.weights.terms import FluxCost, Term, TermContext


def terms(times_least: float, context: TermContext) -> list[Term]:
    return [FluxCost(times_least)]
