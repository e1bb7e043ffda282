"""Finding the exchange reactions, which are those that a growth medium sets.

The rules are cobrapy's, without the cost of importing it. SBO is the Systems Biology Ontology, whose terms
say what kind of reaction each one is.
"""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from metavol.network import Bools, Network

_EXCHANGE_TERM = "SBO:0000627"
# Demand, biomass, pseudoreaction and sink.
_NON_EXCHANGE_TERMS = {"SBO:0000628", "SBO:0000629", "SBO:0000631", "SBO:0000632"}
_NON_EXCHANGE_IDS = re.compile("demand|DM_|biosynthesis|transcription|replication|SN_|SK_|sink")
_OUTSIDE = re.compile(
    r"e|e0|C_e|out|extra ?cellular|extracellular space|extra[ -]?organism|external( medium)?"
)


def find_exchanges(
    stoichiometry: sparse.csr_array,
    is_boundary: Bools,
    reactions: Sequence[str],
    compartments: Sequence[str],
    sbo_terms: Sequence[str],
) -> tuple[int, ...]:
    """The reactions whose SBO term says "exchange", or else whose one metabolite is outside the cell.

    A boundary metabolite, whose row has no limits, does not count beside another. As in RAVEN, a reaction
    that joins the network to a compartment of boundary metabolites is an exchange too.

    `stoichiometry` is (metabolites, reactions). `is_boundary` and `compartments` have an entry a metabolite,
    `sbo_terms` one a reaction.
    """
    balanced = np.flatnonzero(~is_boundary)
    # For each reaction that has one metabolite, or one balanced metabolite, where that is.
    compartment_of = {j: compartments[i] for j, i in _single_entry_rows(stoichiometry).items()}
    compartment_of |= {
        j: compartments[balanced[i]] for j, i in _single_entry_rows(stoichiometry[balanced]).items()
    }
    balanced_compartments = {compartments[i] for i in balanced.tolist()}
    in_boundary_compartment = np.flatnonzero([name not in balanced_compartments for name in compartments])
    joins_boundary = set(stoichiometry[in_boundary_compartment].indices.tolist())
    joins_boundary &= set(stoichiometry[balanced].indices.tolist())
    if not compartment_of and not joins_boundary:
        return ()
    outside = _outside_compartment(compartments, Counter(compartment_of.values()))

    def is_exchange(j: int, reaction: str, term: str) -> bool:
        if term == _EXCHANGE_TERM:
            return True
        if term in _NON_EXCHANGE_TERMS:
            return False
        reaches_outside = compartment_of.get(j) == outside or j in joins_boundary
        return reaches_outside and not _NON_EXCHANGE_IDS.search(reaction)

    pairs = zip(reactions, sbo_terms, strict=True)
    return tuple(j for j, (reaction, term) in enumerate(pairs) if is_exchange(j, reaction, term))


def _outside_compartment(compartments: Sequence[str], counts: Counter[str]) -> str:
    """Of those named like the outside, or else of all, the one with most reactions of a single metabolite."""
    named_outside = [name for name in dict.fromkeys(compartments) if _OUTSIDE.fullmatch(name)]
    return max(named_outside or counts, key=lambda name: counts[name], default="")


def _single_entry_rows(matrix: sparse.csr_array) -> dict[int, int]:
    """The row of each column that has one entry."""
    columns = matrix.tocsc()
    return {int(j): columns.indices[columns.indptr[j]] for j in np.flatnonzero(np.diff(columns.indptr) == 1)}


def is_uptake_negative(network: Network) -> Bools:
    """For each reaction, whether uptake is a negative flux, since running forward drains the network.

    With balanced metabolites on both sides, its boundary metabolite decides.
    """
    is_boundary = np.isinf(network.row_lower) & np.isinf(network.row_upper)

    def has_entry(rows: Bools, sign: int) -> Bools:
        entries = network.matrix[np.flatnonzero(network.is_balance & rows)]
        return np.isin(np.arange(entries.shape[1]), entries.indices[sign * entries.data > 0])

    makes_boundary, uses_boundary = has_entry(is_boundary, 1), has_entry(is_boundary, -1)
    makes_balanced, uses_balanced = has_entry(~is_boundary, 1), has_entry(~is_boundary, -1)
    # As in `a + b --> c + b_boundary`, which secretes as it runs forward.
    by_boundary_metabolite = makes_boundary | ~uses_boundary
    # As in `glc_e -->`, or in `glc_boundary -->` if the reaction has no balanced metabolite.
    by_substrate = np.where(makes_balanced | uses_balanced, uses_balanced, uses_boundary)
    return np.where(makes_balanced & uses_balanced, by_boundary_metabolite, by_substrate)


def compartment_in(metabolite: str) -> str:
    """The compartment at the end of an id such as atp[c] or atp_c."""
    match = re.search(r"\[([^\[\]]+)\]$|\((\w{1,2})\)$|_([a-zA-Z][a-z0-9]?)$", metabolite)
    return match[match.lastindex or 0] if match else ""


def sbo_term(annotation: object) -> str:
    """The SBO term in an annotation as cobrapy keeps it."""
    term = annotation.get("sbo", "") if isinstance(annotation, dict) else ""
    term = term[0] if isinstance(term, list) and term else term
    return term.upper() if isinstance(term, str) else ""
