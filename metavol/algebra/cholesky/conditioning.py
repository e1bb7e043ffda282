"""Factoring A D Aᵀ where the diagonal D, the `scaling`, spans many orders of magnitude.

Call √D a variable's width. The matrix is singular in floating point until each combination of rows in which
all the wide variables cancel is a row of its own. Which those are depends on D, so the rows are found again
when a factor loses its digits.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from metavol.algebra.cholesky.factor import Factor, NormalMatrix
from metavol.algebra.elimination.echelon import Elimination, Equations
from metavol.errors import NumericalError
from metavol.network import Floats

# A row is replaced if the others cancel it to less than this share of its width. The second share is for
# when the first is not enough.
_HIDDEN_SHARES = 0.03, 0.9
# The first is enough if no pivot of the factor has lost more than six digits.
_WELL_CONDITIONED = 1e-6


class Inconsistent(Exception):
    """The equations have no solution."""


@dataclass(frozen=True, eq=False)
class ConditionedRows:
    """Independent equations that suit some D. `rhs` and `size` are as in `Equations`, in `normal.order`."""

    normal: NormalMatrix
    rhs: Floats
    size: Floats


def condition_rows(equations: Equations, scaling: Floats) -> tuple[ConditionedRows, Factor]:
    """Rows equivalent to the equations that are well conditioned at D = diag(scaling), and their factor."""
    for hidden_share in _HIDDEN_SHARES:
        elimination = Elimination(equations, np.sqrt(scaling), hidden_share)
        if not elimination.is_consistent:
            raise Inconsistent
        separated = elimination.separated()
        normal = NormalMatrix(separated.matrix)
        factor = normal.factor(scaling)
        is_last_try = hidden_share == _HIDDEN_SHARES[-1]
        if factor and (factor.conditioning > _WELL_CONDITIONED or is_last_try):
            return ConditionedRows(normal, separated.rhs[normal.order], separated.size[normal.order]), factor
    raise NumericalError(
        "The model's equations are too nearly dependent for double precision. Look for reactions or "
        "constraints that differ only in their last digits."
    )


def refactor(
    matrix: sparse.csr_array, normal: NormalMatrix | None, scaling: Floats, least_conditioning: float
) -> Factor:
    """The factor on the rows of `normal` if they are still good enough, else on new ones from `matrix`."""
    if normal is not None:
        factor = normal.factor(scaling)
        if factor and factor.conditioning >= least_conditioning:
            return factor
    return condition_rows(Equations.homogeneous(matrix), scaling)[1]


def log_determinant(matrix: sparse.csr_array, scaling: Floats) -> float:
    """ln det(A D Aᵀ), for independent rows."""
    return condition_rows(Equations.homogeneous(matrix), scaling)[1].log_det
