"""Substituting out the variables that are not fluxes, so that they are no coordinates of the volume.

`algebra.elimination` would give other rows. It takes equations alone, and picks its pivots by sparsity. Here
inequalities and the objective are rewritten too, an added constraint is preferred to a metabolite's balance
as the pivot, and the pivot's row stays in the model, under a name that the user knows, as the variable's
bounds.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from metavol.errors import InputError, listing
from metavol.io.draft.draft import Draft, Rows, matrix_from_rows

# A sum this much smaller than its terms is rounding error.
_CANCELLATION_TOLERANCE = 1e-12
# A pivot this much smaller than another variable's coefficient in its row is a last resort.
_WEAK_PIVOT_RATIO = 1e-3


@dataclass(frozen=True)
class Slack:
    """A continuous variable that is not a flux."""

    name: str
    lower: float
    upper: float


@dataclass
class _Row:
    """lower <= Σ terms[j] x_j <= upper, where x is the fluxes and then the slacks. It is edited in place."""

    name: str
    terms: dict[int, float]
    lower: float
    upper: float
    is_balance: bool = False

    def substitute(self, column: int, terms: dict[int, float], constant: float) -> None:
        """Put terms · v + constant in the place of a variable."""
        factor = self.terms.pop(column)
        for j, value in terms.items():
            self.terms[j] = _add(self.terms.get(j, 0.0), factor * value)
            if not self.terms[j]:
                del self.terms[j]
        self.lower, self.upper = _add(self.lower, -factor * constant), _add(self.upper, -factor * constant)


def without_slacks(draft: Draft, slacks: Sequence[Slack]) -> Draft:
    """The draft in its n fluxes alone. Its rows and objective come with a further column for each slack.

    An equation a · v + e x = b gives x = (b - a · v) / e. That takes the place of x in every other row and in
    the objective, and the equation becomes the bounds of x.
    """
    if not slacks:
        return draft
    n = len(draft.reactions)
    objective = _Row("", {j: x for j, x in enumerate(map(float, draft.objective)) if x}, 0.0, 0.0)
    rows = _to_editable_rows(draft.balances, is_balance=True)
    if draft.constraints:
        rows += _to_editable_rows(draft.constraints, is_balance=False)
    _eliminate(rows, objective, dict(enumerate(slacks, start=n)))
    notices = [
        f"The variable {listing([slack.name for slack in slacks])} follows from the fluxes. Its bounds are "
        "applied, and it is no coordinate of the volume."
    ]
    if objective.lower:  # It started at 0, and took up the constants of the substitutions.
        objective.terms.clear()
        notices.append("The objective is left out, since its variables add a constant to the fluxes.")
    return replace(
        draft,
        balances=_to_matrix_rows([row for row in rows if row.is_balance], n),
        constraints=_to_matrix_rows([row for row in rows if not row.is_balance], n),
        objective=matrix_from_rows([objective.terms.items()], n).toarray()[0],
        notices=[*draft.notices, *notices],
    )


def _eliminate(rows: list[_Row], objective: _Row, slacks: dict[int, Slack]) -> None:
    """Remove each slack, given under its column, from the rows and the objective. Fixed ones go first."""
    # The rows that hold each slack, or once did, by identity.
    rows_by_slack: dict[int, dict[int, _Row]] = defaultdict(dict)
    for row in (*rows, objective):
        for j in row.terms.keys() & slacks.keys():
            rows_by_slack[j][id(row)] = row
    undefined = []
    for column, slack in sorted(slacks.items(), key=lambda item: item[1].lower != item[1].upper):
        rows_with_slack = [row for row in rows_by_slack[column].values() if column in row.terms]
        if not (
            slack.lower <= slack.upper and all(math.isfinite(row.terms[column]) for row in rows_with_slack)
        ):
            raise InputError(f"Its variable {slack.name} has a faulty bound or coefficient. Correct it.")
        equations = [row for row in rows_with_slack if row.lower == row.upper and row is not objective]
        if slack.lower == slack.upper and math.isfinite(slack.lower):
            terms: dict[int, float] = {}
            constant = slack.lower
        elif equations:
            pivot = min(equations, key=lambda row: _pivot_cost(row, column, slacks))
            terms, constant = _solve_for_slack(pivot, column, slack)
        else:
            undefined.append(slack.name)
            continue
        for row in rows_with_slack:
            if column in row.terms:
                row.substitute(column, terms, constant)
                for j in terms.keys() & slacks.keys():
                    rows_by_slack[j][id(row)] = row
    if undefined:
        raise InputError(
            f"Its variable {listing(undefined)} is not a flux, and no equation defines it from the fluxes. "
            "Add such an equation, make it a reaction, or remove it."
        )


def _pivot_cost(row: _Row, column: int, slacks: dict[int, Slack]) -> tuple[bool, bool, int]:
    """Least for the best equation to solve: no weak pivot, then no balance, then the fewest slacks."""
    sizes = [abs(value) for j, value in row.terms.items() if j in slacks]
    is_weak = abs(row.terms[column]) < _WEAK_PIVOT_RATIO * max(sizes)
    return is_weak, row.is_balance, len(sizes)


def _solve_for_slack(row: _Row, column: int, slack: Slack) -> tuple[dict[int, float], float]:
    """The slack as terms and a constant. The row becomes its bounds; a balance keeps its name and scale."""
    pivot = row.terms.pop(column)
    rhs = row.lower
    terms = {j: -value / pivot for j, value in row.terms.items()}
    constant = rhs / pivot
    if row.is_balance:
        row.lower, row.upper = sorted(_add(rhs, -pivot * bound) for bound in (slack.lower, slack.upper))
    else:
        row.name, row.terms = slack.name, dict(terms)
        row.lower, row.upper = _add(slack.lower, -constant), _add(slack.upper, -constant)
    return terms, constant


def _add(a: float, b: float) -> float:
    """a + b, or exactly 0 where they cancel but for rounding."""
    return 0.0 if abs(a + b) < _CANCELLATION_TOLERANCE * abs(a) else a + b


def _to_editable_rows(rows: Rows, is_balance: bool) -> list[_Row]:
    lists = sparse.csr_array(rows.matrix).tolil()
    lower, upper = (np.full(len(rows.names), x, dtype=float).tolist() for x in (rows.lower, rows.upper))
    editable = []
    for name, columns, values, low, high in zip(
        rows.names, lists.rows, lists.data, lower, upper, strict=True
    ):
        terms = {j: value for j, value in zip(columns, values, strict=True) if value}
        editable.append(_Row(name, terms, low, high, is_balance))
    return editable


def _to_matrix_rows(rows: list[_Row], n: int) -> Rows:
    matrix = matrix_from_rows([row.terms.items() for row in rows], n)
    return Rows([row.name for row in rows], matrix, [row.lower for row in rows], [row.upper for row in rows])
