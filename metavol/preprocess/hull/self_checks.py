"""Cheap checks of the reduced polytope against the network that it came from."""

import numpy as np
from scipy import sparse

from metavol.algebra.lp.simplex import Simplex
from metavol.algebra.units import natural_units
from metavol.errors import NumericalError, listing
from metavol.network import Floats, Ints, Network
from metavol.space.polytope import Polytope

# The centre may miss a row by this share of the row's terms. More is no rounding error.
_CENTRE_TOLERANCE = 1e-6
# Where fixed fluxes nearly cancel, what is left has their rounding error. So every flux counts as at least
# this share of the greatest constant.
_LEAST_SIZE_SHARE = 1e-7
# The LP solver's tolerances are absolute. Units that are this share of the natural ones make them tighter.
_UNIT_SHARE = 1e-3
# In those units, a smaller flux is the solver's noise about zero.
_SOLVER_NOISE = 1e-11
# The solver's optimum is trusted only if it meets each row to this share of the row's terms.
_OPTIMUM_TOLERANCE = 1e-7
# It may lie outside a range by this share of the range and the flux, since the check is for gross errors.
_RANGE_TOLERANCE = 1e-4
# A range of zero may be missed by rounding: this share of the greatest flux.
_ROUNDING_SHARE = 1e-13


def _check_error(finding: str) -> NumericalError:
    return NumericalError(
        f"Preprocessing fails its own check: {finding}. The model's numbers exceed double precision. Lower "
        "its widest bounds with --cap, or loosen its tightest."
    )


def _violated_rows(network: Network, fluxes: Floats, size: Floats, share: float) -> Ints:
    """The rows that the fluxes miss by more than a share of their terms, given the fluxes' sizes."""
    values = network.matrix @ fluxes
    margin = share * (abs(network.matrix) @ size)
    return np.flatnonzero((values < network.row_lower - margin) | (values > network.row_upper + margin))


def check_centre(network: Network, polytope: Polytope) -> None:
    """The polytope's centre must be a steady state of the network, in every row at that row's own scale."""
    n = len(network.reactions)
    embedding = polytope.embedding
    fluxes = embedding.apply(polytope.centre)[:n]
    size = np.abs(embedding.apply(polytope.radius) - embedding.offset)[:n] + np.abs(fluxes)
    size += _LEAST_SIZE_SHARE * np.abs(embedding.offset[:n]).max(initial=0.0)
    violated = [network.rows[i] for i in _violated_rows(network, fluxes, size, _CENTRE_TOLERANCE)]
    if violated:
        raise _check_error(f"its central flux vector breaks the balance of {listing(violated)}")


def optimal_fluxes(network: Network) -> Floats | None:
    """An optimum by the LP solver on the network itself, if it holds in every row at that row's own scale."""
    row_limits = network.row_lower, network.row_upper
    bounds = network.lower, network.upper
    row_units, flux_units = (
        _UNIT_SHARE * units for units in natural_units(network.matrix, row_limits, bounds)
    )
    matrix = sparse.diags_array(1 / row_units) @ network.matrix @ sparse.diags_array(flux_units)
    cost = network.objective * flux_units * (-1 if network.maximize else 1)
    try:
        simplex = Simplex(matrix, tuple(row_limits / row_units), tuple(bounds / flux_units))
        point = simplex.minimise(cost / (np.abs(cost).max() or 1.0)).point
    except NumericalError:
        return None
    if point is None:
        return None
    fluxes = np.clip(np.where(np.abs(point) < _SOLVER_NOISE, 0.0, point) * flux_units, *bounds)
    return None if len(_violated_rows(network, fluxes, np.abs(fluxes), _OPTIMUM_TOLERANCE)) else fluxes


def check_optimum(network: Network, minimum: Floats, maximum: Floats) -> None:
    """The objective's optimum, found without the polytope, must lie within the ranges that are reported."""
    is_checked = (network.objective != 0) & ~np.isnan(minimum + maximum)
    if not is_checked.any():
        return
    fluxes = optimal_fluxes(network)
    if fluxes is None:
        return
    margin = _RANGE_TOLERANCE * (maximum - minimum + np.abs(fluxes)) + _ROUNDING_SHARE * np.abs(fluxes).max()
    is_outside = is_checked & ((fluxes < minimum - margin) | (fluxes > maximum + margin))
    if is_outside.any():
        j = int(is_outside.argmax())
        raise _check_error(
            f"{network.reactions[j]} is {fluxes[j]:.6g} at the optimum, outside the range from "
            f"{minimum[j]:.6g} to {maximum[j]:.6g} that was found for it"
        )
