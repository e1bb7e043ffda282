"""Mending a model that misses being feasible only by the rounding of its numbers."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from metavol.algebra.elimination.echelon import Equations
from metavol.algebra.interior.barrier import SIGNS
from metavol.algebra.interior.rounded_bounds import ForgivingSearch
from metavol.algebra.interior.search import Empty, Interior, Search, Undecided
from metavol.errors import NumericalError, listing
from metavol.network import Floats, Network
from metavol.preprocess.hull.reduction import with_infinities

# cobrapy's solvers forgive this much, where fluxes are about 1 or more.
_FORGIVEN = 1e-7
# A limit may change by this share of itself. A fixed value, often copied from a solution, may change by more.
_SHARE, _SHARE_IF_FIXED = 1e-4, 0.05
# A limit that is this share of what is forgiven, or less, is a solver's noise about zero.
_NOISE = 1e-2
# Forgiving all of that may flatten what is really there, and then fail. So less is tried in turn.
_SHARES = 1.0, 0.3, 0.1, 0.03, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-8


@dataclass(frozen=True, eq=False)
class Mended:
    """`inside` is over the mended network's columns, slacks included."""

    network: Network
    inside: Interior
    notices: tuple[str, ...]


def _limits(network: Network) -> Floats:
    """(2, reactions + rows)."""
    limits = np.hstack([[network.lower, network.upper], [network.row_lower, network.row_upper]])
    return with_infinities(limits)


def _allowances(network: Network) -> Floats:
    """How far each limit may give way. Both an absolute and a relative bound apply, and a zero stays."""
    limits, n = _limits(network), len(network.reactions)
    sizes = np.where(np.isfinite(limits), np.abs(limits), 0.0)
    bounds = sizes[:, :n][sizes[:, :n] > 0]
    typical = min(1.0, float(np.quantile(bounds, 0.9))) if len(bounds) else 1.0
    units = typical * np.append(np.ones(n), abs(network.matrix).max(axis=1).toarray().ravel())
    forgiven = _FORGIVEN * np.maximum(units, sizes)
    share = np.where(limits[0] == limits[1], _SHARE_IF_FIXED, _SHARE)
    is_noise = (sizes < _NOISE * forgiven) & (limits * [[1], [-1]] > 0)
    return np.where(is_noise, 4 * sizes, np.minimum(forgiven, share * sizes))


def mend(network: Network) -> Mended:
    """Raises Empty if more than rounding is amiss, and NumericalError if that cannot be mended.

    Limits that meet to within their rounding are taken to meet exactly, from either side: the sliver that
    rounding leaves between two of them is no more meant than a gap is.
    """
    limits, allowances, n = _limits(network), _allowances(network), len(network.reactions)
    matrix = sparse.hstack([network.matrix, -sparse.eye_array(len(network.rows))], format="csr")
    equations = Equations.homogeneous(matrix)
    with suppress(Undecided):
        Search(equations, *(limits - SIGNS * allowances)).run()
    for share in _SHARES:
        with suppress(Empty, Undecided):
            search = ForgivingSearch(equations, limits[0], limits[1], share * allowances)
            inside, given = search.mended()
            is_met, moved = inside.held & (given == limits), inside.held * np.abs(inside.point - given)
            if (moved <= 2 * np.where(is_met, allowances, 0.0).max(axis=0)).all():
                break
    else:
        raise NumericalError(
            "The model misses being feasible only by the rounding of its numbers, but the arithmetic cannot "
            "tell which of its bounds were meant to meet. Give the fixed fluxes a little room, or fix fewer."
        )
    sides = np.where(is_met, inside.point, limits)
    (lower, row_lower), (upper, row_upper) = (np.split(side, [n]) for side in sides)
    names, own = (
        [*network.reactions, *network.rows],
        np.append(np.arange(n), n + np.flatnonzero(row_lower != row_upper)),
    )
    listed = [f"{names[k]} by {moved[k]:.2g}" for k in np.argsort(-moved, kind="stable") if moved[k]]
    notice = (
        "The model misses being feasible only by the rounding of its numbers. The least change that mends it "
        f"moves the limit of {listing(listed)}."
    )
    return Mended(
        replace(network, lower=lower, upper=upper, row_lower=row_lower, row_upper=row_upper),
        Interior(
            inside.point[own], inside.held[own], inside.width[own], inside.dimension, inside.thickness[own]
        ),
        (notice,) if listed else (),
    )
