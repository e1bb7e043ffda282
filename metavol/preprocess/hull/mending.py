"""Mending a model that misses being feasible only by the rounding of its numbers."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from metavol.algebra.elimination.echelon import Equations
from metavol.algebra.interior.rounded_bounds import RoundedBoundsSearch
from metavol.algebra.interior.search import Infeasible, Interior, InteriorSearch, Undecided
from metavol.errors import NumericalError, listing
from metavol.network import OUTWARD, Bools, Floats, Network
from metavol.preprocess.hull.reduction import system_columns, with_infinities

# cobrapy's solvers forgive this much, where fluxes are about 1 or more.
_SOLVER_TOLERANCE = 1e-7
# In a model with smaller fluxes that shrinks in step, with this quantile of the bounds as their size.
_TYPICAL_BOUND_QUANTILE = 0.9
# A limit may change by this share of itself.
_MOST_RELATIVE_CHANGE = 1e-4
# A fixed value, often copied from a solution, may change by more.
_MOST_RELATIVE_CHANGE_IF_FIXED = 0.05
# A limit that excludes zero by this share of the solvers' tolerance, or less, is a solver's noise about zero.
_NOISE_SHARE = 1e-2
# Such a limit may move by this many times its size, which takes it well past zero.
_NOISE_ALLOWANCE = 4
# Forgiving all of that may flatten what is really there, and then fail. So less is tried in turn.
_SHARES_TO_TRY = 1.0, 0.3, 0.1, 0.03, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-8
# The least-squares change is not held to the allowances. It is accepted up to this many times them.
_MOST_OVERSHOOT = 2


@dataclass(frozen=True, eq=False)
class Mended:
    """The mended network, and a point `inside` its flux space, over its columns with the slacks."""

    network: Network
    inside: Interior
    notices: tuple[str, ...]


def _allowances(network: Network, limits: Floats) -> Floats:
    """How far each of its limits may give way. An absolute and a relative bound apply, and a zero stays."""
    n = len(network.reactions)
    sizes = np.where(np.isfinite(limits), np.abs(limits), 0.0)
    bound_sizes = sizes[:, :n][sizes[:, :n] > 0]
    typical_flux = 1.0
    if len(bound_sizes):
        typical_flux = min(1.0, float(np.quantile(bound_sizes, _TYPICAL_BOUND_QUANTILE)))
    greatest_coefficients = abs(network.matrix).max(axis=1).toarray().ravel()
    units = typical_flux * np.append(np.ones(n), greatest_coefficients)
    tolerance = _SOLVER_TOLERANCE * np.maximum(units, sizes)
    relative_change = np.where(limits[0] == limits[1], _MOST_RELATIVE_CHANGE_IF_FIXED, _MOST_RELATIVE_CHANGE)
    excludes_zero = OUTWARD * limits < 0
    is_noise = (sizes < _NOISE_SHARE * tolerance) & excludes_zero
    return np.where(is_noise, _NOISE_ALLOWANCE * sizes, np.minimum(tolerance, relative_change * sizes))


def _search_within_allowances(
    equations: Equations, limits: Floats, allowances: Floats
) -> tuple[Interior, Bools, Floats]:
    """A point inside, the limits, (2, n + m), at which it is held, and how far each column's has moved."""
    for share in _SHARES_TO_TRY:
        with suppress(Infeasible, Undecided):
            search = RoundedBoundsSearch(equations, limits[0], limits[1], share * allowances)
            inside, original_limit = search.mended()
            is_active = inside.is_at_bound & (original_limit == limits)
            shifts = inside.is_at_bound * np.abs(inside.point - original_limit)
            if (shifts <= _MOST_OVERSHOOT * np.where(is_active, allowances, 0.0).max(axis=0)).all():
                return inside, is_active, shifts
    raise NumericalError(
        "The model is infeasible only by the rounding of its numbers, but double precision cannot "
        "tell which of its bounds were meant to meet. Give the fixed fluxes a little room, or fix fewer."
    )


def _mending_notices(network: Network, shifts: Floats) -> tuple[str, ...]:
    names = [*network.reactions, *network.rows]
    moved = [f"{names[k]} by {shifts[k]:.2g}" for k in np.argsort(-shifts, kind="stable") if shifts[k]]
    if not moved:
        return ()
    return (
        "The model is infeasible only by the rounding of its numbers. The smallest change that repairs it "
        f"moves the limit of {listing(moved)}.",
    )


def mend(network: Network) -> Mended:
    """Move the network's limits by the least that makes it feasible.

    Limits that meet to within their rounding are taken to meet exactly, from either side: the sliver that
    rounding leaves between two of them is no more meant than a gap is.

    Raises Infeasible if more than rounding is amiss, and NumericalError if that cannot be mended.
    """
    limits = with_infinities(network.limits)
    allowances = _allowances(network, limits)
    # Every row gets a slack, so that the limits of an equation can move too.
    matrix = sparse.hstack([network.matrix, -sparse.eye_array(len(network.rows))], format="csr")
    equations = Equations.homogeneous(matrix)
    widest_lower, widest_upper = limits + OUTWARD * allowances
    with suppress(Undecided):  # This raises Infeasible if even all the allowances are not enough.
        InteriorSearch(equations, widest_lower, widest_upper).run()
    inside, is_active, shifts = _search_within_allowances(equations, limits, allowances)
    mended = network.with_limits(np.where(is_active, inside.point, limits))
    kept = system_columns(mended)
    inside = Interior(
        inside.point[kept],
        inside.is_at_bound[kept],
        inside.width[kept],
        inside.dimension,
        inside.thickness[kept],
    )
    return Mended(mended, inside, _mending_notices(network, shifts))
