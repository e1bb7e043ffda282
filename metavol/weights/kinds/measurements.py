"""--measurements: a Gaussian likelihood for each row of a table of measured fluxes."""

from typing import Any

from metavol.io.options.flux_options import measurements_from
from metavol.weights.terms import GaussianTerm, Term, TermContext


def terms(table: Any, context: TermContext) -> list[Term]:
    rows = measurements_from(table, context.network, context.skip_unknown, context.notices.append)
    context.table = {row.name: [row.mean, row.sd] for row in rows} or None
    return [GaussianTerm(row.name, row.coefficients, row.mean, row.sd) for row in rows]
