"""Why a network has no steady state: a small set of limits that cannot all hold."""

from collections.abc import Set

import numpy as np
from scipy import sparse

from metavol.algebra.simplex import Simplex
from metavol.algebra.units import natural_units
from metavol.errors import NumericalError, listing
from metavol.network import Network
from metavol.preprocess.reduce import INFINITY

_REMEDY = "Loosen one of these, for instance with --bound ID=LO:HI."
_IF_MEASURED = " Measured fluxes are never exactly feasible: give those to --measurements instead."


def conflict(network: Network, named: Set[int] = frozenset()) -> list[str]:
    """An irreducible set of limits in conflict, as text, the most telling ahead of the rest.

    Write every limit as g·v <= h. By Farkas' lemma some y >= 0 has Σ y g = 0 and Σ y h < 0, and the
    support of a vertex of that set is irreducible. The least Σ y h at Σ y = 1 makes it small. Plain
    balances, which nobody would loosen, are free of charge and left out.
    """
    n = len(network.reactions)
    rows, columns = natural_units(
        network.matrix, (network.row_lower, network.row_upper), (network.lower, network.upper)
    )
    matrix = sparse.diags_array(1 / rows) @ network.matrix @ sparse.diags_array(columns)
    normals, units = sparse.vstack([sparse.eye_array(n), matrix], format="csr"), np.append(columns, rows)
    names = [*network.reactions, *network.rows]
    lower, upper = np.append(network.lower, network.row_lower), np.append(network.upper, network.row_upper)
    plain = np.append(np.zeros(n, bool), network.is_balance) & (lower == 0) & (upper == 0)
    sources = np.append(np.flatnonzero(lower > -INFINITY), np.flatnonzero(upper < INFINITY))
    signs = np.where(np.arange(len(sources)) < (lower > -INFINITY).sum(), -1.0, 1.0)
    limits = np.where(signs < 0, lower[sources], upper[sources])
    charges = np.where(plain[sources], 0.0, 1.0)
    system = sparse.vstack([(sparse.diags_array(signs) @ normals[sources]).T, charges[None, :]], format="csr")
    target, everywhere = np.append(np.zeros(n), 1.0), (np.zeros(len(sources)), np.full(len(sources), np.inf))
    found = Simplex(system, (target, target), everywhere, scale=True).minimise(
        1e3 * signs * limits / units[sources]
    )
    if (y := found.point) is None or found.value >= 0:
        return []
    exchanges = set(network.exchanges)
    active = sorted(
        np.flatnonzero((y > 1e-10 * y.max()) & ~plain[sources]).tolist(),
        key=lambda k: (limits[k] == 0 and sources[k] not in named, sources[k] not in exchanges, -y[k]),
    )
    return [f"{names[sources[k]]} {'>=' if signs[k] < 0 else '<='} {limits[k] + 0:.8g}" for k in active]


def explain_infeasible(network: Network, named: Set[int] = frozenset()) -> str:
    """The conflict in words, with the remedy. `named` are reactions whose bounds the user set."""
    try:
        limits = conflict(network, named)
    except NumericalError:
        limits = []
    if not limits:
        return "It misses narrowly, but by more than rounding. Loosen the tightest bounds a little."
    is_set = any(limit.rsplit(" ", 2)[0] == network.reactions[j] for limit in limits for j in named)
    return f"No steady state meets all of: {listing(limits, 10)}. {_REMEDY}{_IF_MEASURED * is_set}"
