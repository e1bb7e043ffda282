"""The strongest knockouts of a screen of any size, in bounded memory."""

import heapq
from collections import Counter
from collections.abc import Iterable, Iterator

from metavol.analysis.results import KnockoutRow

KEPT_ROWS = 20_000


def severity(row: KnockoutRow) -> tuple[int, float]:
    """A sort key, strongest first: nothing left, then only a face left, then by ΔS, then no answer."""
    if row.status == "infeasible":
        return 0, 0.0
    if row.status == "lower_dimension":
        return 1, -(row.dimension_lost or 0)
    return (3, 0.0) if row.delta_s is None else (2, row.delta_s)


class Ranking:
    """Counts every row that passes, and keeps the `most` strongest with a ΔS and as many without."""

    def __init__(self, most: int = KEPT_ROWS) -> None:
        self.statuses: Counter[str] = Counter()
        self.doubtful = 0
        self._most = most
        self._scored: list[KnockoutRow] = []
        self._unscored: list[KnockoutRow] = []

    def watch(self, rows: Iterable[KnockoutRow]) -> Iterator[KnockoutRow]:
        """Pass the rows on unchanged."""
        for row in rows:
            self.statuses[row.status] += 1
            self.doubtful += row.checked is False
            kept = self._unscored if row.delta_s is None else self._scored
            kept.append(row)
            if len(kept) >= 2 * self._most:
                kept[:] = heapq.nsmallest(self._most, kept, key=severity)
            yield row

    def strongest(self) -> list[KnockoutRow]:
        """Ranked, ties in their first order. Lethal rows, however many, never crowd out those with a ΔS."""
        parts = (heapq.nsmallest(self._most, kept, key=severity) for kept in (self._scored, self._unscored))
        return list(heapq.merge(*parts, key=severity))
