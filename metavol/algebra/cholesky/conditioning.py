"""A D Aᵀ at weights that span many orders of magnitude.

It is singular in floating point until each combination of rows in which all the wide variables cancel is
a row of its own. Which those are depends on D, so the rows are found again when a factor loses its digits.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from metavol.algebra.cholesky.factor import Factor, Normal
from metavol.algebra.elimination.echelon import Elimination, Equations
from metavol.errors import NumericalError
from metavol.network import Floats

# The share of a row's width below which it is replaced. The second is for when the first is not enough.
_HIDDEN = 0.03, 0.9
_WELL_CONDITIONED = 1e-6


class Inconsistent(Exception):
    """The equations have no solution."""


@dataclass(frozen=True, eq=False)
class Rows:
    """Independent equations, set apart for some weights, with `rhs` and `size` in the factor's order."""

    normal: Normal
    rhs: Floats
    size: Floats


def separate(equations: Equations, weights: Floats) -> tuple[Rows, Factor]:
    """Rows equivalent to the equations that are well conditioned at these weights, and their factor."""
    for hidden in _HIDDEN:
        elimination = Elimination(equations, np.sqrt(weights), hidden)
        if not elimination.is_consistent:
            raise Inconsistent
        apart = elimination.separated()
        normal = Normal(apart.matrix)
        factor = normal.factor(weights)
        if factor and (factor.conditioning > _WELL_CONDITIONED or hidden == _HIDDEN[-1]):
            return Rows(normal, apart.rhs[normal.order], apart.size[normal.order]), factor
    raise NumericalError(
        "The model's equations are too nearly dependent for the arithmetic. Look for reactions or "
        "constraints that differ only in their last digits."
    )


def refactor(matrix: sparse.csr_array, normal: Normal | None, weights: Floats, least: float) -> Factor:
    """The factor on `normal` if its conditioning is at least `least`, else on `matrix` set apart anew."""
    factor = normal and normal.factor(weights)
    if factor and factor.conditioning >= least:
        return factor
    return separate(Equations.homogeneous(matrix), weights)[1]


def log_determinant(matrix: sparse.csr_array, weights: Floats) -> float:
    """ln det(A D Aᵀ), for independent rows."""
    return separate(Equations.homogeneous(matrix), weights)[1].log_det
