"""Finding a map's reactions in a model, and which way round the map writes each."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import TypeVar

from metavol.errors import UsageError, listing
from metavol.io.maps.escher import EscherMap, MapReaction
from metavol.io.sbml.ids import plain_id
from metavol.network import Network
from metavol.runtime.monitor import Monitor

# A model that has less than this share of a map's reactions is not the map's.
_LEAST_REACTION_SHARE = 0.1
# Organisms share half of central metabolism's ids, but a gene's name only by chance. So the model must know
# a gene of this share of the matched reactions that have genes,
_LEAST_GENE_SHARE = 0.25
# unless it has this share of the reactions, and so only spells its genes otherwise.
_SURE_REACTION_SHARE = 0.8
_ESCAPED_SIGNS = re.compile("_(LPAREN|RPAREN|LSQBKT|RSQBKT|DASH|FSLASH|COMMA|PERIOD)_")
_TRANSCRIPT = re.compile(r"(\.|_AT)\d+$")

Key = TypeVar("Key", bound=Hashable)
# A reaction's coefficients, by the `_plain_spelling` of its metabolites.
Equation = Mapping[str, float]


@dataclass(frozen=True)
class Match:
    """`orientation` is 1 if map and model write the reaction alike, −1 if in reverse, and 0 if unknown."""

    column: int
    orientation: int


@dataclass(frozen=True, eq=False)
class MatchedMap:
    """A map with its model. `matches` lacks the reactions that the model lacks."""

    map: EscherMap
    network: Network
    matches: Mapping[MapReaction, Match]
    notices: tuple[str, ...]


def _plain_spelling(text: str, prefix: str) -> str:
    """One for all of EX_lac__D_e, EX_lac-D(e), EX_lac_D[e] and R_EX_lac_DASH_D_LPAREN_e_RPAREN_."""
    return re.sub(r"[\W_]+", "_", _ESCAPED_SIGNS.sub("_", plain_id(text, prefix))).strip("_").casefold()


def _unambiguous(keys: Iterable[Key]) -> dict[Key, int]:
    """The position of each key that occurs once."""
    positions = defaultdict(list)
    for position, key in enumerate(keys):
        positions[key].append(position)
    return {key: found[0] for key, found in positions.items() if len(found) == 1}


def _model_equations(network: Network) -> list[dict[str, float]]:
    metabolites = [_plain_spelling(row, "M_") for row in network.rows]
    equations: list[dict[str, float]] = [{} for _ in network.reactions]
    entries = network.matrix.tocoo()
    for i, j, value in zip(entries.row.tolist(), entries.col.tolist(), entries.data.tolist(), strict=True):
        is_boundary = network.row_upper[i] - network.row_lower[i] == float("inf")
        if network.is_balance[i] and not is_boundary:
            equations[j][metabolites[i]] = value
    return equations


def _fingerprint(equation: Equation, sign: int = 1) -> frozenset[tuple[str, str]]:
    """Equal for equations that agree to the three digits that any file keeps."""
    return frozenset((metabolite, f"{sign * value:.3g}") for metabolite, value in equation.items())


def _orientation(on_map: Equation, in_model: Equation) -> int:
    """By a vote of the metabolites that both have, since versions of a model differ in protons and water."""
    votes = sum(1 if value * in_model[key] > 0 else -1 for key, value in on_map.items() if key in in_model)
    return (votes > 0) - (votes < 0)


def _find_matches(escher_map: EscherMap, network: Network) -> dict[MapReaction, Match]:
    """By id, else by another spelling of it, else as the one reaction left that has the same equation."""
    equations = _model_equations(network)
    by_spelling = _unambiguous(_plain_spelling(name, "R_") for name in network.reactions)
    by_id = {}
    for reaction in escher_map.reactions:
        column = network.find(reaction.id)
        by_id[reaction] = by_spelling.get(_plain_spelling(reaction.id, "R_")) if column is None else column
    taken = set(by_id.values())
    by_equation = _unambiguous(
        _fingerprint(equation) if equation and j not in taken else None
        for j, equation in enumerate(equations)
    )
    matches = {}
    for reaction, column in by_id.items():
        on_map = {_plain_spelling(name, "M_"): value for name, value in reaction.coefficients.items()}
        if column is None:
            column = by_equation.get(_fingerprint(on_map), by_equation.get(_fingerprint(on_map, -1)))
        if column is not None:
            matches[reaction] = Match(column, _orientation(on_map, equations[column]))
    return matches


def _plain_genes(genes: Iterable[str]) -> set[str]:
    return {_TRANSCRIPT.sub("", gene.removeprefix("G_")) for gene in genes if gene}


def _has_foreign_genes(matched: Iterable[MapReaction], network: Network) -> bool:
    known = _plain_genes((*network.genes, *network.gene_names))
    is_known = [bool(_plain_genes(reaction.genes) & known) for reaction in matched if reaction.genes]
    return bool(known) and sum(is_known) < _LEAST_GENE_SHARE * len(is_known)


def match_map(escher_map: EscherMap, network: Network) -> MatchedMap:
    """Refuse a map that is not this model's. It needs no result, so it can come before the work."""
    matches = _find_matches(escher_map, network)
    ids = {reaction.id for reaction in escher_map.reactions}
    missing = sorted(ids - {reaction.id for reaction in matches})
    found = len(ids) - len(missing)
    tally = f"{found} of the {len(ids)} reactions on the map {escher_map.source}"
    if found < _LEAST_REACTION_SHARE * len(ids):
        raise UsageError(
            f"{network.name} has {tally}. The map is of another organism, or has other ids: {missing[0]}, "
            f"where the model has such as {network.reactions[0]}. Choose a map that was made for this model."
        )
    if found < _SURE_REACTION_SHARE * len(ids) and _has_foreign_genes(matches, network):
        raise UsageError(
            f"{network.name} has only {tally}, and not their genes. The map seems to be of another "
            "organism. Choose one that was made for this model."
        )
    notices = [f"The model has {tally}." + (f" It lacks {listing(missing, 3)}." if missing else "")]
    if unoriented := [reaction.id for reaction, match in matches.items() if not match.orientation]:
        notices.append(
            f"The map gives {listing(unoriented, 3)} other metabolites than the model does, so no arrow "
            "shows the direction there."
        )
    return MatchedMap(escher_map, network, matches, tuple(notices))


def match_and_announce(
    escher_map: EscherMap | None, networks: Iterable[Network], monitor: Monitor
) -> list[MatchedMap]:
    """The map matched with each network, or with no map nothing. A notice that they share is given once."""
    matched = [match_map(escher_map, network) for network in networks] if escher_map else []
    for notice in dict.fromkeys(notice for each in matched for notice in each.notices):
        monitor.notice(notice)
    return matched
