"""Steps 1 to 3: the simplifications that change the flux space, each saying what it removed."""

from dataclasses import dataclass, replace
from fnmatch import fnmatchcase

import numpy as np
from scipy import sparse

from metavol.errors import unknown_id
from metavol.network import Bools, Ints, Network
from metavol.settings import Preprocessing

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
    odd = (np.abs(entries.data - np.round(entries.data)) > INTEGER_TOLERANCE) & network.is_balance[
        entries.row
    ]
    return np.bincount(entries.col[odd], minlength=len(network.reactions)) > 0


def dropped_reactions(network: Network, options: Preprocessing) -> Bools:
    return fractional_reactions(network) & (not options.whole and not options.keep_fractional)


def without_reactions(network: Network, which: Bools) -> Network:
    matrix = sparse.csr_array(network.matrix @ sparse.diags_array((~which).astype(float)))
    matrix.eliminate_zeros()
    lower, upper = np.where(which, 0.0, network.lower), np.where(which, 0.0, network.upper)
    return replace(network, matrix=matrix, lower=lower, upper=upper)


def _matching(network: Network, patterns: tuple[str, ...]) -> Bools:
    """The metabolites that any pattern matches, as a glob or to the letter, with or without `M_`."""
    matched = np.zeros(len(network.rows), dtype=bool)
    for pattern in patterns:
        for spelling in (pattern, pattern.removeprefix("M_")):
            hits = network.is_balance & np.array([name == spelling for name in network.rows], dtype=bool)
            if not hits.any():
                hits = network.is_balance & np.array(
                    [fnmatchcase(name, spelling) for name in network.rows], bool
                )
            if hits.any():
                break
        else:
            raise unknown_id("metabolite that matches", pattern, network.rows)
        matched |= hits
    return matched


def hub_metabolites(network: Network, options: Preprocessing) -> Bools:
    """Step 2: metabolites in too many reactions, and those that the user names."""
    crowded = np.diff(network.matrix.indptr) > (options.max_degree or np.inf)
    return (network.is_balance & crowded) | _matching(network, options.drop_metabolite)


def count_reactions(network: Network) -> tuple[Ints, Ints, Ints]:
    """For each row, how many reactions the bounds let make it, use it, and do either.

    The wider of the model's bounds and the conditions' count. Otherwise shutting a reaction could make a dead
    end, whose balance would go, and so enlarge the flux space.
    """
    as_read = network.bounds if network.bounds_as_read is None else network.bounds_as_read
    lower, upper = np.minimum(network.lower, as_read[0]), np.maximum(network.upper, as_read[1])
    entries = network.matrix.tocoo()
    forward, backward = (upper > 0)[entries.col], (lower < 0)[entries.col]

    def per_row(flags: Bools) -> Ints:
        return np.bincount(entries.row[flags], minlength=len(network.rows))

    producers = per_row(np.where(entries.data > 0, forward, backward))
    consumers = per_row(np.where(entries.data > 0, backward, forward))
    return producers, consumers, per_row(forward | backward)


def dead_ends(network: Network) -> Bools:
    """Step 3: metabolites with b = 0 that the bounds let only be made, only be used, or join one reaction."""
    producers, consumers, either = count_reactions(network)
    closed = network.is_balance & (network.row_lower == 0) & (network.row_upper == 0)
    return closed & ((producers == 0) | (consumers == 0) | (either < 2))


def simplify(network: Network, options: Preprocessing) -> Simplified:
    """Run the steps that the options leave on."""
    no_reactions, no_rows = np.zeros(len(network.reactions), bool), np.zeros(len(network.rows), bool)
    if options.whole:
        return Simplified(network, no_reactions, no_rows, no_rows)
    fractional = dropped_reactions(network, options)
    rest = without_reactions(network, fractional)
    droppable = ~_matching(network, options.keep_metabolite)
    hubs = hub_metabolites(rest, options) & droppable
    opened = no_rows if options.open_dead_ends == "none" else dead_ends(rest) & droppable & ~hubs
    if options.open_dead_ends == "new":
        opened = opened & ~dead_ends(network)
    kept = np.flatnonzero(~(hubs | opened))
    rest = replace(
        rest,
        rows=tuple(network.rows[row] for row in kept),
        matrix=rest.matrix[kept],
        row_lower=network.row_lower[kept],
        row_upper=network.row_upper[kept],
        is_balance=network.is_balance[kept],
    )
    return Simplified(rest, fractional, hubs, opened)
