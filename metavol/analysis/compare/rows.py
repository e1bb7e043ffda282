"""Two sides' marginals, matched by id, as rows of reactions and of subsystems."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from metavol.analysis.compare.distributions import PROBABILITY_DECIMALS, Distribution, overlap, p_greater
from metavol.analysis.compare.result import CompareRow, SubsystemRow
from metavol.analysis.results import MarginalRow, MarginalsResult
from metavol.network import Network

# A reaction's column on each side, or None where it is absent.
ColumnPair = tuple[int | None, int | None]
# A reaction that a side lacks counts as a flux of 0 there.
_ABSENT = MarginalRow("", "absent", mean=0.0, std=0.0)


def match_reactions(a: Network, b: Network) -> list[ColumnPair]:
    """A's reactions in order, and then those of B alone. An id may carry SBML's prefix on one side only."""
    ids_of_a = set(a.reactions)
    pairs: list[ColumnPair] = []
    for i, reaction in enumerate(a.reactions):
        j = b.find(reaction)
        # Another spelling is no match if A has a reaction of exactly that spelling too.
        is_match = j is not None and (b.reactions[j] == reaction or b.reactions[j] not in ids_of_a)
        pairs.append((i, j if is_match else None))
    matched_in_b = {j for _, j in pairs}
    return pairs + [(None, j) for j in range(len(b.reactions)) if j not in matched_in_b]


def _distribution(row: MarginalRow, side: MarginalsResult) -> Distribution | None:
    if density := side.densities.get(row.reaction):
        return Distribution.of(density)
    return None if row.mean is None else Distribution.constant(row.mean)


def _sampling_variance(row: MarginalRow, side: MarginalsResult) -> float:
    """One over the number of independent draws behind a density, or 0 if it was computed."""
    if row.reaction not in side.densities or (side.method != "mc" and row.status != "in_loop"):
        return 0.0
    return 1 / (side.ess or side.provenance["options"]["ess"])


def _both_checked(rows: Sequence[MarginalRow]) -> bool | None:
    """False if the cross-check fails on a side that has the reaction, and else None if one is unchecked."""
    checks = [row.checked for row in rows if row is not _ABSENT]
    if False in checks:
        return False
    return None if None in checks else True


def compare_reaction(
    a: MarginalsResult, b: MarginalsResult, pair: ColumnPair, threshold: float
) -> CompareRow:
    """One reaction's row. It has changed if P(B > A) or P(B < A) reaches the threshold."""
    i, j = pair
    row_a = _ABSENT if i is None else a.marginals[i]
    row_b = _ABSENT if j is None else b.marginals[j]
    row = CompareRow(
        reaction=row_a.reaction or row_b.reaction,
        name=row_a.name or row_b.name,
        subsystem=row_a.subsystem or row_b.subsystem,
        status_a=row_a.status,
        status_b=row_b.status,
        mean_a=row_a.mean,
        mean_b=row_b.mean,
        std_a=row_a.std,
        std_b=row_b.std,
    )
    flux_a, flux_b = _distribution(row_a, a), _distribution(row_b, b)
    if flux_a is None or flux_b is None or row_a.mean is None or row_b.mean is None:
        return row
    probability = p_greater(flux_a, flux_b)
    noise = math.sqrt(_sampling_variance(row_a, a) + _sampling_variance(row_b, b))
    return replace(
        row,
        difference=row_b.mean - row_a.mean,
        p_greater=probability,
        overlap=overlap(flux_a, flux_b, noise),
        changed=round(max(probability, 1 - probability), PROBABILITY_DECIMALS) >= threshold,
        checked=_both_checked([row_a, row_b]),
    )


def _subsystems_of(a: Network, b: Network, pair: ColumnPair) -> Sequence[str | None]:
    """A reaction's subsystems in A, or else in B, or else the single subsystem None."""
    for network, column in zip((a, b), pair, strict=True):
        if column is not None and (subsystems := network.subsystems_of(column)):
            return subsystems
    return [None]


def subsystem_rows(
    a: Network, b: Network, pairs: Sequence[ColumnPair], rows: Sequence[CompareRow]
) -> Iterator[SubsystemRow]:
    """A reaction counts in each of its subsystems. Those that have none share a last row."""
    trends_by_subsystem: dict[str | None, list[str]] = defaultdict(list)
    for pair, row in zip(pairs, rows, strict=True):
        for subsystem in _subsystems_of(a, b, pair):
            trends_by_subsystem[subsystem].append(row.trend)
    for subsystem in sorted(trends_by_subsystem, key=lambda name: name is None):
        trends = trends_by_subsystem[subsystem]
        yield SubsystemRow(
            subsystem=subsystem,
            reactions=len(trends),
            rose=trends.count("rose"),
            fell=trends.count("fell"),
            changed=len(trends) - trends.count(""),
        )
