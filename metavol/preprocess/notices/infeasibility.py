"""Why a network has no steady state: a small set of limits that cannot all hold."""

from collections.abc import Set

import numpy as np
from scipy import sparse

from metavol.algebra.lp.simplex import Simplex
from metavol.algebra.units import natural_units
from metavol.errors import NumericalError, listing
from metavol.network import Bools, Floats, Ints, Network
from metavol.preprocess.hull.reduction import INFINITY
from metavol.preprocess.simplify import count_reactions

# A conflict's balances are named if there are at most this many. More would not point to a place.
_FEW_BALANCES = 5
# The LP solver's tolerance is absolute. Costs are magnified, so that it sees a narrow conflict too.
_COST_SCALE = 1e3
# A multiplier under this share of the greatest is the solver's noise about zero.
_LEAST_MULTIPLIER = 1e-10
_REMEDY = "Loosen one of these, for instance with --bound ID=LO:HI."
_IF_MEASURED = " Measured fluxes are never exactly feasible: give those to --measurements instead."


def _farkas_multipliers(
    network: Network, owners: Ints, signs: Floats, limits: Floats, is_free: Bools
) -> Floats | None:
    """The y of `find_conflict`, one for each finite limit, or None if the solver finds no conflict."""
    n = len(network.reactions)
    row_units, flux_units = natural_units(
        network.matrix, (network.row_lower, network.row_upper), (network.lower, network.upper)
    )
    matrix = sparse.diags_array(1 / row_units) @ network.matrix @ sparse.diags_array(flux_units)
    normals = sparse.vstack([sparse.eye_array(n), matrix], format="csr")
    units = np.append(flux_units, row_units)
    g = sparse.diags_array(signs) @ normals[owners]
    charges = np.where(is_free, 0.0, 1.0)
    equations = sparse.vstack([g.T, charges[None, :]], format="csr")
    rhs = np.append(np.zeros(n), 1.0)
    nonnegative = np.zeros(len(owners)), np.full(len(owners), np.inf)
    cost = _COST_SCALE * signs * limits / units[owners]
    outcome = Simplex(equations, (rhs, rhs), nonnegative, scale=True).minimise(cost)
    return None if outcome.value >= 0 else outcome.point


def find_conflict(network: Network, named: Set[int] = frozenset()) -> tuple[list[str], list[int]]:
    """An irreducible set of limits in conflict, as text with the most telling in front, and its balances.

    Write every limit as g·v <= h. By Farkas' lemma some y >= 0 has Σ y g = 0 and Σ y h < 0, and the
    support of a vertex of that set is irreducible. The least Σ y h at Σ y = 1 makes it small. Plain
    balances, which nobody would loosen, are free of charge, and are given apart by their rows.
    """
    n = len(network.reactions)
    lower, upper = network.limits
    has_lower, has_upper = np.flatnonzero(lower > -INFINITY), np.flatnonzero(upper < INFINITY)
    # Each finite limit has an owner, which is a reaction or n + a row, and the sign −1 if it is a lower one.
    owners = np.append(has_lower, has_upper)
    signs = np.append(-np.ones(len(has_lower)), np.ones(len(has_upper)))
    limits = np.append(lower[has_lower], upper[has_upper])
    is_balance = np.append(np.zeros(n, bool), network.is_balance)
    is_plain_balance = (is_balance & (lower == 0) & (upper == 0))[owners]
    y = _farkas_multipliers(network, owners, signs, limits, is_plain_balance)
    if y is None:
        return [], []

    exchanges = set(network.exchanges)

    def rank(k: int) -> tuple[bool, bool, float]:
        """The model's zero bounds come last. Before that, exchanges lead, and then large multipliers."""
        return limits[k] == 0 and owners[k] not in named, owners[k] not in exchanges, -y[k]

    names = [*network.reactions, *network.rows]
    is_used = y > _LEAST_MULTIPLIER * y.max()
    texts = []
    for k in sorted(np.flatnonzero(is_used & ~is_plain_balance).tolist(), key=rank):
        relation = ">=" if signs[k] < 0 else "<="
        texts.append(f"{names[owners[k]]} {relation} {limits[k] + 0:.8g}")
    return texts, (np.unique(owners[is_used & is_plain_balance]) - n).tolist()


def _describe_balances(network: Network, balances: list[int]) -> str:
    """What to say of a conflict's balances, above all of those that the model itself leaves at a dead end."""
    producers, consumers, open_reactions = count_reactions(network)
    exchanged = set(network.matrix[:, list(network.exchanges)].tocoo().row.tolist())
    internal = [i for i in balances if i not in exchanged]
    gaps = {
        "Nothing makes": [i for i in internal if consumers[i] and not producers[i]],
        "Nothing uses": [i for i in internal if producers[i] and not consumers[i]],
        "Only one reaction makes or uses": [
            i for i in internal if producers[i] == consumers[i] == open_reactions[i] == 1
        ],
    }
    sentences = [f"{gap} {listing([network.rows[i] for i in rows])}" for gap, rows in gaps.items() if rows]
    if sentences:
        return f"{'. '.join(sentences)}: that may be a gap in the model. "
    if 0 < len(balances) <= _FEW_BALANCES:
        return f"The conflict lies in the balance of {listing([network.rows[i] for i in balances])}. "
    return ""


def explain_infeasible(network: Network, named: Set[int] = frozenset()) -> str:
    """The conflict in words, with the remedy. `named` are reactions whose bounds the user set."""
    try:
        limits, balances = find_conflict(network, named)
    except NumericalError:
        limits, balances = [], []
    if not limits:
        return "It misses narrowly, but by more than rounding. Loosen the tightest bounds a little."
    is_set_by_user = any(limit.rsplit(" ", 2)[0] == network.reactions[j] for limit in limits for j in named)
    remedy = _REMEDY + _IF_MEASURED if is_set_by_user else _REMEDY
    about_balances = _describe_balances(network, balances)
    return f"{about_balances}No steady state meets all of: {listing(limits, 10)}. {remedy}"
