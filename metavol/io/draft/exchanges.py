"""Which reactions a growth medium sets, by cobrapy's rules and without the cost of importing it."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from metavol.network import Bools, Network

_EXCHANGE_TERM = "SBO:0000627"
# Demand, biomass, pseudoreaction and sink.
_OTHER_TERMS = {"SBO:0000628", "SBO:0000629", "SBO:0000631", "SBO:0000632"}
_OTHER_IDS = re.compile("demand|DM_|biosynthesis|transcription|replication|SN_|SK_|sink")
_OUTSIDE = re.compile(
    r"e|e0|C_e|out|extra ?cellular|extracellular space|extra[ -]?organism|external( medium)?"
)


def find_exchanges(
    balances: sparse.csr_array,
    is_boundary: Bools,
    reactions: Sequence[str],
    compartments: Sequence[str],
    terms: Sequence[str],
) -> tuple[int, ...]:
    """The reactions whose SBO term says "exchange", or else whose one metabolite is outside the cell.

    A boundary metabolite, whose row has no limits, does not count beside another. As in RAVEN, a reaction
    that joins the network to a compartment of boundary metabolites is an exchange too.

    `balances` is (metabolites, reactions). `is_boundary` and `compartments` have an entry a metabolite,
    `terms` one a reaction.
    """
    inner = np.flatnonzero(~is_boundary)
    places = {j: compartments[i] for j, i in _lone(balances).items()}
    places |= {j: compartments[inner[i]] for j, i in _lone(balances[inner]).items()}
    balanced = {compartments[i] for i in inner.tolist()}
    beyond = np.flatnonzero([place not in balanced for place in compartments])
    crossing = set(balances[beyond].indices.tolist()) & set(balances[inner].indices.tolist())
    if not places and not crossing:
        return ()
    counts = Counter(places.values())
    named = [place for place in dict.fromkeys(compartments) if _OUTSIDE.fullmatch(place)]
    outside = max(named or counts, key=lambda place: counts[place], default="")
    return tuple(
        j
        for j, (reaction, term) in enumerate(zip(reactions, terms, strict=True))
        if term == _EXCHANGE_TERM
        or (
            term not in _OTHER_TERMS
            and (places.get(j) == outside or j in crossing)
            and not _OTHER_IDS.search(reaction)
        )
    )


def _lone(matrix: sparse.csr_array) -> dict[int, int]:
    """The row of each column that has one entry."""
    columns = matrix.tocsc()
    return {int(j): columns.indices[columns.indptr[j]] for j in np.flatnonzero(np.diff(columns.indptr) == 1)}


def takes_up_backwards(network: Network) -> Bools:
    """For each reaction, whether uptake is a negative flux, since running forward drains the network.

    With balanced metabolites on both sides, its boundary metabolite decides.
    """
    is_boundary = np.isinf(network.row_lower) & np.isinf(network.row_upper)

    def has(rows: Bools, sign: int) -> Bools:
        entries = network.matrix[np.flatnonzero(network.is_balance & rows)]
        return np.isin(np.arange(entries.shape[1]), entries.indices[sign * entries.data > 0])

    makes, uses = has(is_boundary, 1), has(is_boundary, -1)
    gives, takes = has(~is_boundary, 1), has(~is_boundary, -1)
    return np.where(gives & takes, makes | ~uses, np.where(gives | takes, takes, uses))


def compartment_in(metabolite: str) -> str:
    """The compartment at the end of an id such as atp[c] or atp_c."""
    match = re.search(r"\[([^\[\]]+)\]$|\((\w{1,2})\)$|_([a-zA-Z][a-z0-9]?)$", metabolite)
    return match[match.lastindex or 0] if match else ""


def sbo_term(annotation: object) -> str:
    """The SBO term in an annotation as cobrapy keeps it."""
    term = annotation.get("sbo", "") if isinstance(annotation, dict) else ""
    term = term[0] if isinstance(term, list) and term else term
    return term.upper() if isinstance(term, str) else ""
