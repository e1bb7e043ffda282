"""Steps 1 to 3: the simplifications that change the flux space, each saying what it removed.

They drop the reactions with non-integer coefficients, the balances of hub metabolites, and the balances of
dead ends. --whole turns them all off.
"""

import operator
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase

import numpy as np
from scipy import sparse

from metavol.errors import unknown_id
from metavol.network import Bools, Ints, Network
from metavol.settings import Preprocessing

# A coefficient this near to an integer differs from it only by rounding.
INTEGER_TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class Simplified:
    """The network that is left, and masks over the original's reactions and rows of what went.

    A dropped reaction keeps its column, empty and bounded to zero, so that positions stay the file's.
    """

    network: Network
    fractional: Bools
    hubs: Bools
    dead_ends: Bools

    @property
    def changed(self) -> bool:
        return bool(self.fractional.any() or self.hubs.any() or self.dead_ends.any())


def fractional_reactions(network: Network) -> Bools:
    """Step 1: reactions with a non-integer coefficient in some balance."""
    entries = network.matrix.tocoo()
    is_fractional = np.abs(entries.data - np.round(entries.data)) > INTEGER_TOLERANCE
    in_balance = network.is_balance[entries.row]
    return np.bincount(entries.col[is_fractional & in_balance], minlength=len(network.reactions)) > 0


def dropped_reactions(network: Network, options: Preprocessing) -> Bools:
    """The reactions that step 1 drops under these options."""
    if options.whole or options.keep_fractional:
        return np.zeros(len(network.reactions), bool)
    return fractional_reactions(network)


def without_reactions(network: Network, is_dropped: Bools) -> Network:
    """The network with these reactions' columns emptied, and their bounds at zero."""
    matrix = sparse.csr_array(network.matrix @ sparse.diags_array((~is_dropped).astype(float)))
    matrix.eliminate_zeros()
    return replace(network, matrix=matrix).with_bounds(np.where(is_dropped, 0.0, network.bounds))


def _match_pattern(network: Network, pattern: str) -> Bools:
    """The metabolites that a pattern matches: to the letter or else as a glob, with or else without `M_`."""
    for spelling in (pattern, pattern.removeprefix("M_")):
        for matches in (operator.eq, fnmatchcase):
            hits = network.is_balance & np.array([matches(name, spelling) for name in network.rows], bool)
            if hits.any():
                return hits
    raise unknown_id("metabolite that matches", pattern, network.rows)


def _match_metabolites(network: Network, patterns: tuple[str, ...]) -> Bools:
    matched = np.zeros(len(network.rows), dtype=bool)
    for pattern in patterns:
        matched |= _match_pattern(network, pattern)
    return matched


def hub_metabolites(network: Network, options: Preprocessing) -> Bools:
    """Step 2: metabolites in too many reactions, and those that the user names."""
    degrees = np.diff(network.matrix.indptr)
    is_hub = network.is_balance & (degrees > (options.max_degree or np.inf))
    return is_hub | _match_metabolites(network, options.drop_metabolite)


def count_reactions(network: Network) -> tuple[Ints, Ints, Ints]:
    """For each row, how many reactions the bounds let make it, use it, and do either.

    Each bound is the wider of the model's and the conditions'. Otherwise shutting a reaction could make a
    dead end, whose balance would go, and so enlarge the flux space.
    """
    as_read = network.bounds if network.bounds_as_read is None else network.bounds_as_read
    lower, upper = np.minimum(network.lower, as_read[0]), np.maximum(network.upper, as_read[1])
    entries = network.matrix.tocoo()
    forward, backward = (upper > 0)[entries.col], (lower < 0)[entries.col]

    def per_row(is_counted: Bools) -> Ints:
        return np.bincount(entries.row[is_counted], minlength=len(network.rows))

    producers = per_row(np.where(entries.data > 0, forward, backward))
    consumers = per_row(np.where(entries.data > 0, backward, forward))
    return producers, consumers, per_row(forward | backward)


def dead_ends(network: Network) -> Bools:
    """Step 3: metabolites with b = 0 that the bounds let only be made, only be used, or join one reaction."""
    producers, consumers, open_reactions = count_reactions(network)
    is_zero_balance = network.is_balance & (network.row_lower == 0) & (network.row_upper == 0)
    return is_zero_balance & ((producers == 0) | (consumers == 0) | (open_reactions < 2))


def simplify(network: Network, options: Preprocessing) -> Simplified:
    """Run the steps that the options leave on."""
    no_reactions, no_rows = np.zeros(len(network.reactions), bool), np.zeros(len(network.rows), bool)
    if options.whole:
        return Simplified(network, no_reactions, no_rows, no_rows)
    fractional = dropped_reactions(network, options)
    remaining = without_reactions(network, fractional)
    droppable = ~_match_metabolites(network, options.keep_metabolite)
    hubs = hub_metabolites(remaining, options) & droppable
    opened = no_rows if options.open_dead_ends == "none" else dead_ends(remaining) & droppable & ~hubs
    if options.open_dead_ends == "new":
        opened = opened & ~dead_ends(network)
    kept_rows = np.flatnonzero(~(hubs | opened))
    remaining = replace(
        remaining,
        rows=tuple(network.rows[row] for row in kept_rows),
        matrix=remaining.matrix[kept_rows],
        row_lower=network.row_lower[kept_rows],
        row_upper=network.row_upper[kept_rows],
        is_balance=network.is_balance[kept_rows],
    )
    return Simplified(remaining, fractional, hubs, opened)
