"""--mean-growth: the objective has a mean that is a share of its optimum."""

import math

from metavol.errors import FluxSpaceError, UsageError
from metavol.preprocess.notices.no_growth import why_no_growth
from metavol.space.weight import GROWTH
from metavol.weights.terms import LinearTerm, Term, TermContext


def terms(fraction: float, context: TermContext) -> list[Term]:
    if not context.network.objective.any():
        raise UsageError(
            "--mean-growth needs an objective, and the model has none. Name one with --objective, or use "
            "--mean-flux instead."
        )
    # Every term gets this later. Doing it now refuses a bad objective before its optimum is sought.
    objective = context.in_coordinates(context.network.objective)
    optimum = context.prepared.optimum()
    if optimum is None or math.isinf(optimum):
        raise FluxSpaceError("--mean-growth needs an optimum, but the whole model has none. Try --whole.")
    if optimum == 0:
        cause = why_no_growth(context.prepared)
        raise FluxSpaceError(f"--mean-growth is a share of the optimum, and that is 0. {cause}")
    return [LinearTerm(GROWTH, objective, mean=fraction * optimum)]
