"""Rows in the order that people want them. A knockout screen of any size is ranked in bounded memory."""

import heapq
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

from metavol.analysis.compare.result import CompareResult, CompareRow, SubsystemRow
from metavol.analysis.results import KnockoutRow, MarginalRow, MarginalsResult
from metavol.analysis.totals.rows import MetaboliteCompareRow

KEPT_ROWS = 20_000
_CONSTANT_STATUSES = ("fixed", "in_loop", "blocked", "dropped")


def severity(row: KnockoutRow) -> tuple[int, float]:
    """A sort key, strongest first: nothing left, then only a face left, then by ΔS, then no answer."""
    if row.status == "infeasible":
        return 0, 0.0
    if row.status == "lower_dimension":
        return 1, -(row.dimension_lost or 0)
    return (3, 0.0) if row.delta_s is None else (2, row.delta_s)


class Ranking:
    """Counts every knockout that passes, and keeps the `most` strongest with a ΔS and as many without.

    `doubtful` counts those on which the cross-check by expectation propagation disagrees.
    """

    def __init__(self, most: int = KEPT_ROWS) -> None:
        self.statuses: Counter[str] = Counter()
        self.doubtful = 0
        self._most = most
        self._with_delta_s: list[KnockoutRow] = []
        self._without_delta_s: list[KnockoutRow] = []

    @classmethod
    def of(cls, rows: Iterable[KnockoutRow], most: int = KEPT_ROWS) -> "Ranking":
        """The ranking of all these rows."""
        ranking = cls(most)
        for _ in ranking.track(rows):
            pass
        return ranking

    def track(self, rows: Iterable[KnockoutRow]) -> Iterator[KnockoutRow]:
        """Count and rank the rows, while passing them on unchanged."""
        for row in rows:
            self.statuses[row.status] += 1
            self.doubtful += row.checked is False
            kept = self._without_delta_s if row.delta_s is None else self._with_delta_s
            kept.append(row)
            if len(kept) >= 2 * self._most:
                kept[:] = heapq.nsmallest(self._most, kept, key=severity)
            yield row

    def strongest(self) -> list[KnockoutRow]:
        """Ranked, ties in their first order. Lethal rows, however many, never crowd out those with a ΔS."""
        groups = (
            heapq.nsmallest(self._most, kept, key=severity)
            for kept in (self._with_delta_s, self._without_delta_s)
        )
        return list(heapq.merge(*groups, key=severity))


def by_size(result: MarginalsResult) -> list[MarginalRow]:
    """The fluxes that vary, greatest first; then those that can reach a stand-in; then the constant."""
    at_stand_in = set(result.preprocessing.get("at_stand_in", ()))

    def key(row: MarginalRow) -> tuple[int, float]:
        if row.std or row.status == "free":
            group = 1 if row.reaction in at_stand_in else 0
        else:
            group = 2 + _CONSTANT_STATUSES.index(row.status)
        return group, -abs(row.mean or 0.0)

    return sorted(result.marginals, key=key)


def totals_by_size(result: MarginalsResult) -> list[Any]:
    """Its subsystems or its metabolites, the greatest total first."""
    if result.subsystems is not None:
        return sorted(result.subsystems, key=lambda row: -(row.total_flux or 0.0))
    return sorted(result.metabolites or (), key=lambda row: -(row.turnover or 0.0))


def metabolites_by_change(result: CompareResult) -> list[MetaboliteCompareRow]:
    """Those whose turnovers differ most come first."""
    return sorted(result.metabolites or (), key=lambda row: -abs(row.difference or 0.0))


def by_change(rows: Iterable[CompareRow]) -> list[CompareRow]:
    """The changed fluxes by their change; then the rest by how near they come; then the constant."""

    def key(row: CompareRow) -> tuple[int, float]:
        if row.changed:
            return 0, -abs(row.difference or 0.0)
        if row.p_greater is None:
            return 3, 0.0
        group = 1 if row.std_a or row.std_b else 2
        return group, -abs(row.p_greater - 0.5)

    return sorted(rows, key=key)


def subsystems_by_change(result: CompareResult) -> list[SubsystemRow]:
    """Those with the most changed fluxes come first."""
    return sorted(result.subsystems, key=lambda row: -row.changed)


def is_by_subsystem(result: CompareResult) -> bool:
    """Whether the user asked for a row for each subsystem, rather than for each reaction."""
    return bool(result.provenance["options"]["by"] == "subsystem")
