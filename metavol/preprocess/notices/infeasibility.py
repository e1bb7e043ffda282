"""Why a network has no steady state: a small set of limits that cannot all hold."""

from collections.abc import Set

import numpy as np
from scipy import sparse

from metavol.algebra.lp.simplex import Simplex
from metavol.algebra.units import natural_units
from metavol.errors import NumericalError, listing
from metavol.network import Network
from metavol.preprocess.hull.reduction import INFINITY
from metavol.preprocess.simplify import count_reactions

_FEW_BALANCES = 5
_REMEDY = "Loosen one of these, for instance with --bound ID=LO:HI."
_IF_MEASURED = " Measured fluxes are never exactly feasible: give those to --measurements instead."


def conflict(network: Network, named: Set[int] = frozenset()) -> tuple[list[str], list[int]]:
    """An irreducible set of limits in conflict, as text with the most telling in front, and its balances.

    Write every limit as g·v <= h. By Farkas' lemma some y >= 0 has Σ y g = 0 and Σ y h < 0, and the
    support of a vertex of that set is irreducible. The least Σ y h at Σ y = 1 makes it small. Plain
    balances, which nobody would loosen, are free of charge, and are given apart by their rows.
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
        return [], []
    exchanges = set(network.exchanges)
    is_used = y > 1e-10 * y.max()
    active = sorted(
        np.flatnonzero(is_used & ~plain[sources]).tolist(),
        key=lambda k: (limits[k] == 0 and sources[k] not in named, sources[k] not in exchanges, -y[k]),
    )
    texts = [f"{names[sources[k]]} {'>=' if signs[k] < 0 else '<='} {limits[k] + 0:.8g}" for k in active]
    return texts, (np.unique(sources[is_used & plain[sources]]) - n).tolist()


def _gap_in(network: Network, balances: list[int]) -> str:
    """What to say of the metabolites among these that the model itself leaves at a dead end."""
    producers, consumers, either = count_reactions(network)
    exchanged = set(network.matrix[:, list(network.exchanges)].tocoo().row.tolist())
    inner = [i for i in balances if i not in exchanged]
    gaps = {
        "Nothing makes": [i for i in inner if consumers[i] and not producers[i]],
        "Nothing uses": [i for i in inner if producers[i] and not consumers[i]],
        "Only one reaction makes or uses": [
            i for i in inner if producers[i] == consumers[i] == either[i] == 1
        ],
    }
    found = [f"{gap} {listing([network.rows[i] for i in rows])}" for gap, rows in gaps.items() if rows]
    if found:
        return f"{'. '.join(found)}: that may be a gap in the model. "
    if 0 < len(balances) <= _FEW_BALANCES:
        return f"The conflict lies in the balance of {listing([network.rows[i] for i in balances])}. "
    return ""


def explain_infeasible(network: Network, named: Set[int] = frozenset()) -> str:
    """The conflict in words, with the remedy. `named` are reactions whose bounds the user set."""
    try:
        limits, balances = conflict(network, named)
    except NumericalError:
        limits, balances = [], []
    if not limits:
        return "It misses narrowly, but by more than rounding. Loosen the tightest bounds a little."
    is_set = any(limit.rsplit(" ", 2)[0] == network.reactions[j] for limit in limits for j in named)
    return (
        f"{_gap_in(network, balances)}No steady state meets all of: {listing(limits, 10)}. "
        f"{_REMEDY}{_IF_MEASURED * is_set}"
    )
