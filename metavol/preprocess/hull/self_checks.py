"""Cheap checks of the reduced polytope against the network that it came from."""

import numpy as np
from scipy import sparse

from metavol.algebra.lp.simplex import Simplex
from metavol.algebra.units import natural_units
from metavol.errors import NumericalError, listing
from metavol.network import Floats, Network
from metavol.space.polytope import Polytope


def _failed(finding: str) -> NumericalError:
    return NumericalError(
        f"Preprocessing fails its own check: {finding}. The model's numbers are beyond the arithmetic. Lower "
        "its widest bounds with --cap, or loosen its tightest."
    )


def _violations(network: Network, fluxes: Floats, size: Floats, share: float) -> np.ndarray:
    """The rows that the fluxes miss by more than a share of their terms, given the fluxes' sizes."""
    values, margin = network.matrix @ fluxes, share * (abs(network.matrix) @ size)
    return np.flatnonzero((values < network.row_lower - margin) | (values > network.row_upper + margin))


def check_centre(network: Network, polytope: Polytope) -> None:
    """The polytope's centre must be a steady state of the network, in every row at that row's own scale."""
    n, embedding = len(network.reactions), polytope.embedding
    fluxes = embedding.apply(polytope.centre)[:n]
    size = np.abs(embedding.apply(polytope.radius) - embedding.offset)[:n] + np.abs(fluxes)
    # Where fixed fluxes nearly cancel, what is left has their rounding error.
    size += 1e-7 * np.abs(embedding.offset[:n]).max(initial=0.0)
    if len(rows := _violations(network, fluxes, size, 1e-6)):
        raise _failed(
            f"its central flux vector breaks the balance of {listing([network.rows[i] for i in rows])}"
        )


def optimal_fluxes(network: Network) -> Floats | None:
    """An optimum by the LP solver on the network itself, if it holds in every row at that row's own scale."""
    rows, bounds = (network.row_lower, network.row_upper), (network.lower, network.upper)
    row_units, units = (1e-3 * own for own in natural_units(network.matrix, rows, bounds))
    matrix = sparse.diags_array(1 / row_units) @ network.matrix @ sparse.diags_array(units)
    cost = network.objective * units * (-1 if network.maximize else 1)
    try:
        simplex = Simplex(matrix, tuple(rows / row_units), tuple(bounds / units))
        point = simplex.minimise(cost / (np.abs(cost).max() or 1.0)).point
    except NumericalError:
        return None
    if point is None:
        return None
    fluxes = np.clip(np.where(np.abs(point) < 1e-11, 0.0, point) * units, *bounds)
    return None if len(_violations(network, fluxes, np.abs(fluxes), 1e-7)) else fluxes


def check_optimum(network: Network, minimum: Floats, maximum: Floats) -> None:
    """The objective's optimum, found without the polytope, must lie within the ranges that are reported."""
    columns = np.flatnonzero((network.objective != 0) & ~np.isnan(minimum + maximum))
    if not len(columns) or (fluxes := optimal_fluxes(network)) is None:
        return
    margin = 1e-4 * (maximum - minimum + np.abs(fluxes)) + 1e-13 * np.abs(fluxes).max()
    for j in columns[((fluxes < minimum - margin) | (fluxes > maximum + margin))[columns]]:
        raise _failed(
            f"{network.reactions[j]} is {fluxes[j]:.6g} at the optimum, outside the range from "
            f"{minimum[j]:.6g} to {maximum[j]:.6g} that was found for it"
        )
