"""--mean-flux: each of some fluxes has a given mean."""

import numpy as np

from metavol.io.options.flux_options import parse_mean_fluxes
from metavol.weights.terms import LinearTerm, Term, TermContext


def terms(texts: tuple[str, ...], context: TermContext) -> list[Term]:
    reactions = context.network.reactions
    return [
        LinearTerm(reactions[column], np.eye(1, len(reactions), column)[0], mean=mean)
        for column, mean in parse_mean_fluxes(texts, context.network).items()
    ]
